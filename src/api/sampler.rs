//! How a posterior is drawn.

use super::limits::{MAX_VALUES, check_within};
use crate::error::Result;
use crate::inference::{Method, OwnTarget, SamplerSettings, Target, sample_posterior};
use crate::model::Draws;
use crate::numerics::Stream;

/// A sampler and its settings. The default is four chains of 5,000 draws by [`Method::Independence`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sampler(pub(super) SamplerSettings);

impl Default for Sampler {
    fn default() -> Self {
        Self::new(Method::default())
    }
}

impl Sampler {
    /// This method, with its default settings.
    pub fn new(method: Method) -> Self {
        Self(SamplerSettings::new(method))
    }

    /// Sets the number of chains.
    pub fn chains(self, chains: usize) -> Self {
        Self(SamplerSettings { chains, ..self.0 })
    }

    /// Sets the draws that are kept in each chain.
    pub fn draws(self, draws: usize) -> Self {
        Self(SamplerSettings { draws, ..self.0 })
    }

    /// Sets the length of each chain's warm-up, in proposals, sweeps or steps.
    pub fn warmup(self, warmup: usize) -> Self {
        Self(SamplerSettings { warmup, ..self.0 })
    }

    /// Sets the steps for each kept draw. By default the sampler chooses them.
    pub fn thin(self, thin: usize) -> Self {
        Self(SamplerSettings {
            thin: Some(thin),
            ..self.0
        })
    }

    /// Draws from your own posterior, on the current rayon pool. The draws depend on the seed alone.
    pub fn sample(&self, target: &impl Target, seed: u64) -> Result<Draws> {
        self.sample_dyn(target, seed)
    }

    fn sample_dyn(&self, target: &dyn Target, seed: u64) -> Result<Draws> {
        let settings = self.checked(target.parameters().len())?;
        Ok(sample_posterior(&OwnTarget::new(target)?, &settings, Stream::new(seed), &())?.draws)
    }

    /// The settings, if they are within their limits for a posterior of so many parameters.
    pub(super) fn checked(&self, parameters: usize) -> Result<SamplerSettings> {
        let settings = self.0;
        for (name, value, limits) in settings.limits() {
            check_within(name, value, limits)?;
        }
        let values =
            (settings.chains * settings.draws.max(settings.warmup)).saturating_mul(parameters);
        check_within("chains × draws × parameters", values, 0..=MAX_VALUES)?;
        Ok(settings)
    }
}
