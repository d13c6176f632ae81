//! Summaries of a posterior's draws, and the warnings that they call for.

use indexmap::IndexMap;
use rayon::prelude::*;

use super::Marginal;
use crate::inference::Method;
use crate::model::{Draws, Interval, Measure, Model, Parameter, Prior, Role};
use crate::numerics::Packs;
use crate::results::{Leverage, ParameterSummary, Posterior, Summary};
use crate::stats::{self, Band, Curve};
use crate::warning::Warning;

/// The limits of Vehtari et al. (2021).
const HIGHEST_RHAT: f64 = 1.01;
const MIN_EFFECTIVE_DRAWS: f64 = 400.0;
/// A normal distribution's standard deviation is 0.3 of its 90% interval, and a lognormal's with a log
/// variance of 1 is 0.43. Beyond this share the tails are so heavy that a few draws move the mean.
const HEAVY_TAILS: f64 = 1.5;

impl Summary {
    /// `None` for no values. Reorders them.
    pub(super) fn of(values: &mut [f64]) -> Option<Self> {
        let (mean, sd) = (stats::mean(values), stats::variance(values).sqrt());
        let Band { q05, q50, q95 } = Band::of(values);
        let is_mean_stable = sd <= HEAVY_TAILS * (q95 - q05) || sd <= 0.01 * q50.abs();
        (!values.is_empty() && mean.is_finite()).then_some(Self {
            mean,
            is_mean_stable,
            q05,
            q50,
            q95,
        })
    }

    pub(super) fn at(value: f64) -> Self {
        Self { mean: value, is_mean_stable: true, q05: value, q50: value, q95: value }
    }
}

/// Each parameter's figures, and its density against its prior's.
pub(super) fn summarise(
    model: &Model,
    draws: &Draws,
) -> (IndexMap<String, ParameterSummary>, Vec<Marginal>) {
    let each = |parameter: &Parameter| {
        let (name, d) = (&parameter.name, stats::diagnose(draws.by_chain(&parameter.name)?));
        let summary = ParameterSummary {
            mean: d.mean,
            sd: d.sd,
            mcse: d.mcse,
            q05: d.q05,
            q50: d.q50,
            q95: d.q95,
            ess: d.ess_bulk,
            ess_tail: d.ess_tail,
            rhat: d.rhat,
        };
        let marginal = match &parameter.role {
            Role::Free(prior) => marginal(name, prior, draws.values(name)?),
            Role::Fixed(_) | Role::Implied => None,
        };
        Some(((name.clone(), summary), marginal))
    };
    let (summaries, marginals): (Vec<_>, Vec<_>) =
        model.parameters().par_iter().filter_map(each).unzip();
    (summaries.into_iter().collect(), marginals.into_iter().flatten().collect())
}

fn marginal(name: &str, prior: &Prior, values: &[f64]) -> Option<Marginal> {
    // A joint prior is not that of the parameter alone, and so gives it no bounds and no curve.
    let is_own = prior.subject().is_none();
    let Interval { lower, upper } = if is_own { prior.support() } else { Interval::ALL };
    let posterior = stats::density(values, lower, upper, 128)?;
    let places = posterior.x.iter().filter(|_| is_own);
    let heights = places.map(|&x| (x, libm::exp(prior.log_density(x))));
    let (x, y) = heights.filter(|(_, y)| y.is_finite()).unzip();
    Some(Marginal { name: name.to_owned(), posterior, prior: Curve { x, y } })
}

pub(super) fn persistence(model: &Model, points: &Packs) -> Summary {
    let mut values = points.map(|point| model.persistence(point, Measure::P));
    Summary::of(&mut values).unwrap_or(Summary::at(0.0))
}

pub(super) fn leverage(model: &Model, points: &Packs) -> Option<Leverage> {
    let (negative, positive) =
        (model.parameter("alpha_neg")?.slot, model.parameter("alpha_pos")?.slot);
    let mut values = points.map(|point| point[negative] - point[positive]);
    let below = values.iter().filter(|&&value| value < 0.0).count();
    let (sd, probability_negative) =
        (stats::variance(&values).sqrt(), below as f64 / values.len() as f64);
    let Summary { mean, q05, q95, .. } = Summary::of(&mut values)?;
    Some(Leverage { mean, sd, q05, q95, probability_negative })
}

