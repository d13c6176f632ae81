//! Dated files that hold no prices: rates, implied volatilities, holidays and regressors.

use std::collections::HashMap;
use std::path::Path;

use jiff::civil::Date;

use super::account::Account;
use super::catalog::Catalog;
use super::columns::{Clocks, Columns};
use super::fingerprint;
use super::message::{OR_SKIP, exact};
use super::observations::{Observation, Observations, keep_window};
use super::read::hints;
use super::table::{
    Extent, Table, is_missing_number, parse_table, read_bytes, stamped, stamped_as_written,
};
use super::{SeriesOptions, Units};
use crate::error::{Checked, InputError};
use crate::warning::Warning;

/// The most days that are kept: two centuries of 250 trading days.
const MAX_ROWS: usize = 50_000;

/// An annual figure that files give in percent or as a decimal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    Rate,
    Volatility,
}

/// A file that has been read, but not yet understood.
pub(crate) struct DatedFile {
    table: Table,
    pub sha256: String,
}

/// One column of a [`DatedFile`].
#[derive(Debug, Clone)]
pub(crate) struct Levels {
    /// Each day's last value, oldest first. An annual figure is a decimal.
    pub rows: Vec<(Date, f64)>,
    pub warnings: Vec<Warning>,
}

impl DatedFile {
    pub fn open(path: &Path, options: &SeriesOptions) -> Checked<Self> {
        Self::parse(&read_bytes(path)?, options)
    }

    fn parse(bytes: &[u8], options: &SeriesOptions) -> Checked<Self> {
        let table = parse_table(bytes, options, Extent::FirstTable, &mut Account::default())?;
        Ok(Self {
            table,
            sha256: fingerprint([bytes]),
        })
    }

    /// The date of every row, in a list that may be in any order.
    pub fn dates(&self, options: &SeriesOptions) -> Checked<Vec<Date>> {
        let table = &self.table;
        let mut account = Account::default();
        let clock = Clocks::of(table, options)?
            .of_column(0)
            .ok_or_else(undated)?;
        let mut rows = table.rows(options.invalid, &mut account)?;
        rows.retain(|&row| !table.cell(row, clock.dates).is_empty());
        let stamped = stamped_as_written(table, rows, clock, options, &mut account)?;
        Ok(stamped.iter().map(|(stamp, _)| stamp.date).collect())
    }

    /// The numbers in the column that `options` choose, and the units that the file states.
    fn observations(
        &self,
        options: &SeriesOptions,
        needs_dates: bool,
        account: &mut Account,
    ) -> Checked<(Observations, Option<Units>)> {
        let table = &self.table;
        let mut rows = table.rows(options.invalid, account)?;
        let catalog = Catalog::of(table, options);
        let Columns {
            values: column,
            clock,
        } = Columns::choose(table, &catalog, options)?;
        let clock = needs_dates.then(|| clock.ok_or_else(undated)).transpose()?;
        rows.retain(|&row| !is_missing_number(table.cell(row, column)));
        if rows.is_empty() {
            let cause = format!("column {} holds no values", column + 1);
            return Err(InputError::new(cause, "name another with `data.column`"));
        }
        let stamped = stamped(table, rows, clock, options, account)?;
        let mut observations =
            Observations::read(table, column, stamped, needs_dates, options, account)?;
        observations.drop_missing_codes(None, account);
        let stated = hints(table, &catalog, column).settled_units(options.units)?;
        Ok((observations, stated))
    }

    /// The column that `options` choose, by each number's place in the file.
    pub fn values_by_place(&self, options: &SeriesOptions) -> Checked<HashMap<usize, f64>> {
        let (observations, _) = self.observations(options, false, &mut Account::default())?;
        Ok(observations
            .rows
            .iter()
            .map(|row| (row.place, row.value))
            .collect())
    }

    /// Each day's last number in that column; and whether any day has several.
    pub fn daily_values(&self, options: &SeriesOptions) -> Checked<(Levels, bool)> {
        let mut account = Account::default();
        let (mut observations, _) = self.observations(options, true, &mut account)?;
        observations.put_in_order(&mut account)?;
        let rows = Vec::from_iter(closes(&observations).map(|row| (row.stamp.date, row.value)));
        let is_intraday = rows.len() < observations.rows.len();
        let warnings = account.warnings;
        Ok((Levels { rows, warnings }, is_intraday))
    }

