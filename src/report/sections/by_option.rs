//! What the tables that have a row for each option share.

use crate::report::source::{Contract, PriceSet, Source};
use crate::report::table::{OnPage, Rows, Table};
use crate::report::text::{given, keyword};
use crate::results::Price;

/// A table with a row for each option that there is room for.
pub(super) fn by_option(source: &Source, name: &str, title: &str) -> Rows<Contract> {
    Table::of(name, title, source.shown.contracts())
        .key("Type", "", |option| keyword(option.option_type))
        .optional_key("Expiry", |option| Some(option.maturity.expiry?.to_string()))
        .key(&source.periods_heading(), "", |option| {
            option.maturity.days.to_string()
        })
        .key("Strike", "", |option| given(option.strike))
}

/// Such a table of one set's `figures`.
pub(super) fn of_set(
    source: &Source,
    set: &PriceSet,
    figures: &str,
    title: &str,
) -> Rows<Contract> {
    by_option(source, &set.file_name(figures), title).shown(match set.is_repeat {
        true => OnPage::Absent,
        false => OnPage::Open,
    })
}

/// A column's cells: an amount of money from each option's price.
pub(super) fn money(
    source: &Source,
    set: &PriceSet,
    figure: fn(&Price) -> Option<f64>,
) -> impl Fn(&Contract) -> Option<String> {
    move |&option| Some(source.money(figure(set.price(option)?)?))
}

pub(super) fn in_currency(source: &Source) -> String {
    format!("In the spot's currency. {}", source.abridgement())
        .trim_end()
        .into()
}
