//! What the report says. Each section is a function of the [`Source`].
//!
//! A column without figures, a panel without data, and a table, figure or section that is left
//! empty all drop out by themselves, so a section need not ask what the study ran.

mod backtest;
mod by_option;
mod checks;
mod comparison;
mod contracts;
mod data;
mod densities;
mod findings;
mod forecasts;
mod greeks;
mod heston;
mod implied;
mod joint;
mod methods;
mod parameters;
mod prices;
mod quotes;
mod rich_cheap;
mod rolling;
mod rolling_risk;
mod short_rate;
mod smile;
mod specification;
mod term_structure;
mod term_structure_test;
mod variances;
mod volatility;

use super::document::{Block, Section};
use super::source::Source;

type Writer = fn(&Source) -> Section;

const PAGE: &[Writer] = &[
    findings::section,
    findings::warnings,
    data::section,
    parameters::section,
    heston::section,
    volatility::section,
    variances::section,
    comparison::section,
    specification::section,
    checks::section,
    rolling::section,
    contracts::section,
    prices::section,
    methods::section,
    greeks::section,
    densities::section,
    term_structure::section,
    forecasts::section,
    short_rate::section,
    term_structure_test::section,
    quotes::section,
    joint::section,
    implied::section,
    backtest::section,
];

/// The findings come last, where they stay in view.
const TERMINAL: &[Writer] = &[
    parameters::section,
    heston::section,
    variances::section,
    comparison::section,
    checks::digest,
    rolling::digest,
    short_rate::digest,
    prices::digest,
    contracts::digest,
    forecasts::section,
    term_structure_test::digest,
    quotes::digest,
    joint::section,
    implied::section,
    backtest::digest,
    findings::section,
];

pub(super) fn all(source: &Source) -> Vec<Section> {
    written(PAGE, source)
}

pub(super) fn brief(source: &Source) -> Vec<Section> {
    written(TERMINAL, source)
}

fn written(writers: &[Writer], source: &Source) -> Vec<Section> {
    let sections = writers.iter().map(|section| section(source));
    sections
        .filter(|section| section.blocks.iter().any(Block::is_result))
        .collect()
}
