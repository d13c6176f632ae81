//! Predictive option prices, and the volatilities that they imply.

use std::ptr;

use super::by_option::{by_option, in_currency, money, of_set};
use super::{densities, greeks, methods, smile, term_structure};
use crate::model::Role;
use crate::report::document::{Answer, Section};
use crate::report::source::{Contract, PriceSet, Source};
use crate::report::table::{Rows, Table};
use crate::report::text::{decimals, given, in_percent, interval, percent, significant};
use crate::results::{Estimator, Price};

/// The rivals' prices that fit in a terminal beside the leading model's.
const FEW_RIVALS: usize = 3;

pub(super) fn section(source: &Source) -> Section {
    let lead = source.lead_set();
    let others = source
        .tabled_sets()
        .filter(|&set| lead.is_none_or(|lead| !ptr::eq(set, lead)));
    Section::new("Prices")
        .guide(format!(
            "A price is the discounted mean payoff over parameter draws and risk-neutral paths. \
             MC error is its numerical error, which more paths and draws shrink. SD, 5% and 95% \
             describe the posterior of the option's value, which only more data narrow. Exercise \
             is the probability under Q of ending in the money. BS is Black-Scholes at the \
             unconditional variance under P, simulated where its formula is not exact. {}",
            fat_tail_caveat(source),
        ))
        .with_each(lead.map(|set| Table {
            note: terms(source),
            ..table(source, set)
        }))
        .with(smile::by_model(source))
        .with_each((source.by_main_method().count() > 1).then(|| side_by_side(source).folded()))
        .with_each(others.map(|set| table(source, set).folded()))
        .with_each(
            source
                .tabled_sets()
                .filter_map(|set| Some(by_draws(source, set)?.folded())),
        )
        .with(greeks::section(source))
        .with(densities::section(source))
        .with(term_structure::section(source))
}

/// The price of the headline option in the leading model, and the range over the others.
pub(super) fn answer(source: &Source) -> Option<Answer> {
    let set = source.lead_set()?;
    let option = source.headline_option()?;
    let price = set.price(option)?;
    let is_lead = source.lead()?.name() == set.model;
    let mut text = format!(
        "for the {} struck at {}{}{}",
        source.grid.kind(option),
        given(price.strike),
        if is_lead {
            String::new()
        } else {
            format!(" in {}", set.model)
        },
        set.by_method(),
    );
    // Returns without prices have this spot by default.
    if source.results.market.spot == 1.0 {
        text += ", with the spot at 1";
    }
    text += &match price.q05.zip(price.q95) {
        Some(ends) => interval(ends.into(), |end| source.money(end)),
        None if price.mc_se == 0.0 => String::new(),
        None => format!(" (Monte Carlo error {})", significant(price.mc_se, 2)),
    };
    if let Some(volatility) = price.implied_vol {
        text += &format!(", an implied volatility of {}", percent(volatility));
    }
    if let Some((draws, other)) = over_other_draws(price) {
        text += &format!("; over {draws} draws it is worth {}", source.money(other));
    }
    text += &format!(". {}", range(source, option).unwrap_or_default());
    Some(Answer::new("Price", source.money(price.price), text))
}

/// A sentence on the other models' prices. The average is left out where it is the leading model's.
fn range(source: &Source, option: Contract) -> Option<String> {
    let sound = source
        .main_sets()
        .filter(|set| source.is_sound(set.model, option.maturity))
        .filter(|set| !is_rejected_and_explosive(source, set.model));
    let priced = sound.filter_map(|set| Some((set, set.price(option)?.price)));
    let (average, mut own): (Vec<_>, Vec<_>) = priced.partition(|(set, _)| set.is_average());
    own.sort_by(|a, b| a.1.total_cmp(&b.1));
    let [(_, low), .., (_, high)] = own[..] else {
        return None;
    };
    let lead = source.money(source.lead_set()?.price(option)?.price);
    let average = average.first().map(|&(_, price)| source.money(price));
    let average = average.filter(|average| *average != lead);
    Some(format!(
        "The models give {} to {}{}.",
        source.money(low),
        source.money(high),
        average.map_or(String::new(), |price| format!(
            ", and {price} weighted by probability"
        )),
    ))
}

/// Whether a model has under a thousandth of the probability, and mostly explosive draws. Its price
/// can then be any multiple of the others', and says nothing of the doubt between models.
fn is_rejected_and_explosive(source: &Source, name: &str) -> bool {
    let probability = source.ranking.probability(name);
    let model = source.results.model(name);
    let variances = model.and_then(|model| model.marginal_variance.as_ref());
    probability.is_some_and(|probability| probability < 0.001)
        && variances.is_some_and(|both| both.q.stationary_probability < 0.5)
}

/// The section for a terminal: the leading model's prices, and the others' beside them.
pub(super) fn digest(source: &Source) -> Section {
    let section = Section::new("Prices");
    let Some(lead) = source.lead_set() else {
        return section;
    };
    let mut rivals = Vec::from_iter(source.by_main_method().filter(|set| !ptr::eq(*set, lead)));
    let whose = if rivals.len() > FEW_RIVALS {
        "some"
    } else {
        "the"
    };
    rivals.sort_by_key(|set| {
        (
            !set.variant.is_empty(),
            !set.is_average(),
            source.rank(set.model),
        )
    });
    rivals.truncate(FEW_RIVALS);
    let table = match rivals[..] {
        [] => table(source, lead),
        _ => {
            let title = format!("{}, and {whose} other prices beside them", title(lead));
            let table = with_errors(by_option(source, "", &title), source, lead);
            with_prices(table, source, rivals).note("")
        }
    };
    section
        .with(table)
        .text(terms(source))
        .text(fat_tail_caveat(source))
        .with(methods::table(source, lead))
}

