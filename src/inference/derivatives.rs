//! Exact derivatives of the log-likelihood, with one direction, or one pair, to a lane.

use nalgebra::{DMatrix, DVector};

use crate::model::{Lags, Recursion, Sample, Slot};
use crate::numerics::{Dual, Lanes, Pack, Quadratic, Real, Simd, WIDTH, in_lanes};

/// The gradient in the `free` slots, with the sum of each return's score times its transpose.
pub(super) fn scores(sample: &Sample, point: &[f64], free: &[Slot]) -> Quadratic {
    let of_slots = |slots: &[Slot]| packed_scores(sample, point, slots);
    let scores: Vec<Vec<Pack>> = free.chunks(WIDTH).map(of_slots).collect();
    let d = free.len();
    let (mut gradient, mut curvature) = (DVector::zeros(d), DMatrix::zeros(d, d));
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
    Quadratic { gradient, curvature }
}

/// A column for each return, with its score in at most [`WIDTH`] slots.
pub(super) fn scores_by_return(sample: &Sample, point: &[f64], slots: &[Slot]) -> DMatrix<f64> {
    let scores = packed_scores(sample, point, slots);
    DMatrix::from_fn(slots.len(), scores.len(), |slot, t| scores[t][slot])
}

fn packed_scores(sample: &Sample, point: &[f64], slots: &[Slot]) -> Vec<Pack> {
    in_lanes!(|simd| first_derivatives(simd, sample, point, slots))
}

/// Minus the Hessian in the `free` slots.
pub(super) fn information(sample: &Sample, point: &[f64], free: &[Slot]) -> DMatrix<f64> {
    let cells: Vec<_> = (0..free.len()).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
    let mut matrix = DMatrix::zeros(free.len(), free.len());
    for cells in cells.chunks(WIDTH) {
        let (rows, columns): (Vec<_>, Vec<_>) =
            cells.iter().map(|&(i, j)| (free[i], free[j])).unzip();
        let values = in_lanes!(|simd| second_derivatives(simd, sample, point, &rows, &columns));
        for (&(i, j), value) in cells.iter().zip(values) {
            (matrix[(i, j)], matrix[(j, i)]) = (-value, -value);
        }
    }
    matrix
}

/// 1 in the lanes whose direction is the slot at `index`.
fn seed(directions: &[Slot], index: usize) -> Pack {
    std::array::from_fn(|lane| {
        f64::from(directions.get(lane).is_some_and(|slot| slot.index() == index))
    })
}

#[inline(always)]
fn first_derivatives<S: Simd>(
    simd: S,
    sample: &Sample,
    point: &[f64],
    slots: &[Slot],
) -> Vec<Pack> {
    let mut duals = Vec::with_capacity(point.len());
    for (index, &x) in point.iter().enumerate() {
        duals.push(Dual {
            value: Lanes::splat(simd, x),
            slope: Lanes::load(simd, seed(slots, index)),
        });
    }
    let mut scores = vec![Pack::default(); sample.returns.len()];
    for_each_term(
        sample,
        &mut duals,
        #[inline(always)]
        |t, term| scores[t] = term.slope.pack(),
    );
    scores
}

/// Each lane's cell of the Hessian.
#[inline(always)]
fn second_derivatives<S: Simd>(
    simd: S,
    sample: &Sample,
    point: &[f64],
    rows: &[Slot],
    columns: &[Slot],
) -> Pack {
    let zero = Lanes::splat(simd, 0.0);
    let mut duals = Vec::with_capacity(point.len());
    for (index, &x) in point.iter().enumerate() {
        let value =
            Dual { value: Lanes::splat(simd, x), slope: Lanes::load(simd, seed(rows, index)) };
        let slope = Dual { value: Lanes::load(simd, seed(columns, index)), slope: zero };
        duals.push(Dual { value, slope });
    }
    let mut sum = zero;
    for_each_term(
        sample,
        &mut duals,
        #[inline(always)]
        |_, term| sum = sum + term.slope.slope,
    );
    sum.pack()
}

/// Gives `visit` the index and the log density of each modelled return.
#[inline(always)]
fn for_each_term<R: Real>(sample: &Sample, point: &mut [R], mut visit: impl FnMut(usize, R)) {
    let model = sample.model;
    model.complete(point);
    let (zero, density) = (point[Slot::ZERO], model.law().log_density(point));
    let (mut lags, state) = (Lags::new(model, zero), sample.first_state(point));
    let mut recursion = Recursion::new(model, model.any_news(), point, &mut lags);
    recursion.resume(&state);
    for (t, &y) in sample.returns.iter().enumerate() {
        let forecast = recursion.forecast(sample.day(t));
        let u = recursion.observe(forecast, zero.constant(y));
        visit(t, density.of_shock(u, forecast.variance));
    }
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
