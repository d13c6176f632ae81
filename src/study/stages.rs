//! Runs a plan.

use super::{Outcome, Plan};
use crate::error::Result;
use crate::progress::Observer;

impl Plan {
    pub fn run(&self, _observer: &dyn Observer) -> Result<Outcome> {
        Err(crate::Error::Cancelled)
    }
}
