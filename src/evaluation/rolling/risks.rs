//! The backtests of value at risk, of expected shortfall and of whole predictive distributions.

use super::track::RiskForecast;
use crate::numerics::beta_tails;
use crate::results::{Coverage, Shortfall, TrafficLight, Transforms, Zone};
use crate::stats::{self, Exceedances};

/// The Basel Committee (1996) counts the exceedances of the 99% value at risk in 250 days.
const BASEL_LEVEL: f64 = 0.99;
const BASEL_DAYS: usize = 250;

/// Consecutive periods. `None` is one without a forecast.
pub(super) struct Record<'a>(pub Vec<Option<&'a RiskForecast>>);

impl Record<'_> {
    fn figures(&self, figure: impl Fn(&RiskForecast) -> f64) -> Vec<f64> {
        self.0
            .iter()
            .flatten()
            .map(|period| figure(period))
            .collect()
    }

    pub fn transforms(&self) -> Transforms {
        let transforms = self.figures(|period| period.transform);
        let counts = stats::histogram(&transforms);
        Transforms {
            uniformity: stats::uniformity(&counts),
            berkowitz: stats::berkowitz(&transforms),
            counts,
        }
    }

    /// The backtests at each level. Only forecasts one period ahead have a traffic light.
    pub fn coverage(&self, levels: &[f64], horizon: usize) -> Vec<Coverage> {
        let at_level = |(index, &level): (usize, &f64)| {
            let tail = 1.0 - level;
            let exceedances =
                Exceedances::of(self.0.iter().map(|&period| Some(period?.exceeds(index))));
            let pinballs = self.figures(|period| {
                (f64::from(period.exceeds(index)) - tail)
                    * (period.loss - period.values_at_risk[index])
            });
            Coverage {
                level,
                exceedances: exceedances.count(),
                expected: tail * pinballs.len() as f64,
                quantile_loss: stats::mean(&pinballs),
                kupiec: exceedances.unconditional_coverage(tail),
                independence: exceedances.independence(),
                conditional_coverage: exceedances.conditional_coverage(tail),
                shortfall: self.shortfall(index, tail),
                traffic_light: self
                    .traffic_light(index)
                    .filter(|_| (level, horizon) == (BASEL_LEVEL, 1)),
            }
        };
        levels.iter().enumerate().map(at_level).collect()
    }

    fn shortfall(&self, index: usize, tail: f64) -> Shortfall {
        let beyond = self
            .0
            .iter()
            .flatten()
            .filter(|period| period.exceeds(index));
        let (forecasts, losses): (Vec<_>, Vec<_>) = beyond
            .map(|period| (period.shortfalls[index], period.loss))
            .unzip();
        let mean = |values: &[f64]| (!values.is_empty()).then(|| stats::mean(values));
        // Patton, Ziegel and Chen's (2019) FZ0, which needs a positive shortfall.
        let joint_losses = self.figures(|period| {
            let (limit, shortfall) = (period.values_at_risk[index], period.shortfalls[index]);
            ((period.loss - limit).max(0.0) / tail + limit) / shortfall + libm::log(shortfall) - 1.0
        });
        Shortfall {
            forecast: mean(&forecasts),
            observed: mean(&losses),
            test: stats::cumulative_violations(&self.figures(|period| period.transform), tail),
            joint_loss: mean(&joint_losses).filter(|loss| loss.is_finite()),
        }
    }

    fn traffic_light(&self, index: usize) -> Option<TrafficLight> {
        let days = self.figures(|period| f64::from(period.exceeds(index)));
        let years = days
            .windows(BASEL_DAYS)
            .map(|year| year.iter().sum::<f64>() as usize);
        let exceedances = years.clone().next_back()?;
        let most = years.max()?;
        Some(TrafficLight {
            exceedances,
            zone: zone(exceedances),
            most_exceedances: most,
            worst_zone: zone(most),
        })
    }
}

/// The zones change where a right model has so few exceedances with probability 95% and 99.99%.
fn zone(exceedances: usize) -> Zone {
    let count = exceedances.min(BASEL_DAYS - 1) as f64;
    match beta_tails(BASEL_DAYS as f64 - count, count + 1.0, BASEL_LEVEL).0 {
        ..0.95 => Zone::Green,
        ..0.9999 => Zone::Yellow,
        _ => Zone::Red,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_zones_are_those_of_the_basel_table() {
        use Zone::{Green, Red, Yellow};
        assert_eq!(
            [0, 4, 5, 9, 10, 250].map(zone),
            [Green, Green, Yellow, Yellow, Red, Red]
        );
    }
}
