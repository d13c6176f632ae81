//! The moments of h, whose logarithm is a normal autoregression.

use super::variance::StochasticVolatility;
use crate::model::formulas::{Formulas, Given, Origin};
use crate::model::{Accuracy, ErrorDistribution};

impl Formulas for StochasticVolatility {
    fn persistence(&self, given: &Given) -> f64 {
        given.point[self.phi]
    }

    /// A user's own errors have no normal score, and move ln h with their own tails.
    fn has_forecasts(
        &self,
        Given {
            equations, point, ..
        }: &Given,
    ) -> bool {
        !matches!(equations.errors, ErrorDistribution::Own(_))
            || point[self.correlation] == 0.0
            || equations.errors.has_exponential_moments(point)
    }

    fn accuracy(&self, Given { point, shock, .. }: &Given) -> Accuracy {
        if point[self.correlation] == 0.0 || shock.is_normal() && !shock.is_displaced() {
            Accuracy::Exact
        } else {
            Accuracy::Approximate
        }
    }

    fn marginal_variance(&self, Given { point, .. }: &Given) -> Option<f64> {
        let variance = point[self.sigma].powi(2) / (1.0 - point[self.phi].powi(2));
        Some(libm::exp(point[self.level] + variance / 2.0))
    }

    fn expected_variances(&self, Given { point, .. }: &Given, origin: &Origin) -> Vec<f64> {
        let [level, phi, sigma] = [self.level, self.phi, self.sigma].map(|slot| point[slot]);
        let [mut first, mut step] = [origin.carried[0], origin.carried[1]];
        let weights = &origin.carried[2..];
        let used = weights
            .iter()
            .rposition(|&weight| weight > 0.0)
            .map_or(0, |last| last + 1);
        let mut variance = 0.0;
        let day = |addition: &f64| {
            let ratio = libm::exp(step);
            let sum = weights[..used]
                .iter()
                .rfold(0.0, |sum, weight| sum * ratio + weight);
            let today = sum * libm::exp(first + variance / 2.0);
            first = level + phi * (first - level) + addition;
            step *= phi;
            variance = phi * phi * variance + sigma * sigma;
            today
        };
        origin.additions.iter().map(day).collect()
    }
}
