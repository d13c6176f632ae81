//! The pricing measure Q of a discrete-time model (Duan, 1995; Bauwens and Lubrano, 2002).
//!
//! Under Q a return keeps its variance and its errors, and gets the mean that makes the price grow at
//! the rate: the [`Drift`]. The variance still takes its shock u from the physical mean, so u is no
//! longer √h z. [`ShockTerms`] says what it is.
//!
//! By convention, marginal variances leave out the -h/200 of a log return's drift, unless the physical
//! mean has that term too.

use super::errors::{LogDensity, OwnLanes, ged_log_scale};
use super::mean::CONVEXITY;
use super::{Equations, ErrorDistribution, InMean, Slot};
use crate::data::ReturnKind;
use crate::numerics::{Lanes, Pack, Packed, Real, Simd, apart, ln_gamma};

/// The probability measure that paths are simulated under.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// The physical measure, which describes the returns.
    P,
    /// The pricing measure, under which the price grows at the rate net of dividends.
    Q,
}

/// The mean of a return under Q: r for a simple one, and r - 100 ln E exp(√h z / 100) for a log one.
pub(crate) enum Drift<'a, S: Simd> {
    Simple,
    /// Skewed errors need a [correction](Self::keep_mean) where a price is cut off.
    SimpleSkewed(LogDensity<Lanes<S>>),
    LogNormal,
    /// E exp(√h z / 100) = 1 + Σ coefficient h^k, for k from 1.
    LogSeries([Lanes<S>; 10]),
    LogOwn(OwnLanes<'a>),
}

impl<'a, S: Simd> Drift<'a, S> {
    /// For log returns, the errors must have exponential moments.
    #[inline(always)]
    pub fn new(kind: ReturnKind, errors: &'a ErrorDistribution, point: &[Lanes<S>]) -> Self {
        apart!(point[0], {
            match errors {
                _ if kind == ReturnKind::Simple => match errors.log_density(point) {
                    Some(density @ LogDensity::SkewT(..)) => Self::SimpleSkewed(density),
                    _ => Self::Simple,
                },
                // A Student t has no such mean, and its paths under Q are refused before they start.
                ErrorDistribution::Normal
                | ErrorDistribution::StudentT { .. }
                | ErrorDistribution::SkewT { .. } => Self::LogNormal,
                ErrorDistribution::Ged { shape } => Self::LogSeries(ged_series(point[*shape])),
                ErrorDistribution::Own(_) | ErrorDistribution::Empirical(_) => errors
                    .in_each_lane(&Lanes::write_all(point))
                    .map_or(Self::LogNormal, Self::LogOwn),
            }
        })
    }

    /// The mean at the variance `h`. Only a kernel that `is_general` meets errors that are not normal or t.
    #[inline(always)]
    pub fn at(&self, rate: f64, h: Lanes<S>, is_general: bool) -> Lanes<S> {
        match self {
            Self::Simple | Self::SimpleSkewed(_) => h.constant(rate),
            Self::LogSeries(coefficients) if is_general => {
                let mut series = h.constant(0.0);
                for &coefficient in coefficients.iter().rev() {
                    series = (series + coefficient) * h;
                }
                (series + 1.0).ln() * -100.0 + rate
            }
            Self::LogOwn(own) if is_general => {
                Lanes::load(h.simd(), log_mgfs(own, h.pack())) * -100.0 + rate
            }
            Self::LogNormal | Self::LogSeries(_) | Self::LogOwn(_) => {
                h.mul_add(h.constant(-CONVEXITY), h.constant(rate))
            }
        }
    }

    /// Rescales a day's `growth`, which was cut off at 0 and at twice `riskless`, to that mean.
    #[inline(always)]
    pub fn keep_mean(&self, growth: Lanes<S>, h: Lanes<S>, riskless: f64) -> Lanes<S> {
        /// Below a volatility of 20% a period, the cuts move the mean by under a thousandth of it.
        const WITHIN_REACH: f64 = 400.0;
        let Self::SimpleSkewed(density) = self else {
            return growth;
        };
        if h.pack().iter().all(|&h| h < WITHIN_REACH) {
            return growth;
        }
        apart!(h, {
            let share = h.sqrt() * (0.01 / riskless);
            let mean = density.mean_within(share.recip()) * share + 1.0;
            // Beyond a volatility of 1,000% the price is ruined, and the formula loses its digits.
            let kept = share.if_below(h.constant(10.0), growth / mean, growth);
            h.if_below(h.constant(WITHIN_REACH), growth, kept)
        })
    }
}

