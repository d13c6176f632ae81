//! A price history from a model with fixed parameters.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use jiff::ToSpan;
use jiff::civil::{Date, date};

use super::simulated_market::SimulatedMarket;
use crate::config::{Config, Fault, NamedSpec, PricingKeys, Valid};
use crate::data::ReturnKind;
use crate::error::{InputError, Result};
use crate::family::{ReturnModel, StatedStart, build};
use crate::market::{Calendar, Week};
use crate::model::{Context, Day, DiscreteModel, History, ModelSpec};
use crate::numerics::Stream;
use crate::store::{file_target, write_file};

const MAX_DAYS: usize = 1_000_000;
const MAX_QUOTED_DAYS: usize = 500;
/// Returns before the first quotes, over which the filtered variance becomes the true one.
const RUN_IN: usize = 100;
/// A Monday.
const FIRST_DAY: Date = date(2000, 1, 3);
/// A return beyond this many percent is an explosion.
const MAX_RETURN: f64 = 1000.0;

/// Dated prices, simulated under the physical measure.
#[derive(Debug, Clone, PartialEq)]
pub struct Simulation {
    dates: Vec<Date>,
    prices: Vec<f64>,
    /// The CSV of any quotes.
    quotes: Option<String>,
}

impl Simulation {
    /// Simulates `days` returns from the config's spot and seed. `model` names the model, unless
    /// the config has only one; its parameters must all be fixed. No data file is read.
    pub fn new(config: &Config, model: Option<&str>, days: usize) -> Result<Self> {
        Self::with_quotes(config, model, days, 0)
    }

    /// The same, with option quotes at a GARCH-type model's own prices on the last `quoted` days.
    pub fn with_quotes(
        config: &Config,
        model: Option<&str>,
        days: usize,
        quoted: usize,
    ) -> Result<Self> {
        if quoted > MAX_QUOTED_DAYS.min(days.saturating_sub(RUN_IN)) {
            let cause = format!("cannot quote {quoted} of {days} days");
            let cure = format!("quote at most {MAX_QUOTED_DAYS}, after {RUN_IN} others or more");
            return Err(InputError::new(cause, cure).into());
        }
        if !(1..=MAX_DAYS).contains(&days) {
            let cure = format!("give from 1 to {MAX_DAYS}");
            return Err(InputError::new(format!("cannot simulate {days} days"), cure).into());
        }
        Ok(Self::draw(config, model, days, quoted).map_err(|fault| config.locate(fault))?)
    }

    /// The spot, and then the price after each return.
    pub fn prices(&self) -> &[f64] {
        &self.prices
    }

    /// The columns `date` and `close`, at full precision.
    pub fn to_csv(&self) -> String {
        let mut text = String::from("date,close\n");
        for (date, price) in self.dates.iter().zip(&self.prices) {
            writeln!(text, "{date},{price:?}").expect("a string takes any text");
        }
        text
    }

    /// Writes the CSV and, if a file is given for them, any quotes: in the tidy layout, and labelled
    /// as simulated. If either file exists, neither is written unless `replace` is true.
    pub fn save(&self, file: impl AsRef<Path>, quotes: Option<&Path>, replace: bool) -> Result<()> {
        let file = file.as_ref();
        let quotes = quotes.zip(self.quotes.as_ref());
        if let Some((other, csv)) = quotes {
            if file_target(file, replace)? == file_target(other, replace)? {
                let cause = "the prices and the quotes cannot share a file";
                return Err(InputError::new(cause, "give two names")
                    .in_file(file)
                    .into());
            }
            write_file(other, csv.as_bytes(), replace)?;
        }
        write_file(file, self.to_csv().as_bytes(), replace)
    }

