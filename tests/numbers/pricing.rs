//! What every set of predictive prices must satisfy.

use statrs::distribution::{ContinuousCDF, Normal};
use volbayes::Study;
use volbayes::results::{OptionType, Price, PricedDraws};

use crate::support::{SP500_550, assert_near, codes, config, price, run};

const FIXED_GJR: &str = "[[model]]\nvariance = 'gjr'
    priors = { mu = 0.03, rho = 0.1, omega = 0.03, alpha_pos = 0.03, alpha_neg = 0.17, beta = 0.86 }
    [pricing]\nmaturities = [20]\nstrikes = [0.92, 1, 1.05]\nfirst_variance = 1\nlast_return = -1\npaths = 20000\n";

fn posterior_study() -> String {
    format!(
        "{SP500_550}[market]\nspot = 1\n[[model]]\nvariance = 'gjr'\n[pricing]\nmaturities = [20]\nstrikes = [0.92, 1, 1.05]\n"
    )
}

/// The call on a spot of 100, at a rate of 4% and a yield of 1%, and its exercise probability.
fn black_scholes(strike: f64, years: f64, vol: f64) -> (f64, f64) {
    let forward = 100.0 * (0.03 * years).exp();
    let sd = vol * years.sqrt();
    let normal = Normal::standard();
    let d2 = (forward / strike).ln() / sd - sd / 2.0;
    (
        (-0.04 * years).exp() * (forward * normal.cdf(d2 + sd) - strike * normal.cdf(d2)),
        normal.cdf(d2),
    )
}

#[test]
fn a_constant_variance_gives_black_scholes() {
    let toml = "data.returns = 'log'\nmarket = { spot = 100, rate = 0.04, dividend_yield = 0.01 }
        [[model]]\nvariance = 'constant'\nmean = 'constant'\npriors = { mu = 0.3, omega = 2 }
        [pricing]\ntypes = ['call']\nmaturities = [21, 126]\nstrikes = [92, 100, 110]\nmethods = ['paths']";
    let results = run(toml, &[]);
    let vol = f64::sqrt(2e-4 * 252.0);
    for call in &results.models[0].prices {
        let (expected, probability) = black_scholes(call.strike, call.maturity as f64 / 252.0, vol);
        assert_near("price", call.price, expected, 1e-7);
        assert_near("comparison", call.black_scholes.unwrap(), expected, 1e-7);
        assert_near("implied volatility", call.implied_vol.unwrap(), vol, 1e-8);
        assert_near("exercise", call.exercise_probability, probability, 0.002);
    }
    assert_near(
        "mean variance",
        results.models[0].term_structure[1].mean_variance_q.unwrap(),
        2.0,
        1e-9,
    );
}

