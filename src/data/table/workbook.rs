//! An xlsx workbook to a grid.

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::grid::Grid;
use super::layout::Content;
use crate::data::limits::{BYTES, SHEETS, STYLE_BYTES};
use crate::data::message::{listed, quoted};
use crate::error::{Checked, InputError};

/// A sheet holds data, and not notes, if this many of its first `TRIAL_ROWS` rows hold a number.
const DATA_ROWS: usize = 20;
const TRIAL_ROWS: usize = 200;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The cells and the name of the sheet asked for, or else of the only sheet that holds data.
pub(super) fn read(bytes: &[u8], wanted: Option<&str>) -> Checked<(Grid, String)> {
    check_unpacked_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    SHEETS.check(workbook.sheets_metadata().len())?;
    let name = match wanted {
        Some(wanted) => find_sheet(&workbook, wanted)?,
        None => only_data_sheet(&mut workbook)?,
    };
    Ok((read_sheet(&mut workbook, &name, usize::MAX)?, name))
}

fn unreadable(reason: impl Display) -> InputError {
    InputError::new(
        format!(
            "this zip archive is not a readable xlsx workbook: {}",
            quoted(&reason.to_string())
        ),
        "save the table as xlsx or CSV, or download it again",
    )
}

/// Unpacks each part into nothing, because the size that an archive declares may be false.
fn check_unpacked_size(bytes: &[u8]) -> Checked<()> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut total = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        let is_styles = part
            .name_raw()
            .to_ascii_lowercase()
            .ends_with(b"styles.xml");
        let limit = if is_styles { STYLE_BYTES } else { BYTES };
        limit.check(usize::try_from(part.size()).unwrap_or(usize::MAX))?;
        let size = io::copy(&mut part.take(limit.most as u64 + 1), &mut io::sink());
        let size = size.map_err(unreadable)? as usize;
        total += size;
        limit.check(size).and(BYTES.check(total))?;
    }
    Ok(())
}

fn find_sheet(workbook: &Workbook, wanted: &str) -> Checked<String> {
    let names = workbook.sheet_names();
    let found = names
        .iter()
        .find(|name| name.to_lowercase() == wanted.to_lowercase());
    found
        .cloned()
        .ok_or_else(|| choose_sheet(format!("there is no sheet {}", quoted(wanted)), &names))
}

fn only_data_sheet(workbook: &mut Workbook) -> Checked<String> {
    let sheets = workbook.sheets_metadata().iter();
    let shown: Vec<String> = sheets
        .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible)
        .map(|sheet| sheet.name.clone())
        .collect();
    let mut with_data = Vec::new();
    for name in &shown {
        let grid = read_sheet(workbook, name, TRIAL_ROWS)?;
        let has_number = |&row: &usize| {
            grid.cells(row)
                .any(|cell| Content::of(cell) == Content::Number)
        };
        if (0..grid.rows()).filter(has_number).count() >= DATA_ROWS {
            with_data.push(name.clone());
        }
    }
    match (&with_data[..], &shown[..]) {
        ([name], _) | ([], [name, ..]) => Ok(name.clone()),
        ([], []) => Err(unreadable("no visible sheet")),
        _ => Err(choose_sheet("several sheets hold data".into(), &with_data)),
    }
}

fn choose_sheet(cause: String, names: &[String]) -> InputError {
    let names = listed(names.iter().map(|name| quoted(name)));
    InputError::new(cause, format!("set `data.sheet` to one of {names}"))
}

/// Streams the cells, so a stray cell in a far corner costs one row and not a rectangle.
fn read_sheet(workbook: &mut Workbook, name: &str, most_rows: usize) -> Checked<Grid> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut grid = Grid::new();
    let mut line = 1;
    while grid.rows() < most_rows
        && let Some(cell) = cells.next_cell().map_err(unreadable)?
    {
        let text = as_text(cell.get_value());
        let (row, column) = cell.get_position();
        if text.is_empty() {
            continue;
        }
        let own_line = row as usize + 1;
        let column = column as usize;
        if own_line > line {
            grid.end_row(line)?;
            line = own_line;
        }
        let gap = column
            .checked_sub(grid.width(grid.rows()))
            .filter(|_| own_line == line);
        let gap = gap.ok_or_else(|| unreadable("cells out of order"))?;
        (0..gap).try_for_each(|_| grid.push(""))?;
        grid.push(&text)?;
    }
    grid.end_row(line)?;
    Ok(grid)
}

/// A value as text that reads back exactly, whatever decimal mark the sheet's text cells use.
fn as_text(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if number.fract() == 0.0 => number.to_string(),
        DataRef::Float(number) => format!("{number:e}"),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::DateTime(moment) if (0.0..1e6).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
            let time = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
            if moment.as_f64() < 1.0 {
                time
            } else {
                format!("{year}-{month:02}-{day:02} {time}")
            }
        }
        DataRef::DateTime(moment) => format!("{:e}", moment.as_f64()),
    }
}
