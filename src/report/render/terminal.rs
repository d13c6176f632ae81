//! Plain text, in aligned columns.

use std::fmt;

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use crate::report::document::{Answer, Block, Section};
use crate::report::table::{Column, GUTTER, LINE_WIDTH, Table};
use crate::report::text::printable;

const DOUBTS: &str = "Doubts";
const BOLD: Style = Style::new().bold();
const TOPIC: Style = AnsiColor::Cyan.on_default();
const CAUTION: Style = AnsiColor::Yellow.on_default();
/// Narrower text cannot be read, and is left for the terminal to break.
const MIN_WIDTH: usize = 40;

/// Writes the sections to the formatter's width, and with colours if it has the `#` flag.
pub(in crate::report) fn terminal(sections: &[Section], f: &mut fmt::Formatter) -> fmt::Result {
    let screen = Screen {
        width: f.width().unwrap_or(LINE_WIDTH).max(MIN_WIDTH),
        has_colours: f.alternate(),
    };
    let text = String::from_iter(sections.iter().map(|section| screen.section(section)));
    f.write_str(text.trim_start_matches('\n'))
}

struct Screen {
    width: usize,
    has_colours: bool,
}

impl Screen {
    fn section(&self, section: &Section) -> String {
        let mut text = String::new();
        let mut indent = DOUBTS.len() + GUTTER;
        for block in section.unfolded() {
            match block {
                Block::Answers(answers) => {
                    let topics = answers.iter().map(|answer| answer.topic.len() + GUTTER);
                    indent = topics.fold(indent, usize::max);
                    text.push('\n');
                    text.extend(answers.iter().map(|answer| self.answer(answer, indent)));
                }
                Block::Doubts(doubts) => {
                    let topic = self.painted(&format!("{DOUBTS:indent$}"), CAUTION);
                    text.extend([&topic, self.wrapped(&doubts.join(" "), indent).trim_start()]);
                }
                Block::Finding(finding) => text.extend(["\n", &self.wrapped(finding, 0)]),
                Block::Text(note) => text += &self.wrapped(note, GUTTER),
                Block::Table(table) => text.extend(["\n", &self.table(table)]),
                _ => {}
            }
        }
        text
    }

    fn painted(&self, text: &str, style: Style) -> String {
        match self.has_colours {
            true => format!("{style}{text}{style:#}"),
            false => text.into(),
        }
    }

    /// Indented lines that fit. Prose is hard to read beyond the width of a page.
    fn wrapped(&self, text: &str, indent: usize) -> String {
        let margin = " ".repeat(indent);
        let options = textwrap::Options::new(self.width.min(LINE_WIDTH))
            .word_splitter(textwrap::WordSplitter::NoHyphenation)
            .initial_indent(&margin)
            .subsequent_indent(&margin);
        textwrap::fill(printable(text).trim(), options) + "\n"
    }

    fn answer(&self, answer: &Answer, indent: usize) -> String {
        let headline = printable(&answer.headline);
        let lines = self.wrapped(&format!("{headline} {}", answer.text), indent);
        let topic = self.painted(&format!("{:indent$}", answer.topic), TOPIC);
        match lines.trim_start().strip_prefix(&headline) {
            Some(rest) => topic + &self.painted(&headline, BOLD) + rest,
            None => topic + lines.trim_start(),
        }
    }

    fn table(&self, table: &Table) -> String {
        let part = |(index, columns): (usize, Vec<&Column>)| {
            // The first part lists every row, and the others those that they add to.
            let is_shown =
                |&row: &usize| index == 0 || columns.iter().any(|own| own.has_value(row));
            aligned(&columns, (0..table.rows()).filter(is_shown))
        };
        let parts = table.parts(self.width, false).into_iter();
        let parts = Vec::from_iter(parts.enumerate().map(part));
        let title = self.painted(self.wrapped(&table.title, 0).trim_end(), BOLD);
        format!("{title}\n{}", parts.join("\n"))
    }
}

fn aligned(columns: &[&Column], rows: impl Iterator<Item = usize>) -> String {
    let widths: Vec<usize> = columns.iter().map(|column| column.width()).collect();
    let line = |entry: &dyn Fn(&Column) -> String| {
        let mut line = String::new();
        for (column, width) in columns.iter().zip(&widths) {
            let text = entry(column);
            let fill = " ".repeat(width.saturating_sub(text.width()));
            let (left, right) = if column.is_numeric() {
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
    lines.extend(rows.map(|row| {
        line(&|column| column.cells[row].text.clone() + &" ".repeat(column.cells[row].padding))
    }));
    lines.join("\n") + "\n"
}
