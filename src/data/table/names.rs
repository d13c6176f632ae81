//! Finding columns by the name that a user gives.

use std::collections::HashMap;

/// How names are compared, from the strictest: as written, ignoring case, ignoring punctuation too.
const SPELLINGS: [fn(&str) -> String; 3] = [
    |name| name.trim().to_owned(),
    |name| name.trim().to_lowercase(),
    |name| {
        name.to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), "")
    },
];

/// The columns that answer to each name, under each spelling.
#[derive(Debug)]
pub(super) struct Names {
    by_spelling: [HashMap<String, Vec<usize>>; 3],
    positions: Vec<usize>,
}

impl Names {
    /// Indexes the names of each column.
    pub fn new(columns: &[Vec<String>]) -> Self {
        Self {
            by_spelling: SPELLINGS.map(|spell| index_names(columns, spell)),
            positions: (0..columns.len()).collect(),
        }
    }

    /// The columns that answer to a name under the strictest spelling that finds any, or else as a
    /// position counted from 1.
    pub fn find(&self, wanted: &str) -> &[usize] {
        let mut indices = SPELLINGS.iter().zip(&self.by_spelling);
        let by_name = indices.find_map(|(spell, index)| Some(&index.get(&spell(wanted))?[..]));
        let by_position = || {
            let position: usize = wanted.trim().parse().ok()?;
            self.positions.get(position.checked_sub(1)?..position)
        };
        by_name.or_else(by_position).unwrap_or_default()
    }
}

/// The columns that answer to each name under one spelling.
fn index_names(columns: &[Vec<String>], spell: fn(&str) -> String) -> HashMap<String, Vec<usize>> {
    let mut index: HashMap<String, Vec<usize>> = HashMap::new();
    for (column, names) in columns.iter().enumerate() {
        for name in names {
            let columns = index.entry(spell(name)).or_default();
            if columns.last() != Some(&column) {
                columns.push(column);
            }
        }
    }
    index.remove("");
    index
}
