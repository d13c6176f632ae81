//! The keys of the files beside the prices: rates, holidays and implied volatilities.

use jiff::civil::Date;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fault::limited;
use super::values::DAYS;
use super::values::Day;
use super::{Fault, Valid};
use crate::data::{DateOrder, DecimalMark, Invalid, SeriesOptions, Units};
use crate::market::{Compounding, Order, Reversion, ShortRateModel};

/// A table of keys that names a dated file.
pub(crate) trait FileKeys {
    /// The table's dotted key.
    const SECTION: &str;

    fn file(&self) -> &str;

    /// The keys that settle what the file leaves open.
    fn dialect(&self) -> SeriesOptions;
}

/// Declares a table that names a dated file, with the keys that all of them share. Serde's
/// `flatten` would let unknown keys pass.
macro_rules! file_keys {
    ($section:literal, $name:ident { $($own:tt)* }) => {
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub(crate) struct $name {
            /// A text file or a workbook, relative to the config.
            pub file: String,
            $($own)*
            /// The column of dates: its name, or its place counted from 1.
            #[schemars(extend("type" = ["string", "integer"]))]
            date_column: Option<String>,
            /// The order of day, month and year in dates such as 01/02/03.
            date_order: Option<DateOrder>,
            /// The encoding of a text file, such as "windows-1252".
            encoding: Option<String>,
            /// The sheet of a workbook, or the file of a zip archive.
            sheet: Option<String>,
            /// What a faulty row does. Default "refuse".
            invalid: Option<Invalid>,
        }

        impl FileKeys for $name {
            const SECTION: &str = $section;

            fn file(&self) -> &str {
                &self.file
            }

            fn dialect(&self) -> SeriesOptions {
                let Self { date_column, date_order, encoding, sheet, .. } = self.clone();
                let invalid = self.invalid.unwrap_or_default();
                SeriesOptions { date_column, date_order, encoding, sheet, invalid, ..SeriesOptions::default() }
            }
        }
    };
}

/// Declares a `file_keys!` table for a file of values, adding `units`, `from` and `decimal`.
macro_rules! level_keys {
    ($section:literal, $name:ident { $($own:tt)* }) => {
        file_keys!($section, $name {
            $($own)*
            /// The units of the values. Default: read from the file, if that leaves no doubt.
            units: Option<Units>,
            /// The date of the first row to keep.
            from: Option<Day>,
            /// The decimal mark in numbers such as 1,234.
            decimal: Option<DecimalMark>,
        });

        impl $name {
            /// How to read one column, up to a date.
            pub fn options(&self, column: Option<&str>, to: Option<Date>) -> SeriesOptions {
                let units = self.units;
                let decimal = self.decimal;
                let from = self.from.map(|day| day.0);
                let column = column.map(String::from);
                SeriesOptions { column, units, decimal, from, to, ..self.dialect() }
            }
        }
    };
}

/// Declares a `level_keys!` table for a file of rates, adding `column` and `compounding`.
macro_rules! rate_keys {
    ($section:literal, $name:ident { $($own:tt)* }) => {
        level_keys!($section, $name {
            $($own)*
            /// The column of rates: its name, or its place counted from 1. Default: the only one, or else that which is headed as a close, a price or a value.
            #[schemars(extend("type" = ["string", "integer"]))]
            pub column: Option<String>,
            /// How the rates are quoted. Default "continuous".
            pub compounding: Option<Compounding>,
        });
    };
}

file_keys!("market.holidays_file", HolidayFileKeys {});

rate_keys!("market.rate_file", RateFileKeys {});

rate_keys!("short_rate", ShortRateKeys {
    /// The ARIMA order [p, d, q]: [0, 1, 0] is a random walk and [1, 0, 0] an AR(1). Default [0, 1, 1].
    order: Option<[usize; 3]>,
    /// Whether to search for outliers and remove their effects. Default true.
    outliers: Option<bool>,
    /// The t value from which an outlier counts. Default 4.
    critical_value: Option<f64>,
});

