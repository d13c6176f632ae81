//! The formulas of the family, from the mean of each member's news.

use rayon::prelude::*;

use super::log_factors::{log_factors, total_log_factor};
use super::long_run::{Averages, LongPath};
use super::news::News;
use super::power::PowerMoments;
use super::variance::GarchVariance;
use crate::model::expectation::{Accuracy, Expectation};
use crate::model::formulas::{Formulas, Given, Origin, typical_variance, weekly_factor};
use crate::model::{Equations, Measure, Slot};
use crate::numerics::{LaneSeed, Packs, Stream, WIDTH, in_lanes};

impl GarchVariance {
    /// The mean of the news, summed over all lags.
    pub(in crate::model) fn expected_news(
        &self,
        Given { point, shock, .. }: &Given,
    ) -> Expectation {
        let each = self.news.iter().map(|news| news.expectation(point, shock));
        each.fold(Expectation::exact(0.0, 0.0), Expectation::plus)
    }

    fn beta_sum(&self, point: &[f64]) -> f64 {
        self.betas_at(point).sum()
    }

    /// E[h] from the means along one lane's path.
    fn limit(&self, given: &Given, means: Averages, lane: usize) -> Option<f64> {
        let news = self.expected_news(given);
        let g = if self.is_logarithmic() || news.accuracy == Accuracy::Simulated {
            means.g[lane]
        } else {
            let slope = (means.news[lane] - news.constant) / means.squared_shock[lane];
            (given.intercept(self.omega) + news.constant)
                / (1.0 - self.beta_sum(given.point) - slope)
        };
        Some(g * weekly_factor(given.equations, given.point)).filter(|h| h.is_finite() && *h > 0.0)
    }
}

impl Formulas for GarchVariance {
    fn persistence(&self, given: &Given) -> f64 {
        self.beta_sum(given.point) + self.expected_news(given).slope
    }

    fn persistence_adds_beta(&self) -> bool {
        true
    }

    fn is_stationary(&self, given: &Given) -> bool {
        if self.is_logarithmic() {
            is_stable_autoregression(self.betas_at(given.point).collect())
        } else {
            self.persistence(given) < 1.0
        }
    }

    fn has_forecasts(&self, given: &Given) -> bool {
        !self.is_logarithmic() || given.equations.shocks.has_exponential_moments(given.point)
    }

    fn has_marginal_variance(&self, given: &Given) -> bool {
        match PowerMoments::of(self, given) {
            Some(moments) => moments.has_variance(),
            None => self.has_forecasts(given),
        }
    }

    fn accuracy(&self, given: &Given) -> Accuracy {
        match self.news[0].power(given.point) {
            Some(1.0 | 2.0) if !given.shock.is_displaced() => Accuracy::Exact,
            Some(_) => Accuracy::Approximate,
            None => self.expected_news(given).accuracy,
        }
    }

    fn marginal_variance(&self, given: &Given) -> Option<f64> {
        let Given {
            equations,
            point,
            shock,
        } = given;
        let omega = given.intercept(self.omega);
        if let Some(moments) = PowerMoments::of(self, given) {
            return Some(moments.variance(omega));
        }
        let news = self.expected_news(given);
        if news.accuracy == Accuracy::Simulated {
            return None;
        }
        let reversion = 1.0 - self.beta_sum(point);
        if self.is_logarithmic() {
            let log_factor = total_log_factor(self, &equations.shocks, point, shock.terms.premium);
            return Some(libm::exp(omega / reversion + log_factor));
        }
        let mut bounds = self.news[0].upper_bounds(point, shock).into_iter();
        let news = bounds.find(|bound| bound.slope < reversion).unwrap_or(news);
        Some((omega + news.constant) / (reversion - news.slope))
    }

    /// A persistent h has such heavy tails that its plain mean settles slowly. The ratio of the news
    /// to g z² does not share them, and stands in for the slope of the formula.
    fn simulate_marginal_variances(
        &self,
        equations: &Equations,
        points: &Packs,
        measure: Measure,
        stream: Stream,
    ) -> Option<Vec<Option<f64>>> {
        if self.news[0].power(&points.point(0)).is_some() {
            return None;
        }
        let group = |index: usize| {
            let lane_points: [_; WIDTH] = std::array::from_fn(|k| points.point(index * WIDTH + k));
            let path = LongPath {
                equations,
                variance: self,
                group: points.group(index),
                start: lane_points
                    .each_ref()
                    .map(|point| typical_variance(self, equations, point)),
                measure,
                seed: LaneSeed::independent(&mut stream.numbered(index).rng()),
            };
            let averages = in_lanes!(|simd| path.averages(simd));
            (0..WIDTH).map(move |lane| {
                self.limit(
                    &Given::new(equations, &lane_points[lane], measure),
                    averages,
                    lane,
                )
            })
        };
        let groups = (0..points.groups().len()).into_par_iter();
        let mut variances: Vec<_> = groups.flat_map_iter(group).collect();
        variances.truncate(points.len());
        Some(variances)
    }

    fn resting_variance(&self, given: &Given) -> Option<f64> {
        let rest = given.intercept(self.omega) / (1.0 - self.beta_sum(given.point));
        Some(self.news[0].variance_of(given.point, rest))
    }

    fn has_forecast_formula(&self, given: &Given) -> bool {
        self.news[0].power(given.point).is_none() && self.accuracy(given) == Accuracy::Exact
    }

    fn expected_variances(&self, given: &Given, origin: &Origin) -> Vec<f64> {
        let Given {
            equations,
            point,
            shock,
        } = given;
        let of_lag = |lag: usize| {
            let news = self
                .news
                .get(lag)
                .map(|news| news.expectation(point, shock));
            let beta = self.betas.get(lag).map_or(0.0, |&beta| point[beta]);
            news.map_or((0.0, beta), |news| (news.constant, news.slope + beta))
        };
        let terms: Vec<(f64, f64)> = (0..self.longest_lag()).map(of_lag).collect();
        let mut level = origin.level;
        let mut pending = origin.carried.to_vec();
        pending.resize(origin.additions.len() + terms.len(), 0.0);
        // A logarithmic level moves as if without news, which multiplies E g by its own factor.
        let mut factors = self
            .is_logarithmic()
            .then(|| log_factors(self, &equations.shocks, point));
        let mut log_factor = 0.0;
        let mut variances = Vec::with_capacity(origin.additions.len());
        for (t, addition) in origin.additions.iter().enumerate() {
            variances.push(self.news[0].variance_of(point, level + log_factor));
            for (sum, (constant, slope)) in pending[t..].iter_mut().zip(&terms) {
                *sum += constant + slope * level;
            }
            level = point[self.omega] + pending[t] + addition;
            log_factor += factors.as_mut().and_then(Iterator::next).unwrap_or(0.0);
        }
        variances
    }

    fn weights_by_sign(&self) -> Vec<[Slot; 2]> {
        self.news.iter().filter_map(News::weights_by_sign).collect()
    }

    fn mirror_images(&self, point: &[f64], _: &[f64]) -> Vec<Vec<f64>> {
        self.news[0].mirror_images(point)
    }
}

/// Whether x = Σ coefficient × lagged x dies away: no partial autocorrelation reaches ±1.
pub(in crate::model) fn is_stable_autoregression(mut coefficients: Vec<f64>) -> bool {
    while let Some(last) = coefficients.pop() {
        if last.abs() >= 1.0 || last.is_nan() {
            return false;
        }
        let mirrored = coefficients.iter().zip(coefficients.iter().rev());
        coefficients = mirrored
            .map(|(a, b)| (a + last * b) / (1.0 - last * last))
            .collect();
    }
    true
}
