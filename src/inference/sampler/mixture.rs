//! A mixture of multivariate Student t distributions: drawing from it, its density, and its EM update.

mod evaluator;

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use rand::Rng;

use super::ellipsoid::{Ellipsoid, lower_triangle};
use crate::numerics::{
    ABREAST, Abreast, LaneRng, LaneSeed, Lanes, Packs, Real, Simd, in_lanes, ln_gamma,
};
use evaluator::Evaluator;
pub(super) use evaluator::{Component, Sums};

#[derive(Debug, Clone)]
pub(crate) struct Mixture {
    /// The components, whose weights sum to 1.
    components: Vec<Component>,
    /// The degrees of freedom: an even number.
    nu: usize,
    /// For each component, ln of its weight times its density at its centre.
    log_peaks: Vec<f64>,
}

impl Mixture {
    /// Rescales the weights to sum to 1.
    pub(super) fn new(mut components: Vec<Component>, nu: usize) -> Self {
        let total: f64 = components.iter().map(|component| component.weight).sum();
        components
            .iter_mut()
            .for_each(|component| component.weight /= total);
        let d = components[0].shape.dimension() as f64;
        let v = nu as f64;
        let constant = ln_gamma((v + d) / 2.0) - ln_gamma(v / 2.0) - d / 2.0 * libm::log(v * PI);
        let log_peak = |c: &Component| libm::log(c.weight) + constant - c.shape.log_volume;
        Self {
            log_peaks: components.iter().map(log_peak).collect(),
            components,
            nu,
        }
    }

    pub(super) fn components(&self) -> &[Component] {
        &self.components
    }

    pub(super) fn nu(&self) -> usize {
        self.nu
    }

    pub(super) fn dimension(&self) -> usize {
        self.components[0].shape.dimension()
    }

    /// One ellipsoid for the whole: the components' mean scale plus `between` times the
    /// covariance of their centres.
    pub(super) fn pooled(&self, between: f64) -> Ellipsoid {
        let parts = || self.components.iter().map(|c| (c.weight, &c.shape));
        let centre: DVector<f64> = parts().map(|(weight, shape)| &shape.centre * weight).sum();
        let scale = parts().map(|(weight, shape)| {
            let offset = &shape.centre - &centre;
            (&shape.scale + &offset * offset.transpose() * between) * weight
        });
        let scale = scale.sum();
        Ellipsoid::new(centre, scale).unwrap_or_else(|| self.components[0].shape.clone())
    }

    pub(super) fn sample(&self, count: usize, rng: &mut impl Rng) -> Packs {
        let seed = LaneSeed::independent(rng);
        let mut points = Packs::zeros(self.dimension(), count);
        in_lanes!(|simd| self.fill(simd, seed, &mut points));
        points
    }

    pub(super) fn log_densities(&self, points: &Packs) -> Vec<f64> {
        in_lanes!(
            |simd| Evaluator::new(simd, &self.components, self.nu, &self.log_peaks)
                .log_densities(points)
        )
    }

    /// The E step, over points whose count is a multiple of the lanes'.
    pub(super) fn sums(&self, points: &Packs, weights: &[f64]) -> Sums {
        Sums(in_lanes!(|simd| Evaluator::new(
            simd,
            &self.components,
            self.nu,
            &self.log_peaks
        )
        .sums(points, weights)))
    }

    /// The M step. Each scale matrix is shrunk towards its present value, as if that came from a
    /// few more points, and a component that has lost its points is dropped.
    pub(super) fn refitted(&self, sums: &Sums) -> Self {
        let d = self.dimension();
        let blocks = || sums.0.chunks_exact(Sums::per_component(d));
        let total: f64 = blocks().map(|block| block[0]).sum();
        let components: Vec<_> = self
            .components
            .iter()
            .zip(blocks())
            .filter_map(|(old, block)| refit(old, block, total))
            .collect();
        if components.is_empty() {
            self.clone()
        } else {
            Self::new(components, self.nu)
        }
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, seed: LaneSeed, points: &mut Packs) {
        let zero = Abreast([Lanes::splat(simd, 0.0); ABREAST]);
        let d = self.dimension();
        let mut rng = LaneRng::new(simd, seed);
        let mut z = vec![zero; d];
        let mut x = vec![zero; d];
        let mut groups = points.groups_mut();
        while groups.len() > 0 {
            let mut product = zero + 1.0;
            let mut beyond = zero;
            for z in &mut z {
                rng.fill_normal(&mut z.0);
            }
            for part in 0..ABREAST {
                beyond.0[part] = rng.uniform();
                // A chi-squared variate is -2 ln of a product of nu / 2 uniforms.
                for _ in 0..self.nu / 2 {
                    product.0[part] = product.0[part] * rng.uniform();
                }
            }
            let stretch = (product.ln() * (-2.0 / self.nu as f64)).recip().sqrt();
            // Each lane keeps the last component whose stretch of (0, 1) begins below its uniform.
            for Component { weight, shape } in &self.components {
                for (row, x) in x.iter_mut().enumerate() {
                    let value = shape
                        .colour(row, &z)
                        .mul_add(stretch, zero.constant(shape.centre[row]));
                    *x = beyond.if_positive(value, *x);
                }
                beyond = beyond - *weight;
            }
            for (part, group) in groups.by_ref().take(ABREAST).enumerate() {
                for (pack, x) in group.iter_mut().zip(&x) {
                    *pack = x.0[part].pack();
                }
            }
        }
    }
}

/// One component's M step, from its block of [`Sums`]. `total` is the weight of all components.
fn refit(old: &Component, block: &[f64], total: f64) -> Option<Component> {
    let d = old.shape.dimension();
    let (&[weight, squares, precision], moments) = block.split_first_chunk()?;
    let shift = DVector::from_column_slice(&moments[..d]) / precision;
    let mut scale = DMatrix::zeros(d, d);
    for ((i, j), moment) in lower_triangle(d).zip(&moments[d..]) {
        scale[(i, j)] = moment / precision - shift[i] * shift[j];
        scale[(j, i)] = scale[(i, j)];
    }
    let points = weight * weight / squares;
    // The old scale counts as d + 2 points: a judgement, just over the d + 1 that span a scale.
    let trust = points / (points + d as f64 + 2.0);
    let scale = scale * trust + &old.shape.scale * (1.0 - trust);
    let shape = Ellipsoid::new(&old.shape.centre + shift, scale)?;
    // A judgement: a lighter component costs more time than it repays.
    (weight > 1e-4 * total).then_some(Component { weight, shape })
}
