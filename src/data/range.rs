//! A price against the high and the low of its own row.

use super::SeriesOptions;
use super::account::Account;
use super::catalog::Catalog;
use super::headings::Role;
use super::labels::label;
use super::message::{exact, listed};
use super::moves::Stretch;
use super::table::{Table, any_numbers};
use crate::error::{Checked, InputError};

/// A settlement price, or a close from another venue, may lie this share outside the day's trades.
/// A judgement: less would warn of sound rows, and more would miss wrong ones.
const LEEWAY: f64 = 0.05;

/// Warns of the rows whose price is outside their range. If most are, the column is an adjusted
/// price, or else no price of that asset: that is refused, unless the user has named it.
pub(super) fn check(
    table: &Table,
    catalog: &Catalog,
    column: usize,
    rows: &[usize],
    options: &SeriesOptions,
    account: &mut Account,
) -> Checked<()> {
    let bounds = catalog
        .partner(column, Role::Low)
        .zip(catalog.partner(column, Role::High));
    let Some((low, high)) = bounds else {
        return Ok(());
    };
    let read = |column| {
        any_numbers(
            table,
            rows,
            column,
            options.decimal,
            &mut Account::default(),
        )
    };
    let (Ok(lows), Ok(prices), Ok(highs)) = (read(low), read(column), read(high)) else {
        return Ok(());
    };
    let outside = |(index, &row): (usize, &usize)| {
        let [low, price, high] = [lows[index]?, prices[index]?.abs(), highs[index]?];
        let is_inside = ((1.0 - LEEWAY) * low..=(1.0 + LEEWAY) * high).contains(&price);
        let is_known = 0.0 < low && low <= high && price > 0.0;
        (is_known && !is_inside).then(|| {
            let [low, price, high] = [low, price, high].map(exact);
            format!(
                "{price} against {low} to {high} at line {}",
                table.line(row)
            )
        })
    };
    let outside: Vec<String> = rows.iter().enumerate().filter_map(outside).collect();
    let name = label(table, column);
    if outside.is_empty() {
        return Ok(());
    }
    if 10 * outside.len() > rows.len() {
        let stretch = Stretch::of(table, options);
        if is_adjusted(&stretch, column, [low, high]) {
            account.notes.push(format!(
                "column {name} is adjusted, and the highs and lows are not"
            ));
            return Ok(());
        }
        if options.column.is_none() && 2 * outside.len() > rows.len() {
            return Err(InputError::new(
                format!(
                    "column {name} lies outside most rows' low and high, such as {}",
                    outside[0]
                ),
                "check that the headings stand over the right columns, and name the price with `data.column`",
            ));
        }
    }
    let message = format!(
        "column {name} lies outside its row's low and high: {}; correct or delete any wrong row",
        listed(outside.into_iter()),
    );
    account.warn("outside-range", message);
    Ok(())
}

/// Whether a price keeps as steady a ratio to a high or a low as a close does. The limit is a
/// judgement: the ratio to an unrelated price that moves as much would drift by about √2.
fn is_adjusted(stretch: &Stretch, column: usize, range: [usize; 2]) -> bool {
    let own = stretch.moves(column);
    own.is_price_like()
        && range
            .into_iter()
            .any(|bound| own.drift_from(&stretch.moves(bound)) < 1.2)
}
