//! Several points on the same shocks, so that their prices differ by the parameters alone.

use rayon::prelude::*;

use super::{Contract, Grid};
use crate::model::{End, Measure, Process, Scenarios, Simulator};
use crate::numerics::{LaneSeed, Lanes, Pack, Real, Stream, WIDTH, in_lanes};
use crate::stats::Shape;

/// Pairs in each lane behind a skewness and a kurtosis.
const SHAPE_PAIRS: usize = 2048;

/// Risk-neutral paths that are the same whenever they are run.
pub(crate) struct CommonShocks<'a> {
    pub model: &'a dyn Process,
    pub grid: &'a Grid,
    pub stream: Stream,
}

impl CommonShocks<'_> {
    /// Time values by scenario, batch and contract. The batches are independent, and in each the
    /// prices are rescaled to have the forward as their mean (Duan and Simonato, 1998).
    pub fn time_values(
        &self,
        scenarios: &Scenarios,
        batches: usize,
        pairs: usize,
    ) -> Vec<Vec<Vec<f64>>> {
        let timeline = &self.grid.timeline();
        let simulator = Simulator {
            model: self.model,
            scenarios,
            timeline,
            measure: Measure::Q,
        };
        let run = |job: usize| -> Vec<Pack> {
            let seed = LaneSeed::shared(&mut self.stream.numbered(job % batches).rng());
            let ends = simulator.simulate(job / batches, pairs, seed);
            let expiries = self.grid.contracts.chunk_by(Contract::shares_expiry);
            expiries
                .flat_map(|all| mean_payoffs(ends.at(all[0].expiry_index), all))
                .collect()
        };
        let jobs: Vec<_> = (0..simulator.groups() * batches)
            .into_par_iter()
            .map(run)
            .collect();
        let of_scenario = |index: usize| {
            let own = jobs[index / WIDTH * batches..][..batches].iter();
            own.map(|packs| packs.iter().map(|pack| pack[index % WIDTH]).collect())
                .collect()
        };
        (0..scenarios.len()).map(of_scenario).collect()
    }

    /// The skewness and kurtosis of the log price at each expiry, over some of the scenarios.
    pub fn shapes(&self, scenarios: &Scenarios) -> Vec<Option<[f64; 2]>> {
        let scenarios = &scenarios.spread_over(WIDTH);
        let timeline = &self.grid.timeline();
        let simulator = Simulator {
            model: self.model,
            scenarios,
            timeline,
            measure: Measure::Q,
        };
        let seed = LaneSeed::independent(&mut self.stream.rng());
        let ends = simulator.simulate(0, SHAPE_PAIRS, seed);
        let shape = |stop| {
            let prices = ends.at(stop).iter().flat_map(|end| end.prices).flatten();
            let logs: Vec<f64> = prices.filter(|&price| price > 0.0).map(libm::log).collect();
            Shape::of(&logs).map(|shape| [shape.skewness, shape.kurtosis])
        };
        (0..ends.stops()).map(shape).collect()
    }
}

fn mean_payoffs(ends: &[End], contracts: &[Contract]) -> Vec<Pack> {
    let mut means = Vec::with_capacity(contracts.len());
    in_lanes!(|simd| {
        let zero = Lanes::splat(simd, 0.0);
        let mut total = zero;
        for end in ends {
            total = total + Lanes::load(simd, end.prices[0]) + Lanes::load(simd, end.prices[1]);
        }
        for contract in contracts {
            let sign = contract.out_of_the_money_side().sign();
            let strike = total * (-sign * contract.relative_strike() / (2 * ends.len()) as f64);
            let sign = Lanes::splat(simd, sign);
            let mut up = zero;
            let mut down = zero;
            for end in ends {
                up = up
                    + Lanes::load(simd, end.prices[0])
                        .mul_add(sign, strike)
                        .positive_part();
                down = down
                    + Lanes::load(simd, end.prices[1])
                        .mul_add(sign, strike)
                        .positive_part();
            }
            means.push(((up + down) / total).pack());
        }
    });
    means
}