/// With a constant variance, each draw's value is Black-Scholes, so the price density is known.
#[test]
fn the_price_density_is_the_posterior_of_the_value_and_holds_no_noise() {
    let toml = format!("{SP500_550}returns = 'log'\n[market]\nspot = 100\nrate = 0.04\ndividend_yield = 0.01
        [[model]]\nvariance = 'constant'\n[pricing]\ntypes = ['call']\nmaturities = [63]\nstrikes = [95, 100, 110]\nmethods = ['paths']");
    let run = Study::new(config(&toml, &[])).unwrap().run().unwrap();
    for call in &run.results().models[0].prices {
        let variances = run.draws("constant").unwrap().values("omega").unwrap();
        let mut values: Vec<f64> = variances
            .iter()
            .map(|h| black_scholes(call.strike, 0.25, (h * 252e-4).sqrt()).0)
            .collect();
        values.sort_by(f64::total_cmp);
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let sd =
            (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt();
        assert_near("price", call.price, mean, 4.0 * call.mc_se);
        assert_near("comparison", call.black_scholes.unwrap(), mean, 1e-5 * mean);
        assert_near("sd", call.sd.unwrap(), sd, 0.05 * sd);
        assert_near(
            "q05",
            call.q05.unwrap(),
            values[values.len() / 20],
            0.15 * sd,
        );
        assert_near(
            "q95",
            call.q95.unwrap(),
            values[values.len() * 19 / 20],
            0.15 * sd,
        );
    }
}

#[test]
fn put_call_parity_holds() {
    let results = run(
        &posterior_study(),
        &[
            "market.rate=0.05",
            "market.dividend_yield=0.02",
            "model.errors=student-t",
        ],
    );
    for strike in [0.92, 1.0, 1.05] {
        let [call, put] = [OptionType::Call, OptionType::Put]
            .map(|side| price(&results.models[0], side, 20, strike));
        let forward_less_strike =
            f64::exp(-0.02 * 20.0 / 252.0) - strike * f64::exp(-0.05 * 20.0 / 252.0);
        assert_near("parity", call.price - put.price, forward_less_strike, 1e-14);
        assert_near(
            "probabilities",
            call.exercise_probability + put.exercise_probability,
            1.0,
            1e-14,
        );
        assert_eq!(call.implied_vol, put.implied_vol);
    }
}

/// The standard deviation over seeds, as a multiple of the reported error, for each call.
fn scatter_over_error(toml: &str, settings: &[&str], seeds: u32) -> Vec<f64> {
    let calls = |seed| {
        let seed = format!("seed={seed}");
        run(toml, &[settings, &[&seed, "pricing.types=call"]].concat()).models[0]
            .prices
            .clone()
    };
    let runs: Vec<Vec<Price>> = (1..=seeds).map(calls).collect();
    let ratio = |index: usize| {
        let mean = runs.iter().map(|run| run[index].price).sum::<f64>() / f64::from(seeds);
        let scatter: f64 = runs
            .iter()
            .map(|run| (run[index].price - mean).powi(2))
            .sum();
        let claimed: f64 = runs.iter().map(|run| run[index].mc_se.powi(2)).sum();
        (scatter / f64::from(seeds - 1) / (claimed / f64::from(seeds))).sqrt()
    };
    (0..runs[0].len()).map(ratio).collect()
}

#[test]
fn mc_se_matches_the_scatter_over_seeds_at_a_point() {
    for ratio in scatter_over_error(
        FIXED_GJR,
        &["model.priors.rho=0", "model.priors.alpha_neg=0.03"],
        200,
    ) {
        assert_near("without leverage", ratio, 1.0, 0.17);
    }
    for ratio in scatter_over_error(
        FIXED_GJR,
        &["model.errors=student-t", "model.priors.nu=6"],
        100,
    ) {
        assert_near("with fat tails", ratio, 1.0, 0.25);
    }
}

#[test]
fn mc_se_matches_the_scatter_over_seeds_for_quick_and_slow_chains() {
    let slow = [
        "sampler.method=metropolis",
        "sampler.thin=1",
        "sampler.draws=2000",
        "pricing.paths_per_draw=10",
    ];
    for settings in [&["sampler.draws=500"][..], &slow] {
        for ratio in scatter_over_error(&posterior_study(), settings, 50) {
            assert_near(settings[0], ratio, 1.0, 0.33);
        }
    }
}

/// About three, one and a tenth of the paths of a run cross these strikes.
#[test]
fn mc_se_covers_the_truth_at_strikes_that_few_paths_cross() {
    let calls = |settings: &[&str]| {
        let shared = [
            "pricing.types=call",
            "pricing.strikes=[1.17,1.2,1.26]",
            "pricing.greeks=false",
        ];
        run(FIXED_GJR, &[&shared, settings].concat())
    };
    let truth = calls(&["pricing.paths=2e7"]).models.remove(0).prices;
    let mut misses = 0;
    for seed in 0..100 {
        let results = calls(&["pricing.paths=10000", &format!("seed={seed}")]);
        assert!(
            codes(&results)
                .iter()
                .any(|code| code.ends_with("reached-strike"))
        );
        for (call, truth) in results.models[0].prices.iter().zip(&truth) {
            misses += usize::from((call.price - truth.price).abs() > 3.0 * call.mc_se);
        }
    }
    assert!(misses <= 3, "{misses} of 300 are over three errors off");
}

#[test]
fn a_tolerance_is_met_or_the_chain_is_blamed() {
    let worst = |results: &volbayes::Results| {
        results.models[0]
            .prices
            .iter()
            .map(|p| p.mc_se)
            .fold(0.0, f64::max)
    };
    let met = run(FIXED_GJR, &["pricing.tolerance=1e-5"]);
    assert!(
        (0.6e-5..=1e-5).contains(&worst(&met)) && met.warnings.is_empty(),
        "{}",
        worst(&met)
    );
    let few_paths = ["pricing.paths_per_draw=2", "pricing.tolerance=3e-5"];
    assert!(worst(&run(&posterior_study(), &few_paths[..1])) > 3e-5);
    assert!(worst(&run(&posterior_study(), &few_paths)) <= 3e-5);
    let limited = run(
        &posterior_study(),
        &["sampler.draws=500", "pricing.tolerance=1e-6"],
    );
    assert!(
        codes(&limited).contains(&"tolerance-chain"),
        "{:?}",
        limited.warnings
    );
}

#[test]
fn the_mean_predictive_variance_follows_its_recursion() {
    let results = run(
        FIXED_GJR,
        &[
            "model.priors.mu=0",
            "model.priors.rho=0",
            "pricing.first_variance=3",
            "pricing.paths=1e6",
        ],
    );
    let persistence = 0.96_f64;
    let long_run = 0.03 / 0.04;
    let expected =
        long_run + (3.0 - long_run) * (1.0 - persistence.powi(20)) / (20.0 * (1.0 - persistence));
    assert_near(
        "20 days",
        results.models[0].term_structure[0].mean_variance_q.unwrap(),
        expected,
        0.01,
    );
}

#[test]
fn payoff_densities_have_the_exercise_probability_for_area_and_the_price_for_mean() {
    let run = Study::new(config(&posterior_study(), &[]))
        .unwrap()
        .run()
        .unwrap();
    let folder = tempfile::tempdir().unwrap();
    run.save(folder.path().join("run")).unwrap();
    let mut reader = csv::Reader::from_path(folder.path().join("run/densities.csv")).unwrap();
    let rows: Vec<std::collections::HashMap<String, String>> =
        reader.deserialize().map(Result::unwrap).collect();
    for option in &run.results().models[0].prices {
        let side = if option.option_type == OptionType::Call {
            "call"
        } else {
            "put"
        };
        for (kind, mass) in [("payoff", option.exercise_probability), ("price", 1.0)] {
            let is_its = |row: &&std::collections::HashMap<String, String>| {
                row["of"] == kind
                    && row["type"] == side
                    && row["strike"].parse() == Ok(option.strike)
            };
            let curve: Vec<[f64; 2]> = rows
                .iter()
                .filter(is_its)
                .map(|row| ["x", "density"].map(|key| row[key].parse().unwrap()))
                .collect();
            let moment = |power| {
                curve
                    .windows(2)
                    .map(|p| {
                        (p[1][0] - p[0][0])
                            * p.iter().map(|[x, y]| x.powi(power) * y / 2.0).sum::<f64>()
                    })
                    .sum::<f64>()
            };
            assert_near(kind, moment(0), mass, 0.005 * mass);
            assert_near(kind, moment(1), option.price, 0.03 * option.price);
        }
    }
}

#[test]
fn a_posterior_with_no_stationary_draw_is_priced_on_all_and_so_is_a_fixed_point() {
    let results = run(
        &posterior_study(),
        &["model.priors.beta=1", "sampler.draws=500"],
    );
    assert!(
        results.models[0]
            .prices
            .iter()
            .all(|option| option.draws == Some(PricedDraws::All))
    );
    assert!(
        results
            .warnings
            .iter()
            .any(|warning| warning.message.contains("prices use all draws"))
    );
    let results = run(FIXED_GJR, &["model.priors.beta=0.92"]);
    assert_eq!(codes(&results), ["not-stationary"]);
    assert_eq!(
        results.models[0].marginal_variance.as_ref().unwrap().q.q50,
        None
    );
    assert!(
        results.models[0]
            .prices
            .iter()
            .all(|option| option.price > 0.0 && option.black_scholes.is_none())
    );
}
