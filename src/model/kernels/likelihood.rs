//! The log-likelihood of many points at once.
//!
//! The recursion is serial in time, so the lanes hold points. No logarithm is taken for each
//! return: the variances are multiplied up, and the product's exponent is set aside once a block.

use std::f64::consts::LN_2;

use crate::model::dynamics::{Dynamics, Kernel};
use crate::model::errors::{LogDensity, Student};
use crate::model::recursion::{Memory, Recursion, first_state};
use crate::model::{Equations, Sample};
use crate::numerics::{Lanes, Pack, Packed, Packs, Real, Simd, WIDTH, apart};

/// Returns between renormalisations. Variances within 1e±17 cannot overflow a block's product.
const BLOCK: usize = 16;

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
        Self {
            mantissa: zero + 1.0,
            exponent: zero,
            widest: zero,
        }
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

pub(super) struct Likelihood<'a, G> {
    pub equations: &'a Equations,
    /// The variance in its general form, which works out the first state for every kernel.
    pub general: &'a G,
    pub sample: &'a Sample<'a>,
    pub points: &'a Packs,
}

impl<G: Dynamics> Kernel for Likelihood<'_, G> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<S: Simd, D: Dynamics>(self, simd: S, dynamics: &D) -> Vec<f64> {
        let Self {
            equations,
            general,
            sample,
            points,
        } = self;
        let zero = Lanes::splat(simd, 0.0);
        let mut values = Vec::with_capacity(points.groups().len() * WIDTH);
        let mut point = vec![zero; points.dimension()];
        let mut state = Vec::new();
        for group in points.groups() {
            for (lanes, &pack) in point.iter_mut().zip(group) {
                *lanes = Lanes::load(simd, pack);
            }
            let value = match equations.errors.log_density(&point) {
                Some(density) if const { !D::IS_MIXTURE } => {
                    if state.is_empty() || D::IS_GENERAL || equations.starts_updated {
                        state = first_state(equations, general, sample, &point);
                    }
                    let mut memory = Memory::new(equations, dynamics, &point);
                    let recursion = memory.resume(equations, dynamics, &point, &state);
                    sum_by_products(sample, recursion, density, zero)
                }
                _ => sum_of_terms(equations, general, sample, &point),
            };
            values.extend(value.pack());
        }
        values
    }
}

/// The log-likelihood term by term, for the models whose densities are no simple products.
#[inline(always)]
fn sum_of_terms<S: Simd, D: Dynamics>(
    equations: &Equations,
    dynamics: &D,
    sample: &Sample,
    point: &[Lanes<S>],
) -> Lanes<S> {
    apart!(point[0], {
        let mut sum = point[0].constant(0.0);
        log_densities(
            equations,
            dynamics,
            sample,
            point,
            #[inline(always)]
            |_, log| sum = sum + log,
        );
        sum
    })
}

/// The log density of each modelled return in each lane. The recursion starts from `state`, or from
/// the sample's own start if that is empty, and leaves its last state there.
#[inline(always)]
pub(super) fn pointwise<S: Simd, D: Dynamics>(
    simd: S,
    equations: &Equations,
    dynamics: &D,
    sample: &Sample,
    group: &[Pack],
    state: &mut Vec<Pack>,
) -> Vec<Pack> {
    let point = Lanes::load_all(simd, group);
    let first = match state.is_empty() {
        true => first_state(equations, dynamics, sample, &point),
        false => Lanes::load_all(simd, state),
    };
    let mut logs = vec![[0.0; WIDTH]; sample.returns.len()];
    let last = log_densities_from(
        equations,
        dynamics,
        sample,
        &point,
        &first,
        #[inline(always)]
        |t, log| logs[t] = log.pack(),
    );
    *state = Lanes::write_all(&last);
    logs
}

/// Gives `visit` the index and the log density of each modelled return in turn.
#[inline(always)]
pub(super) fn log_densities<R: Packed, D: Dynamics>(
    equations: &Equations,
    dynamics: &D,
    sample: &Sample,
    point: &[R],
    visit: impl FnMut(usize, R),
) {
    let state = first_state(equations, dynamics, sample, point);
    log_densities_from(equations, dynamics, sample, point, &state, visit);
}

