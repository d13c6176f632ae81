//! Tables, declared a column at a time.

use unicode_width::UnicodeWidthStr;

use super::text::printable;

/// What stands in a cell whose figure does not exist.
const MISSING: &str = "–";
/// The characters in a printed line, and in a terminal's whose width is unknown.
pub(super) const LINE_WIDTH: usize = 100;
/// The characters between two columns.
pub(super) const GUTTER: usize = 2;

#[derive(Debug)]
pub(super) struct Table {
    /// The stem of its file's name.
    pub name: String,
    pub title: String,
    /// How to read it.
    pub note: String,
    pub columns: Vec<Column>,
    pub on_page: OnPage,
}

/// How the page shows a table. Each has its LaTeX file all the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum OnPage {
    Open,
    /// Open, under a heading that says what its title would.
    Untitled,
    /// On request.
    Folded,
    /// Not at all, since it repeats another.
    Absent,
}

#[derive(Debug)]
pub(super) struct Column {
    pub header: String,
    pub unit: String,
    pub role: Role,
    pub cells: Vec<Cell>,
    pub content: Content,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Words,
    /// They are set flush right.
    Numbers,
    /// Their names, for which a medium may have symbols.
    Parameters,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It names the rows, and is repeated when a wide table is split.
    Key,
    Value,
    /// A value that stays with the column before it when a wide table is split.
    Paired,
    /// A value that only the HTML page has room for.
    Detail,
}

#[derive(Debug)]
pub(super) struct Cell {
    pub text: String,
    /// The characters of space after it that line the column's decimal points up.
    pub padding: usize,
    /// The relative path that it leads to, on the page.
    pub link: Option<String>,
}

/// A table in the making, with a row for each `R`.
pub(super) struct Rows<R> {
    rows: Vec<R>,
    table: Table,
}

impl Table {
    pub fn of<R>(
        name: impl Into<String>,
        title: impl Into<String>,
        rows: impl IntoIterator<Item = R>,
    ) -> Rows<R> {
        let name = name.into();
        let title = title.into();
        let table = Self {
            name,
            title,
            note: String::new(),
            columns: Vec::new(),
            on_page: OnPage::Open,
        };
        Rows {
            rows: rows.into_iter().collect(),
            table,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.iter().all(|column| column.role == Role::Key)
    }

    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    /// Whether a key other than the last changes at this row.
    pub fn starts_group(&self, row: usize) -> bool {
        let mut outer = self.with_role(Role::Key).rev().skip(1);
        row > 0 && outer.any(|key| key.cells[row].text != key.cells[row - 1].text)
    }

    pub fn folded(self) -> Self {
        self.folded_if(true)
    }

    pub fn folded_if(mut self, is_folded: bool) -> Self {
        if is_folded && self.on_page != OnPage::Absent {
            self.on_page = OnPage::Folded;
        }
        self
    }

    /// The columns, in as many parts as it takes to fit a `line` of so many characters.
    pub fn parts(&self, line: usize, with_details: bool) -> Vec<Vec<&Column>> {
        let width = |part: &[&Column]| part.iter().map(|c| GUTTER + c.width()).sum::<usize>();
        let mut parts: Vec<Vec<&Column>> = Vec::new();
        let is_value = |column: &&Column| match column.role {
            Role::Key => false,
            Role::Value | Role::Paired => true,
            Role::Detail => with_details,
        };
        let values: Vec<&Column> = self.columns.iter().filter(is_value).collect();
        let keys = Vec::from_iter(self.with_role(Role::Key));
        let pairs = values.chunk_by(|_, next| next.role == Role::Paired);
        // Columns that belong together are parted only if they cannot fit a line by themselves.
        let groups = pairs.flat_map(|pair| match width(&keys) + width(pair) <= line {
            true => pair.chunks(pair.len()),
            false => pair.chunks(1),
        });
        for group in groups {
            match parts.last_mut() {
                Some(part) if width(part) + width(group) <= line => part.extend(group),
                _ => parts.push([&keys, group].concat()),
            }
        }
        parts
    }

    fn with_role(&self, role: Role) -> impl DoubleEndedIterator<Item = &Column> {
        self.columns
            .iter()
            .filter(move |column| column.role == role)
    }
}

impl<R> Rows<R> {
    pub fn key(self, header: &str, unit: &str, cell: impl Fn(&R) -> String) -> Self {
        self.add(Role::Key, header, unit, |row| Some(cell(row)))
    }

