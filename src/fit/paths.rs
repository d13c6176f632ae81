//! A fit's simulated prices, day by day.

use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::Fit;
use crate::model::{Measure, Scenarios, Simulator, Timeline};
use crate::numerics::{LaneSeed, WIDTH};

/// The price over today's at each stop, with a row for each path. Rows 2k and 2k + 1 are
/// an antithetic pair, and the pairs are spread evenly over the scenarios.
pub(crate) fn paths(
    fit: &Fit,
    scenarios: &Scenarios,
    measure: Measure,
    timeline: &Timeline,
    count: usize,
) -> Array2<f64> {
    let scenarios = &scenarios.spread_over(count.div_ceil(2));
    let simulator = Simulator {
        model: &*fit.model,
        scenarios,
        timeline,
        measure,
    };
    let stream = fit.streams.of("paths");
    let mut prices = Array2::zeros((count, timeline.stops.len()));
    let blocks = Vec::from_iter(prices.axis_chunks_iter_mut(Axis(0), 2 * WIDTH));
    blocks
        .into_par_iter()
        .enumerate()
        .for_each(|(group, mut block)| {
            let ends = simulator.simulate(
                group,
                1,
                LaneSeed::independent(&mut stream.numbered(group).rng()),
            );
            for ((row, stop), price) in block.indexed_iter_mut() {
                *price = ends.at(stop)[0].prices[row % 2][row / 2] * timeline.stops[stop].growth;
            }
        });
    prices
}
