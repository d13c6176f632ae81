//! Plain text, in aligned columns.

use unicode_width::UnicodeWidthStr;

use crate::report::document::{Block, Section};
use crate::report::table::{Column, GUTTER, LINE_WIDTH, Table};
use crate::report::text::printable;

/// The sections in order, but with the first, which sums them up, last: there it stays in view.
pub(in crate::report) fn terminal(sections: &[Section]) -> String {
    let shown = |section: &&Section| {
        let is_text = |block: &Block| !matches!(block, Block::Figure(_) | Block::Warnings(_));
        section.blocks.iter().any(|block| block.is_result() && is_text(block))
    };
    let (summary, rest) = sections.split_at(sections.len().min(1));
    let mut paragraphs = Vec::new();
    for section in rest.iter().chain(summary).filter(shown) {
        paragraphs.push(format!("{}\n{}\n", section.title, "=".repeat(section.title.width())));
        paragraphs.extend(section.blocks.iter().filter_map(block));
    }
    paragraphs.join("\n")
}

fn block(block: &Block) -> Option<String> {
    match block {
        Block::Text(text) => Some(wrapped(text, "")),
        Block::Points(points) => Some(points.iter().map(|point| wrapped(point, "- ")).collect()),
        Block::Table(table) => Some(titled(table)),
        Block::Heading(_) | Block::Guide(_) | Block::Warnings(_) | Block::Figure(_) => None,
    }
}

/// Lines that fit, the first led by `bullet` and the others indented to match.
fn wrapped(text: &str, bullet: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in printable(text).split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < LINE_WIDTH => line.extend([" ", word]),
            Some(_) => lines.push(" ".repeat(bullet.len()) + word),
            None => lines.push(format!("{bullet}{word}")),
        }
    }
    lines.join("\n") + "\n"
}

fn titled(table: &Table) -> String {
    let parts = table.narrow_parts().into_iter().map(|columns| aligned(&columns, table.rows()));
    wrapped(&table.title, "") + &parts.collect::<Vec<_>>().join("\n")
}

fn aligned(columns: &[&Column], rows: usize) -> String {
    let widths: Vec<usize> = columns.iter().map(|column| column.width()).collect();
    let line = |entry: &dyn Fn(&Column) -> String| {
        let mut line = String::new();
        for (column, width) in columns.iter().zip(&widths) {
            let text = entry(column);
            let fill = " ".repeat(width.saturating_sub(text.width()));
            let (left, right) = if column.is_numeric { (fill, text) } else { (text, fill) };
            line.extend([" ".repeat(GUTTER), left, right]);
        }
        line.trim_end().to_owned()
    };
    let mut lines =
        vec![line(&|column| column.header.clone()), line(&|column| column.unit.clone())];
    lines.retain(|line| !line.is_empty());
    lines.push(line(&|column| "-".repeat(column.width())));
    lines.extend((0..rows).map(|row| {
        line(&|column| column.cells[row].text.clone() + &" ".repeat(column.cells[row].padding))
    }));
    lines.join("\n") + "\n"
}
