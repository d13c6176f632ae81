//! Heynen, Kemna and Vorst's (1994) relation between a short and a long implied volatility.
//!
//! Variances are in percent squared per period, as a model's are.

use jiff::civil::Date;
use serde::Serialize;

use super::Order;
use super::arima::{Arima, ArimaFit};
use crate::numerics::Stream;

/// How the variance is expected to return to its long-run level.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Dynamics {
    /// Exponentially, in continuous time: equation 5 of Heynen, Kemna and Vorst.
    MeanReverting,
    /// Geometrically, day by day: equation 8 of Heynen, Kemna and Vorst.
    Garch,
    /// Geometrically in logarithms: equation 12 of Heynen, Kemna and Vorst, without its remainder.
    Egarch,
}

/// One point of a dynamics' parameters.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reversion {
    pub dynamics: Dynamics,
    /// g, the share of a departure from the long-run variance that is left a day later; below 1.
    pub persistence: f64,
    /// V, the long-run variance.
    pub long_run: f64,
}

impl Reversion {
    /// The reversion of h = `constant` + `slope` h(-1) + noise, if it is to a positive level.
    pub fn of_autoregression(constant: f64, slope: f64) -> Option<Self> {
        let reverts = constant > 0.0 && slope > 0.0 && slope < 1.0;
        reverts.then(|| Self {
            dynamics: Dynamics::MeanReverting,
            persistence: slope,
            long_run: constant / (1.0 - slope),
        })
    }

    /// The share of today's departure from V that is left in the average over `days`.
    fn weight(&self, days: usize) -> f64 {
        let g = self.persistence;
        let days = days as f64;
        let speed = if self.dynamics == Dynamics::MeanReverting {
            -libm::log(g)
        } else {
            1.0 - g
        };
        (1.0 - libm::pow(g, days)) / (days * speed)
    }
}

/// Two implied variances of constant maturity.
#[derive(Debug, Clone)]
pub(crate) struct ImpliedSeries {
    /// The dates of the rows that are tested.
    pub dates: Vec<Date>,
    pub short: Vec<f64>,
    pub long: Vec<f64>,
    /// The two maturities, in trading days.
    pub days: [usize; 2],
    /// The short variances that the autoregression is fitted to.
    pub history: Vec<f64>,
    /// A given reversion, which takes the place of the fitted autoregression.
    pub mean_reverting: Option<Reversion>,
    /// The lags of the Ljung-Box test.
    pub lags: usize,
    /// The lags of the Newey-West variance; `None` for Andrews' rule.
    pub newey_west_lags: Option<usize>,
}

impl ImpliedSeries {
    /// How far the long variance should move with the short one.
    pub fn slope(&self, reversion: &Reversion) -> f64 {
        reversion.weight(self.days[1]) / reversion.weight(self.days[0])
    }

    /// The long variance less its prediction: over V, or for EGARCH in logarithms.
    pub fn residuals(&self, reversion: &Reversion) -> Vec<f64> {
        let slope = self.slope(reversion);
        let departure = |variance: f64| match reversion.dynamics {
            Dynamics::Egarch => libm::log(variance / reversion.long_run),
            Dynamics::MeanReverting | Dynamics::Garch => variance / reversion.long_run - 1.0,
        };
        let pairs = self.short.iter().zip(&self.long);
        pairs
            .map(|(&short, &long)| departure(long) - slope * departure(short))
            .collect()
    }

    /// `count` draws of the AR(1) of the short variance, with `None` for one that does not revert.
    pub fn autoregressions(&self, count: usize, stream: Stream) -> Vec<Option<Reversion>> {
        let fit = ArimaFit::new(&self.history, Order { p: 1, d: 0, q: 0 });
        let draw = fit.sampler();
        let mut rng = stream.rng();
        let reversion =
            |model: Arima| Reversion::of_autoregression(model.constant(), model.ar()[0]);
        (0..count / 2)
            .flat_map(|_| draw(&mut rng).1.map(reversion))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    /// The paper's Table 1: annual volatilities over 63 and 187 days, from 0.1 and from 0.2.
    #[test]
    fn the_published_term_structures_reproduce() {
        let mean_reverting = Reversion::of_autoregression(2.5873e-5, 0.7051).unwrap();
        let garch = Reversion {
            dynamics: Dynamics::Garch,
            persistence: 0.7765,
            long_run: 2e-5 / 0.2235,
        };
        for (reversion, long_run, averages) in [
            (mean_reverting, 0.1481, [0.1463, 0.1508, 0.1475, 0.1490]),
            (garch, 0.1496, [0.1466, 0.1537, 0.1485, 0.1509]),
        ] {
            let level = 250.0 * reversion.long_run;
            assert_near(level.sqrt(), long_run, 1e-4);
            let cases = [(63, 0.01), (63, 0.04), (187, 0.01), (187, 0.04)];
            for ((days, first), average) in cases.into_iter().zip(averages) {
                let variance = level + (first - level) * reversion.weight(days);
                assert_near(variance.sqrt(), average, 1e-4);
            }
        }
    }
}
