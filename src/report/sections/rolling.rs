//! Forecasts out of sample, from rolling or expanding refits.

use super::data::timeline;
use super::quotes::label;
use crate::evaluation::Track;
use crate::report::document::Section;
use crate::report::plot::{Axis, Figure, Panel, Pen, Series};
use crate::report::source::{Model, Source};
use crate::report::table::Table;
use crate::report::text::{count, counted, decimals, given, p_value, significant};
use crate::results::{Period, Rolling, RollingScore, Test};

const TITLE: &str = "Out of sample";

pub(super) fn section(source: &Source) -> Section {
    let Some(rolling) = &source.results.rolling else {
        return Section::new(TITLE);
    };
    Section::new(TITLE)
        .guide(method(rolling))
        .with(scores(source, rolling))
        .with(leads(source))
        .with(pairs(rolling))
        .with(coverage(source, rolling))
        .with(exceedances(source))
        .with_each(source.models.iter().map(|model| parameters(source, model)))
        .with(failures(source, rolling))
}

pub(super) fn digest(source: &Source) -> Section {
    let tables = source
        .results
        .rolling
        .iter()
        .flat_map(|all| [scores(source, all), coverage(source, all)]);
    Section::new(TITLE).with_each(tables)
}

/// A sentence that compares the two best log scores, among the entries that forecast the most days.
pub(super) fn finding(source: &Source) -> Option<String> {
    let Rolling { scores, pairs, .. } = source.results.rolling.as_ref()?;
    let days = scores.iter().map(|score| score.days).max()?;
    let is_rival = |&i: &usize| scores[i].days == days && !source.is_degenerate(&scores[i].model);
    let mut ranked: Vec<usize> = (0..scores.len()).filter(is_rival).collect();
    ranked.sort_by(|&a, &b| scores[b].log_score.total_cmp(&scores[a].log_score));
    let &[best, next] = ranked.first_chunk()?;
    let places = (best.min(next), best.max(next));
    let pair = pairs
        .iter()
        .find(|pair| (pair.first, pair.second) == places)?;
    let p = pair
        .log_score_test
        .map(|test| format!(" (p-value of no difference {})", p_value(test.p_value)));
    Some(format!(
        "Over {} out of sample the best log score is that of {}: it is {} a {} above that of {}{}.",
        counted(days, source.period()),
        name(&scores[best]),
        significant(pair.log_score_difference.abs(), 2),
        source.period(),
        name(&scores[next]),
        p.unwrap_or_default(),
    ))
}

/// A sentence on whose value at risk is rejected, at the highest level.
pub(super) fn risk_finding(source: &Source) -> Option<String> {
    let scores = &source.results.rolling.as_ref()?.scores;
    let tests = || {
        scores
            .iter()
            .filter_map(|score| Some((score, score.coverage.last()?)))
    };
    let rejected = tests().filter(|(_, test)| {
        test.conditional_coverage
            .is_some_and(|test| test.p_value < 0.05)
    });
    let rejected: Vec<String> = rejected
        .map(|(score, test)| {
            format!(
                "{} (exceeded {} against {} expected)",
                name(score),
                counted(test.exceedances, "time"),
                decimals(test.expected, 1)
            )
        })
        .collect();
    Some(format!(
        "At the 5% level, Christoffersen's test rejects the {}% value at risk of {}.",
        given(100.0 * tests().next()?.1.level),
        if rejected.is_empty() {
            "no model".into()
        } else {
            rejected.join("; ")
        },
    ))
}

fn name(score: &RollingScore) -> String {
    label(&score.model, Some(score.estimator))
}

fn method(rolling: &Rolling) -> String {
    let seen = match rolling.expanding {
        true => "all the returns before it".into(),
        false => format!("the {} before it", counted(rolling.window, "return")),
    };
    let rhythm = match rolling.step {
        1 => "for every return".into(),
        step => format!("after every {}", counted(step, "return")),
    };
    format!(
        "Each return is forecast one period ahead. A model is fitted again {rhythm}, on {seen}: {} \
         in all. A posterior's forecast is its predictive law, which includes the doubt about the \
         parameters.",
        counted(rolling.refits, "time")
    )
}

fn dated(
    Period {
        observation,
        days,
        first,
        last,
    }: &Period,
) -> String {
    match first.as_ref().zip(last.as_ref()) {
        Some((first, last)) => format!("{first} to {last}"),
        None => format!(
            "returns {} to {}",
            count(*observation),
            count(observation + days - 1)
        ),
    }
}

