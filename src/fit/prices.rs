//! A fit's option prices by each method, and the term structure of its volatility.

use super::valued::{Benchmark, Valued};
use super::{Fit, forecasts};
use crate::error::Result;
use crate::family::{MarginalDraws, PricingContext};
use crate::inference::Estimator;
use crate::model::{Markov, Measure, Scenarios};
use crate::numerics::Stream;
use crate::pricing::{
    Grid, Market, MonteCarlo, Period, PricedDraws, Pricer, PricingMethod, Selection, Thoroughness,
    Valuation, Value,
};
use crate::progress::Observer;
use crate::results::TermPoint;
use crate::warning::Warning;

/// The paths in all for the draws that the other choice would add or keep.
const OTHER_PATHS: usize = 1 << 17;
/// Fewer stationary draws than this give no price worth setting beside that of all draws.
const MIN_STATIONARY_DRAWS: usize = 50;
/// The length of the stretches of returns whose volatility a price's is held against.
const STRETCH: usize = 10;
/// An implied volatility this many times that of the most turbulent stretch has run away.
const MAX_RATIO: f64 = 3.0;

/// The options to price, and how.
pub(crate) struct PriceRequest<'a> {
    pub grid: &'a Grid,
    pub market: &'a Market,
    pub methods: &'a [PricingMethod],
    pub monte_carlo: MonteCarlo,
    pub selection: &'a Selection,
    /// The fit's marginal variance under P.
    pub marginal: &'a MarginalDraws,
    /// The standard deviation of the returns, if there are any.
    pub historical_sd: Option<f64>,
    /// By expiry, the simulated means of a random short rate up to it.
    pub mean_rates: Option<&'a [Vec<f64>]>,
    pub is_future: bool,
}

#[derive(Default)]
pub(crate) struct Priced {
    /// One for each method, but for any that needs a variance which does not exist.
    pub valued: Vec<Valued>,
    pub term_structure: Vec<TermPoint>,
    pub warnings: Vec<Warning>,
}

/// The stream of a fit's prices. Where several estimators are priced, each has its own.
pub(crate) fn stream(fit: &Fit) -> Stream {
    let stream = fit.streams.of("price");
    if fit.model.prices_every_estimator() {
        stream.named(fit.estimator().name())
    } else {
        stream
    }
}

