//! Variances whose state is more than lags of one level.
//!
//! A new one is a file here that implements [`Multistate`] and `Formulas`, and a name in `multistate_models!`.

mod any;
mod component;
mod equation;
mod figarch;
mod ngarch2;
mod realized;

pub(super) use any::declare;
