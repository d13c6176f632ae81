//! Prices at fixed parameters, against published and independently computed tables.

use volbayes::results::{Accuracy, OptionType};

use crate::support::{assert_near, price, run};

/// Lubrano's Table 4, recomputed from the posterior means of his Table 1.
#[test]
fn lubranos_calls_and_marginal_variances_reproduce() {
    let cases = [
        (
            "variance = 'garch'\npriors = { mu = 0.032, rho = 0.24, omega = 0.028, beta = 0.80, alpha = 0.082 }",
            0.312381,
            [[193, 909, 2931], [8102, 11202, 15603], [43206, 43824, 45641]],
            [(Accuracy::Exact, 0.2373), (Accuracy::Exact, 0.2479)],
        ),
        (
            "variance = 'gjr'\npriors = { mu = 0.026, rho = 0.25, omega = 0.027, beta = 0.80, alpha_pos = 0.039, alpha_neg = 0.13 }",
            0.367958,
            [[173, 856, 2870], [8439, 11521, 15907], [43327, 44103, 46044]],
            [(Accuracy::Exact, 0.2338), (Accuracy::Approximate, 0.2526)],
        ),
        (
            "variance = 'str'\nscale = 0.48
            priors = { mu = 0.028, rho = 0.25, omega = 0.028, beta = 0.79, alpha_inner = 0, alpha_outer = 0.13, gamma = 1.15, c = 0.91 }",
            0.334829,
            [[174, 839, 2838], [8212, 11330, 15775], [43291, 44031, 45957]],
            [(Accuracy::UpperBound, 0.2328), (Accuracy::UpperBound, 0.2550)],
        ),
    ];
    for ((model, first_variance, calls, truths), papers_q) in
        cases.into_iter().zip([0.2479, 0.2455, 0.391])
    {
        let pricing = format!(
            "moneyness = [0.959, 1, 1.045]\nlast_return = -1.07\nfirst_variance = {first_variance}"
        );
        let results = run(&format!("[[model]]\n{model}\n[pricing]\n{pricing}"), &[]);
        for (moneyness, row) in [0.959, 1.0, 1.045].into_iter().zip(calls) {
            for (days, expected) in [15, 30, 60].into_iter().zip(row) {
                let call = price(&results.models[0], OptionType::Call, days, 1.0 / moneyness);
                // The table's errors are up to 13, and smaller for cheaper options.
                let table_error = f64::min(13.0, 0.1 * f64::from(expected).sqrt());
                assert_near(
                    model,
                    call.price * 1e6,
                    expected.into(),
                    3.0 * table_error.hypot(call.mc_se * 1e6),
                );
            }
        }
        let variances = results.models[0].marginal_variance.as_ref().unwrap();
        assert_near(model, variances.q.mean.unwrap(), papers_q, 5e-4);
        for (found, (accuracy, truth)) in [&variances.p, &variances.q].into_iter().zip(truths) {
            assert_eq!(
                (found.formula, found.simulated.is_some()),
                (accuracy, accuracy != Accuracy::Exact)
            );
            assert_near(
                model,
                found.simulated.map_or(found.mean.unwrap(), |s| s.mean),
                truth,
                4e-4,
            );
        }
    }
}

/// Duan (1995), from a public replication whose own error is about 1.
#[test]
fn duans_calls_reproduce() {
    let toml = "data.returns = 'log'
        [[model]]\nvariance = 'garch'\nmean = 'duan'
        priors = { omega = 0.1524, alpha = 0.1883, beta = 0.7162, lambda = 0.007452 }
        [pricing]\nmaturities = [30, 90, 180]\nmoneyness = [0.9, 0.95, 1, 1.05, 1.1]\nfirst_variance = 1.5958115";
    let results = run(toml, &[]);
    for (days, row) in [
        (30, [20.93, 86.03, 266.75, 596.13, 1030.2]),
        (90, [116.06, 251.02, 468.90, 772.35, 1149.4]),
        (180, [257.09, 431.70, 668.50, 964.29, 1313.9]),
    ] {
        for (spot, expected) in [0.9, 0.95, 1.0, 1.05, 1.1].into_iter().zip(row) {
            let call = price(&results.models[0], OptionType::Call, days, 1.0 / spot);
            assert_near(
                &format!("{days} days at {spot}"),
                call.price * spot * 1e4,
                expected,
                3.0,
            );
        }
    }
}

/// The Monte Carlo rows of QuantLib's tests, whose error is about 0.01.
#[test]
fn quantlibs_gjr_calls_reproduce() {
    let toml = "data.returns = 'log'\nmarket = { spot = 50, rate = 0.05, days_per_year = 365 }
        [[model]]\nvariance = 'gjr'\nmean = 'duan'
        priors = { omega = 0.02, alpha_pos = 0.024, alpha_neg = 0.083, beta = 0.93 }
        [pricing]\nmaturities = [90]\nstrikes = [40, 45, 50, 55, 60]";
    for (settings, row) in [
        (
            ["model.priors.lambda=0", "pricing.first_variance=1.21212121"],
            [10.5453, 5.9351, 2.3521, 0.5597, 0.0776],
        ),
        (
            [
                "model.priors.lambda=0.2",
                "pricing.first_variance=4.09641281",
            ],
            [11.1263, 7.0968, 3.9152, 1.8133, 0.7010],
        ),
    ] {
        let results = run(toml, &settings);
        for (strike, expected) in [40.0, 45.0, 50.0, 55.0, 60.0].into_iter().zip(row) {
            assert_near(
                settings[0],
                price(&results.models[0], OptionType::Call, 90, strike).price,
                expected,
                0.03,
            );
        }
    }
}
