//! Standardised shocks in lanes, and the drift that makes a price a martingale on them.

use super::law::ged_log_scale;
use super::mean::CONVEXITY;
use super::{Law, Model};
use crate::data::ReturnKind;
use crate::numerics::{LaneRng, LaneSeed, Lanes, Real, Simd, WIDTH, apart, ln_gamma};

/// Draws z from each lane's own distribution. Each z has a *companion*: a standard normal that moves with
/// it, is independent of all other draws, and is z itself under the normal distribution.
pub(crate) struct ShockSource<S: Simd> {
    simd: S,
    rng: LaneRng<S>,
    law: LaneLaw<S>,
    /// Whether each number from `rng` serves all lanes.
    is_common: bool,
}

#[derive(Clone, Copy)]
enum LaneLaw<S: Simd> {
    Normal,
    StudentT { two_over_nu: Lanes<S>, nu_less_two: Lanes<S> },
    Ged { inverse_shape: Lanes<S>, log_scale: Lanes<S> },
}

impl<S: Simd> ShockSource<S> {
    #[inline(always)]
    pub fn new(simd: S, law: Law, point: &[Lanes<S>], seed: LaneSeed) -> Self {
        let law = match law {
            Law::Normal => LaneLaw::Normal,
            Law::StudentT { nu } => LaneLaw::StudentT {
                two_over_nu: point[nu].recip() * 2.0,
                nu_less_two: point[nu] - 2.0,
            },
            Law::Ged { shape } => LaneLaw::Ged {
                inverse_shape: point[shape].recip(),
                log_scale: ged_log_scale(point[shape]),
            },
        };
        // The GED's draws depend on each lane's shape, so one lane's cannot serve the others.
        let common = seed.for_common_numbers().filter(|_| !matches!(law, LaneLaw::Ged { .. }));
        Self {
            simd,
            rng: LaneRng::new(simd, common.unwrap_or(seed)),
            law,
            is_common: common.is_some(),
        }
    }

    /// Fills `shocks`, and gives the sum of their companions.
    #[inline(always)]
    pub fn fill(&mut self, shocks: &mut [Lanes<S>]) -> Lanes<S> {
        apart!(Lanes::splat(self.simd, 0.0), {
            // A copy stays in registers.
            let mut rng = self.rng;
            let sum = self.law.fill(&mut rng, self.is_common, shocks, Lanes::splat(self.simd, 0.0));
            self.rng = rng;
            sum
        })
    }
}

impl<S: Simd> LaneLaw<S> {
    /// Fills `shocks`, and adds their companions to `sum`.
    #[inline(always)]
    fn fill(
        self,
        rng: &mut LaneRng<S>,
        is_common: bool,
        shocks: &mut [Lanes<S>],
        mut sum: Lanes<S>,
    ) -> Lanes<S> {
        match self {
            Self::Normal if is_common => {
                for block in shocks.chunks_mut(2 * WIDTH) {
                    let [first, second] = rng.normals();
                    for (z, &x) in
                        block.iter_mut().zip([first.pack(), second.pack()].as_flattened())
                    {
                        (*z, sum) = (sum.constant(x), sum + x);
                    }
                }
            }
            Self::Normal => {
                rng.fill_normal(shocks);
                for &z in &*shocks {
                    sum = sum + z;
                }
            }
            // Bailey (1994): Box and Muller's angle, with a heavier radius from the same variate.
            // Two short loops overlap their steps better than one long one.
            Self::StudentT { two_over_nu, nu_less_two } => {
                for block in shocks.chunks_mut(WIDTH) {
                    let mut exponentials = [sum; WIDTH];
                    if is_common {
                        let polar = rng.polar();
                        let (all, sines, radii) =
                            (polar.exponential.pack(), polar.sin.pack(), polar.radius().pack());
                        for (k, z) in block.iter_mut().enumerate() {
                            (*z, exponentials[k]) = (sum.constant(sines[k]), sum.constant(all[k]));
                            sum = sum + sines[k] * radii[k];
                        }
                    } else {
                        for (z, exponential) in block.iter_mut().zip(&mut exponentials) {
                            let polar = rng.polar();
                            (*z, *exponential) = (polar.sin, polar.exponential);
                            sum = polar.sin.mul_add(polar.radius(), sum);
                        }
                    }
                    for (z, exponential) in block.iter_mut().zip(exponentials) {
                        let growth = (exponential * two_over_nu).exp() - 1.0;
                        *z = *z * (nu_less_two * growth).positive_part().sqrt();
                    }
                }
            }
            // z = b U G^(1 / shape), for U uniform on (-1, 1) and G gamma(1 + 1 / shape).
            Self::Ged { inverse_shape, log_scale } => {
                for z in shocks {
                    let (polar, gamma) = (rng.polar(), rng.gamma(inverse_shape + 1.0));
                    *z = polar.elevation * gamma.ln().mul_add(inverse_shape, log_scale).exp();
                    sum = polar.sin.mul_add(polar.radius(), sum);
                }
            }
        }
        sum
    }
}

/// The mean of a return under Q: r for a simple one, and r - 100 ln E exp(√h z / 100) for a log one.
#[derive(Clone, Copy)]
pub(crate) enum Drift<R> {
    Simple,
    LogNormal,
    /// E exp(√h z / 100) = 1 + Σ coefficient h^k, for k from 1.
    LogSeries([R; 10]),
}

impl<R: Real> Drift<R> {
    /// For log returns, the distribution must have exponential moments.
    #[inline(always)]
    pub fn new(model: &Model, point: &[R]) -> Self {
        let shape = match (model.return_kind(), model.law) {
            (ReturnKind::Simple, _) => return Self::Simple,
            (ReturnKind::Log, Law::Ged { shape }) => point[shape],
            (ReturnKind::Log, _) => return Self::LogNormal,
        };
        apart!(shape, {
            let (inverse, log_unit) = (shape.recip(), ged_log_scale(shape) - libm::log(100.0));
            let mut coefficients = [shape; 10];
            for (coefficient, k) in coefficients.iter_mut().zip((2..).step_by(2).map(f64::from)) {
                let log_moment = log_unit * k + ln_gamma(inverse * (k + 1.0)) - ln_gamma(inverse);
                *coefficient = (log_moment - ln_gamma(k + 1.0)).exp();
            }
            Self::LogSeries(coefficients)
        })
    }

    #[inline(always)]
    pub fn at(&self, rate: f64, h: R) -> R {
        match self {
            Self::Simple => h.constant(rate),
            Self::LogNormal => h.mul_add(h.constant(-CONVEXITY), h.constant(rate)),
            Self::LogSeries(coefficients) => {
                let mut series = h.constant(0.0);
                for &coefficient in coefficients.iter().rev() {
                    series = (series + coefficient) * h;
                }
                (series + 1.0).ln() * -100.0 + rate
            }
        }
    }
}

#[cfg(test)]
mod tests;
