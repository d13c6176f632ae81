//! Black-Scholes averaged over a posterior of the variance.

use std::collections::BTreeMap;

use super::Contract;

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
