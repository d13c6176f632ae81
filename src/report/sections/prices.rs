//! Predictive option prices, and the volatilities that they imply.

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

pub(super) fn section(source: &Source) -> Section {
    let (market, is_folded) = (&source.results.market, source.models.len() > FEW_MODELS);
    Section::new("Prices")
        .text(format!(
            "European options, in the currency of the spot, which is {}. The rate is {}% and the \
             dividend yield {}% a year of {} trading days. {}",
            given(market.spot),
            given(100.0 * market.rate),
            given(100.0 * market.dividend_yield),
            given(market.days_per_year),
            source.abridgement(),
        ))
        .guide(
            "A price is the discounted mean payoff over parameter draws and risk-neutral paths. \
             MC error is its numerical error, which more paths and draws shrink. SD, 5% and 95% \
             describe the posterior of the option's value, which only more data narrow. Exercise \
             is the probability under Q of ending in the money. BS is Black-Scholes at the \
             marginal variance under P by its formula, and BS sim. at the simulated one.",
        )
        .text(fat_tail_caveat(source))
        .with(smile(source))
        .with_each(source.main_sets().map(|set| Table { is_folded, ..table(source, set) }))
        .with(mean_variances(source))
}

fn fat_tail_caveat(source: &Source) -> &'static str {
    let has = |model: &ModelResults, name: &str| {
        model.fixed.contains_key(name)
            || model.posterior.as_ref().is_some_and(|p| p.parameters.contains_key(name))
            || model.mle.as_ref().is_some_and(|mle| mle.parameters.contains_key(name))
    };
    if !source.results.models.iter().any(|model| has(model, "nu") || has(model, "shape")) {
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

fn table(source: &Source, set: &PriceSet) -> Table {
    let (name, owner) = match set.is_average() {
        true => ("averaged-prices".into(), "Averaged over models"),
        false => (format!("prices-{}", set.model), set.model),
    };
    let origin = match set.prices[0].estimator {
        Estimator::Bayes => "predictive prices",
        Estimator::Mle => "prices at the maximum-likelihood estimates",
        Estimator::Fixed => "prices at the fixed parameters",
    };
    let money = |figure: fn(&Price) -> Option<f64>| {
        move |option: &Contract| Some(source.money(figure(set.price(*option)?)?))
    };
    by_option(source, &name, &format!("{owner}: {origin}"))
        .detail("S/K", "", |option| Some(decimals(set.price(*option)?.moneyness, 3)))
        .column("Price", "", money(|price| Some(price.price)))
        .column("MC error", "", |option| Some(significant(set.price(*option)?.mc_se, 2)))
        .detail("SD", "", money(|price| price.sd))
        .column("5%", "", money(|price| price.q05))
        .column("95%", "", money(|price| price.q95))
        .column("Exercise", "prob. %", |option| {
            Some(in_percent(set.price(*option)?.exercise_probability, 1))
        })
        .column("Impl. vol.", "% a year", |option| {
            Some(in_percent(set.price(*option)?.implied_vol?, 2))
        })
        .column("BS", "", money(|price| price.black_scholes))
        .column("BS sim.", "", money(|price| price.black_scholes_simulated))
        .note(format!("In the spot's currency. {}", source.abridgement()).trim_end())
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
            Some(significant(point.mean_variance_q, 4))
        })
    };
    (source.results.models.iter().fold(table, with_model))
        .note("Per period. It starts near today's variance and moves towards the marginal one.")
}
