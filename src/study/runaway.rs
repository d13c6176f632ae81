//! Prices that come of an exploding variance, and not of anything that the returns have shown.

use super::Plan;
use crate::results::TermPoint;
use crate::warning::Warning;

/// The length of the stretches of returns whose volatility a price's is held against.
const STRETCH: usize = 10;
/// An implied volatility this many times that of the most turbulent stretch has run away.
const MAX_RATIO: f64 = 3.0;

impl Plan {
    /// Marks the maturities at which a fit to the returns has run away, and says so. `values` are
    /// their time values at the money.
    pub(super) fn mark_runaways(
        &self,
        term_structure: &mut [TermPoint],
        values: &[f64],
    ) -> Option<Warning> {
        let squares = |stretch: &[f64]| stretch.iter().map(|y| y * y).sum::<f64>() / STRETCH as f64;
        let worst = self.series.as_ref()?.returns.windows(STRETCH).map(squares).reduce(f64::max)?;
        let worst = self.market.volatility(worst);
        for (point, &value) in term_structure.iter_mut().zip(values) {
            // An option that is worth the whole forward has no implied volatility.
            point.runaway = point.implied_vol.map_or(value > 0.5, |vol| vol > MAX_RATIO * worst);
        }
        let first = term_structure.iter().find(|point| point.runaway)?;
        let message = format!(
            "its variance explodes within {}: prices there imply over {MAX_RATIO} times the volatility of the most turbulent {} of the data, and are not to be relied on; try Student-t errors, a shorter maturity, or `stationary = true`",
            self.market.unit().counted(first.maturity),
            self.market.unit().counted(STRETCH),
        );
        Some(Warning::new("runaway-prices", message))
    }
}
