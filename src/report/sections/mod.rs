//! What the report says. Each section is a function of the [`Source`].
//!
//! A column without figures, a panel without data, and a table, figure or section that is left
//! empty all drop out by themselves, so a section need not ask what the study ran.

mod comparison;
mod data;
mod densities;
mod findings;
mod parameters;
mod prices;
mod variances;
mod volatility;

use super::document::{Block, Section};
use super::source::Source;

/// In the order of the page.
const SECTIONS: &[fn(&Source) -> Section] = &[
    findings::section,
    findings::warnings,
    data::section,
    parameters::section,
    volatility::section,
    variances::section,
    prices::section,
    densities::section,
    comparison::section,
];

pub(super) fn all(source: &Source) -> Vec<Section> {
    let sections = SECTIONS.iter().map(|section| section(source));
    sections.filter(|section| section.blocks.iter().any(Block::is_result)).collect()
}
