//! Predictive intervals for quotes, whose width is learnt from an entry's errors on earlier days.
//!
//! The error in a log volatility has a scale that is a running mean. A correction rises after each day
//! that covered too few, and falls after the others, which holds the coverage at its level in the long
//! run whatever the errors are (Gibbs and Candès, 2021).

use crate::fit::PricingError;
use crate::market::Chain;
use crate::stats::mean;

const LEVEL: f64 = 0.9;
/// A normal distribution's 95% quantile over its mean absolute value.
const QUANTILE_PER_SCALE: f64 = 2.06;
/// The scale before any error is seen, which counts as one day.
const FIRST_SCALE: f64 = 0.05;
/// The weight of a new day in the scale, at least; and the step of the correction, in logarithms.
const MEMORY: f64 = 0.1;
const STEP: f64 = 0.5;
/// The share of an error's variance that goes with the square of the forward's move.
const MOVE_SHARE: f64 = 0.25;
/// No interval reaches beyond e to this power times the forecast.
const MAX_WIDTH: f64 = 3.0;

pub(super) struct Widths {
    days: f64,
    scale: f64,
    correction: f64,
}

impl Default for Widths {
    fn default() -> Self {
        Self {
            days: 1.0,
            scale: FIRST_SCALE,
            correction: 0.0,
        }
    }
}

impl Widths {
    /// The intervals about a day's forecasts, of which there is at least one. It then learns their errors.
    pub fn next_day(&mut self, yesterday: &Chain, errors: &[PricingError]) -> Vec<[f64; 2]> {
        let activity = activity(yesterday, &errors[0]);
        let quantile = QUANTILE_PER_SCALE * self.scale * libm::exp(self.correction);
        let mut intervals = Vec::new();
        let mut sizes = Vec::new();
        let mut covered = Vec::new();
        for error in errors {
            // Short options' volatilities move most: about as the fourth root of the months.
            let shape = activity / (12.0 * error.quote.contract.expiry.years).sqrt().sqrt();
            let width = (quantile * shape).min(MAX_WIDTH);
            let size = error.in_logs().abs().min(MAX_WIDTH);
            intervals.push([-width, width].map(|end| error.implied_vol * libm::exp(end)));
            sizes.push(size / shape);
            covered.push(f64::from(size <= width));
        }
        self.days += 1.0;
        self.scale += MEMORY.max(self.days.recip()) * (mean(&sizes) - self.scale);
        self.correction += STEP * (LEVEL - mean(&covered));
        intervals
    }
}

/// How far volatilities may have moved since yesterday, over how far they do on a usual day.
fn activity(yesterday: &Chain, first: &PricingError) -> f64 {
    let now = first.quote.contract.expiry;
    let mut expiries = yesterday.grid.expiries.iter();
    let before = expiries
        .find(|expiry| expiry.date == now.date)
        .unwrap_or(&now);
    let days = before.steps.saturating_sub(now.steps).max(1) as f64;
    let daily_variance =
        yesterday.at_the_money_volatility().powi(2) * before.years / before.steps as f64;
    let square = libm::log(now.forward / before.forward).powi(2) / daily_variance;
    ((1.0 - MOVE_SHARE) * days + MOVE_SHARE * square).sqrt()
}
