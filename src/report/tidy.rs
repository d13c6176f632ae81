//! Tidy CSV tables. Draws and prices read back exactly, and curves to seven digits.

use std::io::{self, Write};

use jiff::civil::Date;
use serde::Serialize;
use serde_json::Value;

use super::source::Source;
use super::text::{one_line, printable};
use crate::evaluation::{BacktestPrice, RiskForecast, Track, level_label};
use crate::model::Draws;
use crate::results::CurveBand;
use crate::results::{BacktestScore, SummaryRow};
use crate::stats::Curve;

/// `model`, then the fields of a price as `results.json` names them.
pub(super) fn prices(source: &Source, file: &mut dyn Write) -> io::Result<()> {
    let first = serde_json::to_value(source.price_sets.first().map(|set| &set.prices[0]))?;
    let fields = first
        .as_object()
        .into_iter()
        .flat_map(|fields| fields.keys());
    let mut csv = with_header(
        file,
        ["model"].into_iter().chain(fields.map(String::as_str)),
    )?;
    for set in &source.price_sets {
        let model = as_text(set.model);
        set.prices
            .iter()
            .try_for_each(|price| csv.serialize((&model, price)))?;
    }
    csv.flush()
}

/// `model` and `contract`, which is its place in the config, then its fields in `results.json`.
pub(super) fn contracts(source: &Source, file: &mut dyn Write) -> io::Result<()> {
    fn cell(value: &Value) -> String {
        match value {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            Value::Array(items) => Vec::from_iter(items.iter().map(cell)).join(" "),
            number => number.to_string(),
        }
    }
    let mut csv = writer(file);
    let rows = source.models.iter().flat_map(|model| {
        let numbered = model.results.numbered_contracts();
        numbered.map(|(place, price)| (as_text(model.name()), place, serde_json::json!(price)))
    });
    for (index, (model, place, price)) in rows.enumerate() {
        let fields = || price.as_object().into_iter().flatten();
        if index == 0 {
            csv.serialize((
                "model",
                "contract",
                Vec::from_iter(fields().map(|field| field.0)),
            ))?;
        }
        csv.serialize((
            model,
            place,
            Vec::from_iter(fields().map(|field| cell(field.1))),
        ))?;
    }
    csv.flush()
}

/// The last day's quotes beside each fit, from the farthest.
pub(super) fn rich_cheap(source: &Source, file: &mut dyn Write) -> io::Result<()> {
    const HEADER: &str = "model,estimator,rank,expiry,at_open,type,strike,bid,ask,price,q05,q95,quote_q05,quote_q95,edge,market_vol,implied_vol,richness";
    let mut csv = with_header(file, HEADER.split(','))?;
    for model in &source.results.models {
        for gauge in &model.gauge {
            for row in gauge.ranked() {
                csv.serialize((
                    (as_text(&model.name), gauge.estimator, row.rank),
                    (row.expiry, row.at_open, row.option_type, row.strike),
                    (
                        row.bid,
                        row.ask,
                        row.price,
                        row.q05,
                        row.q95,
                        row.quote_q05,
                        row.quote_q95,
                        row.edge,
                    ),
                    (row.market_vols[1], row.implied_vol, row.richness),
                ))?;
            }
        }
    }
    csv.flush()
}

/// Every scored price of a backtest.
pub(super) fn backtest(
    scores: &[BacktestScore],
    prices: &[Vec<BacktestPrice>],
    file: &mut dyn Write,
) -> io::Result<()> {
    let mut csv = with_header(file, BacktestPrice::HEADER.split(','))?;
    for (score, prices) in scores.iter().zip(prices) {
        let model = as_text(&score.model);
        prices
            .iter()
            .try_for_each(|price| csv.serialize((&model, price)))?;
    }
    csv.flush()
}

/// Every forecast that was made out of sample.
pub(super) fn rolling(source: &Source, file: &mut dyn Write) -> io::Result<()> {
    let figures = ["return", "mean", "variance", "log_score"];
    let names = risk_names(source);
    let header = DAY_KEYS
        .into_iter()
        .chain(figures)
        .chain(names.iter().map(|x| &**x));
    let mut csv = with_header(file, header)?;
    for track in tracks(source) {
        for (t, day) in track.days() {
            let figures = (day.observed, day.mean, day.variance, day.log_score);
            csv.serialize((day_keys(source, track, t), figures, risk_figures(&day.risk)))?;
        }
    }
    csv.flush()
}

