//! Turning paths' ends into sums of time values and their sensitivities.

use super::figures::{Figures, GREEKS, VEGA};
use crate::model::{Ends, Scenarios, Simulator};
use crate::numerics::{LaneSeed, Lanes, Pack, Real, Simd};

/// Sums over the pairs of each lane, for one contract.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct LaneSums {
    pub figures: Figures<Pack>,
    pub squares: Figures<Pack>,
    /// Of each pair's chance of ending in the money on the out-of-the-money side.
    pub hits: Pack,
    /// Of min(price, strike), without controls; 0 if the method has no payoffs.
    pub covered: Pack,
}

/// One figure's running sum and sum of squares, in registers.
#[derive(Clone, Copy)]
pub(super) struct Moments<S: Simd> {
    sum: Lanes<S>,
    squares: Lanes<S>,
}

impl<S: Simd> Moments<S> {
    #[inline(always)]
    pub fn resume(simd: S, sums: &LaneSums, figure: usize) -> Self {
        Self {
            sum: Lanes::load(simd, sums.figures[figure]),
            squares: Lanes::load(simd, sums.squares[figure]),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, x: Lanes<S>) {
        *self = Self {
            sum: self.sum + x,
            squares: x.mul_add(x, self.squares),
        };
    }

    #[inline(always)]
    pub fn store(self, sums: &mut LaneSums, figure: usize) {
        sums.figures[figure] = self.sum.pack();
        sums.squares[figure] = self.squares.pack();
    }
}

/// A way to value each contract from the ends of paths.
pub(super) trait PayoffEstimator: Sync {
    /// Adds the ends to each contract's sums: of its time value, and with a `probe` of its Greeks.
    fn accumulate(&self, ends: &Ends, probe: Option<&Probe>, sums: &mut [LaneSums]);
}

/// What the Greeks need beside the paths.
pub(super) struct Probe {
    /// The first of the same pairs, from a volatility higher by one step.
    pub raised: Ends,
    /// The half-width of a kernel at the strike, in standard deviations of the price.
    pub bandwidth: f64,
}

/// Paths to simulate, and what to make of them.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub simulator: Simulator<'a>,
    /// The same scenarios at a higher volatility, if sensitivities are wanted.
    pub raised: Option<&'a Scenarios>,
    pub estimator: &'a dyn PayoffEstimator,
    pub contracts: usize,
    /// About how many independent pairs stand behind each figure.
    pub pairs: f64,
}

impl Job<'_> {
    /// How many of a chunk's pairs count towards a figure. Vega needs a second run, and takes a quarter.
    pub fn pairs_for(figure: usize, pairs: usize) -> usize {
        if figure == VEGA {
            pairs.div_ceil(4)
        } else {
            pairs
        }
    }

    /// How many of the figures are wanted.
    pub fn figures(&self) -> usize {
        1 + if self.raised.is_some() {
            GREEKS.len()
        } else {
            0
        }
    }

    /// Simulates a chunk of pairs for one group, and adds them to the sums.
    pub fn run(&self, group: usize, pairs: usize, seed: LaneSeed, sums: &mut [LaneSums]) -> Ends {
        let ends = self.simulator.simulate(group, pairs, seed);
        let probe = self.raised.map(|scenarios| Probe {
            raised: Simulator {
                scenarios,
                ..self.simulator
            }
            .simulate(group, Self::pairs_for(VEGA, pairs), seed),
            // At this rate a fourth-order kernel's bias stays below its noise.
            bandwidth: 1.9 * libm::pow(self.pairs, -1.0 / 9.0),
        });
        self.estimator.accumulate(&ends, probe.as_ref(), sums);
        ends
    }
}
