//! `[quotes]` and `[backtest]`.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::decode::Form;
use super::fault::limited;
use super::values::Day;
use super::{Fault, Valid};
use crate::data::{
    DateOrder, DecimalMark, Field, Invalid, PriceUnits, QuoteOptions, QuotedPrices, SeriesOptions,
    Settlement,
};
use crate::market::{ImpliedSettings, QuoteErrors, QuoteFilter, Side};
use crate::pricing::Exercise;

/// The most calendar days to an expiry: ten years of 366 days.
const MAX_DAYS: usize = 3660;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct QuoteKeys {
    /// A text file or a workbook of option quotes, relative to the config.
    pub file: String,
    /// "american" takes the early-exercise premium off the quotes. Default "european".
    exercise: Option<Exercise>,
    /// The first quote date to keep.
    from: Option<Day>,
    /// The last quote date to keep.
    to: Option<Day>,
    /// The fewest calendar days to expiry. Default 7.
    min_days: Option<usize>,
    /// The most calendar days to expiry. Default 3660.
    max_days: Option<usize>,
    /// The least and the most strike over the forward. Default [0.9, 1.1].
    moneyness: Option<[f64; 2]>,
    /// Which calls and puts to keep. Default "out-of-the-money".
    side: Option<Side>,
    /// The least volume. Default 0.
    min_volume: Option<f64>,
    /// What the "implied" estimator minimises. Default "implied-volatility".
    errors: Option<QuoteErrors>,
    /// The latest days that a GARCH-type model is fitted to together. Default 1.
    fit_days: Option<usize>,
    /// The paths behind each day's prices in such a fit. Default: from 8192 to 32768, to suit the quotes.
    paths: Option<usize>,
    /// The day of the quotes, for a file without a column of quote dates.
    date: Option<Day>,
    /// The expiry of the options, for a file that does not give it.
    expiry: Option<Day>,
    /// The underlying, or the class of options, to read from a file that has several.
    symbol: Option<String>,
    /// Which prices are read. Default: the bid and the ask where the file has them.
    #[serde(rename = "use")]
    prices: Option<QuotedPrices>,
    /// The column of any field, such as { strike = "STRIKE_PR" }. Default: by the headings.
    #[schemars(with = "Option<std::collections::HashMap<Field, Form<String, usize>>>")]
    columns: Option<IndexMap<Field, String>>,
    /// What the file's strikes are multiplied by. Default 1, or 0.001 if the prices show that.
    strike_scale: Option<f64>,
    /// What the file's prices are multiplied by, such as 0.01 for cents. Default 1.
    price_scale: Option<f64>,
    /// What the prices are counted in. Default: as the prices show.
    price_units: Option<PriceUnits>,
    /// When the options settle. Default: at the open for monthly SPX, NDX, RUT and DJX, and else at the close.
    settlement: Option<Settlement>,
    /// The column of quote dates: its name, or its place counted from 1.
    #[schemars(extend("type" = ["string", "integer"]))]
    date_column: Option<String>,
    /// The order of day, month and year in dates such as 01/02/03.
    date_order: Option<DateOrder>,
    /// The decimal mark in numbers such as 1,234.
    decimal: Option<DecimalMark>,
    /// The encoding of a text file, such as "windows-1252".
    encoding: Option<String>,
    /// The sheet of a workbook, or the file of a zip archive.
    sheet: Option<String>,
    /// What a row with too many cells does. Default "refuse". Other faulty quotes are always dropped.
    invalid: Option<Invalid>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct BacktestKeys {
    /// The returns in each day's historical fit. Default 1000, or all before the quotes if they are fewer.
    pub window: Option<usize>,
}

impl QuoteKeys {
    pub fn options(&self) -> Valid<QuoteOptions> {
        let Self {
            date_column,
            date_order,
            decimal,
            encoding,
            sheet,
            symbol,
            columns,
            ..
        } = self.clone();
        let [from, to, date, expiry] =
            [self.from, self.to, self.date, self.expiry].map(|day| Some(day?.0));
        let invalid = self.invalid.unwrap_or_default();
        let scale = |key, scale: Option<f64>| {
            scale
                .map(|scale| limited(key, scale, 1e-9..=1e9))
                .transpose()
        };
        Ok(QuoteOptions {
            table: SeriesOptions {
                from,
                to,
                date_column,
                date_order,
                decimal,
                encoding,
                sheet,
                invalid,
                ..Default::default()
            },
            date,
            expiry,
            symbol,
            prices: self.prices,
            columns: columns.unwrap_or_default(),
            strike_scale: scale("quotes.strike_scale", self.strike_scale)?,
            price_scale: scale("quotes.price_scale", self.price_scale)?,
            price_units: self.price_units,
            settlement: self.settlement,
        })
    }

    pub fn filter(&self) -> Valid<QuoteFilter> {
        let least = limited("quotes.min_days", self.min_days.unwrap_or(7), 1..=MAX_DAYS)?;
        let most = limited(
            "quotes.max_days",
            self.max_days.unwrap_or(MAX_DAYS),
            least..=MAX_DAYS,
        )?;
        let moneyness @ [low, high] = self.moneyness.unwrap_or([0.9, 1.1]);
        if !(0.01 <= low && low < high && high <= 100.0) {
            let cause = format!("[{low}, {high}] is not a range of strikes over the forward");
            let cure = "give two increasing numbers from 0.01 to 100, such as [0.9, 1.1]";
            return Err(Fault::new("quotes.moneyness", cause, cure));
        }
        let min_volume = limited(
            "quotes.min_volume",
            self.min_volume.unwrap_or(0.0),
            0.0..=1e15,
        )?;
        Ok(QuoteFilter {
            days: [least, most],
            moneyness,
            side: self.side.unwrap_or_default(),
            min_volume,
        })
    }

    pub fn exercise(&self) -> Valid<Exercise> {
        match self.exercise.unwrap_or_default() {
            exercise @ (Exercise::European | Exercise::American) => Ok(exercise),
            Exercise::Bermudan => Err(Fault::new(
                "quotes.exercise",
                "quotes cannot be Bermudan, since they do not give their days of exercise",
                "give \"european\" or \"american\"",
            )),
        }
    }

    pub fn implied(&self) -> Valid<ImpliedSettings> {
        let paths = |paths| limited("quotes.paths", paths, 1024..=1_000_000);
        Ok(ImpliedSettings {
            errors: self.errors.unwrap_or_default(),
            days: limited("quotes.fit_days", self.fit_days.unwrap_or(1), 1..=250)?,
            paths: self.paths.map(paths).transpose()?,
        })
    }

    /// These keys with their defaults filled in, less those of fits that the study does not make.
    pub fn filled(&self, filter: QuoteFilter, implied: ImpliedSettings, fits: Fits) -> Self {
        Self {
            min_days: Some(filter.days[0]),
            max_days: Some(filter.days[1]),
            moneyness: Some(filter.moneyness),
            side: Some(filter.side),
            min_volume: Some(filter.min_volume),
            errors: fits.any.then_some(implied.errors),
            fit_days: fits.pooled.then_some(implied.days),
            paths: implied.paths.filter(|_| fits.simulated),
            ..self.clone()
        }
    }
}

/// The kinds of fit to quotes that a study makes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fits {
    pub any: bool,
    /// Whether a GARCH-type model is fitted, which takes simulated prices.
    pub simulated: bool,
    /// Whether such a fit can pool several days, which takes returns to link them.
    pub pooled: bool,
}