fn scores(source: &Source, rolling: &Rolling) -> Table {
    let title = format!("Forecasts out of sample, {}", dated(&rolling.period));
    Table::of("rolling-scores", title, &rolling.scores)
        .key("Model", "", |score| name(score))
        .column(&source.periods_heading(), "", |score| {
            Some(count(score.days))
        })
        .column("Log score", &format!("a {}", source.period()), |score| {
            Some(decimals(score.log_score, 4))
        })
        .column("QLIKE", "", |score| Some(decimals(score.qlike, 4)))
        .column("MSE", "%⁴", |score| {
            Some(significant(score.losses?.mse, 4))
        })
        .column("MAE", "%²", |score| {
            Some(significant(score.losses?.mae, 4))
        })
        .column("Least", "ESS", |score| {
            Some(count(score.least_ess? as usize))
        })
        .note(
            "A higher log score is better: it judges the whole predictive law. The others judge \
             its variance against the squared error, and lower is better; MAE favours variances \
             that are too low.",
        )
}

fn pairs(Rolling { scores, pairs, .. }: &Rolling) -> Table {
    let statistic = |test: Option<Test>| Some(decimals(test?.statistic, 2));
    let table = Table::of("rolling-pairs", "One model less another", pairs)
        .key("First", "", |pair| name(&scores[pair.first]))
        .key("Second", "", |pair| name(&scores[pair.second]))
        .column("Log score", "difference", |pair| {
            Some(decimals(pair.log_score_difference, 4))
        })
        .paired("t", "", |pair| statistic(pair.log_score_test))
        .paired("p-value", "", |pair| {
            Some(p_value(pair.log_score_test?.p_value))
        })
        .column("QLIKE", "difference", |pair| {
            Some(decimals(pair.qlike_difference, 4))
        })
        .paired("t", "", |pair| statistic(pair.qlike_test))
        .paired("p-value", "", |pair| {
            Some(p_value(pair.qlike_test?.p_value))
        })
        .note(
            "Diebold and Mariano's tests with Newey and West's variance, on the returns that both \
             forecast. A higher log score and a lower QLIKE favour the first.",
        );
    Table {
        is_folded: pairs.len() > 15,
        ..table
    }
}

fn coverage(source: &Source, rolling: &Rolling) -> Table {
    let p = |test: Option<Test>| Some(p_value(test?.p_value));
    let levels = rolling
        .scores
        .first()
        .map_or(0, |score| score.coverage.len());
    let rows = (0..levels).flat_map(|k| rolling.scores.iter().map(move |s| (s, &s.coverage[k])));
    let periods = format!("{}s", source.period());
    Table::of("rolling-coverage", "Backtests of value at risk", rows)
        .key("Level", "%", |(_, test)| given(100.0 * test.level))
        .key("Model", "", |(score, _)| name(score))
        .column("Exceeded", &periods, |(_, test)| {
            Some(count(test.exceedances))
        })
        .paired("Expected", &periods, |(_, test)| {
            Some(decimals(test.expected, 1))
        })
        .column("Kupiec", "p-value", |(_, test)| p(test.kupiec))
        .column("Independence", "p-value", |(_, test)| p(test.independence))
        .column("Both", "p-value", |(_, test)| p(test.conditional_coverage))
        .detail("Pinball", "loss, %", |(_, test)| {
            Some(significant(test.quantile_loss, 4))
        })
        .note(
            "Kupiec tests the number of exceedances. Christoffersen tests that they do not follow \
             each other, and both at once. A small p-value rejects; with few expected \
             exceedances it is only a guide.",
        )
}

fn failures(source: &Source, rolling: &Rolling) -> Table {
    Table::of(
        "rolling-failures",
        "Returns without a forecast",
        rolling.failures.iter().take(50),
    )
    .key("Model", "", |failure| {
        label(&failure.model, Some(failure.estimator))
    })
    .key("Period", "", |failure| dated(&failure.period))
    .column(&source.periods_heading(), "", |failure| {
        Some(count(failure.period.days))
    })
    .column("Cause", "", |failure| Some(failure.cause.into()))
    .note("At most fifty are shown; results.json has all.")
}

/// Each track that has a forecast, with its label and its pen: a model's second is the finer.
fn tracks<'a>(source: &'a Source) -> impl Iterator<Item = (&'a Track, String, Pen)> {
    let all = source.models.iter().flat_map(|model| {
        model
            .plot_data
            .tracks
            .iter()
            .zip([model.pen.solid(), model.pen.fine()])
    });
    let scored = all.filter(|(track, _)| track.days().next().is_some());
    scored.map(|(track, pen)| (track, label(&track.model, Some(track.estimator)), pen))
}

