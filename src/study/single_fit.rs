//! What a config says to a single fit: how to read its data, and which options to value.

use super::check::{draft, settle};
use super::market_data::MarketData;
use super::model_study::ModelStudy;
use super::plan::{Plan, PlannedModel};
use super::quotes::QuoteSource;
use super::short_rate::FittedShortRate;
use super::stopwatch::Stopwatch;
use super::{series, warnings};
use crate::config::{Config, ContractKeys, Fault, Keys, Valid};
use crate::data::{ReturnKind, Series};
use crate::error::{Error, Result};
use crate::fit::Fit;
use crate::inference::{Method, SamplerSettings};
use crate::market::Calendar;
use crate::pricing::Market;
use crate::progress::Observer;
use crate::results::Valuation;

/// Values in memory as `[data]` reads them, in the market of `[market]`.
pub(crate) struct ReadValues {
    pub series: Series,
    pub kind: ReturnKind,
    pub market: Market,
    /// Whether the config gives a risk-free rate.
    pub has_rate: bool,
    pub calendar: Calendar,
}

pub(crate) fn read_values(
    config: &Config,
    values: &[f64],
    dates: Option<&[&str]>,
) -> Result<ReadValues> {
    let located = |fault| Error::from(config.locate(fault));
    let all = config.keys().map_err(located)?;
    let options = series::options(config, &all.data.unwrap_or_default(), true).map_err(located)?;
    let mut series = Series::from_values(values, dates, &options)?;
    let has_rate = all.market.as_ref().is_some_and(|keys| {
        keys.rate.is_some() || keys.rate_curve.is_some() || keys.rate_file.is_some()
    });
    let keys = Keys {
        market: all.market,
        ..Keys::default()
    };
    let read = MarketData::read(config, &keys, Some(&series))?;
    let frequency = warnings::of_frequency(&read.market, &series);
    series.warnings.extend(read.warnings);
    series
        .warnings
        .extend(warnings::of_rates(&read.market, &read.carry));
    series.warnings.extend(frequency);
    Ok(ReadValues {
        series,
        kind: options.returns,
        market: read.market,
        has_rate,
        calendar: read.carry.calendar,
    })
}

/// The values under a `fit` to this `series` of the options in `[pricing]` and `[quotes]`.
pub(crate) fn value(
    config: &Config,
    series: &Series,
    fit: &Fit,
    observer: &dyn Observer,
) -> Result<Valuation> {
    let mut plan = plan(config, series, fit)?;
    let mut fit = fit.at_rate(plan.market.context(plan.return_kind), observer)?;
    fit.streams.seed = plan.seed;
    plan.models = vec![PlannedModel {
        regressors: None,
        index: 0,
        name: fit.streams.model.clone(),
        model: fit.model.clone(),
        estimators: vec![fit.estimator()],
        methods: Vec::new(),
        stored: None,
    }];
    settle(config, &mut plan, false).map_err(|fault| config.locate(fault))?;

    let grid = plan.grid();
    let short_rate = plan.short_rate.as_ref();
    let short_rate = short_rate.map(|model| FittedShortRate::new(model, grid.as_ref(), plan.seed));
    let study = ModelStudy {
        plan: &plan,
        planned: &plan.models[0],
        grid: grid.as_ref(),
        mean_rates: short_rate
            .as_ref()
            .and_then(|rate| rate.mean_rates.as_deref()),
        stopwatch: &Stopwatch::default(),
        observer,
    };
    let (mut findings, sensitivity) = study.value(&fit)?;
    let of_rate = short_rate.iter().flat_map(FittedShortRate::warnings);
    let warnings = plan
        .warnings
        .into_iter()
        .chain(of_rate)
        .chain(findings.warnings);
    Ok(Valuation {
        market: plan.market,
        prices: findings.results.prices,
        contracts: findings.results.contracts,
        sensitivity,
        quotes: plan.quotes.map(|quotes| quotes.summary),
        gauge: findings.results.gauge.pop(),
        warnings: warnings.collect(),
    })
}

/// The plan of the options alone, as yet without its model.
fn plan(config: &Config, series: &Series, fit: &Fit) -> Result<Plan> {
    let located = |fault| Error::from(config.locate(fault));
    let keys = keys_of_options(config, fit).map_err(located)?;
    let kind = fit.model.context().returns;
    let mut market = MarketData::read(config, &keys, Some(series))?;
    let has_spot = series.summary.spot().is_some()
        || keys
            .market
            .as_ref()
            .is_some_and(|market| market.spot.is_some());
    let has_levels = keys
        .pricing
        .as_ref()
        .is_some_and(|pricing| pricing.strikes.is_some())
        || keys.contract.iter().flatten().any(ContractKeys::has_level);
    if has_levels && !has_spot {
        let cause = "the fit is to returns, so there is no last price to hold the strikes against";
        return Err(located(Fault::new(
            "market",
            cause,
            "give `spot` in [market]",
        )));
    }
    let source = QuoteSource::open(config, &keys)?;
    let quotes = source
        .map(|source| source.select(config, &mut market, kind))
        .transpose()?;
    let last_return = series.dates.as_ref().and_then(|dates| dates.last());
    let last_quote = quotes.as_ref().map(|quotes| quotes.summary.last);
    if let Some((last, quoted)) = last_return
        .zip(last_quote)
        .filter(|(last, quoted)| *last > quoted)
    {
        let cause =
            format!("the quotes end on {quoted}, and the fit has seen returns up to {last}");
        let cure = format!("fit the returns up to {quoted}");
        return Err(located(Fault::new("quotes", cause, cure)));
    }
    let unused = SamplerSettings::new(Method::default());
    draft(&keys, Some(series.clone()), kind, market, quotes, unused).map_err(located)
}

/// The sections that say what to value, with the fit's own seed and periods where they are silent.
fn keys_of_options(config: &Config, fit: &Fit) -> Valid<Keys> {
    let all = config.keys()?;
    if all.pricing.is_none() && all.quotes.is_none() && all.contract.is_none() {
        return Err(Fault::new(
            "",
            "there are no options to value",
            "add [pricing] or [quotes]",
        ));
    }
    let pricing = all.pricing.as_ref();
    if pricing.is_some_and(|keys| keys.first_variance.or(keys.last_return).is_some()) {
        let cause = "a fit's paths start from its last return";
        return Err(Fault::new(
            "pricing",
            cause,
            "remove `first_variance` and `last_return`",
        ));
    }
    let mut market = all.market.unwrap_or_default();
    let fitted = fit.model.context().periods_per_year;
    if *market.days_per_year.get_or_insert(fitted) != fitted {
        let cause = format!("the fit is to {fitted} returns a year");
        return Err(Fault::new(
            "market.days_per_year",
            cause,
            "set it when the model is fitted",
        ));
    }
    Ok(Keys {
        seed: all.seed.or(Some(fit.streams.seed)),
        market: Some(market),
        pricing: all.pricing,
        contract: all.contract,
        checks: all.checks,
        short_rate: all.short_rate,
        quotes: all.quotes,
        ..Keys::default()
    })
}