    /// That column as an annual figure, in its window.
    pub fn levels(&self, quantity: Quantity, options: &SeriesOptions) -> Checked<Levels> {
        let mut account = Account::default();
        let (mut observations, stated) = self.observations(options, true, &mut account)?;
        let units = stated.map_or_else(|| quantity.units_of(&observations.values()), Ok)?;

        let mut stamped = observations
            .rows
            .iter()
            .map(|&row| (row.stamp, row))
            .collect();
        keep_window(&mut stamped, true, options, &mut account)?;
        observations.rows = stamped.into_iter().map(|(_, row)| row).collect();
        observations.put_in_order(&mut account)?;
        let rows =
            closes(&observations).map(|row| Ok((row.stamp.date, quantity.decimal(row, units)?)));
        let mut rows: Vec<Checked<_>> = rows.collect();
        account.skip(
            options.invalid,
            &mut rows,
            "impossible value",
            Result::is_ok,
        )?;
        let rows: Vec<_> = rows.into_iter().collect::<Checked<_>>()?;
        if rows.len() > MAX_ROWS {
            let cause = format!("{} days exceed the limit of {MAX_ROWS}", rows.len());
            return Err(InputError::new(cause, "keep fewer with `data.from`"));
        }
        Ok(Levels {
            rows,
            warnings: account.warnings,
        })
    }
}

impl Quantity {
    /// The units, if the values make sense in only one. The cut-offs are judgements: a rate above
    /// 100% or a volatility above 300% is rare, and so is a volatility below 0.5%.
    fn units_of(self, values: &[f64]) -> Checked<Units> {
        let share_above = |limit: f64| {
            values.iter().filter(|value| value.abs() > limit).count() as f64 / values.len() as f64
        };
        match self {
            // One mistyped row must not settle it. A low rate in percent looks like a decimal.
            Self::Rate if share_above(1.0) > 0.1 => Ok(Units::Percent),
            Self::Volatility if share_above(3.0) > 0.5 => Ok(Units::Percent),
            Self::Volatility if share_above(0.5) < 0.5 => Ok(Units::Decimal),
            _ => {
                let example = exact(values.last().copied().unwrap_or(0.0));
                Err(InputError::new(
                    format!("values such as {example} could be in percent or decimals"),
                    "set `data.units` to \"percent\" or \"decimal\"",
                ))
            }
        }
    }

    /// A row's value as a decimal. The limits are judgements, wide enough for a crisis.
    fn decimal(self, row: &Observation, units: Units) -> Checked<f64> {
        let value = if units == Units::Percent {
            row.value / 100.0
        } else {
            row.value
        };
        let (name, lowest, highest) = match self {
            Self::Rate => ("rate", -0.2, 2.0),
            Self::Volatility => ("volatility", 0.001, 10.0),
        };
        if (lowest..=highest).contains(&value) {
            return Ok(value);
        }
        let cause = format!(
            "{}, read {}, is not a {name} from {}% to {}% a year",
            exact(row.value),
            if units == Units::Percent {
                "in percent"
            } else {
                "as a decimal"
            },
            100.0 * lowest,
            100.0 * highest,
        );
        Err(InputError::new(
            cause,
            format!("correct the cell, or set `data.units`{OR_SKIP}"),
        )
        .at_line(row.place))
    }
}

/// The last of each day's observations, which are in order.
fn closes(observations: &Observations) -> impl Iterator<Item = &Observation> {
    let days = observations
        .rows
        .chunk_by(|a, b| a.stamp.date == b.stamp.date);
    days.map(|day| &day[day.len() - 1])
}

fn undated() -> InputError {
    InputError::new(
        "no column holds dates",
        "add one, or name it with `data.date_column`",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_of_holidays_keeps_its_days_and_months() {
        let options = SeriesOptions::default();
        // A swap would put the first list in order, and spread the second over the year.
        for days in [
            ["2019-01-01", "2019-07-04", "2019-05-27"],
            ["2018-01-08", "2020-01-02", "2021-01-11"],
        ] {
            let text = format!("date\n{}\n", days.join("\n"));
            let file = DatedFile::parse(text.as_bytes(), &options).unwrap();
            let expected = days.map(|day| day.parse::<Date>().unwrap());
            assert_eq!(file.dates(&options).unwrap(), expected);
        }
    }

    #[test]
    fn percent_signs_settle_the_units_and_may_not_be_contradicted() {
        let read = |units| {
            let options = SeriesOptions {
                units,
                ..SeriesOptions::default()
            };
            let file =
                DatedFile::parse(b"date,rate\n2020-06-01,0.25%\n2020-06-02,0.5%\n", &options)?;
            file.levels(Quantity::Rate, &options)
        };
        assert_eq!(read(None).unwrap().rows[1].1, 0.005);
        assert!(
            read(Some(Units::Decimal))
                .unwrap_err()
                .cause
                .contains("% sign")
        );
    }
}
