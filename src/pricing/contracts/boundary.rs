//! The prices at which an option is best exercised.

use super::closes::Closes;
use super::rights::Rights;
use crate::pricing::pilot::Pilot;

/// A low and a high variance lie this many standard deviations from the typical logarithm: about
/// its 10% and 90% quantiles.
const SPREAD: f64 = 1.28;

/// The early-exercise boundary at one variance.
#[derive(Debug, Clone)]
pub(crate) struct Boundary {
    /// That of the coming day, in percent squared.
    pub variance: f64,
    /// Days, each with the close beyond which exercise pays. A day without one is left out.
    pub points: Vec<(usize, f64)>,
}

impl Boundary {
    /// Ones without points: at a low, a typical and a high variance, or at the only one.
    pub(super) fn blanks(pilot: &Pilot) -> Vec<Self> {
        let places: &[f64] = match pilot.log_sd < 0.01 {
            true => &[0.0],
            false => &[-SPREAD, 0.0, SPREAD],
        };
        let blank = |place: &f64| Self {
            variance: pilot.variances[1] * libm::exp(place * pilot.log_sd),
            points: Vec::new(),
        };
        places.iter().map(blank).collect()
    }

    /// Adds a `day`, from the gain of exercise over waiting at increasing values of X.
    pub(super) fn add(
        &mut self,
        day: usize,
        gains: &[(f64, f64)],
        rights: &Rights,
        closes: &Closes,
    ) {
        let close = closes.by_day[day];
        let sign = rights.option_type.sign();
        let mut crossings = gains.windows(2).filter_map(|pair| {
            let [(x0, low), (x1, high)] = [pair[0], pair[1]];
            let x = x0 + (x1 - x0) * low / (low - high);
            (sign * low <= 0.0 && sign * high > 0.0).then_some(close.risky * x + close.escrow)
        });
        let nearest = if sign > 0.0 {
            crossings.next()
        } else {
            crossings.next_back()
        };
        self.points.extend(nearest.map(|price| (day, price)));
    }
}
