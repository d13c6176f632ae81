//! Summaries of a posterior's draws, and the warnings that they call for.

use indexmap::IndexMap;
use ndarray::Array1;
use rayon::prelude::*;

use super::{Estimate, Fit};
use crate::inference::Method;
use crate::model::{Draws, Interval, Measure, ModelParameter, Moments, Parameters, PriorDensity};
use crate::numerics::Packs;
use crate::results::{Leverage, Marginal, ParameterPair, ParameterSummary, SamplerReport, Summary};
use crate::stats::{self, Curve};
use crate::warning::Warning;

/// The limits of Vehtari et al. (2021).
const MAX_RHAT: f64 = 1.01;
const MIN_EFFECTIVE_DRAWS: f64 = 400.0;

type Summaries = IndexMap<String, ParameterSummary>;

impl Draws {
    /// Each parameter's mean, quantiles, effective sample sizes and R-hat.
    pub fn summary(&self) -> IndexMap<String, ParameterSummary> {
        let each =
            |name: &String| Some((name.clone(), summary(stats::diagnose(self.by_chain(name)?))));
        let summaries: Vec<_> = self.names().par_iter().filter_map(each).collect();
        summaries.into_iter().collect()
    }

    /// Says so if the chains disagree, or are worth too few independent draws.
    pub fn warnings(&self) -> Vec<Warning> {
        convergence_warnings(&self.summary(), None)
    }
}

fn summary(diagnostics: stats::Diagnostics) -> ParameterSummary {
    ParameterSummary {
        mean: diagnostics.mean,
        sd: diagnostics.sd,
        mcse: diagnostics.mcse,
        q05: diagnostics.q05,
        q50: diagnostics.q50,
        q95: diagnostics.q95,
        ess: diagnostics.ess_bulk,
        ess_tail: diagnostics.ess_tail,
        rhat: diagnostics.rhat,
    }
}

/// The sampler that drew a fit, and what it did; `None` for the draws of a study's refit or earlier run.
pub(super) fn sampling(fit: &Fit) -> Option<(Method, SamplerReport)> {
    match &fit.estimate {
        Estimate::Sampled(sampled) => {
            let report = SamplerReport {
                method: sampled.settings.method.name(),
                chains: sampled.settings.chains,
                draws: sampled.settings.draws,
                thin: sampled.thin,
                acceptance: sampled.acceptance,
            };
            Some((sampled.settings.method, report))
        }
        Estimate::Restored(restored) => Some((restored.method, restored.report.clone())),
        Estimate::Reweighted(reweighted) => sampling(&reweighted.sampled),
        _ => None,
    }
}

pub(crate) fn sampler_report(fit: &Fit) -> Option<SamplerReport> {
    sampling(fit).map(|(_, report)| report)
}

/// Each free parameter's density, against its prior's.
pub(crate) fn marginals(parameters: &Parameters, draws: &Draws) -> Vec<Marginal> {
    let free = Vec::from_iter(parameters.free());
    free.into_par_iter()
        .filter_map(|(parameter, prior)| {
            marginal(&parameter.name, prior, draws.values(&parameter.name)?)
        })
        .collect()
}

/// The pairs of free parameters whose draws vary, the most strongly correlated first.
pub(crate) fn pairs(parameters: &Parameters, draws: &Draws) -> Vec<ParameterPair> {
    let standardised = |(parameter, _): (&ModelParameter, _)| {
        let values = draws.values(&parameter.name)?;
        let (mean, sd) = stats::mean_and_sd(values);
        let scores = Array1::from_iter(values.iter().map(|x| (x - mean) / sd));
        (!stats::is_constant(values)).then(|| (parameter.name.clone(), scores))
    };
    let columns = Vec::from_iter(parameters.free().filter_map(standardised));
    let mut pairs = Vec::new();
    for (index, (second, y)) in columns.iter().enumerate() {
        pairs.extend(columns[..index].iter().map(|(first, x)| ParameterPair {
            names: [first.clone(), second.clone()],
            correlation: x.dot(y) / x.dot(x),
        }));
    }
    pairs.sort_by(|a, b| b.correlation.abs().total_cmp(&a.correlation.abs()));
    pairs
}

fn marginal(name: &str, prior: &PriorDensity, values: &[f64]) -> Option<Marginal> {
    // A joint prior is not that of the parameter alone, and so gives it no bounds and no curve.
    let is_own = prior.subject().is_none();
    let Interval { lower, upper } = if is_own {
        prior.support()
    } else {
        Interval::ALL
    };
    let posterior = stats::density(values, lower, upper, 128)?;
    let places = posterior.x.iter().filter(|_| is_own);
    let heights = places.map(|&x| (x, libm::exp(prior.log_density(x))));
    let (x, y) = heights.filter(|(_, y)| y.is_finite()).unzip();
    Some(Marginal {
        name: name.to_owned(),
        posterior,
        prior: Curve { x, y },
    })
}

pub(crate) fn persistence(moments: Moments, points: &Packs) -> Option<Summary> {
    Summary::of(&mut points.map(|point| moments.persistence(point, Measure::P)))
}

pub(crate) fn leverage(moments: Moments, points: &Packs) -> Option<Leverage> {
    let weights = Some(moments.weights_by_sign()).filter(|weights| !weights.is_empty())?;
    let mut values = points.map(|point| {
        let each = weights
            .iter()
            .map(|&[negative, positive]| point[negative] - point[positive]);
        each.sum::<f64>()
    });
    let below = values.iter().filter(|&&value| value < 0.0).count();
    let sd = stats::variance(&values).sqrt();
    let probability_negative = below as f64 / values.len() as f64;
    let Summary { mean, q05, q95, .. } = Summary::of(&mut values)?;
    Some(Leverage {
        mean,
        sd,
        q05,
        q95,
        probability_negative,
    })
}

