//! Black's formula: its value, its Greeks, its inverse, and its mean over a posterior.

use std::collections::BTreeMap;

use statrs::consts::SQRT_2PI;

use super::{Contract, Figures};
use crate::numerics::{normal_cdf, normal_cdf_and_density};

impl Contract {
    /// Black's time value, for a log price at expiry with this standard deviation.
    pub fn black(&self, sd: f64) -> f64 {
        let k = self.relative_strike();
        let sign = self.out_of_the_money_side().sign();
        if sd <= 0.0 {
            return 0.0;
        }
        let d1 = -libm::log(k) / sd + sd / 2.0;
        (sign * (normal_cdf(sign * d1) - k * normal_cdf(sign * (d1 - sd)))).max(0.0)
    }

    /// Black's figures for a total `variance` in percent squared, which rises by `slope` for each
    /// unit of today's volatility.
    pub fn black_figures(&self, variance: f64, slope: f64) -> Figures<f64> {
        let sd = variance.sqrt() / 100.0 + 1e-100;
        let sign = self.out_of_the_money_side().sign();
        let (share, density) =
            normal_cdf_and_density(sign * (sd / 2.0 - libm::log(self.relative_strike()) / sd));
        [
            self.black(sd),
            sign * share,
            density / sd,
            density * slope / (2e4 * sd),
        ]
    }

    /// The annual volatility at which Black's formula gives this time value.
    ///
    /// The value's logarithm is concave in the standard deviation, so Halley's method climbs to the
    /// root from a lower bound in three or four steps.
    pub fn implied_volatility(&self, time_value: f64) -> Option<f64> {
        // A guard, far above the steps that are needed.
        const MAX_STEPS: usize = 100;
        /// A step below this share of the root ends the search: the error left is about its cube,
        /// 1e-15.
        const LAST_STEP: f64 = 1e-5;
        let k = self.relative_strike();
        if !(0.0 < time_value && time_value < k.min(1.0)) {
            return None;
        }
        // The value over √k is below both sd / √(2π) and exp(-x² / (2 sd²)), where x = ln k.
        let x = libm::log(k);
        let scaled = time_value / k.sqrt();
        let mut sd = (SQRT_2PI * scaled).max(x.abs() / (-2.0 * libm::log(scaled)).sqrt());
        for _ in 0..MAX_STEPS {
            let value = self.black(sd);
            let d1 = sd / 2.0 - x / sd;
            let slope = libm::exp(-d1 * d1 / 2.0) / (SQRT_2PI * value);
            let newton = libm::log(time_value / value) / slope;
            let bend = d1 * (d1 - sd) / sd - slope;
            let step = newton / (1.0 + newton * bend / 2.0).clamp(0.5, 2.0);
            // Far out, the value may underflow.
            sd = if step.is_finite() {
                (sd + step).max(sd / 2.0)
            } else {
                1.1 * sd
            };
            if step.abs() < LAST_STEP * sd {
                break;
            }
        }
        Some(sd / self.expiry.years.sqrt()).filter(|vol| vol.is_finite())
    }
}

/// Daily standard deviations with weights: many draws, merged into bins 0.2% wide.
/// The formula is so nearly linear within a bin that its mean is right to about six digits.
#[derive(Debug, Clone)]
pub(crate) struct VolatilityBins(Vec<(f64, f64)>);

impl VolatilityBins {
    /// Bins variances that are in percent squared per day; `None` if there are none.
    pub fn new(variances: &[f64]) -> Option<Self> {
        // Nine bits of the mantissa make a bin at most 2^-9, or 0.2%, wide.
        const BITS_KEPT: u32 = 9;
        let mut bins = BTreeMap::<u64, (f64, f64)>::new();
        for sd in variances.iter().map(|variance| variance.sqrt() / 100.0) {
            let (count, sum) = bins.entry(sd.to_bits() >> (52 - BITS_KEPT)).or_default();
            *count += 1.0;
            *sum += sd;
        }
        let total = variances.len() as f64;
        let weighted = bins
            .into_values()
            .map(|(count, sum)| (sum / count, count / total));
        (total > 0.0).then(|| Self(weighted.collect()))
    }

    pub fn mean_time_value(&self, contract: &Contract) -> f64 {
        let root_days = (contract.expiry.steps as f64).sqrt();
        self.0
            .iter()
            .map(|(sd, weight)| weight * contract.black(sd * root_days))
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::pricing::Expiry;

    proptest! {
        #![proptest_config(crate::testing::seeded(5000))]

        #[test]
        fn the_implied_volatility_inverts_the_formula(log_sd in -9.0..1.5_f64, distance in -25.0..25.0_f64) {
            let sd = log_sd.exp();
            let expiry = Expiry { steps: 1, date: None, years: 4.0, growth: 1.0, forward: 1.0, discount: 1.0 };
            let contract = Contract { expiry_index: 0, expiry, strike: (distance * sd).exp(), moneyness: 1.0 };
            let found = contract.implied_volatility(contract.black(sd)).unwrap();
            prop_assert!((2.0 * found / sd - 1.0).abs() < 1e-10, "{found}");
            prop_assert_eq!([0.0, 1.0].map(|value| contract.implied_volatility(value)), [None; 2]);
        }
    }
}
