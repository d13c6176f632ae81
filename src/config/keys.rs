//! A config's sections, and the keys of those that no other file declares. The comments on keys, here
//! and there, are the JSON Schema's descriptions.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::ContractKeys;
use super::decode::Form;
use super::fault::Valid;
use super::files::{FileKeys, HolidayFileKeys, RateFileKeys};
use super::models::{NamedSpec, named_specs};
use super::quotes::{BacktestKeys, QuoteKeys};
use super::values::Day;
use super::write::to_toml;
use super::{ModelKeys, RollingKeys, ShortRateKeys, TermStructureTestKeys};
use crate::data::{DateOrder, DecimalMark, Invalid, ReturnKind, Units, ValueKind};
use crate::inference::Method;
use crate::market::Exchange;
use crate::pricing::{OptionType, PricedDraws, PricingMethod};

/// A study for volbayes: data, models, a sampler and options to price.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "volbayes config")]
pub(crate) struct Keys {
    /// The seed of every random number. Default 1.
    pub seed: Option<u64>,
    /// The history of prices or returns.
    pub data: Option<DataKeys>,
    /// Many series, each of which gets the whole study.
    pub batch: Option<BatchKeys>,
    /// The spot and the rates.
    pub market: Option<MarketKeys>,
    /// The models. Default: garch and gjr.
    pub model: Option<Vec<ModelKeys>>,
    /// How posteriors are drawn.
    pub sampler: Option<SamplerKeys>,
    /// The options to price. Without this section nothing is priced.
    pub pricing: Option<PricingKeys>,
    /// Single options beside those of `[pricing]`: American, Asian, barrier and others.
    pub contract: Option<Vec<ContractKeys>>,
    /// Variance forecasts, value at risk and expected shortfall. Without this section there are none.
    pub forecast: Option<ForecastKeys>,
    /// Predictive checks, and the sensitivity to the priors. Without this section there are none.
    pub checks: Option<CheckKeys>,
    /// Refits on moving windows, with forecasts out of sample. Without this section there are none.
    pub rolling: Option<RollingKeys>,
    /// A model of the short rate, for "amin-ng".
    pub short_rate: Option<ShortRateKeys>,
    /// The test of a long implied volatility against a short one.
    pub term_structure_test: Option<TermStructureTestKeys>,
    /// Option quotes to hold the models against.
    pub quotes: Option<QuoteKeys>,
    /// Next-day prices over a panel of quotes. Without this section there are none.
    pub backtest: Option<BacktestKeys>,
}

impl Keys {
    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    pub fn models(&self) -> Valid<Vec<NamedSpec>> {
        named_specs(self.model.as_deref().unwrap_or_default())
    }

    /// The path of each file other than the prices, with its table's key.
    pub fn other_files(&mut self) -> impl Iterator<Item = (String, &mut String)> {
        let market = self.market.as_mut();
        let (rates, holidays) = market.map_or((None, None), |keys| {
            (keys.rate_file.as_mut(), keys.holidays_file.as_mut())
        });
        let short_rate = self.short_rate.as_mut();
        let test = self.term_structure_test.as_mut();
        let regressors = (1..)
            .zip(self.model.iter_mut().flatten())
            .flat_map(|(model, keys)| {
                (1..)
                    .zip(keys.regressors.iter_mut().flatten())
                    .filter_map(move |(place, keys)| {
                        Some((
                            format!("model.{model}.regressors.{place}"),
                            keys.file.as_mut()?,
                        ))
                    })
            });
        [
            rates.map(|keys| (RateFileKeys::SECTION, &mut keys.file)),
            holidays.map(|keys| (HolidayFileKeys::SECTION, &mut keys.file)),
            short_rate.map(|keys| (ShortRateKeys::SECTION, &mut keys.file)),
            test.map(|keys| (TermStructureTestKeys::SECTION, &mut keys.file)),
            self.quotes.as_mut().map(|keys| ("quotes", &mut keys.file)),
        ]
        .into_iter()
        .flatten()
        .map(|(section, file)| (section.to_owned(), file))
        .chain(regressors)
    }

