//! A mixture of multivariate Student t laws: drawing from it, its density, and its EM update.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use rand::Rng;

use super::ellipsoid::{Ellipsoid, lower_triangle};
use crate::numerics::{
    LaneRng, LaneSeed, Lanes, Pack, Packs, Real, Simd, WIDTH, in_lanes, ln_gamma,
};

#[derive(Debug, Clone)]
pub(super) struct Component {
    pub weight: f64,
    pub shape: Ellipsoid,
}

#[derive(Debug, Clone)]
pub(crate) struct Mixture {
    /// Their weights sum to 1.
    components: Vec<Component>,
    /// The degrees of freedom: an even number.
    nu: usize,
    /// For each component, ln of its weight times its density at its centre.
    log_peaks: Vec<f64>,
}

/// Weighted sums over points, for each component: all that an EM update needs.
#[derive(Debug, Clone)]
pub(super) struct Sums(Vec<f64>);

impl Sums {
    /// Σ w and Σ w² of a component's share of the weights, and Σ w u of its precision weights.
    const SCALARS: usize = 3;

    fn per_component(d: usize) -> usize {
        Self::SCALARS + d + d * (d + 1) / 2
    }

    pub fn plus(mut self, other: Self) -> Self {
        self.0.iter_mut().zip(other.0).for_each(|(a, b)| *a += b);
        self
    }
}

impl Mixture {
    /// Rescales the weights to sum to 1.
    pub(super) fn new(mut components: Vec<Component>, nu: usize) -> Self {
        let total: f64 = components.iter().map(|component| component.weight).sum();
        components.iter_mut().for_each(|component| component.weight /= total);
        let (d, v) = (components[0].shape.dimension() as f64, nu as f64);
        let constant = ln_gamma((v + d) / 2.0) - ln_gamma(v / 2.0) - d / 2.0 * (v * PI).ln();
        let log_peak = |c: &Component| c.weight.ln() + constant - c.shape.log_volume;
        Self { log_peaks: components.iter().map(log_peak).collect(), components, nu }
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
        let mut values = Vec::with_capacity(points.groups().len() * WIDTH);
        in_lanes!(|simd| {
            let mut work = Workspace::new(simd, self);
            for group in points.groups() {
                work.load(simd, group);
                values.extend((work.weigh(self).ln() + work.log_unit).pack());
            }
        });
        values.truncate(points.len());
        values
    }

    /// The E step, over points whose count is a multiple of the lanes'.
    pub(super) fn sums(&self, points: &Packs, weights: &[f64]) -> Sums {
        in_lanes!(|simd| self.sum_in_lanes(simd, points, weights))
    }

    /// The M step. Each scale matrix is shrunk towards its present value, as if that came from a
    /// few more points, and a component that has lost its points is dropped.
    pub(super) fn refitted(&self, sums: &Sums) -> Self {
        let d = self.dimension();
        let blocks = || sums.0.chunks_exact(Sums::per_component(d));
        let total: f64 = blocks().map(|block| block[0]).sum();
        let refit = |(old, block): (&Component, &[f64])| {
            let (&[weight, squares, precision], moments) = block.split_first_chunk()?;
            let shift = DVector::from_column_slice(&moments[..d]) / precision;
            let mut scale = DMatrix::zeros(d, d);
            for ((i, j), moment) in lower_triangle(d).zip(&moments[d..]) {
                scale[(i, j)] = moment / precision - shift[i] * shift[j];
                scale[(j, i)] = scale[(i, j)];
            }
            let points = weight * weight / squares;
            let trust = points / (points + d as f64 + 2.0);
            let scale = scale * trust + &old.shape.scale * (1.0 - trust);
            let shape = Ellipsoid::new(&old.shape.centre + shift, scale)?;
            (weight > 1e-4 * total).then_some(Component { weight, shape })
        };
        let components: Vec<_> = self.components.iter().zip(blocks()).filter_map(refit).collect();
        if components.is_empty() { self.clone() } else { Self::new(components, self.nu) }
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, seed: LaneSeed, points: &mut Packs) {
        let zero = Lanes::splat(simd, 0.0);
        let mut rng = LaneRng::new(simd, seed);
        let (mut z, mut x) = (vec![zero; self.dimension()], vec![zero; self.dimension()]);
        for group in points.groups_mut() {
            rng.fill_normal(&mut z);
            // A chi-squared variate is -2 ln of a product of nu / 2 uniforms.
            let mut product = zero + 1.0;
            for _ in 0..self.nu / 2 {
                product = product * rng.uniform();
            }
            let stretch = (product.ln() * (-2.0 / self.nu as f64)).recip().sqrt();
            // Each lane keeps the last component whose stretch of (0, 1) begins below its uniform.
            let mut beyond = rng.uniform();
            for Component { weight, shape } in &self.components {
                for (row, x) in x.iter_mut().enumerate() {
                    let value = shape.colour(row, &z).mul_add(stretch, zero + shape.centre[row]);
                    *x = beyond.if_positive(value, *x);
                }
                beyond = beyond - *weight;
                if !beyond.any_positive() {
                    break;
                }
            }
            Lanes::store_all(&x, group);
        }
    }

