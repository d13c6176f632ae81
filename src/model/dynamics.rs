//! How a variance moves, in the form that the kernels are compiled for.

use super::Equations;
use crate::numerics::{Lanes, Packed, Simd, apart, in_lanes};

/// The update of a variance. Its state is a *level*, which is the coming day's variance or a function
/// of it and stays in registers, and a memory that holds the rest.
///
/// Every method that is generic over the number type is `#[inline(always)]`.
pub(super) trait Dynamics: Send + Sync + Sized {
    /// Whether its kernels must allow for lags in the mean, a premium on ln h, regressors, the calendar
    /// effect, and errors that are neither normal nor Student t.
    const IS_GENERAL: bool = true;

    /// Whether they must allow for a premium on √h or h.
    const HAS_PREMIUM: bool = true;

    /// Whether the variance is drawn each day from the [regimes](Self::regimes).
    const IS_MIXTURE: bool = false;

    type Memory<R: Packed>;

    /// A memory for this point, which is yet to be started or loaded.
    fn memory<R: Packed>(&self, point: &[R]) -> Self::Memory<R>;

    /// The numbers in a memory that change from day to day.
    fn carried<R: Packed>(memory: &mut Self::Memory<R>) -> &mut [R];

    /// Sets every past variance and squared shock to `g`, and gives the level.
    fn start<R: Packed>(&self, point: &[R], memory: &mut Self::Memory<R>, g: R) -> R;

    /// The next level, after the shock `u` and with these regressors known.
    fn update<R: Packed>(
        &self,
        point: &[R],
        memory: &mut Self::Memory<R>,
        level: R,
        u: R,
        regressors: &[R],
    ) -> R;

    /// The level that follows a [start](Self::start) at `g`, after a shock with u² = g that is as
    /// likely up as down. A variance that has no such convention keeps its start.
    #[inline(always)]
    fn update_at_rest<R: Packed>(
        &self,
        _point: &[R],
        _memory: &Self::Memory<R>,
        level: R,
        _g: R,
    ) -> R {
        level
    }

    fn variance_of<R: Packed>(&self, memory: &Self::Memory<R>, level: R) -> R;

    /// Makes `g` the coming day's variance, and gives its level.
    fn set_variance<R: Packed>(&self, memory: &mut Self::Memory<R>, g: R) -> R;

    /// Whether the variance can fall to zero or below.
    fn can_go_negative(&self) -> bool;

    /// The number of regressors.
    #[inline(always)]
    fn regressors(&self) -> usize {
        0
    }

    /// Whether a point meets the restrictions that involve several of the variance's parameters.
    fn allows(&self, _point: &[f64]) -> bool {
        true
    }

    /// The variances of a mixture's regimes on the coming day, and their probabilities.
    #[inline(always)]
    fn regimes<R: Packed>(memory: &mut Self::Memory<R>) -> (&mut [R], &mut [R]) {
        let numbers = Self::carried(memory);
        numbers.split_at_mut(numbers.len() / 2)
    }

    /// Runs a hot loop, compiled for the processor's instruction set.
    fn dispatch<K: Kernel>(&self, _equations: &Equations, kernel: K) -> K::Output {
        in_lanes!(|simd| run_apart(simd, kernel, self))
    }
}

/// A hot loop, which is compiled for each instruction set and each [`Dynamics`].
pub(super) trait Kernel {
    type Output;

    /// Whether its first-order forms allow for a premium on √h or h. That costs a branch at each
    /// step, which a loop that waits on a square root does not notice.
    const TAKES_PREMIUM: bool = false;

    /// Whether it is so slow to build that only GARCH and GJR get first-order forms of it.
    const IS_LARGE: bool = false;

    /// Implementations are `#[inline(always)]`.
    fn run<S: Simd, D: Dynamics>(self, simd: S, dynamics: &D) -> Self::Output;
}

/// Runs a kernel in a function of its own, which keeps the build time down.
#[inline(always)]
pub(super) fn run_apart<S: Simd, K: Kernel, D: Dynamics>(
    simd: S,
    kernel: K,
    dynamics: &D,
) -> K::Output {
    apart!(Lanes::splat(simd, 0.0), kernel.run(simd, dynamics))
}
