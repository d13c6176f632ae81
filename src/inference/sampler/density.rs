//! What a sampler draws from.

use crate::numerics::Packs;

/// A density on some real space, known up to a constant.
pub(crate) trait Density: Sync {
    /// For each coordinate, a first guess and how far off it may be.
    fn start(&self) -> Vec<(f64, f64)>;

    /// Points from which a climb may reach other modes than this one.
    fn distant_starts(&self, mode: &[f64]) -> Vec<Vec<f64>>;

    /// The work of evaluating one point, in steps of a recursion.
    fn cost(&self) -> usize;

    /// Whether a point costs hundreds of times the usual, so that a proposal is fitted on fewer.
    fn is_dear(&self) -> bool {
        false
    }

    /// The log density at each point: finite, or -∞ where the density is zero.
    fn log_densities(&self, points: &Packs) -> Vec<f64>;
}
