//! Posteriors with distant modes, against sums over strata of c by an independent implementation.

use volbayes::Study;

use crate::support::{SP500, assert_near, config, outside_data, run};

const STR: &str = "[[model]]\nvariance = 'str'\n[model.priors]
    mu.uniform = [-1, 1]\nrho.uniform = [-1, 1]\nomega.exponential.mean = 2\nbeta.uniform = [0, 1]
    alpha_inner.uniform = [0, 1]\nalpha_outer.uniform = [0, 1]\nc.normal = { mean = 0, sd = 3 }";
const BEAR_MARKET: &str = "from = 2000-01-06\nto = 2003-12-31\n";

/// The log marginal likelihood and P(c < 0), under every sampler.
fn assert_weighs(data: &str, evidence: f64, share: f64) {
    for (method, draws) in [
        ("independence", 2000),
        ("metropolis", 500),
        ("griddy-gibbs", 400),
    ] {
        let settings = [
            format!("sampler.method={method}"),
            format!("sampler.draws={draws}"),
        ];
        let config = config(
            &format!("{data}{STR}"),
            &settings.each_ref().map(String::as_str),
        );
        let run = Study::new(config).unwrap().run().unwrap();
        let posterior = run.results().models[0].posterior.as_ref().unwrap();
        assert_near(
            method,
            posterior.log_marginal_likelihood.unwrap().value,
            evidence,
            0.06,
        );
        let c = run.draws("str").unwrap().values("c").unwrap();
        let below = c.iter().filter(|&&c| c < 0.0).count() as f64 / c.len() as f64;
        assert_near(method, below, share, 0.06);
    }
}

#[test]
fn every_sampler_finds_the_mode_that_the_first_guess_leads_away_from() {
    assert_weighs(&format!("{SP500}{BEAR_MARKET}"), -1667.73, 1.0);
}

#[test]
#[ignore = "needs outside data"]
fn every_sampler_gives_two_modes_their_shares() {
    for (index, dates, evidence, share) in [
        ("smi", "from = 2005-07-01\nto = 2009-06-30", -1503.89, 0.685),
        (
            "ibex",
            "from = 2013-07-01\nto = 2023-04-19",
            -3838.57,
            0.674,
        ),
        ("dax", "from = 2013-07-01\nto = 2023-04-19", -3730.20, 0.996),
    ] {
        assert_weighs(
            &outside_data(&format!("prices/{index}.csv"), dates),
            evidence,
            share,
        );
    }
}

#[test]
fn the_maximum_is_at_least_that_at_any_fixed_centre() {
    let toml = format!("{SP500}{BEAR_MARKET}[[model]]\nvariance = 'str'\nestimators = ['mle']");
    let height = |settings: &[&str]| {
        run(&toml, settings).models[0]
            .mle
            .as_ref()
            .unwrap()
            .log_likelihood
    };
    let free = height(&[]);
    for c in [-4, -3, -2, -1, 1, 2, 3] {
        assert!(
            height(&[&format!("model.priors.c={c}")]) < free + 1e-6,
            "{c}"
        );
    }
}

/// In that mode alpha_inner + beta is above 1, and alpha_outer + beta below.
#[test]
fn a_large_inner_alpha_leaves_the_draws_stationary() {
    let results = run(
        &format!("{SP500}{BEAR_MARKET}{STR}"),
        &["sampler.draws=500"],
    );
    let model = &results.models[0];
    let posterior = results.models[0].posterior.as_ref().unwrap();
    assert!(posterior.parameters["alpha_inner"].q05 + posterior.parameters["beta"].q05 > 1.0);
    let variance = &model.marginal_variance.as_ref().unwrap().p;
    assert!(variance.stationary_probability > 0.95);
    let truth = variance.simulated.unwrap().q50;
    let sample = results.data.unwrap().sd.powi(2);
    assert!(
        truth < variance.q50.unwrap() && (0.4..2.0).contains(&(truth / sample)),
        "{truth}"
    );
}
