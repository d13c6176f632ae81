//! What a model asks of its variance. Each call is a whole batch of work, so dispatch costs nothing.

use std::fmt;

use rand::rngs::ChaCha8Rng;

use super::derivatives::{Scores, second_derivatives};
use super::filter::{Component, Filtered, filter, filter_mixture, predict};
use super::likelihood::{PlainLikelihood, by_passes, log_densities, pointwise};
use super::pass::run_pass;
use super::paths::Paths;
use super::scalar::{self, RegimesOfDay, StatedState};
use super::step::{Step, StepInput, step};
use crate::model::dynamics::Dynamics;
use crate::model::recursion::Memory;
use crate::model::{Day, Ends, Equations, Measure, Sample, Scenarios, Simulator, Slot};
use crate::numerics::{LaneSeed, Pack, Packs, in_lanes};

pub(in crate::model) trait Kernels: Send + Sync {
    /// Whether a point meets the variance's own restrictions.
    fn is_allowed(&self, point: &[f64]) -> bool;

    /// The log-likelihood in each lane of each group: NaN if there is none, and +∞ if the lanes
    /// cannot hold it.
    fn log_likelihoods(&self, equations: &Equations, sample: &Sample, points: &Packs) -> Vec<f64>;

    /// The log density of each modelled return, at one point.
    fn log_densities(&self, equations: &Equations, sample: &Sample, point: &[f64]) -> Vec<f64>;

    /// The same for a group of points, from a `state` that it moves on. An empty one stands for the
    /// sample's own start.
    fn pointwise(
        &self,
        equations: &Equations,
        sample: &Sample,
        group: &[Pack],
        state: &mut Vec<Pack>,
    ) -> Vec<Pack>;

    /// For each modelled return, its score in the slot of each lane.
    fn scores(
        &self,
        equations: &Equations,
        sample: &Sample,
        point: &[f64],
        slots: &[Slot],
    ) -> Vec<Pack>;

    /// Each lane's cell of the Hessian, by its row's and its column's slot.
    fn hessian_cells(
        &self,
        equations: &Equations,
        sample: &Sample,
        point: &[f64],
        cells: [&[Slot]; 2],
    ) -> Pack;

    /// Runs at most [`ABREAST`](crate::numerics::ABREAST) groups through the sample, and records the variance of `every`
    /// so many returns.
    fn filter(
        &self,
        equations: &Equations,
        sample: &Sample,
        groups: &[&[Pack]],
        every: Option<usize>,
    ) -> Vec<Filtered>;

    /// The components of the distribution of the return `t`, which the scenarios then take in.
    fn predict(
        &self,
        equations: &Equations,
        sample: &Sample,
        t: usize,
        scenarios: &mut Scenarios,
    ) -> Vec<Component>;

    fn paths(
        &self,
        equations: &Equations,
        simulator: &Simulator,
        group: usize,
        pairs: usize,
        seed: LaneSeed,
    ) -> Ends;

    /// One `day` from each start, for a [`Markov`](crate::model::Markov) model.
    fn step(
        &self,
        equations: &Equations,
        point: &[f64],
        starts: &[StepInput],
        day: Day,
        measure: Measure,
    ) -> Vec<Step>;

    /// The shock and the variance of each modelled return, at one point.
    fn residuals(&self, equations: &Equations, sample: &Sample, point: &[f64]) -> Vec<(f64, f64)>;

    /// The same, with the regimes in the place of the variance.
    fn regimes_by_day(
        &self,
        equations: &Equations,
        sample: &Sample,
        point: &[f64],
    ) -> Vec<RegimesOfDay>;

    /// Engle and Ng's news impact curve: the next variance after each shock, when all has been at
    /// rest at the variance `g`.
    fn news_impacts(
        &self,
        equations: &Equations,
        point: &[f64],
        g: f64,
        shocks: &[f64],
    ) -> Vec<f64>;

    /// The state before `day` that a user has stated.
    fn stated_state(
        &self,
        equations: &Equations,
        point: &[f64],
        stated: StatedState,
        day: Day,
    ) -> Vec<f64>;

    /// The variance of the `day` that follows a state.
    fn next_variance(&self, equations: &Equations, point: &[f64], state: &[f64], day: Day) -> f64;

    /// A state with its coming variance multiplied by `factor`.
    fn scaled_state(
        &self,
        equations: &Equations,
        point: &[f64],
        state: &[f64],
        factor: f64,
    ) -> Vec<f64>;

    /// A return under P for each of the days that follow a state.
    fn simulate(
        &self,
        equations: &Equations,
        point: &[f64],
        state: &[f64],
        days: &[Day],
        rng: &mut ChaCha8Rng,
    ) -> Vec<f64>;

    /// Other returns that the model might have given in the place of a sample's.
    fn replicate(
        &self,
        equations: &Equations,
        sample: &Sample,
        point: &[f64],
        rng: &mut ChaCha8Rng,
    ) -> Vec<f64>;
}

impl fmt::Debug for dyn Kernels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Kernels")
    }
}

impl<D: Dynamics> Kernels for D {
    fn is_allowed(&self, point: &[f64]) -> bool {
        self.allows(point)
    }

