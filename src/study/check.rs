//! Checks a config against its data, and makes the plan.

use std::path::Path;

use jiff::civil::Date;

use super::heston::PlannedHeston;
use super::market_data::{MarketData, existing_file};
use super::quotes::{PlannedQuotes, QuoteSource, cut_at};
use super::reuse::Reuse;
use super::rolling::PlannedRolling;
use super::short_rate::PlannedShortRate;
use super::{Plan, PlannedModel, doubts, methods, needs};
use crate::config::{
    AnySpec, BacktestKeys, Config, DataKeys, Fault, ForecastKeys, Keys, ModelKeys, NamedSpec,
    SamplerKeys, Valid, path_text,
};
use crate::data::{ReturnKind, Series, SeriesColumn, ValueKind, fingerprint, read_series};
use crate::error::{Error, InputError, Result};
use crate::inference::Estimator;
use crate::model::{Context, Model, ModelSpec, zero_share};
use crate::pricing::{Market, PricingSettings};
use crate::store::{Fit, Input, Inputs};

/// A plan, with what is needed to repeat it.
#[derive(Debug, Clone)]
pub(crate) struct Checked {
    pub plan: Plan,
    /// The config with every default filled in, and with absolute paths.
    pub resolved: Keys,
    pub inputs: Inputs,
    /// The returns that the draws are conditioned on.
    pub fit: Option<Fit>,
}