fn terms(source: &Source) -> String {
    let market = &source.results.market;
    let is_dated = source
        .grid
        .maturities
        .iter()
        .any(|maturity| maturity.expiry.is_some());
    let year = match is_dated {
        true => "365 calendar days".into(),
        false => format!("{} {}", given(market.days_per_year), source.periods()),
    };
    format!(
        "European options, in the currency of the spot, which is {}. The short rate is {}% and \
         the dividend yield {}% a year of {year}. {}",
        given(market.spot),
        given(100.0 * market.rate),
        given(100.0 * market.dividend_yield),
        source.abridgement(),
    )
}

fn fat_tail_caveat(source: &Source) -> &'static str {
    if !source
        .models
        .iter()
        .any(|m| m.has(Role::DegreesOfFreedom) || m.has(Role::Shape))
    {
        return "";
    }
    "The pricing measure keeps each variance and gives the return a risk-free mean. With \
     fat-tailed errors that rule is a choice, not a theorem: other measures give other prices."
}

fn title(set: &PriceSet) -> String {
    let origin = match set.estimator() {
        Estimator::Bayes => "predictive prices",
        Estimator::Mle => "prices at the maximum-likelihood estimates",
        Estimator::Indirect => "prices at the indirect estimates",
        Estimator::Implied => "prices at the estimates from quotes",
        Estimator::Joint | Estimator::Marked => "prices from returns and quotes",
        Estimator::Fixed => "prices at the fixed parameters",
    };
    format!("{}: {origin}{}", set.owner(), set.by_method())
}

fn with_errors(table: Rows<Contract>, source: &Source, set: &PriceSet) -> Rows<Contract> {
    table
        .detail("S/K", "", |option| {
            Some(decimals(set.price(*option)?.moneyness, 3))
        })
        .column("Price", "", money(source, set, |price| Some(price.price)))
        .column("MC error", "", |option| {
            Some(significant(set.price(*option)?.mc_se, 2))
        })
        .detail("SD", "", money(source, set, |price| price.sd))
        .column("5%", "", money(source, set, |price| price.q05))
        .column("95%", "", money(source, set, |price| price.q95))
        .column("Impl. vol.", "% a year", |option| {
            Some(in_percent(set.price(*option)?.implied_vol?, 2))
        })
}

/// The price under the other choice of draws (all, or the stationary ones), with that choice's
/// name, if it differs by over 2% and over four Monte Carlo errors. Both thresholds are judgements.
fn over_other_draws(price: &Price) -> Option<(&'static str, f64)> {
    let both = [
        ("all", price.price_all_draws?),
        ("stationary", price.price_stationary_draws?),
    ];
    let gap = |&(_, other): &(&str, f64)| (other - price.price).abs();
    let farther = both.into_iter().max_by(|a, b| gap(a).total_cmp(&gap(b)))?;
    (gap(&farther) > (0.02 * price.price).max(4.0 * price.mc_se)).then_some(farther)
}

/// Where the choice of draws moves a price, the prices under both choices.
fn by_draws(source: &Source, set: &PriceSet) -> Option<Table> {
    source
        .shown
        .contracts()
        .find_map(|option| over_other_draws(set.price(option)?))?;
    let title = format!(
        "{}: prices with and without the draws that are not stationary",
        set.owner()
    );
    let table = of_set(source, set, "draws", &title)
        .column(
            "All",
            "draws",
            money(source, set, |price| price.price_all_draws),
        )
        .column(
            "Stationary",
            "draws",
            money(source, set, |price| price.price_stationary_draws),
        );
    Some(table.note("`draws` in [pricing] chooses which of the two the other tables have."))
}

fn with_prices<'a>(
    table: Rows<Contract>,
    source: &Source,
    sets: impl IntoIterator<Item = &'a PriceSet<'a>>,
) -> Rows<Contract> {
    sets.into_iter()
        .enumerate()
        .fold(table, |table, (index, set)| {
            let prices = money(source, set, |price| Some(price.price));
            match index {
                0 => table.column(set.model, &set.variant, prices),
                _ => table.paired(set.model, &set.variant, prices),
            }
        })
}

fn table(source: &Source, set: &PriceSet) -> Table {
    let is_simulated = set.prices[0].black_scholes_simulated.is_some();
    let is_bound = source
        .models
        .iter()
        .any(|m| m.name() == set.model && m.is_bounded());
    let formula = if is_bound {
        "upper bound"
    } else {
        "by formula"
    };
    let table = with_errors(of_set(source, set, "prices", &title(set)), source, set)
        .column("Exercise", "prob. %", |option| {
            Some(in_percent(set.price(*option)?.exercise_probability, 1))
        })
        .column(
            "BS",
            "simulated",
            money(source, set, |price| price.black_scholes_simulated),
        );
    let by_formula = money(source, set, |price| price.black_scholes);
    match is_simulated {
        true => table.detail("BS", formula, by_formula),
        false => table.column("BS", if is_bound { formula } else { "" }, by_formula),
    }
    .note(in_currency(source))
}

fn side_by_side(source: &Source) -> Table {
    let table = by_option(source, "side-by-side", "Prices by model");
    let repeat = source.tabled_sets().find(|set| set.is_repeat);
    let average = repeat.and(source.lead_set()).map(|lead| {
        format!(
            " Weighted by probability, the prices are those of {}.",
            lead.model
        )
    });
    with_prices(table, source, source.by_main_method())
        .note(in_currency(source) + &average.unwrap_or_default())
}
