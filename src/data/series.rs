//! A checked series of returns.

use indexmap::IndexMap;
use jiff::civil::{Date, Time};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use serde::Serialize;

use super::account::Account;
use super::fingerprint::{fingerprint, fingerprint_values};
use super::frequency::Frequency;
use super::limits::ROWS;
use super::message::{OR_SKIP, quoted};
use super::observations::{Observation, Observations, Origin, keep_window};
use super::returns::{Hints, percent_returns};
use super::screening::screen;
use super::sessions::Sessions;
use super::table::{Stamp, repair_swapped};
use super::{SeriesOptions, ValueKind};
use crate::error::Checked;
use crate::error::{InputError, Result};
use crate::stats::mean_and_sd;
use crate::warning::Warning;

/// At least 30 finite returns that are not all equal, oldest first.
#[derive(Debug, Clone)]
pub(crate) struct Series {
    /// The returns, in percent per period.
    pub returns: Vec<f64>,
    /// The date of each return, if the source has dates.
    pub dates: Option<Vec<Date>>,
    /// The calendar days that each return spans, if the source has dates.
    pub calendar_days: Option<Vec<u32>>,
    /// The place in the source of each price or return that was kept, counted from 1.
    pub places: Vec<usize>,
    /// For dated daily data, whether the market opens on each day of the week, from Monday.
    pub open_days: Option<[bool; 7]>,
    /// For dated data, the days on which the market was closed.
    pub sessions: Option<Sessions>,
    pub summary: DataSummary,
    pub warnings: Vec<Warning>,
    /// The SHA-256 of the file's bytes, or of the values and dates given in memory, in hexadecimal.
    pub sha256: String,
    /// Data that were given in memory, as a CSV file that gives this series again.
    pub copy: Option<String>,
}

impl Series {
    /// The series of [`from_values`](Self::from_values), with what a run needs to repeat it.
    pub(crate) fn from_memory(
        values: &[f64],
        dates: Option<&[&str]>,
        options: &SeriesOptions,
    ) -> Result<Self> {
        let series = Self::from_values(values, dates, options)?;
        let mut bytes: Vec<u8> = values
            .iter()
            .flat_map(|value| value.to_le_bytes())
            .collect();
        bytes.extend(dates.into_iter().flatten().flat_map(|date| date.bytes()));
        Ok(Self {
            sha256: fingerprint([bytes]),
            copy: Some(to_csv(values, dates)),
            ..series
        })
    }

    /// Checks prices or returns held in memory as it would a file's. NaN is a missing value.
    /// The dates are in ISO 8601, with or without a time of day. The series has no `sha256`.
    pub(crate) fn from_values(
        values: &[f64],
        dates: Option<&[&str]>,
        options: &SeriesOptions,
    ) -> Result<Self> {
        ROWS.check(values.len())?;
        if let Some(dates) = dates.filter(|dates| dates.len() != values.len()) {
            let cause = format!(
                "there are {} dates for {} values",
                dates.len(),
                values.len()
            );
            return Err(InputError::new(cause, "give one date for each value").into());
        }
        let mut account = Account::default();
        let stamp =
            |i: usize| dates.map_or(Ok(Stamp::default()), |dates| iso_stamp(dates[i], i + 1));
        let mut kept: Vec<(Stamp, usize)> = (0..values.len())
            .map(|i| Ok((stamp(i)?, i)))
            .collect::<Checked<_>>()?;
        account.retain(&mut kept, "missing value", |&(_, i)| !values[i].is_nan());
        repair_swapped(&mut kept, &mut account);
        let sessions = dates.and_then(|_| Sessions::of(kept.iter().map(|(stamp, _)| stamp.date)));
        keep_window(&mut kept, dates.is_some(), options, &mut account)?;
        account.skip(
            options.invalid,
            &mut kept,
            "unreadable number",
            |&(_, i)| values[i].is_finite(),
        )?;

        let observe = |(stamp, i): (Stamp, usize)| Observation {
            stamp,
            value: values[i],
            place: i + 1,
        };
        let rows = kept.into_iter().map(observe).collect();
        let observations = Observations {
            rows,
            dated: dates.is_some(),
            origin: Origin::Memory,
        };
        if let Some(row) = observations.rows.iter().find(|row| row.value.is_infinite()) {
            let cure = format!("correct it, or give NaN for a missing value{OR_SKIP}");
            return Err(observations
                .refuse(row, "it is infinite".into(), &cure)
                .into());
        }
        let hints = Hints::default();
        Ok(Self::new(
            observations,
            sessions,
            hints,
            options,
            account,
            String::new(),
        )?)
    }

    /// The median of the calendar days that the returns span, if they are dated.
    pub(crate) fn usual_span(&self) -> Option<u32> {
        let mut spans = self.calendar_days.clone()?;
        let middle = spans.len() / 2;
        Some(*spans.select_nth_unstable(middle).1)
    }

    /// A hash of the returns, their dates and the last prices, whatever else the source holds.
    pub(crate) fn identity(&self) -> String {
        let Self {
            returns,
            dates,
            calendar_days,
            summary,
            ..
        } = self;
        let rest = serde_json::json!([dates, calendar_days, summary.last_price]);
        let spot = summary.unadjusted_close.map(|close| close.to_string());
        fingerprint(
            [fingerprint_values(returns), rest.to_string()]
                .into_iter()
                .chain(spot),
        )
    }

