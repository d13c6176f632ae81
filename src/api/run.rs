//! A finished study.

use super::Study;
use crate::model::Draws;
use crate::results::Results;
use crate::study::Outcome;

/// All that a study computed.
#[derive(Debug, Clone)]
pub struct Run {
    pub(super) study: Study,
    pub(super) outcome: Outcome,
    pub(super) threads: usize,
}

impl Run {
    pub(super) fn new(study: Study, outcome: Outcome) -> Self {
        Self { study, outcome, threads: rayon::current_num_threads() }
    }

    /// Every figure. Its `Display` gives the terminal's tables, and its `Serialize` `results.json`.
    pub fn results(&self) -> &Results {
        &self.outcome.results
    }

    /// The posterior draws of the model of this name, if it has any.
    pub fn draws(&self, model: &str) -> Option<&Draws> {
        self.outcome.plot_data.get(model)?.draws.as_ref()
    }
}
