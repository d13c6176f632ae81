//! Every model, from simulated data back to its parameters and on to prices.

use std::collections::HashSet;

use volbayes::{Simulation, Study};

use crate::support::{assert_near, config};

/// A model's keys, and its true parameters.
const MODELS: [(&str, &str); 18] = [
    (
        "variance = 'constant'\ncalendar = true",
        "mu = 0.05, rho = 0.1, omega = 1.2, delta = 0.3",
    ),
    (
        "variance = 'arch'\nq = 2\nmean = 'zero'",
        "omega = 0.5, alpha = 0.3, alpha2 = 0.2",
    ),
    (
        "variance = 'garch'\nerrors = 'student-t'",
        "mu = 0.05, rho = 0.1, omega = 0.05, alpha = 0.1, beta = 0.85, nu = 6",
    ),
    (
        "variance = 'garch'\np = 2\nq = 2\nmean = 'zero'",
        "omega = 0.1, alpha = 0.12, alpha2 = 0.1, beta = 0.2, beta2 = 0.5",
    ),
    (
        "variance = 'igarch'\nmean = 'constant'",
        "mu = 0.02, omega = 0.01, alpha = 0.06",
    ),
    (
        "variance = 'gjr'\nerrors = 'ged'",
        "mu = 0.03, rho = -0.1, omega = 0.05, alpha_pos = 0.05, alpha_neg = 0.15, beta = 0.85, shape = 1.4",
    ),
    (
        "variance = 'gjr'\nmean = { type = 'duan', ma = [1] }",
        "lambda = 0.08, theta = 0.2, omega = 0.05, alpha_pos = 0.05, alpha_neg = 0.15, beta = 0.83",
    ),
    (
        "variance = 'str'\nscale = 1\nmean = 'zero'",
        "omega = 0.1, alpha_inner = 0.03, alpha_outer = 0.25, gamma = 1, c = 1, beta = 0.7",
    ),
    (
        "variance = 'egarch'",
        "mu = 0.03, rho = 0.05, omega = 0.01, alpha = 0.15, gamma = -0.1, beta = 0.95",
    ),
    (
        "variance = 'egarch'\nq = 2\ncalendar = true\nmean = { ar = [1, 2], ma = [7], in_mean = 'sd' }",
        "mu = -0.05, rho = 0.2, rho2 = -0.05, theta7 = 0.08, lambda = 0.1, omega = 0, alpha = 0.25, gamma = -0.08, alpha2 = -0.08, gamma2 = 0.02, beta = 0.95, delta = 0.3",
    ),
    (
        "variance = 'egarch'\np = 2\nmean = 'zero'\nerrors = 'ged'",
        "omega = 0, alpha = 0.3, gamma = -0.15, beta = 0.5, beta2 = 0.4, shape = 1.5",
    ),
    (
        "variance = 'iegarch'\nmean = 'zero'",
        "omega = 0, alpha = 0.03, gamma = -0.01",
    ),
    (
        "variance = 'agarch'\nq = 2\nmean = { in_mean = 'variance' }",
        "mu = 0, lambda = 0.03, omega = 0.04, alpha = 0.07, alpha2 = 0.06, gamma = -0.5, beta = 0.8",
    ),
    (
        "variance = 'ngarch'\nmean = 'duan'",
        "lambda = 0.05, omega = 0.04, alpha = 0.08, gamma = -0.8, beta = 0.82",
    ),
    (
        "variance = 'vgarch'\nmean = { in_mean = 'log-variance' }",
        "mu = 0.02, lambda = 0.1, omega = 0.04, alpha = 0.08, gamma = -0.6, beta = 0.85",
    ),
    (
        "variance = 'heston-nandi'\nmean = 'heston-nandi'",
        "lambda = 0.03, omega = 0.03, alpha = 0.05, gamma = 1.5, beta = 0.8",
    ),
    (
        "variance = 'heston-nandi'\nerrors = 'student-t'",
        "mu = 0.03, rho = 0, omega = 0.03, alpha = 0.05, gamma = 1.5, beta = 0.8, nu = 8",
    ),
    (
        "variance = 'pnp'\nscale = 0.6\nmean = 'zero'",
        "omega = 0.1, beta = 0.75, slope_pos0 = 0.05, slope_pos1 = 0.1, slope_pos2 = 0.2, slope_pos3 = 0.2, slope_pos4 = 0.3, slope_neg0 = 0.1, slope_neg1 = 0.3, slope_neg2 = 0.4, slope_neg3 = 0.5, slope_neg4 = 0.6",
    ),
];

/// A study of `days` returns simulated from the model, which is then left to be estimated.
fn study_of_simulated(model: &str, truth: &str, days: usize, settings: &[&str]) -> Study {
    let kind = if model.contains("student-t") {
        "simple"
    } else {
        "log"
    };
    let toml = format!("data.returns = '{kind}'\nmarket.spot = 1\n[[model]]\n{model}\n");
    let fixed = config(&format!("{toml}priors = {{ {truth} }}"), &[]);
    let csv = Simulation::new(&fixed, None, days)
        .unwrap_or_else(|e| panic!("{model}: {e}"))
        .to_csv();
    let (dates, prices): (Vec<&str>, Vec<f64>) = csv
        .lines()
        .skip(1)
        .map(|row| row.split_once(',').unwrap())
        .map(|(d, p)| (d, p.parse::<f64>().unwrap()))
        .unzip();
    Study::with_data(config(&toml, settings), &prices, Some(&dates)).unwrap()
}

