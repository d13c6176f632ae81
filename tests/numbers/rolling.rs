//! Rolling refits against a plain loop, against studies of single windows, and against arch.

use std::collections::HashMap;
use std::f64::consts::TAU;

use volbayes::results::{Estimator, Rolling};
use volbayes::{Run, Simulation, Study};

use crate::support::{assert_near, codes, config, run_on, sp500_returns};

const GJR: &str = "[[model]]\nvariance = 'gjr'\n";

pub type Row = HashMap<String, String>;

pub fn study(returns: &[f64], toml: &str, settings: &[&str]) -> Run {
    let config = config(
        toml,
        &[settings, &["data.kind=returns", "data.units=percent"]].concat(),
    );
    Study::with_data(config, returns, None)
        .unwrap()
        .run()
        .unwrap()
}

pub fn rolling(run: &Run) -> &Rolling {
    run.results().rolling.as_ref().unwrap()
}

/// The rows of one of a run's CSV files.
pub fn table(run: &Run, wanted: &str) -> Vec<Row> {
    let files = run.files().unwrap();
    let (_, bytes) = files.iter().find(|&(name, _)| name == wanted).unwrap();
    let mut reader = csv::Reader::from_reader(bytes);
    reader.deserialize().map(Result::unwrap).collect()
}

fn tables(run: &Run) -> [Vec<Row>; 2] {
    ["rolling.csv", "refits.csv"].map(|name| table(run, name))
}

