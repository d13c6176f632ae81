//! Summaries, densities and tests on plain slices.

/// A function tabulated at increasing `x`.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Curve {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}