#[test]
fn both_estimators_recover_every_models_parameters() {
    for (model, truth) in MODELS {
        let settings = [
            "model.estimators=['bayes','mle']",
            "sampler.draws=1000",
            "sampler.warmup=2000",
        ];
        let run = study_of_simulated(model, truth, 4000, &settings)
            .run()
            .unwrap();
        let results = &run.results().models[0];
        let posterior = results.posterior.as_ref().unwrap();
        let mle = results.mle.as_ref().unwrap();
        assert!(mle.converged, "{model}");
        for (name, value) in truth
            .split(", ")
            .map(|pair| pair.split_once(" = ").unwrap())
        {
            let value = value.parse().unwrap();
            let what = format!("{model}: {name}");
            let bayes = &posterior.parameters[name];
            let classical = &mle.parameters[name];
            assert!(bayes.ess.unwrap() > 200.0, "{what}");
            assert_near(&what, bayes.mean, value, 3.5 * bayes.sd);
            assert_near(
                &what,
                classical.estimate,
                value,
                3.5 * classical.se_robust.unwrap_or(bayes.sd).max(bayes.sd),
            );
        }
    }
}

#[test]
fn the_three_samplers_agree_on_every_variances_parameters_and_prices() {
    let mut variances = HashSet::new();
    for (model, truth) in MODELS
        .into_iter()
        .filter(|(model, _)| variances.insert(model.lines().next()))
    {
        let [first, others @ ..] = ["independence", "metropolis", "griddy-gibbs"].map(|method| {
            let method = format!("sampler.method={method}");
            let mut settings = vec![
                &*method,
                "sampler.chains=2",
                "sampler.draws=600",
                "pricing.greeks=false",
                "pricing.maturities=5",
                "pricing.strikes=1",
                "pricing.types=put",
                "pricing.methods=paths",
            ];
            settings.extend(
                method
                    .contains("griddy")
                    .then_some(["sampler.grid=8", "sampler.warmup=100"])
                    .into_iter()
                    .flatten(),
            );
            settings.extend(
                model
                    .contains("'ged'")
                    .then_some("model.priors.shape={uniform=[1,3]}"),
            );
            study_of_simulated(model, truth, 300, &settings)
                .run()
                .unwrap()
                .results()
                .models[0]
                .clone()
        });
        for other in others {
            for (name, a) in &first.posterior.as_ref().unwrap().parameters {
                let b = &other.posterior.as_ref().unwrap().parameters[name];
                assert_near(
                    &format!("{model}: {name}"),
                    b.mean,
                    a.mean,
                    5.0 * a.mcse.unwrap().hypot(b.mcse.unwrap()),
                );
            }
            let a = &first.prices[0];
            let b = &other.prices[0];
            assert_near(model, b.price, a.price, 5.0 * a.mc_se.hypot(b.mc_se));
        }
    }
}

#[test]
fn every_model_gives_the_same_bits_on_every_instruction_set() {
    let folder = tempfile::tempdir().unwrap();
    let model = |(index, (model, _)): (usize, &(&str, &str))| {
        let model = model
            .replace("{ type = 'duan', ma = [1] }", "'ar1'")
            .replace("mean = 'duan'", "")
            .replace("mean = 'heston-nandi'", "");
        format!("[[model]]\nname = 'm{index}'\n{model}\n")
    };
    let fixed = |(index, pair): (usize, &(&str, &str))| {
        format!("{}priors = {{ {} }}\n", model((index + 100, pair)), pair.1)
    };
    let is_for_simple_returns = |(_, (model, _)): &(usize, &(&str, &str))| {
        !model.contains("duan") && !model.contains("mean = 'heston")
    };
    let models: String = MODELS
        .iter()
        .enumerate()
        .filter(is_for_simple_returns)
        .map(fixed)
        .collect();
    let toml = format!(
        "[data]\nfile = '{}/data/sp500.csv'\nfrom = 2018-09-01\n[pricing]\nmaturities = [3]\nmoneyness = [1]\npaths = 200\nmethods = ['paths']\n{models}",
        env!("CARGO_MANIFEST_DIR")
    );
    std::fs::write(folder.path().join("all.toml"), toml).unwrap();
    let results = ["avx512", "avx2", "baseline"].map(|set| {
        let mut command = assert_cmd::cargo::cargo_bin_cmd!("volbayes");
        command
            .current_dir(&folder)
            .env("VOLBAYES_SIMD", set)
            .args(["run", "all.toml", "--out", set])
            .assert()
            .success();
        std::fs::read_to_string(folder.path().join(set).join("results.json")).unwrap()
    });
    assert!(results[0] == results[1] && results[1] == results[2]);
}
