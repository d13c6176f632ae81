//! Plain text, in aligned columns.

use unicode_width::UnicodeWidthStr;

use crate::report::document::{Block, Section};
use crate::report::table::{Column, GUTTER, LINE_WIDTH, Table};
use crate::report::text::printable;

/// Each table with the text that follows it, and the points under their section's title.
pub(in crate::report) fn terminal(sections: &[Section]) -> String {
    let mut text = String::new();
    for section in sections {
        for block in &section.blocks {
            text += &match block {
                Block::Text(text) => wrapped(text, "  "),
                Block::Table(table) => format!("\n{}", titled(table)),
                Block::Points(points) => {
                    let points: String = points.iter().map(|point| wrapped(point, "- ")).collect();
                    format!("\n{}\n{points}", section.title)
                }
                Block::Heading(_)
                | Block::Guide(_)
                | Block::Warnings(_)
                | Block::Links(_)
                | Block::Figure(_) => {
                    continue;
                }
            };
        }
    }
    text.trim_start().into()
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
    let parts = table
        .narrow_parts()
        .into_iter()
        .map(|columns| aligned(&columns, table.rows()));
    wrapped(&table.title, "") + &parts.collect::<Vec<_>>().join("\n")
}

fn aligned(columns: &[&Column], rows: usize) -> String {
    let widths: Vec<usize> = columns.iter().map(|column| column.width()).collect();
    let line = |entry: &dyn Fn(&Column) -> String| {
        let mut line = String::new();
        for (column, width) in columns.iter().zip(&widths) {
            let text = entry(column);
            let fill = " ".repeat(width.saturating_sub(text.width()));
            let (left, right) = if column.is_numeric {
                (fill, text)
            } else {
                (text, fill)
            };
            line.extend([" ".repeat(GUTTER), left, right]);
        }
        line.trim_end().to_owned()
    };
    let mut lines = vec![
        line(&|column| column.header.clone()),
        line(&|column| column.unit.clone()),
    ];
    lines.retain(|line| !line.is_empty());
    lines.push(line(&|column| "-".repeat(column.width())));
    lines.extend((0..rows).map(|row| {
        line(&|column| column.cells[row].text.clone() + &" ".repeat(column.cells[row].padding))
    }));
    lines.join("\n") + "\n"
}