pub(crate) fn price(fit: &Fit, request: &PriceRequest, observer: &dyn Observer) -> Result<Priced> {
    let PriceRequest {
        market,
        monte_carlo,
        selection,
        marginal,
        historical_sd,
        ..
    } = *request;
    let model = &*fit.model;
    // Each expiry gets a last contract at the money forward, for the term structure.
    let grid = &request.grid.with_at_the_money();
    let physical = &fit.physical(observer)?;
    let forecaster = forecasts::forecaster(fit, physical, &grid.days, observer);
    let forecast = model.forecast_variance(forecaster, &grid.steps())?;
    let context = PricingContext {
        pricer: Pricer {
            model,
            grid,
            monte_carlo,
            stream: stream(fit),
            observer,
        },
        market,
        scenarios: &fit.priced(selection, observer)?,
        forecaster,
        forecast: forecast.as_ref(),
        marginal,
        historical_sd,
    };
    let exact_variances = model.mean_variances_under_q(context.scenarios, &grid.steps());

    let mut priced = Priced::default();
    let mut candidates = Vec::new();
    for &method in request.methods {
        let (method, valuation) = match method {
            PricingMethod::Transform => match by_transform(fit, &context)? {
                Ok(valuation) => (method, Some(valuation)),
                Err(why) => {
                    let substitute = model.default_method();
                    priced.warnings.push(no_transform(why, substitute));
                    if request.methods.contains(&substitute) {
                        continue;
                    }
                    (substitute, value(fit, substitute, request, &context)?)
                }
            },
            _ => (method, value(fit, method, request, &context)?),
        };
        let Some(Valuation {
            contracts,
            values,
            mean_variances,
            warnings,
        }) = valuation
        else {
            let message = "the variance that a Black-Scholes method needs is not finite, so it has no prices; use `paths` or `black-scholes-historical`";
            priced.warnings.push(Warning::new("no-variance", message));
            continue;
        };
        let draws = selection.draws.filter(|_| method.follows_each_draw());
        let by_draws = match draws {
            Some(_) => by_both_choices(fit, method, request, &context, &values)?,
            None => None,
        };
        let black = model
            .black_at_marginal(&contracts, &context)
            .into_iter()
            .enumerate();
        let benchmarks = black.map(|(index, [by_formula, by_simulation])| Benchmark {
            by_formula,
            by_simulation,
            by_draws: by_draws.as_ref().map(|all| all[index]),
        });
        let valued = Valued {
            estimator: fit.estimator(),
            method,
            draws,
            benchmarks: benchmarks.collect(),
            contracts,
            values,
        };
        let (asked, at_the_money) = valued.split_off_at_the_money();
        candidates.push((at_the_money, mean_variances));
        priced.valued.push(asked);
        priced.warnings.extend(warnings);
    }

    // The term structure is that of the closed form if the model has it all by formula, or else of
    // the first method that runs under Q. Failing that, it is the first method's.
    let is_best = |(valued, variances): &&(Valued, Vec<_>)| match exact_variances {
        Some(_) => valued.method == PricingMethod::ClosedForm,
        None => !variances.is_empty(),
    };
    let is_predictive = |(valued, _): &&(Valued, _)| valued.method.is_predictive();
    let best = (candidates.iter().find(is_best))
        .or(candidates.iter().find(is_predictive))
        .or(candidates.first());
    let mean_variances = match &exact_variances {
        Some(exact) => exact.iter().copied().map(Some).collect(),
        None => best.map_or(Vec::new(), |(_, variances)| variances.clone()),
    };
    let at_the_money = best.map(|(valued, _)| valued);
    priced.term_structure = forecasts::term_structure(
        grid,
        market,
        forecast.as_ref(),
        at_the_money,
        &mean_variances,
    );
    let values = at_the_money.map_or(&[][..], |valued| &valued.values);
    priced.warnings.extend(mark_runaways(
        fit,
        market,
        &mut priced.term_structure,
        values,
    ));
    Ok(priced)
}

/// The values by one method; `None` if it needs a variance that does not exist.
fn value(
    fit: &Fit,
    method: PricingMethod,
    request: &PriceRequest,
    context: &PricingContext,
) -> Result<Option<Valuation>> {
    let PricingContext {
        pricer, scenarios, ..
    } = *context;
    match (method, request.mean_rates) {
        (PricingMethod::Paths, _) => pricer
            .by_paths_and_transform(for_transform(fit), scenarios)
            .map(Some),
        (PricingMethod::Transform, _) => Ok(by_transform(fit, context)?.ok()),
        (PricingMethod::AminNg, Some(rates)) => pricer
            .by_variance_and_rate_paths(scenarios, rates, request.is_future)
            .map(Some),
        // With a certain rate, Amin and Ng's values are Hull and White's.
        (PricingMethod::HullWhite | PricingMethod::AminNg, _) => {
            pricer.by_variance_paths(scenarios).map(Some)
        }
        _ => fit.model.by_formula(method, context),
    }
}

/// The model as the transform takes it, or why it does not. Heston's is Markov only for early exercise.
pub(super) fn for_transform(fit: &Fit) -> std::result::Result<&dyn Markov, &'static str> {
    let model = fit.model.discrete();
    model.ok_or("it is in continuous time")?.markov()
}

fn by_transform(
    fit: &Fit,
    context: &PricingContext,
) -> Result<std::result::Result<Valuation, &'static str>> {
    let pricer = context.pricer;
    let thoroughness = Thoroughness::of_prices(&pricer.grid.contracts);
    pricer.by_transform(for_transform(fit), context.scenarios, thoroughness)
}

