//! What the pricing engine asks of any model: the ends of paths, in antithetic pairs.

use std::ops::Range;

use super::{Day, Measure, Scenarios};
use crate::numerics::{LaneSeed, Pack};

/// Pairs simulated at a time, so that memory does not grow with their number.
const CHUNK: usize = 32;

/// The sum of h from which a path's *stopped* price earns only the rate: a log variance of 1.
///
/// Once the variance explodes, the price's mean rests on paths too rare to be drawn. The stopped
/// price has the same mean, the forward, and a variance of at most e - 1, so a call is valued as
/// that price less min(price, strike). On a path that is never stopped this is its own payoff.
pub(crate) const STOPPING_VARIANCE: f64 = 1e4;

/// The number of [martingales](End::martingales) that a pair of paths gives as control variates.
pub(crate) const MARTINGALES: usize = 5;

/// A pair of paths in each lane, at one stop.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct End {
    /// The price over the forward, on the shocks and on their mirror image.
    pub prices: [Pack; 2],
    /// Under Q, the [stopped](STOPPING_VARIANCE) price over the forward.
    pub stopped: [Pack; 2],
    /// The sum of h over the days so far, on each side.
    pub variances: [Pack; 2],
    /// The sum of the shocks' normal companions.
    pub brownian: Pack,
    /// Under Q, sums with a mean of 0, or else zeros. The first is the *roughness*, Σ √h (|z| - E|z|) over
    /// both sides until each is stopped.
    pub martingales: [Pack; MARTINGALES],
}

/// The ends of some pairs for each scenario of one group.
#[derive(Debug, Clone)]
pub(crate) struct Ends {
    pairs: usize,
    /// By stop, then pair.
    ends: Vec<End>,
    /// The steps at which a variance was held, because it would have fallen to zero or below.
    pub held_steps: Pack,
}

impl Ends {
    /// From the ends, by stop and then pair, of paths whose variance was never held.
    pub fn new(pairs: usize, ends: Vec<End>) -> Self {
        Self {
            pairs,
            ends,
            held_steps: Pack::default(),
        }
    }

    pub fn pairs(&self) -> usize {
        self.pairs
    }

    pub fn stops(&self) -> usize {
        self.ends.len() / self.pairs
    }

    pub fn at(&self, stop: usize) -> &[End] {
        &self.ends[stop * self.pairs..][..self.pairs]
    }

    /// The sum of h over the paths and the days up to a stop.
    pub fn variance_sum(&self, stop: usize) -> Pack {
        let add = |sum: Pack, pack: Pack| std::array::from_fn(|lane| sum[lane] + pack[lane]);
        self.at(stop)
            .iter()
            .flat_map(|end| end.variances)
            .fold(Pack::default(), add)
    }
}

/// The days that paths run through, and the stops at which their ends are taken.
#[derive(Debug, Clone)]
pub(crate) struct Timeline {
    pub days: Vec<Day>,
    pub stops: Vec<Stop>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Stop {
    /// The days up to the stop.
    pub steps: usize,
    /// What its prices are measured against, in multiples of the spot. Under Q it is the forward.
    pub growth: f64,
}

impl Timeline {
    /// For each stop, the days since the one before it.
    #[inline(always)]
    pub fn legs(&self) -> impl Iterator<Item = Range<usize>> {
        let leg =
            |done: &mut usize, stop: &Stop| Some(std::mem::replace(done, stop.steps)..stop.steps);
        self.stops.iter().scan(0, leg)
    }

    /// A timeline whose prices are measured against today's, as under P.
    pub fn new(days: &[Day], stops: &[usize]) -> Self {
        Self::growing(days, stops, 0.0)
    }

    /// One whose prices are measured against a forward that grows at this continuous `rate` a day.
    pub fn growing(days: &[Day], stops: &[usize], rate: f64) -> Self {
        let stop = |&steps: &usize| Stop {
            steps,
            growth: libm::exp(rate * steps as f64),
        };
        Self {
            days: days.to_vec(),
            stops: stops.iter().map(stop).collect(),
        }
    }
}

/// A model whose prices can be simulated.
pub(crate) trait Process: Sync {
    /// The ends of `pairs` pairs for each scenario of one group.
    fn simulate(&self, simulator: &Simulator, group: usize, pairs: usize, seed: LaneSeed) -> Ends;

    /// The scenarios with the first `day`'s standard deviation higher by `step` percent.
    fn raised(&self, scenarios: &Scenarios, day: Day, step: f64) -> Scenarios;
}

/// A model's scenarios, and their future under one measure.
#[derive(Clone, Copy)]
pub(crate) struct Simulator<'a> {
    pub model: &'a dyn Process,
    pub scenarios: &'a Scenarios,
    pub timeline: &'a Timeline,
    pub measure: Measure,
}

impl Simulator<'_> {
    pub fn groups(&self) -> usize {
        self.scenarios.points.groups().len()
    }

    pub fn simulate(&self, group: usize, pairs: usize, seed: LaneSeed) -> Ends {
        self.model.simulate(self, group, pairs, seed)
    }
}

/// The sizes of the chunks that make up `pairs`.
pub(crate) fn chunks(pairs: usize) -> impl Iterator<Item = usize> {
    (0..pairs)
        .step_by(CHUNK)
        .map(move |done| CHUNK.min(pairs - done))
}
