//! The four figures that every method gives for a contract.

/// A contract's time value v and its sensitivities, in shares of the forward. Below, primes are
/// derivatives in k, the strike over the forward.
pub(crate) type Figures<T> = [T; 4];

/// v.
pub(crate) const TIME_VALUE: usize = 0;
/// v - k v'.
pub(super) const DELTA: usize = 1;
/// k² v''.
pub(super) const GAMMA: usize = 2;
/// The slope of v in today's annual volatility.
pub(super) const VEGA: usize = 3;
pub(super) const GREEKS: [usize; 3] = [DELTA, GAMMA, VEGA];

/// The rise in today's annual volatility whose effect on the same shocks gives vega.
pub(super) const VOLATILITY_STEP: f64 = 1e-6;
