//! The study in a few plain sentences, and what to know before trusting them.

use super::prices::over_other_draws;
use super::rolling_risk;
use super::specification::misfit;
use super::variances::best_quantiles;
use super::{backtest, joint, rich_cheap, rolling};
use crate::report::document::{Block, Section};
use crate::report::source::{Contract, Model, Source};
use crate::report::text::{chance, counted, decimals, given, percent, significant};
use crate::results::{Estimator, Relation};
use crate::stats::Band;

pub(super) fn section(source: &Source) -> Section {
    let about_lead =
        [persistence, leverage, misfit].map(|finding| finding(source, sound_lead(source)?));
    let findings = [sample(source), degenerate(source), best_model(source)]
        .into_iter()
        .chain(about_lead);
    let findings = findings.chain([
        rolling::finding(source),
        rolling_risk::finding(source),
        runaway(source),
        price(source),
        price_range(source),
        risk(source),
        term_structure(source),
        joint::finding(source),
        rich_cheap::finding(source),
        backtest::finding(source),
        backtest::marked_finding(source),
    ]);
    Section::new("Findings").with(Block::Points(findings.flatten().collect()))
}

pub(super) fn warnings(source: &Source) -> Section {
    let warnings = source.results.warnings.iter().map(ToString::to_string);
    Section::new("Warnings").with(Block::Warnings(warnings.collect()))
}

/// The leading model, unless its fit is degenerate: such a fit has no findings, even if there is no
/// other.
fn sound_lead<'a, 'b>(source: &'a Source<'b>) -> Option<&'a Model<'b>> {
    source.lead().filter(|model| !model.results.degenerate)
}

fn sample(source: &Source) -> Option<String> {
    let data = source.results.data.as_ref()?;
    let dates = data.first.as_ref().zip(data.last.as_ref());
    Some(format!(
        "The {}{} have a volatility of {} a year.",
        counted(data.returns, "return"),
        dates
            .map(|(first, last)| format!(" from {first} to {last}"))
            .unwrap_or_default(),
        percent(source.results.market.volatility(data.sd * data.sd)),
    ))
}

fn degenerate(source: &Source) -> Option<String> {
    let models = source
        .results
        .models
        .iter()
        .filter(|model| model.degenerate);
    let names: Vec<&str> = models.map(|model| model.name.as_str()).collect();
    (!names.is_empty()).then(|| {
        format!(
            "Returns that are exactly zero decide the fit of {}, and such a fit is not ranked or \
             averaged.",
            names.join(", ")
        )
    })
}

fn best_model(source: &Source) -> Option<String> {
    let scores = &source.results.comparison.as_ref()?.models;
    if let Some(best) = source.best_by(|model| model.probability) {
        return Some(format!(
            "Of {} models the data favour {}: its probability is {} under these priors.",
            scores.iter().filter_map(|model| model.probability).count(),
            best.name,
            chance(best.probability?)
        ));
    }
    let bic = &source.best_by(|model| Some(-model.bic?))?.name;
    let aic = &source.best_by(|model| Some(-model.aic?))?.name;
    let sound = scores
        .iter()
        .filter(|model| !source.is_degenerate(&model.name));
    let count = sound.filter_map(|model| model.bic).count();
    let rival = if aic == bic {
        "AIC".into()
    } else {
        format!("{aic} the lowest AIC")
    };
    Some(format!(
        "Of {count} models, {bic} has the lowest BIC and {rival}."
    ))
}

fn persistence(source: &Source, model: &Model) -> Option<String> {
    let results = model.results;
    let posterior = results
        .posterior
        .as_ref()
        .map(|posterior| posterior.persistence.q50);
    let persistence = posterior.or(results.mle.as_ref().map(|mle| mle.persistence));
    let when = if model.is_bounded() {
        " after large shocks"
    } else {
        ""
    };
    let lasting = persistence.filter(|&share| share > 0.0).map(|share| {
        format!(
            "the variance has a persistence of {} a {}{when}",
            decimals(share, 3),
            source.period()
        )
    });
    let clauses: Vec<String> = [lasting, long_run(source, model)]
        .into_iter()
        .flatten()
        .collect();
    (!clauses.is_empty()).then(|| format!("In {}, {}.", model.name(), clauses.join(", and ")))
}

/// A clause on the long-run volatility under P, simulated where the formula is not exact.
fn long_run(source: &Source, model: &Model) -> Option<String> {
    let variance = &model.results.marginal_variance.as_ref()?.p;
    // Under 1% of the draws are judged too few to give more than noise.
    if model.results.posterior.is_some() && variance.stationary_probability < 0.01 {
        return Some("there is very probably no long-run volatility".into());
    }
    let Band {
        q05: low,
        q50: median,
        q95: high,
    } = best_quantiles(variance)?;
    let is_bound = variance.simulated.is_none() && model.is_bounded();
    let yearly = |variance| percent(source.results.market.volatility(variance));
    let bound = if is_bound { "at most " } else { "" };
    let mut clause = format!(
        "the long-run volatility is {bound}{} a year",
        yearly(median)
    );
    if low < high {
        clause += &format!(" (90% interval {} to {})", yearly(low), yearly(high));
    }
    if variance.stationary_probability < 0.95 {
        let probability = percent(variance.stationary_probability);
        clause += &format!(" if there is one, which has a probability of {probability}");
    }
    Some(clause)
}

