//! The default priors: what they cover on short samples, and that they follow the data's scale.

use rayon::prelude::*;
use volbayes::results::Posterior;

use crate::support::{assert_near, gjr_returns, run_on, sp500_returns};

fn posterior(returns: &[f64], model: &str, settings: &[&str]) -> Posterior {
    run_on(returns, &format!("[[model]]\n{model}"), settings)
        .models
        .remove(0)
        .posterior
        .unwrap()
}

#[test]
fn the_interval_of_beta_covers_the_truth_on_a_year_of_returns() {
    const SAMPLES: u64 = 60;
    for truth in [[0.05, 0.2, 0.7], [0.02, 0.14, 0.9], [0.02, 0.11, 0.92]] {
        let covers = |&seed: &u64| {
            let settings = ["sampler.draws=250", "sampler.warmup=500"];
            let fit = posterior(
                &gjr_returns(truth, 250, seed),
                "variance = 'gjr'",
                &settings,
            );
            (fit.parameters["beta"].q05..fit.parameters["beta"].q95).contains(&truth[2])
        };
        let covered = (0..SAMPLES).into_par_iter().filter(covers).count();
        assert!(
            covered as f64 >= 0.75 * SAMPLES as f64,
            "{truth:?}: {covered}"
        );
    }
}

#[test]
fn default_priors_follow_the_scale_of_the_returns() {
    let returns = &sp500_returns()[4500..];
    let posterior = |factor: f64| {
        let scaled: Vec<f64> = returns.iter().map(|y| y * factor).collect();
        run_on(&scaled, "[[model]]\nvariance = 'agarch'", &[]).models[0]
            .posterior
            .clone()
            .unwrap()
    };
    let usual = posterior(1.0);
    let tiny = posterior(1e-3);
    for (name, power) in [
        ("mu", 1),
        ("rho", 0),
        ("omega", 2),
        ("alpha", 0),
        ("gamma", 1),
        ("beta", 0),
    ] {
        let a = &usual.parameters[name];
        let b = &tiny.parameters[name];
        assert_near(
            name,
            b.mean * 1e3_f64.powi(power),
            a.mean,
            5.0 * a.mcse.unwrap(),
        );
    }
}

/// Dividing n returns by c multiplies every density by c^n, so no Bayes factor moves.
#[test]
fn no_marginal_likelihood_depends_on_the_unit_of_the_returns() {
    let returns = &sp500_returns()[4730..];
    let variances =
        "garch igarch arch gjr str egarch iegarch agarch ngarch vgarch pnp heston-nandi";
    let mut models = Vec::from_iter(
        variances
            .split(' ')
            .map(|name| format!("variance = '{name}'")),
    );
    models.push("variance = 'egarch'\np = 2\nq = 2".into());
    for term in ["sd", "variance", "log-variance"] {
        models.push(format!(
            "variance = 'gjr'\nmean = {{ ar = [1], in_mean = '{term}' }}"
        ));
    }
    for model in models {
        let evidence = |unit: f64| {
            let scaled: Vec<f64> = returns.iter().map(|y| y * unit).collect();
            let found = posterior(&scaled, &model, &["sampler.draws=250"]).log_marginal_likelihood;
            (
                found.unwrap().value + (returns.len() - 1) as f64 * unit.ln(),
                found.unwrap().se,
            )
        };
        let [(usual, se), (tiny, other_se)] = [1.0, 1e-3].map(evidence);
        assert_near(&model, tiny, usual, 5.0 * se.hypot(other_se));
    }
}

/// With beta fixed, a prior at a variance v is the plain one moved by (1 - beta) ln v.
#[test]
fn a_prior_at_a_variance_or_on_a_sum_is_the_plain_one_shifted() {
    let returns = &sp500_returns()[4730..];
    let shifted = 0.1 * 50_f64.ln();
    let shared = "variance = 'egarch'\nq = 2\n[model.priors]\nbeta = 0.9\nalpha2 = -0.2";
    let [joint, plain] = [
        "omega = { normal = { mean = 0, sd = 0.2 }, at_variance = 50 }
         alpha = { uniform = [0, 0.3], of = 'sum' }"
            .to_owned(),
        format!("omega.normal = {{ mean = {shifted}, sd = 0.2 }}\nalpha.uniform = [0.2, 0.5]"),
    ]
    .map(|priors| posterior(returns, &format!("{shared}\n{priors}"), &[]));
    let evidence = |posterior: &Posterior| posterior.log_marginal_likelihood.unwrap().value;
    assert_near("evidence", evidence(&joint), evidence(&plain), 0.03);
    for name in ["omega", "alpha"] {
        let a = &joint.parameters[name];
        let b = &plain.parameters[name];
        assert_near(name, a.mean, b.mean, 6.0 * a.mcse.unwrap());
    }
}

#[test]
fn models_with_rough_likelihoods_mix_on_short_and_long_samples() {
    let returns = sp500_returns();
    let egarch_2_2 = "variance = 'egarch'\np = 2\nq = 2";
    // The calm of 2017 draws the maximum to a negative alpha, and to variances near zero.
    for (model, days) in [
        ("variance = 'egarch'", 4530..4780),
        ("variance = 'pnp'", 4530..4780),
        (egarch_2_2, 4530..4780),
        (egarch_2_2, 4030..5030),
    ] {
        for (name, summary) in posterior(&returns[days], model, &[]).parameters {
            let ess = summary.ess.unwrap().min(summary.ess_tail.unwrap());
            assert!(ess > 400.0, "{model}, {name}: {ess}");
        }
    }
}
