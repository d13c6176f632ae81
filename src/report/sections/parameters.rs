//! Each model's equations, priors and estimates, and how far to trust its chains.

use super::{heston, posteriors};
use crate::model::Status;
use crate::report::document::{Block, Section};
use crate::report::equations::{equations, prior};
use crate::report::source::{Model, Source};
use crate::report::table::{OnPage, Rows, Table};
use crate::report::text::{count, counted, decimals, given, significant, within};
use crate::results::{MleParameter, ModelResults, ParameterSummary};

/// The leading model is open, and the others are folded.
pub(super) fn section(source: &Source) -> Section {
    let parts = source.ranked().into_iter().map(|model| part(source, model));
    let mut parts = parts.filter(Section::has_results).peekable();
    let mut section = Section::new("Models");
    if let Some(Section { title, blocks }) = parts.next() {
        section = section.with(Block::Heading(title)).with_each(blocks);
    }
    let others = parts.peek().map(|_| Block::Heading("Other models".into()));
    section.with_each(others).with_each(parts)
}

fn part(source: &Source, model: &Model) -> Section {
    let results = model.results;
    let spec = model.plot_data.spec.as_ref();
    let part =
        Section::new(title(results)).with_each(spec.map(|spec| Block::Equations(equations(spec))));
    if !results.is_discrete {
        return heston::described(part, source, model);
    }
    let is_restricted = spec.is_some_and(|spec| spec.stationary) && results.posterior.is_some();
    let restriction = " The prior is restricted to stationary parameters.";
    let how = how_estimated(results, source.results.comparison.is_some());
    part.with(estimates(model))
        .with(fixed(results))
        .text(how + if is_restricted { restriction } else { "" })
        .with(posteriors::marginals(model).folded())
        .with(posteriors::pairs(model))
        .with(posteriors::traces(model))
}

struct Row<'a> {
    name: &'a str,
    posterior: Option<&'a ParameterSummary>,
    mle: Option<&'a MleParameter>,
}

impl Row<'_> {
    /// Rounds `x` finely enough to show the parameter's uncertainty.
    fn rounded(&self, x: f64) -> String {
        let error = self
            .posterior
            .map(|p| p.sd)
            .or(self.mle.and_then(|mle| mle.se_robust));
        within(x, error.unwrap_or(0.0))
    }
}

fn title(model: &ModelResults) -> String {
    format!("{}: {}", model.name, model.description)
}

/// A table of a model's parameters. Each model has only one.
pub(super) fn table_of<R>(model: &ModelResults, rows: impl IntoIterator<Item = R>) -> Rows<R> {
    Table::of(format!("parameters-{}", model.name), title(model), rows).shown(OnPage::Untitled)
}

fn estimates(
    &Model {
        results: model,
        plot_data,
        ..
    }: &Model,
) -> Table {
    let posterior = model
        .posterior
        .as_ref()
        .map(|posterior| &posterior.parameters);
    let mle = model.mle.as_ref().map(|mle| &mle.parameters);
    let names: Vec<&String> = match posterior {
        Some(posterior) => posterior.keys().collect(),
        None => mle.iter().flat_map(|mle| mle.keys()).collect(),
    };
    let rows = names.into_iter().map(|name| Row {
        name,
        posterior: posterior.and_then(|all| all.get(name)),
        mle: mle.and_then(|all| all.get(name)),
    });
    let notes = [
        Some("For returns in percent per period."),
        posterior.map(|_| {
            "Posterior moments and quantiles. MCSE is the Monte Carlo error of the mean and ESS \
             the effective number of draws; R-hat should be below 1.01."
        }),
        mle.map(|_| "ML is maximum likelihood, with no standard error on a bound."),
    ];
    let draws = |ess: f64| count(ess.round() as usize);
    let table = table_of(model, rows)
        .parameter(|row| row.name.into())
        .column("Mean", "", |row| Some(row.rounded(row.posterior?.mean)))
        .column("SD", "", |row| Some(row.rounded(row.posterior?.sd)))
        .column("5%", "", |row| Some(row.rounded(row.posterior?.q05)))
        .detail("Median", "", |row| Some(row.rounded(row.posterior?.q50)))
        .column("95%", "", |row| Some(row.rounded(row.posterior?.q95)))
        .column("MCSE", "", |row| Some(significant(row.posterior?.mcse?, 1)))
        .column("ESS", "", |row| row.posterior?.ess.map(draws))
        .detail("Tail ESS", "", |row| row.posterior?.ess_tail.map(draws))
        .column("R-hat", "", |row| Some(decimals(row.posterior?.rhat?, 3)))
        .column("ML", "", |row| Some(row.rounded(row.mle?.estimate)))
        .column("Robust SE", "", |row| {
            Some(row.rounded(row.mle?.se_robust?))
        });
    // The other two standard errors have room only where there is no posterior.
    let alone = |row: &Row, se: Option<f64>| Some(row.rounded(se.filter(|_| posterior.is_none())?));
    let table = table
        .column("Hessian SE", "", |row| alone(row, row.mle?.se_hessian))
        .column("OPG SE", "", |row| alone(row, row.mle?.se_opg))
        .detail("Prior", "", |row| {
            let mut parameters = plot_data.parameters.iter().filter(|_| posterior.is_some());
            match &parameters.find(|own| own.name == row.name)?.status {
                Status::Free(density) => Some(prior(density)),
                _ => Some("set by the unit root".into()),
            }
        });
    table.note(notes.into_iter().flatten().collect::<Vec<_>>().join(" "))
}

/// The table of a model whose parameters are all fixed; empty for any other.
fn fixed(model: &ModelResults) -> Table {
    let rows = model
        .fixed
        .iter()
        .filter(|_| model.posterior.is_none() && model.mle.is_none());
    table_of(model, rows)
        .parameter(|(name, _)| (*name).clone())
        .column("Value", "", |(_, value)| Some(given(**value)))
        .note("These values are fixed, for returns in percent per period.")
}

/// Sentences on how the model was estimated. Where models are compared, the marginal likelihoods
/// are left to that table.
fn how_estimated(model: &ModelResults, is_compared: bool) -> String {
    let mut sentences = Vec::new();
    if let Some(sampler) = model
        .posterior
        .as_ref()
        .and_then(|posterior| posterior.sampler.as_ref())
    {
        let chains = counted(sampler.chains, "chain");
        let draws = counted(sampler.draws, "draw");
        let method = sampler.method;
        let accepted = decimals(100.0 * sampler.acceptance, 0);
        sentences.push(format!(
            "Sampler: {method}, {chains} of {draws}, moving at {accepted}% of its steps."
        ));
    }
    let evidence = model
        .posterior
        .as_ref()
        .and_then(|p| p.log_marginal_likelihood);
    if let Some(evidence) = evidence.filter(|_| !is_compared) {
        let value = decimals(evidence.value, 2);
        let se = significant(evidence.se, 1);
        sentences.push(format!("Log marginal likelihood: {value} ± {se}."));
    }
    if let Some(mle) = &model.mle {
        let verdict = if mle.converged {
            ""
        } else {
            ", but the search did not converge"
        };
        let maximum = decimals(mle.log_likelihood, 2);
        sentences.push(format!("Maximum log-likelihood: {maximum}{verdict}."));
    }
    if (model.posterior.is_some() || model.mle.is_some()) && !model.fixed.is_empty() {
        let values = model
            .fixed
            .iter()
            .map(|(name, &value)| format!("{name} = {}", given(value)));
        sentences.push(format!("Fixed: {}.", values.collect::<Vec<_>>().join(", ")));
    }
    sentences.join(" ")
}
