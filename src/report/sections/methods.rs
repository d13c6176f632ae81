//! One model's prices by rival formulas.

use super::by_option::{in_currency, money, of_set};
use super::smile::smiles;
use crate::report::document::Section;
use crate::report::plot::Pen;
use crate::report::source::{Contract, PriceSet, Source, method_name};
use crate::report::table::{Rows, Table};
use crate::report::text::significant;

pub(super) fn section(source: &Source) -> Section {
    let sets = source
        .lead_set()
        .map_or(Vec::new(), |lead| rivals(source, lead));
    let pens = (0..).map(|index| Pen::level(index, sets.len()));
    let lines = sets
        .iter()
        .zip(pens)
        .map(|(&set, pen)| (set, pen, method_name(set.method())));
    let title = format!(
        "The smile by method, in {}",
        sets.first().map_or("", |set| set.model)
    );
    Section::new("Pricing methods")
        .guide(
            "Paths and the closed form give the model's own price. Hull-White averages \
             Black-Scholes over the variance's physical paths, and so has no skew; Amin-Ng adds a \
             random short rate. The Black-Scholes (BS) methods take one variance: the sample's, \
             the unconditional one, or the average that is expected up to the expiry.",
        )
        .with(
            smiles(source, "methods", &title, &Vec::from_iter(lines)).caption(
                "The Black-Scholes volatility of each method's price, with any 90% posterior band.",
            ),
        )
        .with_each(source.tabled_sets().map(|set| {
            let is_lead = sets.first().is_some_and(|lead| lead.model == set.model);
            table(source, set).folded_if(!is_lead)
        }))
}

/// The sets of the same model and estimator, if there are several.
fn rivals<'a>(source: &'a Source, main: &PriceSet) -> Vec<&'a PriceSet<'a>> {
    let is_kin = |set: &&PriceSet| (set.model, set.estimator()) == (main.model, main.estimator());
    let sets: Vec<_> = source.price_sets.iter().filter(is_kin).collect();
    if sets.len() > 1 { sets } else { Vec::new() }
}

pub(super) fn table(source: &Source, main: &PriceSet) -> Table {
    let title = format!("{}: prices by method", main.owner());
    let table = of_set(source, main, "methods", &title);
    let sets = rivals(source, main).into_iter();
    sets.fold(table, |table, set| with_method(table, source, set))
        .note(format!(
            "SD is the posterior standard deviation of the option's value. {}",
            in_currency(source)
        ))
}

/// Adds the columns of one method: its price, Monte Carlo error and posterior SD.
fn with_method(table: Rows<Contract>, source: &Source, set: &PriceSet) -> Rows<Contract> {
    let is_random = set.prices.iter().any(|price| price.mc_se > 0.0);
    table
        .column(
            method_name(set.method()),
            "price",
            money(source, set, |p| Some(p.price)),
        )
        .detail("MC", "error", |&option| {
            Some(significant(set.price(option)?.mc_se, 1)).filter(|_| is_random)
        })
        .paired("SD", "", money(source, set, |price| price.sd))
}
