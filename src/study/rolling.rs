//! A study's rolling refits: which models take part, and their run.

use indexmap::IndexMap;

use super::outcome::ModelPlotData;
use super::plan::{Plan, PlannedModel};
use crate::config::{Config, Fault, Valid};
use crate::data::Series;
use crate::error::Result;
use crate::evaluation::{Refits, Windows, score_tracks};
use crate::inference::Estimator;
use crate::model::{DiscreteModel, History};
use crate::numerics::Stream;
use crate::progress::{Labelled, Observer};
use crate::results::Rolling;
use crate::warning::Warning;

/// Each model and estimator that gives the distribution of the next return from returns alone.
fn entries(plan: &Plan) -> Vec<(&PlannedModel, &DiscreteModel, Estimator)> {
    let entries = plan.discrete().flat_map(|(planned, model)| {
        planned
            .estimators
            .iter()
            .map(move |&estimator| (planned, model, estimator))
    });
    entries
        .filter(|&(.., estimator)| !estimator.needs_quotes())
        .collect()
}

/// Refuses windows that the models cannot use, and warns of any model that takes no part.
pub(super) fn check(config: &Config, plan: &Plan) -> Valid<Option<Warning>> {
    let Some(Windows { settings, .. }) = &plan.rolling else {
        return Ok(None);
    };
    let entries = entries(plan);
    if entries.is_empty() {
        let cause = "Heston's model and fits to quotes take no part in [rolling]";
        return Err(Fault::new(
            "rolling",
            cause,
            "add a GARCH-type model, or remove it",
        ));
    }
    for (PlannedModel { name, .. }, model, _) in &entries {
        let needed = model.min_returns();
        if settings.window < needed {
            let cause = format!(
                "{name} needs {needed} returns, and `window` is {}",
                settings.window
            );
            return Err(Fault::new(
                "rolling.window",
                cause,
                "give a longer one, or a smaller model",
            ));
        }
    }
    if !plan.uses(Estimator::Bayes) {
        config.refuse_idle(
            "rolling.ess",
            "model",
            "no model has the \"bayes\" estimator",
        )?;
    }
    let is_absent = |planned: &&PlannedModel| {
        entries
            .iter()
            .all(|(rolled, ..)| rolled.index != planned.index)
    };
    let absent = Vec::from_iter(
        plan.models
            .iter()
            .filter(is_absent)
            .map(|planned| planned.name.as_str()),
    );
    let message = format!(
        "[rolling] leaves out {}: it refits GARCH-type models to returns alone",
        absent.join(", ")
    );
    Ok((!absent.is_empty()).then(|| Warning::new("not-rolled", message)))
}

/// Runs the refits, and gives each model's plot data their tracks.
pub(super) fn run(
    plan: &Plan,
    (windows, series): (&Windows, &Series),
    plot_data: &mut IndexMap<String, ModelPlotData>,
    warnings: &mut Vec<Warning>,
    observer: &dyn Observer,
) -> Result<Rolling> {
    let mut tracks = Vec::new();
    for (planned, model, estimator) in entries(plan) {
        let observer = &Labelled {
            observer,
            model: &planned.name,
        };
        let streams = &plan.streams(planned);
        tracks.push(
            Refits {
                windows,
                history: plan.history(planned).unwrap_or(History::of(series)),
                model,
                estimator,
                streams,
                observer,
            }
            .track()?,
        );
    }
    let results = score_tracks(
        windows,
        series,
        &tracks,
        Stream::new(plan.seed).named("confidence set"),
        warnings,
    );
    for track in tracks {
        plot_data[&track.model].tracks.push(track);
    }
    Ok(results)
}
