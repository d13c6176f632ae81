//! The study in one screen: the answers, what to doubt, and a row of plots.

use super::{
    backtest, comparison, contracts, densities, fans, forecasts, joint, prices, rich_cheap,
    rolling, rolling_risk, specification, term_structure_test, volatility,
};
use crate::report::document::{Block, Section};
use crate::report::plot::Figure;
use crate::report::source::Source;
use crate::report::text::{by_code, in_full};
use crate::results::Estimator;

const TITLE: &str = "Summary";

pub(super) fn section(source: &Source) -> Section {
    let warnings = source.ranked_warnings();
    Section::new(TITLE)
        .with(answers(source))
        .with(doubts(source, warnings.into_iter().map(in_full)))
        .with(plots(source))
}

/// The same for a terminal, which is given the warnings apart.
pub(super) fn digest(source: &Source) -> Section {
    Section::new(TITLE)
        .with(answers(source))
        .with(doubts(source, by_code(&source.results.warnings)))
}

fn answers(source: &Source) -> Block {
    let questions = [
        comparison::answer,
        volatility::answer,
        contracts::answer,
        prices::answer,
        forecasts::answer,
        rolling::answer,
        rich_cheap::answer,
        joint::answer,
        backtest::answer,
        term_structure_test::answer,
    ];
    Block::Answers(
        questions
            .iter()
            .filter_map(|answer| answer(source))
            .collect(),
    )
}

fn doubts(source: &Source, warnings: impl IntoIterator<Item = String>) -> Block {
    let checks = [
        recent_outlier,
        degenerate,
        runaway,
        comparison::doubt,
        specification::doubt,
        rolling_risk::doubt,
    ];
    let found = checks.into_iter().filter_map(|doubt| doubt(source));
    Block::Doubts(found.chain(warnings).chain(no_premium(source)).collect())
}

fn recent_outlier(source: &Source) -> Option<String> {
    let outlier = source.results.data.as_ref()?.recent_outlier.as_ref()?;
    source.sound_lead()?.results.next_period.as_ref()?;
    Some(format!(
        "The forecasts and prices rest on a recent value that may be wrong, {outlier}: check it, \
         or end the data before it with `data.to`."
    ))
}

fn degenerate(source: &Source) -> Option<String> {
    let models = source.results.models.iter();
    let degenerate = models.filter(|model| model.degenerate);
    let names = Vec::from_iter(degenerate.map(|model| model.name.as_str()));
    (!names.is_empty()).then(|| {
        format!(
            "Returns that are exactly zero decide the fit of {}, and such a fit is not ranked or \
             averaged.",
            names.join(", ")
        )
    })
}

fn runaway(source: &Source) -> Option<String> {
    let model = source.lead_set()?.model;
    let mut maturities = source.grid.maturities.iter();
    let &first = maturities.find(|&&each| source.runs_away(model, each))?;
    Some(format!(
        "In {model}, the variance explodes within {}, so its prices from there on are not to be \
         relied on.",
        source.grid.name(first)
    ))
}

fn no_premium(source: &Source) -> Option<String> {
    let price = source.lead_set()?.price(source.headline_option()?)?;
    matches!(price.estimator, Estimator::Bayes | Estimator::Mle | Estimator::Indirect).then(|| {
        "A price from returns alone has no variance risk premium, and the market's is usually higher."
            .into()
    })
}

/// The leading model's two fans, and a panel on what the config asked about.
fn plots(source: &Source) -> Figure {
    let lead = source.sound_lead();
    let fans = [fans::volatility, fans::price].map(|fan| fan(source, lead?));
    let asked = rich_cheap::panel(source)
        .or_else(|| rolling::leads_panel(source))
        .or_else(|| densities::headline_panel(source));
    let caption = fans[0].as_ref().map_or("", |_| fans::CAPTION);
    Figure::new("summary", TITLE, fans.into_iter().chain([asked]).flatten())
        .caption(caption)
        .compact()
}
