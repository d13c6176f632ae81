//! Reads the returns that `[data]` describes.

use jiff::civil::Date;

use super::files::{absolute, existing_file};
use crate::config::{Config, DataKeys, Day, Fault, Valid};
use crate::data::{Series, SeriesColumn, SeriesOptions, ValueKind, read_series};
use crate::error::{Error, Result};

/// The fewest returns that a series may be cut down to: as many as any series must have.
const MIN_RETURNS: usize = 30;

/// Data that have been read already.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Supplied<'a> {
    /// Prices or returns, which take the place of the config's file.
    Memory {
        values: &'a [f64],
        dates: Option<&'a [&'a str]>,
    },
    /// The config's column of the config's file.
    Column(&'a SeriesColumn<'a>),
}

/// The series, and the keys that read it again from any directory.
pub(super) fn read_data(
    config: &Config,
    keys: DataKeys,
    supplied: Option<Supplied>,
) -> Result<(DataKeys, Option<Series>)> {
    let located = |fault| Error::from(config.locate(fault));
    let is_in_memory = matches!(supplied, Some(Supplied::Memory { .. }));
    let options = options(config, &keys, is_in_memory).map_err(located)?;
    let bare = DataKeys {
        returns: Some(options.returns),
        ..DataKeys::default()
    };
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
            (
                DataKeys {
                    file: Some(absolute(&path)?),
                    ..keys
                },
                series,
            )
        }
        (_, None)
            if DataKeys {
                returns: bare.returns,
                ..keys.clone()
            } == bare =>
        {
            return Ok((bare, None));
        }
        (_, None) => {
            let cause = "[data] has no `file`, and without one only `returns` has an effect";
            return Err(located(Fault::new("data", cause, "give `file` in [data]")));
        }
    };
    let kind = if series.summary.last_price.is_some() {
        ValueKind::Prices
    } else {
        ValueKind::Returns
    };
    Ok((
        DataKeys {
            kind: Some(kind),
            returns: bare.returns,
            ..keys
        },
        Some(series),
    ))
}

/// How the keys say to read the data, if none of them is idle.
pub(super) fn options(
    config: &Config,
    keys: &DataKeys,
    is_in_memory: bool,
) -> Valid<SeriesOptions> {
    const OF_FILES: [&str; 7] = [
        "column",
        "symbol",
        "date_column",
        "date_order",
        "decimal",
        "encoding",
        "sheet",
    ];
    let options = keys.options()?;
    if keys.kind == Some(ValueKind::Prices) && keys.units.is_some() {
        let cause = "`units` has no effect on prices";
        let cure = "remove it, or set `kind = \"returns\"`";
        return Err(Fault::new("data.units", cause, cure));
    }
    if is_in_memory && keys.file.is_none() {
        for key in OF_FILES {
            let reason = "it says how to read a file, and the data are given in memory";
            config.refuse_idle(&format!("data.{key}"), "data.file", reason)?;
        }
    }
    Ok(options)
}

/// Whether the returns run past the `day` of the last quotes. If so, the keys are made to end there.
pub(super) fn cut_at(
    config: &Config,
    keys: &mut DataKeys,
    series: Option<&Series>,
    day: Option<Date>,
) -> Result<bool> {
    let dates = series
        .and_then(|series| series.dates.as_deref())
        .unwrap_or_default();
    let Some(day) = day.filter(|day| dates.last() > Some(day)) else {
        return Ok(false);
    };
    let earlier = dates.partition_point(|&date| date <= day);
    if earlier < MIN_RETURNS {
        let cause = format!("the quotes end on {day}, and only {earlier} returns come before");
        let cure = "give a history that leads up to the quotes, or remove [data]";
        return Err(config.locate(Fault::new("data", cause, cure)).into());
    }
    keys.to = Some(Day(day));
    Ok(true)
}