/// The warnings of a posterior that has these summaries.
pub(crate) fn warnings(
    parameters: &Parameters,
    draws: &Draws,
    summaries: &Summaries,
    sampler: Option<&SamplerReport>,
) -> Vec<Warning> {
    let mut warnings = convergence_warnings(summaries, sampler);
    warnings.extend(sampler.and_then(poor_proposal));
    let own_priors = parameters
        .free()
        .filter(|(_, prior)| prior.subject().is_none());
    warnings.extend(own_priors.filter_map(|(parameter, prior)| {
        pile_up(
            parameter,
            prior,
            draws.values(&parameter.name)?,
            summaries.get(&parameter.name)?.sd,
        )
    }));
    warnings
}

fn convergence_warnings(summaries: &Summaries, sampler: Option<&SamplerReport>) -> Vec<Warning> {
    disagreement(summaries, sampler)
        .into_iter()
        .chain(scarcity(summaries, sampler))
        .collect()
}

/// The parameter for which `badness` is greatest, with that value.
fn worst(
    summaries: &Summaries,
    badness: impl Fn(&ParameterSummary) -> Option<f64>,
) -> Option<(&str, f64)> {
    let values = summaries
        .iter()
        .filter_map(|(name, summary)| Some((name.as_str(), badness(summary)?)));
    values.max_by(|a, b| a.1.total_cmp(&b.1))
}

fn other_remedy(sampler: Option<&SamplerReport>) -> &'static str {
    match sampler {
        Some(sampler) if sampler.method != Method::Independence.name() => {
            "use `method = \"independence\"`"
        }
        _ => "raise `warmup`, or give weakly identified parameters tighter priors",
    }
}

fn disagreement(summaries: &Summaries, sampler: Option<&SamplerReport>) -> Option<Warning> {
    let (name, rhat) =
        worst(summaries, |summary| summary.rhat).filter(|&(_, rhat)| rhat > MAX_RHAT)?;
    let message = format!(
        "the chains disagree: R-hat is {rhat:.3} for {name}, above {MAX_RHAT}; raise `draws` in [sampler], or {}",
        other_remedy(sampler)
    );
    Some(Warning::new("high-rhat", message))
}

fn scarcity(summaries: &Summaries, sampler: Option<&SamplerReport>) -> Option<Warning> {
    // A chain that never moved has no ESS, and one effective draw.
    let least = |summary: &ParameterSummary| match summary.ess {
        Some(bulk) if summary.rhat.is_some() => bulk.min(summary.ess_tail.unwrap_or(bulk)),
        _ => 1.0,
    };
    let (name, negated) = worst(summaries, |summary| Some(-least(summary)))?;
    let more_draws = match (1.25 * MIN_EFFECTIVE_DRAWS / -negated).ceil() {
        // A chain that would need more has hardly moved, and a longer one would do no better.
        factor @ ..=100.0 => format!("multiply `draws` in [sampler] by {factor}, or "),
        _ => String::new(),
    };
    let message = format!(
        "{name} has an effective sample size of {:.0}, below {MIN_EFFECTIVE_DRAWS}; {more_draws}{}",
        -negated,
        other_remedy(sampler)
    );
    (-negated < MIN_EFFECTIVE_DRAWS).then(|| Warning::new("low-ess", message))
}

fn poor_proposal(sampler: &SamplerReport) -> Option<Warning> {
    let message = format!(
        "the proposal fits this posterior poorly: the chains moved at {:.1}% of their steps, with {} taken for each draw; check the traces, and {}",
        100.0 * sampler.acceptance,
        sampler.thin,
        other_remedy(Some(sampler))
    );
    let is_poor = sampler.method == Method::Independence.name() && sampler.acceptance < 0.15;
    is_poor.then(|| Warning::new("poor-proposal", message))
}

/// Warns of draws that pile up against a bound of their prior.
///
/// A normal posterior cut off two standard deviations from its centre has 1.8% of its draws in
/// the last quarter of one.
fn pile_up(
    parameter: &ModelParameter,
    prior: &PriorDensity,
    values: &[f64],
    sd: f64,
) -> Option<Warning> {
    let support = prior.support();
    let natural = parameter.natural;
    let sides = [
        ("lower", support.lower, support.lower - natural.lower),
        ("upper", support.upper, natural.upper - support.upper),
    ];
    let restrictions = sides.into_iter().filter(|&(_, _, inset)| inset > 0.05 * sd);
    let share = |bound: f64| {
        values
            .iter()
            .filter(|&&x| (x - bound).abs() < sd / 4.0)
            .count() as f64
            / values.len() as f64
    };
    let shares = restrictions.map(|(side, bound, _)| (side, bound, share(bound)));
    let (side, bound, share) = shares
        .max_by(|a, b| a.2.total_cmp(&b.2))
        .filter(|&(_, _, share)| share > 0.018)?;
    let message = format!(
        "the draws of {} pile up against its prior's {side} bound: {:.0}% lie within a quarter of a standard deviation of {bound}; widen the prior unless the bound is meant",
        parameter.name,
        100.0 * share
    );
    Some(Warning::new("prior-bound", message))
}