    fn draw(config: &Config, name: Option<&str>, days: usize, quoted: usize) -> Valid<Self> {
        let keys = config.keys()?;
        let market_keys = keys.market.clone().unwrap_or_default();
        let market = market_keys.market(None, None)?;
        let pricing = PricingKeys {
            expiries: None,
            ..keys.pricing.clone().unwrap_or_default()
        };
        let pricing = pricing.settings(&market, &Calendar::default())?;
        let kind = keys
            .data
            .as_ref()
            .and_then(|data| data.returns)
            .unwrap_or_default();
        let (index, NamedSpec { name, spec, .. }) = choose(config, name)?;
        let in_model = |fault: Fault| fault.in_model(index);
        let is_rate_in_file = market_keys
            .filled(&market, keys.short_rate.is_some())
            .rate
            .is_none()
            && market_keys.rate_curve.is_none();
        let check_rate = |is_needed: bool, key, why: &str| {
            let cause = format!("{why}, and a simulation reads no file of rates");
            let fault = Fault::new(key, cause, "set `market.rate`");
            if is_rate_in_file && is_needed {
                Err(fault)
            } else {
                Ok(())
            }
        };
        check_rate(quoted > 0, "market", "quotes need the rate")?;

        let calendar = Calendar::new(Some(FIRST_DAY), &[], Week::new(market.days_per_year, None));
        let spans: Vec<u32> = calendar.spans().take(days).collect();
        let rng = &mut Stream::new(keys.seed()).named("simulate").rng();
        let (model, point) = fixed_model(&name, &spec, market.context(kind)).map_err(in_model)?;
        let key = if model.discrete().is_some() {
            "mean"
        } else {
            "priors"
        };
        check_rate(model.holds_rate(), key, "this mean holds the rate").map_err(in_model)?;
        let start = StatedStart {
            first_variance: pricing.first_variance,
            last_return: pricing.last_return,
            first_day: Day::new(model.context().rate, spans[0]),
        };
        let returns = model.series(&point, start, &spans, rng);
        let dates = dates_after(&spans);
        let prices = compound(&name, market.spot, &returns, kind).map_err(in_model)?;

        let panel = |model: &DiscreteModel| {
            let history = History::new(&returns, Some(&spans));
            SimulatedMarket {
                model,
                market: &market,
                dates: &dates,
                prices: &prices,
                history,
            }
            .panel(quoted, Stream::new(keys.seed()).named("simulate quotes"))
        };
        let no_quotes = || {
            let cure = "choose a GARCH-type model with short lags, whose prices are finite";
            in_model(Fault::new("", format!("{name} gives no quotes"), cure))
        };
        let quotes = (quoted > 0).then(|| model.discrete().and_then(panel).ok_or_else(no_quotes));
        let quotes = quotes.transpose()?;
        Ok(Self {
            dates,
            prices,
            quotes,
        })
    }
}

/// The first day, and then the end of each span.
fn dates_after(spans: &[u32]) -> Vec<Date> {
    let later = spans.iter().scan(FIRST_DAY, |day, &span| {
        *day += i64::from(span).days();
        Some(*day)
    });
    std::iter::once(FIRST_DAY).chain(later).collect()
}

/// The spot, and then the price after each return.
fn compound(name: &str, spot: f64, returns: &[f64], kind: ReturnKind) -> Valid<Vec<f64>> {
    let mut prices = vec![spot];
    for (day, &y) in returns.iter().enumerate() {
        let growth = match kind {
            ReturnKind::Simple => 1.0 + y / 100.0,
            ReturnKind::Log => libm::exp(y / 100.0),
        };
        let price = prices[day] * growth;
        if !(y.abs() <= MAX_RETURN && (1e-100..=1e100).contains(&price)) {
            let cause = format!(
                "{name}: the series explodes on day {}, with a return of {y:.1}% and a price of {price:.1e}",
                day + 1
            );
            let cure = "lower the persistence, the mean or the days; parameters are for returns in percent, and Heston's annual decimals";
            return Err(Fault::new("priors", cause, cure));
        }
        prices.push(price);
    }
    Ok(prices)
}

/// The model to simulate, and its index.
fn choose(config: &Config, name: Option<&str>) -> Valid<(usize, NamedSpec)> {
    let mut models = config.keys()?.models()?;
    let names: Vec<&str> = models.iter().map(|model| model.name.as_str()).collect();
    let index = match name {
        None if names.len() == 1 => Some(0),
        _ => names.iter().position(|&known| Some(known) == name),
    };
    let Some(index) = index else {
        let cause = name.map_or("there are several models".into(), |name| {
            format!("no model is named {name:?}")
        });
        return Err(Fault::new(
            "",
            cause,
            format!("choose one of {} with --model", names.join(", ")),
        ));
    };
    Ok((index, models.swap_remove(index)))
}

/// The model and its only point.
fn fixed_model(
    name: &str,
    spec: &ModelSpec,
    context: Context,
) -> Valid<(Arc<dyn ReturnModel>, Vec<f64>)> {
    let build = |context| build(spec, context).map_err(|error| Fault::from(error).about(name));
    if !spec.regressors.is_empty() {
        let cause = "a simulation reads no data, and so has no regressors";
        return Err(Fault::new("regressors", cause, "remove them").about(name));
    }
    // Any sample will do to learn which parameters are free.
    let trial = build(Context {
        sample: Some((0.0, 1.0)),
        ..context
    })?;
    let Some(point) = trial.fixed_point() else {
        let cause = "only a model with every parameter fixed can be simulated";
        let cure = format!(
            "in [model.priors], give a number for {}",
            trial.free_names().join(", ")
        );
        return Err(Fault::new("priors", cause, cure).about(name));
    };
    Ok((build(context)?, point))
}
