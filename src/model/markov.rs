//! Models whose future rests on their past only through the coming variance and the last return.
//!
//! One day of such a model is a table of branches, which a transform or a lattice can sum over in
//! the place of paths.

use super::kernels::StepInput;
use super::{Day, DiscreteModel, Measure, Process, VarianceKind};
use crate::numerics::{Pack, WIDTH};

/// The state on the eve of a day.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Node {
    /// g: the day's variance, as it would be over one calendar day.
    pub variance: f64,
    pub last_return: f64,
}

/// One way for a day to go in each lane.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Branches {
    pub probability: Pack,
    /// The change in the log price: under Q, less that of the forward.
    pub log_growth: Pack,
    /// The next [`Node`]'s two numbers.
    pub variance: Pack,
    pub last_return: Pack,
}

pub(crate) trait Markov: Process {
    /// The node of a scenario's state.
    fn node(&self, point: &[f64], state: &[f64]) -> Node;

    /// Whether every day after the first has the same variance.
    fn has_constant_variance(&self) -> bool {
        false
    }

    /// Whether a day's variance depends on the calendar days that it spans.
    fn has_calendar_effect(&self) -> bool {
        false
    }

    /// Whether the last return enters the mean at this point.
    fn has_lagged_mean(&self, _point: &[f64]) -> bool {
        false
    }

    /// The branches of a `day` from each node in turn, equally many from each. `order`, a multiple
    /// of eight, is about the number of values that each shock takes.
    fn branches(
        &self,
        point: &[f64],
        nodes: &[Node],
        day: Day,
        measure: Measure,
        order: usize,
    ) -> Vec<Branches>;
}

impl DiscreteModel {
    /// The model as a [`Markov`] one, or what else its state holds.
    pub fn markov(&self) -> Result<&dyn Markov, &'static str> {
        let spec = self.spec();
        let guess = self.parameters().guess();
        let state = self.typical_state(&guess, Some(1.0), 0.0, Day::new(0.0, 1));
        let obstacles = [
            (spec.is_mixture(), "its variance is hidden"),
            (!spec.regressors.is_empty(), "it has regressors"),
            (
                spec.kind() == Some(VarianceKind::Realized),
                "its realized measure has a shock of its own",
            ),
            (
                self.equations.mean.ring_len() > 0,
                "its mean has lags beyond an AR(1)",
            ),
            // The level and the last return are all that a first-order model saves.
            (state.len() > 2, "its variance carries more than one number"),
        ];
        match obstacles.into_iter().find(|(applies, _)| *applies) {
            Some((_, why)) => Err(why),
            None => Ok(self),
        }
    }
}

impl Markov for DiscreteModel {
    fn node(&self, point: &[f64], state: &[f64]) -> Node {
        Node {
            variance: self.next_variance(point, state, Day::new(0.0, 1)),
            last_return: state[1],
        }
    }

    fn has_constant_variance(&self) -> bool {
        self.spec().is_homoskedastic()
    }

    fn has_calendar_effect(&self) -> bool {
        self.spec().calendar
    }

    fn has_lagged_mean(&self, point: &[f64]) -> bool {
        point[self.equations.mean.rho] != 0.0
    }

    fn branches(
        &self,
        point: &[f64],
        nodes: &[Node],
        day: Day,
        measure: Measure,
        order: usize,
    ) -> Vec<Branches> {
        let step = |starts: &[StepInput]| {
            self.kernels
                .step(&self.equations, point, starts, day, measure)
        };
        // A variance's equation has its kink at u = 0, which a day without a shock shows the way to.
        let at_rest = Vec::from_iter(nodes.chunks(WIDTH).map(|nodes| {
            let node = |lane: usize| nodes[lane.min(nodes.len() - 1)];
            StepInput {
                variance: std::array::from_fn(|lane| node(lane).variance),
                last_return: std::array::from_fn(|lane| node(lane).last_return),
                z: Pack::default(),
            }
        }));
        let residuals = step(&at_rest).into_iter().flat_map(|step| step.residual);
        let kinks = Vec::from_iter(residuals.take(nodes.len()).map(|residual| -residual));

        let rules = self.shocks().quadrature(point, &kinks, order);
        let of_a_node = rules.len() / nodes.len();
        let starts = Vec::from_iter(rules.iter().enumerate().map(|(index, rule)| StepInput {
            variance: [nodes[index / of_a_node].variance; WIDTH],
            last_return: [nodes[index / of_a_node].last_return; WIDTH],
            z: rule.z,
        }));
        let steps = step(&starts).into_iter().zip(rules);
        Vec::from_iter(steps.map(|(step, rule)| Branches {
            probability: rule.weight,
            ..step.branches
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::ReturnKind;
    use crate::model::ModelSpec;
    use crate::testing::{assert_near, model};

    #[test]
    fn branches_hold_all_that_moves_the_next_variance() {
        use VarianceKind::{Component, Egarch, Garch, Gjr, Ngarch, Realized, Sv};
        let day = Day::new(0.0, 1);
        let mut checked = Vec::new();
        for kind in [Garch, Gjr, Egarch, Ngarch, Component, Realized, Sv] {
            let model = model(&ModelSpec::new(kind), ReturnKind::Log);
            let Ok(markov) = model.markov() else { continue };
            let point = model.parameters().guess();
            let state = model.typical_state(&point, Some(1.0), 0.0, day);
            let node = markov.node(&point, &state);
            let mut mean = 0.0;
            for branches in markov.branches(&point, &[node], day, Measure::P, 32) {
                for lane in 0..WIDTH {
                    mean += branches.probability[lane] * branches.variance[lane];
                }
            }
            let moments = model.moments().unwrap();
            let expected = moments.expected_variances(&point, &state, &[day; 2]);
            assert_near(mean, expected.unwrap()[1], 1e-3);
            checked.push(kind);
        }
        assert_eq!(checked, [Garch, Gjr, Egarch, Ngarch]);
    }
}
