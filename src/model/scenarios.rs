//! Points of a model, each with the state that its future starts from.

use crate::error::InputError;
use crate::numerics::Packs;

#[derive(Debug, Clone)]
pub(crate) struct Scenarios {
    pub points: Packs,
    /// The first number of each state is the level of the coming day's variance.
    pub states: Packs,
}

impl Scenarios {
    /// A single scenario.
    pub fn one(point: &[f64], state: &[f64]) -> Self {
        Self {
            points: Packs::repeat(point, 1),
            states: Packs::repeat(state, 1),
        }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// Exactly `count` scenarios, evenly spaced, and repeated if need be.
    pub fn spread_over(&self, count: usize) -> Self {
        Self {
            points: self.points.spread_over(count),
            states: self.states.spread_over(count),
        }
    }

    /// At most `max` scenarios, evenly spaced.
    pub fn spaced(&self, max: usize) -> Self {
        self.spread_over(self.len().min(max))
    }

    pub fn select(&self, indices: &[usize]) -> Self {
        Self {
            points: self.points.select(indices),
            states: self.states.select(indices),
        }
    }

    /// By scenario, whether its variance came through the returns without overflowing.
    pub fn have_finite_states(&self) -> Vec<bool> {
        self.states.map(|state| state.iter().all(|x| x.is_finite()))
    }

    /// The indices of the scenarios whose states are finite; an error if there are none.
    pub fn with_finite_states(&self) -> Result<Vec<usize>, InputError> {
        let is_finite = self.have_finite_states();
        let indices: Vec<usize> = (0..self.len()).filter(|&index| is_finite[index]).collect();
        if indices.is_empty() {
            return Err(InputError::new(
                "its variance overflows or turns negative on these returns",
                "check that the parameters are for returns in percent",
            ));
        }
        Ok(indices)
    }
}
