//! A user's own posterior.

use ndarray::{Array1, Array2, ArrayView2};

use super::Likelihood;
use crate::error::{InputError, Result};
use crate::model::{Parameter, Parameters, declare_alone};
use crate::numerics::Packs;

/// Any posterior, for the samplers and their diagnostics: priors times a likelihood.
///
/// No derivative is needed, so the likelihood may have kinks and forbidden regions. The samplers are
/// made for up to a few dozen parameters. `examples/own_target.rs` is a whole case.
pub trait Target: Sync {
    /// The parameters, with their priors.
    fn parameters(&self) -> Vec<Parameter>;

    /// The log-likelihood of each row of `points`, whose columns are the parameters. Every row lies
    /// within the priors' supports. NaN, like -∞, stands for a likelihood of zero.
    fn log_likelihood(&self, points: ArrayView2<f64>) -> Array1<f64>;
}

/// A [`Target`] whose parameters have been checked.
pub(crate) struct OwnTarget<'a> {
    target: &'a dyn Target,
    parameters: Parameters,
}

impl<'a> OwnTarget<'a> {
    pub fn new(target: &'a dyn Target) -> Result<Self> {
        let parameters = declare_alone(&target.parameters())?;
        if parameters.is_empty() {
            return Err(
                InputError::new("the target has no parameters", "give at least one").into(),
            );
        }
        // More rows than parameters show a likelihood that takes columns for points.
        let guess = parameters.guess();
        let rows = parameters.len() + 1;
        let given = target
            .log_likelihood(
                Array2::from_shape_fn((rows, parameters.len()), |(_, k)| guess[k + 1]).view(),
            )
            .len();
        if given != rows {
            let cause = format!("the target gives {given} log-likelihoods for {rows} points");
            return Err(InputError::new(cause, "give one for each row").into());
        }
        Ok(Self { target, parameters })
    }
}

impl Likelihood for OwnTarget<'_> {
    fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    fn log_likelihoods(&self, points: &Packs) -> Vec<f64> {
        // A coordinate beyond its prior's support gives a NaN, which the target is not shown.
        let is_inside =
            |&index: &usize| (1..points.dimension()).all(|k| points.get(index, k).is_finite());
        let inside: Vec<usize> = (0..points.len()).filter(is_inside).collect();
        let mut values = vec![f64::NEG_INFINITY; points.len()];
        if inside.is_empty() {
            return values;
        }
        let shape = (inside.len(), self.parameters.len());
        let rows = Array2::from_shape_fn(shape, |(row, k)| points.get(inside[row], k + 1));
        for (&index, value) in inside.iter().zip(self.target.log_likelihood(rows.view())) {
            if value.is_finite() {
                values[index] = value;
            }
        }
        values
    }

    /// The work is unknown, and is taken to be that of a few years of returns.
    fn cost(&self) -> usize {
        1000
    }
}
