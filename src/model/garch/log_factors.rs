//! What past shocks multiply an EGARCH's E[h] by.
//!
//! ln g is its rest plus Σ a (|x| - √(2/π)) + b x over all past x = z - premium, with weights
//! (a, b) that die away. The shocks are independent, so each adds its own ln E exp to ln E[g].

use nalgebra::{DMatrix, MatrixXx2};

use super::news::AnyNews;
use super::variance::GarchVariance;
use crate::model::ErrorDistribution;
use crate::numerics::MEAN_ABS_NORMAL;

const NEGLIGIBLE_WEIGHT: f64 = 1e-7;
/// Lags that are summed one by one.
const FIRST_LAGS: usize = 256;
/// Beyond them, terms are taken at strides of 3, 9, 27 and so on, this many at each. A stride then
/// stays under a sixtieth of the lag, which leaves a relative error below 1e-4.
const TERMS_AT_A_STRIDE: usize = 128;
/// The last stride reaches a lag of 1e16, beyond which no beta below 1 leaves any weight.
const STRIDES: usize = 30;

/// The weights (a, b) of a shock at each lag in turn.
struct Weights<'a> {
    variance: &'a GarchVariance,
    point: &'a [f64],
    lag: usize,
    /// The last, one for each beta, latest first.
    recent: Vec<[f64; 2]>,
}

impl<'a> Weights<'a> {
    fn new(variance: &'a GarchVariance, point: &'a [f64]) -> Self {
        Self {
            variance,
            point,
            lag: 0,
            recent: vec![[0.0; 2]; variance.betas.len()],
        }
    }

    fn have_died_away(&self) -> bool {
        self.recent
            .iter()
            .all(|[a, b]| a.abs() + b.abs() < NEGLIGIBLE_WEIGHT)
    }

    /// The sum of `term` over the lags to come, which are all beyond the order q. A stride is odd,
    /// so that it sees both signs of weights that alternate.
    fn strided_sum(self, term: impl Fn([f64; 2]) -> f64) -> f64 {
        let p = self.recent.len();
        let betas: Vec<f64> = self.variance.betas_at(self.point).collect();
        let companion = |row, column| {
            if row == 0 {
                betas[column]
            } else {
                f64::from(row == column + 1)
            }
        };
        let mut stride_matrix = DMatrix::from_fn(p, p, companion);
        let mut state = MatrixXx2::from_fn(p, |row, column| self.recent[row][column]);
        let mut next = state.clone();
        let mut sum = 0.0;
        let mut stride = 1.0;
        for _ in 0..STRIDES {
            // Each term stands at the middle of its stride, so the first lies two old strides on.
            let mut step = &stride_matrix * &stride_matrix;
            stride_matrix *= &step;
            stride *= 3.0;
            for index in 0..TERMS_AT_A_STRIDE {
                step.mul_to(&state, &mut next);
                std::mem::swap(&mut state, &mut next);
                sum += stride * term([state[(0, 0)], state[(0, 1)]]);
                if index == 0 {
                    step.copy_from(&stride_matrix);
                }
            }
            if state.amax() < NEGLIGIBLE_WEIGHT {
                break;
            }
        }
        sum
    }
}

impl Iterator for Weights<'_> {
    type Item = [f64; 2];

    fn next(&mut self) -> Option<[f64; 2]> {
        let Self {
            variance, point, ..
        } = *self;
        let [mut a, mut b] = match variance.news.get(self.lag) {
            Some(AnyNews::Egarch(news)) => [point[news.alpha], point[news.gamma]],
            _ if self.have_died_away() => return None,
            _ => [0.0; 2],
        };
        for (beta, [earlier_a, earlier_b]) in variance.betas_at(point).zip(&self.recent) {
            a += beta * earlier_a;
            b += beta * earlier_b;
        }
        self.recent.rotate_right(1);
        self.recent[0] = [a, b];
        self.lag += 1;
        Some([a, b])
    }
}

/// Each lag's ln E exp under P, until the weights have died away. The errors are symmetric.
pub(super) fn log_factors<'a>(
    variance: &'a GarchVariance,
    errors: &ErrorDistribution,
    point: &'a [f64],
) -> impl Iterator<Item = f64> + use<'a> {
    let moment = ExponentialMoment::new(errors, point, 0.0);
    Weights::new(variance, point).map(move |weights| moment.log(weights))
}

/// The sum of ln E exp over all lags, at a stationary point. Its cost grows like -ln(1 - beta).
pub(super) fn total_log_factor(
    variance: &GarchVariance,
    errors: &ErrorDistribution,
    point: &[f64],
    premium: f64,
) -> f64 {
    let moment = ExponentialMoment::new(errors, point, premium);
    let mut weights = Weights::new(variance, point);
    let first: f64 = weights
        .by_ref()
        .take(FIRST_LAGS)
        .map(|each| moment.log(each))
        .sum();
    if weights.have_died_away() || !first.is_finite() {
        return first;
    }
    first + weights.strided_sum(|each| moment.log(each))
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

    fn new(errors: &ErrorDistribution, point: &[f64], premium: f64) -> Self {
        let side = |threshold| {
            let mut terms = errors
                .upper_moments(point, threshold)
                .unwrap_or([f64::INFINITY; _]);
            let mut factorial = 1.0;
            for (k, term) in terms.iter_mut().enumerate().skip(1) {
                factorial *= k as f64;
                *term /= factorial;
            }
            terms
        };
        let positive = side(premium);
        Self {
            positive,
            negative: if premium == 0.0 {
                positive
            } else {
                side(-premium)
            },
        }
    }

    /// The logarithm, or infinity where the series has not settled.
    fn log(&self, [a, b]: [f64; 2]) -> f64 {
        let size = a.abs() + b.abs();
        let used = if size < Self::SMALL {
            Self::FEW_TERMS
        } else {
            Self::TERMS
        };
        let series =
            |terms: &[f64], w: f64| terms[1..used].iter().rfold(0.0, |sum, c| (sum + c) * w);
        let excess = series(&self.positive, a + b) + series(&self.negative, a - b);
        let is_unsettled =
            |terms: &[f64]| terms[used - 1] * size.powi(used as i32 - 1) > Self::SETTLED;
        if used == Self::TERMS && (is_unsettled(&self.positive) || is_unsettled(&self.negative)) {
            return f64::INFINITY;
        }
        libm::log1p(excess) - a * MEAN_ABS_NORMAL
    }
}