/// Every forecast of several returns, under the first of them.
pub(super) fn rolling_horizons(source: &Source, file: &mut dyn Write) -> io::Result<()> {
    let figures = ["horizon", "variance", "squares"];
    let names = risk_names(source);
    let header = DAY_KEYS
        .into_iter()
        .chain(figures)
        .chain(names.iter().map(|x| &**x));
    let mut csv = with_header(file, header)?;
    for track in tracks(source) {
        for period in &track.periods {
            let figures = (period.horizon, period.variance, period.squares);
            csv.serialize((
                day_keys(source, track, period.first),
                figures,
                risk_figures(&period.risk),
            ))?;
        }
    }
    csv.flush()
}

fn risk_names(source: &Source) -> Vec<String> {
    let by_level = |stem: &'static str| {
        let levels = tracks(source).take(1).flat_map(|track| &track.levels);
        levels.map(move |&level| format!("{stem}_{}", level_label(level)))
    };
    let names = ["loss".into()].into_iter().chain(by_level("value_at_risk"));
    names
        .chain(by_level("expected_shortfall"))
        .chain(["transform".into()])
        .collect()
}

fn risk_figures(risk: &RiskForecast) -> impl Serialize {
    (
        risk.loss,
        &risk.values_at_risk,
        &risk.shortfalls,
        risk.transform,
    )
}

/// Every parameter of every window, under the window's last return.
pub(super) fn refits(source: &Source, file: &mut dyn Write) -> io::Result<()> {
    let figures = [
        "parameter",
        "estimate",
        "sd",
        "q05",
        "q95",
        "least_ess",
        "doubtful",
    ];
    let mut csv = with_header(file, DAY_KEYS.into_iter().chain(figures))?;
    for track in tracks(source) {
        for fit in &track.fits {
            let keys = day_keys(source, track, fit.last);
            for parameter in &fit.parameters {
                csv.serialize((&keys, parameter, fit.least_ess, fit.is_doubtful))?;
            }
        }
    }
    csv.flush()
}

const DAY_KEYS: [&str; 4] = ["model", "estimator", "observation", "date"];

fn day_keys(source: &Source, track: &Track, t: usize) -> impl Serialize + use<> {
    (
        as_text(&track.model),
        track.estimator,
        t + 1,
        source.dates.map(|dates| dates[t]),
    )
}

fn tracks<'a>(source: &'a Source) -> impl Iterator<Item = &'a Track> {
    source
        .models
        .iter()
        .flat_map(|model| &model.plot_data.tracks)
}

/// A batch's rows, with the columns that `results.json` gives them.
pub(super) fn summary(rows: &[SummaryRow], file: &mut dyn Write) -> io::Result<()> {
    let keys = ["series", "model", "estimator", "returns", "first", "last"].into_iter();
    let figures = rows
        .iter()
        .take(1)
        .flat_map(|row| row.figures.keys().map(String::as_str));
    let mut csv = with_header(
        file,
        keys.chain(figures).chain(["warnings", "error", "folder"]),
    )?;
    for row in rows {
        let model = row.model.as_deref().map(as_text);
        let error = row.error.as_deref().map(|error| as_text(&one_line(error)));
        let keys = (
            as_text(&row.series),
            model,
            row.estimator,
            row.returns,
            &row.first,
            &row.last,
        );
        let figures: Vec<_> = row.figures.values().collect();
        csv.serialize((keys, figures, row.warnings.join(" "), error, &row.folder))?;
    }
    csv.flush()
}

/// The payoff and price densities of every option.
pub(super) fn densities(source: &Source, file: &mut dyn Write) -> io::Result<()> {
    let header = [
        "model",
        "estimator",
        "method",
        "type",
        "maturity",
        "expiry",
        "strike",
        "of",
    ];
    with_header(&mut *file, header.into_iter().chain(["x", "density"]))?.flush()?;
    for set in &source.price_sets {
        for (price, both) in set.prices.iter().zip(set.densities) {
            for (of, curve) in [("payoff", &both.payoff), ("price", &both.price)] {
                let Some(curve) = curve else { continue };
                let choices = (price.estimator, price.method, price.option_type);
                let terms = (price.maturity, &price.expiry, price.strike);
                let mut key = writer(Vec::new());
                key.serialize((as_text(set.model), choices, terms, of))?;
                let key = key.into_inner().map_err(csv::IntoInnerError::into_error)?;
                let mut csv = Vec::new();
                // Seven digits would merge the points of a curve that is very narrow for its place.
                let is_narrow = curve.x.windows(2).any(|x| x[1] - x[0] < 1e-5 * x[1].abs());
                for (&x, &y) in curve.x.iter().zip(&curve.y) {
                    csv.extend(key.trim_ascii_end());
                    if is_narrow {
                        push_exact(&mut csv, x)
                    } else {
                        push_rounded(&mut csv, x)
                    }
                    push_rounded(&mut csv, y);
                    csv.push(b'\n');
                }
                file.write_all(&csv)?;
            }
        }
    }
    Ok(())
}

