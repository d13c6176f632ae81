//! A centre and a scale matrix, with the triangular maps to and from the unit sphere.

use nalgebra::{DMatrix, DVector};
use rand::Rng;

use crate::numerics::{LaneRng, LaneSeed, Lanes, Packs, Real, Simd, in_lanes};

#[derive(Debug, Clone)]
pub(super) struct Ellipsoid {
    pub centre: DVector<f64>,
    pub scale: DMatrix<f64>,
    /// L, with L Lᵀ = scale, and its inverse: their lower triangles, row by row.
    factor: Vec<f64>,
    whitener: Vec<f64>,
    /// ln det L.
    pub log_volume: f64,
}

impl Ellipsoid {
    /// Factorises the scale matrix; `None` unless it is finite and positive definite.
    pub fn new(centre: DVector<f64>, scale: DMatrix<f64>) -> Option<Self> {
        let d = centre.len();
        let factor = scale.clone().cholesky()?.unpack();
        let whitener = factor.solve_lower_triangular(&DMatrix::identity(d, d))?;
        let log_volume = factor.diagonal().iter().map(|&x| libm::log(x)).sum();
        let is_finite = centre
            .iter()
            .chain(&factor)
            .chain(&whitener)
            .all(|x| x.is_finite());
        let rows = |m: DMatrix<f64>| lower_triangle(d).map(|cell| m[cell]).collect();
        is_finite.then(|| Self {
            centre,
            scale,
            factor: rows(factor),
            whitener: rows(whitener),
            log_volume,
        })
    }

    pub fn dimension(&self) -> usize {
        self.centre.len()
    }

    /// The same shape about another centre, with every length multiplied by `stretch`.
    pub fn moved(&self, centre: &[f64], stretch: f64) -> Self {
        Self {
            centre: DVector::from_column_slice(centre),
            scale: &self.scale * stretch.powi(2),
            factor: self.factor.iter().map(|x| x * stretch).collect(),
            whitener: self.whitener.iter().map(|x| x / stretch).collect(),
            log_volume: self.log_volume + self.dimension() as f64 * libm::log(stretch),
        }
    }

    /// Coordinate `row` of L z.
    #[inline(always)]
    pub fn colour<R: Real>(&self, row: usize, z: &[R]) -> R {
        dot(triangle_row(&self.factor, row), z)
    }

    /// Writes x - centre into `offset`, and gives its squared Mahalanobis length.
    #[inline(always)]
    pub fn distance<R: Real>(&self, x: &[R], offset: &mut [R]) -> R {
        let mut sum = x[0].constant(0.0);
        for (row, &centre) in self.centre.as_slice().iter().enumerate() {
            offset[row] = x[row] - centre;
            let white = dot(triangle_row(&self.whitener, row), offset);
            sum = white.mul_add(white, sum);
        }
        sum
    }

    /// Normal points about `centre`, with this scale matrix times `stretch`² for covariance.
    pub fn scatter(&self, centre: &[f64], stretch: f64, count: usize, rng: &mut impl Rng) -> Packs {
        let seed = LaneSeed::independent(rng);
        let mut points = Packs::zeros(self.dimension(), count);
        in_lanes!(|simd| self.fill_normal(simd, centre, stretch, seed, &mut points));
        points
    }

    #[inline(always)]
    fn fill_normal<S: Simd>(
        &self,
        simd: S,
        centre: &[f64],
        stretch: f64,
        seed: LaneSeed,
        points: &mut Packs,
    ) {
        let mut rng = LaneRng::new(simd, seed);
        let mut z = vec![Lanes::splat(simd, 0.0); centre.len()];
        for group in points.groups_mut() {
            rng.fill_normal(&mut z);
            for (row, pack) in group.iter_mut().enumerate() {
                *pack = (self.colour(row, &z) * stretch + centre[row]).pack();
            }
        }
    }
}

/// The (row, column) of each cell on or below the diagonal, row by row.
pub(super) fn lower_triangle(d: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..d).flat_map(|row| (0..=row).map(move |column| (row, column)))
}

#[inline(always)]
fn triangle_row(triangle: &[f64], row: usize) -> &[f64] {
    &triangle[row * (row + 1) / 2..][..=row]
}

#[inline(always)]
fn dot<R: Real>(weights: &[f64], values: &[R]) -> R {
    let mut sum = values[0].constant(0.0);
    for (&weight, &value) in weights.iter().zip(values) {
        sum = value.mul_add(value.constant(weight), sum);
    }
    sum
}
