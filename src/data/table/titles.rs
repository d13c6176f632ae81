//! What a file says above its table.

use jiff::civil::Date;

use super::Table;
use super::date::WrittenDate;

/// The most rows that are read as titles. A judgement, which bounds the time on a long preamble.
const MAX_TITLES: usize = 20;
/// The most runs of three words, or of one, that are tried as a date in a title. Also a judgement.
const MAX_PHRASES: usize = 200;

/// The cells above the last header row, by row.
pub(in crate::data) fn titles(table: &Table) -> impl Iterator<Item = Vec<&str>> {
    let rows = 0..table.layout.body.start.saturating_sub(1).min(MAX_TITLES);
    rows.map(|row| table.grid.cells(row).collect())
}

/// The first date that a title spells out, as in "Date: June 11, 2022, 8:47 PM EDT".
pub(in crate::data) fn date_in_titles(table: &Table) -> Option<Date> {
    titles(table).find_map(date_in_title)
}

/// The first date in one title whose year is in full and whose order is clear.
fn date_in_title(cells: Vec<&str>) -> Option<Date> {
    let text = cells.join(" ").to_lowercase();
    // What follows "expiring" or "expiry" is not the day of the quotes.
    let text = text.split("expir").next()?;
    let words: Vec<&str> = text
        .split([' ', ','])
        .filter(|word| !word.is_empty())
        .collect();
    let phrases = words.windows(3).chain(words.windows(1)).take(MAX_PHRASES);
    let written = phrases.filter_map(|words| WrittenDate::parse(&words.join(" ")));
    let mut clear = written.filter(|date| !date.has_short_year());
    clear.find_map(|date| date.date(date.order?))
}
