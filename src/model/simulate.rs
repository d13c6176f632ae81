//! One series of returns from a model, under P.

use rand::{Rng, RngExt};

use super::law::ged_log_scale;
use super::{Day, Lags, Law, Model, Recursion};
use crate::numerics::variates;

impl Model {
    /// A return for each span of calendar days. The first has variance `first_variance`, or else a
    /// typical one, and follows `last_return`. An explosive model may give values that are not finite.
    pub fn simulate(
        &self,
        point: &[f64],
        first_variance: Option<f64>,
        last_return: f64,
        calendar_days: &[u32],
        rng: &mut impl Rng,
    ) -> Vec<f64> {
        let day = |days: u32| Day::new(self.rate(), days);
        let mut lags = Lags::new(self, 0.0);
        let mut recursion = Recursion::new(self, self.any_news(), point, &mut lags);
        let g = first_variance.unwrap_or_else(|| self.typical_variance(point));
        recursion.start(g, &[last_return]);
        if let (Some(h), Some(&days)) = (first_variance, calendar_days.first()) {
            recursion.set_variance(h, day(days));
        }
        let step = |&days: &u32| {
            let forecast = recursion.forecast(day(days));
            let y = forecast.mean + forecast.variance.sqrt() * self.law.sample(point, rng);
            recursion.simulate(forecast, y);
            y
        };
        calendar_days.iter().map(step).collect()
    }
}

impl Law {
    pub(super) fn sample(self, point: &[f64], rng: &mut impl Rng) -> f64 {
        match self {
            Self::Normal => variates::normal(rng),
            Self::StudentT { nu } => {
                let nu = point[nu];
                variates::normal(rng) * ((nu - 2.0) / variates::chi_squared(nu, rng)).sqrt()
            }
            Self::Ged { shape } => {
                let power = point[shape].recip();
                let size = libm::pow(variates::gamma(power, rng), power);
                let sign = if rng.random() { 1.0 } else { -1.0 };
                sign * size * libm::exp(ged_log_scale(point[shape]))
            }
        }
    }
}
