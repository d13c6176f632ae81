//! E[h] of a model whose level is X = σ^d, and moves by X' = omega + A X for a random A.
//!
//! E X and E X² follow from those of A. An inverse gamma distribution with these two moments, which X
//! has in the limit of short days, then gives E X^(2/d). That is exact if d is 1 or 2.

use super::news::News;
use super::variance::GarchVariance;
use crate::model::formulas::Given;

pub(super) struct PowerMoments {
    /// E A.
    persistence: f64,
    /// That of the inverse gamma distribution, whose moments exist below this order.
    shape: f64,
    /// 2 / d.
    order: f64,
}

impl PowerMoments {
    /// `None` for a model of another form.
    pub fn of(variance: &GarchVariance, Given { point, shock, .. }: &Given) -> Option<Self> {
        /// Beyond this shape X is as good as constant, and gamma functions would lose their digits.
        const MAX_SHAPE: f64 = 1e7;
        let news = variance.news[0];
        let order = 2.0 / news.power(point)?;
        let impact = |z| news.add_impact(point, z, 1.0, 0.0);
        let mean = shock.mean_of(impact);
        let spread = (shock.mean_of(|z| impact(z).powi(2)) - mean.powi(2)).max(0.0);
        let persistence = point[variance.betas[0]] + mean;
        Some(Self {
            persistence,
            shape: (1.0 + (1.0 - persistence.powi(2)) / spread).min(MAX_SHAPE),
            order,
        })
    }

    pub fn has_variance(&self) -> bool {
        self.persistence < 1.0 && self.shape > self.order
    }

    pub fn variance(&self, omega: f64) -> f64 {
        let Self {
            persistence,
            shape,
            order,
        } = *self;
        let scale = omega / (1.0 - persistence) * (shape - 1.0);
        libm::pow(scale, order) * libm::exp(libm::lgamma(shape - order) - libm::lgamma(shape))
    }
}
