//! The log-likelihood of many points at once.
//!
//! The recursion is serial in time, so the lanes hold points. No logarithm is taken for each
//! return: the variances are multiplied up, and the product's exponent is set aside once a block.

use std::f64::consts::LN_2;

use crate::model::{Kernel, Lags, LogDensity, News, Recursion, Sample};
use crate::numerics::{Lanes, Packs, Real, Simd, WIDTH};

/// Returns between renormalisations. Variances within 1e±17 cannot overflow a block's product.
const BLOCK: usize = 16;

/// The log-likelihood at each point, with all constants, or -∞ where a variance is not positive.
pub(crate) fn log_likelihoods(sample: &Sample, points: &Packs) -> Vec<f64> {
    let mut values = sample.model.dispatch(Likelihood { sample, points });
    values.truncate(points.len());
    for (index, value) in values.iter_mut().enumerate() {
        if *value == OUT_OF_RANGE {
            *value = log_likelihood(sample, &points.point(index));
        } else if value.is_nan() {
            *value = f64::NEG_INFINITY;
        }
    }
    values
}

/// The same at one point, term by term.
pub(crate) fn log_likelihood(sample: &Sample, point: &[f64]) -> f64 {
    let density = sample.model.law().log_density(point);
    let sum: f64 = sample.residuals(point).into_iter().map(|(u, h)| density.of_shock(u, h)).sum();
    if sum.is_finite() { sum } else { f64::NEG_INFINITY }
}

/// What the kernel gives for a point whose products left the range of a double.
const OUT_OF_RANGE: f64 = f64::INFINITY;

/// A product of many positive factors, as `mantissa` × 2^`exponent`.
#[derive(Clone, Copy)]
struct Product<S: Simd> {
    mantissa: Lanes<S>,
    exponent: Lanes<S>,
    /// The largest size of any one block's exponent.
    widest: Lanes<S>,
}

impl<S: Simd> Product<S> {
    #[inline(always)]
    fn one(zero: Lanes<S>) -> Self {
        Self { mantissa: zero + 1.0, exponent: zero, widest: zero }
    }

    #[inline(always)]
    fn renormalise(&mut self) {
        let (mantissa, exponent) = self.mantissa.split_exponent();
        // A NaN has the exponent of an overflow. It is no overflow, and is passed on as it is.
        let is_number = self.mantissa.abs() + 1.0;
        let size = is_number.if_positive(exponent.abs(), self.widest);
        self.widest = self.widest.if_below(size, size, self.widest);
        self.mantissa = is_number.if_positive(mantissa, self.mantissa);
        self.exponent = self.exponent + exponent;
    }

    #[inline(always)]
    fn ln(self) -> Lanes<S> {
        self.mantissa.ln() + self.exponent * LN_2
    }

    /// `value`, or [`OUT_OF_RANGE`] where a block came near overflow or underflow.
    #[inline(always)]
    fn vouch_for(self, value: Lanes<S>) -> Lanes<S> {
        (self.widest - 950.0).if_negative(value, value.constant(OUT_OF_RANGE))
    }
}

struct Likelihood<'a> {
    sample: &'a Sample<'a>,
    points: &'a Packs,
}

impl Kernel for Likelihood<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<S: Simd, N: News>(self, simd: S, news: N) -> Vec<f64> {
        let (sample, model, zero) = (self.sample, self.sample.model, Lanes::splat(simd, 0.0));
        let mut values = Vec::with_capacity(self.points.groups().len() * WIDTH);
        let mut lags = Lags::new(model, zero);
        let (mut point, mut state) = (vec![zero; self.points.dimension()], Vec::new());
        for group in self.points.groups() {
            for (lanes, &pack) in point.iter_mut().zip(group) {
                *lanes = Lanes::load(simd, pack);
            }
            let density = model.law().log_density(&point);
            let mut recursion = Recursion::new(model, news, &point, &mut lags);
            if state.is_empty() || N::IS_GENERAL || sample.starts_updated() {
                state = sample.first_state(&point);
            }
            recursion.resume(&state);
            values.extend(sum_over_returns(sample, recursion, density, zero).pack());
        }
        values
    }
}

#[inline(always)]
fn sum_over_returns<S: Simd, N: News>(
    sample: &Sample,
    mut recursion: Recursion<Lanes<S>, N>,
    density: LogDensity<Lanes<S>>,
    zero: Lanes<S>,
) -> Lanes<S> {
    let (mut variances, mut widened, mut penalty) = (Product::one(zero), Product::one(zero), zero);
    for (block, returns) in sample.returns.chunks(BLOCK).enumerate() {
        // Runs the block's returns through the recursion, and gives `$add` each u² and h.
        macro_rules! for_each_return {
            (|$u2:ident, $h:ident| $add:expr) => {
                for (t, &y) in (block * BLOCK..).zip(returns) {
                    let forecast = recursion.forecast(sample.day(t));
                    let ($u2, $h) =
                        (recursion.observe(forecast, zero.constant(y)).square(), forecast.variance);
                    $add;
                    variances.mantissa = variances.mantissa * $h;
                }
            };
        }
        match density {
            // Σ u²/h is kept as one fraction, whose denominator is the product of the variances.
            LogDensity::Normal { .. } => {
                let mut numerator = zero;
                for_each_return!(|u2, h| numerator = numerator.mul_add(h, u2 * variances.mantissa));
                penalty = penalty + numerator / variances.mantissa * 0.5;
            }
            // Σ ln(1 + c u²/h) = ln Π (h + c u²) - ln Π h.
            LogDensity::StudentT { precision, .. } => {
                for_each_return!(
                    |u2, h| widened.mantissa = widened.mantissa * u2.mul_add(precision, h)
                );
                widened.renormalise();
            }
            LogDensity::Ged { .. } if const { N::IS_GENERAL } => {
                for_each_return!(|u2, h| penalty = penalty + density.penalty(u2 / h));
            }
            LogDensity::Ged { .. } => unreachable!("a GED takes the general kernel"),
        }
        variances.renormalise();
    }
    let log_variances = variances.ln();
    if let LogDensity::StudentT { power, .. } = density {
        penalty = power * (widened.ln() - log_variances);
    }
    let value = density.constant() * sample.returns.len() as f64 - log_variances * 0.5 - penalty;
    widened.vouch_for(variances.vouch_for(value))
}

#[cfg(test)]
mod tests;
