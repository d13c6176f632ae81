//! A file's bytes to a table.

use std::sync::OnceLock;

use encoding_rs::UTF_8;

use super::date_columns::{find_clocks, is_named_for_dates};
use super::delimited::{self, Separator};
use super::grid::Grid;
use super::layout::{Content, Extent, Layout};
use super::{Table, archive, file, mentions, words, workbook};
use crate::data::SeriesOptions;
use crate::data::account::Account;
use crate::data::message::quoted;
use crate::error::{Checked, InputError};

/// Reads separated text or a workbook, packed or not, telling which from the bytes.
pub(in crate::data) fn parse_table(
    bytes: &[u8],
    options: &SeriesOptions,
    extent: Extent,
    account: &mut Account,
) -> Checked<Table> {
    let (grid, separator) = read_grid(bytes, options, account)?;
    let layout = Layout::of(&grid, extent)?;
    let mut table = Table {
        grid,
        layout,
        separator,
        has_row_names: false,
        clocks: Vec::new(),
        names: OnceLock::new(),
    };
    table.has_row_names = header_omits_row_names(&table);
    table.clocks = find_clocks(&table);
    describe_layout(&table, account);
    Ok(table)
}

fn header_omits_row_names(table: &Table) -> bool {
    const NEVER_DATES: &str = "open high low close adj adjusted volume strike";
    let Layout { header, body, .. } = &table.layout;
    let names = header
        .clone()
        .max_by_key(|&row| table.grid.filled_width(row));
    let Some((separator, names)) = table.separator.zip(names) else {
        return false;
    };
    let lacks_one = |width: fn(&Grid, usize) -> usize| {
        width(&table.grid, names) + 1 == width(&table.grid, body.start)
    };
    let has_dates = table.content(0) == Content::Date;
    if (has_dates || table.content(0) == Content::Text)
        && mentions(&words(table.cell(names, 0)), NEVER_DATES)
        && !is_named_for_dates(table, 0)
    {
        return lacks_one(Grid::width) || lacks_one(Grid::filled_width);
    }
    let is_counted = table.cell(body.start, 0) == "1" && table.is_counter(0);
    // Between commas, a cell too many may be half of a number that lacks its quotes.
    let is_whole = separator != Separator::Comma
        || has_dates && table.sample(1).any(|cell| cell.contains('.'));
    header.len() == 1
        && lacks_one(Grid::width)
        && lacks_one(Grid::filled_width)
        && (is_counted || (is_whole && !is_named_for_dates(table, 0)))
}

fn describe_layout(table: &Table, account: &mut Account) {
    let Layout {
        header, body, end, ..
    } = &table.layout;
    if let Some(separator) = table
        .separator
        .filter(|&s| s != Separator::Comma && table.columns() > 1)
    {
        account
            .notes
            .push(format!("separated by {}", separator.plural()));
    }
    if header.is_empty() {
        account.notes.push("no header".into());
    } else if body.start > 1 {
        account
            .notes
            .push(format!("data start on line {}", table.line(body.start)));
    }
    if *end < table.grid.rows() {
        let line = table.line(*end);
        account
            .notes
            .push(format!("first table only: another starts on line {line}"));
    }
    account.count_dropped("footer", end - body.end);
    account.count_dropped("later table", table.grid.rows() - end);
}

/// The cells, and for text their separator.
fn read_grid(
    bytes: &[u8],
    options: &SeriesOptions,
    account: &mut Account,
) -> Checked<(Grid, Option<Separator>)> {
    let encoding = options.encoding.as_deref();
    let mut sheet = options.sheet.as_deref();
    let archive::Unpacked { bytes, member } = archive::unpack(bytes, sheet)?;
    if let Some(member) = member {
        account
            .notes
            .push(format!("file {} of the archive", quoted(&member)));
        sheet = None;
    }
    if archive::is_zip(&bytes) {
        if encoding.is_some() {
            let cause = "a workbook has no encoding to set";
            return Err(InputError::new(cause, "remove `data.encoding`"));
        }
        let (grid, name) = workbook::read(&bytes, sheet)?;
        account.notes.push(format!("sheet {}", quoted(&name)));
        return Ok((grid, None));
    }
    if sheet.is_some() {
        return Err(InputError::new(
            "a text file has no sheets",
            "remove `data.sheet`",
        ));
    }
    let (text, encoding) = file::decode(&bytes, encoding)?;
    if encoding != UTF_8 {
        account
            .notes
            .push(format!("encoded in {}", encoding.name()));
    }
    let (grid, separator) = delimited::read(&text)?;
    Ok((grid, Some(separator)))
}
