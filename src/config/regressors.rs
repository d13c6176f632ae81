//! `[[model.regressors]]`: its keys and defaults.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::{DateOrder, DecimalMark, Invalid, SeriesOptions};
use crate::model::{Enters, RegressorMoments, RegressorSpec};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RegressorKeys {
    /// A dated text file or workbook, relative to the config. Default: the data's own rows.
    pub file: Option<String>,
    /// The column of values: its name, or its place counted from 1.
    #[schemars(extend("type" = ["string", "integer"]))]
    pub column: String,
    /// The equation that it enters. Default "variance".
    enters: Option<Enters>,
    /// The closes from a value to the return that it enters. Default 1: the value at the previous close.
    lag: Option<usize>,
    /// Whether each value is squared, which makes a variance of a volatility. Default false.
    square: Option<bool>,
    /// Its values at the closes after the last, of which the last holds. Default: it returns to its mean.
    future: Option<Vec<f64>>,
    /// The column of dates: its name, or its place counted from 1.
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
    /// What a faulty row does. Default "refuse".
    invalid: Option<Invalid>,
}

impl RegressorKeys {
    /// The regressor that is this `column` of a model's own.
    pub(super) fn spec(&self, column: usize) -> RegressorSpec {
        RegressorSpec {
            column,
            enters: self.enters.unwrap_or(Enters::Variance),
            lag: self.lag.unwrap_or(1),
            future: (self.future.iter().flatten())
                .map(|&x| self.transformed(x))
                .collect(),
            moments: RegressorMoments::default(),
        }
    }

    /// A value of its column, as the model takes it.
    pub fn transformed(&self, x: f64) -> f64 {
        if self.square == Some(true) { x * x } else { x }
    }

    /// How to read its column, where the file is otherwise read as `usual`.
    pub fn options(&self, usual: SeriesOptions) -> SeriesOptions {
        SeriesOptions {
            column: Some(self.column.clone()),
            date_column: self.date_column.clone().or(usual.date_column),
            date_order: self.date_order.or(usual.date_order),
            decimal: self.decimal.or(usual.decimal),
            encoding: self.encoding.clone().or(usual.encoding),
            sheet: self.sheet.clone().or(usual.sheet),
            invalid: self.invalid.unwrap_or(usual.invalid),
            ..SeriesOptions::default()
        }
    }

    /// These keys with their defaults filled in.
    pub fn filled(&self) -> Self {
        let RegressorSpec { enters, lag, .. } = self.spec(0);
        Self {
            enters: Some(enters),
            lag: Some(lag),
            ..self.clone()
        }
    }
}
