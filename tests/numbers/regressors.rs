//! Regressors in the mean and the variance, against a plain loop and against outside fits.

use std::collections::HashMap;

use volbayes::ndarray::{Array1, Array2, Axis};
use volbayes::{Data, Enters, Estimator, Mean, Model, ReturnKind, Study, VarianceKind};

use crate::rolling::table;
use crate::support::{assert_near, config, outside_file, recent_data, refusal, run};

fn as_column(values: impl IntoIterator<Item = f64>) -> Array2<f64> {
    Array1::from_iter(values).insert_axis(Axis(1))
}

#[test]
fn each_return_takes_the_regressor_from_its_lag_before() {
    let x = Vec::from_iter((0..=200).map(|t| 1.0 + f64::from(t * t).sin()));
    let data = recent_data(200).regressors(&as_column(x.clone())).unwrap();
    let model = Model::new(VarianceKind::Garch)
        .mean(Mean::Constant)
        .regressor(0, Enters::Mean, 2)
        .regressor(0, Enters::Variance, 1);
    let values = [
        ("mu", 0.1),
        ("b", -0.05),
        ("omega", 0.02),
        ("alpha", 0.1),
        ("beta", 0.7),
        ("xi", 0.2),
    ];
    let fix = |model: Model, (name, value)| model.fix(name, value);
    let fit = values.into_iter().fold(model, fix).fit(&data).unwrap();

    let residuals = fit.standardized_residuals().unwrap();
    let mut h = data.summary().sd.powi(2);
    // The row t is at the close before the return t.
    for (t, y) in data.returns().iter().enumerate() {
        let u = y - 0.1 + 0.05 * x[t.saturating_sub(1)];
        assert_near("a residual", residuals[t], u / h.sqrt(), 1e-10);
        h = 0.02 + 0.1 * u * u + 0.7 * h + 0.2 * x[t + 1];
    }
    let tomorrow = fit.forecast(&[1], &[]).unwrap()[0].variance.unwrap();
    assert_near("the next variance", tomorrow.q50, h, 1e-10);
}

#[test]
fn a_regressor_that_cannot_serve_is_refused() {
    let model = Model::new(VarianceKind::Garch).regressor(0, Enters::Variance, 1);
    let data = recent_data(100);
    let with = |values| data.clone().regressors(&values).unwrap();
    let signed = with(as_column(data.returns().to_vec()));
    assert!(refusal(model.fit(&signed)).contains("negative"));
    assert!(refusal(model.fit(&with(as_column([2.0; 100])))).contains("constant"));
    assert!(refusal(model.fit(&data)).contains("the data have 0"));
    let stray = Model::new(VarianceKind::Garch).future(&[1.0]);
    assert!(refusal(stray.fit(&data)).contains("after `regressor`"));
}

#[test]
fn a_regressors_file_has_the_warnings_of_any_other() {
    let mut lines = Vec::from_iter(include_str!("../../data/sp500.csv").lines());
    lines.swap(4913, 4990);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("x.csv");
    std::fs::write(&file, lines.join("\n")).unwrap();
    let toml = format!(
        "data = {{ file = 'data/sp500.csv', from = 2017-01-01 }}
        [[model]]
        variance = 'garch'
        regressors = [{{ file = '{}', column = 'close', enters = 'mean' }}]",
        file.display()
    );
    let study = Study::new(config(&toml, &[])).unwrap();
    let [warning] = study.warnings() else {
        panic!("{:?}", study.warnings())
    };
    assert_eq!(warning.code, "unsorted-dates");
    assert!(warning.message.starts_with("regressors: "), "{warning}");
}

/// The maxima are those of a plain implementation, for the S&P 500 from 2014 to 2018.
#[test]
#[ignore = "needs outside data"]
fn fits_with_the_vix_reach_the_outside_maxima() {
    let text = std::fs::read_to_string(outside_file("rates/vix.csv")).unwrap();
    let vix: HashMap<_, _> = text.lines().filter_map(|row| row.split_once(',')).collect();
    let rows = include_str!("../../data/sp500.csv").lines();
    let rows = Vec::from_iter(rows.filter_map(|row| row.split_once(',')));
    let rows = &rows[rows.len() - 1257..];
    let closes = Vec::from_iter(rows.iter().map(|(_, close)| close.parse().unwrap()));
    let levels = as_column(rows.iter().map(|(date, _)| vix[date].parse().unwrap()));
    let variances = levels.pow2() / 252.0;
    let cases = [
        (
            VarianceKind::Garch,
            Enters::Variance,
            &variances,
            -1_324.918_365,
            "xi",
            0.442_648,
        ),
        (
            VarianceKind::Gjr,
            Enters::Variance,
            &variances,
            -1_307.686_957,
            "xi",
            0.155_272,
        ),
        (
            VarianceKind::Gjr,
            Enters::Mean,
            &levels,
            -1_335.977_846,
            "b",
            0.017_050,
        ),
    ];
    for (variance, enters, values, maximum, name, coefficient) in cases {
        let data = Data::from_prices(&closes, ReturnKind::Simple).unwrap();
        let model = Model::new(variance).mean(Mean::Constant);
        let model = model.regressor(0, enters, 1).estimator(Estimator::Mle);
        let fit = model.fit(&data.regressors(values).unwrap()).unwrap();
        assert_near("the maximum", fit.log_likelihood().unwrap(), maximum, 1e-4);
        assert_near(name, fit.estimates()[name].estimate, coefficient, 1e-4);
    }
}

