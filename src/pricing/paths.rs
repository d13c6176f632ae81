//! Paths under either measure, in antithetic pairs. Only their ends are kept.

use super::{Expiry, Grid};
use crate::data::ReturnKind;
use crate::model::{
    Day, Drift, Kernel, Lags, Measure, Model, News, Recursion, Scenarios, ShockSource,
};
use crate::numerics::{LaneSeed, Lanes, Pack, Real, Simd};

/// Pairs simulated at a time, so that memory does not grow with their number.
const CHUNK: usize = 32;

/// The most that one day counts for in a mean variance. Beyond it, at a daily standard deviation
/// of over 300%, the price is ruined and the variance may overflow.
const RUINOUS_VARIANCE: f64 = 1e5;

/// The sum of h from which a path's *stopped* price earns only the rate: a log variance of 1.
///
/// Once the variance explodes, the price's mean rests on paths too rare to be drawn. The stopped
/// price has the same mean, the forward, and a variance of at most e - 1, so a call is valued as
/// that price less min(price, strike). On a path that is never stopped this is its own payoff.
pub(super) const STOPPING_VARIANCE: f64 = 1e4;

/// A pair of paths in each lane, at one stop.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct End {
    /// The price over the forward, on the shocks and on their mirror image.
    pub prices: [Pack; 2],
    /// Under Q, the same but [stopped](STOPPING_VARIANCE).
    pub stopped: [Pack; 2],
    /// The sum of h over the days so far, on each side.
    pub variances: [Pack; 2],
    /// The sum of the shocks' normal companions.
    pub brownian: Pack,
    /// Σ √h (|z| - E|z|) over both sides until each is stopped: how much rougher the pair was than expected.
    pub roughness: Pack,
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
    /// By stop and then pair, of paths whose variance was never held.
    pub fn new(pairs: usize, ends: Vec<End>) -> Self {
        Self { pairs, ends, held_steps: Pack::default() }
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
        self.at(stop).iter().flat_map(|end| end.variances).fold(Pack::default(), add)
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
    /// The days up to it.
    pub steps: usize,
    /// What its prices are measured against, in multiples of the spot.
    pub growth: f64,
}

impl Timeline {
    /// Prices are measured against today's.
    pub fn new(days: &[Day], stops: &[usize]) -> Self {
        Self {
            days: days.to_vec(),
            stops: stops.iter().map(|&steps| Stop { steps, growth: 1.0 }).collect(),
        }
    }

    /// Prices are measured against each expiry's forward.
    pub fn of(grid: &Grid) -> Self {
        let stop = |&Expiry { steps, growth, .. }| Stop { steps, growth };
        Self { days: grid.days.clone(), stops: grid.expiries.iter().map(stop).collect() }
    }
}

/// A distribution of prices that the engine can run paths of.
pub(crate) trait Process: Sync {
    /// The ends of `pairs` pairs for each scenario of one group.
    fn simulate(&self, simulator: &Simulator, group: usize, pairs: usize, seed: LaneSeed) -> Ends;

    /// The scenarios with the first `day`'s standard deviation higher by `step` percent.
    fn raised(&self, scenarios: &Scenarios, day: Day, step: f64) -> Scenarios;
}

impl Process for Model {
    fn simulate(&self, simulator: &Simulator, group: usize, pairs: usize, seed: LaneSeed) -> Ends {
        self.dispatch(Paths { model: self, simulator, group, pairs, seed })
    }

    fn raised(&self, scenarios: &Scenarios, day: Day, step: f64) -> Scenarios {
        self.raise_volatility(scenarios, day, step)
    }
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
pub(super) fn chunks(pairs: usize) -> impl Iterator<Item = usize> {
    (0..pairs).step_by(CHUNK).map(move |done| CHUNK.min(pairs - done))
}

struct Paths<'a> {
    model: &'a Model,
    simulator: &'a Simulator<'a>,
    group: usize,
    pairs: usize,
    seed: LaneSeed,
}

/// One path in each lane.
struct Path<'a, S: Simd, N> {
    recursion: Recursion<'a, Lanes<S>, N>,
    is_log: bool,
    /// The price over the spot, or 100 times its logarithm.
    price: Lanes<S>,
    /// The same, stopped.
    stopped: Lanes<S>,
    variance_sum: Lanes<S>,
    held_steps: Lanes<S>,
}

impl<'a, S: Simd, N: News> Path<'a, S, N> {
    #[inline(always)]
    fn new(
        mut recursion: Recursion<'a, Lanes<S>, N>,
        state: &[Lanes<S>],
        kind: ReturnKind,
    ) -> Self {
        recursion.resume(state);
        let (zero, is_log) = (state[0].constant(0.0), kind == ReturnKind::Log);
        let price = if is_log { zero } else { zero + 1.0 };
        Self { recursion, is_log, price, stopped: price, variance_sum: zero, held_steps: zero }
    }

