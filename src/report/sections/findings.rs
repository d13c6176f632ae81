//! The study in a few plain sentences, and what to know before trusting them.

use crate::report::document::{Block, Section};
use crate::report::source::{Model, Source};
use crate::report::text::{chance, counted, decimals, given, keyword, percent, significant};
use crate::study::results::{Accuracy, ModelScore};

pub(super) fn section(source: &Source) -> Section {
    let best = best_model(source);
    let named = |name: &str| source.models.iter().find(|model| model.name() == name);
    let lead = best.as_ref().and_then(|(name, _)| named(name)).or(source.models.first());
    let about_lead = [persistence, leverage, price].map(|finding| finding(source, lead?));
    let findings = [sample(source), best.map(|(_, sentence)| sentence)];
    let findings = findings.into_iter().chain(about_lead).chain([price_range(source)]);
    Section::new("Findings").with(Block::Points(findings.flatten().collect()))
}

pub(super) fn warnings(source: &Source) -> Section {
    let warnings = source.results.warnings.iter().map(ToString::to_string);
    Section::new("Warnings").with(Block::Warnings(warnings.collect()))
}

fn sample(source: &Source) -> Option<String> {
    let data = source.results.data.as_ref()?;
    let dates = data.first.as_ref().zip(data.last.as_ref());
    Some(format!(
        "The {}{} have a volatility of {} a year.",
        counted(data.returns, "return"),
        dates.map(|(first, last)| format!(" from {first} to {last}")).unwrap_or_default(),
        percent(source.results.market.volatility(data.sd * data.sd)),
    ))
}

/// Its name, and the sentence that says why.
fn best_model<'a>(source: &Source<'a>) -> Option<(&'a str, String)> {
    let scores = &source.results.comparison.as_ref()?.models;
    let highest = |score: fn(&ModelScore) -> Option<f64>| {
        let scored: Vec<_> = scores.iter().filter_map(|m| Some((&m.name, score(m)?))).collect();
        let best = scored.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1))?;
        (scored.len() > 1).then_some((best.0.as_str(), best.1, scored.len()))
    };
    if let Some((name, probability, count)) = highest(|model| model.probability) {
        let sentence = format!(
            "Of {count} models the data favour {name}: its posterior probability is {}, from \
             equal odds and under these priors.",
            chance(probability)
        );
        return Some((name, sentence));
    }
    let (name, _, count) = highest(|model| model.bic.map(|bic| -bic))?;
    Some((name, format!("Of {count} models, {name} has the lowest BIC.")))
}

fn persistence(source: &Source, model: &Model) -> Option<String> {
    let results = model.results;
    let posterior = results.posterior.as_ref().map(|posterior| posterior.persistence.q50);
    let persistence = posterior.or(results.mle.as_ref().map(|mle| mle.persistence));
    let lasting = persistence
        .filter(|&share| share > 0.0)
        .map(|share| format!("the variance has a persistence of {} a period", decimals(share, 3)));
    let clauses: Vec<String> = [lasting, long_run(source, model)].into_iter().flatten().collect();
    (!clauses.is_empty()).then(|| format!("In {}, {}.", model.name(), clauses.join(", and ")))
}

/// At the true marginal variance under P, where that is not the formula's.
fn long_run(source: &Source, model: &Model) -> Option<String> {
    let variance = &model.results.marginal_variance.as_ref()?.p;
    let (low, median, high) = match variance.simulated {
        Some(simulated) => (simulated.q05, simulated.q50, simulated.q95),
        None => (variance.q05?, variance.q50?, variance.q95?),
    };
    let is_bound = variance.simulated.is_none() && variance.formula == Accuracy::UpperBound;
    let yearly = |variance| percent(source.results.market.volatility(variance));
    let bound = if is_bound { "at most " } else { "" };
    let mut clause = format!("the long-run volatility is {bound}{} a year", yearly(median));
    if low < high {
        clause += &format!(" (90% interval {} to {})", yearly(low), yearly(high));
    }
    if variance.stationary_probability < 0.95 {
        let probability = chance(variance.stationary_probability);
        clause += &format!(" if there is one, which has a probability of {probability}");
    }
    Some(clause)
}

/// From the leading model if it measures leverage, and else from the first that does.
fn leverage(source: &Source, lead: &Model) -> Option<String> {
    let measured = |model: &Model| model.results.posterior.as_ref()?.leverage;
    let model = [lead].into_iter().chain(&source.models).find(|model| measured(model).is_some())?;
    Some(format!(
        "In {}, the probability that a fall raises the variance more than a rise of the same \
         size is {}.",
        model.name(),
        chance(1.0 - measured(model)?.probability_negative),
    ))
}

fn price(source: &Source, lead: &Model) -> Option<String> {
    let own = source.main_sets().find(|set| set.model == lead.name());
    let set = own.or(source.price_sets.first())?;
    let price = set.price(source.grid.typical()?)?;
    let mut sentence = format!(
        "With the spot at {}, a {}-day {} struck at {} is worth {} in {}",
        given(source.results.market.spot),
        price.maturity,
        keyword(price.option_type),
        given(price.strike),
        source.money(price.price),
        set.model,
    );
    sentence += &match price.q05.zip(price.q95) {
        Some((low, high)) => {
            format!(" (90% interval {} to {})", source.money(low), source.money(high))
        }
        None => format!(" (Monte Carlo error {})", significant(price.mc_se, 2)),
    };
    if let Some(volatility) = price.implied_vol {
        sentence += &format!(", an implied volatility of {}", percent(volatility));
    }
    Some(sentence + ".")
}

fn price_range(source: &Source) -> Option<String> {
    let contract = source.grid.typical()?;
    let priced = source.main_sets().filter_map(|set| Some((set, set.price(contract)?.price)));
    let (average, mut own): (Vec<_>, Vec<_>) = priced.partition(|(set, _)| set.is_average());
    own.sort_by(|a, b| a.1.total_cmp(&b.1));
    let [(cheapest, low), .., (dearest, high)] = own[..] else { return None };
    let average = average.first().map(|&(_, price)| {
        format!("; weighted by their probabilities they give {}", source.money(price))
    });
    Some(format!(
        "The models price it from {} ({}) to {} ({}){}.",
        source.money(low),
        cheapest.model,
        source.money(high),
        dearest.model,
        average.unwrap_or_default(),
    ))
}