    pub fn to_toml(&self) -> String {
        to_toml(self)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct DataKeys {
    /// A text file or a workbook, relative to the config.
    pub file: Option<String>,
    /// The column of values: its name, or its place counted from 1. Default: the adjusted close, or the close.
    #[schemars(extend("type" = ["string", "integer"]))]
    pub column: Option<String>,
    /// Whether the values are prices or returns. Default: read from the file.
    pub kind: Option<ValueKind>,
    /// The units of values that are returns.
    pub units: Option<Units>,
    /// How returns are computed from prices, or what the given returns are. Default "simple".
    pub returns: Option<ReturnKind>,
    /// The date of the first row to keep.
    pub from: Option<Day>,
    /// The date of the last row to keep.
    pub to: Option<Day>,
    /// The series to read from a file that stacks several under a column of tickers.
    pub symbol: Option<String>,
    /// The column of dates: its name, or its place counted from 1, or "none".
    #[schemars(extend("type" = ["string", "integer"]))]
    pub date_column: Option<String>,
    /// The order of day, month and year in dates such as 01/02/03.
    pub date_order: Option<DateOrder>,
    /// The decimal mark in numbers such as 1,234.
    pub decimal: Option<DecimalMark>,
    /// The encoding of a text file, such as "windows-1252".
    pub encoding: Option<String>,
    /// The sheet of a workbook, or the file of a zip archive.
    pub sheet: Option<String>,
    /// What a faulty row does. Default "refuse".
    pub invalid: Option<Invalid>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MarketKeys {
    /// The price of the underlying. Default: the last close as it was quoted, or else 1.
    pub spot: Option<f64>,
    /// The risk-free rate: a decimal, a year, continuously compounded. Default: the last of [short_rate], or else 0.
    pub rate: Option<f64>,
    /// Zero rates by maturity, in place of `rate`.
    pub rate_curve: Option<Vec<CurvePointKeys>>,
    /// A file of dated rates, whose last up to the valuation date takes the place of `rate`.
    #[schemars(with = "Option<Form<String, RateFileKeys>>")]
    pub rate_file: Option<RateFileKeys>,
    /// The dividend yield, in the units of the rate. Default 0.
    pub dividend_yield: Option<f64>,
    /// Cash dividends, whose present value is taken off the spot.
    pub dividends: Option<Vec<DividendKeys>>,
    /// The number of returns in a year. Default: by the data's dates, or else 252.
    pub days_per_year: Option<f64>,
    /// What the options are written on. Default "spot".
    pub underlying: Option<Underlying>,
    /// The valuation date. Default: that of the last return.
    pub date: Option<Day>,
    /// The exchange whose holidays are kept. Default: the weekdays that the data lack.
    pub calendar: Option<Exchange>,
    /// Other days on which the market is closed, besides weekends.
    pub holidays: Option<Vec<Day>>,
    /// A file with a column of such days.
    #[schemars(with = "Option<Form<String, HolidayFileKeys>>")]
    pub holidays_file: Option<HolidayFileKeys>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CurvePointKeys {
    /// The maturity, in calendar days.
    pub days: usize,
    /// The zero rate: a decimal, a year, continuously compounded.
    pub rate: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct DividendKeys {
    /// The ex-dividend date.
    pub date: Day,
    /// In the spot's currency.
    pub amount: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Underlying {
    /// An asset that is paid for today.
    Spot,
    /// A futures contract, as in Black (1976).
    Future,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SamplerKeys {
    /// The Markov chain. Default "independence".
    pub method: Option<Method>,
    /// The number of chains. Default 4.
    pub chains: Option<usize>,
    /// The draws kept in each chain. Default 5000.
    pub draws: Option<usize>,
    /// The warm-up of each chain. The default suits the method.
    pub warmup: Option<usize>,
    /// The steps taken for each kept draw. Default: the sampler chooses.
    pub thin: Option<usize>,
    /// The points in each grid of "griddy-gibbs".
    pub grid: Option<usize>,
    /// The folder of an earlier run, relative to the config, whose draws take the place of sampling.
    pub reuse: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PricingKeys {
    /// Default: calls and puts.
    pub types: Option<Vec<OptionType>>,
    /// In periods of the data. Default [15, 30, 60] for daily data.
    pub maturities: Option<Vec<usize>>,
    /// The dates of expiry, in place of `maturities`. Interest then runs on calendar days.
    pub expiries: Option<Vec<Day>>,
    /// In the spot's currency. Give these or `moneyness`.
    pub strikes: Option<Vec<f64>>,
    /// Spot over strike. Default [0.9, 0.95, 1, 1.05, 1.1].
    pub moneyness: Option<Vec<f64>>,
    /// How options are valued. Default: the closed form where a model has one, and else "paths".
    pub methods: Option<Vec<PricingMethod>>,
    /// The draws of a posterior that are priced. Default: the stationary ones if they are at least half.
    pub draws: Option<PricedDraws>,
    /// Whether prices come with their sensitivities. Default true.
    pub greeks: Option<bool>,
    /// The paths from each posterior draw. Default 50.
    pub paths_per_draw: Option<usize>,
    /// The paths in all for a fixed or maximum-likelihood model. Default 1000000.
    pub paths: Option<usize>,
    /// The numerical error to get each price below, in the spot's currency.
    pub tolerance: Option<f64>,
    /// For fixed models: the first simulated day's variance, in percent squared.
    pub first_variance: Option<f64>,
    /// For fixed models with an AR mean: the last return, in percent.
    pub last_return: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ForecastKeys {
    /// In periods of the data. Default [1, 5, 20] for daily data.
    pub horizons: Option<Vec<usize>>,
    /// The confidence levels of value at risk and expected shortfall. Default [0.95, 0.99].
    pub levels: Option<Vec<f64>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CheckKeys {
    /// Whether the returns are held against series from the prior and from the posterior. Default true.
    pub predictive: Option<bool>,
    /// The series of each kind. Default 1000.
    pub replications: Option<usize>,
    /// Whether to find each parameter's and each price's sensitivity to the prior. Default true.
    pub sensitivity: Option<bool>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct BatchKeys {
    /// Files or patterns such as "prices/*.csv", relative to the config, in place of `data.file`.
    #[schemars(extend("type" = ["array", "string"]))]
    pub files: Option<Vec<String>>,
    /// Columns of each file, in place of `data.column`. A * stands for any text, so "*" is every column.
    #[schemars(extend("type" = ["array", "string"]))]
    pub columns: Option<Vec<String>>,
    /// Symbols of each file that stacks several, in place of `data.symbol`. A * stands for any text.
    #[schemars(extend("type" = ["array", "string"]))]
    pub symbols: Option<Vec<String>>,
}
