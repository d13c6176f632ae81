//! The models against each other.

use crate::report::document::Section;
use crate::report::source::Source;
use crate::report::table::Table;
use crate::report::text::{counted, decimals, in_percent, p_value, significant};
use crate::results::Comparison;

pub(super) fn section(source: &Source) -> Section {
    let section = Section::new("Comparison");
    let Some(comparison) = &source.results.comparison else {
        return section;
    };
    section
        .with(scores(comparison))
        .text(cautions(comparison))
        .with(ratios(comparison))
}

fn cautions(comparison: &Comparison) -> String {
    let is_bayesian = comparison
        .models
        .iter()
        .any(|m| m.log_marginal_likelihood.is_some());
    let common = "All models are scored on common observations: those after the longest AR lag.";
    let priors = " Marginal likelihoods, and the probabilities that they give at equal odds, \
                  depend on the priors.";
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
            Some(in_percent(model.probability?, 1))
        })
        .column("Maximum", "log-likelihood", |model| {
            model.log_likelihood.map(figure)
        })
        .column("AIC", "", |model| model.aic.map(figure))
        .column("BIC", "", |model| model.bic.map(figure))
        .note(
            "Higher likelihoods are better, and lower AIC and BIC. A wider prior lowers a marginal \
             likelihood. A model with fewer AR lags than another loses its first returns here, so \
             its likelihood differs from that of its own fit.",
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
    .column("Chi-squared law", "", |test| {
        Some(
            if test.nonstandard {
                "only a guide"
            } else {
                "holds"
            }
            .into(),
        )
    })
    .note(
        "A small p-value rejects the restricted model. The chi-squared law is only a guide \
             where a restriction is on a bound or leaves a parameter unidentified.",
    )
}
