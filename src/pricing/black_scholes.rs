//! Black's formula: its value, its Greeks, its inverse, and its mean over a posterior.

use std::collections::BTreeMap;

use implied_vol::{DefaultSpecialFn, ImpliedBlackVolatility};

use super::{Contract, Figures, OptionType};
use crate::numerics::{normal_cdf, normal_cdf_and_density};

impl Contract {
    /// Black's time value, for a log price at expiry with this standard deviation.
    pub fn black(&self, sd: f64) -> f64 {
        let (k, sign) = (self.relative_strike(), self.out_of_the_money_side().sign());
        if sd <= 0.0 {
            return 0.0;
        }
        let d1 = -k.ln() / sd + sd / 2.0;
        (sign * (normal_cdf(sign * d1) - k * normal_cdf(sign * (d1 - sd)))).max(0.0)
    }

    /// Black's figures for a total `variance` in percent squared, which rises by `slope` for each
    /// unit of today's volatility.
    pub fn black_figures(&self, variance: f64, slope: f64) -> Figures<f64> {
        let (sd, sign) = (variance.sqrt() / 100.0 + 1e-100, self.out_of_the_money_side().sign());
        let (share, density) =
            normal_cdf_and_density(sign * (sd / 2.0 - self.relative_strike().ln() / sd));
        [self.black(sd), sign * share, density / sd, density * slope / (2e4 * sd)]
    }

    /// The annual volatility at which Black's formula gives this time value.
    pub fn implied_volatility(&self, time_value: f64) -> Option<f64> {
        let inverse = ImpliedBlackVolatility::builder()
            .option_price(time_value)
            .forward(1.0)
            .strike(self.relative_strike())
            .expiry(self.expiry.years)
            .is_call(self.out_of_the_money_side() == OptionType::Call)
            .build()?;
        inverse.calculate::<DefaultSpecialFn>().filter(|vol| vol.is_finite() && *vol > 0.0)
    }
}

/// Daily standard deviations with weights: many draws, merged into bins 0.2% wide.
/// The formula is so nearly linear within a bin that its mean is right to about six digits.
#[derive(Debug, Clone)]
pub(crate) struct VolatilityBins(Vec<(f64, f64)>);

impl VolatilityBins {
    /// From variances in percent squared per day; `None` if there are none.
    pub fn new(variances: &[f64]) -> Option<Self> {
        const BITS_KEPT: u32 = 9;
        let mut bins = BTreeMap::<u64, (f64, f64)>::new();
        for sd in variances.iter().map(|variance| variance.sqrt() / 100.0) {
            let (count, sum) = bins.entry(sd.to_bits() >> (52 - BITS_KEPT)).or_default();
            (*count, *sum) = (*count + 1.0, *sum + sd);
        }
        let total = variances.len() as f64;
        let weighted = bins.into_values().map(|(count, sum)| (sum / count, count / total));
        (total > 0.0).then(|| Self(weighted.collect()))
    }

    pub fn mean_time_value(&self, contract: &Contract) -> f64 {
        let root_days = (contract.expiry.steps as f64).sqrt();
        self.0.iter().map(|(sd, weight)| weight * contract.black(sd * root_days)).sum()
    }
}
