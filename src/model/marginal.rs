//! Stationarity and the marginal variance E[h], by formula.

use super::expectation::{Expectation, ShockLaw};
use super::{Accuracy, AnyNews, Measure, Model, News};
use crate::numerics::MEAN_ABS_NORMAL;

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
            (omega / reversion + self.log_factors_of_news(point, shock.premium).sum::<f64>()).exp()
        } else {
            (omega + news.constant) / (reversion - news.slope)
        };
        Some(g * self.weekly_factor(point)).filter(|h| h.is_finite())
    }

    /// The mean of d^delta over a week of four one-day spans and a weekend.
    pub(super) fn weekly_factor(&self, point: &[f64]) -> f64 {
        self.variance.calendar.map_or(1.0, |delta| (4.0 + 3_f64.powf(point[delta])) / 5.0)
    }

    /// An EGARCH's ln g is its rest plus Σ a (|x| - √(2/π)) + b x over all past x = z - premium,
    /// with weights (a, b) that die away. These are each term's ln E exp, until they have.
    pub(super) fn log_factors_of_news(
        &self,
        point: &[f64],
        premium: f64,
    ) -> impl Iterator<Item = f64> {
        const MOST_TERMS: usize = 200_000;
        const NEGLIGIBLE_WEIGHT: f64 = 1e-7;
        let moment = ExponentialMoment::new(self, point, premium);
        let betas: Vec<f64> = self.variance.betas_at(point).collect();
        let mut recent = vec![(0.0, 0.0); betas.len()];
        (0..MOST_TERMS).map_while(move |lag| {
            let is_negligible = |(a, b): &(f64, f64)| a.abs() + b.abs() < NEGLIGIBLE_WEIGHT;
            let (mut a, mut b) = match self.variance.news.get(lag) {
                Some(AnyNews::Egarch(news)) => (point[news.alpha], point[news.gamma]),
                _ if recent.iter().all(is_negligible) => return None,
                _ => (0.0, 0.0),
            };
            for (beta, (earlier_a, earlier_b)) in betas.iter().zip(&recent) {
                (a, b) = (a + beta * earlier_a, b + beta * earlier_b);
            }
            recent.rotate_right(1);
            recent[0] = (a, b);
            Some(moment.log(a, b))
        })
    }
}

/// E exp(a (|x| - √(2/π)) + b x) for x = z - premium, as a power series on each side of x = 0.
struct ExponentialMoment {
    /// E[|x|^k; x > 0] / k!.
    positive: [f64; Self::TERMS],
    /// E[|x|^k; x < 0] / k!.
    negative: [f64; Self::TERMS],
}

impl ExponentialMoment {
    const TERMS: usize = 32;
    /// Nearly all weights are below this size, and need only the first few terms.
    const SMALL: f64 = 0.02;
    const FEW_TERMS: usize = 6;
    /// The most that the last term may be in a series that has settled.
    const SETTLED: f64 = 1e-6;

    fn new(model: &Model, point: &[f64], premium: f64) -> Self {
        let side = |threshold| {
            let mut terms = model.law.upper_moments(point, threshold);
            let mut factorial = 1.0;
            for (k, term) in terms.iter_mut().enumerate().skip(1) {
                factorial *= k as f64;
                *term /= factorial;
            }
            terms
        };
        let positive = side(premium);
        Self { positive, negative: if premium == 0.0 { positive } else { side(-premium) } }
    }

    /// The logarithm, or infinity where the series has not settled.
    fn log(&self, a: f64, b: f64) -> f64 {
        let size = a.abs() + b.abs();
        let used = if size < Self::SMALL { Self::FEW_TERMS } else { Self::TERMS };
        let series =
            |terms: &[f64], w: f64| terms[1..used].iter().rfold(0.0, |sum, c| (sum + c) * w);
        let excess = series(&self.positive, a + b) + series(&self.negative, a - b);
        let is_unsettled =
            |terms: &[f64]| terms[used - 1] * size.powi(used as i32 - 1) > Self::SETTLED;
        if used == Self::TERMS && (is_unsettled(&self.positive) || is_unsettled(&self.negative)) {
            return f64::INFINITY;
        }
        excess.ln_1p() - a * MEAN_ABS_NORMAL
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
