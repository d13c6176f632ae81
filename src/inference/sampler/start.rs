//! Starting a chain of each method.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::IteratorRandom;

use super::griddy::GriddyGibbs;
use super::independence::Independence;
use super::jumps::Jumping;
use super::metropolis::RandomWalk;
use super::{AdaptedProposal, Chain, Density, State};
use crate::inference::{Method, SamplerSettings};
use crate::numerics::Packs;

impl AdaptedProposal {
    /// A chain of the settings' method. It starts from a draw of this proposal, whose tails are
    /// heavier than the target's.
    pub fn chain<'a>(
        &'a self,
        target: &'a dyn Density,
        settings: &SamplerSettings,
        mut rng: ChaCha8Rng,
    ) -> Box<dyn Chain + 'a> {
        let candidates = [
            self.mixture.sample(64, &mut rng),
            Packs::repeat(&self.best, 1),
        ];
        let candidates = Packs::concat(&candidates);
        let log_densities = target.log_densities(&candidates);
        // A start far down in the tails would outlast a short warm-up.
        let floor = log_densities[log_densities.len() - 1] - 10.0 - 2.0 * self.best.len() as f64;
        let (drawn, best) = (0..log_densities.len() - 1, log_densities.len() - 1);
        let near = drawn.filter(|&index| log_densities[index] >= floor);
        let first = near.choose(&mut rng).unwrap_or(best);
        let state = State {
            position: candidates.point(first),
            log_density: log_densities[first],
        };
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
            Some(jumps) => Box::new(Jumping {
                local: chain,
                jumps,
            }),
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
