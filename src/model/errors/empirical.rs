//! A fit's standardised residuals as a distribution (Barone-Adesi, Engle and Mancini, 2008).

use super::innovation::Distribution;
use crate::stats::{mean, mean_and_sd};

/// The terms of the series of E exp(s z), which is good to 1e-12 while s |z| is below its reach.
const TERMS: usize = 24;
const REACH: f64 = 3.0;
/// Expectations take the residuals in bins of this width, each at its mean.
const BIN: f64 = 0.05;

#[derive(Debug)]
pub(crate) struct Empirical {
    /// In increasing order, with mean 0 and variance 1.
    residuals: Vec<f64>,
    /// E z^k / k!, from k = 2.
    series: [f64; TERMS],
    /// The place and the probability of each bin that holds any.
    bins: Vec<(f64, f64)>,
}

impl Empirical {
    /// `None` if the residuals are all equal, or not all finite.
    pub fn new(mut residuals: Vec<f64>) -> Option<Self> {
        let (centre, sd) = mean_and_sd(&residuals);
        if !sd.is_normal() {
            return None;
        }
        residuals.iter_mut().for_each(|z| *z = (*z - centre) / sd);
        residuals.sort_by(f64::total_cmp);
        let share = (residuals.len() as f64).recip();
        let mut series = [0.0; TERMS];
        for z in &residuals {
            let mut term = z * share;
            for (sum, k) in series.iter_mut().zip(2..) {
                term *= z / f64::from(k);
                *sum += term;
            }
        }
        let runs = residuals.chunk_by(|a, b| (a / BIN).floor() == (b / BIN).floor());
        let mut bins = Vec::from_iter(runs.map(|run| (mean(run), run.len() as f64 * share)));
        let variance: f64 = bins
            .iter()
            .map(|(z, probability)| probability * z * z)
            .sum();
        bins.iter_mut().for_each(|(z, _)| *z /= variance.sqrt());
        Some(Self {
            residuals,
            series,
            bins,
        })
    }

    /// The residuals that are not above `z`.
    pub fn up_to(&self, z: f64) -> &[f64] {
        &self.residuals[..self.residuals.partition_point(|&each| each <= z)]
    }

    /// The place and the probability of each of the bins that expectations are taken over.
    pub fn bins(&self) -> &[(f64, f64)] {
        &self.bins
    }

    /// E g(z - `centre`).
    pub fn expectation(&self, centre: f64, g: impl Fn(f64) -> f64) -> f64 {
        let term = |(z, probability): &(f64, f64)| probability * g(z - centre);
        self.bins.iter().map(term).sum()
    }
}

impl Distribution for &Empirical {
    fn cdf(&self, z: f64) -> f64 {
        self.up_to(z).len() as f64 / self.residuals.len() as f64
    }

    fn quantile(&self, p: f64) -> f64 {
        let count = self.residuals.len();
        self.residuals[((p * count as f64) as usize).min(count - 1)]
    }

    fn log_mgf(&self, s: f64) -> Option<f64> {
        let (lowest, highest) = (self.residuals[0], self.residuals[self.residuals.len() - 1]);
        Some(if s * highest.max(-lowest) < REACH {
            let sum = self.series.iter().rfold(0.0, |sum, term| sum * s + term);
            libm::log1p(sum * s * s)
        } else {
            s * highest + libm::log(self.expectation(highest, |x| libm::exp(s * x)))
        })
    }
}
