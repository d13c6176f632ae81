//! All of a discrete-time model but the update of its variance.

use super::mean::MeanEquation;
use super::regressors::Regressors;
use super::{Context, ErrorDistribution, Parameters, Slot};

/// The variance of the first modelled return.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Start {
    /// s², the sample's variance.
    Sample,
    /// One update from h = u² = mean(u²), at the current parameters.
    Residual,
    /// This number, in percent squared.
    Given(f64),
}

#[derive(Debug, Clone)]
pub(super) struct Equations {
    pub parameters: Parameters,
    pub mean: MeanEquation,
    pub regressors: Regressors,
    /// delta, if there is a calendar effect: h = d^delta g, for d calendar days since the previous
    /// close and g the variance of one. Without it, h = g.
    pub calendar: Option<Slot>,
    pub errors: ErrorDistribution,
    /// What days beyond the data draw z from: the errors, or a fit's residuals.
    pub shocks: ErrorDistribution,
    pub start: Start,
    /// Whether the first variance is one update from the start, and so depends on the parameters.
    pub starts_updated: bool,
    pub context: Context,
}
