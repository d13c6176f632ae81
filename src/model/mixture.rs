//! A user's own model of regimes or of latent volatility.

use std::ops::Range;
use std::sync::Arc;

use super::dynamics::Dynamics;
use super::regimes::{mean_variance, set_mean_variance};
use super::{ErrorDistribution, Parameter};
use crate::numerics::{Packed, Real};

/// A model whose next return has one of several variances, by the state of a hidden Markov chain:
/// regimes that switch, or a latent volatility on a grid.
///
/// Given the past, the return is then a mixture of the errors at those variances. The model gives the
/// chain's transitions and the variances. The library applies Bayes's rule to each return, which is
/// Hamilton's (1989) filter and gives the exact likelihood, and draws the regimes along paths. The
/// mean and the errors are the same in every regime, and Q has the transitions of P. Prices have no
/// vega, since no one number is the first day's volatility.
///
/// As for a [`Variance`](crate::Variance), mark the generic methods `#[inline(always)]`.
///
/// ```
/// use volbayes::{Mixture, Model, Parameter, Prior, Real};
///
/// /// A calm and a turbulent regime, each of which lasts another day with probability `stay`.
/// struct TwoRegimes;
///
/// impl Mixture for TwoRegimes {
///     type Coefficients<R: Real> = [R; 3];
///
///     fn regimes(&self) -> usize {
///         2
///     }
///
///     fn parameters(&self, sd: f64) -> Vec<Parameter> {
///         let h = sd * sd;
///         vec![
///             Parameter::new("calm", Prior::uniform(0.0, h), 0.5 * h),
///             Parameter::new("turbulent", Prior::uniform(h, 20.0 * h), 3.0 * h),
///             Parameter::new("stay", Prior::beta(20.0, 1.0), 0.97),
///         ]
///     }
///
///     #[inline(always)]
///     fn prepare<R: Real>(&self, values: &[R]) -> [R; 3] {
///         [values[0], values[1], values[2]]
///     }
///
///     #[inline(always)]
///     fn start<R: Real>(&self, c: &[R; 3], h: R, variances: &mut [R], probabilities: &mut [R]) {
///         variances.copy_from_slice(&c[..2]);
///         probabilities.fill(h.constant(0.5));
///     }
///
///     #[inline(always)]
///     fn update<R: Real>(&self, c: &[R; 3], _: R, _: &mut [R], probabilities: &mut [R]) {
///         let flow = (probabilities[0] - probabilities[1]) * (-c[2] + 1.0);
///         probabilities[0] = probabilities[0] - flow;
///         probabilities[1] = probabilities[1] + flow;
///     }
/// }
///
/// let model = Model::own_mixture(TwoRegimes);
/// ```
pub trait Mixture: Send + Sync + 'static {
    /// What is worked out once from the parameters' values, such as a matrix of transitions.
    type Coefficients<R: Real>;

    /// The number of regimes, or of nodes in a grid.
    fn regimes(&self) -> usize;

    /// The parameters, in the order in which [`prepare`](Self::prepare) gets their values. `sd` is the
    /// returns' standard deviation, to which priors and guesses should be scaled.
    fn parameters(&self, sd: f64) -> Vec<Parameter>;

    /// The coefficients at these values of the parameters.
    fn prepare<R: Real>(&self, values: &[R]) -> Self::Coefficients<R>;

    /// Sets each regime's variance and probability for the first return. `h` is the sample's variance.
    fn start<R: Real>(
        &self,
        coefficients: &Self::Coefficients<R>,
        h: R,
        variances: &mut [R],
        probabilities: &mut [R],
    );

    /// Moves on by one day, whose return less its mean was `u`. The `probabilities` come as those of
    /// that day's regime given its return, and must be left as those of the next day's.
    fn update<R: Real>(
        &self,
        coefficients: &Self::Coefficients<R>,
        u: R,
        variances: &mut [R],
        probabilities: &mut [R],
    );

    /// Whether these values meet the restrictions that involve several parameters, such as an order of
    /// the regimes. Both the prior and the search for a maximum keep to them, so the guesses must too.
    fn allows(&self, _values: &[f64]) -> bool {
        true
    }
}

/// A [`Mixture`] within a model. Its level is the mean of the regimes' variances.
pub(super) struct OwnMixture<M> {
    pub mixture: Arc<M>,
    /// The places of its parameters in a point.
    pub slots: Range<usize>,
}

impl<M: Mixture> Dynamics for OwnMixture<M> {
    const IS_MIXTURE: bool = true;

    /// The coefficients, and the regimes' variances followed by their probabilities.
    type Memory<R: Packed> = (M::Coefficients<R>, Vec<R>);

    #[inline(always)]
    fn memory<R: Packed>(&self, point: &[R], _: &ErrorDistribution) -> Self::Memory<R> {
        let coefficients = self.mixture.prepare(&point[self.slots.clone()]);
        (coefficients, vec![point[0]; 2 * self.mixture.regimes()])
    }

    #[inline(always)]
    fn carried<R: Packed>((_, numbers): &mut Self::Memory<R>) -> &mut [R] {
        numbers
    }

    #[inline(always)]
    fn start<R: Packed>(&self, _: &[R], (coefficients, numbers): &mut Self::Memory<R>, g: R) -> R {
        let (variances, probabilities) = numbers.split_at_mut(self.mixture.regimes());
        self.mixture
            .start(coefficients, g, variances, probabilities);
        mean_variance(numbers)
    }

    #[inline(always)]
    fn update<R: Packed>(
        &self,
        _: &[R],
        (coefficients, numbers): &mut Self::Memory<R>,
        _: R,
        u: R,
        _: &[R],
    ) -> R {
        let (variances, probabilities) = numbers.split_at_mut(self.mixture.regimes());
        self.mixture
            .update(coefficients, u, variances, probabilities);
        mean_variance(numbers)
    }

    #[inline(always)]
    fn variance_of<R: Packed>(&self, _: &[R], _: &Self::Memory<R>, level: R) -> R {
        level
    }

    #[inline(always)]
    fn set_variance<R: Packed>(&self, _: &[R], (_, numbers): &mut Self::Memory<R>, g: R) -> R {
        set_mean_variance(numbers, g);
        g
    }

    #[inline(always)]
    fn can_go_negative(&self) -> bool {
        true
    }

    fn allows(&self, point: &[f64]) -> bool {
        self.mixture.allows(&point[self.slots.clone()])
    }
}
