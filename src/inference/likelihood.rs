//! What a posterior is made of: parameters with priors, and a likelihood of many points at once.

use crate::model::{ModelWithData, Parameters, VarianceKind};
use crate::numerics::Packs;

pub(crate) trait Likelihood: Sync {
    fn parameters(&self) -> &Parameters;

    /// The log-likelihood at each point: finite, or -∞.
    fn log_likelihoods(&self, points: &Packs) -> Vec<f64>;

    /// The work of one point, in steps of a recursion.
    fn cost(&self) -> usize;

    /// Whether each of those steps costs hundreds of times the usual.
    fn is_dear(&self) -> bool {
        false
    }

    /// Whether the prior may be restricted to less than the parameters' own ranges.
    fn is_restricted(&self) -> bool {
        false
    }

    /// Whether a point lies in the region that the prior is restricted to.
    fn is_allowed(&self, _point: &[f64]) -> bool {
        true
    }

    /// Points from which a climb may reach other modes than this one.
    fn distant_starts(&self, _mode: &[f64]) -> Vec<Vec<f64>> {
        Vec::new()
    }
}

impl Likelihood for ModelWithData<'_> {
    fn parameters(&self) -> &Parameters {
        self.model.parameters()
    }

    fn log_likelihoods(&self, points: &Packs) -> Vec<f64> {
        ModelWithData::log_likelihoods(self, points)
    }

    fn cost(&self) -> usize {
        self.returns().len() * if self.is_dear() { 30 } else { 1 }
    }

    fn is_dear(&self) -> bool {
        self.model.spec().kind() == Some(VarianceKind::Sv)
    }

    fn is_restricted(&self) -> bool {
        self.model.is_restricted()
    }

    fn is_allowed(&self, point: &[f64]) -> bool {
        self.model.is_allowed(point)
    }

    /// The mode's mirror images, and variances of other persistences.
    fn distant_starts(&self, mode: &[f64]) -> Vec<Vec<f64>> {
        /// How much faster than the model's guess the variance reverts at those starts. An outlier
        /// often gives one mode of nearly no memory, and one of a very long one.
        const REVERSIONS: [f64; 2] = [0.1, 6.0];
        let mut starts = self.model.mirror_images(mode);
        starts
            .extend(REVERSIONS.map(|reversion| self.parameters().guess_with_reversion(reversion)));
        starts
    }
}