pub fn figure(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn at(rows: &[Row], observation: usize) -> impl Iterator<Item = &Row> {
    rows.iter()
        .filter(move |row| row["observation"] == observation.to_string())
}

pub fn last(count: usize) -> Vec<f64> {
    sp500_returns().split_off(5030 - count)
}

fn normal_log_density(u: f64, h: f64) -> f64 {
    -0.5 * ((TAU * h).ln() + u * u / h)
}

#[test]
fn a_fixed_model_is_scored_as_a_plain_loop_scores_it() {
    const FIXED: &str = "[[model]]\nvariance = 'garch'\nmean = 'constant'\nstart = 1.5\n\
        priors = { mu = 0.05, omega = 0.04, alpha = 0.15, beta = 0.8 }\n\
        [rolling]\nwindow = 100\nexpanding = true\nstep = 7\nlevels = [0.975]";
    let returns = last(400);
    for kind in ["simple", "log"] {
        let run = study(&returns, FIXED, &[&format!("data.returns={kind}")]);
        let loss = |y: f64| {
            if kind == "log" {
                100.0 - 100.0 * (y / 100.0).exp()
            } else {
                -y
            }
        };
        let [days, _] = tables(&run);
        let mut h = 1.5_f64;
        let mut score = 0.0;
        let mut qlike = 0.0;
        let mut squares = 0.0;
        let mut pinball = 0.0;
        let mut exceedances = 0;
        for (t, &y) in returns.iter().enumerate() {
            let u = y - 0.05;
            let limit = loss(0.05 - 1.959_963_984_540_054 * h.sqrt());
            if t >= 100 {
                assert_eq!(days[t - 100]["observation"], (t + 1).to_string());
                assert_near(
                    "VaR",
                    figure(&days[t - 100], "value_at_risk_97.5"),
                    limit,
                    1e-7,
                );
                score += normal_log_density(u, h) / 300.0;
                qlike += (h.ln() + u * u / h) / 300.0;
                squares += (u * u - h).powi(2) / 300.0;
                pinball += (0.975 * (loss(y) - limit)).max(0.025 * (limit - loss(y))) / 300.0;
                exceedances += usize::from(loss(y) > limit);
            }
            h = 0.04 + 0.15 * u * u + 0.8 * h;
        }
        let all = rolling(&run);
        let found = &rolling(&run).scores[0];
        assert_eq!(
            (all.refits, found.days, found.estimator),
            (43, 300, Estimator::Fixed)
        );
        assert_near("log score", found.log_score, score, 1e-12);
        assert_near("QLIKE", found.qlike, qlike, 1e-12);
        assert_near("MSE", found.losses.unwrap().mse, squares, 1e-10);
        assert_near("pinball", found.coverage[0].quantile_loss, pinball, 1e-8);
        assert_eq!(found.coverage[0].exceedances, exceedances);
        assert_near("expected", found.coverage[0].expected, 7.5, 1e-9);
    }
}

/// The windows run through February 2018, whose falls move the posterior by several deviations.
#[test]
fn a_warm_refit_gives_the_posterior_and_the_forecast_of_its_window_alone() {
    let returns = &last(760)[..550];
    let run = study(returns, GJR, &["rolling.window=500", "rolling.ess=4000"]);
    let [days, refits] = tables(&run);
    assert!(rolling(&run).scores[0].least_ess.unwrap() >= 4000.0);
    assert!(days.iter().any(|day| figure(day, "return") < -4.0));
    for end in [520, 531, 532, 533, 536, 549] {
        let window = &returns[end - 500..end];
        let alone = study(window, GJR, &["sampler.draws=10000"]);
        let posterior = alone.results().models[0].posterior.as_ref().unwrap();
        assert_eq!(at(&refits, end).count(), 6);
        for row in at(&refits, end) {
            let truth = &posterior.parameters[&row["parameter"]];
            let error = truth.mcse.unwrap().hypot(truth.sd / 4000_f64.sqrt());
            assert_near(
                &row["parameter"],
                figure(row, "estimate"),
                truth.mean,
                4.0 * error,
            );
            assert_near("sd", figure(row, "sd") / truth.sd, 1.0, 0.1);
        }

        let draws = alone.draws("gjr").unwrap();
        let columns = ["mu", "rho", "omega", "alpha_pos", "alpha_neg", "beta"]
            .map(|name| draws.values(name).unwrap());
        let density = |draw: usize| {
            let [mu, rho, omega, up, down, beta] = columns.map(|column| column[draw]);
            let mut h = alone.results().data.as_ref().unwrap().sd.powi(2);
            for pair in window.windows(2) {
                let u = pair[1] - mu - rho * pair[0];
                h = omega + if u < 0.0 { down } else { up } * u * u + beta * h;
            }
            normal_log_density(returns[end] - mu - rho * window[499], h).exp()
        };
        let densities: Vec<f64> = (0..40_000).map(density).collect();
        let mean = densities.iter().sum::<f64>() / 40_000.0;
        let spread = (densities
            .iter()
            .map(|x| (x / mean - 1.0).powi(2))
            .sum::<f64>()
            / 40_000.0)
            .sqrt();
        let found = figure(at(&days, end + 1).next().unwrap(), "log_score");
        assert_near(
            "log score",
            found,
            mean.ln(),
            5.0 * spread / 4000_f64.sqrt(),
        );
    }
}

#[test]
fn no_forecast_depends_on_later_returns_or_on_the_threads() {
    let models = format!("{GJR}estimators = ['bayes', 'mle']\n[[model]]\nvariance = 'arch'\n");
    let settings = [
        "rolling.window=250",
        "rolling.step=2",
        "rolling.ess=100",
        "sampler.draws=100",
    ];
    let on = |threads, returns: &[f64]| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let [days, _] = pool.install(|| tables(&study(returns, &models, &settings)));
        Vec::from_iter(
            days.into_iter()
                .filter(|day| figure(day, "observation") <= 361.0),
        )
    };
    let returns = last(361);
    let mut wilder = last(361);
    wilder.extend([9.0, -8.0, 7.0, -9.0, 8.0]);
    let expected = on(1, &returns);
    assert!(expected.len() > 300 && on(3, &wilder) == expected);
}

#[test]
fn each_maximum_is_that_of_a_study_of_its_window() {
    let returns = last(500);
    let mle = "model.estimators=mle";
    for (scheme, first) in [
        ("rolling.expanding=false", 100),
        ("rolling.expanding=true", 0),
    ] {
        let run = study(
            &returns,
            GJR,
            &[mle, scheme, "rolling.window=300", "rolling.step=100"],
        );
        let alone = run_on(&returns[first..400], GJR, &[mle]);
        let [_, refits] = tables(&run);
        let found: Vec<f64> = at(&refits, 400)
            .map(|row| figure(row, "estimate"))
            .collect();
        let parameters = alone.models[0].mle.as_ref().unwrap().parameters.values();
        assert_eq!(
            found,
            Vec::from_iter(parameters.map(|parameter| parameter.estimate))
        );
    }
}

