//! Random-walk Metropolis, with its covariance and step length learnt in warm-up.
//!
//! Most proposals are rejected, so the next few, all from the current position, are evaluated
//! together. Those after an acceptance are thrown away: the chain is the ordinary one.

use nalgebra::{DMatrix, DVector};
use rand::rngs::ChaCha8Rng;

use super::ellipsoid::Ellipsoid;
use super::{AdaptedProposal, Chain, Density, State};
use crate::numerics::{Packs, WIDTH, variates};

/// Near the 0.234 that is best for a normal target in many dimensions (Roberts, Gelman and Gilks
/// 1997).
const WANTED_ACCEPTANCE: f64 = 0.25;
/// The steps of warm-up between two estimates of the covariance. A judgement: each estimate costs a
/// factorisation, and a few steps change it little.
const STEPS_PER_SHAPE: usize = 100;

pub(super) struct RandomWalk<'a> {
    target: &'a dyn Density,
    rng: ChaCha8Rng,
    state: State,
    shape: Ellipsoid,
    stretch: f64,
    proposals: Packs,
    /// The log densities of the proposals not yet used, which are taken from the end.
    log_densities: Vec<f64>,
    history: History,
}

/// The moments of the warm-up's positions, about a fixed origin near their mean.
struct History {
    origin: DVector<f64>,
    count: f64,
    sum: DVector<f64>,
    products: DMatrix<f64>,
}

impl History {
    /// Begins as if 50 steps for each dimension had shown this shape. The number is a judgement:
    /// more steadies the first estimates, but is slower to forget a wrong shape.
    fn new(shape: &Ellipsoid) -> Self {
        let count = 50.0 * shape.dimension() as f64;
        let sum = DVector::zeros(shape.dimension());
        Self {
            origin: shape.centre.clone(),
            count,
            sum,
            products: &shape.scale * count,
        }
    }

    fn add(&mut self, position: &[f64]) {
        let offset = DVector::from_column_slice(position) - &self.origin;
        self.products.ger(1.0, &offset, &offset, 1.0);
        self.sum += offset;
        self.count += 1.0;
    }

    fn shape(&self) -> Option<Ellipsoid> {
        let mean = &self.sum / self.count;
        let covariance = &self.products / self.count - &mean * mean.transpose();
        Ellipsoid::new(&self.origin + mean, covariance)
    }
}

impl<'a> RandomWalk<'a> {
    pub fn new(
        target: &'a dyn Density,
        adapted: &AdaptedProposal,
        state: State,
        rng: ChaCha8Rng,
    ) -> Self {
        let shape = adapted.mixture.pooled(1.0);
        Self {
            target,
            rng,
            state,
            // Best for a normal target (Roberts, Gelman and Gilks 1997).
            stretch: 2.38 / (shape.dimension() as f64).sqrt(),
            proposals: Packs::zeros(shape.dimension(), 0),
            log_densities: Vec::new(),
            history: History::new(&shape),
            shape,
        }
    }
}

impl Chain for RandomWalk<'_> {
    fn step(&mut self) -> f64 {
        if self.log_densities.is_empty() {
            self.proposals =
                self.shape
                    .scatter(&self.state.position, self.stretch, WIDTH, &mut self.rng);
            self.log_densities = self.target.log_densities(&self.proposals);
        }
        let threshold = self.state.log_density - variates::exponential(&mut self.rng);
        let Some(log_density) = self
            .log_densities
            .pop()
            .filter(|&log_density| log_density > threshold)
        else {
            return 0.0;
        };
        self.proposals
            .read(self.log_densities.len(), &mut self.state.position);
        self.state.log_density = log_density;
        self.log_densities.clear();
        1.0
    }

    /// Learns the covariance in the first four fifths, and the step length throughout.
    fn warm_up(&mut self, index: usize, total: usize) {
        // Robbins and Monro's rule. The gain must decay with a power between 1/2 and 1; 0.6, and
        // the offset that damps the first steps, are judgements.
        let gain = libm::pow(index as f64 + 100.0, -0.6);
        self.stretch *= libm::exp(gain * (self.step() - WANTED_ACCEPTANCE));
        if index < total - total / 5 {
            self.history.add(&self.state.position);
            if (index + 1).is_multiple_of(STEPS_PER_SHAPE)
                && let Some(shape) = self.history.shape()
            {
                self.shape = shape;
            }
        }
    }

    fn state(&self) -> &State {
        &self.state
    }

    fn move_to(&mut self, state: &State) {
        self.state.clone_from(state);
        self.log_densities.clear();
    }
}
