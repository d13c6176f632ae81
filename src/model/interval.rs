//! The ranges of parameters and priors.

use std::fmt;

/// A closed interval, whose ends may be infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ALL: Self = Self::above(f64::NEG_INFINITY);

    pub const fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper }
    }

    pub const fn above(lower: f64) -> Self {
        Self::new(lower, f64::INFINITY)
    }

    pub fn contains(self, x: f64) -> bool {
        (self.lower..=self.upper).contains(&x)
    }

    pub fn intersect(self, other: Self) -> Self {
        Self::new(self.lower.max(other.lower), self.upper.min(other.upper))
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}, {}]", self.lower, self.upper)
    }
}
