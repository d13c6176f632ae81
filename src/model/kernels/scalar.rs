//! The recursion at one point, in plain numbers.

use rand::{Rng, RngExt};

use crate::model::dynamics::Dynamics;
use crate::model::recursion::{Forecast, Memory, Recursion, first_state};
use crate::model::{Day, Equations, Sample};

/// A state that is wholly or partly set by hand.
#[derive(Debug, Clone, Copy)]
pub(in crate::model) struct StatedState<'a> {
    /// The state after the data, if there are any.
    pub filtered: Option<&'a [f64]>,
    /// Without data, the value of every earlier variance. Earlier returns are then 0.
    pub earlier_variance: f64,
    pub first_variance: Option<f64>,
    pub last_return: Option<f64>,
}

pub(super) fn residuals<D: Dynamics>(
    equations: &Equations,
    dynamics: &D,
    sample: &Sample,
    point: &[f64],
) -> Vec<(f64, f64)> {
    let state = first_state(equations, dynamics, sample, point);
    let mut memory = Memory::new(equations, dynamics, point);
    let mut recursion = memory.resume(equations, dynamics, point, &state);
    let observations = sample
        .returns
        .iter()
        .enumerate()
        .map(|(t, &y)| recursion.observe(sample, t, y));
    observations
        .map(|seen| (seen.shock, seen.variance))
        .collect()
}

pub(super) fn stated_state<D: Dynamics>(
    equations: &Equations,
    dynamics: &D,
    point: &[f64],
    stated: StatedState,
    day: Day,
) -> Vec<f64> {
    let mut memory = Memory::new(equations, dynamics, point);
    let mut recursion = Recursion::new(equations, dynamics, point, &mut memory);
    match stated.filtered {
        Some(state) => recursion.resume(state),
        None => recursion.start(stated.earlier_variance, stated.last_return.as_slice()),
    }
    if let Some(h) = stated.first_variance {
        recursion.set_variance(h, day);
    }
    if let Some(y) = stated.last_return {
        recursion.set_last_return(y);
    }
    recursion.save()
}

pub(super) fn simulate<D: Dynamics>(
    equations: &Equations,
    dynamics: &D,
    point: &[f64],
    state: &[f64],
    days: &[Day],
    rng: &mut impl Rng,
) -> Vec<f64> {
    let mut memory = Memory::new(equations, dynamics, point);
    let mut recursion = memory.resume(equations, dynamics, point, state);
    let mut returns = Vec::with_capacity(days.len());
    for &day in days {
        let (forecast, y) = draw_return(&mut recursion, equations, point, day, rng);
        recursion.simulate(forecast, y);
        returns.push(y);
    }
    returns
}

/// Starts as the sample does, and keeps its calendar and its regressors.
pub(super) fn replicate<D: Dynamics>(
    equations: &Equations,
    dynamics: &D,
    sample: &Sample,
    point: &[f64],
    rng: &mut impl Rng,
) -> Vec<f64> {
    let state = first_state(equations, dynamics, sample, point);
    let mut memory = Memory::new(equations, dynamics, point);
    let mut recursion = memory.resume(equations, dynamics, point, &state);
    let mut returns = sample.conditioned.to_vec();
    for t in 0..sample.returns.len() {
        let (forecast, y) = draw_return(&mut recursion, equations, point, sample.day(t), rng);
        recursion.take_regressors(sample, t + 1);
        recursion.take_simulated(forecast, y);
        returns.push(y);
    }
    returns
}

/// The `day`'s forecast, and a return drawn from it under P.
fn draw_return<D: Dynamics>(
    recursion: &mut Recursion<f64, D>,
    equations: &Equations,
    point: &[f64],
    day: Day,
    rng: &mut impl Rng,
) -> (Forecast<f64>, f64) {
    if D::IS_MIXTURE {
        recursion.draw_regime(rng.random());
    }
    let forecast = recursion.forecast(day);
    let y = forecast.mean + forecast.variance.sqrt() * equations.errors.sample(point, rng);
    (forecast, y)
}
