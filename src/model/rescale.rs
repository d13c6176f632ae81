//! A model carried over to other returns.

use super::{Context, Model, PriorSpec, SpecError, zero_share};
use crate::stats::mean_and_sd;

impl Model {
    /// The same model for these returns, which its defaults follow.
    ///
    /// A prior or a `scale` counts as a default if it has the default's value, since a run's
    /// `config.toml` spells them all out and must give the same results.
    pub fn rescaled(&self, returns: &[f64]) -> Result<Self, SpecError> {
        let is_fixed = |prior_spec: &PriorSpec| matches!(prior_spec, PriorSpec::Fixed(_));
        let mut bare = self.spec.clone();
        bare.priors.retain(|_, prior_spec| is_fixed(prior_spec));
        let defaults = Self::new(&bare, self.context)?;

        let mut spec = self.spec.clone();
        spec.scale.take_if(|scale| *scale == self.context.sd());
        spec.priors.retain(|name, prior_spec| {
            is_fixed(prior_spec) || defaults.parameter(name) != self.parameter(name)
        });
        let sample = Some(mean_and_sd(returns));
        Self::new(&spec, Context { sample, zero_share: zero_share(returns), ..self.context })
    }
}