level_keys!("term_structure_test", TermStructureTestKeys {
    /// The column of the short implied volatility: its name, or its place counted from 1.
    #[schemars(extend("type" = ["string", "integer"]))]
    pub short: String,
    /// The column of the long one.
    #[schemars(extend("type" = ["string", "integer"]))]
    pub long: String,
    /// The short maturity, in trading days.
    short_days: usize,
    /// The long maturity, in trading days.
    long_days: usize,
    /// The first date to test. Earlier rows only fit the mean-reverting model. Default: all rows do both.
    pub test_from: Option<Day>,
    /// The date of the last row to keep.
    pub to: Option<Day>,
    /// The mean-reverting model's AR(1), in place of a fitted one.
    mean_reverting: Option<AutoregressionKeys>,
    /// The lags of the Ljung-Box test. Default 5.
    lags: Option<usize>,
    /// The lags of the Newey-West t value. Default: Andrews' rule.
    newey_west_lags: Option<usize>,
});

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct AutoregressionKeys {
    /// In percent squared per day.
    constant: f64,
    /// Between 0 and 1.
    slope: f64,
}

impl ShortRateKeys {
    /// The order, and the critical value of any search for outliers.
    pub fn settings(&self) -> Valid<(Order, Option<f64>)> {
        let [p, d, q] = self.order.unwrap_or([0, 1, 1]);
        if p > 10 || d > 1 || q > 10 {
            let cure = "give [p, d, q] with at most 10 lags of each kind, and d of 0 or 1";
            let cause = format!("the order [{p}, {d}, {q}] is outside the limits");
            return Err(Fault::new("short_rate.order", cause, cure));
        }
        let critical_value = self.critical_value.unwrap_or(4.0);
        let critical_value = limited("short_rate.critical_value", critical_value, 2.0..=100.0)?;
        Ok((
            Order { p, d, q },
            self.outliers.unwrap_or(true).then_some(critical_value),
        ))
    }

    pub fn filled(&self, model: &ShortRateModel) -> Self {
        let Order { p, d, q } = model.order;
        let critical_value = model.critical_value;
        Self {
            order: Some([p, d, q]),
            outliers: Some(critical_value.is_some()),
            critical_value,
            compounding: Some(self.compounding.unwrap_or_default()),
            ..self.clone()
        }
    }
}

impl TermStructureTestKeys {
    pub fn days(&self) -> Valid<[usize; 2]> {
        const LONG: &str = "term_structure_test.long_days";
        let short = limited("term_structure_test.short_days", self.short_days, DAYS)?;
        if limited(LONG, self.long_days, DAYS)? <= short {
            let cause = format!("`long_days` is not above `short_days`, which is {short}");
            return Err(Fault::new(
                LONG,
                cause,
                "give each column's maturity in trading days",
            ));
        }
        Ok([short, self.long_days])
    }

    /// The lags of the Ljung-Box test and of the Newey-West variance, for `rows` residuals.
    pub fn lags(&self, rows: usize) -> Valid<(usize, Option<usize>)> {
        let newey_west = |lags| limited("term_structure_test.newey_west_lags", lags, 0..=rows / 2);
        Ok((
            limited(
                "term_structure_test.lags",
                self.lags.unwrap_or(5),
                1..=(rows / 2).min(100),
            )?,
            self.newey_west_lags.map(newey_west).transpose()?,
        ))
    }

    pub fn mean_reverting(&self) -> Valid<Option<Reversion>> {
        const KEY: &str = "term_structure_test.mean_reverting";
        let reversion = |AutoregressionKeys { constant, slope }| {
            let constant = limited(&format!("{KEY}.constant"), constant, 1e-12..=1e12)?;
            let refusal = || {
                Fault::new(
                    KEY,
                    "this AR(1) does not revert",
                    "give a `slope` between 0 and 1",
                )
            };
            Reversion::of_autoregression(constant, slope).ok_or_else(refusal)
        };
        self.mean_reverting.map(reversion).transpose()
    }

    pub fn filled(&self, lags: usize) -> Self {
        Self {
            lags: Some(lags),
            ..self.clone()
        }
    }
}
