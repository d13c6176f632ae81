//! Log-normal stochastic volatility (Taylor, 1986): ln h' = level + phi (ln h - level) + sigma n.
//!
//! n is a standard normal that has the `correlation` with the day's z, or with the normal score of a
//! z that has other tails. On the data, ln h is summed out on a grid, which gives the likelihood.

mod formulas;
mod grid;
mod variance;

pub(super) use variance::StochasticVolatility;
