//! The gradient of a log-likelihood, the outer product of its scores, and its Hessian.

use nalgebra::{DMatrix, DVector};

use crate::model::{ModelWithData, Slot};
use crate::numerics::{Lanes, Pack, Quadratic, Real, Simd, WIDTH, in_lanes};

/// The gradient in the `free` slots, with the sum of each return's score times its transpose.
pub(super) fn scores(sample: &ModelWithData, point: &[f64], free: &[Slot]) -> Quadratic {
    let of_slots = |slots: &[Slot]| sample.scores(point, slots);
    let scores: Vec<Vec<Pack>> = free.chunks(WIDTH).map(of_slots).collect();
    let d = free.len();
    let mut gradient = DVector::zeros(d);
    let mut curvature = DMatrix::zeros(d, d);
    for (block, rows) in scores.iter().enumerate() {
        for (other, columns) in scores.iter().enumerate().take(block + 1) {
            let (sum, products) = in_lanes!(|simd| sum_and_products(simd, rows, columns));
            for i in block * WIDTH..d.min((block + 1) * WIDTH) {
                gradient[i] = sum[i % WIDTH];
                for j in other * WIDTH..d.min((other + 1) * WIDTH) {
                    curvature[(i, j)] = products[j % WIDTH][i % WIDTH];
                    curvature[(j, i)] = curvature[(i, j)];
                }
            }
        }
    }
    Quadratic {
        gradient,
        curvature,
    }
}

/// A column for each return, with its score in at most [`WIDTH`] slots.
pub(super) fn scores_by_return(
    sample: &ModelWithData,
    point: &[f64],
    slots: &[Slot],
) -> DMatrix<f64> {
    let scores = sample.scores(point, slots);
    DMatrix::from_fn(slots.len(), scores.len(), |slot, t| scores[t][slot])
}

/// Minus the Hessian in the `free` slots.
pub(super) fn information(sample: &ModelWithData, point: &[f64], free: &[Slot]) -> DMatrix<f64> {
    let cells: Vec<_> = (0..free.len())
        .flat_map(|i| (0..=i).map(move |j| (i, j)))
        .collect();
    let mut matrix = DMatrix::zeros(free.len(), free.len());
    for cells in cells.chunks(WIDTH) {
        let (rows, columns): (Vec<_>, Vec<_>) =
            cells.iter().map(|&(i, j)| (free[i], free[j])).unzip();
        let values = sample.hessian_cells(point, &rows, &columns);
        for (&(i, j), value) in cells.iter().zip(values) {
            matrix[(i, j)] = -value;
            matrix[(j, i)] = -value;
        }
    }
    matrix
}

/// Σ a, and Σ a b[k] for each lane k of b.
#[inline(always)]
fn sum_and_products<S: Simd>(simd: S, a: &[Pack], b: &[Pack]) -> (Pack, [Pack; WIDTH]) {
    let mut sum = Lanes::splat(simd, 0.0);
    let mut products = [sum; WIDTH];
    for (&a, b) in a.iter().zip(b) {
        let a = Lanes::load(simd, a);
        sum = sum + a;
        for (product, &b) in products.iter_mut().zip(b) {
            *product = a.mul_add(a.constant(b), *product);
        }
    }
    let mut packs = [Pack::default(); WIDTH];
    Lanes::store_all(&products, &mut packs);
    (sum.pack(), packs)
}

#[cfg(test)]
mod tests;
