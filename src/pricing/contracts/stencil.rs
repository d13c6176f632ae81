//! One day of a chain as a convolution, on an even grid in ln X.

use std::sync::LazyLock;

use crate::numerics::{Lagrange, Lanes, Pack, Real, Simd, WIDTH, in_lanes};
use crate::pricing::chain::Transition;

/// The grid points that each branch is shared among.
const SHARED: usize = 6;
static LOCAL: LazyLock<Lagrange> = LazyLock::new(|| Lagrange::centred(SHARED));
/// The packs of grid points that are summed side by side, in registers.
const ABREAST: usize = 4;
/// A grid has a multiple of this many points.
pub(super) const BLOCK: usize = ABREAST * WIDTH;
/// A tap with less weight than this is left out.
const NEGLIGIBLE: f64 = 1e-10;

/// A function of the state on a grid: a row for each node. Each row has as many points again on
/// either side, which a day may reach but which are not themselves worked out.
#[derive(Debug, Clone)]
pub(super) struct Sheet {
    pub points: usize,
    pub values: Vec<f64>,
}

impl Sheet {
    /// The same `row`, with its margins, for each node.
    pub fn new(row: &[f64], nodes: usize) -> Self {
        Self {
            points: row.len() / 3,
            values: row.repeat(nodes),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks_exact(3 * self.points)
    }

    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        self.values.chunks_exact_mut(3 * self.points)
    }
}

/// The weights by which one state's expected value rests on a sheet.
struct Row {
    /// Each tap's place in a sheet, for the first point of the grid, and its weight.
    taps: Vec<(usize, f64)>,
}

pub(super) struct Stencil {
    rows: Vec<Row>,
}

impl Stencil {
    /// For a grid of so many `points`, with this `step` in ln X.
    pub fn new(transition: &Transition, step: f64, points: usize) -> Self {
        let row = |state| in_lanes!(|simd| Row::new(simd, transition, state, step, points));
        Self {
            rows: (0..transition.variances.len()).map(row).collect(),
        }
    }

    /// Sets each row of `today`, but for its margins, to the expected value of `tomorrow`.
    pub fn expect(&self, tomorrow: &Sheet, today: &mut Sheet) {
        let points = tomorrow.points;
        in_lanes!(
            |simd| for (row, own) in self.rows.iter().zip(today.rows_mut()) {
                let blocks = own[points..2 * points].as_chunks_mut::<BLOCK>().0;
                for (index, block) in blocks.iter_mut().enumerate() {
                    let values = &tomorrow.values[index * BLOCK..];
                    let mut sums = [Lanes::splat(simd, 0.0); ABREAST];
                    for &(place, weight) in &row.taps {
                        let packs = values[place..place + BLOCK].as_chunks::<WIDTH>().0;
                        let weight = Lanes::splat(simd, weight);
                        for (sum, &pack) in sums.iter_mut().zip(packs) {
                            *sum = Lanes::load(simd, pack).mul_add(weight, *sum);
                        }
                    }
                    Lanes::store_all(&sums, block.as_chunks_mut::<WIDTH>().0);
                }
            }
        );
    }
}

impl Row {
    #[inline(always)]
    fn new<S: Simd>(
        simd: S,
        transition: &Transition,
        state: usize,
        step: f64,
        points: usize,
    ) -> Self {
        let [variances, lags] = transition.shape;
        let nodes = variances * lags;
        let reach = (points - SHARED / 2) as f64;
        // The first of the points that a move is shared among, and its place between the middle two.
        let locate = |log_growth: f64| {
            let place = (log_growth / step).max(-reach).min(reach - 1.0) + points as f64;
            (
                place as usize + 1 - SHARED / 2,
                place - (place as usize) as f64,
            )
        };
        let firsts = transition
            .fans(state)
            .flat_map(|fan| fan.log_growth.map(|x| locate(x).0));
        let (lowest, highest) = firsts.fold((usize::MAX, 0), |(a, b), x| (a.min(x), b.max(x)));

        let mut weights = vec![0.0; (highest + SHARED - lowest) * nodes];
        let mut by_point = [Lanes::splat(simd, 0.0); SHARED];
        let mut by_node = vec![0.0; nodes];
        for fan in transition.fans(state) {
            let places = fan.log_growth.map(locate);
            LOCAL.weights(
                Lanes::load(simd, places.map(|place| place.1)),
                &mut by_point,
            );
            let mut shares = [Pack::default(); SHARED];
            Lanes::store_all(&by_point, &mut shares);
            for (lane, (first, _)) in places.into_iter().enumerate() {
                for (own, lag) in by_node.chunks_exact_mut(variances).zip(fan.by_lag) {
                    for (weight, variance) in own.iter_mut().zip(fan.by_variance) {
                        *weight = fan.probability[lane] * lag[lane] * variance[lane];
                    }
                }
                let taps = weights[(first - lowest) * nodes..].chunks_exact_mut(nodes);
                for (tap, share) in taps.zip(&shares) {
                    for (weight, node) in tap.iter_mut().zip(&by_node) {
                        *weight += share[lane] * node;
                    }
                }
            }
        }

        let mut taps = Vec::with_capacity(weights.len());
        for node in 0..nodes {
            let own = weights[node..].iter().step_by(nodes).enumerate();
            let kept = own.filter(|(_, weight)| weight.abs() > NEGLIGIBLE);
            taps.extend(
                kept.map(|(offset, &weight)| (3 * points * node + lowest + offset, weight)),
            );
        }
        Self { taps }
    }
}
