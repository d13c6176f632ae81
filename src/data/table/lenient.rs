//! Columns in which a bad cell costs its row, and not the whole file.

use jiff::civil::Date;

use super::date::WrittenDate;
use super::stamps::NumericDate;
use super::{Content, Table};
use crate::data::account::Account;
use crate::data::message::{Checked, quoted};
use crate::data::{DateOrder, DecimalMark};
use crate::error::InputError;

impl Table {
    /// The number in each row, where there is one.
    pub(in crate::data) fn any_numbers(
        &self,
        rows: &[usize],
        column: usize,
        mark: Option<DecimalMark>,
        account: &mut Account,
    ) -> Checked<Vec<Option<f64>>> {
        let is_number = |&row: &usize| Content::of(self.cell(row, column)) == Content::Number;
        let numeric: Vec<usize> = rows.iter().copied().filter(is_number).collect();
        let numbers = self.numbers(&numeric, column, mark, account)?;
        let mut found = numeric.into_iter().zip(numbers).peekable();
        Ok(rows.iter().map(|&row| Some(found.next_if(|next| next.0 == row)?.1)).collect())
    }

    /// Each row's dates in a column of earlier and a column of later ones, which settle the order
    /// of day and month between them.
    pub(in crate::data) fn any_date_pairs(
        &self,
        rows: &[usize],
        columns: [Option<usize>; 2],
        order: Option<DateOrder>,
    ) -> Checked<Vec<[Option<Date>; 2]>> {
        let date = |row, column: Option<usize>, order| {
            let cell = self.cell(row, column?);
            match NumericDate::read(cell) {
                Some((_, stamp)) => Some(stamp.date),
                None => WrittenDate::parse(cell)?.date(order),
            }
        };
        let read = |order| {
            let pairs: Vec<_> =
                rows.iter().map(|&row| columns.map(|column| date(row, column, order))).collect();
            let impossible = pairs.iter().flatten().filter(|date| date.is_none()).count();
            let reversed = pairs.iter().filter(|[a, b]| a.zip(*b).is_some_and(|(a, b)| a > b));
            (impossible + reversed.count(), order, pairs)
        };
        let orders = [DateOrder::Ymd, DateOrder::Mdy, DateOrder::Dmy].into_iter();
        let mut readings: Vec<_> =
            orders.filter(|&each| order.is_none_or(|given| given == each)).map(read).collect();
        readings.sort_by_key(|reading| reading.0);
        let (faults, order, pairs) = readings.remove(0);
        match readings.iter().find(|rival| rival.0 == faults && rival.2 != pairs) {
            None => Ok(pairs),
            Some((_, rival, _)) => Err(InputError::new(
                "the dates can be read in more than one order",
                format!(
                    "set `data.date_order` to {} or {}",
                    quoted(order.name()),
                    quoted(rival.name())
                ),
            )),
        }
    }

    /// The cells above the last header row, by row.
    pub(in crate::data) fn titles(&self) -> impl Iterator<Item = Vec<&str>> {
        let rows = 0..self.layout.body.start.saturating_sub(1).min(20);
        rows.map(|row| self.grid.cells(row).collect())
    }

    /// The first date that a title spells out, as in "Date: June 11, 2022, 8:47 PM EDT".
    pub(in crate::data) fn date_in_titles(&self) -> Option<Date> {
        let in_row = |cells: Vec<&str>| {
            let text = cells.join(" ");
            let words: Vec<&str> = text.split([' ', ',']).filter(|word| !word.is_empty()).collect();
            let phrases = words.windows(3).chain(words.windows(1)).take(200);
            let written = phrases.filter_map(|words| WrittenDate::parse(&words.join(" ")));
            let mut clear = written.filter(|date| !date.has_short_year());
            clear.find_map(|date| date.date(date.order?))
        };
        self.titles().find_map(in_row)
    }
}
