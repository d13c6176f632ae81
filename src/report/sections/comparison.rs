//! The models against each other.

use super::prices::by_option;
use crate::report::document::Section;
use crate::report::source::{Contract, PriceSet, Source};
use crate::report::table::{Rows, Table};
use crate::report::text::{counted, decimals, in_percent, significant};
use crate::study::results::Comparison;

pub(super) fn section(source: &Source) -> Section {
    let comparison = source.results.comparison.iter();
    Section::new("Models side by side")
        .with_each(comparison.flat_map(|comparison| [scores(comparison), ratios(comparison)]))
        .with_each((source.price_sets.len() > 1).then(|| prices(source)))
        .text(source.abridgement())
}

fn scores(comparison: &Comparison) -> Table {
    let title = format!("Fit to the same {}", counted(comparison.observations, "return"));
    let figure = |x: f64| decimals(x, 2);
    Table::of("comparison", title, &comparison.models)
        .key("Model", "", |model| model.name.clone())
        .column("Parameters", "", |model| Some(model.parameters.to_string()))
        .column("Log marginal", "likelihood", |model| {
            Some(figure(model.log_marginal_likelihood?.value))
        })
        .column("MC error", "", |model| Some(significant(model.log_marginal_likelihood?.se, 1)))
        .column("Probability", "%", |model| Some(in_percent(model.probability?, 1)))
        .column("Maximum", "log-likelihood", |model| model.log_likelihood.map(figure))
        .column("AIC", "", |model| model.aic.map(figure))
        .column("BIC", "", |model| model.bic.map(figure))
        .note(
            "Higher likelihoods are better, and lower AIC and BIC. Marginal likelihoods, and the \
             probabilities that follow from them at equal odds, depend on the priors.",
        )
}

fn ratios(comparison: &Comparison) -> Table {
    let p_value = |p: f64| if p < 1e-4 { significant(p, 1) } else { decimals(p, 4) };
    Table::of("likelihood-ratios", "Likelihood-ratio tests", &comparison.likelihood_ratios)
        .key("Restricted", "", |test| test.restricted.clone())
        .key("General", "", |test| test.general.clone())
        .column("Statistic", "", |test| Some(decimals(test.statistic, 2)))
        .column("Restrictions", "", |test| Some(test.degrees_of_freedom.to_string()))
        .column("p-value", "", |test| Some(p_value(test.p_value)))
        .column("Chi-squared law", "", |test| {
            Some(if test.nonstandard { "only a guide" } else { "holds" }.into())
        })
        .note(
            "A small p-value rejects the restricted model. The chi-squared law is only a guide \
             where a restriction is on a bound or leaves a parameter unidentified.",
        )
}

fn prices(source: &Source) -> Table {
    let with_set = |table: Rows<Contract>, set: &PriceSet| {
        table
            .column(set.model, &set.variant, |&option| Some(source.money(set.price(option)?.price)))
    };
    let note = format!("In the spot's currency. {}", source.abridgement());
    let table = by_option(source, "side-by-side", "Prices by model");
    source.price_sets.iter().fold(table, with_set).note(note.trim_end())
}
