//! Griddy-Gibbs (Ritter and Tanner 1992; Bauwens and Lubrano 1998), made exact.
//!
//! Each coordinate's conditional is evaluated on a grid, interpolated, integrated and inverted. The
//! result is a proposal, which a Metropolis step accepts or not. The grid follows the other
//! coordinates, but never the one being drawn, so the proposal is the same in both directions.

use nalgebra::DMatrix;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand_distr::Open01;

use super::ellipsoid::Ellipsoid;
use super::{AdaptedProposal, Chain, Density, State};
use crate::numerics::{Packs, variates};

/// Where one coordinate's grid lies.
struct Placement {
    /// The grid's centre is the coordinate's regression on the others: its own slope is 0.
    intercept: f64,
    slopes: Vec<f64>,
    /// The nodes' distances from the centre: dense near it, and reaching far beyond the marginal's
    /// bulk.
    offsets: Vec<f64>,
}

impl Placement {
    /// Places the grid of coordinate `i`. `precision` is the inverse of the scale of `shape`.
    fn new(i: usize, shape: &Ellipsoid, precision: &DMatrix<f64>, nodes: usize) -> Self {
        let slope = |j| {
            if j == i {
                0.0
            } else {
                -precision[(i, j)] / precision[(i, i)]
            }
        };
        let slopes = (0..shape.dimension()).map(slope).collect();
        // A sinh of even steps, out to six marginal standard deviations. It is nearly even within
        // two conditional ones. Both are judgements, which affect only the acceptance rate.
        let conditional_sd = precision[(i, i)].sqrt().recip();
        let extent = libm::asinh(3.0 * shape.scale[(i, i)].sqrt() / conditional_sd);
        let offset = |k| {
            let step = 2.0 * k as f64 / (nodes - 1) as f64 - 1.0;
            2.0 * conditional_sd * libm::sinh(extent * step)
        };
        let at_origin = Self {
            intercept: 0.0,
            slopes,
            offsets: (0..nodes).map(offset).collect(),
        };
        Self {
            intercept: shape.centre[i] - at_origin.centre(shape.centre.as_slice()),
            ..at_origin
        }
    }

    fn centre(&self, position: &[f64]) -> f64 {
        self.intercept
            + self
                .slopes
                .iter()
                .zip(position)
                .map(|(slope, x)| slope * x)
                .sum::<f64>()
    }
}

pub(super) struct GriddyGibbs<'a> {
    target: &'a dyn Density,
    rng: ChaCha8Rng,
    state: State,
    placements: Vec<Placement>,
}

impl<'a> GriddyGibbs<'a> {
    pub fn new(
        target: &'a dyn Density,
        adapted: &AdaptedProposal,
        nodes: usize,
        state: State,
        rng: ChaCha8Rng,
    ) -> Self {
        let shape = adapted.mixture.pooled(1.0);
        let inverse = shape
            .scale
            .clone()
            .cholesky()
            .map(|factor| factor.inverse());
        let precision = inverse.expect("an ellipsoid's scale is positive definite");
        let place = |i| Placement::new(i, &shape, &precision, nodes);
        Self {
            target,
            rng,
            state,
            placements: (0..shape.dimension()).map(place).collect(),
        }
    }

    fn log_densities_along(&self, coordinate: usize, values: &[f64]) -> Vec<f64> {
        let mut points = Packs::repeat(&self.state.position, values.len());
        values
            .iter()
            .enumerate()
            .for_each(|(index, &x)| points.set(index, coordinate, x));
        self.target.log_densities(&points)
    }

    /// Draws one coordinate anew, and returns whether the proposal was accepted.
    fn update(&mut self, coordinate: usize) -> bool {
        let placement = &self.placements[coordinate];
        let centre = placement.centre(&self.state.position);
        let nodes: Vec<f64> = placement
            .offsets
            .iter()
            .map(|offset| centre + offset)
            .collect();
        let conditional = Interpolant::new(&nodes, self.log_densities_along(coordinate, &nodes));
        let candidate = conditional.quantile(self.rng.sample(Open01));
        let log_density = self.log_densities_along(coordinate, &[candidate])[0];
        let current = self.state.position[coordinate];
        let log_ratio = (log_density - conditional.log_density_at(candidate))
            - (self.state.log_density - conditional.log_density_at(current));
        let is_accepted = log_ratio + variates::exponential(&mut self.rng) > 0.0;
        if is_accepted {
            self.state.position[coordinate] = candidate;
            self.state.log_density = log_density;
        }
        is_accepted
    }
}

impl Chain for GriddyGibbs<'_> {
    fn step(&mut self) -> f64 {
        let d = self.placements.len();
        (0..d).filter(|&coordinate| self.update(coordinate)).count() as f64 / d as f64
    }

    fn state(&self) -> &State {
        &self.state
    }

    fn move_to(&mut self, state: &State) {
        self.state.clone_from(state);
    }
}

