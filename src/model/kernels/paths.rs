//! Paths under either measure, in antithetic pairs. Only their ends are kept.

use super::ends::{Move, Pairs};
use crate::model::dynamics::{Dynamics, Forms, Kernel};
use crate::model::measure::Drift;
use crate::model::recursion::{Memory, Recursion};
use crate::model::{Day, Ends, Equations, Simulator};
use crate::numerics::{LaneSeed, Lanes, Real, Simd};

pub(super) struct Paths<'a> {
    pub equations: &'a Equations,
    pub simulator: &'a Simulator<'a>,
    pub group: usize,
    pub pairs: usize,
    pub seed: LaneSeed,
}

impl Kernel for Paths<'_> {
    type Output = Ends;

    const FORMS: Forms = Forms::FirstOrder;

    #[inline(always)]
    fn run<S: Simd, D: Dynamics>(self, simd: S, dynamics: &D) -> Ends {
        let Self {
            equations,
            simulator,
            ..
        } = self;
        let zero = Lanes::splat(simd, 0.0);
        let point = Lanes::load_all(simd, simulator.scenarios.points.group(self.group));
        let state = Lanes::load_all(simd, simulator.scenarios.states.group(self.group));
        let mut pairs = Pairs::new(equations, simulator, &point, self.pairs, self.seed);
        let mut up_memory = Memory::new(equations, dynamics, &point);
        let mut down_memory = Memory::new(equations, dynamics, &point);
        let mut held_steps = zero;
        for pair in 0..self.pairs {
            pairs.begin(pair);
            let mut up = up_memory.resume(equations, dynamics, &point, &state);
            let mut down = down_memory.resume(equations, dynamics, &point, &state);
            let drift = pairs.drift.as_ref();
            let shocks = pairs.shocks.iter().zip(&pairs.mirrors);
            let days = simulator.timeline.days.iter().zip(&mut pairs.moves);
            for ((&z, &mirror), (&day, moves)) in shocks.zip(days) {
                if up.takes_luck() {
                    let luck = pairs.source.luck(D::IS_MIXTURE, dynamics.has_noise());
                    up.draw(luck);
                    down.draw(luck.mirrored());
                }
                moves[0] = advance(&mut up, z, day, drift, &mut held_steps);
                moves[1] = advance(&mut down, mirror, day, drift, &mut held_steps);
            }
            pairs.end(pair);
        }
        let mut ends = pairs.into_ends();
        ends.held_steps = held_steps.pack();
        ends
    }
}

/// Simulates a day on the shock `z`, and counts it if the variance was held. With a `drift` the return
/// has a risk-free mean, and the recursion still takes its shock from the physical one.
#[inline(always)]
pub(super) fn advance<S: Simd, D: Dynamics>(
    recursion: &mut Recursion<Lanes<S>, D>,
    z: Lanes<S>,
    day: Day,
    drift: Option<&Drift<S>>,
    held_steps: &mut Lanes<S>,
) -> Move<S> {
    let forecast = recursion.forecast(day);
    let mean = match drift {
        Some(drift) => drift.at(day.rate, forecast.variance, D::IS_GENERAL),
        None => forecast.mean,
    };
    let sd = forecast.variance.sqrt();
    let y = sd.mul_add(z, mean);
    if let Some(held) = recursion.simulate(forecast, y) {
        *held_steps = *held_steps + held;
    }
    Move { y, sd }
}