/// Data that have been read already.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Supplied<'a> {
    /// Prices or returns, which take the place of the config's file.
    Memory { values: &'a [f64], dates: Option<&'a [&'a str]> },
    /// The config's column of the config's file.
    Column(&'a SeriesColumn<'a>),
}

impl Checked {
    pub fn new(config: &Config, supplied: Option<Supplied>) -> Result<Self> {
        let located = |fault| Error::from(config.locate(fault));
        let keys = config.keys().map_err(located)?;
        if keys.batch.is_some() {
            let cause = "with [batch] this config describes many studies, and one is wanted here";
            return Err(located(Fault::new(
                "batch",
                cause,
                "run it as a batch, or remove [batch]",
            )));
        }
        let mut specs = keys.models().map_err(located)?;
        let sampler = keys.sampler.clone().unwrap_or_default().settings().map_err(located)?;
        let (data, series) = read_data(config, keys.data.clone().unwrap_or_default(), supplied)?;
        // No return after the quotes is used: those of the file, and then those that are kept.
        let source = QuoteSource::open(config, &keys)?;
        let last_row = source.as_ref().and_then(QuoteSource::last_date);
        if let Some(config) = cut_at(config, series.as_ref(), last_row)? {
            return Self::new(&config, supplied);
        }
        let kind = data.returns.unwrap_or_default();
        let mut market_data = MarketData::read(config, &keys, series.as_ref())?;
        let quotes =
            source.map(|source| source.select(config, &mut market_data, kind)).transpose()?;
        if let Some(config) =
            cut_at(config, series.as_ref(), quotes.as_ref().map(|q| q.summary.last))?
        {
            return Self::new(&config, supplied);
        }
        let quotes = quotes.map(|quotes| quotes.with_backtest(&keys, series.as_ref()));
        let quotes = quotes.transpose().map_err(located)?;
        let calendar = &market_data.carry.calendar;
        let pricing =
            keys.pricing.as_ref().map(|keys| keys.settings(&market_data.market, calendar));
        let pricing = pricing.transpose().map_err(located)?;
        if let Some((from, to)) = counted_days(calendar.today(), pricing.as_ref(), quotes.as_ref())
        {
            market_data.check_calendar(from, to);
        }
        let MarketData { market, carry, short_rate, implied, files, warnings: of_files, .. } =
            market_data;
        let forecast = keys.forecast.as_ref().map(|keys| keys.settings(market.unit()));
        let forecast = forecast.transpose().map_err(located)?;
        let rolling = keys.rolling.as_ref().map(|keys| PlannedRolling::new(keys, series.as_ref()));
        let rolling = rolling.transpose().map_err(located)?;

        let reuse = Reuse::open(config, &keys, series.as_ref())?;
        if let Some(reuse) = &reuse {
            reuse.lend_priors(&mut specs);
        }
        let fit = reuse.as_ref().map(|reuse| reuse.fit.clone()).or(series.as_ref().map(Fit::of));
        let mut context = context(kind, &market, fit.as_ref());
        let scale = quotes.as_ref().and_then(|q| q.scale(series.as_ref(), market.days_per_year));
        context.sample = scale.filter(|_| reuse.is_none()).or(context.sample);
        if let Some((series, fit)) = series.as_ref().zip(fit.as_ref()) {
            context.zero_share = zero_share(&series.returns[..fit.returns]);
        }
        let (models, hestons) = plan_models(specs, context).map_err(located)?;
        let of_series = series.iter().flat_map(|series| series.warnings.clone());
        let warnings = of_series.chain(of_files).collect();
        let mut plan = Plan {
            seed: keys.seed(),
            series,
            market,
            carry,
            return_kind: context.returns,
            models,
            hestons,
            sampler,
            pricing,
            forecast,
            rolling,
            short_rate: short_rate.map(PlannedShortRate::new),
            implied,
            quotes,
            warnings,
        };

        methods::assign(&mut plan).map_err(located)?;
        let stale = plan.check_quotes(config).map_err(located)?;
        let unrolled = plan.check_rolling(config).map_err(located)?;
        needs::check(config, &plan, reuse.is_some()).map_err(located)?;
        plan.warnings.extend(doubts::of(&plan).into_iter().chain(stale).chain(unrolled));
        let reused = reuse.map(|reuse| reuse.lend_draws(config, &mut plan)).transpose()?;

        let mut resolved = resolve(&keys, data, &plan);
        for (section, path) in resolved.other_files() {
            *path = files[section].path.clone().unwrap_or_default();
        }
        let inputs = Inputs {
            config: Input {
                path: config.file().map(absolute).transpose()?,
                sha256: fingerprint([without_paths(&resolved).to_toml()]),
            },
            data: plan.series.as_ref().map(|series| Input {
                path: resolved.data.as_ref().and_then(|data| data.file.clone()),
                sha256: series.sha256.clone(),
            }),
            series: plan.series.as_ref().map(Series::identity),
            reused,
            files,
        };
        if let Some(Input { path, .. }) = &inputs.reused {
            resolved.sampler = Some(SamplerKeys { reuse: path.clone(), ..SamplerKeys::default() });
        }
        Ok(Self { plan, resolved, inputs, fit })
    }
}

/// The first and the last of the dates between which trading days are counted.
fn counted_days(
    today: Option<Date>,
    pricing: Option<&PricingSettings>,
    quotes: Option<&PlannedQuotes>,
) -> Option<(Date, Date)> {
    let expiries = pricing.and_then(|pricing| pricing.expiries.as_ref()?.last().copied());
    let chains = quotes.iter().flat_map(|quotes| &quotes.chains);
    let quoted = chains.filter_map(|chain| Some((chain.date, chain.quotes.last()?.expiry)));
    today.zip(expiries).into_iter().chain(quoted).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The series, and the keys that read it again from any directory.
fn read_data(
    config: &Config,
    keys: DataKeys,
    supplied: Option<Supplied>,
) -> Result<(DataKeys, Option<Series>)> {
    let located = |fault| Error::from(config.locate(fault));
    let options = keys.options().map_err(located)?;
    let bare = DataKeys { returns: Some(options.returns), ..DataKeys::default() };
    if keys.kind == Some(ValueKind::Prices) && keys.units.is_some() {
        let (cause, cure) =
            ("`units` has no effect on prices", "remove it, or set `kind = \"returns\"`");
        return Err(located(Fault::new("data.units", cause, cure)));
    }
    if matches!(supplied, Some(Supplied::Memory { .. })) && keys.file.is_none() {
        for key in ["column", "symbol", "date_column", "date_order", "decimal", "encoding", "sheet"]
        {
            let reason = "it says how to read a file, and the data are given in memory";
            config.refuse_idle(&format!("data.{key}"), "data.file", reason).map_err(located)?;
        }
    }
    let (keys, series) = match (supplied, &keys.file) {
        (Some(Supplied::Memory { values, dates }), _) => (
            DataKeys {
                units: keys.units,
                from: keys.from,
                to: keys.to,
                invalid: keys.invalid,
                ..bare.clone()
            },
            Series::from_memory(values, dates, &options)?,
        ),
        (_, Some(file)) => {
            // A price file that is the whole input has no line to point at.
            let path = match config.file() {
                Some(_) => existing_file(config, "data", file)?,
                None => config.resolve_path("data.file", file),
            };
            let series = match supplied {
                Some(Supplied::Column(column)) => column.series(&options)?,
                _ => read_series(&path, &options)?,
            };
            (DataKeys { file: Some(absolute(&path)?), ..keys }, series)
        }
        (_, None) if DataKeys { returns: bare.returns, ..keys.clone() } == bare => {
            return Ok((bare, None));
        }
        (_, None) => {
            let cause = "[data] has no `file`, and without one only `returns` has an effect";
            return Err(located(Fault::new("data", cause, "give `file` in [data]")));
        }
    };
    let kind =
        if series.summary.last_price.is_some() { ValueKind::Prices } else { ValueKind::Returns };
    Ok((DataKeys { kind: Some(kind), returns: bare.returns, ..keys }, Some(series)))
}

pub(super) fn context(returns: ReturnKind, market: &Market, fit: Option<&Fit>) -> Context {
    Context {
        returns,
        rate: market.period_rate(returns),
        sample: fit.map(|fit| (fit.mean, fit.sd)),
        zero_share: 0.0,
    }
}

fn plan_models(
    specs: Vec<NamedSpec>,
    context: Context,
) -> Valid<(Vec<PlannedModel>, Vec<PlannedHeston>)> {
    let (mut models, mut hestons) = (Vec::new(), Vec::new());
    for (index, NamedSpec { name, spec }) in specs.into_iter().enumerate() {
        let methods = Vec::new();
        match spec {
            AnySpec::Heston(setup) => hestons.push(PlannedHeston { index, name, setup, methods }),
            AnySpec::Recursion(spec, estimators) => {
                let model =
                    build_model(&name, &spec, context).map_err(|fault| fault.in_model(index))?;
                let estimators =
                    if model.fixed_point().is_some() { vec![Estimator::Fixed] } else { estimators };
                models.push(PlannedModel { index, name, model, estimators, methods, stored: None });
            }
        }
    }
    Ok((models, hestons))
}

pub(super) fn build_model(name: &str, spec: &ModelSpec, context: Context) -> Valid<Model> {
    Model::new(spec, context)
        .map_err(|error| Fault::new(&error.key, format!("{name}: {}", error.cause), error.cure))
}

/// The keys that give this plan, none left to a default and none without effect.
fn resolve(keys: &Keys, data: DataKeys, plan: &Plan) -> Keys {
    let model = |model: &PlannedModel| ModelKeys::of(&model.name, &model.model, &model.estimators);
    let mut models: Vec<ModelKeys> = plan.models.iter().map(model).collect();
    for heston in &plan.hestons {
        models.insert(heston.index, heston.keys(plan));
    }
    let samples = |model: &PlannedModel| {
        model.estimators.contains(&Estimator::Bayes) && model.stored.is_none()
    };
    let pricing = keys.pricing.as_ref().zip(plan.pricing.as_ref()).map(|(keys, settings)| {
        let mut keys = keys.filled(settings);
        keys.paths_per_draw = plan.uses(Estimator::Bayes).then_some(settings.paths_per_draw);
        keys.draws = keys.draws.filter(|_| plan.uses(Estimator::Bayes));
        keys.paths = needs::prices_at_a_point(plan).then_some(settings.paths);
        keys.first_variance = keys.first_variance.filter(|_| plan.uses(Estimator::Fixed));
        keys.last_return = keys.last_return.filter(|_| needs::has_fixed_ar_mean(plan));
        keys
    });
    let market = keys.market.clone().unwrap_or_default();
    let short_rate = keys.short_rate.as_ref().zip(plan.short_rate.as_ref());
    let test = keys.term_structure_test.as_ref().zip(plan.implied.as_ref());
    Keys {
        seed: Some(plan.seed),
        data: Some(data),
        batch: None,
        market: Some(market.filled(&plan.market, short_rate.is_some())),
        model: Some(models),
        sampler: plan.models.iter().any(samples).then(|| SamplerKeys::of(&plan.sampler)),
        pricing,
        forecast: plan.forecast.as_ref().map(ForecastKeys::of),
        rolling: (keys.rolling.as_ref().zip(plan.rolling.as_ref()))
            .map(|(keys, rolling)| keys.filled(&rolling.settings, plan.uses(Estimator::Bayes))),
        short_rate: short_rate.map(|(keys, planned)| keys.filled(&planned.model)),
        term_structure_test: test.map(|(keys, implied)| keys.filled(implied.lags)),
        quotes: (keys.quotes.as_ref().zip(plan.quotes.as_ref()))
            .map(|(keys, quotes)| keys.filled(quotes.filter, quotes.implied, plan.fits())),
        backtest: keys.backtest.map(|_| BacktestKeys {
            window: plan.quotes.as_ref().and_then(|quotes| quotes.window),
        }),
    }
}

fn without_paths(keys: &Keys) -> Keys {
    let data = keys.data.clone().map(|data| DataKeys { file: None, ..data });
    let mut keys = Keys { data, ..keys.clone() };
    keys.other_files().for_each(|(_, path)| path.clear());
    keys
}

/// A path that leads to the same place from any directory.
pub(super) fn absolute(path: &Path) -> std::result::Result<String, InputError> {
    let found = path.canonicalize().or_else(|_| std::path::absolute(path));
    path_text(found.as_deref().unwrap_or(path))
}
