//! The model's day: on the grid through the data, and at one value of ln h along a path.

use super::grid::Grid;
use crate::model::declarations::Declarations;
use crate::model::dynamics::{Dynamics, Luck};
use crate::model::errors::{LogDensity, MANY_ZEROS};
use crate::model::parameter::Definition;
use crate::model::{ErrorDistribution, Family, Slot};
use crate::numerics::{Packed, Real, apart};

/// Where many returns are zero, the default prior of sigma ends here: above that of most markets.
const MAX_SIGMA_WITH_ZEROS: f64 = 0.4;

/// Its level is the mean of h.
#[derive(Debug, Clone)]
pub(in crate::model) struct StochasticVolatility {
    pub(super) level: Slot,
    pub(super) phi: Slot,
    pub(super) sigma: Slot,
    pub(super) correlation: Slot,
}

pub(in crate::model) struct Latent<R> {
    grid: Grid<R>,
    density: Option<LogDensity<R>>,
    /// The standard deviation of the part of a day's change that z does not explain.
    noise: R,
    /// On a simulated day, the normal variate of that part.
    normal: Option<R>,
}

impl StochasticVolatility {
    pub fn declare(declarations: &mut Declarations) -> Self {
        let mean = libm::log(declarations.level);
        let level = Definition::real(1.0).with_prior(Family::Normal { mean, sd: 1.5 });
        let phi = Definition::signed_share(1.0).with_prior(Family::Beta { a: 10.0, b: 1.5 });
        let sigma = Definition::above(
            0.0,
            Family::Gamma {
                shape: 2.0,
                scale: 0.125,
            },
            0.2,
        );
        // A zero return has a density that grows as exp(sigma² / 8), which no gamma prior can hold.
        let has_zeros = declarations.zero_share > MANY_ZEROS;
        let sigma = sigma.with_ceiling(has_zeros.then_some(MAX_SIGMA_WITH_ZEROS));
        Self {
            level: declarations.declare("level", level.near(mean - 0.3, 0.3)),
            phi: declarations.declare("phi", phi.near(0.95, 0.025)),
            sigma: declarations.declare("sigma", sigma.near(0.2, 0.06).searched_up_to(3.0)),
            correlation: declarations
                .declare("correlation", Definition::signed_share(0.5).near(-0.2, 0.2)),
        }
    }

    /// The mean of the next ln h, after a day at `log_variance` with the shock `z`.
    #[inline(always)]
    fn centre<R: Real>(
        &self,
        point: &[R],
        density: Option<LogDensity<R>>,
        log_variance: R,
        z: R,
    ) -> R {
        let score = match density {
            Some(density) => density.normal_score(z),
            None => z,
        };
        let level = point[self.level];
        let carried = point[self.phi].mul_add(log_variance - level, level);
        (point[self.sigma] * point[self.correlation]).mul_add(score, carried)
    }
}

impl Dynamics for StochasticVolatility {
    const IS_MIXTURE: bool = true;
    const IS_GRID: bool = true;

    type Memory<R: Packed> = Latent<R>;

    #[inline(always)]
    fn memory<R: Packed>(&self, point: &[R], errors: &ErrorDistribution) -> Latent<R> {
        Latent {
            grid: Grid::new(point[Slot::ZERO]),
            density: errors.log_density(point),
            noise: point[self.sigma] * (-point[self.correlation].square() + 1.0).sqrt(),
            normal: None,
        }
    }

    #[inline(always)]
    fn carried<R: Packed>(latent: &mut Latent<R>) -> &mut [R] {
        latent.grid.numbers()
    }

    /// ln h starts from its stationary distribution.
    #[inline(always)]
    fn start<R: Packed>(&self, point: &[R], latent: &mut Latent<R>, _: R) -> R {
        let sd = point[self.sigma] / (-point[self.phi].square() + 1.0).sqrt();
        latent.grid.set_normal(point[self.level], sd, latent.noise);
        latent.grid.mean_variance()
    }

    #[inline(always)]
    fn has_own_start(&self) -> bool {
        true
    }

    #[inline(always)]
    fn update<R: Packed>(&self, point: &[R], latent: &mut Latent<R>, h: R, u: R, _: &[R]) -> R {
        let Latent {
            grid,
            density,
            noise,
            normal,
        } = latent;
        if let Some(normal) = normal.take() {
            return apart!(u, {
                let centre = self.centre(point, *density, grid.first(), u / h.sqrt());
                grid.set_known(noise.mul_add(normal, centre));
                grid.first().exp()
            });
        }
        apart!(u, {
            let density = *density;
            grid.advance(
                u,
                *noise,
                #[inline(always)]
                |log_variance, z| self.centre(point, density, log_variance, z),
            );
            grid.mean_variance()
        })
    }

    #[inline(always)]
    fn add<R: Packed>(&self, _: &[R], latent: &mut Latent<R>, h: R, term: R) -> R {
        latent.grid.shift(term);
        h * term.exp()
    }

    #[inline(always)]
    fn variance_of<R: Packed>(&self, _: &[R], _: &Latent<R>, h: R) -> R {
        h
    }

    #[inline(always)]
    fn set_variance<R: Packed>(&self, _: &[R], latent: &mut Latent<R>, g: R) -> R {
        latent.grid.set_known(g.ln());
        g
    }

    #[inline(always)]
    fn rescale<R: Packed>(&self, _: &[R], latent: &mut Latent<R>, g: R) -> R {
        latent.grid.shift((g / latent.grid.mean_variance()).ln());
        g
    }

    #[inline(always)]
    fn can_go_negative(&self) -> bool {
        false
    }

    #[inline(always)]
    fn regimes<R: Packed>(latent: &mut Latent<R>) -> (&mut [R], &mut [R]) {
        latent.grid.variances()
    }

    /// From node to node, z falls by one factor.
    #[inline(always)]
    fn standardise<'a, R: Packed>(
        Latent { grid, .. }: &'a mut Latent<R>,
        u: R,
        zs: &mut Vec<R>,
        log_sds: &mut Vec<R>,
    ) -> &'a mut [R] {
        let (mut log_sd, half_step) = (grid.first() * 0.5, grid.step() * 0.5);
        let (mut z, ratio) = (u * (-log_sd).exp(), (-half_step).exp());
        let weights = grid.weights();
        for _ in 0..weights.len() {
            zs.push(z);
            log_sds.push(log_sd);
            (z, log_sd) = (z * ratio, log_sd + half_step);
        }
        weights
    }

    #[inline(always)]
    fn has_noise(&self) -> bool {
        true
    }

    /// A path draws its first ln h from the grid, and then leaves that.
    #[inline(always)]
    fn draw<R: Packed>(&self, latent: &mut Latent<R>, h: R, luck: Luck<R>) -> R {
        latent.normal = Some(luck.normal);
        if latent.grid.draw(luck.uniform) {
            latent.grid.first().exp()
        } else {
            h
        }
    }
}
