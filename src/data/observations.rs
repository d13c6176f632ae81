//! Values with their dates, cut to the window and put in order.

use jiff::civil::Date;

use super::account::Account;
use super::message::exact;
use super::table::{Content, Stamp, Table, numbers};
use super::{SeriesOptions, Units};
use crate::error::{Checked, InputError};
use crate::stats::median;

/// Numbers that stand for no value, as in Ken French's library.
const MISSING_CODES: [f64; 6] = [-99.0, -99.99, -999.0, -999.99, -9999.0, -99999.0];
/// CRSP's codes for a missing return, which no return in decimals can equal.
const DECIMAL_MISSING_CODES: [f64; 5] = [-44.0, -55.0, -66.0, -77.0, -88.0];

/// Where values came from, which decides how a message points at one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    File,
    Memory,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Observation {
    /// When the value was observed; meaningless in a source without dates.
    pub stamp: Stamp,
    pub value: f64,
    /// The line of the file, or the position in memory, counted from 1.
    pub place: usize,
}

/// Finite prices or returns.
#[derive(Debug)]
pub(super) struct Observations {
    pub rows: Vec<Observation>,
    pub dated: bool,
    pub origin: Origin,
}

/// Keeps the rows from `options.from` to `options.to`, both included.
pub(super) fn keep_window<T>(
    rows: &mut Vec<(Stamp, T)>,
    dated: bool,
    options: &SeriesOptions,
    account: &mut Account,
) -> Checked<()> {
    if options.from.is_none() && options.to.is_none() {
        return Ok(());
    }
    if !dated {
        return Err(InputError::new(
            "the data have no dates for `data.from` and `data.to` to select by",
            "remove those keys, or name the dates with `data.date_column`",
        ));
    }
    let from = options.from.unwrap_or(Date::MIN);
    let to = options.to.unwrap_or(Date::MAX);
    if from > to {
        let cause = format!("`data.from` ({from}) is after `data.to` ({to})");
        return Err(InputError::new(cause, "swap them"));
    }
    let dates = || rows.iter().map(|(stamp, _)| stamp.date);
    let extent = dates().min().zip(dates().max());
    account.retain(rows, "outside the dates asked for", |(stamp, _)| {
        (from..=to).contains(&stamp.date)
    });
    match extent {
        Some((first, last)) if rows.is_empty() => Err(InputError::new(
            format!(
                "no row lies between `data.from` and `data.to`: the data run from {first} to {last}"
            ),
            "widen the dates",
        )),
        _ => Ok(()),
    }
}

impl Observations {
    /// The numbers that a column has in these rows.
    pub(super) fn read(
        table: &Table,
        column: usize,
        mut stamped: Vec<(Stamp, usize)>,
        dated: bool,
        options: &SeriesOptions,
        account: &mut Account,
    ) -> Checked<Self> {
        account.skip(
            options.invalid,
            &mut stamped,
            "unreadable number",
            |&(_, row)| Content::of(table.cell(row, column)) == Content::Number,
        )?;
        let rows: Vec<usize> = stamped.iter().map(|&(_, row)| row).collect();
        let values = numbers(table, &rows, column, options.decimal, account)?;
        let observe = |((stamp, row), value)| Observation {
            stamp,
            value,
            place: table.line(row),
        };
        let rows = stamped.into_iter().zip(values).map(observe).collect();
        Ok(Self {
            rows,
            dated,
            origin: Origin::File,
        })
    }

    pub(super) fn values(&self) -> Vec<f64> {
        self.rows.iter().map(|row| row.value).collect()
    }

