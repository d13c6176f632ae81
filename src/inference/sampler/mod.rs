//! Markov chains on any density that can evaluate a batch of points.

mod adaptation;
mod ellipsoid;
mod evidence;
mod griddy;
mod importance;
mod independence;
mod jumps;
mod metropolis;
mod mixture;
mod modes;

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

pub(crate) use adaptation::AdaptedProposal;
pub(crate) use evidence::LogIntegral;
use griddy::GriddyGibbs;
pub(crate) use importance::WeightSums;
use independence::Independence;
use jumps::Jumping;
use metropolis::RandomWalk;
use mixture::Mixture;

use super::{Method, SamplerSettings};
use crate::numerics::Packs;

/// A density on some real space, known up to a constant.
pub(crate) trait Target: Sync {
    /// For each coordinate, a first guess and how far off it may be.
    fn start(&self) -> Vec<(f64, f64)>;

    /// Points from which a climb may reach other modes than this one.
    fn distant_starts(&self, mode: &[f64]) -> Vec<Vec<f64>>;

    /// The work of evaluating one point, in steps of a recursion.
    fn cost(&self) -> usize;

    /// The log density at each point: finite, or -∞ where the density is zero.
    fn log_densities(&self, points: &Packs) -> Vec<f64>;
}

/// A chain that leaves its target invariant.
pub(crate) trait Chain: Send {
    /// Takes one step, and gives the share of its proposals that were accepted.
    fn step(&mut self) -> f64;

    /// Takes step `index` of a warm-up of `total`, in which the chain may tune itself.
    fn warm_up(&mut self, _index: usize, _total: usize) {
        self.step();
    }

    fn state(&self) -> &State;

    /// Goes on from a state that another move has led to.
    fn move_to(&mut self, state: &State);

    /// What it has learnt of the adapted proposal's mixture, if that is its proposal.
    fn record(&self) -> Record {
        Record::default()
    }
}

/// How well a mixture has served a chain.
#[derive(Debug, Clone, Default)]
pub(crate) struct Record {
    /// Of the points drawn from it.
    pub weights: WeightSums,
    /// The longest run of rejected proposals, and where the chain was at its end.
    pub longest_wait: usize,
    pub stuck_point: Vec<f64>,
}

/// A point with its log density.
#[derive(Debug, Clone)]
pub(crate) struct State {
    pub position: Vec<f64>,
    log_density: f64,
}

impl AdaptedProposal {
    /// A chain of this method, started from a draw of the adapted proposal's own distribution, whose tails are
    /// heavier than the target's.
    pub fn chain<'a>(
        &'a self,
        target: &'a dyn Target,
        settings: &SamplerSettings,
        mut rng: ChaCha8Rng,
    ) -> Box<dyn Chain + 'a> {
        let candidates = [self.mixture.sample(64, &mut rng), Packs::repeat(&self.best, 1)];
        let candidates = Packs::concat(&candidates);
        let log_densities = target.log_densities(&candidates);
        // A start far down in the tails would outlast a short warm-up.
        let floor = log_densities[log_densities.len() - 1] - 10.0 - 2.0 * self.best.len() as f64;
        let first = log_densities
            .iter()
            .position(|&log_density| log_density >= floor)
            .unwrap_or(log_densities.len() - 1);
        let state = State { position: candidates.point(first), log_density: log_densities[first] };
        let jumps = (self.is_multimodal && settings.method != Method::Independence)
            .then(|| Independence::new(target, self, state.clone(), rng.fork()));
        let chain: Box<dyn Chain> = match settings.method {
            Method::Independence => Box::new(Independence::new(target, self, state, rng)),
            Method::Metropolis => Box::new(RandomWalk::new(target, self, state, rng)),
            Method::GriddyGibbs => {
                Box::new(GriddyGibbs::new(target, self, settings.grid, state, rng))
            }
        };
        match jumps {
            Some(jumps) => Box::new(Jumping { local: chain, jumps }),
            None => chain,
        }
    }

    /// The steps for each kept draw that make most posteriors usable at the default length.
    pub fn default_thin(&self, method: Method) -> usize {
        match method {
            Method::Independence => (0.4 / self.efficiency()).clamp(1.0, 20.0).ceil() as usize,
            Method::Metropolis => 2 * self.best.len(),
            Method::GriddyGibbs => 1,
        }
    }
}
