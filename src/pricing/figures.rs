//! The four figures that every method gives for a contract.

/// A contract's time value v and its sensitivities, in shares of the forward. Below, primes are
/// derivatives in k, the strike over the forward.
pub(crate) type Figures<T> = [T; 4];

/// The index of the time value, v.
pub(crate) const TIME_VALUE: usize = 0;
/// The index of v - k v', which gives delta.
pub(super) const DELTA: usize = 1;
/// The index of k² v'', which gives gamma.
pub(super) const GAMMA: usize = 2;
/// The index of the slope of v in today's annual volatility.
pub(super) const VEGA: usize = 3;
pub(super) const GREEKS: [usize; 3] = [DELTA, GAMMA, VEGA];

/// The rise in today's annual volatility whose effect on the same shocks gives vega. A judgement,
/// between the rounding and the truncation error of a forward difference.
pub(crate) const VOLATILITY_STEP: f64 = 1e-6;