    /// Drops the numbers that stand for no value, where no value could be of their size or sign.
    pub(super) fn drop_missing_codes(&mut self, units: Option<Units>, account: &mut Account) {
        let is_code = |value: f64| {
            MISSING_CODES.contains(&value)
                || units == Some(Units::Decimal) && DECIMAL_MISSING_CODES.contains(&value)
        };
        let values = || self.rows.iter().map(|row| row.value);
        let Some(code) = values().find(|&value| is_code(value)) else {
            return;
        };
        let mut sizes: Vec<f64> = values()
            .filter(|&value| !is_code(value))
            .map(f64::abs)
            .collect();
        // Ten times the median size is a judgement: a smaller factor would drop real values.
        let is_implausible = values().all(|value| is_code(value) || value > 0.0)
            || 10.0 * median(&mut sizes) < code.abs();
        if is_implausible {
            account.notes.push(format!("{code} marks a missing value"));
            account.retain(&mut self.rows, "missing value", |row| !is_code(row.value));
        }
    }

    /// Sorts oldest first and drops exact repeats. Refuses two values for one moment.
    pub(super) fn put_in_order(&mut self, account: &mut Account) -> Checked<()> {
        if !self.dated {
            account
                .notes
                .push("no dates: rows taken as oldest first".into());
            return Ok(());
        }
        let instant = |row: &Observation| row.stamp.instant;
        let steps = |order| {
            self.rows
                .windows(2)
                .filter(move |w| instant(&w[0]).cmp(&instant(&w[1])) == order)
        };
        let forward = std::cmp::Ordering::Less;
        let back = std::cmp::Ordering::Greater;
        let newest_first = steps(back).count() > steps(forward).count();
        if newest_first {
            account.notes.push("newest first".into());
        }
        if let Some([before, after]) = steps(if newest_first { forward } else { back }).next() {
            let message = format!(
                "the rows are out of order, first at {}, where {} follows {}; they were sorted, so check that no date is mistyped",
                self.place(after),
                after.stamp.date,
                before.stamp.date,
            );
            account.warn("unsorted-dates", message);
        }
        self.rows.sort_by_key(instant);

        let conflicts =
            |w: &&[Observation]| instant(&w[0]) == instant(&w[1]) && w[0].value != w[1].value;
        if let Some([first, second]) = self.rows.windows(2).find(conflicts) {
            let cause = format!(
                "{} appears twice, with {} here and {} at {}",
                second.stamp.date,
                exact(second.value),
                exact(first.value),
                self.place(first),
            );
            let cure = "delete the wrong row; rows of one day need different times";
            return Err(self.refuse(second, cause, cure));
        }
        let mut previous = None;
        account.retain(&mut self.rows, "exact duplicate", |row| {
            previous.replace(instant(row)) != Some(instant(row))
        });
        Ok(())
    }

    fn place(&self, row: &Observation) -> String {
        match self.origin {
            Origin::File => format!("line {}", row.place),
            Origin::Memory => format!("value {}", row.place),
        }
    }

    /// "on 2024-01-31", or without dates "at line 7".
    pub(super) fn when(&self, row: &Observation) -> String {
        if self.dated {
            format!("on {}", row.stamp.date)
        } else {
            format!("at {}", self.place(row))
        }
    }

    /// An error that points at a row.
    pub(super) fn refuse(&self, row: &Observation, cause: String, cure: &str) -> InputError {
        match self.origin {
            Origin::File => InputError::new(cause, cure).at_line(row.place),
            Origin::Memory => InputError::new(format!("{}: {cause}", self.place(row)), cure),
        }
    }

    /// The calendar days from each row to the next.
    pub(super) fn gaps(&self) -> impl Iterator<Item = u32> {
        let hours = |w: &[Observation]| w[1].stamp.date.duration_since(w[0].stamp.date).as_hours();
        self.rows
            .windows(2)
            .map(move |pair| (hours(pair) / 24).max(0) as u32)
    }

    /// The median of the gaps: 0 within the day, 1 for daily data or without dates.
    pub(super) fn usual_gap(&self) -> u32 {
        let mut gaps: Vec<u32> = self.gaps().collect();
        let middle = gaps.len() / 2;
        if self.dated && !gaps.is_empty() {
            *gaps.select_nth_unstable(middle).1
        } else {
            1
        }
    }
}
