//! Regressors in the mean and the variance, against a plain loop and against outside fits.

use std::collections::HashMap;

use volbayes::ndarray::{Array1, Array2, Axis};
use volbayes::{Data, Enters, Estimator, Mean, Model, ReturnKind, VarianceKind};

use crate::support::{assert_near, outside_file, recent_data, refusal};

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
