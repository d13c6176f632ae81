//! One config over many series: which they are, and one table of their results.

mod members;
mod sources;
mod summary;

pub(crate) use members::{Member, Members};
pub(crate) use summary::summarise;
