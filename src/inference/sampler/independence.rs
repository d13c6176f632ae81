//! Metropolis-Hastings from the adapted mixture, whose proposals are evaluated many at a time.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use super::ellipsoid::Ellipsoid;
use super::importance::{Batch, Weights, log_weight};
use super::mixture::BLOCK;
use super::{AdaptedProposal, Chain, Density, Mixture, Record, State};
use crate::numerics::{LaneRng, LaneSeed, Packs, WIDTH, in_lanes, variates};

/// The proposals that are evaluated at once, if the chain's length is unknown.
const BATCH: usize = 256;
/// If it is known, a batch may take this many steps of a recursion: about a millisecond.
const BATCH_WORK: usize = 2_000_000;

/// The points among which a local move chooses. A pass through the data takes as many at once.
const CANDIDATES: usize = 2 * WIDTH;

pub(super) struct Independence<'a> {
    target: &'a dyn Density,
    proposal: &'a Mixture,
    rng: ChaCha8Rng,
    state: State,
    /// ln(target / proposal) at the current position.
    log_weight: f64,
    batch: Batch,
    /// The batch's unused proposals in a random order: each one's index, and an exponential variate.
    unused: Vec<(usize, f64)>,
    /// The steps that are expected beyond those.
    expected: usize,
    /// The shape of the local moves, the steps between them, and the steps until the next.
    neighbourhood: Ellipsoid,
    local_interval: usize,
    until_local: usize,
    /// The steps since a proposal was accepted.
    wait: usize,
    record: Record,
}

impl<'a> Independence<'a> {
    pub fn new(
        target: &'a dyn Density,
        adapted: &'a AdaptedProposal,
        state: State,
        rng: ChaCha8Rng,
    ) -> Self {
        let proposal = &adapted.mixture;
        // A judgement: a local move costs several steps, so only a poor fit gets many.
        let local_interval = match adapted.efficiency() {
            _ if adapted.fits_well() => 512,
            0.3.. if adapted.is_refined() => 64,
            _ => 16,
        };
        let mut chain = Self {
            target,
            proposal,
            batch: Batch::empty(),
            unused: Vec::new(),
            expected: 0,
            rng,
            state,
            log_weight: 0.0,
            neighbourhood: proposal.pooled(0.0),
            local_interval,
            until_local: local_interval,
            wait: 0,
            record: Record::default(),
        };
        chain.reweigh();
        chain
    }

    /// Draws and evaluates the next proposals.
    #[cold]
    fn refill(&mut self) {
        let most = (BATCH_WORK / self.target.cost()).clamp(BATCH, 4 * BATCH);
        let count = match self.expected {
            0 => BATCH,
            expected => expected.min(most).next_multiple_of(BLOCK),
        };
        self.expected = self.expected.saturating_sub(count);
        self.batch = Batch::draw(self.target, self.proposal, count, &mut self.rng);
        let weights = Weights::of(std::slice::from_ref(&self.batch)).sums();
        self.record.weights = self.record.weights.plus(weights);

        let seed = LaneSeed::independent(&mut self.rng);
        in_lanes!(|simd| {
            let mut rng = LaneRng::new(simd, seed);
            for first in (0..count).step_by(WIDTH) {
                let exponentials = (-rng.uniform().ln_of_normal()).pack();
                self.unused.extend((first..first + WIDTH).zip(exponentials));
            }
        });
        self.unused.shuffle(&mut self.rng);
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
    #[cold]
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
                .scatter(&centre.point(0), stretch, CANDIDATES, &mut self.rng);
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
            choice.filter(|&index| index < CANDIDATES && log_densities[index].is_finite())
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
    fn expect(&mut self, steps: usize) {
        self.expected = steps.saturating_sub(self.unused.len());
    }

    #[inline]
    fn step(&mut self) -> f64 {
        if self.unused.is_empty() {
            self.refill();
        }
        let (index, exponential) = self.unused.pop().expect("it has been refilled");
        let log_weight = self.batch.log_weight(index);
        let is_accepted = log_weight + exponential > self.log_weight;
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
        self.until_local -= 1;
        if self.until_local == 0 {
            self.until_local = self.local_interval;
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
