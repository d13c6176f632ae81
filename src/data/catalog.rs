//! What each column of a table is: its heading proposes a role, and its numbers confirm it.

use std::collections::HashMap;

use super::SeriesOptions;
use super::headings::{Role, names_symbols, subject};
use super::moves::Stretch;
use super::table::{Content, Table};

/// The role and subject of each column. It is made once for a table, so that a series costs the
/// same however many stand beside it.
#[derive(Debug)]
pub(super) struct Catalog {
    roles: Vec<Role>,
    subjects: Vec<String>,
    /// The column of numbers with each subject and role; `None` where there are several.
    by_subject: HashMap<(String, Role), Option<usize>>,
    /// The columns that are headed as symbols are.
    pub symbols: Vec<usize>,
    /// The columns of text.
    pub texts: Vec<usize>,
}

impl Catalog {
    pub fn of(table: &Table, options: &SeriesOptions) -> Self {
        let columns = || 0..table.columns();
        let mut catalog = Self {
            roles: columns().map(|column| Role::of(table, column)).collect(),
            subjects: columns().map(|column| subject(table, column)).collect(),
            by_subject: HashMap::new(),
            symbols: columns()
                .filter(|&column| names_symbols(table, column))
                .collect(),
            texts: columns()
                .filter(|&column| table.content(column) == Content::Text)
                .collect(),
        };
        for column in columns().filter(|&column| table.content(column) == Content::Number) {
            let key = (catalog.subjects[column].clone(), catalog.roles[column]);
            catalog
                .by_subject
                .entry(key)
                .and_modify(|only| *only = None)
                .or_insert(Some(column));
        }
        let stretch = Stretch::of(table, options);
        for column in columns() {
            if catalog.roles[column] == Role::Adjusted {
                let is_close = match catalog.quoted_price(column) {
                    Some(close) => stretch.moves(column).follows(&stretch.moves(close)),
                    None => {
                        catalog.subjects[column].is_empty() && stretch.moves(column).is_price_like()
                    }
                };
                catalog.roles[column] = if is_close {
                    Role::AdjustedClose
                } else {
                    Role::Unknown
                };
            }
        }
        catalog.pair_lone_closes(&stretch);
        catalog
    }

    /// A table's only close and only adjusted close are of one thing if they move as one, whatever
    /// else their headings say.
    fn pair_lone_closes(&mut self, stretch: &Stretch) {
        let having =
            |role| Vec::from_iter((0..self.roles.len()).filter(|&c| self.roles[c] == role));
        if let (&[adjusted], &[close]) =
            (&having(Role::AdjustedClose)[..], &having(Role::Close)[..])
            // A judgement: their ratio moves only with dividends, splits and rounding.
            && stretch.moves(adjusted).drift_from(&stretch.moves(close)) < 0.1
        {
            self.subjects[adjusted] = self.subjects[close].clone();
        }
    }

    pub fn role(&self, column: usize) -> Role {
        self.roles[column]
    }

    /// The one column that has this role, and is about the same thing as `column`.
    pub fn partner(&self, column: usize, role: Role) -> Option<usize> {
        *self
            .by_subject
            .get(&(self.subjects[column].clone(), role))?
    }

    /// Whether another column holds a high or a close of the same thing as `column`.
    pub fn has_partners(&self, column: usize) -> bool {
        let mut partners = [Role::AdjustedClose, Role::Close, Role::High].into_iter();
        partners.any(|role| {
            self.partner(column, role)
                .is_some_and(|partner| partner != column)
        })
    }

    /// The close, as it was quoted, of the thing that a column is about.
    pub fn quoted_price(&self, column: usize) -> Option<usize> {
        Role::QUOTED
            .into_iter()
            .find_map(|role| self.partner(column, role))
    }
}
