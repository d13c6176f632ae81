//! Predictive option prices, and the volatilities that they imply.

use std::ptr;

use crate::report::document::Section;
use crate::report::plot::{Axis, Figure, Panel, Series};
use crate::report::source::{Contract, PriceSet, Source};
use crate::report::table::{Rows, Table};
use crate::report::text::{counted, decimals, given, in_percent, keyword, significant};
use crate::study::results::{Estimator, ModelResults, OptionType, Price};

/// With more, their tables would bury the rest of the page.
const FEW_MODELS: usize = 4;
/// A price with a larger relative error rests on a few paths, and would put a hook on the smile.
const MOST_NOISE: f64 = 0.1;
/// The rivals' prices that fit in a terminal beside the leading model's.
const FEW_RIVALS: usize = 5;

pub(super) fn section(source: &Source) -> Section {
    let is_folded = source.models.len() > FEW_MODELS;
    Section::new("Prices")
        .text(terms(source))
        .guide(
            "A price is the discounted mean payoff over parameter draws and risk-neutral paths. \
             MC error is its numerical error, which more paths and draws shrink. SD, 5% and 95% \
             describe the posterior of the option's value, which only more data narrow. Exercise \
             is the probability under Q of ending in the money. BS is Black-Scholes at the \
             marginal variance under P, simulated where its formula is not exact.",
        )
        .text(fat_tail_caveat(source))
        .with(smile(source))
        .with_each(source.main_sets().map(|set| Table { is_folded, ..table(source, set) }))
        .with_each((source.price_sets.len() > 1).then(|| side_by_side(source)))
        .with(mean_variances(source))
}

/// For a terminal: the leading model's prices, and the others' beside them.
pub(super) fn digest(source: &Source) -> Section {
    let section = Section::new("Prices");
    let Some(lead) = source.lead_set() else { return section };
    let is_crowded = source.price_sets.len() > FEW_RIVALS + 1;
    let is_rival =
        |set: &&PriceSet| !ptr::eq(*set, lead) && (set.variant.is_empty() || !is_crowded);
    let rivals: Vec<&PriceSet> = source.price_sets.iter().filter(is_rival).collect();
    let table = match rivals[..] {
        [] => table(source, lead),
        _ => {
            let title = format!("{}, and the other prices beside them", title(lead));
            let table = with_errors(by_option(source, "", &title), source, lead);
            with_prices(table, source, rivals).note("")
        }
    };
    section.with(table).text(terms(source)).text(fat_tail_caveat(source))
}

fn terms(source: &Source) -> String {
    let market = &source.results.market;
    format!(
        "European options, in the currency of the spot, which is {}. The rate is {}% and the \
         dividend yield {}% a year of {} trading days. {}",
        given(market.spot),
        given(100.0 * market.rate),
        given(100.0 * market.dividend_yield),
        given(market.days_per_year),
        source.abridgement(),
    )
}

fn fat_tail_caveat(source: &Source) -> &'static str {
    if !source.models.iter().any(|m| m.has_parameter("nu") || m.has_parameter("shape")) {
        return "";
    }
    "The pricing measure keeps each variance and gives the return a risk-free mean. With \
     fat-tailed errors that rule is a choice, not a theorem: other measures give other prices."
}

/// A table with a row for each option that there is room for.
pub(super) fn by_option(source: &Source, name: &str, title: &str) -> Rows<Contract> {
    Table::of(name, title, source.shown.contracts())
        .key("Type", "", |option| keyword(option.option_type))
        .key("Days", "", |option| option.maturity.to_string())
        .key("Strike", "", |option| given(option.strike))
}

fn title(set: &PriceSet) -> String {
    let owner = if set.is_average() { "Averaged over models" } else { set.model };
    let origin = match set.prices[0].estimator {
        Estimator::Bayes => "predictive prices",
        Estimator::Mle => "prices at the maximum-likelihood estimates",
        Estimator::Fixed => "prices at the fixed parameters",
    };
    format!("{owner}: {origin}")
}

/// A column's cells: an amount of money from each option's price.
fn money(
    source: &Source,
    set: &PriceSet,
    figure: fn(&Price) -> Option<f64>,
) -> impl Fn(&Contract) -> Option<String> {
    move |&option| Some(source.money(figure(set.price(option)?)?))
}

