use std::path::Path;

use jiff::ToSpan;
use jiff::civil::date;
use proptest::prelude::*;
use serde_json::Value;

use super::*;
use crate::data::{ReturnKind, SeriesOptions, Units, read_series};
use crate::model::{Context, DiscreteModel, History, MeanSpec, ModelSpec, PriorSpec, VarianceKind};
use crate::testing::{assert_near, seeded};

/// Figures of the S&P 500's returns, and of their residuals at [`GJR`], from statsmodels 0.15.0:
/// `jarque_bera`, `acf`, `pacf` ("ldb"), `acorr_ljungbox`, `het_arch`, `OLS`, `anova_oneway` and
/// `test_scale_oneway` (equal variances, distances from the median).
const STATSMODELS: &[(&str, f64, f64)] = &[
    ("/skewness", -0.02048292765, -0.4429811933),
    ("/kurtosis", 11.33611791, 4.486820254),
    ("/jarque_bera/statistic", 14564.47819, 627.6954351),
    ("/jarque_bera/p_value", 0.0, 4.985033834e-137),
    ("/levels/autocorrelations/35", 0.01421185028, 0.004845814825),
    (
        "/levels/partial_autocorrelations/1",
        -0.05408919728,
        -0.01788108561,
    ),
    (
        "/levels/partial_autocorrelations/35",
        0.006457067282,
        0.004775126189,
    ),
    ("/levels/ljung_box/0/statistic", 50.93382704, 9.901605626),
    (
        "/levels/ljung_box/0/p_value",
        8.922948969e-10,
        0.04211814321,
    ),
    ("/levels/ljung_box/3/statistic", 162.0202557, 47.6321056),
    (
        "/levels/ljung_box/3/p_value",
        6.492431696e-18,
        0.07542844272,
    ),
    (
        "/squares/autocorrelations/35",
        0.1506156157,
        -0.003313757259,
    ),
    (
        "/squares/partial_autocorrelations/1",
        0.3479815199,
        -0.004640759219,
    ),
    (
        "/squares/partial_autocorrelations/35",
        -0.04741639829,
        -0.001981058469,
    ),
    ("/squares/ljung_box/0/statistic", 2015.532214, 8.73455213),
    ("/squares/ljung_box/0/p_value", 0.0, 0.1201320288),
    ("/squares/ljung_box/3/statistic", 9801.563876, 33.62213719),
    ("/squares/ljung_box/3/p_value", 0.0, 0.5822077019),
    ("/arch_lm/0/statistic", 205.8999465, 6.920083972),
    ("/arch_lm/0/p_value", 1.077512761e-46, 0.008523297362),
    ("/arch_lm/2/statistic", 1424.761063, 14.65379047),
    ("/arch_lm/2/p_value", 6.375287345e-298, 0.260917737),
    ("/sign_bias/statistic", 3.952025063, 4.157968077),
    ("/sign_bias/p_value", 7.855567532e-5, 3.264383591e-5),
    ("/negative_size_bias/statistic", -15.314412, 0.2044622235),
    ("/negative_size_bias/p_value", 8.899771493e-52, 0.8380005885),
    ("/positive_size_bias/statistic", 2.587128452, -4.236520133),
    ("/positive_size_bias/p_value", 0.009705769409, 2.31072197e-5),
    ("/joint_bias/statistic", 98.88839349, 10.62827766),
    ("/joint_bias/p_value", 3.44384017e-62, 5.802618606e-7),
    ("/weekdays/0/observations", 944.0, 944.0),
    ("/weekdays/0/mean", -0.001449087822, -0.00914128442),
    ("/weekdays/4/variance", 1.180167345, 0.9621662808),
    ("/equal_weekday_means/statistic", 0.3977770733, 0.476079441),
    ("/equal_weekday_means/p_value", 0.8103777446, 0.7533484435),
    (
        "/equal_weekday_variances/statistic",
        0.9148011262,
        0.929694941,
    ),
    (
        "/equal_weekday_variances/p_value",
        0.4541758233,
        0.4454924945,
    ),
];

const GJR: [(&str, f64); 6] = [
    ("mu", 0.02),
    ("rho", -0.05),
    ("omega", 0.02),
    ("alpha_pos", 0.01),
    ("alpha_neg", 0.18),
    ("beta", 0.89),
];

fn sp500() -> Series {
    read_series(Path::new("data/sp500.csv"), &SeriesOptions::default()).unwrap()
}

/// The tests of a model at its first guess, changed by `values`.
fn fitted(spec: &ModelSpec, series: &Series, values: &[(&str, f64)]) -> Option<SpecificationTests> {
    let moments = Some((series.summary.mean, series.summary.sd));
    let context = Context {
        sample: moments,
        ..Context::new(ReturnKind::Simple, 0.0, 252.0)
    };
    let model = DiscreteModel::new(spec, context).unwrap();
    let mut point = model.parameters().guess();
    for &(name, value) in values {
        point[model.parameters().named(name).unwrap().slot.index()] = value;
    }
    let sample = ModelWithData::conditioned(
        &model,
        History::new(&series.returns, None),
        model.conditioning(),
    );
    after_fitting(&sample, &point, series.dates.as_deref())
}