/// A sentence on leverage: from the leading model if it measures it, and else from the first that
/// does.
fn leverage(source: &Source, lead: &Model) -> Option<String> {
    let measured = |model: &Model| model.results.posterior.as_ref()?.leverage;
    let sound = source
        .models
        .iter()
        .filter(|model| !model.results.degenerate);
    let model = [lead]
        .into_iter()
        .chain(sound)
        .find(|model| measured(model).is_some())?;
    Some(format!(
        "In {}, the probability that a fall raises the variance more than an equal rise is {}.",
        model.name(),
        chance(1.0 - measured(model)?.probability_negative),
    ))
}

fn runaway(source: &Source) -> Option<String> {
    let model = source.lead_set()?.model;
    let &first = source
        .grid
        .maturities
        .iter()
        .find(|&&each| source.runs_away(model, each))?;
    Some(format!(
        "In {model}, the variance explodes within {}, so its prices from there on are not to be \
         relied on.",
        source.grid.name(first)
    ))
}

/// The typical option, at the longest maturity that the leading model's variance lasts to.
fn headline_option(source: &Source) -> Option<Contract> {
    let model = Some(source.lead_set()?.model).filter(|model| !source.is_degenerate(model))?;
    let sound = source
        .grid
        .maturities
        .iter()
        .take_while(|&&each| !source.runs_away(model, each));
    Some(Contract {
        maturity: *sound.last()?,
        ..source.grid.typical()?
    })
}

fn price(source: &Source) -> Option<String> {
    let set = source.lead_set()?;
    let option = headline_option(source)?;
    let price = set.price(option)?;
    let mut sentence = format!(
        "With the spot at {}, a {} struck at {} is worth {} in {}{}",
        given(source.results.market.spot),
        source.grid.kind(option),
        given(price.strike),
        source.money(price.price),
        set.model,
        set.by_method(),
    );
    sentence += &match price.q05.zip(price.q95) {
        Some((low, high)) => {
            format!(
                " (90% interval {} to {})",
                source.money(low),
                source.money(high)
            )
        }
        None if price.mc_se == 0.0 => String::new(),
        None => format!(" (Monte Carlo error {})", significant(price.mc_se, 2)),
    };
    if let Some(volatility) = price.implied_vol {
        sentence += &format!(", an implied volatility of {}", percent(volatility));
    }
    if let Some((draws, other)) = over_other_draws(price) {
        sentence += &format!("; over {draws} draws it is worth {}", source.money(other));
    }
    Some(sentence + ".")
}

/// A sentence on value at risk and expected shortfall, at the shortest horizon and the highest
/// level.
fn risk(source: &Source) -> Option<String> {
    let model = sound_lead(source)?.results;
    let forecast = model.forecasts.first()?;
    let risk = forecast.risks.last()?;
    Some(format!(
        "In {}, the {}-{} value at risk at {}% is {}% of the price, and the expected shortfall {}%.",
        model.name,
        forecast.horizon,
        source.period(),
        given(100.0 * risk.level),
        significant(risk.value_at_risk.value, 3),
        significant(risk.expected_shortfall.value, 3),
    ))
}

fn term_structure(source: &Source) -> Option<String> {
    let relations = &source.results.term_structure_test.as_ref()?.relations;
    let those = |fails: fn(&&Relation) -> bool| {
        let names = Vec::from_iter(relations.iter().filter(fails).map(|r| r.model.as_str()));
        if names.is_empty() {
            "no model".into()
        } else {
            names.join(", ")
        }
    };
    // A t value ignores the error in the long-run variance, so it serves only without a posterior.
    let biased = those(|relation| match relation.estimator {
        Estimator::Bayes => relation.mean.q05 > 0.0 || relation.mean.q95 < 0.0,
        _ => relation
            .newey_west_t_value
            .is_some_and(|test| test.p_value < 0.1),
    });
    let correlated = those(|relation| relation.ljung_box.is_some_and(|test| test.p_value < 0.1));
    (!relations.is_empty()).then(|| {
        format!(
            "At the 10% level, the long implied volatility is off on average under {biased}; its \
             errors are autocorrelated under {correlated}."
        )
    })
}

fn price_range(source: &Source) -> Option<String> {
    let contract = headline_option(source)?;
    let is_sound =
        |model| !source.is_degenerate(model) && !source.runs_away(model, contract.maturity);
    let sound = source.main_sets().filter(|set| is_sound(set.model));
    let priced = sound.filter_map(|set| Some((set, set.price(contract)?.price)));
    let (average, mut own): (Vec<_>, Vec<_>) = priced.partition(|(set, _)| set.is_average());
    own.sort_by(|a, b| a.1.total_cmp(&b.1));
    let [(cheapest, low), .., (dearest, high)] = own[..] else {
        return None;
    };
    let average = average
        .first()
        .map(|&(_, price)| format!("; weighted by probability, at {}", source.money(price)));
    Some(format!(
        "The models price it from {} ({}) to {} ({}){}.",
        source.money(low),
        cheapest.model,
        source.money(high),
        dearest.model,
        average.unwrap_or_default(),
    ))
}
