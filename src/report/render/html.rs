//! One page that needs no other file, no network and no script.

use std::io;

use maud::{DOCTYPE, Markup, PreEscaped, html};
use rayon::prelude::*;

use crate::report::document::{Block, Section};
use crate::report::plot::{self, Figure, Framed, Picture, Shape};
use crate::report::table::{Column, Table};
use crate::report::text::printable;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

pub(in crate::report) fn html(
    title: &str,
    sections: &[Section],
    footer: &str,
) -> io::Result<String> {
    let body = |section: &Section| section.blocks.par_iter().map(block).collect();
    let bodies: Vec<Vec<Markup>> = sections.iter().map(body).collect::<io::Result<_>>()?;
    let anchor = |section: &Section| section.title.to_lowercase().replace(' ', "-");
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                link rel="icon" href="data:,";
                title { (printable(title)) " · volbayes" }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                header {
                    h1 { (printable(title)) }
                    nav {
                        @for section in sections {
                            a href={ "#" (anchor(section)) } { (section.title) } " "
                        }
                    }
                }
                main {
                    @for (section, blocks) in sections.iter().zip(&bodies) {
                        section id=(anchor(section)) {
                            h2 { (section.title) }
                            @for block in blocks { (block) }
                        }
                    }
                }
                footer { "Made by volbayes " (env!("CARGO_PKG_VERSION")) ". " (footer) }
            }
        }
    };
    Ok(page.into_string())
}

fn block(block: &Block) -> io::Result<Markup> {
    let items = |items: &[String]| html! { @for item in items { li { (prose(item)) } } };
    Ok(match block {
        Block::Heading(text) => html! { h3 { (printable(text)) } },
        Block::Text(text) | Block::Guide(text) => html! { p { (prose(text)) } },
        Block::Points(points) => html! { ul { (items(points)) } },
        Block::Warnings(warnings) => html! { ul.warnings { (items(warnings)) } },
        Block::Links(links) => html! {
            nav { @for (text, path) in links { a href=(path) { (printable(text)) } " " } }
        },
        Block::Table(content) => table(content),
        Block::Figure(content) => figure(content)?,
    })
}

/// Marks up text, with anything between backticks as code.
fn prose(text: &str) -> Markup {
    html! {
        @for (index, part) in printable(text).split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}

fn captioned(title: &str, caption: &str, is_folded: bool, body: Markup) -> Markup {
    let caption = html! { b { (printable(title)) "." } " " (prose(caption)) };
    html! {
        @if is_folded {
            details { summary { (caption) } (body) }
        } @else {
            figure { figcaption { (caption) } (body) }
        }
    }
}

fn table(table: &Table) -> Markup {
    let body = html! {
        div.scroll tabindex="0" {
            table {
                thead { tr {
                    @for column in &table.columns {
                        th.words[!column.is_numeric] scope="col" {
                            (column.header) small { (column.unit) }
                        }
                    }
                } }
                tbody {
                    @for row in 0..table.rows() {
                        tr.group[table.starts_group(row)] {
                            @for column in &table.columns { (cell(column, row)) }
                        }
                    }
                }
            }
        }
    };
    captioned(&table.title, &table.note, table.is_folded, body)
}

fn cell(column: &Column, row: usize) -> Markup {
    let cell = &column.cells[row];
    let padding = (cell.padding > 0).then(|| {
        // A decimal point is about half as wide as a digit.
        let point = if cell.text.contains('.') { 0.0 } else { 0.5 };
        format!("--pad:{}ch", cell.padding as f64 - point)
    });
    let text = if column.is_numeric {
        cell.text.replace('-', "−")
    } else {
        cell.text.clone()
    };
    html! { td.words[!column.is_numeric] style=[padding] { (text) } }
}

/// Marks up a figure. Each panel is a picture of its own, so that the panels reflow to the screen's
/// width.
fn figure(figure: &Figure) -> io::Result<Markup> {
    let shape = figure.shape();
    let title = printable(&figure.title);
    let class = format!("{shape:?}").to_lowercase();
    let body = html! {
        div.legend {
            @for key in figure.legend() { span { (inline(&key)?) (printable(key.label)) } }
        }
        div.panels.(class) role="img" aria-label=(title) {
            @for panel in &figure.panels {
                (inline(&Framed { panel, shape })?)
                // For a phone, in place of the one before.
                @if shape != Shape::Third { (inline(&Framed { panel, shape: Shape::Third })?) }
            }
        }
    };
    Ok(captioned(&title, &figure.caption, figure.is_folded, body))
}

fn inline(picture: &impl Picture) -> io::Result<Markup> {
    plot::svg(picture).map(PreEscaped)
}