fn dated(returns: &[f64], days_apart: i32) -> crate::Result<Series> {
    let dates = date(2001, 1, 1)
        .series(days_apart.days())
        .take(returns.len());
    let options = SeriesOptions {
        units: Some(Units::Percent),
        ..SeriesOptions::default()
    };
    crate::testing::dated_series(returns, &dates.collect::<Vec<_>>(), &options)
}

fn lags_and_degrees(tests: &[LagTest]) -> Vec<(usize, usize)> {
    tests
        .iter()
        .map(|test| (test.lags, test.degrees_of_freedom))
        .collect()
}

#[test]
fn the_sp500_matches_statsmodels_before_and_after_fitting() {
    let series = sp500();
    let after = fitted(&ModelSpec::new(VarianceKind::Gjr), &series, &GJR).unwrap();
    let found = [&before_fitting(&series), &after].map(|tests| serde_json::json!(tests));
    for &(path, before, after) in STATSMODELS {
        for (tests, expected) in found.iter().zip([before, after]) {
            let found = tests.pointer(path).and_then(Value::as_f64).expect(path);
            assert!(
                (found - expected).abs() <= 1e-8 * expected.abs(),
                "{path} is {found}"
            );
        }
    }
    let Losses {
        mse, mae, le, le2, ..
    } = after.losses.unwrap();
    let numpy = [15.66609574, 1.468646656, 1.990804329, 7.888616309];
    for (found, expected) in [mse, mae, le, le2].into_iter().zip(numpy) {
        assert_near(found, expected, 1e-8);
    }
}

#[test]
fn only_estimated_arma_terms_cost_degrees_of_freedom() {
    let mut spec = ModelSpec::new(VarianceKind::Garch);
    spec.mean = MeanSpec::Arma {
        ar: vec![1, 2, 3],
        ma: vec![1, 7, 12],
        in_mean: None,
    };
    spec.priors.insert("rho2".into(), PriorSpec::Fixed(0.0));
    let tests = fitted(&spec, &sp500(), &[]).unwrap();
    assert_eq!(
        lags_and_degrees(&tests.levels.ljung_box),
        [(12, 7), (24, 19), (36, 31)]
    );
    assert_eq!(lags_and_degrees(&tests.squares.ljung_box)[0], (5, 5));
    assert_eq!(tests.observations, 5_027);
}

#[test]
fn unchanged_closes_are_left_out_of_a_zero_means_logarithmic_losses() {
    let spec = ModelSpec {
        mean: MeanSpec::Zero,
        ..ModelSpec::new(VarianceKind::Garch)
    };
    assert_eq!(
        fitted(&spec, &sp500(), &[])
            .unwrap()
            .losses
            .unwrap()
            .zero_shocks,
        3
    );
}

#[test]
fn a_point_with_negative_or_overflowing_variances_has_no_tests() {
    let spec = ModelSpec::new(VarianceKind::Garch);
    let series = sp500();
    assert_eq!(fitted(&spec, &series, &[("omega", -1.0)]), None);
    assert_eq!(fitted(&spec, &series, &[("beta", 2.0)]), None);
}

#[test]
fn thirty_returns_get_the_short_lags_and_weekdays_only_if_daily() {
    let returns = &sp500().returns[..30];
    let daily = before_fitting(&dated(returns, 1).unwrap());
    assert_eq!(daily.levels.partial_autocorrelations.len(), 7);
    assert_eq!(lags_and_degrees(&daily.levels.ljung_box), [(5, 5)]);
    assert_eq!(lags_and_degrees(&daily.arch_lm), [(1, 1), (5, 5)]);
    assert_eq!(
        (daily.weekdays[6].day, daily.weekdays[6].observations),
        ("Sunday", 4)
    );
    let monthly = before_fitting(&dated(returns, 30).unwrap());
    assert_eq!(
        (monthly.weekdays.len(), monthly.equal_weekday_means),
        (0, None)
    );
}

#[test]
fn constant_squares_have_no_tests_of_their_own() {
    let tests = before_fitting(&dated(&[1.0, -1.0].repeat(20), 1).unwrap());
    assert!(tests.squares.autocorrelations.is_empty() && tests.arch_lm.is_empty());
    assert_eq!((tests.joint_bias, tests.kurtosis), (None, Some(1.0)));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_figure_is_ever_nan_or_infinite(
        pattern in prop::collection::vec(prop::sample::select(&[0.0, 1.0, -1.0, 1e-9, 40.0]), 2..60),
        length in 30..90_usize,
        omega in prop::sample::select(&[1e-300, 1e-100, 0.1, 1e200]),
    ) {
        let returns: Vec<f64> = pattern.into_iter().cycle().take(length).collect();
        let Ok(series) = dated(&returns, 1) else { return Ok(()) };
        let values = [("omega", omega), ("alpha", 0.0), ("beta", 0.0)];
        let after = fitted(&ModelSpec::new(VarianceKind::Garch), &series, &values);
        let text = format!("{:?} {after:?}", before_fitting(&series));
        prop_assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
    }
}
