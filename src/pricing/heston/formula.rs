//! Heston's formula, by the quick rule where it serves and else by the sure one.

use super::{panels, trapezoid};
use crate::model::Diffusion;
use crate::pricing::lewis::Sensitivities;

/// For strikes over the forward.
pub(super) fn at_expiry(diffusion: &Diffusion, years: f64, strikes: &[f64]) -> Vec<Sensitivities> {
    trapezoid::integrate(diffusion, years, strikes)
        .unwrap_or_else(|| panels::integrate(diffusion, years, strikes))
}