/// `chain` and `draw`, both from 1, then a column for each parameter.
pub(super) fn draws(draws: &Draws, file: &mut dyn Write) -> io::Result<()> {
    let names = draws.names().iter().map(String::as_str);
    with_header(
        &mut *file,
        ["chain", "draw"].into_iter().chain(names.clone()),
    )?
    .flush()?;
    let columns: Vec<&[f64]> = names.filter_map(|name| draws.values(name)).collect();
    let length = draws.draws_per_chain();
    let mut csv = Vec::new();
    for row in 0..draws.total() {
        write!(csv, "{},{}", row / length + 1, row % length + 1)?;
        columns
            .iter()
            .for_each(|column| push_exact(&mut csv, column[row]));
        end_row(&mut csv, file)?;
    }
    Ok(())
}

/// The conditional volatility of each return, which is counted from 1.
pub(super) fn volatility(
    band: &CurveBand,
    dates: Option<&[Date]>,
    file: &mut dyn Write,
) -> io::Result<()> {
    let columns = [("q05", &band.q05), ("q50", &band.q50), ("q95", &band.q95)];
    by_return(
        &band.x,
        &columns.map(|(name, values)| (name.into(), values)),
        dates,
        file,
    )
}

/// Each regime's probability at each return.
pub(super) fn regimes(
    curves: &[Curve],
    dates: Option<&[Date]>,
    file: &mut dyn Write,
) -> io::Result<()> {
    let columns = (1..)
        .zip(curves)
        .map(|(regime, curve)| (format!("regime_{regime}"), &curve.y));
    by_return(&curves[0].x, &Vec::from_iter(columns), dates, file)
}

/// Named columns, with a row for the return at each of the `indices`.
fn by_return(
    indices: &[f64],
    columns: &[(String, &Vec<f64>)],
    dates: Option<&[Date]>,
    file: &mut dyn Write,
) -> io::Result<()> {
    let names = columns.iter().map(|(name, _)| name.as_str());
    with_header(&mut *file, ["observation", "date"].into_iter().chain(names))?.flush()?;
    let mut csv = Vec::new();
    for (row, &x) in indices.iter().enumerate() {
        write!(csv, "{},", x as usize + 1)?;
        if let Some(date) = dates.and_then(|dates| dates.get(x as usize)) {
            write!(csv, "{date}")?;
        }
        for (_, values) in columns {
            push_rounded(&mut csv, values[row]);
        }
        end_row(&mut csv, file)?;
    }
    Ok(())
}

/// Writes a row, and empties it for the next.
fn end_row(row: &mut Vec<u8>, file: &mut dyn Write) -> io::Result<()> {
    row.push(b'\n');
    file.write_all(row)?;
    row.clear();
    Ok(())
}

/// Appends a field: the number in its shortest exact form, or nothing if it is not finite.
fn push_exact(csv: &mut Vec<u8>, number: f64) {
    csv.push(b',');
    if number.is_finite() {
        csv.extend(zmij::Buffer::new().format_finite(number).as_bytes());
    }
}

/// The same to single precision, which is more than a curve estimated from draws has.
fn push_rounded(csv: &mut Vec<u8>, number: f64) {
    match number as f32 {
        single if single.is_normal() => {
            csv.push(b',');
            csv.extend(zmij::Buffer::new().format_finite(single).as_bytes());
        }
        _ => push_exact(csv, number),
    }
}

/// Text that a spreadsheet will not take for a formula.
fn as_text(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}

fn writer<W: Write>(file: W) -> csv::Writer<W> {
    csv::WriterBuilder::new()
        .has_headers(false)
        .from_writer(file)
}

fn with_header<'a, W: Write>(
    file: W,
    names: impl IntoIterator<Item = &'a str>,
) -> io::Result<csv::Writer<W>> {
    let mut csv = writer(file);
    csv.write_record(names.into_iter().map(as_text))?;
    Ok(csv)
}
