//! Markov chains on any density that can evaluate a batch of points.

mod adaptation;
mod chain;
mod density;
mod ellipsoid;
mod em;
mod evidence;
mod griddy;
mod importance;
mod independence;
mod jumps;
mod metropolis;
mod mixture;
mod modes;
mod refinement;
mod start;

pub(crate) use adaptation::AdaptedProposal;
pub(crate) use chain::{Chain, Record, State};
pub(crate) use density::Density;
pub(crate) use evidence::LogIntegral;
pub(crate) use importance::WeightSums;

use independence::Independence;
use mixture::Mixture;
