//! Running points through the data, up to the state from which the future is simulated.

use super::pass::RunPass;
use crate::model::dynamics::Dynamics;
use crate::model::recursion::{Memory, first_state};
use crate::model::{Equations, Sample, Scenarios};
use crate::numerics::{Lanes, Pack, Packed, Simd, WIDTH};

/// One group of points after the data.
pub(in crate::model) struct Filtered {
    pub state: Vec<Pack>,
    /// The variances that were recorded on the way.
    pub variances: Vec<Pack>,
}

/// Filters one or two groups, and records the variance of `every` so many returns.
pub(super) fn filter(groups: &[&[Pack]], every: Option<usize>, run_pass: RunPass) -> Vec<Filtered> {
    let mut recorded = vec![Vec::new(); groups.len()];
    let mut done = 0;
    let passed = run_pass([groups[0], groups[groups.len() - 1]], &mut |days| {
        if let Some(every) = every {
            let due = days
                .iter()
                .skip(usize::next_multiple_of(done, every) - done);
            for (part, variances) in recorded.iter_mut().enumerate() {
                variances.extend(due.clone().step_by(every).map(|day| day.variances[part]));
            }
        }
        done += days.len();
    });
    let parts = passed.into_iter().zip(recorded);
    Vec::from_iter(parts.map(|(passed, variances)| Filtered {
        state: passed.state,
        variances,
    }))
}

/// The same for one group of a mixture, whose regimes already run side by side.
#[inline(always)]
pub(super) fn filter_mixture<S: Simd, D: Dynamics>(
    simd: S,
    equations: &Equations,
    dynamics: &D,
    sample: &Sample,
    group: &[Pack],
    every: Option<usize>,
) -> Filtered {
    let point = Lanes::load_all(simd, group);
    let state = first_state(equations, dynamics, sample, &point);
    let mut memory = Memory::new(equations, dynamics, &point);
    let mut recursion = memory.resume(equations, dynamics, &point, &state);
    let mut variances = Vec::new();
    for (t, &y) in sample.returns.iter().enumerate() {
        let seen = recursion.observe(sample, t, y);
        if every.is_some_and(|every| t.is_multiple_of(every)) {
            variances.push(seen.variance.pack());
        }
    }
    Filtered {
        state: Lanes::write_all(&recursion.save()),
        variances,
    }
}

/// One regime of one scenario, as a component of the next return's distribution.
#[derive(Debug, Clone, Copy)]
pub(in crate::model) struct Component {
    pub scenario: usize,
    /// The probability of the regime; 1 if the model has only one.
    pub weight: f64,
    pub mean: f64,
    pub variance: f64,
}

#[inline(always)]
pub(super) fn predict<S: Simd, D: Dynamics>(
    simd: S,
    equations: &Equations,
    dynamics: &D,
    sample: &Sample,
    t: usize,
    scenarios: &mut Scenarios,
) -> Vec<Component> {
    let Scenarios { points, states } = scenarios;
    let mut components = Vec::with_capacity(points.len());
    for (index, (group, state)) in points.groups().zip(states.groups_mut()).enumerate() {
        let point = Lanes::load_all(simd, group);
        let mut memory = Memory::new(equations, dynamics, &point);
        let mut recursion =
            memory.resume(equations, dynamics, &point, &Lanes::load_all(simd, state));
        let means = recursion.forecast(sample.day(t)).mean.pack();
        for [weights, variances] in recursion.regimes(sample.day(t)) {
            let weights = weights.pack();
            let variances = variances.pack();
            for (lane, scenario) in (index * WIDTH..points.len()).take(WIDTH).enumerate() {
                components.push(Component {
                    scenario,
                    weight: weights[lane],
                    mean: means[lane],
                    variance: variances[lane],
                });
            }
        }
        recursion.observe(sample, t, sample.returns[t]);
        Lanes::store_all(&recursion.save(), state);
    }
    components
}
