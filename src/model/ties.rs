//! Fat tails on returns of which many are exactly zero.
//!
//! A density can gain without limit by narrowing onto a value that recurs, while its tails take
//! the other returns for outliers. The fit then has a huge likelihood and far too little volatility.

use super::{Law, Model, Slot};
use crate::numerics::Packs;
use crate::stats::median;

/// Up to this share of zeros, a Student-t fit keeps its volatility to within a few percent.
const MANY_ZEROS: f64 = 0.15;
/// A tail parameter within this factor of its floor is held up by the floor, and not by the data.
const NEAR_THE_FLOOR: f64 = 1.25;

/// What the zeros have done to a fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Degeneracy {
    /// They decide its likelihood, but its tail parameter keeps to the floor and its volatility stands.
    Held,
    /// Its tail parameter is below the floor, so its volatility is not to be trusted.
    Collapsed,
}

/// The share of these returns that are exactly zero.
pub(crate) fn zero_share(returns: &[f64]) -> f64 {
    returns.iter().filter(|&&y| y == 0.0).count() as f64 / returns.len() as f64
}

/// The fewest degrees of freedom at which, with this share of zeros, a fit to otherwise t(6)
/// returns keeps about four fifths of their standard deviation. `None` if the zeros are few.
pub(super) fn nu_floor(zero_share: f64) -> Option<f64> {
    (zero_share > MANY_ZEROS).then(|| (2.0 / (1.0 - zero_share).powi(2)).min(100.0))
}

/// The same for a GED's shape.
pub(super) fn shape_floor(zero_share: f64) -> Option<f64> {
    (zero_share > MANY_ZEROS).then_some(0.5 + 1.5 * zero_share)
}

impl Model {
    pub fn zero_share(&self) -> f64 {
        self.context.zero_share
    }

    /// Of the fit that has these points, if it is degenerate.
    pub fn degeneracy(&self, points: &Packs) -> Option<Degeneracy> {
        let (slot, floor): (Slot, f64) = match self.law {
            Law::Normal => return None,
            Law::StudentT { nu } => (nu, nu_floor(self.zero_share())?),
            Law::Ged { shape } => (shape, shape_floor(self.zero_share())?),
        };
        let tail = median(&mut Vec::from_iter(points.column(slot.index())));
        match tail / floor {
            ..1.0 => Some(Degeneracy::Collapsed),
            ..NEAR_THE_FLOOR => Some(Degeneracy::Held),
            _ => None,
        }
    }
}
