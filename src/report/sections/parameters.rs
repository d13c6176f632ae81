//! Each model's estimates, Bayesian and classical, and how far to trust its chains.

use ndarray::ArrayView1;

use crate::report::document::{Block, Section};
use crate::report::plot::{Axis, Figure, Panel, Pen, Series};
use crate::report::source::{Model, Source, spread};
use crate::report::table::{Rows, Table};
use crate::report::text::{count, counted, decimals, given, significant, within};
use crate::results::Marginal;
use crate::results::{MleParameter, ModelResults, ParameterSummary};

/// The most chains and draws in a trace plot. A judgement: more would be a smear.
const TRACED_CHAINS: usize = 5;
const TRACED_DRAWS: usize = 100;

pub(super) fn section(source: &Source) -> Section {
    let is_compared = source.results.comparison.is_some();
    let blocks = |model: &Model| -> [Block; 6] {
        [
            Block::Heading(model.name().into()),
            estimates(model.results).into(),
            fixed(model.results).into(),
            Block::Text(how_estimated(model.results, is_compared)),
            posteriors(model).into(),
            traces(model).into(),
        ]
    };
    Section::new("Parameters")
        .text("Parameters are for returns in percent per period.")
        .with_each(
            source
                .models
                .iter()
                .filter(|model| model.results.is_discrete)
                .flat_map(blocks),
        )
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

/// A table of a model's parameters. Each model has only one.
pub(super) fn table_of<R>(model: &ModelResults, rows: impl IntoIterator<Item = R>) -> Rows<R> {
    let title = format!("{}: {}", model.name, model.description);
    Table::of(format!("parameters-{}", model.name), title, rows)
}

fn estimates(model: &ModelResults) -> Table {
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
        posterior.map(|_| {
            "Posterior moments and quantiles. MCSE is the Monte Carlo error of the mean and ESS \
             the effective number of draws; R-hat should be below 1.01."
        }),
        mle.map(|_| "ML is maximum likelihood, with no standard error on a bound."),
    ];
    let draws = |ess: f64| count(ess.round() as usize);
    let table = table_of(model, rows)
        .key("Parameter", "", |row| row.name.into())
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
        .column("OPG SE", "", |row| alone(row, row.mle?.se_opg));
    table.note(notes.into_iter().flatten().collect::<Vec<_>>().join(" "))
}

/// The table of a model whose parameters are all fixed; empty for any other.
fn fixed(model: &ModelResults) -> Table {
    let rows = model
        .fixed
        .iter()
        .filter(|_| model.posterior.is_none() && model.mle.is_none());
    table_of(model, rows)
        .key("Parameter", "", |(name, _)| (*name).clone())
        .column("Value", "", |(_, value)| Some(given(**value)))
        .note("These values are fixed, not estimated.")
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
            "Sampler: {method}, {chains} of {draws}, {accepted}% accepted."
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

fn posteriors(model: &Model) -> Figure {
    let panels = model
        .plot_data
        .marginals
        .iter()
        .map(|marginal| marginal_panel(model, marginal));
    Figure::new(
        format!("posteriors-{}", model.name()),
        "Posteriors against priors",
        panels,
    )
    .caption(
        "Where a posterior towers over its prior, the data decide. One that follows its prior, \
             or is cut off at an end, is shaped by the prior.",
    )
}

/// One parameter's prior, posterior and maximum-likelihood estimate.
fn marginal_panel(
    model: &Model,
    Marginal {
        name,
        posterior,
        prior,
    }: &Marginal,
) -> Panel {
    let mle = model
        .results
        .mle
        .as_ref()
        .and_then(|mle| mle.parameters.get(name));
    Panel::new("", Axis::new(name), Axis::from_zero("Density")).with([
        Series::density(prior, Pen::FAINT)
            .backdrop()
            .labelled("prior"),
        Series::density(posterior, model.pen.solid()).labelled("posterior"),
        Series::points(mle.map(|mle| (mle.estimate, 0.0)), Pen::INK).labelled("maximum likelihood"),
    ])
}

fn traces(model: &Model) -> Figure {
    let draws = model.plot_data.draws.as_ref();
    let chains = draws.map_or(0, |draws| draws.chains().min(TRACED_CHAINS));
    let trace = |(chain, values): (usize, ArrayView1<f64>)| {
        let points = spread(values.len(), TRACED_DRAWS).map(|i| (i as f64 + 1.0, values[i]));
        Series::line(points, Pen::level(chain, chains).fine().translucent())
            .labelled(format!("chain {}", chain + 1))
    };
    let panel = |name: &String| {
        let values = draws?.by_chain(name)?;
        let traces = values
            .rows()
            .into_iter()
            .take(chains)
            .enumerate()
            .map(trace);
        Some(Panel::new("", Axis::whole_numbers("Draw"), Axis::new(name)).with(traces))
    };
    let panels = draws
        .iter()
        .flat_map(|draws| draws.names())
        .filter_map(panel);
    Figure::new(format!("traces-{}", model.name()), "Traces", panels)
        .caption("Evenly spaced draws. Sound chains overlap, with no drift and no flat stretch.")
        .folded()
}