/// The same from any state. Returns the state after the last return.
#[inline(always)]
pub(super) fn log_densities_from<R: Packed, D: Dynamics>(
    equations: &Equations,
    dynamics: &D,
    sample: &Sample,
    point: &[R],
    state: &[R],
    mut visit: impl FnMut(usize, R),
) -> Vec<R> {
    let density = equations.errors.log_density(point);
    let mut memory = Memory::new(equations, dynamics, point);
    let mut recursion = memory.resume(equations, dynamics, point, state);
    // A user's own errors get all the shocks in one call, after the loop.
    let is_deferred = const { D::IS_GENERAL && !D::IS_MIXTURE } && density.is_none();
    let mut zs = vec![point[0]; usize::from(is_deferred) * sample.returns.len()];
    let mut rests = zs.clone();
    for (t, &y) in sample.returns.iter().enumerate() {
        let seen = recursion.observe(sample, t, y);
        let log = match (seen.mixture_log_density, density) {
            (Some(log), _) => log,
            (None, _) if const { D::IS_MIXTURE } => unreachable!("a mixture gives its density"),
            (None, Some(LogDensity::SkewT(..) | LogDensity::Ged { .. }) | None)
                if !D::IS_GENERAL =>
            {
                unreachable!("these take the general kernel")
            }
            (None, Some(density)) => density.of_shock(seen.shock, seen.variance),
            (None, None) => {
                zs[t] = seen.shock / seen.variance.sqrt();
                let measure = seen.measure_log_density.unwrap_or(point[0]);
                rests[t] = measure - seen.variance.ln() * 0.5;
                continue;
            }
        };
        visit(
            t,
            match seen.measure_log_density {
                Some(measure) => log + measure,
                None => log,
            },
        );
    }
    if is_deferred {
        equations.errors.log_densities(point, None, &mut zs);
        for (t, (log, rest)) in zs.into_iter().zip(rests).enumerate() {
            visit(t, log + rest);
        }
    }
    recursion.save()
}

#[inline(always)]
fn sum_by_products<S: Simd, D: Dynamics>(
    sample: &Sample,
    mut recursion: Recursion<Lanes<S>, D>,
    density: LogDensity<Lanes<S>>,
    zero: Lanes<S>,
) -> Lanes<S> {
    let mut variances = Product::one(zero);
    let mut widened = Product::one(zero);
    let mut penalty = zero;
    let mut measures = zero;
    for (block, returns) in sample.returns.chunks(BLOCK).enumerate() {
        // Runs the block's returns through the recursion, and gives `$add` each u and h.
        macro_rules! for_each_return {
            (|$u:ident, $h:ident| $add:expr) => {
                for (t, &y) in (block * BLOCK..).zip(returns) {
                    let seen = recursion.observe(sample, t, y);
                    let $u = seen.shock;
                    let $h = seen.variance;
                    $add;
                    variances.mantissa = variances.mantissa * $h;
                    if let Some(log) = seen.measure_log_density {
                        measures = measures + log;
                    }
                }
            };
        }
        match density {
            // Σ u²/h is kept as one fraction, whose denominator is the product of the variances.
            LogDensity::Normal { .. } => {
                let mut numerator = zero;
                for_each_return!(
                    |u, h| numerator = numerator.mul_add(h, u.square() * variances.mantissa)
                );
                penalty = penalty + numerator / variances.mantissa * 0.5;
            }
            // Σ ln(1 + c u²/h) = ln Π (h + c u²) - ln Π h.
            LogDensity::StudentT(Student { precision, .. }) => {
                for_each_return!(
                    |u, h| widened.mantissa = widened.mantissa * u.square().mul_add(precision, h)
                );
                widened.renormalise();
            }
            LogDensity::SkewT(Student { precision, .. }, skew) if const { D::IS_GENERAL } => {
                for_each_return!(|u, h| {
                    let u2 = skew.unskewed(u, h.sqrt()).square();
                    widened.mantissa = widened.mantissa * u2.mul_add(precision, h)
                });
                widened.renormalise();
            }
            LogDensity::Ged { .. } if const { D::IS_GENERAL } => {
                for_each_return!(|u, h| penalty = penalty + density.penalty(u.square() / h));
            }
            LogDensity::SkewT(..) | LogDensity::Ged { .. } => {
                unreachable!("these take the general kernel")
            }
        }
        variances.renormalise();
    }
    let log_variances = variances.ln();
    if let LogDensity::StudentT(student) | LogDensity::SkewT(student, _) = density {
        penalty = student.power * (widened.ln() - log_variances);
    }
    let value = density.constant() * sample.returns.len() as f64 - log_variances * 0.5 - penalty;
    widened.vouch_for(variances.vouch_for(value + measures))
}
