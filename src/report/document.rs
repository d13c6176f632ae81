//! What a report says, apart from how any medium sets it.

use super::plot::Figure;
use super::table::Table;

/// A titled run of blocks. All its text is plain: each renderer escapes it.
#[derive(Debug)]
pub(super) struct Section {
    pub title: &'static str,
    pub blocks: Vec<Block>,
}

#[derive(Debug)]
pub(super) enum Block {
    Heading(String),
    Text(String),
    /// Advice on how to read what follows. A terminal has no room for it.
    Guide(String),
    Points(Vec<String>),
    Warnings(Vec<String>),
    /// Texts, each with the relative path that it leads to.
    Links(Vec<(String, String)>),
    Table(Table),
    Figure(Figure),
}

impl Section {
    pub fn new(title: &'static str) -> Self {
        Self {
            title,
            blocks: Vec::new(),
        }
    }

    /// Adds a block, unless it has nothing to show.
    pub fn with(mut self, block: impl Into<Block>) -> Self {
        self.blocks
            .extend(Some(block.into()).filter(|block| !block.is_empty()));
        self
    }

    pub fn with_each<B: Into<Block>>(self, blocks: impl IntoIterator<Item = B>) -> Self {
        blocks.into_iter().fold(self, Self::with)
    }

    pub fn text(self, text: impl Into<String>) -> Self {
        self.with(Block::Text(text.into()))
    }

    pub fn guide(self, text: impl Into<String>) -> Self {
        self.with(Block::Guide(text.into()))
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        self.blocks.iter().filter_map(|block| match block {
            Block::Table(table) => Some(table),
            _ => None,
        })
    }

    pub fn figures(&self) -> impl Iterator<Item = &Figure> {
        self.blocks.iter().filter_map(|block| match block {
            Block::Figure(figure) => Some(figure),
            _ => None,
        })
    }
}

impl Block {
    fn is_empty(&self) -> bool {
        match self {
            Self::Heading(text) | Self::Text(text) | Self::Guide(text) => text.is_empty(),
            Self::Points(items) | Self::Warnings(items) => items.is_empty(),
            Self::Links(links) => links.is_empty(),
            Self::Table(table) => table.is_empty(),
            Self::Figure(figure) => figure.panels.is_empty(),
        }
    }

    /// Whether it reports a result, and does not just lead up to one.
    pub fn is_result(&self) -> bool {
        !matches!(self, Self::Heading(_) | Self::Text(_) | Self::Guide(_))
    }
}

impl From<Table> for Block {
    fn from(table: Table) -> Self {
        Self::Table(table)
    }
}

impl From<Figure> for Block {
    fn from(figure: Figure) -> Self {
        Self::Figure(figure)
    }
}
