//! Running points through the data, up to the state from which the future is simulated.

use crate::model::dynamics::{Dynamics, Kernel};
use crate::model::recursion::{Memory, first_state};
use crate::model::{Equations, Sample, Scenarios};
use crate::numerics::{Lanes, Pack, Packed, Simd, WIDTH};

pub(super) struct Filter<'a, G> {
    pub equations: &'a Equations,
    /// The variance in its general form, which works out the first state for every kernel.
    pub general: &'a G,
    pub sample: &'a Sample<'a>,
    pub group: &'a [Pack],
    /// How often to record the variance, if at all.
    pub every: Option<usize>,
}

/// One group of points after the data.
pub(in crate::model) struct Filtered {
    pub state: Vec<Pack>,
    /// The variances that were recorded on the way.
    pub variances: Vec<Pack>,
}

impl<G: Dynamics> Kernel for Filter<'_, G> {
    type Output = Filtered;

    #[inline(always)]
    fn run<S: Simd, D: Dynamics>(self, simd: S, dynamics: &D) -> Filtered {
        let Self {
            equations,
            general,
            sample,
            group,
            every,
        } = self;
        let point = Lanes::load_all(simd, group);
        let state = first_state(equations, general, sample, &point);
        let mut memory = Memory::new(equations, dynamics, &point);
        let mut recursion = memory.resume(equations, dynamics, &point, &state);
        let mut variances = Vec::new();
        let stride = every.unwrap_or(sample.returns.len());
        for (block, returns) in sample.returns.chunks(stride).enumerate() {
            if every.is_some() {
                variances.push(
                    recursion
                        .forecast(sample.day(block * stride))
                        .variance
                        .pack(),
                );
            }
            for (t, &y) in (block * stride..).zip(returns) {
                recursion.observe(sample, t, y);
            }
        }
        Filtered {
            state: Lanes::write_all(&recursion.save()),
            variances,
        }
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
