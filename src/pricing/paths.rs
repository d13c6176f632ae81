//! Risk-neutral paths, in antithetic pairs. Only their ends are kept.

use super::Grid;
use crate::data::ReturnKind;
use crate::model::{Day, Drift, Kernel, Lags, Model, News, Recursion, Scenarios, ShockSource};
use crate::numerics::{LaneSeed, Lanes, Pack, Real, Simd};

/// Pairs simulated at a time, so that memory does not grow with their number.
pub(super) const CHUNK: usize = 32;

/// The most that one day counts for in a mean variance. Beyond it, at a daily standard deviation
/// of over 300%, the price is ruined and the variance may overflow.
const RUINOUS_VARIANCE: f64 = 1e5;

/// A pair of paths in each lane, at one expiry.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct End {
    /// The price over the forward, on the shocks and on their mirror image.
    pub prices: [Pack; 2],
    /// The sum of the shocks' normal companions.
    pub brownian: Pack,
}

/// The ends of some pairs for each scenario of one group.
#[derive(Debug, Clone)]
pub(super) struct Ends {
    pairs: usize,
    /// By expiry, then pair.
    ends: Vec<End>,
    /// For each expiry, the sum of h over the paths and the days up to it.
    pub variance_sums: Vec<Pack>,
    /// The steps at which a variance was held, because it would have fallen to zero or below.
    pub held_steps: Pack,
}

impl Ends {
    pub fn at(&self, expiry_index: usize) -> &[End] {
        &self.ends[expiry_index * self.pairs..][..self.pairs]
    }
}

/// A model's scenarios on a grid.
#[derive(Clone, Copy)]
pub(super) struct Simulator<'a> {
    pub model: &'a Model,
    pub scenarios: &'a Scenarios,
    pub grid: &'a Grid,
}

impl Simulator<'_> {
    pub fn groups(&self) -> usize {
        self.scenarios.points.groups().len()
    }

    pub fn simulate(&self, group: usize, pairs: usize, seed: LaneSeed) -> Ends {
        self.model.dispatch(Paths { simulator: self, group, pairs, seed })
    }
}

/// The sizes of the chunks that make up `pairs`.
pub(super) fn chunks(pairs: usize) -> impl Iterator<Item = usize> {
    (0..pairs).step_by(CHUNK).map(move |done| CHUNK.min(pairs - done))
}

struct Paths<'a> {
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
        Self { recursion, is_log, price, variance_sum: zero, held_steps: zero }
    }

    /// The return has a risk-free mean, and the recursion takes its shock from the physical one.
    #[inline(always)]
    fn advance(&mut self, z: Lanes<S>, day: Day, drift: &Drift<Lanes<S>>) {
        let forecast = self.recursion.forecast(day);
        let (h, ruinous) = (forecast.variance, z.constant(RUINOUS_VARIANCE));
        let y = h.sqrt().mul_add(z, drift.at(day.rate, h));
        if let Some(held) = self.recursion.simulate(forecast, y) {
            self.held_steps = self.held_steps + held;
        }
        self.variance_sum = self.variance_sum + h.if_below(ruinous, h, ruinous);
        self.price = match self.is_log {
            true => self.price + y,
            // A return below -100% absorbs the price at zero.
            false => self.price * y.mul_add(z.constant(0.01), z.constant(1.0)).positive_part(),
        };
    }

    /// A path whose variance has overflowed was ruined on the way.
    #[inline(always)]
    fn relative_price(&self, growth: f64) -> Pack {
        let price = if self.is_log { (self.price * 0.01).exp() } else { self.price };
        price.if_below(price.constant(1e100), price * growth.recip(), price.constant(0.0)).pack()
    }
}

impl Kernel for Paths<'_> {
    type Output = Ends;

    #[inline(always)]
    fn run<S: Simd, N: News>(self, simd: S, news: N) -> Ends {
        let (Simulator { model, scenarios, grid }, pairs) = (*self.simulator, self.pairs);
        let zero = Lanes::splat(simd, 0.0);
        let point = Lanes::load_all(simd, scenarios.points.group(self.group));
        let state = Lanes::load_all(simd, scenarios.states.group(self.group));
        let mut source = ShockSource::new(simd, model.law(), &point, self.seed);
        let drift = Drift::new(model, &point);
        let (mut up_lags, mut down_lags) = (Lags::new(model, zero), Lags::new(model, zero));
        let mut shocks = vec![zero; grid.days.len()];
        let mut ends = vec![End::default(); grid.expiries.len() * pairs];
        let (mut variance_sums, mut held_steps) =
            (vec![Pack::default(); grid.expiries.len()], zero);
        for pair in 0..pairs {
            let kind = model.return_kind();
            let mut up = Path::new(Recursion::new(model, news, &point, &mut up_lags), &state, kind);
            let mut down =
                Path::new(Recursion::new(model, news, &point, &mut down_lags), &state, kind);
            let (mut brownian, mut done) = (zero, 0);
            for (index, expiry) in grid.expiries.iter().enumerate() {
                let (days, shocks) =
                    (&grid.days[done..expiry.steps], &mut shocks[done..expiry.steps]);
                brownian = brownian + source.fill(shocks);
                for (&z, &day) in shocks.iter().zip(days) {
                    up.advance(z, day, &drift);
                    down.advance(-z, day, &drift);
                }
                let prices = [up.relative_price(expiry.growth), down.relative_price(expiry.growth)];
                ends[index * pairs + pair] = End { prices, brownian: brownian.pack() };
                let earlier = Lanes::load(simd, variance_sums[index]);
                variance_sums[index] = (earlier + up.variance_sum + down.variance_sum).pack();
                done = expiry.steps;
            }
            held_steps = held_steps + up.held_steps + down.held_steps;
        }
        Ends { pairs, ends, variance_sums, held_steps: held_steps.pack() }
    }
}

#[cfg(test)]
mod tests;
