//! Metropolis-Hastings from the adapted mixture, whose proposals are evaluated many at a time.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use super::ellipsoid::Ellipsoid;
use super::importance::{Batch, Weights, log_weight};
use super::{AdaptedProposal, Chain, Density, Mixture, Record, State};
use crate::numerics::{Packs, WIDTH, variates};

/// Proposals evaluated at once. A judgement: enough to fill the lanes, with few left over at the
/// end.
const BATCH: usize = 256;

pub(super) struct Independence<'a> {
    target: &'a dyn Density,
    proposal: &'a Mixture,
    rng: ChaCha8Rng,
    state: State,
    /// ln(target / proposal) at the current position.
    log_weight: f64,
    batch: Batch,
    /// How many of the batch's proposals have been used.
    used: usize,
    /// The shape of the local moves, and the steps between them: a divisor of [`BATCH`].
    neighbourhood: Ellipsoid,
    local_interval: usize,
    /// The steps since a proposal was accepted.
    wait: usize,
    record: Record,
}

impl<'a> Independence<'a> {
    pub fn new(
        target: &'a dyn Density,
        adapted: &'a AdaptedProposal,
        state: State,
        mut rng: ChaCha8Rng,
    ) -> Self {
        let proposal = &adapted.mixture;
        let mut chain = Self {
            target,
            proposal,
            batch: Batch::draw(target, proposal, BATCH, &mut rng),
            used: 0,
            rng,
            state,
            log_weight: 0.0,
            neighbourhood: proposal.pooled(0.0),
            // A judgement: a local move costs several steps, so only a poor fit gets many.
            local_interval: if adapted.fits_well() { BATCH } else { 8 },
            wait: 0,
            record: Record::default(),
        };
        chain.reweigh();
        chain
    }

    fn reweigh(&mut self) {
        let log_proposal = self
            .proposal
            .log_densities(&Packs::repeat(&self.state.position, 1));
        self.log_weight = log_weight(self.state.log_density, log_proposal[0]);
    }

    /// Frees a chain that is stuck where the mixture is too thin, by Tjelmeland's (2004) move:
    /// scatter a centre about the position and candidates about the centre, then choose among the
    /// candidates and the position in proportion to the target.
    fn move_locally(&mut self) {
        // Log-uniform from 0.25 to 4, a judgement. It starts at a tenth of the best length for a
        // normal target (2.38), since a stuck point is often a narrow place.
        let length = 0.25 * libm::exp2(self.rng.random_range(0.0..4.0));
        let stretch = length / (self.state.position.len() as f64).sqrt();
        let centre = self
            .neighbourhood
            .scatter(&self.state.position, stretch, 1, &mut self.rng);
        let candidates =
            self.neighbourhood
                .scatter(&centre.point(0), stretch, WIDTH, &mut self.rng);
        let log_densities = self.target.log_densities(&candidates);
        let noisy = log_densities
            .iter()
            .chain([&self.state.log_density])
            .map(|log_density| log_density + variates::gumbel(&mut self.rng));
        let choice = noisy
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(index, _)| index);
        if let Some(index) =
            choice.filter(|&index| index < WIDTH && log_densities[index].is_finite())
        {
            self.state = State {
                position: candidates.point(index),
                log_density: log_densities[index],
            };
            self.reweigh();
        }
    }
}

impl Chain for Independence<'_> {
    fn step(&mut self) -> f64 {
        if self.used == BATCH {
            let weights = Weights::of(std::slice::from_ref(&self.batch)).sums();
            self.record.weights = self.record.weights.plus(weights);
            self.batch = Batch::draw(self.target, self.proposal, BATCH, &mut self.rng);
            self.used = 0;
        }
        let index = self.used;
        let log_weight = self.batch.log_weight(self.used);
        let is_accepted = log_weight + variates::exponential(&mut self.rng) > self.log_weight;
        if is_accepted {
            self.batch.points.read(index, &mut self.state.position);
            self.state.log_density = self.batch.log_densities[index];
            self.log_weight = log_weight;
        }
        self.wait = if is_accepted { 0 } else { self.wait + 1 };
        if self.wait > self.record.longest_wait {
            self.record.longest_wait = self.wait;
            self.record.stuck_point.clone_from(&self.state.position);
        }
        self.used += 1;
        if self.used.is_multiple_of(self.local_interval) {
            self.move_locally();
        }
        f64::from(is_accepted)
    }

    fn record(&self) -> Record {
        self.record.clone()
    }

    fn state(&self) -> &State {
        &self.state
    }

    fn move_to(&mut self, state: &State) {
        self.state.clone_from(state);
        self.reweigh();
    }
}
