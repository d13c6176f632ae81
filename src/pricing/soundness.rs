//! Which points and states have prices at all.

use crate::data::ReturnKind;
use crate::model::{Model, Scenarios};

impl Model {
    /// On log returns, tails without an exponential moment make calls infinite.
    pub fn has_finite_calls(&self, point: &[f64]) -> bool {
        self.return_kind() == ReturnKind::Simple || self.law().has_exponential_moments(point)
    }
}

impl Scenarios {
    /// By scenario, whether its variance came through the returns without overflowing.
    pub fn have_finite_states(&self) -> Vec<bool> {
        self.states.map(|state| state.iter().all(|x| x.is_finite()))
    }
}
