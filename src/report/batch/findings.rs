//! What the series of a batch say together.

use indexmap::IndexMap;

use super::rows::{entry, last_column, series};
use crate::report::document::{Block, Section};
use crate::report::text::count;
use crate::results::{BatchResults, SummaryRow};

pub(super) fn findings(results: &BatchResults) -> Section {
    let all = series(results).count();
    let failed = series(results)
        .filter(|rows| rows[0].error.is_some())
        .count();
    let outcome = match failed {
        0 => format!("Every series has results: {} in all.", count(all)),
        _ => format!(
            "Of {} series, {} failed; the warnings say why.",
            count(all),
            count(failed)
        ),
    };
    let winners = [
        ("probability", 1.0, "The most probable model"),
        ("bic", -1.0, "The lowest BIC"),
        ("log_score", 1.0, "The best log score out of sample"),
    ];
    let winners = winners.map(|(column, sign, subject)| {
        Some(format!("{subject}: {}.", wins(results, column, sign)?))
    });
    Section::new("Findings").with(Block::Points(
        [Some(outcome)]
            .into_iter()
            .chain(winners)
            .chain([rejections(results)])
            .flatten()
            .collect(),
    ))
}

/// Counts the series in which each model and estimator has the highest `sign` times a figure, among
/// those where it has a rival.
fn wins(results: &BatchResults, column: &str, sign: f64) -> Option<String> {
    let mut wins: IndexMap<String, usize> = IndexMap::new();
    for rows in series(results) {
        // Mean scores over different days do not compare.
        let days = rows
            .iter()
            .filter_map(|row| row.figure("days"))
            .reduce(f64::max);
        let is_rival = |row: &&SummaryRow| {
            row.figure("degenerate").is_none()
                && (column != "log_score" || row.figure("days") == days)
        };
        let figures = || {
            rows.iter()
                .filter(is_rival)
                .filter_map(|row| Some((row, sign * row.figure(column)?)))
        };
        if let Some((best, _)) = figures()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|_| figures().count() > 1)
        {
            *wins.entry(entry(best)).or_default() += 1;
        }
    }
    wins.sort_by_key(|_, &wins| std::cmp::Reverse(wins));
    let phrases: Vec<_> = wins
        .iter()
        .map(|(entry, &wins)| format!("{entry} in {} series", count(wins)))
        .collect();
    (!phrases.is_empty()).then(|| phrases.join("; "))
}

/// A sentence on how often each model's value at risk is rejected, at the highest level.
fn rejections(results: &BatchResults) -> Option<String> {
    let (column, level) = last_column(results.summary.first(), "christoffersen_p_");
    let mut counts: IndexMap<String, (usize, usize)> = IndexMap::new();
    for (row, p) in results
        .summary
        .iter()
        .filter_map(|row| Some((row, row.figure(column)?)))
    {
        let (rejected, tested) = counts.entry(entry(row)).or_default();
        *rejected += usize::from(p < 0.05);
        *tested += 1;
    }
    let phrase = |(entry, (rejected, tested)): (String, _)| {
        format!("{entry} in {} of {} series", count(rejected), count(tested))
    };
    let phrases: Vec<String> = counts.into_iter().map(phrase).collect();
    (!phrases.is_empty()).then(|| {
        format!(
            "Christoffersen's test rejects the {level}% value at risk, at the 5% level: {}.",
            phrases.join("; ")
        )
    })
}
