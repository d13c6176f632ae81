//! Summaries, densities and tests on plain slices.

mod autocorrelation;
mod confidence_set;
mod counts;
mod coverage;
mod curve;
mod density;
mod dependence;
mod diagnostics;
mod groups;
mod least_squares;
mod losses;
mod power_scaling;
mod regression;
mod ridge;
mod shape;
mod significance;
mod stylised;
mod summary;
mod transforms;
mod white;
mod zero_mean;

pub(crate) use autocorrelation::standard_error_of_mean;
pub(crate) use confidence_set::confidence_set;
pub(crate) use counts::{bootstrap_t, equal_shares, sign_test};
pub(crate) use coverage::Exceedances;
pub(crate) use curve::Curve;
pub(crate) use density::{density, smooth};
pub(crate) use dependence::{Correlogram, arch_lm, engle_ng};
pub(crate) use diagnostics::{Diagnostics, bulk_ess, diagnose};
pub(crate) use groups::{equal_means, equal_variances};
pub(crate) use least_squares::least_squares;
pub use losses::Losses;
pub(crate) use power_scaling::Ranked;
pub(crate) use ridge::DailyRidge;
pub(crate) use shape::Shape;
pub use significance::Test;
pub(crate) use stylised::{STYLISED_FACTS, stylised_facts};
pub(crate) use summary::{Band, is_constant, mean, mean_and_sd, median, quantiles, variance};
pub(crate) use transforms::{berkowitz, cumulative_violations, histogram, uniformity};
pub(crate) use white::WhiteRegression;
pub(crate) use zero_mean::{newey_west_lags, zero_mean};

/// x' = `phi` x + e, with e uniform on (-0.5, 0.5) from the Park-Miller generator, which any
/// language reproduces exactly.
#[cfg(test)]
fn autoregression(phi: f64, length: usize, seed: u64) -> Vec<f64> {
    let mut state = seed;
    let mut x = 0.0;
    let step = |_| {
        state = state * 48_271 % 2_147_483_647;
        x = phi * x + (state as f64 / 2_147_483_647.0 - 0.5);
        x
    };
    (0..length).map(step).collect()
}
