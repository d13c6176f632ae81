//! Reads a model's regressors, and joins them to the closes without look-ahead.

use std::collections::HashMap;
use std::path::PathBuf;

use indexmap::IndexMap;
use jiff::civil::Date;
use ndarray::Array2;

use super::files::{absolute, existing_file, in_section, warning_in_section};
use crate::config::{Config, DataKeys, Fault, RegressorKeys};
use crate::data::{DatedFile, Series, SeriesOptions};
use crate::error::{Error, InputError, Result};
use crate::store::Input;
use crate::warning::Warning;

/// The most closes in a row at which an earlier value may stand in for a missing one.
const MAX_CARRIED: usize = 5;

/// For the close before the first return and for each return's, any value that has come since the close before.
type Arrivals = Vec<Option<f64>>;

pub(super) struct RegressorReader<'a> {
    pub config: &'a Config,
    pub data: &'a DataKeys,
    pub series: Option<&'a Series>,
    /// The files that were read, by the key of the table that names each.
    pub files: &'a mut IndexMap<String, Input>,
    pub warnings: &'a mut Vec<Warning>,
}

impl RegressorReader<'_> {
    /// A column for each regressor of the model with this index, and a row for each close.
    pub fn columns(&mut self, model: usize, regressors: &[RegressorKeys]) -> Result<Array2<f64>> {
        let closes = self.series.map_or(0, |series| series.returns.len() + 1);
        let mut columns = Array2::zeros((closes, regressors.len()));
        for (place, (keys, mut column)) in (1..).zip(regressors.iter().zip(columns.columns_mut())) {
            let values = self.column(&format!("model.{}.regressors.{place}", model + 1), keys)?;
            column
                .iter_mut()
                .zip(values)
                .for_each(|(cell, x)| *cell = keys.transformed(x));
        }
        Ok(columns)
    }

    fn column(&mut self, section: &str, keys: &RegressorKeys) -> Result<Vec<f64>> {
        let config = self.config;
        let refusal =
            |cause: &str, cure: &str| Error::from(config.locate(Fault::new(section, cause, cure)));
        let series = self
            .series
            .ok_or_else(|| refusal("a regressor needs returns", "give `file` in [data]"))?;
        let (path, usual) = match (&keys.file, &self.data.file) {
            (Some(file), _) => (
                existing_file(config, section, file)?,
                SeriesOptions::default(),
            ),
            (None, Some(file)) => (
                PathBuf::from(file),
                self.data.options().map_err(|fault| config.locate(fault))?,
            ),
            (None, None) => {
                let cause = "the data are given in memory, and have no other columns";
                return Err(refusal(cause, "give the regressor a `file`"));
            }
        };
        let in_file = |error| in_section(error, "regressors", "column").in_file(&path);
        let options = keys.options(usual);
        let file = DatedFile::open(&path, &options).map_err(in_file)?;
        let arrivals = if keys.file.is_some() {
            let Some(dates) = &series.dates else {
                let cause = "a regressor's file is joined by date, and the returns have no dates";
                return Err(refusal(cause, "make it a column of the data's own file"));
            };
            if !dates.is_sorted_by(|a, b| a < b) {
                let cause =
                    "a join by date would show each of a day's returns a value from its end";
                return Err(refusal(cause, "make it a column of the data's own file"));
            }
            let input = Input {
                path: Some(absolute(&path)?),
                sha256: file.sha256.clone(),
            };
            self.files.insert(section.into(), input);
            let (days, is_intraday) = file.daily_values(&options).map_err(in_file)?;
            if is_intraday {
                let cause = "the regressor's file has several values a day, and some may come after the close";
                return Err(refusal(
                    cause,
                    "keep each day's last value that is known at the close",
                ));
            }
            for warning in &days.warnings {
                self.warn(warning_in_section(warning, "regressors", "column"));
            }
            by_date(&days.rows, dates)
        } else {
            by_row(&file.values_by_place(&options).map_err(in_file)?, series)
        };
        let name = &match keys.file.as_ref().and(path.file_name()) {
            Some(file) => format!("`{}` of {}", keys.column, file.display()),
            None => format!("`{}`", keys.column),
        };
        let values = filled(&arrivals, series, name).map_err(|error| error.in_file(&path))?;
        if let Some(warning) = gap_warning(&arrivals, series, name) {
            self.warn(warning);
        }
        Ok(values)
    }

    /// Several models may share a regressor, and so its warnings.
    fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

/// The latest of the dated `rows` at each close. Before the first return, that is the latest before its day.
fn by_date(rows: &[(Date, f64)], dates: &[Date]) -> Arrivals {
    let before = rows.partition_point(|&(date, _)| date < dates[0]);
    let known = dates
        .iter()
        .map(|close| rows.partition_point(|(date, _)| date <= close));
    let mut seen = 0;
    let latest =
        |known: usize| (known > std::mem::replace(&mut seen, known)).then(|| rows[known - 1].1);
    [before].into_iter().chain(known).map(latest).collect()
}

/// The value in each close's own row.
fn by_row(values: &HashMap<usize, f64>, series: &Series) -> Arrivals {
    let rowless = series.returns.len() + 1 - series.places.len();
    let own = series.places.iter().map(|place| values.get(place).copied());
    std::iter::repeat_n(None, rowless).chain(own).collect()
}

fn label(series: &Series, index: usize) -> String {
    match &series.dates {
        Some(dates) => dates[index].to_string(),
        None => format!("return {}", index + 1),
    }
}

/// The arrivals without their gaps. If none comes before the first return, its own stands in.
fn filled(
    arrivals: &Arrivals,
    series: &Series,
    name: &str,
) -> std::result::Result<Vec<f64>, InputError> {
    let Some(mut latest) = arrivals[0].or(arrivals[1]) else {
        let first = arrivals[1..].iter().position(Option::is_some);
        let cure = match first.filter(|_| series.dates.is_some()) {
            Some(first) => format!("set `from = {}` in [data]", label(series, first)),
            None => "give values for the days of the returns".into(),
        };
        let cause = format!(
            "the regressor {name} has no value by the first return, {}",
            label(series, 0)
        );
        return Err(InputError::new(cause, cure));
    };
    let is_gap = |closes: &[Option<f64>]| closes.iter().all(Option::is_none);
    if let Some(first) = arrivals[1..].windows(MAX_CARRIED + 1).position(is_gap) {
        let cause = format!(
            "the regressor {name} has no value at over {MAX_CARRIED} closes from {}",
            label(series, first)
        );
        let cure = "shorten the returns with `from` or `to` in [data], or fill the gap with what was known then";
        return Err(InputError::new(cause, cure));
    }
    let known = |arrival: &Option<f64>| {
        latest = arrival.unwrap_or(latest);
        latest
    };
    Ok(arrivals.iter().map(known).collect())
}

fn gap_warning(arrivals: &Arrivals, series: &Series, name: &str) -> Option<Warning> {
    let last = arrivals[1..].iter().rposition(Option::is_none)?;
    let gaps = arrivals[1..]
        .iter()
        .filter(|arrival| arrival.is_none())
        .count();
    let mut message = format!(
        "the regressor {name} has no value at {gaps} of the closes, last at {}; the latest earlier one stands in",
        label(series, last)
    );
    if 2 * gaps > series.returns.len() {
        message += ". It has another frequency than the returns: if its rows are dated at the start of their periods, as many weekly files are, each looks ahead and needs a longer `lag`";
    }
    Some(Warning::new("regressor-gaps", message))
}
