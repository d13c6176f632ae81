//! One page that needs no other file, no network and no script.

use std::io;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use rayon::prelude::*;

use crate::report::document::{Answer, Block, Section};
use crate::report::plot::{self, Figure, Framed, Panel, Picture, Shape};
use crate::report::symbol::Symbol;
use crate::report::table::{Column, Content, OnPage, Table};
use crate::report::text::printable;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";
/// The characters of a table that fit across the page.
const TABLE_WIDTH: usize = 140;
/// The doubts that leave room for the plots on the first screen.
const OPEN_DOUBTS: usize = 5;

pub(in crate::report) struct Page<'a> {
    pub title: &'a str,
    /// What the study is of, and how to repeat it.
    pub subtitle: &'a str,
    pub sections: &'a [Section],
    pub footer: &'a str,
}

pub(in crate::report) fn html(page: &Page) -> io::Result<String> {
    let bodies: Vec<Markup> = page.sections.iter().map(body).collect::<io::Result<_>>()?;
    let anchor = |section: &Section| section.title.to_lowercase().replace(' ', "-");
    let title = printable(page.title);
    let markup = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                link rel="icon" href="data:,";
                title { (title) " · volbayes" }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                nav {
                    @for section in page.sections {
                        a href={ "#" (anchor(section)) } { (section.title) } " "
                    }
                }
                main {
                    header { h1 { (title) } p { (printable(page.subtitle)) } }
                    @for (section, body) in page.sections.iter().zip(&bodies) {
                        section id=(anchor(section)) { h2 { (section.title) } (body) }
                    }
                    footer { "Made by volbayes " (env!("CARGO_PKG_VERSION")) ". " (page.footer) }
                }
            }
        }
    };
    Ok(markup.into_string())
}

fn body(section: &Section) -> io::Result<Markup> {
    let blocks: io::Result<Vec<Markup>> = section.blocks.par_iter().map(block).collect();
    Ok(html! { @for block in blocks? { (block) } })
}

fn block(block: &Block) -> io::Result<Markup> {
    Ok(match block {
        Block::Answers(answers) => html! { dl.answers { @for each in answers { (answer(each)) } } },
        Block::Doubts(points) => doubts(points),
        Block::Heading(text) => html! { h3 { (printable(text)) } },
        Block::Finding(text) => html! { p { (prose(text)) } },
        Block::Text(text) => html! { p.note { (prose(text)) } },
        Block::Guide(text) => html! {
            details.guide { summary { "How to read this" } p { (prose(text)) } }
        },
        Block::Equations(lines) => html! {
            div.equations { @for line in lines { p { (mathematics(line)) } } }
        },
        Block::Table(content) => table(content),
        Block::Figure(content) => figure(content)?,
        Block::Fold(part) => titled(&part.title, true, body(part)?),
    })
}

fn answer(answer: &Answer) -> Markup {
    html! {
        div {
            dt { (answer.topic) }
            dd { strong { (printable(&answer.headline)) } " " (prose(&answer.text)) }
        }
    }
}

fn doubts(points: &[String]) -> Markup {
    let (open, more) = points.split_at(points.len().min(OPEN_DOUBTS));
    let list = |points: &[String]| html! { ul { @for point in points { li { (prose(point)) } } } };
    html! {
        aside.doubts {
            h3 { "What to doubt" }
            (list(open))
            @if !more.is_empty() { details.guide { summary { (more.len()) " more" } (list(more)) } }
        }
    }
}

/// Marks up text, with anything between backticks as code.
fn prose(text: &str) -> Markup {
    html! {
        @for (index, part) in printable(text).split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

/// Marks up a line with its `_{subscripts}` and `^{powers}`.
fn mathematics(line: &str) -> Markup {
    html! {
        @for part in line.split('}') {
            @if let Some((text, lowered)) = part.split_once("_{") {
                (text) sub { (lowered) }
            } @else if let Some((text, raised)) = part.split_once("^{") {
                (text) sup { (raised) }
            } @else {
                (part)
            }
        }
    }
}

fn titled(title: &str, is_folded: bool, body: Markup) -> Markup {
    html! {
        @if is_folded {
            details { summary { (printable(title)) } (body) }
        } @else {
            figure { figcaption { (printable(title)) } (body) }
        }
    }
}

fn table(table: &Table) -> Markup {
    let body = html! {
        @for columns in table.parts(TABLE_WIDTH, true) {
            div.scroll tabindex="0" { table {
                thead { tr {
                    @for column in &columns {
                        th.words[!column.is_numeric()] scope="col" {
                            (column.header) small { (column.unit) }
                        }
                    }
                } }
                tbody {
                    @for row in 0..table.rows() {
                        tr.group[table.starts_group(row)] {
                            @for column in &columns { (cell(column, row)) }
                        }
                    }
                }
            } }
        }
        p.note { (prose(&table.note)) }
    };
    match table.on_page {
        OnPage::Open => titled(&table.title, false, body),
        OnPage::Folded => titled(&table.title, true, body),
        OnPage::Untitled => html! { figure { (body) } },
        OnPage::Absent => html! {},
    }
}

fn cell(column: &Column, row: usize) -> Markup {
    let cell = &column.cells[row];
    let padding = (cell.padding > 0).then(|| {
        // A decimal point is about half as wide as a digit.
        let point = if cell.text.contains('.') { 0.0 } else { 0.5 };
        format!("--pad:{}ch", cell.padding as f64 - point)
    });
    let content = match column.content {
        Content::Numbers => html! { (cell.text.replace('-', "−")) },
        Content::Parameters => html! {
            span.symbol { @if let Some(symbol) = Symbol::of(&cell.text) { (mathematics(&symbol.marked_up())) } }
            " " code { (cell.text) }
        },
        Content::Words => match &cell.link {
            Some(path) => html! { a href=(path) { (cell.text) } },
            None => html! { (cell.text) },
        },
    };
    html! { td.words[!column.is_numeric()] style=[padding] { (content) } }
}

fn figure(figure: &Figure) -> io::Result<Markup> {
    let is_folded = figure.open_panels == 0;
    let first = if is_folded {
        usize::MAX
    } else {
        figure.open_panels
    };
    let (first, more) = figure.panels.split_at(first.min(figure.panels.len()));
    let body = html! {
        div.legend {
            @for key in figure.legend() { span { (inline(&key)?) (printable(key.label)) } }
        }
        (panels(figure, first)?)
        p.note { (prose(&figure.caption)) }
        @if !more.is_empty() {
            details.guide { summary { (more.len()) " more" } (panels(figure, more)?) }
        }
    };
    Ok(titled(&figure.title, is_folded, body))
}

/// Each panel is a picture of its own, so that they reflow to the screen's width.
fn panels(figure: &Figure, panels: &[Panel]) -> io::Result<Markup> {
    let shape = figure.shape();
    let class = format!("{shape:?}").to_lowercase();
    Ok(html! {
        div.panels.(class) role="img" aria-label=(printable(&figure.title)) {
            @for panel in panels {
                (inline(&Framed { panel, shape })?)
                // For a phone, in place of the one before.
                @if shape != Shape::Third { (inline(&Framed { panel, shape: Shape::Third })?) }
            }
        }
    })
}

fn inline(picture: &impl Picture) -> io::Result<Markup> {
    plot::svg(picture).map(PreEscaped)
}
