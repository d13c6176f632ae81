//! Runs a plan: each model through its stages, and then the models against each other.

use indexmap::IndexMap;

use super::findings::Findings;
use super::model_study::ModelStudy;
use super::outcome::Outcome;
use super::plan::Plan;
use super::rolling;
use super::short_rate::FittedShortRate;
use super::stopwatch::Stopwatch;
use crate::error::Result;
use crate::evaluation::{Backtest, Competitor, Entry, compare, run_backtest, test_term_structure};
use crate::fit::specification;
use crate::model::{Context, ModelWithData};
use crate::progress::{Labelled, Observer};
use crate::results::Results;
use crate::store::RESULTS_FORMAT;

pub(crate) fn run(plan: &Plan, observer: &dyn Observer) -> Result<Outcome> {
    let stopwatch = Stopwatch::default();
    let grid = plan.grid();
    let series = plan.series.as_ref();
    let mut warnings = plan.warnings.clone();
    let short_rate = plan.short_rate.as_ref().map(|model| {
        stopwatch.time("short rate", || {
            FittedShortRate::new(model, grid.as_ref(), plan.seed)
        })
    });
    warnings.extend(short_rate.iter().flat_map(FittedShortRate::warnings));

    let mut findings = Vec::new();
    for planned in &plan.models {
        let study = ModelStudy {
            plan,
            planned,
            grid: grid.as_ref(),
            mean_rates: short_rate
                .as_ref()
                .and_then(|rate| rate.mean_rates.as_deref()),
            stopwatch: &stopwatch,
            observer: &Labelled {
                observer,
                model: &planned.name,
            },
        };
        findings.push(study.run()?);
    }
    // With nothing to show for any model, the first one's failure is the study's.
    if findings.iter().all(Findings::is_void)
        && let Some(failure) = findings
            .iter()
            .find_map(|findings| findings.failure.clone())
    {
        return Err(failure.into());
    }

    let types = plan.pricing.as_ref().map(|pricing| &pricing.types[..]);
    let (comparison, averaged_densities) =
        compare(&competitors(plan, &findings), types, &mut warnings).unzip();
    warnings.extend(findings.iter().flat_map(Findings::named_warnings));
    let test = plan.implied.as_ref().map(|implied| {
        let fits = findings.iter().flat_map(|findings| &findings.reversions);
        stopwatch.time("term structure test", || {
            test_term_structure(implied, fits, &plan.market, plan.seed, &mut warnings)
        })
    });
    let (term_structure_test, test_plot_data) = test.unzip();

    let mut models = Vec::new();
    let mut plot_data = IndexMap::new();
    for Findings {
        results,
        plot_data: own,
        ..
    } in findings
    {
        plot_data.insert(results.name.clone(), own);
        models.push(results);
    }
    let backtest = backtest(plan).map(|backtest| {
        stopwatch.time("backtest", || {
            run_backtest(&backtest, observer, &mut warnings)
        })
    });
    let (backtest, backtest_tests, backtest_prices) = match backtest.transpose()? {
        Some(done) => (Some(done.scores), Some(done.tests), done.prices),
        None => (None, None, Vec::new()),
    };
    let rolling = plan.rolling.as_ref().zip(series).map(|subject| {
        stopwatch.time("rolling", || {
            rolling::run(plan, subject, &mut plot_data, &mut warnings, observer)
        })
    });
    let rolling = rolling.transpose()?;
    let results = Results {
        format: RESULTS_FORMAT,
        data: series.map(|series| series.summary.clone()),
        quotes: plan.quotes.as_ref().map(|quotes| quotes.summary.clone()),
        tests: series
            .map(|series| stopwatch.time("diagnose", || specification::before_fitting(series))),
        market: plan.market.clone(),
        warnings,
        models,
        comparison,
        rolling,
        short_rate: short_rate.as_ref().map(|rate| rate.figures(grid.as_ref())),
        term_structure_test,
        backtest,
        backtest_tests,
    };
    Ok(Outcome {
        results,
        seed: plan.seed,
        returns: series
            .map(|series| series.returns.clone())
            .unwrap_or_default(),
        return_kind: plan.return_kind,
        dates: series.and_then(|series| series.dates.clone()),
        plot_data,
        averaged_densities: averaged_densities.unwrap_or_default(),
        short_rate: short_rate.map(FittedShortRate::into_plot_data),
        term_structure_test: test_plot_data,
        backtest_prices,
        seconds: stopwatch.seconds(),
    })
}

/// The models that have a likelihood or a marginal likelihood of the common returns.
fn competitors<'a>(plan: &'a Plan, findings: &'a [Findings]) -> Vec<Competitor<'a>> {
    let competitors = plan.discrete().filter_map(|(planned, model)| {
        let Findings {
            standing,
            results,
            valued,
            ..
        } = &findings[planned.index];
        standing.log_likelihood.or(standing
            .log_marginal_likelihood
            .map(|estimate| estimate.value))?;
        Some(Competitor {
            name: &planned.name,
            sample: ModelWithData::conditioned(
                model,
                plan.history(planned)?,
                plan.common_conditioning(),
            ),
            standing: *standing,
            is_degenerate: results.degenerate,
            valued: valued.as_ref(),
        })
    });
    competitors.collect()
}

/// The backtest of every model by each of its estimators, if the config asks for one.
fn backtest(plan: &Plan) -> Option<Backtest<'_>> {
    let quotes = plan.quotes.as_ref()?;
    let days_per_year = plan.market.days_per_year;
    let entries = plan.models.iter().flat_map(|planned| {
        planned.estimators.iter().map(|&estimator| Entry {
            name: &planned.name,
            model: &planned.model,
            regressors: plan
                .history(planned)
                .map_or(&[], |history| history.regressors),
            estimator,
        })
    });
    Some(Backtest {
        window: quotes.window?,
        panel: plan.panel()?,
        entries: entries.collect(),
        sampler: plan.sampler,
        priced_draws: plan.priced_draws(),
        context: Context {
            sample: quotes.scale(plan.series.as_ref(), days_per_year),
            ..Context::new(plan.return_kind, 0.0, days_per_year)
        },
        seed: plan.seed,
    })
}
