//! How a posterior responds when its prior or its likelihood is raised to a power a, near a = 1
//! (Kallioinen, Paananen, Bürkner and Vehtari, 2023).
//!
//! With l the logarithm of what is scaled, d E[f] / da = cov(f, l). So the draws give the
//! derivatives at once, with no importance weights to smooth.

use std::f64::consts::LN_2;

use super::{mean, mean_and_sd};
use crate::numerics::normal_quantile;

/// A quantity's draws, in increasing order, with the index of each.
pub(crate) struct Ranked(Vec<(f64, usize)>);

impl Ranked {
    pub fn new(values: &[f64]) -> Self {
        let mut ranked = Vec::from_iter(values.iter().copied().zip(0..));
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        Self(ranked)
    }

    /// The cumulative Jensen-Shannon distance by which the distribution moves, for each unit of
    /// log2 a. `logs` holds l at each draw.
    ///
    /// With F the distribution function, the squared distance is ∫ (dF)² / F dx / (8 ln 2 ∫ F dx).
    /// The result is the larger of that and the same for 1 - F.
    pub fn sensitivity(&self, logs: &[f64]) -> f64 {
        let count = logs.len() as f64;
        let centre = mean(logs);
        let mut slope = 0.0;
        let mut divergences = [0.0; 2];
        let mut areas = [0.0; 2];
        for (pair, rank) in self.0.windows(2).zip(1..) {
            let (x, draw) = pair[0];
            let width = pair[1].0 - x;
            slope += (logs[draw] - centre) / count;
            let below = f64::from(rank) / count;
            for (side, share) in [below, 1.0 - below].into_iter().enumerate() {
                divergences[side] += width * slope * slope / share;
                areas[side] += width * share;
            }
        }
        if areas[0] == 0.0 {
            return 0.0;
        }
        let ratio = (divergences[0] / areas[0]).max(divergences[1] / areas[1]);
        (ratio * LN_2 / 8.0).sqrt()
    }

    /// The derivative of the mean in a.
    pub fn shift(&self, logs: &[f64]) -> f64 {
        let centre = mean(logs);
        let (middle, _) = self.0[self.0.len() / 2];
        let term = |&(x, draw): &(f64, usize)| (x - middle) * (logs[draw] - centre);
        self.0.iter().map(term).sum::<f64>() / logs.len() as f64
    }

    pub fn sd(&self) -> f64 {
        mean_and_sd(&Vec::from_iter(self.0.iter().map(|&(x, _)| x))).1
    }

    /// The share of the precision that is owed to what is scaled: -d ln var / da. It is taken on
    /// normal scores, so that a long tail does not decide it.
    pub fn precision_share(&self, logs: &[f64]) -> f64 {
        let count = logs.len() as f64;
        let centre = mean(logs);
        let term = |(rank, &(_, draw)): (usize, &(f64, usize))| {
            let score = normal_quantile((rank as f64 + 0.5) / count);
            score * score * (centre - logs[draw])
        };
        self.0.iter().enumerate().map(term).sum::<f64>() / count
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::{integrate, normal_cdf};
    use crate::testing::assert_near;

    /// Under l = x / 2, a standard normal becomes one with the mean (a - 1) / 2.
    #[test]
    fn a_tilted_normal_moves_as_its_closed_form_does() {
        const COUNT: usize = 20_000;
        const STEP: f64 = 0.01;
        let quantile = |k| normal_quantile((k as f64 + 0.5) / COUNT as f64);
        let values = Vec::from_iter((0..COUNT).rev().map(quantile));
        let logs = Vec::from_iter(values.iter().map(|x| x / 2.0 - 700.0));
        let ranked = Ranked::new(&values);
        assert_near(ranked.shift(&logs), 0.5, 1e-3);
        let third = Vec::from_iter(values.iter().map(|x| -x * x / 6.0));
        assert_near(ranked.precision_share(&third), 1.0 / 3.0, 1e-3);

        let reach = values[0];
        let tilted = |x: f64| normal_cdf(x - STEP / 2.0);
        let divergence = integrate(-reach, reach, |x| {
            let middle = f64::midpoint(normal_cdf(x), tilted(x));
            let term = |p: f64| p * (p / middle).log2();
            term(normal_cdf(x)) + term(tilted(x))
        });
        let area = integrate(-reach, reach, |x| normal_cdf(x) + tilted(x));
        let expected = (divergence / area).sqrt() / (1.0 + STEP).log2();
        assert_near(ranked.sensitivity(&logs) / expected, 1.0, 0.01);
    }

    #[test]
    fn a_flat_prior_or_a_constant_is_not_sensitive() {
        assert_eq!(Ranked::new(&[3.0, 1.0, 2.0]).sensitivity(&[0.1; 3]), 0.0);
        assert_eq!(Ranked::new(&[2.0; 3]).sensitivity(&[1.0, 2.0, 4.0]), 0.0);
    }
}
