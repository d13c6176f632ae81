//! Assertions and settings that unit tests share.

use std::path::Path;

use jiff::civil::Date;
use proptest::test_runner::{Config, RngSeed};
use rand::{Rng, RngExt};

use crate::data::{ReturnKind, Series, SeriesOptions, read_series};
use crate::error::Result;
use crate::model::{
    Context, DiscreteModel, ErrorSpec, Errors, InMean, MeanSpec, ModelSpec, Start, VarianceKind,
};

/// Property tests try the same `cases` on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

#[track_caller]
pub(crate) fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected} ± {tolerance}"
    );
}

/// The Kolmogorov-Smirnov test at the 0.1% level.
#[track_caller]
pub(crate) fn assert_follows(mut sample: Vec<f64>, cdf: impl Fn(f64) -> f64) {
    sample.sort_by(f64::total_cmp);
    let n = sample.len() as f64;
    let gap = |(i, &x): (usize, &f64)| (cdf(x) - (i as f64 + 0.5) / n).abs();
    let statistic = sample.iter().enumerate().map(gap).fold(0.0, f64::max) * n.sqrt();
    assert!(
        statistic < 1.95,
        "the Kolmogorov-Smirnov statistic is {statistic}"
    );
}

/// The bundled S&P 500's last `count` simple returns, with the calendar days that each spans.
pub(crate) fn sp500(count: usize) -> (Vec<f64>, Vec<u32>) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("data/sp500.csv");
    let series = read_series(&file, &SeriesOptions::default()).unwrap();
    let first = series.returns.len() - count;
    (
        series.returns[first..].to_vec(),
        series.calendar_days.unwrap()[first..].to_vec(),
    )
}

pub(crate) fn dated_series(
    values: &[f64],
    dates: &[Date],
    options: &SeriesOptions,
) -> Result<Series> {
    let dates: Vec<String> = dates.iter().map(Date::to_string).collect();
    Series::from_memory(
        values,
        Some(&Vec::from_iter(dates.iter().map(String::as_str))),
        options,
    )
}

/// A model of returns whose standard deviation is 1, at a rate of 0.02% a day.
pub(crate) fn model(spec: &ModelSpec, returns: ReturnKind) -> DiscreteModel {
    let context = Context {
        rate: 0.02,
        sample: Some((0.0, 1.0)),
        ..Context::new(returns, 0.0, 252.0)
    };
    DiscreteModel::new(spec, context).unwrap()
}

/// Every variance of the GARCH family with an AR(1) mean and each error distribution, and then with each other kind of mean,
/// higher orders, the calendar effect and each start. All are valid for log returns.
pub(crate) fn every_spec() -> Vec<ModelSpec> {
    use VarianceKind::*;
    let arma = |ar: &[usize], ma: &[usize], in_mean| MeanSpec::Arma {
        ar: ar.into(),
        ma: ma.into(),
        in_mean,
    };
    let kinds = [
        Constant,
        Arch,
        Garch,
        Igarch,
        Gjr,
        Str,
        Egarch,
        Iegarch,
        Agarch,
        Ngarch,
        Vgarch,
        Pnp,
        HestonNandi,
        Aparch,
        Tarch,
        Ewma,
    ];
    let of_kind = |kind: VarianceKind| {
        let plain = ModelSpec::new(kind);
        let start = |start| (kind != Constant).then_some(start);
        let p = kind.has_p().then_some(2);
        let q = kind.has_q().then_some(3);
        [
            ModelSpec {
                errors: ErrorSpec::Named(Errors::StudentT),
                ..plain.clone()
            },
            ModelSpec {
                errors: ErrorSpec::Named(Errors::SkewT),
                ..plain.clone()
            },
            ModelSpec {
                errors: ErrorSpec::Named(Errors::Ged),
                mean: MeanSpec::Zero,
                ..plain.clone()
            },
            ModelSpec {
                mean: MeanSpec::Duan { ma: vec![] },
                start: start(Start::Given(0.7)),
                ..plain.clone()
            },
            ModelSpec {
                mean: MeanSpec::HestonNandi { ma: vec![1] },
                ..plain.clone()
            },
            ModelSpec {
                mean: MeanSpec::constant(),
                p,
                q,
                start: start(Start::Residual),
                ..plain.clone()
            },
            ModelSpec {
                mean: arma(&[1, 2], &[7], Some(InMean::Sd)),
                p,
                q,
                calendar: true,
                ..plain.clone()
            },
            ModelSpec {
                mean: arma(&[4], &[1, 4], Some(InMean::LogVariance)),
                calendar: true,
                start: start(Start::Residual),
                ..plain.clone()
            },
            plain,
        ]
    };
    kinds.into_iter().flat_map(of_kind).collect()
}

/// A point near the model's guess, at which no free parameter is zero.
pub(crate) fn point_near_guess(model: &DiscreteModel, rng: &mut impl Rng) -> Vec<f64> {
    let mut point = model.parameters().guess();
    for (parameter, _) in model.parameters().free() {
        point[parameter.slot.index()] -= parameter.spread * rng.random_range(0.05..0.3);
    }
    model.parameters().complete(&mut point);
    point
}
