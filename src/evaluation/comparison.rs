//! The estimated models against each other, on the returns that all of them describe.

use crate::error::{InputError, Result};
use crate::fit::evidence::common_evidence;
use crate::fit::maximum::{common_log_likelihood, criteria};
use crate::fit::{Fit, Valued};
use crate::inference::{Nesting, nesting};
use crate::model::{DiscreteModel, History, ModelWithData};
use crate::pricing::{ModelWeight, OptionType};
use crate::progress::{Labelled, Observer};
use crate::results::{Comparison, Estimate, LikelihoodRatio, ModelScore, OptionDensities};
use crate::stats::Test;
use crate::warning::Warning;

/// A likelihood-ratio statistic this far below zero is the searches' rounding.
const SLACK: f64 = 0.01;

/// One model's fit to the common returns.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Standing {
    pub log_likelihood: Option<f64>,
    pub log_marginal_likelihood: Option<Estimate>,
}

/// An estimated model, on the common returns.
pub(crate) struct Competitor<'a> {
    pub name: &'a str,
    pub sample: ModelWithData<'a>,
    pub standing: Standing,
    pub is_degenerate: bool,
    /// Its predictive prices, if it has any.
    pub valued: Option<&'a Valued>,
}

/// The comparison of two models or more, and the densities of the averaged prices of these `types`.
pub(crate) fn compare(
    competitors: &[Competitor],
    types: Option<&[OptionType]>,
    warnings: &mut Vec<Warning>,
) -> Option<(Comparison, Vec<OptionDensities>)> {
    if competitors.len() < 2 {
        return None;
    }
    let probabilities = probabilities(competitors);
    let averaged =
        types.and_then(|types| Some(average(competitors, &probabilities, warnings)?.rows(types)));
    let (prices, densities) = averaged.unwrap_or_default();
    let sound = || {
        competitors
            .iter()
            .filter(|competitor| !competitor.is_degenerate)
    };
    let pairs = sound().flat_map(|narrow| sound().map(move |wide| (narrow, wide)));
    let (likelihood_ratios, contradictions): (Vec<_>, Vec<_>) = pairs
        .filter_map(|(narrow, wide)| narrow.test_against(wide))
        .partition(|test| test.statistic > -SLACK);
    warnings.extend(contradictions.iter().map(local_maximum));
    let comparison = Comparison {
        observations: competitors[0].sample.returns().len(),
        models: competitors
            .iter()
            .zip(probabilities)
            .map(|(competitor, p)| competitor.score(p))
            .collect(),
        likelihood_ratios: likelihood_ratios
            .into_iter()
            .map(|test| LikelihoodRatio {
                statistic: test.statistic.max(0.0),
                ..test
            })
            .collect(),
        prices,
    };
    Some((comparison, densities))
}

/// The comparison of named fits to the same returns, and its warnings.
pub(crate) fn compare_fits(
    fits: &[(&str, &Fit)],
    observer: &dyn Observer,
) -> Result<(Comparison, Vec<Warning>)> {
    let comparable = comparable(fits)?;
    let conditionings = comparable.iter().map(|(model, _)| model.conditioning());
    let common = conditionings.max().unwrap_or(0);
    let mut competitors = Vec::new();
    let mut warnings = Vec::new();
    for (&(name, fit), (model, history)) in fits.iter().zip(comparable) {
        let observer = &Labelled {
            observer,
            model: name,
        };
        let degeneracy = fit.check_zeros().0;
        competitors.push(Competitor {
            name,
            sample: ModelWithData::conditioned(model, history, common),
            standing: Standing {
                log_likelihood: common_log_likelihood(fit, common, observer)?,
                log_marginal_likelihood: common_evidence(fit, common, observer)?,
            },
            is_degenerate: degeneracy.is_some(),
            valued: None,
        });
        warnings.extend(degeneracy.map(|warning| warning.about(name)));
    }
    let too_few = || InputError::new("there is nothing to compare", "give at least two fits");
    let (comparison, _) = compare(&competitors, None, &mut warnings).ok_or_else(too_few)?;
    Ok((comparison, warnings))
}

/// Each fit's model and returns, if all are fits to the same returns by the same estimator.
fn comparable<'a>(fits: &[(&str, &'a Fit)]) -> Result<Vec<(&'a DiscreteModel, History<'a>)>> {
    let mut comparable = Vec::new();
    for &(name, fit) in fits {
        let estimated = fit.model.discrete().zip(fit.history());
        let Some((model, history)) = estimated.filter(|_| fit.is_by_likelihood()) else {
            let cause = format!("{name} is neither a posterior nor a maximum of a likelihood");
            return Err(InputError::new(cause, "leave it out").into());
        };
        let (first, reference) = fits[0];
        if reference.history().map(|history| history.returns) != Some(history.returns) {
            let cause = format!("{name} and {first} are fits to different returns");
            return Err(InputError::new(cause, "fit both to the same ones").into());
        }
        comparable.push((model, history));
    }
    if fits
        .iter()
        .any(|(_, fit)| fit.estimator() != fits[0].1.estimator())
    {
        let cause =
            "a posterior's marginal likelihood cannot be held against a maximum of a likelihood";
        return Err(InputError::new(cause, "fit all the models by the same method").into());
    }
    Ok(comparable)
}

/// The average price over the models that have a probability and prices, if those hold at least half of the probability.
fn average(
    competitors: &[Competitor],
    probabilities: &[Option<f64>],
    warnings: &mut Vec<Warning>,
) -> Option<Valued> {
    let part = |(competitor, &probability): (&Competitor<'_>, &Option<f64>)| {
        let log_error = competitor.standing.log_marginal_likelihood?.se;
        Some(ModelWeight {
            probability: probability?,
            log_error,
        })
    };
    let weights = competitors.iter().zip(probabilities).map(part);
    let parts = weights
        .zip(competitors)
        .filter_map(|(weight, competitor)| weight.zip(competitor.valued));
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
    parts
        .iter_mut()
        .for_each(|(weight, _)| weight.probability /= total);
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

/// The posterior probabilities from equal prior odds, if two or more models have a marginal likelihood. A degenerate fit has none.
fn probabilities(competitors: &[Competitor]) -> Vec<Option<f64>> {
    let evidence =
        |competitor: &Competitor| Some(competitor.standing.log_marginal_likelihood?.value);
    let is_contest = competitors.iter().filter_map(evidence).count() > 1;
    let counted =
        |competitor| evidence(competitor).filter(|_| is_contest && !competitor.is_degenerate);
    let logs: Vec<Option<f64>> = competitors.iter().map(counted).collect();
    let highest = logs.iter().flatten().copied().fold(f64::MIN, f64::max);
    let total: f64 = logs
        .iter()
        .flatten()
        .map(|log| libm::exp(log - highest))
        .sum();
    logs.into_iter()
        .map(|log| log.map(|log| libm::exp(log - highest) / total))
        .collect()
}

impl Competitor<'_> {
    fn parameters(&self) -> usize {
        self.sample.model.parameters().free().count()
    }

    fn score(&self, probability: Option<f64>) -> ModelScore {
        let Standing {
            log_likelihood,
            log_marginal_likelihood,
        } = self.standing;
        let (aic, bic) = log_likelihood
            .map(|value| criteria(&self.sample, value))
            .unzip();
        let name = self.name.to_owned();
        let parameters = self.parameters();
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
