//! The expected variance of each coming day under P, by formula.

use super::expectation::ShockLaw;
use super::recursion::pending_levels;
use super::{Accuracy, Day, Lags, Measure, Model, News, Recursion, Scenarios};

impl Model {
    /// Whether the level is the variance's logarithm.
    pub fn is_logarithmic(&self) -> bool {
        self.variance.is_logarithmic()
    }

    /// Whether [`expected_variances`](Self::expected_variances) is exact.
    pub fn has_variance_forecast(&self) -> bool {
        self.formula_accuracy(&self.guess(), Measure::P) == Accuracy::Exact
    }

    /// E h for each of the days that follow this state; `None` if it is infinite.
    pub fn expected_variances(
        &self,
        point: &[f64],
        state: &[f64],
        days: &[Day],
    ) -> Option<Vec<f64>> {
        if !self.has_marginal_variance(point) {
            return None;
        }
        let (variance, shock) = (&self.variance, ShockLaw::new(self, point, Measure::P));
        let of_lag = |lag: usize| {
            let news = variance.news.get(lag).map(|news| news.expectation(point, &shock));
            let beta = variance.betas.get(lag).map_or(0.0, |&beta| point[beta]);
            news.map_or((0.0, beta), |news| (news.constant, news.slope + beta))
        };
        let terms: Vec<(f64, f64)> = (0..variance.longest_lag()).map(of_lag).collect();
        let (mut level, mut pending) = (state[0], pending_levels(state));
        pending.resize(pending.len().max(days.len() + terms.len()), 0.0);
        // A logarithmic level moves as if without news, which multiplies E h by its own factor.
        let mut factors = self.is_logarithmic().then(|| self.log_factors(point));
        let mut log_factor = 0.0;
        let day = |(t, day): (usize, &Day)| {
            let stretch =
                variance.calendar.map_or(1.0, |delta| libm::exp(point[delta] * day.log_span));
            let h = stretch * variance.news[0].variance_of(level + log_factor);
            pending[t..]
                .iter_mut()
                .zip(&terms)
                .for_each(|(sum, (constant, slope))| *sum += constant + slope * level);
            level = point[variance.omega] + pending[t];
            log_factor += factors.as_mut().and_then(Iterator::next).unwrap_or(0.0);
            h
        };
        let variances: Vec<f64> = days.iter().enumerate().map(day).collect();
        variances.iter().all(|h| h.is_finite()).then_some(variances)
    }

    /// The variance of the first simulated `day`.
    pub fn first_variance(&self, point: &[f64], state: &[f64], day: Day) -> f64 {
        let mut lags = Lags::new(self, 0.0);
        let mut recursion = Recursion::new(self, self.any_news(), point, &mut lags);
        recursion.resume(state);
        recursion.forecast(day).variance
    }

    /// The scenarios with the first `day`'s standard deviation higher by `step`, in percent.
    /// Under a constant variance, every day's is.
    pub fn raise_volatility(&self, scenarios: &Scenarios, day: Day, step: f64) -> Scenarios {
        let (news, omega) = (self.any_news(), self.variance.omega.index());
        let Scenarios { mut points, mut states } = scenarios.clone();
        let (mut point, mut state) = (points.point(0), states.point(0));
        for index in 0..scenarios.len() {
            points.read(index, &mut point);
            states.read(index, &mut state);
            let factor = (1.0 + step / self.first_variance(&point, &state, day).sqrt()).powi(2);
            states.set(index, 0, news.level_of(news.variance_of(state[0]) * factor));
            if self.is_homoskedastic() {
                points.set(index, omega, point[omega] * factor);
            }
        }
        Scenarios { points, states }
    }
}
