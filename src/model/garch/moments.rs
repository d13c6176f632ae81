//! What formulas say of a model of the family: stationarity, the marginal variance E[h], and forecasts.

use rayon::prelude::*;

use super::expectation::{Accuracy, Expectation, ShockMoments};
use super::log_factors::{log_factors, total_log_factor};
use super::long_run::{Averages, LongPath};
use super::news::News;
use super::variance::GarchVariance;
use crate::model::regressors::add_terms;
use crate::model::{Day, Equations, Measure, Slot};
use crate::numerics::{LaneSeed, Packs, Stream, WIDTH, in_lanes};

#[derive(Clone, Copy)]
pub(crate) struct Moments<'a> {
    pub(in crate::model) equations: &'a Equations,
    pub(in crate::model) variance: &'a GarchVariance,
}

impl Moments<'_> {
    /// The mean of the news, summed over all lags.
    fn expected_news(&self, point: &[f64], shock: &ShockMoments) -> Expectation {
        let each = self
            .variance
            .news
            .iter()
            .map(|news| news.expectation(point, shock));
        each.fold(Expectation::exact(0.0, 0.0), Expectation::plus)
    }

    fn news_under(&self, point: &[f64], measure: Measure) -> Expectation {
        self.expected_news(point, &ShockMoments::new(self.equations, point, measure))
    }

    /// omega, and what any regressors add to it at their sample means.
    fn intercept(&self, point: &[f64]) -> f64 {
        let regressors = &self.equations.regressors;
        regressors.at_means(&regressors.in_variance, point, point[self.variance.omega])
    }

    fn beta_sum(&self, point: &[f64]) -> f64 {
        self.variance.betas_at(point).sum()
    }

    /// Whether the level is the variance's logarithm.
    pub fn is_logarithmic(&self) -> bool {
        self.variance.is_logarithmic()
    }

    /// The weights of a fall and of a rise, if the model has one for each.
    pub fn weights_by_sign(&self) -> Option<[Slot; 2]> {
        self.variance.news[0].weights_by_sign()
    }

    /// The next variance after a shock `u`, when all has been at rest at the variance `g`.
    pub fn news_impact(&self, point: &[f64], g: f64, u: f64) -> f64 {
        self.variance
            .news_impact(point, self.intercept(point), g, u)
    }

    /// The share of a change in the level that is expected to carry over to later levels.
    pub fn persistence(&self, point: &[f64], measure: Measure) -> f64 {
        self.beta_sum(point) + self.news_under(point, measure).slope
    }

    pub fn is_stationary(&self, point: &[f64], measure: Measure) -> bool {
        let shock = ShockMoments::new(self.equations, point, measure);
        if self.equations.parameters.has_unit_root() || !shock.is_stable() {
            false
        } else if self.variance.is_logarithmic() {
            is_stable_autoregression(self.variance.betas_at(point).collect())
        } else {
            self.beta_sum(point) + self.expected_news(point, &shock).slope < 1.0
        }
    }

    /// How [`marginal_variance`](Self::marginal_variance) stands to the true value.
    pub fn formula_accuracy(&self, point: &[f64], measure: Measure) -> Accuracy {
        self.news_under(point, measure).accuracy
    }

    /// Whether E[h] is finite at a stationary point. An EGARCH's is not under fat tails.
    pub fn has_marginal_variance(&self, point: &[f64]) -> bool {
        !self.variance.is_logarithmic() || self.equations.errors.has_exponential_moments(point)
    }

    /// E[h] at a stationary point, where there is a formula and the value is finite.
    pub fn marginal_variance(&self, point: &[f64], measure: Measure) -> Option<f64> {
        let shock = ShockMoments::new(self.equations, point, measure);
        let news = self.expected_news(point, &shock);
        if news.accuracy == Accuracy::Simulated || !self.has_marginal_variance(point) {
            return None;
        }
        let omega = self.intercept(point);
        let reversion = 1.0 - self.beta_sum(point);
        let g = if self.variance.is_logarithmic() {
            libm::exp(
                omega / reversion
                    + total_log_factor(
                        self.variance,
                        &self.equations.errors,
                        point,
                        shock.terms.premium,
                    ),
            )
        } else {
            let bounds = self.variance.news[0].upper_bounds(point, &shock);
            let news = bounds
                .into_iter()
                .find(|bound| bound.slope < reversion)
                .unwrap_or(news);
            (omega + news.constant) / (reversion - news.slope)
        };
        Some(g * self.weekly_factor(point)).filter(|h| h.is_finite())
    }

    /// The mean of d^delta over a week of four one-day spans and a weekend.
    fn weekly_factor(&self, point: &[f64]) -> f64 {
        self.equations
            .calendar
            .map_or(1.0, |delta| (4.0 + libm::pow(3.0, point[delta])) / 5.0)
    }

    /// E[h] at each point, from one long path for each, or `None` where the path shows no limit.
    ///
    /// A persistent h has such heavy tails that its plain mean settles slowly. The ratio of the news
    /// to g z² does not share them, and stands in for the slope of the formula.
    pub fn simulate_marginal_variances(
        &self,
        points: &Packs,
        measure: Measure,
        stream: Stream,
    ) -> Vec<Option<f64>> {
        let group = |index: usize| {
            let lane_points: [_; WIDTH] = std::array::from_fn(|k| points.point(index * WIDTH + k));
            let start = lane_points
                .each_ref()
                .map(|point| self.typical_variance(point));
            let seed = LaneSeed::independent(&mut stream.numbered(index).rng());
            let Self {
                equations,
                variance,
            } = *self;
            let path = LongPath {
                equations,
                variance,
                group: points.group(index),
                start,
                measure,
                seed,
            };
            let averages = in_lanes!(|simd| path.averages(simd));
            (0..WIDTH).map(move |lane| self.limit(&lane_points[lane], measure, averages, lane))
        };
        let groups = (0..points.groups().len()).into_par_iter();
        let mut variances: Vec<_> = groups.flat_map_iter(group).collect();
        variances.truncate(points.len());
        variances
    }

    /// A variance from which a long path soon forgets its start.
    pub fn typical_variance(&self, point: &[f64]) -> f64 {
        if let Some((_, sd)) = self.equations.context.sample {
            return sd * sd;
        }
        let formula = || self.marginal_variance(point, Measure::P);
        let rest = self.intercept(point) / (1.0 - self.beta_sum(point));
        let at_rest = self.variance.news[0].variance_of(rest);
        let usable = |h: &f64| h.is_finite() && *h > 0.0;
        let formula = self
            .is_stationary(point, Measure::P)
            .then(formula)
            .flatten();
        formula
            .filter(usable)
            .or(Some(at_rest).filter(usable))
            .unwrap_or(1.0)
    }

    /// E[h] from the means along one lane's path.
    fn limit(&self, point: &[f64], measure: Measure, means: Averages, lane: usize) -> Option<f64> {
        let news = self.news_under(point, measure);
        let g = if self.variance.is_logarithmic() || news.accuracy == Accuracy::Simulated {
            means.g[lane]
        } else {
            let slope = (means.news[lane] - news.constant) / means.squared_shock[lane];
            (self.intercept(point) + news.constant) / (1.0 - self.beta_sum(point) - slope)
        };
        Some(g * self.weekly_factor(point)).filter(|h| h.is_finite() && *h > 0.0)
    }

    /// Whether [`expected_variances`](Self::expected_variances) is exact.
    pub fn has_variance_forecast(&self) -> bool {
        self.formula_accuracy(&self.equations.parameters.guess(), Measure::P) == Accuracy::Exact
    }

    /// E h under P for each of the days that follow this state; `None` if it is infinite.
    pub fn expected_variances(
        &self,
        point: &[f64],
        state: &[f64],
        days: &[Day],
    ) -> Option<Vec<f64>> {
        if !self.has_marginal_variance(point) {
            return None;
        }
        let Self {
            equations,
            variance,
        } = *self;
        let shock = ShockMoments::new(equations, point, Measure::P);
        let of_lag = |lag: usize| {
            let news = variance
                .news
                .get(lag)
                .map(|news| news.expectation(point, &shock));
            let beta = variance.betas.get(lag).map_or(0.0, |&beta| point[beta]);
            news.map_or((0.0, beta), |news| (news.constant, news.slope + beta))
        };
        let terms: Vec<(f64, f64)> = (0..variance.longest_lag()).map(of_lag).collect();
        let mut level = state[0];
        // The state holds the level, the last return, the additions to later levels and the regressors.
        let (pending, rest) = state[2..].split_at(terms.len() - 1);
        let mut pending = pending.to_vec();
        let regressors = &equations.regressors;
        let mut row = rest[..regressors.moments.len()].to_vec();
        pending.resize(days.len() + terms.len(), 0.0);
        // A logarithmic level moves as if without news, which multiplies E h by its own factor.
        let mut factors = self
            .is_logarithmic()
            .then(|| log_factors(variance, &equations.errors, point));
        let mut log_factor = 0.0;
        let mut variances = Vec::with_capacity(days.len());
        for (t, day) in days.iter().enumerate() {
            let stretch = equations
                .calendar
                .map_or(1.0, |delta| libm::exp(point[delta] * day.log_span));
            variances.push(stretch * variance.news[0].variance_of(level + log_factor));
            for (sum, (constant, slope)) in pending[t..].iter_mut().zip(&terms) {
                *sum += constant + slope * level;
            }
            regressors.advance(&mut row);
            level = point[variance.omega] + pending[t];
            level = add_terms(&regressors.in_variance, point, &row, level);
            log_factor += factors.as_mut().and_then(Iterator::next).unwrap_or(0.0);
        }
        variances.iter().all(|h| h.is_finite()).then_some(variances)
    }
}

/// Whether x = Σ coefficient × lagged x dies away: no partial autocorrelation reaches ±1.
fn is_stable_autoregression(mut coefficients: Vec<f64>) -> bool {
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
