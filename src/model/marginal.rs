//! Stationarity and the marginal variance E[h], by formula.

use super::expectation::{Expectation, ShockLaw};
use super::{Accuracy, Measure, Model, News};

impl Model {
    /// The mean over all lags of the news.
    pub(super) fn expected_news(&self, point: &[f64], shock: &ShockLaw) -> Expectation {
        let each = self.variance.news.iter().map(|news| news.expectation(point, shock));
        each.fold(Expectation::exact(0.0, 0.0), Expectation::plus)
    }

    pub(super) fn beta_sum(&self, point: &[f64]) -> f64 {
        self.variance.betas_at(point).sum()
    }

    /// The share of a change in the level that is expected to carry over to later levels.
    pub fn persistence(&self, point: &[f64], measure: Measure) -> f64 {
        self.beta_sum(point) + self.expected_news(point, &ShockLaw::new(self, point, measure)).slope
    }

    pub fn is_stationary(&self, point: &[f64], measure: Measure) -> bool {
        let shock = ShockLaw::new(self, point, measure);
        if self.is_integrated() || !shock.is_stable() {
            false
        } else if self.variance.is_logarithmic() {
            is_stable_autoregression(self.variance.betas_at(point).collect())
        } else {
            self.beta_sum(point) + self.expected_news(point, &shock).slope < 1.0
        }
    }

    /// How [`marginal_variance`](Self::marginal_variance) stands to the true value.
    pub fn formula_accuracy(&self, point: &[f64], measure: Measure) -> Accuracy {
        self.expected_news(point, &ShockLaw::new(self, point, measure)).accuracy
    }

    /// Whether E[h] is finite at a stationary point. An EGARCH's is not under fat tails.
    pub fn has_marginal_variance(&self, point: &[f64]) -> bool {
        !self.variance.is_logarithmic() || self.law.has_exponential_moments(point)
    }

    /// E[h] at a stationary point, where there is a formula and the value is finite.
    pub fn marginal_variance(&self, point: &[f64], measure: Measure) -> Option<f64> {
        let shock = ShockLaw::new(self, point, measure);
        let news = self.expected_news(point, &shock);
        if news.accuracy == Accuracy::Simulated || !self.has_marginal_variance(point) {
            return None;
        }
        let (omega, reversion) = (point[self.variance.omega], 1.0 - self.beta_sum(point));
        let g = if self.variance.is_logarithmic() {
            libm::exp(omega / reversion + self.total_log_factor(point, shock.premium))
        } else {
            let bounds = self.any_news().upper_bounds(point, &shock);
            let news = bounds.into_iter().find(|bound| bound.slope < reversion).unwrap_or(news);
            (omega + news.constant) / (reversion - news.slope)
        };
        Some(g * self.weekly_factor(point)).filter(|h| h.is_finite())
    }

    /// The mean of d^delta over a week of four one-day spans and a weekend.
    pub(super) fn weekly_factor(&self, point: &[f64]) -> f64 {
        self.variance.calendar.map_or(1.0, |delta| (4.0 + libm::pow(3.0, point[delta])) / 5.0)
    }
}

/// Whether x = Σ coefficient × lagged x dies away: no partial autocorrelation reaches ±1.
fn is_stable_autoregression(mut coefficients: Vec<f64>) -> bool {
    while let Some(last) = coefficients.pop() {
        if last.abs() >= 1.0 || last.is_nan() {
            return false;
        }
        let mirrored = coefficients.iter().zip(coefficients.iter().rev());
        coefficients = mirrored.map(|(a, b)| (a + last * b) / (1.0 - last * last)).collect();
    }
    true
}
