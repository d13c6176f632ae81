//! Maximum likelihood against a published benchmark and Python's arch, and on hostile data.

use volbayes::Results;
use volbayes::results::Mle;

use crate::support::{SP500, assert_near, codes, outside_data, run, run_on, sp500_returns};

const GARCH: &str = "[[model]]\nvariance = 'garch'\nmean = 'constant'\nestimators = ['mle']\n";

fn mle(results: &Results) -> &Mle {
    results.models[0].mle.as_ref().unwrap()
}

/// Fiorentini, Calzolari and Panattoni (1996).
#[test]
#[ignore = "needs outside data"]
fn the_dem_gbp_benchmark_matches_to_five_digits_and_its_errors_to_four() {
    let data = outside_data(
        "benchmarks/dem2gbp.csv",
        "column = 'return_pct'\nkind = 'returns'\nunits = 'percent'",
    );
    let results = run(&format!("{data}{GARCH}start = 'residual'"), &[]);
    assert_near(
        "log-likelihood",
        mle(&results).log_likelihood,
        -1106.60788,
        1e-5,
    );
    for (name, estimate, errors) in [
        ("mu", -0.00619041_f64, [0.00846212, 0.00843359, 0.00918935]),
        ("omega", 0.0107613, [0.00285271, 0.00132298, 0.00649319]),
        ("alpha", 0.153134, [0.0265228, 0.0139737, 0.0535317]),
        ("beta", 0.805974, [0.0335527, 0.0165604, 0.0724614]),
    ] {
        let found = &mle(&results).parameters[name];
        assert_near(name, found.estimate, estimate, 1e-5 * estimate.abs());
        for (se, expected) in [found.se_hessian, found.se_opg, found.se_robust]
            .into_iter()
            .zip(errors)
        {
            assert_near(name, se.unwrap(), expected, 1e-4 * expected);
        }
    }
}