fn no_transform(why: &str, substitute: PricingMethod) -> Warning {
    let how = match substitute {
        PricingMethod::ClosedForm => "its closed form",
        _ => "paths",
    };
    let message = format!("the transform cannot price it, as {why}, so its prices are by {how}");
    Warning::new("no-transform", message)
}

/// Each contract's time value over all draws and over the stationary ones, where those differ.
/// `values` are those over the draws that are priced.
fn by_both_choices(
    fit: &Fit,
    method: PricingMethod,
    request: &PriceRequest,
    context: &PricingContext,
    values: &[Value],
) -> Result<Option<Vec<[f64; 2]>>> {
    let selection = request.selection;
    let is_cut = selection.draws == Some(PricedDraws::Stationary);
    if selection.other.len() < if is_cut { 1 } else { MIN_STATIONARY_DRAWS } {
        return Ok(None);
    }
    let scenarios: &Scenarios = &fit
        .scenarios(context.pricer.observer)?
        .select(&selection.other);
    // Draws that are added count for their share alone, and need no more paths than any other.
    let least = if is_cut {
        1
    } else {
        OTHER_PATHS.div_ceil(scenarios.len())
    };
    let monte_carlo = MonteCarlo::plain(request.monte_carlo.paths.max(least), true);
    let pricer = Pricer {
        monte_carlo,
        ..context.pricer
    };
    let others = value(
        fit,
        method,
        request,
        &PricingContext {
            pricer,
            scenarios,
            ..*context
        },
    )?;
    let both =
        |(own, other): (&Value, Value)| selection.both_means(own.time_value, other.time_value);
    Ok(others.map(|others| values.iter().zip(others.values).map(both).collect()))
}

/// Marks the maturities whose prices have run away. `values` are those at the money.
fn mark_runaways(
    fit: &Fit,
    market: &Market,
    term_structure: &mut [TermPoint],
    values: &[Value],
) -> Option<Warning> {
    let runaway = Runaway::of(fit, market)?;
    for (point, value) in term_structure.iter_mut().zip(values) {
        point.runaway = runaway.shows_in(point.implied_vol, value.time_value);
    }
    let first = term_structure.iter().find(|point| point.runaway)?;
    Some(runaway.warning(first.maturity))
}

/// The test of prices that come of an exploding variance, and not of anything that the returns have shown.
pub(super) struct Runaway {
    /// The volatility of the most turbulent stretch of the returns.
    worst: f64,
    unit: Period,
}

impl Runaway {
    /// `None` unless the fit is to the returns, or is fixed where it is not stationary. Other
    /// parameters may rightly imply any volatility.
    pub fn of(fit: &Fit, market: &Market) -> Option<Self> {
        let moments = fit.model.discrete().and_then(|model| model.moments());
        let is_fixed_to_explode = fit.estimator() == Estimator::Fixed
            && moments.is_some_and(|own| !own.is_stationary(&fit.points.point(0), Measure::Q));
        let applies = fit.is_by_likelihood() || is_fixed_to_explode;
        let returns = fit.history().filter(|_| applies)?.returns;
        let squares = |stretch: &[f64]| stretch.iter().map(|y| y * y).sum::<f64>() / STRETCH as f64;
        Some(Self {
            worst: market.volatility(returns.windows(STRETCH).map(squares).reduce(f64::max)?),
            unit: market.unit(),
        })
    }

    /// Whether it shows in an option at the money. One that is worth the whole forward has no implied volatility.
    pub fn shows_in(&self, implied_vol: Option<f64>, time_value: f64) -> bool {
        implied_vol.map_or(time_value > 0.5, |vol| vol > MAX_RATIO * self.worst)
    }

    pub fn warning(&self, maturity: usize) -> Warning {
        let message = format!(
            "its variance explodes within {}: prices there imply over {MAX_RATIO} times the volatility of the most turbulent {} of the data, and are not to be relied on; try Student-t errors, a shorter maturity, or `stationary = true`",
            self.unit.counted(maturity),
            self.unit.counted(STRETCH),
        );
        Warning::new("runaway-prices", message)
    }
}
