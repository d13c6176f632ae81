//! The estimated models against each other, on the returns that all of them describe.

use super::classical::criteria;
use super::findings::Findings;
use super::valued::Valued;
use super::{OptionDensities, Plan};
use crate::inference::{Nesting, nesting};
use crate::model::Sample;
use crate::pricing::ModelWeight;
use crate::results::{Comparison, Estimate, LikelihoodRatio, ModelScore};
use crate::stats::Test;
use crate::warning::Warning;

/// A likelihood-ratio statistic this far below zero is the searches' rounding.
const SLACK: f64 = 0.01;

/// One model's fit to the common returns.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Standing {
    pub log_likelihood: Option<f64>,
    pub log_marginal_likelihood: Option<Estimate>,
}

struct Candidate<'a> {
    name: &'a str,
    sample: Sample<'a>,
    standing: Standing,
    is_degenerate: bool,
    valued: Option<&'a Valued>,
}

impl Plan {
    /// The first returns that the longest AR lag among the estimated models conditions on.
    pub(super) fn common_conditioning(&self) -> usize {
        let estimated = self.models.iter().filter(|planned| planned.model.fixed_point().is_none());
        estimated.map(|planned| planned.model.conditioning()).max().unwrap_or(0)
    }

    /// With the densities of the averaged prices. `findings` has one entry for each model.
    pub(super) fn compare(
        &self,
        findings: &[Findings],
        warnings: &mut Vec<Warning>,
    ) -> Option<(Comparison, Vec<OptionDensities>)> {
        let entrants = self.models.iter().zip(findings).filter_map(|(planned, findings)| {
            let standing = findings.standing;
            standing
                .log_likelihood
                .or(standing.log_marginal_likelihood.map(|estimate| estimate.value))?;
            let sample = self.sample(&planned.model, self.common_conditioning())?;
            Some(Candidate {
                name: &planned.name,
                sample,
                standing,
                is_degenerate: findings.results.degenerate,
                valued: findings.valued.as_ref(),
            })
        });
        let entrants: Vec<Candidate> = entrants.collect();
        if entrants.len() < 2 {
            return None;
        }
        let probabilities = probabilities(&entrants);
        let averaged = self.pricing.as_ref().and_then(|pricing| {
            Some(average(&entrants, &probabilities, warnings)?.rows(&pricing.types))
        });
        let (prices, densities) = averaged.unwrap_or_default();
        let sound = || entrants.iter().filter(|candidate| !candidate.is_degenerate);
        let pairs = sound().flat_map(|narrow| sound().map(move |wide| (narrow, wide)));
        let (likelihood_ratios, contradictions): (Vec<_>, Vec<_>) = pairs
            .filter_map(|(narrow, wide)| narrow.test_against(wide))
            .partition(|test| test.statistic > -SLACK);
        warnings.extend(contradictions.iter().map(local_maximum));
        let comparison = Comparison {
            observations: entrants[0].sample.returns.len(),
            models: entrants
                .iter()
                .zip(probabilities)
                .map(|(candidate, p)| candidate.score(p))
                .collect(),
            likelihood_ratios: likelihood_ratios
                .into_iter()
                .map(|test| LikelihoodRatio { statistic: test.statistic.max(0.0), ..test })
                .collect(),
            prices,
        };
        Some((comparison, densities))
    }
}

/// Over the models that have a probability and prices, if those hold at least half of the probability.
fn average(
    entrants: &[Candidate],
    probabilities: &[Option<f64>],
    warnings: &mut Vec<Warning>,
) -> Option<Valued> {
    let part = |(candidate, &probability): (&Candidate<'_>, &Option<f64>)| {
        let log_error = candidate.standing.log_marginal_likelihood?.se;
        Some(ModelWeight { probability: probability?, log_error })
    };
    let weights = entrants.iter().zip(probabilities).map(part);
    let parts =
        weights.zip(entrants).filter_map(|(weight, candidate)| weight.zip(candidate.valued));
    let mut parts: Vec<(ModelWeight, &Valued)> = parts.collect();
    let total: f64 = parts.iter().map(|(weight, _)| weight.probability).sum();
    if !parts.is_empty() && total < 0.99 {
        let upshot = if total < 0.5 {
            "there are no averaged prices"
        } else {
            "the averaged prices are over those alone"
        };
        let message = format!(
            "the models that have prices hold {:.1}% of the probability, so {upshot}",
            100.0 * total
        );
        warnings.push(Warning::new("partial-average", message));
    }
    parts.iter_mut().for_each(|(weight, _)| weight.probability /= total);
    (total >= 0.5).then(|| Valued::average(&parts))
}

fn local_maximum(test: &LikelihoodRatio) -> Warning {
    let message = format!(
        "its log-likelihood is {:.2} below that of its special case {}, so its maximum is a local one and the two are not tested; the likelihood is rough here, so rely on the posterior",
        -test.statistic / 2.0,
        test.restricted
    );
    Warning::new("mle-local-maximum", message).about(&test.general)
}

/// From equal prior odds, if two or more models have a marginal likelihood. A degenerate fit has none.
fn probabilities(entrants: &[Candidate]) -> Vec<Option<f64>> {
    let evidence = |candidate: &Candidate| Some(candidate.standing.log_marginal_likelihood?.value);
    let is_contest = entrants.iter().filter_map(evidence).count() > 1;
    let counted =
        |candidate| evidence(candidate).filter(|_| is_contest && !candidate.is_degenerate);
    let logs: Vec<Option<f64>> = entrants.iter().map(counted).collect();
    let highest = logs.iter().flatten().copied().fold(f64::MIN, f64::max);
    let total: f64 = logs.iter().flatten().map(|log| libm::exp(log - highest)).sum();
    logs.into_iter().map(|log| log.map(|log| libm::exp(log - highest) / total)).collect()
}

impl Candidate<'_> {
    fn parameters(&self) -> usize {
        self.sample.model.free_parameters().count()
    }

    fn score(&self, probability: Option<f64>) -> ModelScore {
        let Standing { log_likelihood, log_marginal_likelihood } = self.standing;
        let (aic, bic) = log_likelihood.map(|value| criteria(&self.sample, value)).unzip();
        let (name, parameters) = (self.name.to_owned(), self.parameters());
        ModelScore {
            name,
            parameters,
            log_likelihood,
            aic,
            bic,
            log_marginal_likelihood,
            probability,
        }
    }

    fn test_against(&self, wide: &Self) -> Option<LikelihoodRatio> {
        let gain = wide.standing.log_likelihood? - self.standing.log_likelihood?;
        let degrees_of_freedom = wide.parameters().checked_sub(self.parameters())?;
        let Test { statistic, p_value } = Test::chi_squared(2.0 * gain, degrees_of_freedom)?;
        Some(LikelihoodRatio {
            nonstandard: nesting(&self.sample, &wide.sample)? == Nesting::Boundary,
            restricted: self.name.to_owned(),
            general: wide.name.to_owned(),
            statistic,
            degrees_of_freedom,
            p_value,
        })
    }
}
