//! The recursion at one point, in plain numbers.

use rand::{Rng, RngExt};

use crate::model::dynamics::{Dynamics, Luck};
use crate::model::recursion::{Forecast, Memory, Recursion, first_state};
use crate::model::{Day, Equations, Sample};
use crate::numerics::variates;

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

/// A modelled return's shock, and each regime's probability and variance on its eve.
pub(in crate::model) type RegimesOfDay = (f64, Vec<[f64; 2]>);

pub(super) fn regimes<D: Dynamics>(
    equations: &Equations,
    dynamics: &D,
    sample: &Sample,
    point: &[f64],
) -> Vec<RegimesOfDay> {
    let state = first_state(equations, dynamics, sample, point);
    let mut memory = Memory::new(equations, dynamics, point);
    let mut recursion = memory.resume(equations, dynamics, point, &state);
    let day = |(t, &y)| {
        let regimes = recursion.regimes(sample.day(t));
        (recursion.observe(sample, t, y).shock, regimes)
    };
    sample.returns.iter().enumerate().map(day).collect()
}

pub(super) fn news_impacts<D: Dynamics>(
    equations: &Equations,
    dynamics: &D,
    point: &[f64],
    g: f64,
    shocks: &[f64],
) -> Vec<f64> {
    let day = Day::new(equations.context.rate, 1);
    let mut memory = Memory::new(equations, dynamics, point);
    let mut recursion = Recursion::new(equations, dynamics, point, &mut memory);
    recursion.start(g, &[]);
    recursion.scale_variance(g / recursion.daily_variance());
    let state = recursion.save();
    let after = |&u| {
        recursion.resume(&state);
        recursion.variance_after(u, day)
    };
    shocks.iter().map(after).collect()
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
    if recursion.takes_luck() {
        recursion.draw(Luck {
            uniform: rng.random(),
            normal: variates::normal(rng),
        });
    }
    let forecast = recursion.forecast(day);
    let y = forecast.mean + forecast.variance.sqrt() * equations.shocks.sample(point, rng);
    (forecast, y)
}
