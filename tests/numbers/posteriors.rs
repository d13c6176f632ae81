//! Posteriors and predictive prices against an independent plain implementation (3 million
//! random-walk steps), NumPyro and posteriordb.

use volbayes::results::{OptionType, Posterior};

use crate::support::{SP500, SP500_550, assert_near, codes, outside_data, price, run};

const METHODS: [&str; 3] = [
    "sampler.method=independence",
    "sampler.method=metropolis",
    "sampler.method=griddy-gibbs",
];

/// A parameter's name, posterior mean and standard deviation, and the error of that mean.
type Moments = (&'static str, f64, f64, f64);

struct Reference {
    parameters: &'static [Moments],
    log_marginal_likelihood: f64,
    /// Under P and Q.
    stationary: [f64; 2],
    /// Price and error at 15, 30 and 60 days, each at strikes 0.96, 1 and 1.04.
    puts: [(f64, f64); 9],
    /// The 60-day put at the money: sd, q05 and q95, from 1,000 draws.
    put_density: [f64; 3],
}

const SP500_GJR: Reference = Reference {
    parameters: &[
        ("mu", 0.06425, 0.02368, 7.5e-05),
        ("rho", -0.07810, 0.04894, 1.6e-04),
        ("omega", 0.02751, 0.00622, 2.0e-05),
        ("beta", 0.77951, 0.03456, 1.1e-04),
        ("alpha_pos", 0.03089, 0.02448, 7.6e-05),
        ("alpha_neg", 0.33682, 0.07483, 2.2e-04),
    ],
    log_marginal_likelihood: -537.091,
    stationary: [0.93572, 0.92657],
    puts: [
        (0.0089111, 4e-06),
        (0.0208518, 4e-06),
        (0.0447759, 4e-06),
        (0.0138846, 5e-06),
        (0.0261535, 5e-06),
        (0.0479706, 5e-06),
        (0.0193329, 7e-06),
        (0.0319053, 7e-06),
        (0.0519802, 7e-06),
    ],
    put_density: [0.005015, 0.024776, 0.041162],
};

const BEL20_GARCH: Reference = Reference {
    parameters: &[
        ("mu", 0.03057, 0.02524, 1.2e-04),
        ("rho", 0.16248, 0.04666, 2.4e-04),
        ("omega", 0.14474, 0.08636, 6.6e-04),
        ("beta", 0.51888, 0.24390, 1.9e-03),
        ("alpha", 0.07210, 0.03792, 1.7e-04),
    ],
    log_marginal_likelihood: -492.262,
    stationary: [0.99994, 0.99990],
    puts: [
        (0.0004386, 2.4e-06),
        (0.0087802, 7.5e-06),
        (0.0388338, 2.8e-06),
        (0.0014959, 5.0e-06),
        (0.0116737, 1.2e-05),
        (0.0388503, 6.2e-06),
        (0.0037243, 8.7e-06),
        (0.0153367, 1.4e-05),
        (0.0396243, 1.1e-05),
    ],
    put_density: [0.000979, 0.014004, 0.016977],
};

const BEL20_GJR: Reference = Reference {
    parameters: &[
        ("mu", 0.02798, 0.02567, 1.5e-04),
        ("rho", 0.16422, 0.04618, 3.0e-04),
        ("omega", 0.12107, 0.08537, 6.0e-04),
        ("beta", 0.57689, 0.24407, 1.7e-03),
        ("alpha_pos", 0.06660, 0.05169, 2.8e-04),
        ("alpha_neg", 0.10716, 0.06055, 3.3e-04),
    ],
    log_marginal_likelihood: -493.541,
    stationary: [0.99994, 0.99983],
    puts: [
        (0.0005374, 2.3e-06),
        (0.0088944, 6.7e-06),
        (0.0388088, 2.6e-06),
        (0.0016922, 4.8e-06),
        (0.0118530, 9.0e-06),
        (0.0388508, 5.5e-06),
        (0.0040238, 7.9e-06),
        (0.0156182, 1.3e-05),
        (0.0397239, 1.0e-05),
    ],
    put_density: [0.001087, 0.014115, 0.017474],
};

const BEL20_STR: Reference = Reference {
    parameters: &[
        ("mu", 0.02950, 0.02531, 1.4e-04),
        ("rho", 0.16189, 0.04580, 2.4e-04),
        ("omega", 0.12752, 0.08740, 6.7e-04),
        ("beta", 0.57000, 0.24637, 1.9e-03),
        ("alpha_outer", 0.08983, 0.04812, 2.9e-04),
        ("gamma", 1.46229, 0.86474, 4.9e-03),
        ("c", 0.31210, 1.53093, 8.7e-03),
    ],
    log_marginal_likelihood: -491.985,
    stationary: [0.99635, 0.99530],
    puts: [
        (0.0004703, 2.7e-06),
        (0.0087853, 7.8e-06),
        (0.0388028, 2.8e-06),
        (0.0015691, 5.3e-06),
        (0.0117084, 1.1e-05),
        (0.0388222, 5.8e-06),
        (0.0038352, 9.1e-06),
        (0.0154203, 1.5e-05),
        (0.0396293, 1.1e-05),
    ],
    put_density: [0.001010, 0.014051, 0.017166],
};

/// The model with the references' uniform priors.
fn model(variance: &str) -> String {
    let own = match variance {
        "garch" => "alpha.uniform = [0, 1]",
        "gjr" => "alpha_pos.uniform = [0, 1]\nalpha_neg.uniform = [0, 1]",
        _ => "alpha_inner = 0\nalpha_outer.uniform = [0, 1]\nc.uniform = [-3, 3]",
    };
    let shared = "mu.uniform = [-1, 1]\nrho.uniform = [-1, 1]\nomega.uniform = [0.0001, 1]\nbeta.uniform = [0, 1]";
    format!("[[model]]\nvariance = '{variance}'\n[model.priors]\n{shared}\n{own}\n")
}

fn bel20() -> String {
    outside_data("prices/bel20.csv", "from = 1993-11-23\nto = 1996-01-30")
}

fn least_ess(posterior: &Posterior) -> f64 {
    posterior
        .parameters
        .values()
        .map(|summary| summary.ess.unwrap())
        .fold(f64::MAX, f64::min)
}

fn assert_moments(method: &str, posterior: &Posterior, expected: &[Moments]) {
    assert!(
        least_ess(posterior) > 100.0,
        "{method}: too few effective draws to tell"
    );
    for &(name, mean, sd, mcse) in expected {
        let found = &posterior.parameters[name];
        let what = format!("{method}, {name}");
        assert_near(
            &what,
            found.mean,
            mean,
            4.0 * found.mcse.unwrap().hypot(mcse),
        );
        assert_near(
            &what,
            found.sd,
            sd,
            4.0 * found.mcse.unwrap().hypot(mcse) + 0.01 * sd,
        );
    }
}

fn assert_matches(data: &str, variance: &str, reference: &Reference) {
    let pricing = "[market]\nspot = 1\nrate = 0.03\n[pricing]\nstrikes = [0.96, 1, 1.04]\n";
    for method in METHODS {
        let results = run(&format!("{data}{}{pricing}", model(variance)), &[method]);
        let model = &results.models[0];
        let posterior = results.models[0].posterior.as_ref().unwrap();
        assert_moments(method, posterior, reference.parameters);
        assert_near(
            method,
            posterior.log_marginal_likelihood.unwrap().value,
            reference.log_marginal_likelihood,
            0.05,
        );
        let variances = model.marginal_variance.as_ref().unwrap();
        for (found, share) in [&variances.p, &variances.q]
            .into_iter()
            .zip(reference.stationary)
        {
            let se = (share * (1.0 - share) / least_ess(posterior)).sqrt();
            assert_near(method, found.stationary_probability, share, 4.0 * se + 2e-4);
        }
        let contracts = [15, 30, 60]
            .into_iter()
            .flat_map(|days| [0.96, 1.0, 1.04].map(|strike| (days, strike)));
        for ((days, strike), (expected, se)) in contracts.zip(reference.puts) {
            let put = price(model, OptionType::Put, days, strike);
            assert_near(
                &format!("{method}, {days} days at {strike}"),
                put.price,
                expected,
                4.0 * put.mc_se.hypot(se),
            );
        }
        let put = price(model, OptionType::Put, 60, 1.0);
        let [sd, q05, q95] = reference.put_density;
        assert_near(method, put.sd.unwrap(), sd, 0.15 * sd);
        assert_near(method, put.q05.unwrap(), q05, 0.35 * sd);
        assert_near(method, put.q95.unwrap(), q95, 0.5 * sd);
    }
}

#[test]
fn every_sampler_matches_the_sp500_gjr_reference() {
    assert_matches(SP500_550, "gjr", &SP500_GJR);
}

#[test]
#[ignore = "needs outside data"]
fn every_sampler_matches_the_bel20_references() {
    for (variance, reference) in [
        ("garch", BEL20_GARCH),
        ("gjr", BEL20_GJR),
        ("str", BEL20_STR),
    ] {
        assert_matches(&bel20(), variance, &reference);
    }
}

#[test]
fn every_sampler_matches_numpyro_on_all_5030_returns() {
    // The errors allow for the rounding of NumPyro's figures.
    let expected = [
        ("mu", 0.0224, 0.0113, 1e-4),
        ("rho", -0.0507, 0.0148, 1e-4),
        ("omega", 0.01996, 0.00252, 2e-5),
        ("alpha_pos", 0.00268, 0.00249, 2e-5),
        ("alpha_neg", 0.1834, 0.0157, 1e-4),
        ("beta", 0.8900, 0.0083, 1e-4),
    ];
    for method in METHODS {
        let results = run(
            &format!("{SP500}{}", model("gjr")),
            &[method, "sampler.draws=1500"],
        );
        assert_moments(
            method,
            results.models[0].posterior.as_ref().unwrap(),
            &expected,
        );
    }
}

#[test]
#[ignore = "needs outside data"]
fn every_sampler_matches_posteriordb() {
    let data = outside_data(
        "benchmarks/posteriordb_garch.csv",
        "kind = 'returns'\nunits = 'percent'",
    );
    let model = "[[model]]\nvariance = 'garch'\nmean = 'constant'\nstart = 0.25\nstationary = true
        [model.priors]\nmu.uniform = [-1000, 1000]\nomega.uniform = [0, 1000]
        alpha.uniform = [0, 1]\nbeta.uniform = [0, 1]";
    let expected = [
        ("mu", 5.0500, 0.124, 0.0012),
        ("omega", 1.4708, 0.572, 0.0057),
        ("alpha", 0.5673, 0.127, 0.0013),
        ("beta", 0.2930, 0.125, 0.0013),
    ];
    for method in METHODS {
        let results = run(&format!("{data}{model}"), &[method]);
        assert_moments(
            method,
            results.models[0].posterior.as_ref().unwrap(),
            &expected,
        );
    }
}

#[test]
#[ignore = "needs outside data"]
fn the_default_sampler_keeps_its_pace_on_the_bel20_ridges_for_ten_seeds() {
    for (variance, wanted) in [("gjr", 0.2), ("str", 0.1)] {
        for seed in 1..=10 {
            let results = run(
                &format!("{}{}", bel20(), model(variance)),
                &[&format!("seed={seed}")],
            );
            let posterior = results.models[0].posterior.as_ref().unwrap();
            let per_draw = least_ess(posterior) / 20_000.0;
            assert!(per_draw >= wanted, "{variance}, seed {seed}: {per_draw}");
        }
    }
}

#[test]
fn short_chains_and_tight_priors_draw_warnings_and_sound_runs_none() {
    let toml = format!("{SP500_550}{}", model("gjr"));
    assert_eq!(codes(&run(&toml, &[])), [""; 0]);
    let hasty = run(
        &toml,
        &[
            "sampler.method=metropolis",
            "sampler.draws=100",
            "sampler.thin=1",
        ],
    );
    assert!(codes(&hasty).contains(&"high-rhat") && codes(&hasty).contains(&"low-ess"));
    let cramped = run(&toml, &["model.priors.alpha_neg={uniform=[0,0.2]}"]);
    assert_eq!(codes(&cramped), ["prior-bound"]);
    assert!(cramped.warnings[0].message.contains("alpha_neg"));
}

#[test]
fn a_very_tight_prior_on_omega_gives_the_posterior_of_fixing_it() {
    let posterior = |omega: &str| {
        let toml = format!("{SP500_550}[[model]]\nvariance = 'garch'\npriors.omega = {omega}");
        run(&toml, &[]).models.remove(0).posterior.unwrap()
    };
    let fixed = posterior("0.1");
    for prior in [
        "{ normal = { mean = 0.1, sd = 1e-5 } }",
        "{ gamma = { shape = 1e6, scale = 1e-7 } }",
        "{ uniform = [0.0999, 0.1001] }",
    ] {
        let tight = posterior(prior);
        for name in ["alpha", "beta"] {
            let ours = &tight.parameters[name];
            let theirs = &fixed.parameters[name];
            assert!(ours.ess.unwrap() > 2000.0, "{prior}");
            assert_near(
                name,
                ours.mean,
                theirs.mean,
                4.0 * ours.mcse.unwrap().hypot(theirs.mcse.unwrap()),
            );
        }
        let evidence = [&tight, &fixed].map(|all| all.log_marginal_likelihood.unwrap().value);
        assert_near(prior, evidence[0], evidence[1], 0.03);
    }
}
