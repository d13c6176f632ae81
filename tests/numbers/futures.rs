//! Each further variance's formulas against its own paths, and what it refuses.

use volbayes::results::Accuracy;
use volbayes::{Fit, Measure, Pricing};

use crate::calibration::{CASES, REALIZED, realized, realized_data, without_mean};
use crate::support::{SP500_550, assert_near, codes, fixed, model, recent_data, refusal, run};

fn fits() -> Vec<(&'static str, Fit)> {
    const GJR_REGIMES: &[(&str, f64)] = &[
        ("omega_1", 0.02),
        ("alpha_pos_1", 0.01),
        ("alpha_neg_1", 0.1),
        ("beta_1", 0.85),
        ("omega_2", 0.3),
        ("alpha_pos_2", 0.05),
        ("alpha_neg_2", 0.25),
        ("beta_2", 0.75),
        ("p11", 0.97),
        ("p22", 0.9),
    ];
    const NGARCH_REGIMES: &[(&str, f64)] = &[
        ("omega_1", 0.05),
        ("alpha_1", 0.05),
        ("gamma_1", -1.0),
        ("beta_1", 0.8),
        ("omega_2", 0.4),
        ("alpha_2", 0.1),
        ("gamma_2", -0.5),
        ("beta_2", 0.7),
        ("p11", 0.9),
        ("p22", 0.8),
    ];
    let others = [
        ("variance = 'gjr', regimes = 2", GJR_REGIMES),
        ("variance = 'ngarch', regimes = 2", NGARCH_REGIMES),
    ];
    let fit = |(keys, values)| {
        (
            keys,
            fixed(without_mean(keys), values)
                .fit(&recent_data(300))
                .unwrap(),
        )
    };
    let mut fits = Vec::from_iter(CASES.into_iter().chain(others).map(fit));
    let data = realized_data(REALIZED.map(|(_, value)| value), 300, 1);
    let second_lag = fixed(realized(", q = 2"), &REALIZED).fix("gamma2", -0.1);
    fits.push(("realized", second_lag.fit(&data).unwrap()));
    fits
}

#[test]
fn a_forecast_is_the_mean_square_of_the_paths() {
    const DAYS: usize = 30;
    for (keys, fit) in fits() {
        let prices = fit
            .simulate(Measure::P, DAYS, 16_000, &Pricing::new(1.0, 0.0))
            .unwrap();
        let total = |path: volbayes::ndarray::ArrayView1<f64>| {
            let before = [1.0].into_iter().chain(path.iter().copied());
            path.iter()
                .zip(before)
                .map(|(now, before)| (100.0 * (now / before - 1.0)).powi(2))
                .sum()
        };
        let totals = prices.map_axis(volbayes::ndarray::Axis(1), total);
        let forecast: f64 = fit.forecast(&[DAYS], &[]).unwrap()[0]
            .total_variance
            .unwrap()
            .q50;
        // The paths come in pairs.
        let se = totals.std(1.0) / 8000_f64.sqrt();
        assert_near(keys, forecast, totals.mean().unwrap(), 4.0 * se);
    }
}

#[test]
fn the_forecasts_settle_at_the_marginal_variance() {
    for (keys, fit) in fits() {
        let marginal = fit.marginal_variance().unwrap().p;
        if keys.contains("ewma") || keys.contains("figarch") {
            assert_eq!(marginal.q50, None, "{keys}");
            continue;
        }
        let horizons = if keys.contains("aparch") || keys.contains("tarch") {
            [200, 300]
        } else {
            [2000, 2100]
        };
        let forecasts = fit.forecast(&horizons, &[]).unwrap();
        let [early, late] = [0, 1].map(|k| forecasts[k].total_variance.unwrap().q50);
        let tolerance = if horizons[0] == 200 { 0.01 } else { 1e-5 };
        assert_near(
            keys,
            (late - early) / 100.0 / marginal.q50.unwrap(),
            1.0,
            tolerance,
        );
        assert_eq!(
            marginal.formula == Accuracy::Exact,
            !keys.contains("aparch"),
            "{keys}"
        );
    }
}

#[test]
fn the_price_is_a_martingale_under_q() {
    for (keys, fit) in fits() {
        let prices = fit
            .simulate(Measure::Q, 20, 20_000, &Pricing::new(1.0, 0.252))
            .unwrap();
        let ends = prices.column(19);
        assert_near(
            keys,
            ends.mean().unwrap(),
            0.02_f64.exp(),
            4.0 * ends.std(1.0) / 100.0,
        );
    }
}

#[test]
fn what_has_no_meaning_is_refused_with_the_reason() {
    for (keys, reason) in [
        (
            "variance = 'figarch', stationary = true",
            "never stationary",
        ),
        ("variance = 'ewma', regimes = 2", "no level by which"),
        ("variance = 'sv', regimes = 2", "takes no regimes"),
        ("variance = 'garch', regimes = 4", "give 1, 2 or 3"),
        (
            "variance = 'garch', regimes = 2, p = 2",
            "of the first order",
        ),
        (
            "variance = 'gjr', regimes = 2, mean.in_mean = 'sd'",
            "which is hidden",
        ),
        ("variance = 'sv', shocks = 'empirical'", "not its shocks"),
        (
            "variance = 'sv', start = 'residual'",
            "stationary distribution",
        ),
        ("variance = 'realized'", "needs a realized measure"),
        ("variance = 'tarch', q = 2", "has no effect"),
        (
            "variance = 'figarch', mean = 'zero', priors = { omega = 0.1, phi = 0.1, d = 0.2, beta = 0.5 }",
            "negative weight",
        ),
    ] {
        let message = refusal(model(keys).fit(&recent_data(100)));
        assert!(message.contains(reason), "{keys}: {message}");
    }
}

#[test]
fn a_study_leaves_out_the_variances_that_have_run_away_or_have_no_mean() {
    const EXPLOSIVE: &str = "model = [{ variance = 'garch', mean = 'zero', priors = { omega = 0.1, alpha = 0.4, beta = 0.7 } }]\n";
    let results = run(
        &format!("{EXPLOSIVE}{SP500_550}[forecast]\nhorizons = [5, 60]"),
        &[],
    );
    let forecasts = &results.models[0].forecasts;
    assert!(forecasts[0].variance.is_some() && forecasts[1].variance.is_none());
    assert!(codes(&results).contains(&"runaway-forecast") && !forecasts[1].risks.is_empty());

    const FAT: &str =
        "model = [{ variance = 'egarch', errors = 'student-t', estimators = ['mle'] }]\n";
    let results = run(
        &format!("{FAT}{SP500_550}[rolling]\nwindow = 450\nstep = 100\nhorizons = [5]"),
        &[],
    );
    let weekly = &results.rolling.unwrap().scores[0].horizons[0];
    assert_eq!((weekly.periods, weekly.qlike), (20, None));
}

/// In the year to July 2018 the likelihood rises all the way to 2 degrees of freedom.
#[test]
fn a_maximum_keeps_a_usable_variance_under_the_fattest_tails() {
    const YEAR: &str = "[data]\nfile = 'data/sp500.csv'\nfrom = 2017-07-14\nto = 2018-07-12\n[forecast]\nhorizons = [1]";
    let results = run(
        &format!(
            "model = [{{ variance = 'tarch', errors = 'skew-t', estimators = ['mle'] }}]\n{YEAR}"
        ),
        &[],
    );
    assert!(results.models[0].forecasts[0].variance.unwrap().q50 < 5.0);
}