/// A density that is log-linear between nodes and falls like 1/x² beyond them, so that it is
/// positive on the whole line. It is not normalised.
struct Interpolant<'a> {
    nodes: &'a [f64],
    log_heights: Vec<f64>,
    /// The mass up to each node, and then the total.
    cumulative: Vec<f64>,
}

impl<'a> Interpolant<'a> {
    /// The least log height of a node, relative to the highest. It keeps the proposal positive
    /// everywhere; the value is a judgement, low enough to waste next to no proposals.
    const LOG_FLOOR: f64 = -30.0;

    fn new(nodes: &'a [f64], log_densities: Vec<f64>) -> Self {
        let last = nodes.len() - 1;
        let highest = log_densities.iter().copied().fold(f64::MIN, f64::max);
        // A forbidden node takes its neighbour's height: the density may be high up to the edge.
        let log_height = |k: usize| {
            let neighbours =
                || log_densities[k.saturating_sub(1)].max(log_densities[last.min(k + 1)]);
            let log_density = if log_densities[k].is_finite() {
                log_densities[k]
            } else {
                neighbours()
            };
            (log_density - highest).max(Self::LOG_FLOOR)
        };
        let log_heights: Vec<f64> = (0..=last).map(log_height).collect();
        let heights: Vec<f64> = log_heights.iter().map(|&log| libm::exp(log)).collect();
        let mut cumulative = vec![heights[0] * (nodes[1] - nodes[0])];
        for k in 0..last {
            let rise = log_heights[k + 1] - log_heights[k];
            // The mean of an exponential over the cell, or its limit where that would cancel.
            let mean = match rise.abs() > 1e-6 {
                true => (heights[k + 1] - heights[k]) / rise,
                false => f64::midpoint(heights[k], heights[k + 1]),
            };
            cumulative.push(cumulative[k] + mean * (nodes[k + 1] - nodes[k]));
        }
        cumulative.push(cumulative[last] + heights[last] * (nodes[last] - nodes[last - 1]));
        Self {
            nodes,
            log_heights,
            cumulative,
        }
    }

    /// The node at one end, and the signed width of the outermost cell there.
    fn end(&self, is_upper: bool) -> (usize, f64) {
        let last = self.nodes.len() - 1;
        let (outer, inner) = if is_upper { (last, last - 1) } else { (0, 1) };
        (outer, self.nodes[outer] - self.nodes[inner])
    }

    fn log_density_at(&self, x: f64) -> f64 {
        let above = self.nodes.partition_point(|&node| node <= x);
        if above == 0 || above == self.nodes.len() {
            let (node, width) = self.end(above > 0);
            return self.log_heights[node] - 2.0 * libm::log1p((x - self.nodes[node]) / width);
        }
        let share = (x - self.nodes[above - 1]) / (self.nodes[above] - self.nodes[above - 1]);
        self.log_heights[above - 1]
            + share * (self.log_heights[above] - self.log_heights[above - 1])
    }

    fn quantile(&self, probability: f64) -> f64 {
        let count = self.nodes.len();
        let mass = probability * self.cumulative[count];
        let above = self.cumulative[..count].partition_point(|&below| below <= mass);
        let below = if above == 0 {
            0.0
        } else {
            self.cumulative[above - 1]
        };
        let share = (mass - below) / (self.cumulative[above] - below);
        if above == 0 || above == count {
            let (node, width) = self.end(above > 0);
            let beyond = if above == 0 { share } else { 1.0 - share };
            return self.nodes[node] + width * (beyond.recip() - 1.0);
        }
        let rise = self.log_heights[above] - self.log_heights[above - 1];
        let share = if rise == 0.0 {
            share
        } else {
            libm::log1p(share * libm::expm1(rise)) / rise
        };
        self.nodes[above - 1] + share * (self.nodes[above] - self.nodes[above - 1])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn the_interpolant_inverts_its_own_density_in_cells_and_tails() {
        let nodes = [-1.0, -0.2, 0.0, 0.5, 2.0, 2.5];
        let interpolant =
            Interpolant::new(&nodes, vec![6.0, 7.0, 7.0, 8.0, 7.0, f64::NEG_INFINITY]);
        for probability in (0..200).map(|k| (f64::from(k) + 0.5) / 200.0) {
            let slope = (interpolant.quantile(probability + 1e-7)
                - interpolant.quantile(probability - 1e-7))
                / 2e-7;
            let density = interpolant
                .log_density_at(interpolant.quantile(probability))
                .exp()
                / interpolant.cumulative[6];
            assert_near(slope * density, 1.0, 1e-5);
        }
    }
}