/// arch 9.0.0 with the sample's variance for its backcast, which is nearly `start = "residual"`:
/// an EGARCH's first variance differs by a few percent, and its log-likelihood by 0.1.
/// Each row has a parameter's estimate and its Hessian and robust standard errors.
#[test]
fn fits_agree_with_arch() {
    type Row = (&'static str, f64, f64, f64);
    let cases: [(&[&str], f64, &[Row]); 10] = [
        (
            &[],
            -6936.9187,
            &[
                ("mu", 0.0563823, 0.01131, 0.01149),
                ("omega", 0.0175101, 0.002732, 0.004686),
                ("alpha", 0.10226, 0.009104, 0.01301),
                ("beta", 0.885138, 0.009651, 0.0138),
            ],
        ),
        (
            &["model.variance=gjr", "model.mean=ar1"],
            -6815.5292,
            &[("rho", -0.0505455, 0.0149, 0.01495)],
        ),
        (
            &["model.errors=student-t"],
            -6835.0625,
            &[
                ("alpha", 0.0998261, 0.01047, 0.01213),
                ("nu", 6.61249, 0.6219, 0.6476),
            ],
        ),
        (
            &["model.errors=ged"],
            -6826.6053,
            &[
                ("beta", 0.893749, 0.01084, 0.01238),
                ("shape", 1.3294, 0.03699, 0.04266),
            ],
        ),
        (
            &["model.variance=arch", "model.q=3", "model.mean=zero"],
            -7263.7923,
            &[
                ("omega", 0.448309, 0.01982, 0.02933),
                ("alpha3", 0.247141, 0.02244, 0.02931),
            ],
        ),
        (
            &["model.p=2", "model.q=2", "model.mean={ar=[1,2]}"],
            -6918.3794,
            &[
                ("rho2", -0.0265912, 0.01536, 0.01546),
                ("alpha2", 0.111643, 0.01923, 0.02389),
                ("beta2", 0.508735, 0.1718, 0.2401),
            ],
        ),
        (
            &["model.variance=egarch"],
            -6814.2257,
            &[
                ("alpha", 0.135676, 0.01122, 0.01567),
                ("gamma", -0.151979, 0.009672, 0.0145),
                ("beta", 0.974837, 0.002683, 0.004311),
            ],
        ),
        (
            &[
                "model.variance=egarch",
                "model.q=2",
                "model.errors=student-t",
            ],
            -6711.0322,
            &[
                ("alpha2", 0.187418, 0.03494, 0.03728),
                ("gamma2", 0.103115, 0.02468, 0.02738),
                ("nu", 7.49179, 0.7584, 0.8177),
            ],
        ),
        (
            &["model.mean={in_mean='sd'}"],
            -6934.1300,
            &[
                ("mu", -0.0175722, 0.03347, 0.036),
                ("lambda", 0.0946239, 0.04016, 0.04309),
            ],
        ),
        (
            &["model.variance=constant", "model.errors=student-t"],
            -7440.9707,
            &[
                ("omega", 1.95985, 0.2182, 0.1956),
                ("nu", 2.70855, 0.1301, 0.1223),
            ],
        ),
    ];
    for (settings, log_likelihood, rows) in cases {
        let results = run(
            &format!("{SP500}{GARCH}start = 'residual'"),
            &[
                settings,
                &[if settings.contains(&"model.variance=constant") {
                    "model.start="
                } else {
                    "seed=1"
                }],
            ]
            .concat(),
        );
        assert!(mle(&results).converged);
        assert_near(
            &format!("{settings:?}"),
            mle(&results).log_likelihood,
            log_likelihood,
            0.2,
        );
        for &(name, estimate, hessian, robust) in rows {
            let found = &mle(&results).parameters[name];
            let what = format!("{settings:?}, {name}");
            assert_near(&what, found.estimate, estimate, 0.05 * hessian);
            assert_near(&what, found.se_hessian.unwrap(), hessian, 0.02 * hessian);
            assert_near(&what, found.se_robust.unwrap(), robust, 0.02 * robust);
        }
    }
}

#[test]
fn an_estimate_on_a_bound_is_reported_as_such_and_priors_do_not_restrict_it() {
    let results = run(
        &format!("{SP500}{GARCH}"),
        &[
            "model.variance=gjr",
            "model.estimators=['bayes','mle']",
            "model.priors.beta={uniform=[0,0.5]}",
            "sampler.draws=100",
        ],
    );
    let alpha = &mle(&results).parameters["alpha_pos"];
    let beta = &mle(&results).parameters["beta"];
    assert_eq!(
        (alpha.estimate, alpha.on_bound, alpha.se_hessian),
        (0.0, true, None)
    );
    assert!(beta.estimate > 0.85 && !beta.on_bound && codes(&results).contains(&"mle-on-bound"));
}

#[test]
fn the_implied_beta_of_an_igarch_has_the_error_of_its_alpha() {
    let results = run(&format!("{SP500}{GARCH}"), &["model.variance=igarch"]);
    let alpha = &mle(&results).parameters["alpha"];
    let beta = &mle(&results).parameters["beta"];
    assert_near("sum", alpha.estimate + beta.estimate, 1.0, 1e-15);
    assert_near(
        "error",
        beta.se_robust.unwrap(),
        alpha.se_robust.unwrap(),
        1e-12,
    );
}

/// Every variance is fitted by both estimators, and none ends below a model that it contains.
fn assert_every_fit_survives(what: &str, fit: impl Fn(&str) -> Results) {
    let kinds = [
        "constant",
        "arch",
        "garch",
        "igarch",
        "gjr",
        "str",
        "egarch",
        "iegarch",
        "agarch",
        "ngarch",
        "vgarch",
        "pnp",
        "heston-nandi",
    ];
    let model = |kind| format!("[[model]]\nvariance = '{kind}'\nestimators = ['bayes', 'mle']\n");
    let results = fit(&format!(
        "[sampler]\ndraws = 250\nwarmup = 1000\n{}",
        kinds.map(model).concat()
    ));
    let height = |name| {
        results
            .model(name)
            .unwrap()
            .mle
            .as_ref()
            .unwrap()
            .log_likelihood
    };
    for (narrow, wide) in [
        ("arch", "garch"),
        ("igarch", "garch"),
        ("garch", "gjr"),
        ("garch", "str"),
        ("garch", "agarch"),
        ("garch", "ngarch"),
    ] {
        assert!(
            height(wide) > height(narrow) - 1e-3,
            "{what}: {wide} is {} below {narrow}",
            height(narrow) - height(wide)
        );
    }
    // Where alpha is negative an EGARCH's likelihood is all spikes, and a search may miss one.
    let is_doubted = |w: &volbayes::results::Warning| {
        w.code == "mle-local-maximum" && w.message.starts_with("egarch")
    };
    assert!(
        height("egarch") > height("iegarch") - 0.005 || results.warnings.iter().any(is_doubted),
        "{what}"
    );
    for model in &results.models {
        let mle = model.mle.as_ref().unwrap();
        let posterior = model.posterior.as_ref().unwrap();
        let is_owned_up = results
            .warnings
            .iter()
            .any(|w| w.code == "mle-not-converged" && w.message.starts_with(&model.name));
        assert!(
            mle.converged != is_owned_up
                && (mle.converged || !["garch", "gjr"].contains(&&*model.name)),
            "{what}: {}",
            model.name
        );
        assert!(
            posterior.log_marginal_likelihood.unwrap().value < mle.log_likelihood,
            "{what}: {}",
            model.name
        );
    }
}

#[test]
fn fits_survive_2008_a_25_sigma_return_a_unit_root_and_no_arch_at_all() {
    let simulate = |model: &str| {
        let config = crate::support::config(&format!("[[model]]\nmean = 'zero'\n{model}"), &[]);
        let prices = volbayes::Simulation::new(&config, None, 600)
            .unwrap()
            .prices()
            .to_vec();
        prices
            .windows(2)
            .map(|pair| 100.0 * (pair[1] / pair[0] - 1.0))
            .collect::<Vec<_>>()
    };
    let mut outlier = sp500_returns()[1200..1800].to_vec();
    outlier[400] = -25.0 * 0.7;
    for (what, returns) in [
        ("2008", sp500_returns()[2100..2700].to_vec()),
        ("25 sigma", outlier),
        (
            "unit root",
            simulate("variance = 'igarch'\npriors = { omega = 0.02, alpha = 0.12 }"),
        ),
        (
            "no ARCH",
            simulate("variance = 'constant'\npriors.omega = 1"),
        ),
    ] {
        assert_every_fit_survives(what, |toml| run_on(&returns, toml, &[]));
    }
}

#[test]
#[ignore = "needs outside data"]
fn fits_survive_the_crash_of_1987() {
    let data = outside_data("prices/aex.csv", "from = 1986-01-01\nto = 1989-01-01");
    assert_every_fit_survives("1987", |toml| run(&format!("{data}{toml}"), &[]));
}