    /// Adds a key of parameters' names.
    pub fn parameter(mut self, name: impl Fn(&R) -> String) -> Self {
        self = self.key("Parameter", "", name);
        if let Some(column) = self.table.columns.last_mut() {
            column.content = Content::Parameters;
        }
        self
    }

    pub fn shown(mut self, on_page: OnPage) -> Self {
        self.table.on_page = on_page;
        self
    }

    /// Makes the cells of the last column lead to these relative paths.
    pub fn linked(mut self, path: impl Fn(&R) -> Option<String>) -> Self {
        if let Some(column) = self.table.columns.last_mut() {
            column.content = Content::Words;
            for (cell, row) in column.cells.iter_mut().zip(&self.rows) {
                cell.link = path(row);
            }
        }
        self
    }

    /// Adds a key that the rows may lack.
    pub fn optional_key(self, header: &str, cell: impl Fn(&R) -> Option<String>) -> Self {
        self.add(Role::Key, header, "", cell)
    }

    /// Adds a column, unless it has no cell at all.
    pub fn column(self, header: &str, unit: &str, cell: impl Fn(&R) -> Option<String>) -> Self {
        self.add(Role::Value, header, unit, cell)
    }

    /// Adds a column that makes sense only beside the one before.
    pub fn paired(self, header: &str, unit: &str, cell: impl Fn(&R) -> Option<String>) -> Self {
        self.add(Role::Paired, header, unit, cell)
    }

    /// Adds a column that only the page shows.
    pub fn detail(self, header: &str, unit: &str, cell: impl Fn(&R) -> Option<String>) -> Self {
        self.add(Role::Detail, header, unit, cell)
    }

    /// Finishes the table with a word on how to read it.
    pub fn note(self, note: impl Into<String>) -> Table {
        Table {
            note: note.into(),
            ..self.table
        }
    }

    fn add(
        mut self,
        role: Role,
        header: &str,
        unit: &str,
        cell: impl Fn(&R) -> Option<String>,
    ) -> Self {
        let cells: Vec<Option<String>> = self.rows.iter().map(cell).collect();
        if cells.iter().any(Option::is_some) {
            self.table
                .columns
                .push(Column::new(role, header, unit, &cells));
        }
        self
    }
}

impl Column {
    fn new(role: Role, header: &str, unit: &str, cells: &[Option<String>]) -> Self {
        let is_number = |text: &String| {
            text.replace([',', '<', '>'], "")
                .parse()
                .is_ok_and(f64::is_finite)
        };
        let is_numeric = cells.iter().flatten().all(is_number);
        let tail = |text: &str| match text.find(['.', 'e']) {
            Some(point) if is_numeric => text.len() - point,
            _ => 0,
        };
        let longest = cells
            .iter()
            .flatten()
            .map(|text| tail(text))
            .max()
            .unwrap_or(0);
        let cell = |text: &Option<String>| match text {
            Some(text) => Cell {
                text: printable(text),
                padding: longest - tail(text),
                link: None,
            },
            None => Cell {
                text: MISSING.into(),
                padding: 0,
                link: None,
            },
        };
        let cells = cells.iter().map(cell).collect();
        Self {
            header: printable(header),
            unit: printable(unit),
            role,
            cells,
            content: if is_numeric {
                Content::Numbers
            } else {
                Content::Words
            },
        }
    }

    pub fn is_numeric(&self) -> bool {
        self.content == Content::Numbers
    }

    /// Whether it holds a figure in this row, and does not just name the row.
    pub fn has_value(&self, row: usize) -> bool {
        self.role != Role::Key && self.cells[row].text != MISSING
    }

    /// The column's width in a terminal's characters.
    pub fn width(&self) -> usize {
        let cells = self
            .cells
            .iter()
            .map(|cell| cell.text.width() + cell.padding);
        cells.fold(self.header.width().max(self.unit.width()), usize::max)
    }
}