    pub(super) fn new(
        mut observations: Observations,
        sessions: Option<Sessions>,
        hints: Hints,
        options: &SeriesOptions,
        mut account: Account,
        sha256: String,
    ) -> Checked<Self> {
        observations.drop_missing_codes(options.units.or(hints.units), &mut account);
        observations.put_in_order(&mut account)?;
        let (kind, returns) = percent_returns(&mut observations, hints, options, &mut account)?;
        screen(&observations, kind, &returns, &mut account);

        let rows = &observations.rows;
        let count = returns.len();
        let ends = &rows[rows.len() - count..];
        let dates = observations
            .dated
            .then(|| ends.iter().map(|row| row.stamp.date).collect::<Vec<_>>());
        let calendar_days = observations.dated.then(|| {
            // Nothing says when the first of given returns began.
            let first = (kind == ValueKind::Returns).then(|| observations.usual_gap());
            first.into_iter().chain(observations.gaps()).collect()
        });
        let frequency = dates.as_deref().and_then(Frequency::of);
        let (mean, sd) = mean_and_sd(&returns);
        let summary = DataSummary {
            returns: count,
            returns_per_year: frequency.map(|frequency| frequency.per_year),
            first: dates.as_ref().map(|dates| dates[0].to_string()),
            last: dates.as_ref().map(|dates| dates[count - 1].to_string()),
            last_price: (kind == ValueKind::Prices).then(|| ends[count - 1].value),
            unadjusted_close: None,
            mean,
            sd,
            column: None,
            dropped: account.dropped,
            notes: account.notes,
            recent_outlier: account.recent_outlier,
        };
        let open_days = frequency.and_then(|frequency| frequency.open_days);
        let warnings = account.warnings;
        Ok(Self {
            returns,
            dates,
            calendar_days,
            places: rows.iter().map(|row| row.place).collect(),
            open_days,
            sessions,
            summary,
            warnings,
            sha256,
            copy: None,
        })
    }
}

/// The values as CSV, with dates that are known to parse. A zone's name is dropped for its offset.
fn to_csv(values: &[f64], dates: Option<&[&str]>) -> String {
    let Some(dates) = dates else {
        return values
            .iter()
            .fold("value\n".into(), |csv, value| csv + &format!("{value:?}\n"));
    };
    dates
        .iter()
        .zip(values)
        .fold("date,value\n".into(), |csv, (date, value)| {
            let without_zone = date
                .split('[')
                .next()
                .and_then(|date| Pieces::parse(date).ok());
            let date = without_zone.map_or_else(String::new, |pieces| match pieces.time() {
                Some(_) => pieces.to_string(),
                None => pieces.date().to_string(),
            });
            csv + &format!("{date},{value:?}\n")
        })
}

fn iso_stamp(text: &str, place: usize) -> Checked<Stamp> {
    if let Some(date) = plain_date(text) {
        return Ok(Stamp::new(date, 0));
    }
    let pieces = Pieces::parse(text).map_err(|_| {
        let cause = format!("date {place}, {}, is not a date", quoted(text));
        InputError::new(cause, "write it as YYYY-MM-DD, or as YYYY-MM-DDTHH:MM:SS")
    })?;
    let time = pieces
        .time()
        .unwrap_or_default()
        .duration_since(Time::midnight());
    let offset = pieces
        .to_numeric_offset()
        .unwrap_or(Offset::UTC)
        .duration_since(Offset::UTC);
    Ok(Stamp::new(
        pieces.date(),
        (time - offset).as_micros() as i64,
    ))
}

/// YYYY-MM-DD, for which the general parser takes a tenth as long as a whole fit.
fn plain_date(text: &str) -> Option<Date> {
    let &[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1] = text.as_bytes() else {
        return None;
    };
    let two = |tens: u8, ones: u8| {
        let is_number = tens.is_ascii_digit() && ones.is_ascii_digit();
        is_number.then(|| (10 * (tens - b'0') + (ones - b'0')) as i8)
    };
    let year = 100 * i16::from(two(y0, y1)?) + i16::from(two(y2, y3)?);
    Date::new(year, two(m0, m1)?, two(d0, d1)?).ok()
}

/// What was understood of the data.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DataSummary {
    /// The number of returns.
    pub returns: usize,
    /// The number of returns in a year, as their dates imply.
    pub returns_per_year: Option<f64>,
    /// The date of the first return, as YYYY-MM-DD.
    pub first: Option<String>,
    /// The date of the last return, as YYYY-MM-DD.
    pub last: Option<String>,
    /// The last price, where the data are prices.
    pub last_price: Option<f64>,
    /// The last close as it was quoted, where the prices are adjusted and it differs.
    pub unadjusted_close: Option<f64>,
    /// The mean return, in percent.
    pub mean: f64,
    /// The returns' standard deviation, in percent, with divisor n.
    pub sd: f64,
    /// The column that was read.
    pub column: Option<String>,
    /// The rows left out, counted by reason.
    pub dropped: IndexMap<&'static str, usize>,
    /// How the source was read, a short phrase for each decision.
    pub notes: Vec<String>,
    /// The latest suspect value and its date, if it is among the last few.
    #[serde(skip)]
    pub(crate) recent_outlier: Option<String>,
}

impl DataSummary {
    /// The price that options are written on, unless the config gives another.
    pub(crate) fn spot(&self) -> Option<f64> {
        self.unadjusted_close.or(self.last_price)
    }
}
