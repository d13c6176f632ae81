//! What the samplers have in common.

use super::WeightSums;
use crate::numerics::Packs;

/// A chain that leaves its target invariant.
pub(crate) trait Chain: Send {
    /// Takes one step, and gives the share of its proposals that were accepted.
    fn step(&mut self) -> f64;

    /// Takes `thin` steps for each of the `positions`, which it fills. Gives the sum of the steps' shares.
    fn advance(&mut self, thin: usize, positions: &mut Packs) -> f64 {
        let mut accepted = 0.0;
        for draw in 0..positions.len() {
            for _ in 0..thin {
                accepted += self.step();
            }
            positions.write(draw, &self.state().position);
        }
        accepted
    }

    /// Says how many steps are to come, so that no work is done ahead in vain.
    fn plan(&mut self, _steps: usize) {}

    /// Takes step `index` of a warm-up of `total`, in which the chain may tune itself.
    fn warm_up(&mut self, _index: usize, _total: usize) {
        self.step();
    }

    fn state(&self) -> &State;

    /// Goes on from a state that another move has led to.
    fn move_to(&mut self, state: &State);

    /// How well the adapted proposal has served, if the chain draws from it.
    fn record(&self) -> Record {
        Record::default()
    }
}

/// How well a mixture has served a chain.
#[derive(Debug, Clone, Default)]
pub(crate) struct Record {
    /// The importance weights of the points drawn from the mixture.
    pub weights: WeightSums,
    /// The most steps that the chain took without going on to a proposal, and where it was at their end.
    pub longest_wait: usize,
    pub stuck_point: Vec<f64>,
}

/// A point with its log density.
#[derive(Debug, Clone)]
pub(crate) struct State {
    pub position: Vec<f64>,
    pub(super) log_density: f64,
}
