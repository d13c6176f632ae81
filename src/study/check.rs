//! Checks a config against its data, and makes the plan.

use jiff::civil::Date;

use super::files::absolute;
use super::market_data::MarketData;
use super::plan::{Plan, PlannedModel};
use super::quotes::{PlannedQuotes, QuoteSource};
use super::regressors::RegressorReader;
use super::resolved::{resolve, without_paths};
use super::reuse::Reuse;
use super::series::{Supplied, cut_at, read_data};
use super::{methods, needs, rolling, warnings};
use crate::config::{Config, DataKeys, Fault, Keys, NamedSpec, SamplerKeys, Valid};
use crate::data::{ReturnKind, Series, fingerprint};
use crate::error::{Error, Result};
use crate::evaluation::Windows;
use crate::family::build;
use crate::fit::history;
use crate::inference::{Estimator, SamplerSettings};
use crate::model::Context;
use crate::store::{FittedSample, Input, Inputs};

/// A plan, with what is needed to repeat it.
#[derive(Debug, Clone)]
pub(crate) struct Checked {
    pub plan: Plan,
    /// The config with every default filled in, and with absolute paths.
    pub resolved: Keys,
    pub inputs: Inputs,
    /// The returns that the draws are conditioned on.
    pub fit: Option<FittedSample>,
}

/// All that a config's files hold.
struct Read {
    /// The keys that read the series again from any directory.
    data: DataKeys,
    series: Option<Series>,
    market: MarketData,
    quotes: Option<PlannedQuotes>,
}

impl Read {
    /// No return after the quotes is used. The day of the last quotes can depend on the filters, and
    /// those on the returns, so the two are read in turn until they agree.
    fn new(config: &Config, keys: &Keys, supplied: Option<Supplied>) -> Result<Self> {
        let mut asked = keys.data.clone().unwrap_or_default();
        let (mut data, mut series) = read_data(config, asked.clone(), supplied)?;
        let source = QuoteSource::open(config, keys)?;
        let kind = data.returns.unwrap_or_default();
        let mut is_cut = cut_at(
            config,
            &mut asked,
            series.as_ref(),
            source.as_ref().and_then(QuoteSource::last_date),
        )?;
        loop {
            if is_cut {
                (data, series) = read_data(config, asked.clone(), supplied)?;
            }
            let mut market = MarketData::read(config, keys, series.as_ref())?;
            let quotes = source
                .as_ref()
                .map(|source| source.select(config, &mut market, kind))
                .transpose()?;
            is_cut = cut_at(
                config,
                &mut asked,
                series.as_ref(),
                quotes.as_ref().map(|quotes| quotes.summary.last),
            )?;
            if !is_cut {
                return Ok(Self {
                    data,
                    series,
                    market,
                    quotes,
                });
            }
        }
    }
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
        let sampler = keys
            .sampler
            .clone()
            .unwrap_or_default()
            .settings()
            .map_err(located)?;
        let Read {
            data,
            series,
            market,
            quotes,
        } = Read::new(config, &keys, supplied)?;
        let mut files = market.files.clone();
        let kind = data.returns.unwrap_or_default();
        let mut plan = draft(&keys, series, kind, market, quotes, sampler).map_err(located)?;

        let series = plan.series.as_ref();
        let reuse = Reuse::open(config, &keys, series)?;
        if let Some(reuse) = &reuse {
            reuse.lend_priors(&mut specs);
        }
        let fit = reuse
            .as_ref()
            .map(|reuse| reuse.fit.clone())
            .or(series.map(FittedSample::of));
        let mut context = plan.market.context(kind);
        if let Some((series, fit)) = series.zip(fit.as_ref()) {
            context = context.for_returns(&series.returns[..fit.returns]);
        }
        let quotes = plan.quotes.as_ref();
        let scale = quotes.and_then(|quotes| quotes.scale(series, plan.market.days_per_year));
        context.sample = scale.filter(|_| reuse.is_none()).or(context.sample);
        let mut reader = RegressorReader {
            config,
            data: &data,
            series,
            files: &mut files,
            warnings: &mut plan.warnings,
        };
        let models = specs.into_iter().enumerate();
        let models = models.map(|(index, spec)| plan_model(index, spec, context, &mut reader));
        plan.models = models.collect::<Result<_>>()?;
        let of_series = series.iter().flat_map(|series| series.warnings.clone());
        plan.warnings.splice(..0, of_series);