    /// With a `drift` the return has a risk-free mean, and the recursion still takes its shock from
    /// the physical one. Gives the day's standard deviation, or 0 once the path is stopped.
    #[inline(always)]
    fn advance(&mut self, z: Lanes<S>, day: Day, drift: Option<&Drift<Lanes<S>>>) -> Lanes<S> {
        let forecast = self.recursion.forecast(day);
        let (h, ruinous) = (forecast.variance, z.constant(RUINOUS_VARIANCE));
        let mean = match drift {
            Some(drift) => drift.at(day.rate, h),
            None => forecast.mean,
        };
        let y = h.sqrt().mul_add(z, mean);
        if let Some(held) = self.recursion.simulate(forecast, y) {
            self.held_steps = self.held_steps + held;
        }
        self.variance_sum = self.variance_sum + h.if_below(ruinous, h, ruinous);
        let (sum, limit) = (self.variance_sum, z.constant(STOPPING_VARIANCE));
        if self.is_log {
            self.price = self.price + y;
            self.stopped = self.stopped + sum.if_below(limit, y, z.constant(day.rate));
        } else {
            // A return below -100% absorbs the price at zero. Under Q its mirror image is cut off
            // as far above the rate, so that the mean stays the rate.
            let riskless = 1.0 + day.rate / 100.0;
            let ceiling = z.constant(if drift.is_some() { 2.0 * riskless } else { f64::MAX });
            let growth = y.mul_add(z.constant(0.01), z.constant(1.0)).positive_part();
            let growth = growth.if_below(ceiling, growth, ceiling);
            self.price = self.price * growth;
            self.stopped = self.stopped * sum.if_below(limit, growth, z.constant(riskless));
        }
        sum.if_below(limit, h.sqrt(), z.constant(0.0))
    }

    /// The price or the stopped price, over `growth`. One that has overflowed was ruined on the way.
    #[inline(always)]
    fn relative(&self, price: Lanes<S>, growth: f64) -> Pack {
        let price = if self.is_log { (price * 0.01).exp() } else { price };
        price.if_below(price.constant(1e100), price * growth.recip(), price.constant(0.0)).pack()
    }
}

impl Kernel for Paths<'_> {
    type Output = Ends;

    #[inline(always)]
    fn run<S: Simd, N: News>(self, simd: S, news: N) -> Ends {
        let Simulator { scenarios, timeline, measure, .. } = *self.simulator;
        let (model, pairs) = (self.model, self.pairs);
        let (zero, kind) = (Lanes::splat(simd, 0.0), model.return_kind());
        let point = Lanes::load_all(simd, scenarios.points.group(self.group));
        let state = Lanes::load_all(simd, scenarios.states.group(self.group));
        let mut source = ShockSource::new(simd, model.law(), &point, self.seed);
        let drift = if measure == Measure::Q { Some(Drift::new(model, &point)) } else { None };
        let mean_size = model.law().mean_size(&point);
        let (mut up_lags, mut down_lags) = (Lags::new(model, zero), Lags::new(model, zero));
        let (mut shocks, mut held_steps) = (vec![zero; timeline.days.len()], zero);
        let mut ends = vec![End::default(); timeline.stops.len() * pairs];
        for pair in 0..pairs {
            let mut up = Path::new(Recursion::new(model, news, &point, &mut up_lags), &state, kind);
            let mut down =
                Path::new(Recursion::new(model, news, &point, &mut down_lags), &state, kind);
            let (mut brownian, mut roughness, mut done) = (zero, zero, 0);
            for (index, &Stop { steps, growth }) in timeline.stops.iter().enumerate() {
                let (days, shocks) = (&timeline.days[done..steps], &mut shocks[done..steps]);
                brownian = brownian + source.fill(shocks);
                for (&z, &day) in shocks.iter().zip(days) {
                    let sds =
                        up.advance(z, day, drift.as_ref()) + down.advance(-z, day, drift.as_ref());
                    roughness = sds.mul_add(z.abs() - mean_size, roughness);
                }
                ends[index * pairs + pair] = End {
                    prices: [up.relative(up.price, growth), down.relative(down.price, growth)],
                    stopped: [up.relative(up.stopped, growth), down.relative(down.stopped, growth)],
                    variances: [up.variance_sum.pack(), down.variance_sum.pack()],
                    brownian: brownian.pack(),
                    roughness: roughness.pack(),
                };
                done = steps;
            }
            held_steps = held_steps + up.held_steps + down.held_steps;
        }
        Ends { pairs, ends, held_steps: held_steps.pack() }
    }
}

#[cfg(test)]
mod tests;