const WITH_VIX: &str = "
    [data]
    file = 'data/sp500.csv'
    from = 2014-01-03
    [[model]]
    variance = 'garch'
    mean = 'constant'
    priors = { mu = 0.04, omega = 0.01, alpha = 0.12, beta = 0.3, xi = 0.001587301587301587 }
    [[model.regressors]]
    file = 'data/vix.csv'
    column = 'close'
    square = true
    [forecast]
    horizons = [1, 2, 3]
";

/// The variance takes 0.4 VIX² / 252, and the last VIX is 25.42.
#[test]
fn a_config_joins_a_file_by_date_and_takes_the_future_that_it_gives() {
    let variances = |settings: &[&str]| {
        let forecasts = run(WITH_VIX, settings).models.remove(0).forecasts;
        Vec::from_iter(forecasts.iter().map(|each| each.variance.unwrap().q50))
    };
    let next = |h: f64, vix: f64| 0.01 + 0.42 * h + 0.4 * vix * vix / 252.0;
    let given = variances(&["model.1.regressors.1.future=[40]"]);
    assert_near("tomorrow's", given[0], 1.785_866_427_74, 1e-9);
    assert_near("the second", given[1], next(given[0], 40.0), 1e-9);
    assert_near("the third", given[2], next(given[1], 40.0), 1e-9);

    let later = variances(&["model.1.regressors.1.lag=2"]);
    assert_near("what is known", later[1], next(later[0], 25.42), 1e-6);
    assert!(later[2] < next(later[1], 25.42));
}

#[test]
fn a_column_of_the_data_is_joined_by_row_and_no_refit_sees_a_later_value() {
    const STUDY: &str = "
        [[model]]
        variance = 'garch'
        estimators = ['mle']
        regressors = [{ column = 'x' }, { column = 'x', enters = 'mean', lag = 2 }]
        [rolling]
        window = 100
        step = 10
        horizons = [3]
    ";
    let folder = tempfile::tempdir().unwrap();
    let forecasts = |changed_from: usize| {
        let row = |(t, y): (usize, &f64)| {
            format!("{y},{}\n", y * y + if t < changed_from { 0.1 } else { 3.0 })
        };
        let rows = String::from_iter(recent_data(160).returns().iter().enumerate().map(row));
        let file = folder.path().join("returns.csv");
        std::fs::write(&file, format!("return,x\n{rows}")).unwrap();
        let mut config = config(STUDY, &["data.units=percent"]);
        config.set_path("data.file", &file).unwrap();
        let run = Study::new(config).unwrap().run().unwrap();
        ["rolling.csv", "rolling_horizons.csv"].map(|name| table(&run, name))
    };
    let ([days, periods], [changed_days, changed_periods]) = (forecasts(160), forecasts(130));
    assert_eq!(
        (&days[..31], &periods[..11]),
        (&changed_days[..31], &changed_periods[..11])
    );
    assert_ne!(days[32], changed_days[32]);
}

#[test]
fn a_config_whose_regressor_cannot_serve_is_refused() {
    for (settings, reason) in [
        (&["data.from=2013-01-01"][..], "set `from = 2014-01-03`"),
        (&["model.1.regressors.1.column=open"], "open"),
        (
            &["model.1.regressors.1.lag=0", "rolling.window=500"],
            "would see a value",
        ),
        (
            &["model.1.regressors.1.future=[4000]"],
            "units of its column",
        ),
        (
            &[
                "model.1.variance=realized",
                "model.1.priors={}",
                "model.1.regressors.1.lag=2",
            ],
            "remove its `lag`",
        ),
    ] {
        let message = refusal(Study::new(config(WITH_VIX, settings)));
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_runs_config_with_regressors_is_read_back_to_the_same_study() {
    let resolved = Study::new(config(WITH_VIX, &[])).unwrap().resolved_config();
    assert_eq!(run(&resolved, &[]), run(WITH_VIX, &[]));
}

#[test]
fn a_file_that_may_look_ahead_is_refused_or_warned_of() {
    let folder = tempfile::tempdir().unwrap();
    let study = |rows: String| {
        let file = folder.path().join("outside.csv");
        std::fs::write(&file, format!("date,close\n{rows}")).unwrap();
        let mut config = config(WITH_VIX, &[]);
        config.set_path("model.1.regressors.1.file", &file).unwrap();
        Study::new(config)
    };
    let days = || include_str!("../../data/vix.csv").lines().skip(1);
    let twice =
        days().map(|row| row.replace(',', " 10:00,") + "\n" + &row.replace(',', " 18:00,") + "\n");
    assert!(refusal(study(twice.collect())).contains("several values a day"));

    let sparse = study(days().step_by(3).map(|row| format!("{row}\n")).collect());
    let run = sparse.unwrap().run().unwrap();
    assert!(
        run.results()
            .warnings
            .iter()
            .any(|warning| warning.message.contains("another frequency"))
    );
}