        settle(config, &mut plan, reuse.is_some()).map_err(located)?;
        let reused = reuse
            .map(|reuse| reuse.lend_draws(config, &mut plan))
            .transpose()?;

        let mut resolved = resolve(&keys, data, &plan);
        for (section, path) in resolved.other_files() {
            *path = files[&section].path.clone().unwrap_or_default();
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
            resolved.sampler = Some(SamplerKeys {
                reuse: path.clone(),
                ..SamplerKeys::default()
            });
        }
        Ok(Self {
            plan,
            resolved,
            inputs,
            fit,
        })
    }
}

/// The plan of all that the keys ask for, as yet without its models.
pub(super) fn draft(
    keys: &Keys,
    series: Option<Series>,
    return_kind: ReturnKind,
    mut read: MarketData,
    quotes: Option<PlannedQuotes>,
    sampler: SamplerSettings,
) -> Valid<Plan> {
    let quotes = quotes.map(|quotes| quotes.with_backtest(keys, series.as_ref()));
    let quotes = quotes.transpose()?;
    let calendar = &read.carry.calendar;
    let pricing = keys.pricing.as_ref();
    let pricing = pricing
        .map(|keys| keys.settings(&read.market, calendar))
        .transpose()?;
    let contracts = keys.contracts(&read.market, calendar)?;
    let of_grid = pricing
        .iter()
        .flat_map(|pricing| pricing.expiries.iter().flatten());
    let expiry = of_grid
        .chain(contracts.iter().flat_map(|(_, expiry)| expiry))
        .max();
    if let Some((from, to)) = counted_days(calendar.today().zip(expiry.copied()), quotes.as_ref()) {
        read.check_calendar(from, to);
    }
    let forecast = keys.forecast.as_ref();
    let forecast = forecast
        .map(|keys| keys.settings(read.market.unit()))
        .transpose()?;
    let rolling = keys.rolling.as_ref();
    let rolling = rolling
        .map(|keys| Windows::new(keys, series.as_ref()))
        .transpose()?;
    Ok(Plan {
        seed: keys.seed(),
        series,
        market: read.market,
        carry: read.carry,
        return_kind,
        models: Vec::new(),
        sampler,
        pricing,
        contracts,
        forecast,
        checks: keys.checks.map(|keys| keys.settings()).transpose()?,
        rolling,
        short_rate: read.short_rate,
        implied: read.implied,
        quotes,
        warnings: read.warnings,
    })
}

/// Gives a plan's models their pricing methods, and checks its parts against each other.
pub(super) fn settle(config: &Config, plan: &mut Plan, reuses_draws: bool) -> Valid<()> {
    methods::assign(plan)?;
    let stale = needs::check_quotes(config, plan)?;
    let unrolled = rolling::check(config, plan)?;
    needs::check(config, plan, reuses_draws)?;
    plan.warnings
        .extend(warnings::of(plan).into_iter().chain(stale).chain(unrolled));
    Ok(())
}

/// The first and the last of the dates between which trading days are counted.
fn counted_days(
    priced: Option<(Date, Date)>,
    quotes: Option<&PlannedQuotes>,
) -> Option<(Date, Date)> {
    let chains = quotes.iter().flat_map(|quotes| &quotes.chains);
    let quoted = chains.filter_map(|chain| Some((chain.date, chain.quotes.last()?.expiry)));
    priced
        .into_iter()
        .chain(quoted)
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn plan_model(
    index: usize,
    named: NamedSpec,
    context: Context,
    reader: &mut RegressorReader,
) -> Result<PlannedModel> {
    let NamedSpec {
        name,
        mut spec,
        estimators,
        regressors: keys,
    } = named;
    let columns = reader.columns(index, &keys)?;
    let located = |error| {
        reader
            .config
            .locate(Fault::from(error).about(&name).in_model(index))
    };
    let mut regressors = None;
    if let Some(series) = reader.series.filter(|_| !keys.is_empty()) {
        let history;
        (spec, history) = history::prepare(&spec, series, columns.view()).map_err(located)?;
        regressors = Some((keys, history));
    }
    let model = build(&spec, context).map_err(located)?;
    let estimators = if model.fixed_point().is_some() {
        vec![Estimator::Fixed]
    } else {
        estimators
    };
    Ok(PlannedModel {
        index,
        name,
        model,
        regressors,
        estimators,
        methods: Vec::new(),
        stored: None,
    })
}