    fn log_likelihoods(&self, equations: &Equations, sample: &Sample, points: &Packs) -> Vec<f64> {
        let by_products = if const { D::IS_MIXTURE } {
            None
        } else {
            let plain = PlainLikelihood {
                equations,
                general: self,
                sample,
                points,
            };
            self.dispatch(equations, plain).or_else(|| {
                by_passes(equations, sample, points, &|groups, visit| {
                    run_pass(equations, self, sample, groups, visit)
                })
            })
        };
        let term_by_term = |group| {
            let logs = self.pointwise(equations, sample, group, &mut Vec::new());
            let add = |sum: Pack, log: &Pack| std::array::from_fn(|lane| sum[lane] + log[lane]);
            logs.iter().fold(Pack::default(), add)
        };
        by_products.unwrap_or_else(|| points.groups().flat_map(term_by_term).collect())
    }

    fn log_densities(&self, equations: &Equations, sample: &Sample, point: &[f64]) -> Vec<f64> {
        let mut logs = Vec::with_capacity(sample.returns.len());
        log_densities(equations, self, sample, point, |_, log| logs.push(log));
        logs
    }

    fn pointwise(
        &self,
        equations: &Equations,
        sample: &Sample,
        group: &[Pack],
        state: &mut Vec<Pack>,
    ) -> Vec<Pack> {
        in_lanes!(|simd| pointwise(simd, equations, self, sample, group, state))
    }

    fn scores(
        &self,
        equations: &Equations,
        sample: &Sample,
        point: &[f64],
        slots: &[Slot],
    ) -> Vec<Pack> {
        self.dispatch(
            equations,
            Scores {
                equations,
                general: self,
                sample,
                point,
                slots,
            },
        )
    }

    fn hessian_cells(
        &self,
        equations: &Equations,
        sample: &Sample,
        point: &[f64],
        cells: [&[Slot]; 2],
    ) -> Pack {
        in_lanes!(|simd| second_derivatives(simd, equations, self, sample, point, cells))
    }

    fn filter(
        &self,
        equations: &Equations,
        sample: &Sample,
        groups: &[&[Pack]],
        every: Option<usize>,
    ) -> Vec<Filtered> {
        if const { D::IS_MIXTURE } {
            let each = |group: &&[Pack]| {
                in_lanes!(|simd| filter_mixture(simd, equations, self, sample, group, every))
            };
            groups.iter().map(each).collect()
        } else {
            filter(groups, every, &|groups, visit| {
                run_pass(equations, self, sample, groups, visit)
            })
        }
    }

    fn predict(
        &self,
        equations: &Equations,
        sample: &Sample,
        t: usize,
        scenarios: &mut Scenarios,
    ) -> Vec<Component> {
        in_lanes!(|simd| predict(simd, equations, self, sample, t, scenarios))
    }

    fn paths(
        &self,
        equations: &Equations,
        simulator: &Simulator,
        group: usize,
        pairs: usize,
        seed: LaneSeed,
    ) -> Ends {
        self.dispatch(
            equations,
            Paths {
                equations,
                simulator,
                group,
                pairs,
                seed,
            },
        )
    }

    fn step(
        &self,
        equations: &Equations,
        point: &[f64],
        starts: &[StepInput],
        day: Day,
        measure: Measure,
    ) -> Vec<Step> {
        if const { D::IS_MIXTURE } {
            unreachable!("a mixture's state is more than one variance");
        }
        in_lanes!(|simd| step(simd, equations, self, point, starts, day, measure))
    }

    fn residuals(&self, equations: &Equations, sample: &Sample, point: &[f64]) -> Vec<(f64, f64)> {
        scalar::residuals(equations, self, sample, point)
    }

    fn regimes_by_day(
        &self,
        equations: &Equations,
        sample: &Sample,
        point: &[f64],
    ) -> Vec<RegimesOfDay> {
        scalar::regimes(equations, self, sample, point)
    }

    fn news_impacts(
        &self,
        equations: &Equations,
        point: &[f64],
        g: f64,
        shocks: &[f64],
    ) -> Vec<f64> {
        scalar::news_impacts(equations, self, point, g, shocks)
    }

    fn stated_state(
        &self,
        equations: &Equations,
        point: &[f64],
        stated: StatedState,
        day: Day,
    ) -> Vec<f64> {
        scalar::stated_state(equations, self, point, stated, day)
    }

    fn next_variance(&self, equations: &Equations, point: &[f64], state: &[f64], day: Day) -> f64 {
        let mut memory = Memory::new(equations, self, point);
        memory
            .resume(equations, self, point, state)
            .forecast(day)
            .variance
    }

    fn scaled_state(
        &self,
        equations: &Equations,
        point: &[f64],
        state: &[f64],
        factor: f64,
    ) -> Vec<f64> {
        let mut memory = Memory::new(equations, self, point);
        let mut recursion = memory.resume(equations, self, point, state);
        recursion.scale_variance(factor);
        recursion.save()
    }

    fn simulate(
        &self,
        equations: &Equations,
        point: &[f64],
        state: &[f64],
        days: &[Day],
        rng: &mut ChaCha8Rng,
    ) -> Vec<f64> {
        scalar::simulate(equations, self, point, state, days, rng)
    }

    fn replicate(
        &self,
        equations: &Equations,
        sample: &Sample,
        point: &[f64],
        rng: &mut ChaCha8Rng,
    ) -> Vec<f64> {
        scalar::replicate(equations, self, sample, point, rng)
    }
}