fn with_errors(table: Rows<Contract>, source: &Source, set: &PriceSet) -> Rows<Contract> {
    table
        .detail("S/K", "", |option| Some(decimals(set.price(*option)?.moneyness, 3)))
        .column("Price", "", money(source, set, |price| Some(price.price)))
        .column("MC error", "", |option| Some(significant(set.price(*option)?.mc_se, 2)))
        .detail("SD", "", money(source, set, |price| price.sd))
        .column("5%", "", money(source, set, |price| price.q05))
        .column("95%", "", money(source, set, |price| price.q95))
        .column("Impl. vol.", "% a year", |option| {
            Some(in_percent(set.price(*option)?.implied_vol?, 2))
        })
}

fn with_prices<'a>(
    table: Rows<Contract>,
    source: &Source,
    sets: impl IntoIterator<Item = &'a PriceSet<'a>>,
) -> Rows<Contract> {
    sets.into_iter().fold(table, |table, set| {
        table.column(set.model, &set.variant, money(source, set, |price| Some(price.price)))
    })
}

pub(super) fn in_currency(source: &Source) -> String {
    format!("In the spot's currency. {}", source.abridgement()).trim_end().into()
}

fn table(source: &Source, set: &PriceSet) -> Table {
    let name = match set.is_average() {
        true => "averaged-prices".into(),
        false => format!("prices-{}", set.model),
    };
    let is_simulated = set.prices[0].black_scholes_simulated.is_some();
    let is_bound = source.models.iter().any(|m| m.name() == set.model && m.is_bounded());
    let formula = if is_bound { "upper bound" } else { "by formula" };
    let table = with_errors(by_option(source, &name, &title(set)), source, set)
        .column("Exercise", "prob. %", |option| {
            Some(in_percent(set.price(*option)?.exercise_probability, 1))
        })
        .column("BS", "simulated", money(source, set, |price| price.black_scholes_simulated));
    let by_formula = money(source, set, |price| price.black_scholes);
    match is_simulated {
        true => table.detail("BS", formula, by_formula),
        false => table.column("BS", if is_bound { formula } else { "" }, by_formula),
    }
    .note(in_currency(source))
}

fn side_by_side(source: &Source) -> Table {
    let table = by_option(source, "side-by-side", "Prices by model");
    with_prices(table, source, &source.price_sets).note(in_currency(source))
}

fn smile(source: &Source) -> Figure {
    let smile = |set: &PriceSet, maturity: usize| {
        let mut prices = out_of_the_money(source, set, maturity);
        prices.retain(|price| price.mc_se <= MOST_NOISE * price.price);
        let span =
            |p: &&Price| Some((p.strike, 100.0 * p.implied_vol_q05?, 100.0 * p.implied_vol_q95?));
        let spans = prices.iter().filter(|_| !set.is_average()).filter_map(span);
        let points = prices.iter().filter_map(|p| Some((p.strike, 100.0 * p.implied_vol?)));
        [Series::band(spans, set.pen), Series::line(points, set.pen).labelled(set.model)]
    };
    let panel = |maturity: usize| {
        let volatility = Axis::new("Implied vol. (% a year)").spanning(1.0);
        Panel::new(counted(maturity, "day"), Axis::new("Strike (currency)"), volatility)
            .with(source.main_sets().flat_map(|set| smile(set, maturity)))
    };
    Figure::new("smile", "The smile", source.grid.some_maturities(3).into_iter().map(panel))
        .caption(
            "The Black-Scholes volatility of each price, out of the money where both types were \
             priced. Any shade is a 90% posterior band. Black-Scholes itself would be flat.",
        )
        .on_common_axes()
}

/// One price for each strike: that which has no intrinsic value to drown its time value.
fn out_of_the_money<'a>(source: &Source, set: &PriceSet<'a>, maturity: usize) -> Vec<&'a Price> {
    let is_out = |price: &Price| {
        (price.option_type == OptionType::Call) == (price.strike >= source.results.market.spot)
    };
    let wanted = |p: &&Price| p.maturity == maturity && (source.grid.types.len() == 1 || is_out(p));
    let mut prices: Vec<&Price> = set.prices.iter().filter(wanted).collect();
    prices.sort_by(|a, b| a.strike.total_cmp(&b.strike));
    prices
}

fn mean_variances(source: &Source) -> Table {
    let title = "Mean variance under Q up to each maturity";
    let table = Table::of("mean-variances", title, &source.shown.maturities).key(
        "Days",
        "",
        ToString::to_string,
    );
    let with_model = |table: Rows<_>, model: &ModelResults| {
        table.column(&model.name, "%²", |&&days: &&usize| {
            let point = model.term_structure.iter().find(|point| point.maturity == days)?;
            Some(significant(point.mean_variance_q?, 4))
        })
    };
    (source.results.models.iter().fold(table, with_model))
        .note("Per period. It starts near today's variance and moves towards the marginal one.")
}
