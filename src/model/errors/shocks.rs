//! Standardised shocks in lanes.

use super::distribution::{ErrorDistribution, skewed_student};
use super::innovation::OwnLanes;
use super::log_density::ged_log_scale;
use super::skew::Skew;
use crate::model::dynamics::Luck;
use crate::numerics::{
    LaneRng, LaneSeed, Lanes, Pack, Packed, Polar, Real, Simd, WIDTH, apart, normal_cdf,
};

/// Draws z from each lane's own distribution. Each z has a *companion*: a standard normal that moves
/// with it, is independent of all other draws, and is z itself under normal errors.
pub(crate) struct ShockSource<'a, S: Simd> {
    simd: S,
    rng: LaneRng<S>,
    /// How the shocks are drawn. For a user's errors it draws the companions.
    generator: Generator<S>,
    own: Option<OwnLanes<'a>>,
    skew: Option<Skew<Lanes<S>>>,
    /// Whether the lanes have common random numbers: each number from `rng` serves them all.
    is_common: bool,
}

#[derive(Clone, Copy)]
enum Generator<S: Simd> {
    Normal,
    StudentT {
        two_over_nu: Lanes<S>,
        nu_less_two: Lanes<S>,
    },
    Ged {
        inverse_shape: Lanes<S>,
        log_scale: Lanes<S>,
    },
}

impl<'a, S: Simd> ShockSource<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, errors: &'a ErrorDistribution, point: &[Lanes<S>], seed: LaneSeed) -> Self {
        apart!(Lanes::splat(simd, 0.0), {
            let generator = match *errors {
                ErrorDistribution::Normal
                | ErrorDistribution::Own(_)
                | ErrorDistribution::Empirical(_) => Generator::Normal,
                ErrorDistribution::StudentT { nu } | ErrorDistribution::SkewT { nu, .. } => {
                    Generator::StudentT {
                        two_over_nu: point[nu].recip() * 2.0,
                        nu_less_two: point[nu] - 2.0,
                    }
                }
                ErrorDistribution::Ged { shape } => Generator::Ged {
                    inverse_shape: point[shape].recip(),
                    log_scale: ged_log_scale(point[shape]),
                },
            };
            let own = errors.in_each_lane(&Lanes::write_all(point));
            let skew = match *errors {
                ErrorDistribution::SkewT { nu, skew } => {
                    Some(skewed_student(point[nu], point[skew]).1)
                }
                _ => None,
            };
            // The GED's draws depend on each lane's shape, so one lane's cannot serve the others.
            let common = seed
                .for_common_numbers()
                .filter(|_| !matches!(generator, Generator::Ged { .. }));
            let rng = LaneRng::new(simd, common.unwrap_or(seed));
            Self {
                simd,
                rng,
                generator,
                own,
                skew,
                is_common: common.is_some(),
            }
        })
    }

    /// Fills `shocks` from symmetric errors, and gives the sum of their companions.
    #[inline(always)]
    pub fn fill(&mut self, shocks: &mut [Lanes<S>]) -> Lanes<S> {
        apart!(Lanes::splat(self.simd, 0.0), {
            // A copy stays in registers.
            let mut rng = self.rng;
            let zero = Lanes::splat(self.simd, 0.0);
            let sum = self.generator.fill(&mut rng, self.is_common, shocks, zero);
            self.rng = rng;
            sum
        })
    }

    /// Fills `shocks` from any errors and `mirrors` with their antithetic images, and gives the sum
    /// of the shocks' companions. A user's F⁻¹(p) has the image F⁻¹(1 - p).
    #[inline(always)]
    pub fn fill_pairs(&mut self, shocks: &mut [Lanes<S>], mirrors: &mut [Lanes<S>]) -> Lanes<S> {
        if self.skew.is_some() {
            return self.fill_skewed(shocks, mirrors);
        }
        let sum = self.fill(shocks);
        for (z, mirror) in shocks.iter().zip(&mut *mirrors) {
            *mirror = -*z;
        }
        if let Some(own) = &self.own {
            for (z, mirror) in shocks.iter_mut().zip(mirrors) {
                *z = Lanes::load(self.simd, quantiles_of_normals(own, z.pack()));
                *mirror = Lanes::load(self.simd, quantiles_of_normals(own, mirror.pack()));
            }
        }
        sum
    }

    /// Bailey's t is a radius times the sine of a uniform angle. Here the angle is bent, so that it is
    /// negative with the probability (1 - λ) / 2, and the image takes the opposite angle before that.
    #[inline(always)]
    fn fill_skewed(&mut self, shocks: &mut [Lanes<S>], mirrors: &mut [Lanes<S>]) -> Lanes<S> {
        let zero = Lanes::splat(self.simd, 0.0);
        let (
            Some(skew),
            Generator::StudentT {
                two_over_nu,
                nu_less_two,
            },
        ) = (self.skew, self.generator)
        else {
            unreachable!("only a Student t is skewed");
        };
        apart!(zero, {
            let mut rng = self.rng;
            let mut sum = zero;
            for (z, mirror) in shocks.iter_mut().zip(mirrors) {
                let mut polar = rng.polar();
                if self.is_common {
                    polar = polar.of_first_lane();
                }
                let growth = (polar.exponential * two_over_nu).exp() - 1.0;
                let radius = (nu_less_two * growth).positive_part().sqrt();
                for (shock, elevation) in [(z, polar.elevation), (mirror, -polar.elevation)] {
                    let shifted = elevation + skew.lambda;
                    *shock = skew.skewed(radius * Polar::sine(shifted / skew.stretch(shifted)));
                }
                sum = polar.sin.mul_add(polar.radius(), sum);
            }
            self.rng = rng;
            sum
        })
    }

    /// Variates that are independent of the shocks: a uniform if the model `is_mixture`, and a
    /// normal if it `has_noise`.
    #[inline(always)]
    pub(in crate::model) fn luck(&mut self, is_mixture: bool, has_noise: bool) -> Luck<Lanes<S>> {
        let zero = Lanes::splat(self.simd, 0.0);
        let mut uniform = if is_mixture { self.rng.uniform() } else { zero };
        let mut normal = if has_noise {
            self.rng.normals()[0]
        } else {
            zero
        };
        if self.is_common {
            uniform = zero.constant(uniform.pack()[0]);
            normal = zero.constant(normal.pack()[0]);
        }
        Luck { uniform, normal }
    }
}

