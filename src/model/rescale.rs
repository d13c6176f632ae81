//! A model carried over to other returns.

use super::{Belief, Context, Model, SpecError};

impl Model {
    /// The same model for returns of this mean and standard deviation, which its defaults follow.
    ///
    /// A prior or a `scale` counts as a default if it has the default's value, since a run's
    /// `config.toml` spells them all out and must give the same results.
    pub fn rescaled(&self, sample: (f64, f64)) -> Result<Self, SpecError> {
        let is_fixed = |belief: &Belief| matches!(belief, Belief::Fixed(_));
        let mut bare = self.spec.clone();
        bare.priors.retain(|_, belief| is_fixed(belief));
        let defaults = Self::new(&bare, self.context)?;

        let mut spec = self.spec.clone();
        spec.scale.take_if(|scale| *scale == self.context.sd());
        spec.priors.retain(|name, belief| {
            is_fixed(belief) || defaults.parameter(name) != self.parameter(name)
        });
        Self::new(&spec, Context { sample: Some(sample), ..self.context })
    }
}