/// `benches/peers/arch_refits.py` gives the figure, with arch 9.0. Its first variance is an update later.
#[test]
fn a_thousand_maximum_likelihood_refits_score_as_archs_do() {
    let run = study(
        &last(2000),
        GJR,
        &["model.estimators=mle", "rolling.window=1000"],
    );
    assert_near(
        "log score",
        rolling(&run).scores[0].log_score,
        -1.085_659,
        3e-4,
    );
}

#[test]
fn the_true_model_passes_its_backtests_and_a_constant_variance_fails_them() {
    let truth = "[[model]]\nvariance = 'gjr'\nmean = 'zero'\nerrors = 'student-t'\n\
        priors = { omega = 0.02, alpha_pos = 0.02, alpha_neg = 0.2, beta = 0.87, nu = 6 }\n\
        [pricing]\nfirst_variance = 1";
    let simulation = Simulation::new(&config(truth, &[]), None, 9000).unwrap();
    let returns: Vec<f64> = simulation
        .prices()
        .windows(2)
        .map(|p| 100.0 * (p[1] / p[0] - 1.0))
        .collect();
    let models = format!("{GJR}errors = 'student-t'\n[[model]]\nvariance = 'constant'\n");
    let run = study(
        &returns,
        &models,
        &["rolling.step=250", "rolling.ess=100", "sampler.draws=200"],
    );
    let Rolling { scores, pairs, .. } = rolling(&run);
    for (right, wrong) in scores[0].coverage.iter().zip(&scores[1].coverage) {
        assert!(
            right.conditional_coverage.unwrap().p_value > 0.01,
            "{right:?}"
        );
        assert!(
            wrong.conditional_coverage.unwrap().p_value < 1e-4,
            "{wrong:?}"
        );
    }
    assert_near(
        "lead",
        pairs[0].log_score_difference,
        scores[0].log_score - scores[1].log_score,
        1e-12,
    );
    assert!(pairs[0].log_score_test.unwrap().statistic > 3.0 && pairs[0].qlike_difference < 0.0);
}

#[test]
fn windows_within_a_halt_of_trading_are_reported_and_the_rest_go_on() {
    let mut returns = last(400);
    returns[200..290].fill(0.0);
    let models = "[[model]]\nvariance = 'garch'\nestimators = ['bayes', 'mle']";
    let run = study(
        &returns,
        models,
        &["rolling.window=60", "rolling.step=20", "rolling.ess=100"],
    );
    let Rolling {
        scores, failures, ..
    } = rolling(&run);
    assert!(codes(run.results()).contains(&"failed-windows"));
    for score in scores {
        let own = || {
            failures
                .iter()
                .filter(|failure| failure.estimator == score.estimator)
        };
        let flat = own()
            .find(|failure| failure.cause.contains("all equal"))
            .unwrap();
        assert_eq!((flat.period.observation, flat.period.days), (261, 40));
        assert_eq!(
            score.days + own().map(|failure| failure.period.days).sum::<usize>(),
            340
        );
    }
    assert_eq!((scores.len(), at(&tables(&run)[0], 400).count()), (2, 2));
}

#[test]
fn whether_a_forecast_counts_does_not_depend_on_the_return_that_follows() {
    let mut returns = sp500_returns()[..420].to_vec();
    returns[349..409].fill(0.0);
    let scored = |returns: &[f64]| {
        let run = study(
            returns,
            "[[model]]\nvariance = 'garch'\nestimators = 'mle'",
            &["rolling.window=100", "rolling.step=10"],
        );
        let [days, _] = tables(&run);
        (
            Vec::from_iter(
                days.iter()
                    .map(|day| figure(day, "observation"))
                    .filter(|&t| t <= 410.0),
            ),
            codes(run.results()),
        )
    };
    let (days, _) = scored(&returns);
    returns[409] = 0.0;
    assert!(days.len() < 310 && scored(&returns).0 == days);

    returns[320] = -60.0;
    let (days, codes) = scored(&returns);
    assert!(days.contains(&321.0) && codes.contains(&"extreme-score"));
}