/// The coefficients of h^k in a GED's E exp(√h z / 100), for k from 1.
#[inline(always)]
fn ged_series<R: Real>(shape: R) -> [R; 10] {
    let inverse = shape.recip();
    let log_unit = ged_log_scale(shape) - libm::log(100.0);
    let mut coefficients = [shape; 10];
    for (coefficient, k) in coefficients.iter_mut().zip((2..).step_by(2).map(f64::from)) {
        let log_moment = log_unit * k + ln_gamma(inverse * (k + 1.0)) - ln_gamma(inverse);
        *coefficient = (log_moment - ln_gamma(k + 1.0)).exp();
    }
    coefficients
}

/// ln E exp(√h z / 100) in each lane. Where it is infinite, it ruins the path.
fn log_mgfs(own: &OwnLanes, variances: Pack) -> Pack {
    std::array::from_fn(|lane| {
        own[lane]
            .log_mgf(variances[lane].sqrt() / 100.0)
            .unwrap_or(f64::INFINITY)
    })
}

/// The mean of a return under Q at the variance `h`, as marginal variances take it.
#[inline(always)]
pub(super) fn long_run_drift<R: Real>(equations: &Equations, h: R) -> R {
    h * -equations.mean.convexity() + equations.context.rate
}

/// In the long run, u = `offset` + √h (z - `premium`) - `variance_premium` h + what the ARMA terms
/// carry over from earlier shocks (Lubrano's eq. 31). Under P every term is 0.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ShockTerms {
    pub offset: f64,
    pub premium: f64,
    pub variance_premium: f64,
    /// The variance of what the ARMA terms carry over, as a share of E[h].
    pub arma_inflation: f64,
    /// Whether these terms only approximate the shock.
    pub is_rough: bool,
}

impl ShockTerms {
    pub(super) fn new(equations: &Equations, point: &[f64], measure: Measure) -> Self {
        if measure == Measure::P {
            return Self::default();
        }
        let Equations {
            mean,
            regressors,
            context,
            calendar,
            ..
        } = equations;
        // theta(L) u = rho(L) (r + √h z) - mu - lambda f(h).
        let (ar_sum, ma_sum, arma_inflation) = if mean.later_ar.is_empty() && mean.ma.is_empty() {
            (1.0 - point[mean.rho], 1.0, point[mean.rho].powi(2))
        } else {
            let (ar, ma) = mean.polynomials(point);
            (ar.iter().sum(), ma.iter().sum(), arma_inflation(&ar, &ma))
        };
        // The premium on ln h is taken at the sample's variance, and so joins the offset.
        let (term, lambda) = mean.premium.unwrap_or((InMean::Sd, Slot::ZERO));
        let lambda_on = |wanted| {
            if term == wanted {
                point[lambda] / ma_sum
            } else {
                0.0
            }
        };
        let excess = if mean.is_excess_return {
            0.0
        } else {
            ar_sum * context.rate - regressors.at_means(&regressors.in_mean, point, point[mean.mu])
        };
        let offset =
            excess / ma_sum - lambda_on(InMean::LogVariance) * 2.0 * libm::log(context.sd());
        let premium = lambda_on(InMean::Sd);
        let variance_premium = lambda_on(InMean::Variance);
        // An MA part spreads a premium over days of other variances, and the calendar rescales
        // each term that is not a multiple of √h.
        let has_lagged_premium = point[lambda] != 0.0 && !mean.ma.is_empty();
        let is_rescaled = calendar.is_some()
            && (offset != 0.0 || arma_inflation != 0.0 || variance_premium != 0.0);
        let is_rough = lambda_on(InMean::LogVariance) != 0.0 || has_lagged_premium || is_rescaled;
        Self {
            offset,
            arma_inflation,
            premium,
            variance_premium,
            is_rough,
        }
    }
}

/// The sum of the squared coefficients of ar(L) / ma(L) after the first; infinite if they
/// do not die away.
fn arma_inflation(ar: &[f64], ma: &[f64]) -> f64 {
    const MAX_TERMS: usize = 10_000;
    const NEGLIGIBLE_WEIGHT: f64 = 1e-7;
    const EXPLODED: f64 = 1e12;
    let mut weights = vec![1.0];
    let mut sum = 0.0;
    for k in 1..MAX_TERMS {
        let carried: f64 = ma[1..]
            .iter()
            .zip(weights.iter().rev())
            .map(|(a, b)| a * b)
            .sum();
        let weight = ar.get(k).unwrap_or(&0.0) - carried;
        sum += weight * weight;
        weights.push(weight);
        if k >= ar.len()
            && weights[k - ma.len()..]
                .iter()
                .all(|w| w.abs() < NEGLIGIBLE_WEIGHT)
        {
            return sum;
        }
        if sum > EXPLODED {
            break;
        }
    }
    f64::INFINITY
}