pub(super) fn warnings(model: &Model, draws: &Draws, posterior: &Posterior) -> Vec<Warning> {
    let own_priors = model.free_parameters().filter(|(_, prior)| prior.subject().is_none());
    let piles = own_priors.filter_map(|(parameter, prior)| {
        let sd = posterior.parameters.get(&parameter.name)?.sd;
        pile_up(parameter, prior, draws.values(&parameter.name)?, sd)
    });
    let general = [disagreement(posterior), scarcity(posterior), thinning(posterior)];
    general.into_iter().flatten().chain(piles).collect()
}

/// The parameter for which `badness` is greatest, with that value.
fn worst(
    posterior: &Posterior,
    badness: impl Fn(&ParameterSummary) -> Option<f64>,
) -> Option<(&str, f64)> {
    let values = posterior
        .parameters
        .iter()
        .filter_map(|(name, summary)| Some((name.as_str(), badness(summary)?)));
    values.max_by(|a, b| a.1.total_cmp(&b.1))
}

fn other_remedy(posterior: &Posterior) -> &'static str {
    match &posterior.sampler {
        Some(sampler) if sampler.method != Method::Independence.name() => {
            "use `method = \"independence\"`"
        }
        _ => "raise `warmup`, or give weakly identified parameters tighter priors",
    }
}

fn disagreement(posterior: &Posterior) -> Option<Warning> {
    let (name, rhat) =
        worst(posterior, |summary| summary.rhat).filter(|&(_, rhat)| rhat > HIGHEST_RHAT)?;
    let message = format!(
        "the chains disagree: R-hat is {rhat:.3} for {name}, above {HIGHEST_RHAT}; raise `draws` in [sampler], or {}",
        other_remedy(posterior)
    );
    Some(Warning::new("high-rhat", message))
}

fn scarcity(posterior: &Posterior) -> Option<Warning> {
    // A chain that never moved has no ESS, and one effective draw.
    let least = |summary: &ParameterSummary| match summary.ess {
        Some(bulk) if summary.rhat.is_some() => bulk.min(summary.ess_tail.unwrap_or(bulk)),
        _ => 1.0,
    };
    let (name, negated) = worst(posterior, |summary| Some(-least(summary)))?;
    let message = format!(
        "{name} has an effective sample size of {:.0}, below {MIN_EFFECTIVE_DRAWS}; multiply `draws` in [sampler] by {:.0}, or {}",
        -negated,
        (1.25 * MIN_EFFECTIVE_DRAWS / -negated).ceil(),
        other_remedy(posterior)
    );
    (-negated < MIN_EFFECTIVE_DRAWS).then(|| Warning::new("low-ess", message))
}

fn thinning(posterior: &Posterior) -> Option<Warning> {
    let sampler = posterior.sampler.as_ref()?;
    let message = format!(
        "the proposal fits this posterior poorly: {:.1}% of its moves were accepted, with {} taken for each draw; check the traces, and {}",
        100.0 * sampler.acceptance,
        sampler.thin,
        other_remedy(posterior)
    );
    let is_poor = sampler.method == Method::Independence.name() && sampler.acceptance < 0.15;
    is_poor.then(|| Warning::new("poor-proposal", message))
}

/// A normal posterior cut off two standard deviations from its centre has 1.8% of its draws in
/// the last quarter of one.
fn pile_up(parameter: &Parameter, prior: &Prior, values: &[f64], sd: f64) -> Option<Warning> {
    let (support, natural) = (prior.support(), parameter.natural);
    let sides = [
        ("lower", support.lower, support.lower - natural.lower),
        ("upper", support.upper, natural.upper - support.upper),
    ];
    let restrictions = sides.into_iter().filter(|&(_, _, inset)| inset > 0.05 * sd);
    let share = |bound: f64| {
        values.iter().filter(|&&x| (x - bound).abs() < sd / 4.0).count() as f64
            / values.len() as f64
    };
    let shares = restrictions.map(|(side, bound, _)| (side, bound, share(bound)));
    let (side, bound, share) =
        shares.max_by(|a, b| a.2.total_cmp(&b.2)).filter(|&(_, _, share)| share > 0.018)?;
    let message = format!(
        "the draws of {} pile up against its prior's {side} bound: {:.0}% lie within a quarter of a standard deviation of {bound}; widen the prior unless the bound is meant",
        parameter.name,
        100.0 * share
    );
    Some(Warning::new("prior-bound", message))
}