    #[inline(always)]
    fn sum_in_lanes<S: Simd>(&self, simd: S, points: &Packs, weights: &[f64]) -> Sums {
        let d = self.dimension();
        let mut work = Workspace::new(simd, self);
        let mut sums =
            vec![Lanes::splat(simd, 0.0); self.components.len() * Sums::per_component(d)];
        for (group, &weights) in points.groups().zip(weights.as_chunks().0) {
            work.load(simd, group);
            let total = work.weigh(self);
            let per_density =
                total.if_positive(Lanes::load(simd, weights) / total, total.constant(0.0));
            for (k, block) in sums.chunks_exact_mut(Sums::per_component(d)).enumerate() {
                let share = work.densities[k] * per_density;
                let precision = share * work.nearness[k];
                let (scalars, moments) = block.split_at_mut(Sums::SCALARS);
                for (sum, term) in scalars.iter_mut().zip([share, share.square(), precision]) {
                    *sum = *sum + term;
                }
                let (firsts, mut seconds) = moments.split_at_mut(d);
                let offset = &work.offsets[k * d..][..d];
                for (row, first) in firsts.iter_mut().enumerate() {
                    let weighted = precision * offset[row];
                    *first = *first + weighted;
                    let cells;
                    (cells, seconds) = seconds.split_at_mut(row + 1);
                    for (cell, &other) in cells.iter_mut().zip(offset) {
                        *cell = weighted.mul_add(other, *cell);
                    }
                }
            }
        }
        Sums(sums.into_iter().map(Lanes::sum).collect())
    }
}

/// A group of points, and how each component sees it.
struct Workspace<S: Simd> {
    x: Vec<Lanes<S>>,
    /// x less each component's centre.
    offsets: Vec<Lanes<S>>,
    /// nu / (nu + the squared distance), for each component.
    nearness: Vec<Lanes<S>>,
    /// Each component's weighted density, in units of exp(`log_unit`).
    densities: Vec<Lanes<S>>,
    peaks: Vec<f64>,
    log_unit: f64,
}

impl<S: Simd> Workspace<S> {
    #[inline(always)]
    fn new(simd: S, mixture: &Mixture) -> Self {
        let (d, k, zero) = (mixture.dimension(), mixture.components.len(), Lanes::splat(simd, 0.0));
        let log_unit = mixture.log_peaks.iter().copied().fold(f64::MIN, f64::max);
        Self {
            x: vec![zero; d],
            offsets: vec![zero; k * d],
            nearness: vec![zero; k],
            densities: vec![zero; k],
            peaks: mixture.log_peaks.iter().map(|log| (log - log_unit).exp()).collect(),
            log_unit,
        }
    }

    #[inline(always)]
    fn load(&mut self, simd: S, group: &[Pack]) {
        for (x, &pack) in self.x.iter_mut().zip(group) {
            *x = Lanes::load(simd, pack);
        }
    }

    /// The mixture's density: each component's is its peak times nearness^((nu + d) / 2).
    #[inline(always)]
    fn weigh(&mut self, mixture: &Mixture) -> Lanes<S> {
        let (d, nu, zero) = (self.x.len(), mixture.nu, self.x[0].constant(0.0));
        let mut total = zero;
        for (k, offset) in self.offsets.chunks_exact_mut(d).enumerate() {
            let distance = mixture.components[k].shape.distance(&self.x, offset);
            let nearness = zero.constant(nu as f64) / (distance + nu as f64);
            let mut density = zero.constant(self.peaks[k]);
            if d % 2 == 1 {
                density = density * nearness.sqrt();
            }
            let (mut power, mut exponent) = (nearness, (nu + d) / 2);
            while exponent > 0 {
                if exponent % 2 == 1 {
                    density = density * power;
                }
                (power, exponent) = (power.square(), exponent / 2);
            }
            (self.nearness[k], self.densities[k]) = (nearness, density);
            total = total + density;
        }
        total
    }
}