/// F⁻¹(Φ(x)) in each lane.
fn quantiles_of_normals(own: &OwnLanes, normals: Pack) -> Pack {
    std::array::from_fn(|lane| own[lane].quantile(normal_cdf(normals[lane])))
}

impl<S: Simd> Generator<S> {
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
                    for (z, &x) in block
                        .iter_mut()
                        .zip([first.pack(), second.pack()].as_flattened())
                    {
                        *z = sum.constant(x);
                        sum = sum + x;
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
            Self::StudentT {
                two_over_nu,
                nu_less_two,
            } => {
                for block in shocks.chunks_mut(WIDTH) {
                    let mut exponentials = [sum; WIDTH];
                    if is_common {
                        let polar = rng.polar();
                        let all = polar.exponential.pack();
                        let sines = polar.sin.pack();
                        let radii = polar.radius().pack();
                        for (k, z) in block.iter_mut().enumerate() {
                            *z = sum.constant(sines[k]);
                            exponentials[k] = sum.constant(all[k]);
                            sum = sum + sines[k] * radii[k];
                        }
                    } else {
                        for (z, exponential) in block.iter_mut().zip(&mut exponentials) {
                            let polar = rng.polar();
                            *z = polar.sin;
                            *exponential = polar.exponential;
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
            Self::Ged {
                inverse_shape,
                log_scale,
            } => {
                for z in shocks {
                    let polar = rng.polar();
                    let gamma = rng.gamma(inverse_shape + 1.0);
                    *z = polar.elevation * gamma.ln().mul_add(inverse_shape, log_scale).exp();
                    sum = polar.sin.mul_add(polar.radius(), sum);
                }
            }
        }
        sum
    }
}
