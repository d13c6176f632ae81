//! A user's own variance.

use std::ops::Range;
use std::sync::Arc;

use super::dynamics::Dynamics;
use super::{ErrorDistribution, Parameter};
use crate::numerics::{Packed, Real};

/// The equation of a conditional variance h, for returns in percent.
///
/// A [`Model`](crate::Model) adds a mean and errors to it, and compiles it into the likelihood, its
/// exact derivatives and the paths. Mark the methods that are generic over [`Real`]
/// `#[inline(always)]`, so that they run in SIMD lanes. `examples/own_variance.rs` is a whole model.
///
/// A point at which h falls to zero or below on the data has no likelihood. On a simulated path h
/// then keeps its last value, and the prices warn of it.
pub trait Variance: Send + Sync + 'static {
    /// What is worked out once from the parameters' values, such as the weights of a long memory.
    type Coefficients<R: Real>;

    /// What one day hands to the next: an array, or a `Vec` whose length never changes. Its first
    /// number is the *level*: the coming day's h, or the function of it that
    /// [`level`](Self::level) gives.
    type State<R: Real>: AsMut<[R]>;

    /// The parameters, in the order in which [`prepare`](Self::prepare) gets their values. `sd` is the
    /// returns' standard deviation, to which priors and guesses should be scaled.
    fn parameters(&self, sd: f64) -> Vec<Parameter>;

    /// The coefficients at these values of the parameters.
    fn prepare<R: Real>(&self, values: &[R]) -> Self::Coefficients<R>;

    /// The state before the first return, as if every past variance and squared shock had been `h`.
    fn start<R: Real>(&self, coefficients: &Self::Coefficients<R>, h: R) -> Self::State<R>;

    /// Moves the state on by one day, whose return less its mean was `u`. The `regressors` are those
    /// known at that day's close. On simulated days they keep their last observed values.
    fn update<R: Real>(
        &self,
        coefficients: &Self::Coefficients<R>,
        state: &mut Self::State<R>,
        u: R,
        regressors: &[R],
    );

    /// The h of a level. Override it together with [`level`](Self::level).
    #[inline(always)]
    fn variance<R: Real>(&self, _coefficients: &Self::Coefficients<R>, level: R) -> R {
        level
    }

    /// The level of an h: the inverse of [`variance`](Self::variance).
    #[inline(always)]
    fn level<R: Real>(&self, _coefficients: &Self::Coefficients<R>, h: R) -> R {
        h
    }

    /// How many regressors [`update`](Self::update) takes.
    fn regressors(&self) -> usize {
        0
    }

    /// Whether these values meet the restrictions that involve several parameters. Both the prior and
    /// the search for a maximum keep to them, so the guesses must too.
    fn allows(&self, _values: &[f64]) -> bool {
        true
    }
}

/// A [`Variance`] within a model.
pub(super) struct OwnVariance<V> {
    pub variance: Arc<V>,
    /// The places of its parameters in a point.
    pub slots: Range<usize>,
}

impl<V: Variance> Dynamics for OwnVariance<V> {
    type Memory<R: Packed> = (V::Coefficients<R>, V::State<R>);

    #[inline(always)]
    fn memory<R: Packed>(&self, point: &[R], _: &ErrorDistribution) -> Self::Memory<R> {
        let coefficients = self.variance.prepare(&point[self.slots.clone()]);
        let state = self.variance.start(&coefficients, point[0].constant(1.0));
        (coefficients, state)
    }

    #[inline(always)]
    fn carried<R: Packed>((_, state): &mut Self::Memory<R>) -> &mut [R] {
        &mut state.as_mut()[1..]
    }

    #[inline(always)]
    fn start<R: Packed>(&self, _: &[R], (coefficients, state): &mut Self::Memory<R>, g: R) -> R {
        *state = self.variance.start(coefficients, g);
        state.as_mut()[0]
    }

    #[inline(always)]
    fn update<R: Packed>(
        &self,
        _: &[R],
        (coefficients, state): &mut Self::Memory<R>,
        level: R,
        u: R,
        regressors: &[R],
    ) -> R {
        state.as_mut()[0] = level;
        self.variance.update(coefficients, state, u, regressors);
        state.as_mut()[0]
    }

    #[inline(always)]
    fn variance_of<R: Packed>(&self, _: &[R], (coefficients, _): &Self::Memory<R>, level: R) -> R {
        self.variance.variance(coefficients, level)
    }

    #[inline(always)]
    fn set_variance<R: Packed>(&self, _: &[R], (coefficients, _): &mut Self::Memory<R>, g: R) -> R {
        self.variance.level(coefficients, g)
    }

    #[inline(always)]
    fn can_go_negative(&self) -> bool {
        true
    }

    #[inline(always)]
    fn regressors(&self) -> usize {
        self.variance.regressors()
    }

    fn allows(&self, point: &[f64]) -> bool {
        self.variance.allows(&point[self.slots.clone()])
    }
}
