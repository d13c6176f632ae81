//! Columns in which a bad cell costs its row, and not the whole file.

use jiff::civil::Date;

use super::date::WrittenDate;
use super::stamps::{NumericDate, choose_an_order};
use super::{Content, Table};
use crate::data::account::Account;
use crate::data::message::Checked;
use crate::data::{DateOrder, DecimalMark};

/// Two columns' dates under one order of day, month and year.
struct Reading {
    order: DateOrder,
    pairs: Vec<[Option<Date>; 2]>,
    /// The dates that are impossible, and the pairs whose later date comes first.
    faults: usize,
}

impl Table {
    /// The number in each row, where there is one. Two decimal marks in one column are refused.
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
            Reading { order, faults: impossible + reversed.count(), pairs }
        };
        let mut readings: Vec<Reading> = DateOrder::candidates(order).map(read).collect();
        readings.sort_by_key(|reading| reading.faults);
        let best = readings.remove(0);
        match readings.iter().find(|rival| rival.faults == best.faults && rival.pairs != best.pairs)
        {
            None => Ok(best.pairs),
            Some(rival) => Err(choose_an_order("the dates", [best.order, rival.order])),
        }
    }
}
