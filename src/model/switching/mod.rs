//! Haas, Mittnik and Paolella (2004): each regime updates a variance of its own on every day, and a
//! hidden Markov chain picks the one that the return has.

mod chain;
mod formulas;
mod smoother;
#[cfg(test)]
mod tests;
mod variance;

pub(super) use smoother::smoothed;
pub(super) use variance::Switching;
