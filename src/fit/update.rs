//! A posterior on other returns, by reweighting the draws that it has.
//!
//! A draw's weight is its likelihood now over that when it was sampled. The priors and the first
//! variance stay as they were then.

use std::sync::{Arc, OnceLock};

use rand::RngExt;

use super::estimation::model_after;
use super::fitted::{Known, Reweighted};
use super::{Estimate, Fit};
use crate::error::Result;
use crate::model::{Context, History, ModelWithData, Start};
use crate::progress::Observer;

/// The weights are worn out once their effective size is below this share of their number, the
/// usual limit in sequential Monte Carlo (Doucet and Johansen, 2011).
const MIN_EFFECTIVE_SHARE: f64 = 0.5;
/// The most that the returns' standard deviation may change, as a share of itself, and their share
/// of zeros. The default priors follow both, so beyond this a new fit would have other priors.
const MAX_RESCALING: f64 = 0.1;
const MAX_CHANGE_IN_ZEROS: f64 = 0.01;

/// The effective size of these weights, (Σ w)² / Σ w², over their number.
pub(super) fn effective_share_of(reweighted: &Reweighted) -> f64 {
    effective_share(&weights(&reweighted.log_weights))
}

/// The posterior given `history`, whose own context is `fresh`. `None` if the fit is no posterior,
/// or must be sampled again.
pub(crate) fn reweight(
    fit: &Arc<Fit>,
    history: History,
    fresh: Context,
    observer: &dyn Observer,
) -> Result<Option<Fit>> {
    let (Some(data), Some(old)) = (fit.data(), fit.history()) else {
        return Ok(None);
    };
    if !fit.is_posterior() || !is_like(fit.model.context(), fresh) {
        return Ok(None);
    }
    let (sampled, mut log_weights, known) = match &fit.estimate {
        Estimate::Reweighted(last) => (&last.sampled, last.log_weights.clone(), last.known.clone()),
        _ => (fit, vec![0.0; fit.points.len()], Known::default()),
    };
    let seen = old.returns.len();
    // Where the first variance depends on all the returns, later ones change every state.
    let is_appended = history.begins_with(old) && data.model.spec().start() != Start::Residual;
    let (gains, known) = if is_appended {
        let before = match known.scenarios {
            Some(scenarios) => scenarios,
            None if Arc::ptr_eq(sampled, fit) => fit.scenarios(observer)?.clone(),
            None => {
                observer.begin("filtering", sampled.points.groups().len() as u64);
                data.filter(sampled.points.clone(), observer)?
            }
        };
        let later = ModelWithData::conditioned(data.model, history, seen);
        let (after, gains) = later.advance(&before, observer)?;
        let known = Known {
            scenarios: Some(after),
            log_likelihoods: None,
        };
        (gains, known)
    } else {
        let before = match known.log_likelihoods {
            Some(logs) => logs,
            None => data.par_log_likelihoods(&sampled.points, observer)?,
        };
        let moved = ModelWithData::new(data.model, history);
        let after = moved.par_log_likelihoods(&sampled.points, observer)?;
        let gains = after
            .iter()
            .zip(before)
            .map(|(after, before)| after - before);
        let gains = gains.collect();
        let known = Known {
            scenarios: None,
            log_likelihoods: Some(after),
        };
        (gains, known)
    };
    // A draw that has become impossible stays so.
    for (log, gain) in log_weights.iter_mut().zip(gains) {
        *log = Some(*log + gain)
            .filter(|log| log.is_finite())
            .unwrap_or(f64::NEG_INFINITY);
    }
    Ok(resampled(sampled, log_weights, history, known))
}

/// The posterior given `history`, from a sampled fit's draws and their weights; `None` if those are worn out.
///
/// Each chain is resampled by itself and keeps its order. A draw's copies then lie side by side, so
/// that effective sample sizes and Monte Carlo errors count what the weights have cost.
pub(super) fn resampled(
    sampled: &Arc<Fit>,
    log_weights: Vec<f64>,
    history: History,
    known: Known,
) -> Option<Fit> {
    let old = sampled.draws()?;
    let weights = weights(&log_weights);
    let chains = || weights.chunks(old.draws_per_chain());
    let is_sound = |weights: &[f64]| effective_share(weights) >= MIN_EFFECTIVE_SHARE;
    if !chains().chain([&weights[..]]).all(is_sound) {
        return None;
    }
    let mut rng = sampled.streams.of("resample").rng();
    let mut indices = Vec::with_capacity(weights.len());
    for chain in chains() {
        let first = indices.len();
        indices.extend(systematic(chain, rng.random()).map(|index| first + index));
    }
    let points = sampled.points.select(&indices);
    let draws = sampled
        .model
        .discrete()?
        .parameters()
        .draws(&points, old.chains());
    let scenarios = known.scenarios.as_ref().map(|all| all.select(&indices));
    Some(Fit {
        model: model_after(&sampled.model, Some(history), &points),
        estimate: Estimate::Reweighted(Reweighted {
            sampled: Arc::clone(sampled),
            log_weights,
            draws,
            known,
        }),
        points,
        history: Some(history.into()),
        stated: None,
        streams: sampled.streams.clone(),
        scenarios: scenarios.map_or_else(OnceLock::new, OnceLock::from),
    })
}

/// Whether a fit in the `old` context has nearly the priors of one in the `new`.
fn is_like(old: Context, new: Context) -> bool {
    let unscaled = Context {
        sample: old.sample,
        zero_share: old.zero_share,
        ..new
    };
    unscaled == old
        && (new.sd() / old.sd() - 1.0).abs() <= MAX_RESCALING
        && (new.zero_share - old.zero_share).abs() <= MAX_CHANGE_IN_ZEROS
}

/// Scaled so that the largest is 1.
fn weights(logs: &[f64]) -> Vec<f64> {
    let highest = logs.iter().copied().fold(f64::MIN, f64::max);
    logs.iter().map(|log| libm::exp(log - highest)).collect()
}

fn effective_share(weights: &[f64]) -> f64 {
    let sum: f64 = weights.iter().sum();
    let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
    sum * sum / (squares * weights.len() as f64).max(f64::MIN_POSITIVE)
}

/// As many indices as there are weights, by systematic resampling from a uniform `offset` in [0, 1).
fn systematic(weights: &[f64], offset: f64) -> impl Iterator<Item = usize> {
    let step = weights.iter().sum::<f64>() / weights.len() as f64;
    let last = weights
        .iter()
        .rposition(|&weight| weight > 0.0)
        .unwrap_or(0);
    let mut index = 0;
    let mut reach = weights[0];
    (0..weights.len()).map(move |k| {
        while reach <= (k as f64 + offset) * step && index < last {
            index += 1;
            reach += weights[index];
        }
        index
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn each_draw_is_copied_as_often_as_its_weight_says(
            mut weights in prop::collection::vec(prop_oneof![Just(0.0), 0.0..5.0], 1..40),
            offset in 0.0..1.0f64,
        ) {
            weights.push(1.0);
            weights.reverse();
            let indices = Vec::from_iter(systematic(&weights, offset));
            let mean = crate::stats::mean(&weights);
            for (index, weight) in weights.iter().enumerate() {
                let copies = indices.iter().filter(|&&each| each == index).count();
                prop_assert!((copies as f64 - weight / mean).abs() < 1.0);
            }
        }
    }
}
