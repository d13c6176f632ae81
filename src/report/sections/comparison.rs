//! The models against each other.

use crate::report::document::{Answer, Section};
use crate::report::source::{Criterion, Model, Source};
use crate::report::table::Table;
use crate::report::text::{chance, chance_in_percent, counted, decimals, p_value, significant};
use crate::results::Comparison;

pub(super) fn section(source: &Source) -> Section {
    let section = Section::new("Comparison");
    let Some(comparison) = &source.results.comparison else {
        return section;
    };
    section
        .with(scores(comparison))
        .text(cautions(comparison))
        .with(ratios(comparison).folded())
}

pub(super) fn answer(source: &Source) -> Option<Answer> {
    let lead = source.sound_lead()?.results;
    let standing = standing(source).unwrap_or_else(|| match source.models.len() {
        1 => "is the only model".into(),
        count => format!("is one of {count} models, which are not ranked"),
    });
    let text = format!("{standing}: {}.", lead.description);
    Some(Answer::new("Model", &lead.name, text))
}

/// Why the leading model leads.
fn standing(source: &Source) -> Option<String> {
    let ranking = &source.ranking;
    let lead = ranking.score(source.lead()?.name())?;
    let count = ranking.scores.len();
    if ranking.criterion? == Criterion::Probability {
        return Some(format!(
            "is the best of {count} under these priors, with a probability of {}",
            chance(lead.probability?)
        ));
    }
    let aics = ranking
        .scores
        .iter()
        .filter_map(|score| Some((score.aic?, &score.name)));
    let (_, by_aic) = aics.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(match *by_aic == lead.name {
        true => format!("has the lowest BIC and AIC of {count}"),
        false => format!("has the lowest BIC of {count}, though {by_aic} has the lowest AIC"),
    })
}

/// The sound models that a ranking of the others leaves out.
pub(super) fn doubt(source: &Source) -> Option<String> {
    let lacking = match source.ranking.criterion? {
        Criterion::Probability => "marginal likelihood",
        Criterion::Bic => "BIC",
    };
    let is_left_out =
        |name: &&str| source.ranking.score(name).is_none() && !source.is_degenerate(name);
    let names = Vec::from_iter(source.models.iter().map(Model::name).filter(is_left_out));
    (!names.is_empty()).then(|| {
        format!(
            "The ranking leaves out {} for want of a {lacking}, and what is left out may fit better.",
            names.join(", ")
        )
    })
}

fn cautions(comparison: &Comparison) -> String {
    let is_bayesian = comparison
        .models
        .iter()
        .any(|m| m.log_marginal_likelihood.is_some());
    let common = "All models are scored on common observations: those after the longest AR lag. So a \
                  likelihood here may differ from that of the model's own fit.";
    let priors = " Marginal likelihoods, and the probabilities that they give at equal odds, \
                  depend on the priors: a wider prior lowers them.";
    format!("{common}{}", if is_bayesian { priors } else { "" })
}

fn scores(comparison: &Comparison) -> Table {
    let title = format!(
        "Fit to the same {}",
        counted(comparison.observations, "return")
    );
    let figure = |x: f64| decimals(x, 2);
    Table::of("comparison", title, &comparison.models)
        .key("Model", "", |model| model.name.clone())
        .column("Parameters", "", |model| Some(model.parameters.to_string()))
        .column("Log marginal", "likelihood", |model| {
            Some(figure(model.log_marginal_likelihood?.value))
        })
        .column("MC error", "", |model| {
            Some(significant(model.log_marginal_likelihood?.se, 1))
        })
        .column("Probability", "%", |model| {
            model.probability.map(chance_in_percent)
        })
        .column("Maximum", "log-likelihood", |model| {
            model.log_likelihood.map(figure)
        })
        .column("AIC", "", |model| model.aic.map(figure))
        .column("BIC", "", |model| model.bic.map(figure))
        .note(
            match comparison.models.iter().any(|model| model.bic.is_some()) {
                true => "Higher likelihoods are better, and lower AIC and BIC.",
                false => "Higher is better.",
            },
        )
}

fn ratios(comparison: &Comparison) -> Table {
    Table::of(
        "likelihood-ratios",
        "Likelihood-ratio tests",
        &comparison.likelihood_ratios,
    )
    .key("Restricted", "", |test| test.restricted.clone())
    .key("General", "", |test| test.general.clone())
    .column("Statistic", "", |test| Some(decimals(test.statistic, 2)))
    .column("Restrictions", "", |test| {
        Some(test.degrees_of_freedom.to_string())
    })
    .column("p-value", "", |test| Some(p_value(test.p_value)))
    .column("Chi-squared", "p-value", |test| {
        Some(
            if test.nonstandard {
                "only a guide"
            } else {
                "valid"
            }
            .into(),
        )
    })
    .note(
        "A small p-value rejects the restricted model. The chi-squared distribution is only a guide \
             where a restriction is on a bound or leaves a parameter unidentified.",
    )
}
