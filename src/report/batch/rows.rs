//! Ways into the rows of a batch's summary.

use crate::report::source::Criterion;
use crate::report::text::label;
use crate::results::{BatchResults, SummaryRow};

pub(super) fn series(results: &BatchResults) -> impl Iterator<Item = &[SummaryRow]> {
    results.summary.chunk_by(|a, b| a.series == b.series)
}

/// Each series' best sound row, by the rule of the series' own report.
pub(super) fn best(results: &BatchResults) -> impl Iterator<Item = &SummaryRow> {
    series(results).filter_map(|rows| {
        let is_sound =
            |row: &&SummaryRow| row.error.is_none() && row.figure("degenerate").is_none();
        let sound = Vec::from_iter(rows.iter().filter(is_sound));
        let criterion = Criterion::among(&sound, |criterion, row| cost(criterion, row));
        let cost = |row| {
            criterion
                .and_then(|by| cost(by, row))
                .unwrap_or(f64::INFINITY)
        };
        let lacks_forecast = |row: &SummaryRow| row.figure("next_vol").is_none();
        let best = *sound.iter().min_by(|a, b| {
            let by_cost = cost(a).total_cmp(&cost(b));
            by_cost.then(lacks_forecast(a).cmp(&lacks_forecast(b)))
        })?;
        // A model's headline figures stand in its first row, whichever estimator gave its BIC.
        sound.into_iter().find(|row| row.model == best.model)
    })
}

fn cost(criterion: Criterion, row: &SummaryRow) -> Option<f64> {
    match criterion {
        Criterion::Probability => Some(-row.figure("probability")?),
        Criterion::Bic => row.figure("bic"),
    }
}

/// The long-run volatility, if the model more likely has one than not.
pub(super) fn long_run_vol(row: &SummaryRow) -> Option<f64> {
    row.figure("stationary_probability")
        .filter(|&probability| probability >= 0.5)?;
    row.figure("long_run_vol")
}

pub(super) fn entry(row: &SummaryRow) -> String {
    label(row.model.as_deref().unwrap_or_default(), row.estimator)
}

/// The last column whose name begins with `stem`, and the rest of its name.
pub(super) fn last_column<'a>(row: Option<&'a SummaryRow>, stem: &str) -> (&'a str, &'a str) {
    let mut columns = row.into_iter().flat_map(|row| row.figures.keys());
    let column = columns.rfind(|column| column.starts_with(stem));
    column.map_or(("", ""), |column| (column, &column[stem.len()..]))
}
