//! A log-likelihood from shocks and their variances, without a logarithm for each return.
//!
//! The variances are multiplied up, and the product's exponent is set aside once a block.

use std::f64::consts::LN_2;

use crate::model::errors::{LogDensity, Student};
use crate::numerics::{Lanes, Packed, Real, Simd, apart};

/// Returns between renormalisations. Variances within 1e±17 cannot overflow a block's product.
const BLOCK: usize = 16;

/// The log-likelihood of a point whose products left the range of a double.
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

    /// Brings the mantissa back between 1 and 2, and gives the factor that did so.
    #[inline(always)]
    fn renormalise(&mut self) -> Lanes<S> {
        let (factor, exponent) = self.mantissa.normaliser();
        self.mantissa = self.mantissa * factor;
        self.exponent = self.exponent + exponent;
        self.widest = self.widest.larger(exponent.abs());
        factor
    }

    #[inline(always)]
    fn ln(self) -> Lanes<S> {
        self.mantissa.ln() + self.exponent * LN_2
    }

    /// `value`, or [`OUT_OF_RANGE`] where a block came near overflow or underflow. A NaN has the
    /// exponent of an overflow, but is none.
    #[inline(always)]
    fn vouch_for(self, value: Lanes<S>) -> Lanes<S> {
        let is_number = self.mantissa.abs() + 1.0;
        let checked = (self.widest - 950.0).if_negative(value, value.constant(OUT_OF_RANGE));
        is_number.if_positive(checked, value)
    }
}

/// The log-likelihood of the returns so far, in each lane.
#[derive(Clone, Copy)]
pub(super) struct Products<S: Simd> {
    density: LogDensity<Lanes<S>>,
    /// Π h.
    variances: Product<S>,
    /// Under a t, Π (h + c u²), since Σ ln(1 + c u²/h) = ln Π (h + c u²) - ln Π h.
    widened: Product<S>,
    /// Under a normal, Σ u²/h times the mantissa of the variances. Under a GED, the sum of the penalties.
    sum: Lanes<S>,
}

impl<S: Simd> Products<S> {
    #[inline(always)]
    pub fn new(density: LogDensity<Lanes<S>>, zero: Lanes<S>) -> Self {
        Self {
            density,
            variances: Product::one(zero),
            widened: Product::one(zero),
            sum: zero,
        }
    }

    /// Takes in the first `count` returns, whose u and h `observe` gives in turn. Unless
    /// `TAKES_ANY_ERRORS`, they are normal or Student t.
    #[inline(always)]
    pub fn add<const TAKES_ANY_ERRORS: bool>(
        &mut self,
        count: usize,
        mut observe: impl FnMut(usize) -> [Lanes<S>; 2],
    ) {
        // A copy stays in registers.
        let mut own = *self;
        // Gives `$add` each u and h, and does `$close` after each block.
        macro_rules! for_each_return {
            (|$u:ident, $h:ident| $add:expr, |$factor:pat_param| $close:expr) => {
                // In nested loops, the coefficients would be fetched afresh for each block.
                for t in 0..count {
                    let [$u, $h] = observe(t);
                    $add;
                    own.variances.mantissa = own.variances.mantissa * $h;
                    if (count - 1 - t).is_multiple_of(BLOCK) {
                        std::hint::cold_path();
                        let $factor = own.variances.renormalise();
                        $close;
                    }
                }
            };
        }
        match own.density {
            LogDensity::Normal { .. } => for_each_return!(
                |u, h| own.sum = own.sum.mul_add(h, u.square() * own.variances.mantissa),
                |factor| own.sum = own.sum * factor
            ),
            LogDensity::StudentT(student) => for_each_return! {
                |u, h| own.widen(student, u, h),
                |_| own.widened.renormalise()
            },
            LogDensity::SkewT(student, skew) if const { TAKES_ANY_ERRORS } => for_each_return!(
                |u, h| own.widen(student, skew.unskewed(u, h.sqrt()), h),
                |_| own.widened.renormalise()
            ),
            // Two short loops overlap their steps better than one long one.
            LogDensity::Ged {
                power, precision, ..
            } if const { TAKES_ANY_ERRORS } => {
                let mut logs = [own.sum; BLOCK];
                let mut taken = 0;
                for_each_return!(
                    |u, h| {
                        logs[taken] = (precision * u.square() / h + 1e-100).ln_of_normal();
                        taken += 1;
                    },
                    |_| for &log in &logs[..std::mem::take(&mut taken)] {
                        own.sum = own.sum + (power * log).exp();
                    }
                );
            }
            LogDensity::SkewT(..) | LogDensity::Ged { .. } => {
                unreachable!("these errors were ruled out")
            }
        }
        *self = own;
    }

    #[inline(always)]
    fn widen(&mut self, student: Student<Lanes<S>>, u: Lanes<S>, h: Lanes<S>) {
        self.widened.mantissa = self.widened.mantissa * u.square().mul_add(student.precision, h);
    }

    /// That of all `count` returns, plus `rest`: NaN if there is none, and +∞ if the lanes cannot hold it.
    #[inline(always)]
    pub fn log_likelihood(&self, count: usize, rest: Lanes<S>) -> Lanes<S> {
        apart!(rest, {
            let log_variances = self.variances.ln();
            let penalty = match self.density {
                LogDensity::Normal { .. } => self.sum / self.variances.mantissa * 0.5,
                LogDensity::StudentT(student) | LogDensity::SkewT(student, _) => {
                    student.power * (self.widened.ln() - log_variances)
                }
                LogDensity::Ged { .. } => self.sum,
            };
            let value = self.density.constant() * count as f64 - log_variances * 0.5 - penalty;
            self.widened
                .vouch_for(self.variances.vouch_for(value + rest))
        })
    }
}