fn leads(source: &Source) -> Figure {
    let (time, place) = timeline(source);
    let mut tracks = tracks(source);
    let Some((benchmark, name, _)) = tracks.next() else {
        return Figure::new("", "", []);
    };
    let line = |(track, label, pen): (&Track, String, Pen)| {
        let leads = track.lead_over(benchmark, |day| day.log_score).into_iter();
        let totals = leads.scan(0.0, |total, (t, lead)| {
            *total += lead;
            Some((place(t), *total))
        });
        Series::line(totals, pen).labelled(label)
    };
    let panel = Panel::new(
        format!("Against {name}"),
        time,
        Axis::from_zero("Lead in log score"),
    )
    .with(tracks.map(line));
    Figure::new("rolling-leads", "Cumulative log score", [panel])
        .caption("A line rises while its model forecasts better than the first. A jump is one surprising return.")
        .wide()
}

fn exceedances(source: &Source) -> Figure {
    let (time, place) = timeline(source);
    let level = tracks(source)
        .next()
        .and_then(|(track, ..)| track.levels.last().copied());
    let title = format!(
        "Value at risk at {}%",
        given(100.0 * level.unwrap_or_default())
    );
    let panels = source
        .models
        .iter()
        .filter_map(|model| exceedance_panel(model, &time, &place));
    Figure::new("rolling-risk", title, panels)
        .caption("The coloured line is minus the value at risk, and a dot is a return beyond it.")
        .on_common_axes()
        .wide()
}

/// One model's returns against its value at risk. `place` maps a return's index onto `time`.
fn exceedance_panel(model: &Model, time: &Axis, place: impl Fn(usize) -> f64) -> Option<Panel> {
    let track = model.plot_data.tracks.first()?;
    let highest = track.levels.len() - 1;
    let days: Vec<_> = track.days().collect();
    // No line is drawn across days without a forecast.
    let lines = days.chunk_by(|a, b| a.0 + 1 == b.0).flat_map(|days| {
        let changes = days.iter().map(|&(t, day)| (place(t), -day.loss));
        let limits = days
            .iter()
            .map(|&(t, day)| (place(t), -day.values_at_risk[highest]));
        [
            Series::line(changes, Pen::FAINT.fine()),
            Series::line(limits, model.pen.fine()),
        ]
    });
    let beyond = days.iter().filter(|(_, day)| day.exceeds(highest));
    let beyond = Series::points(beyond.map(|&(t, day)| (place(t), -day.loss)), Pen::INK);
    let title = label(&track.model, Some(track.estimator));
    Some(
        Panel::new(title, time.clone(), Axis::new("Change in price (%)"))
            .with(lines.chain([beyond])),
    )
}

fn parameters(source: &Source, model: &Model) -> Figure {
    let (time, place) = timeline(source);
    let tracks = &model.plot_data.tracks;
    let step = source
        .results
        .rolling
        .as_ref()
        .map_or(1, |rolling| rolling.step);
    let panel = |name: &String| {
        let stretches = tracks
            .iter()
            .zip([model.pen, Pen::INK])
            .flat_map(|(track, pen)| {
                track
                    .fits
                    .chunk_by(|a, b| a.last + step == b.last)
                    .map(move |fits| (track, pen.fine(), fits))
            });
        let series = stretches.flat_map(|(track, pen, fits)| {
            let path = || {
                fits.iter()
                    .filter_map(|fit| Some((place(fit.last), *fit.parameters.get(name)?)))
            };
            let spans = path().filter_map(|(x, at)| Some((x, at.q05?, at.q95?)));
            let line = Series::line(path().map(|(x, at)| (x, at.estimate)), pen);
            [
                Series::band(spans, pen),
                line.labelled(label(&track.model, Some(track.estimator))),
            ]
        });
        Panel::new(name, time.clone(), Axis::new("")).with(series)
    };
    let first = tracks.iter().find_map(|track| track.fits.first());
    let panels = first
        .into_iter()
        .flat_map(|fit| fit.parameters.keys())
        .map(panel);
    let title = format!("{}: each window's parameters", model.name());
    Figure::new(format!("refits-{}", model.name()), title, panels)
        .caption(
            "Against the window's end: the posterior mean with its 90% band, or the \
             maximum-likelihood estimate.",
        )
        .folded()
}
