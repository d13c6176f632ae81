//! Likelihood ratios, criteria, model probabilities and averaged prices.

use crate::support::{SP500_550, assert_near, run, run_on, sp500_returns};

fn models(list: &[(&str, &str)]) -> String {
    list.iter()
        .map(|(name, keys)| format!("[[model]]\nname = '{name}'\n{keys}\n"))
        .collect()
}

#[test]
fn models_are_compared_on_the_returns_that_all_of_them_describe() {
    let returns = &sp500_returns()[4500..];
    let fixed_start = "variance = 'garch'\nstart = 1\nestimators = ['bayes', 'mle']";
    let priors = "priors = { mu.uniform = [-1, 1], omega.uniform = [0, 1] }";
    let plain = format!("{fixed_start}\nmean = 'constant'\n{priors}");
    let lagged = format!("{fixed_start}\nmean.ar = [30]");
    let results = run_on(
        returns,
        &models(&[("plain", &plain), ("lagged", &lagged)]),
        &[],
    );
    let alone = run_on(&returns[30..], &models(&[("plain", &plain)]), &[]);
    let comparison = results.comparison.unwrap();
    let alone = &alone.models[0];
    let score = &comparison.models[0];
    let mle = alone.mle.as_ref().unwrap();
    assert_eq!((comparison.observations, score.parameters), (500, 4));
    assert_near(
        "likelihood",
        score.log_likelihood.unwrap(),
        mle.log_likelihood,
        1e-7,
    );
    assert_near(
        "AIC",
        score.aic.unwrap(),
        8.0 - 2.0 * mle.log_likelihood,
        1e-6,
    );
    assert_near(
        "BIC",
        score.bic.unwrap(),
        4.0 * 500_f64.ln() - 2.0 * mle.log_likelihood,
        1e-6,
    );
    let evidence = alone
        .posterior
        .as_ref()
        .unwrap()
        .log_marginal_likelihood
        .unwrap();
    assert_near(
        "evidence",
        score.log_marginal_likelihood.unwrap().value,
        evidence.value,
        0.05,
    );
}

#[test]
fn likelihood_ratios_are_given_for_the_nested_pairs_alone() {
    let list = [
        ("constant", "variance = 'constant'"),
        ("garch", "variance = 'garch'"),
        ("igarch", "variance = 'igarch'"),
        ("gjr", "variance = 'gjr'"),
        ("garch-t", "variance = 'garch'\nerrors = 'student-t'"),
        ("egarch", "variance = 'egarch'\nmean = 'constant'"),
        ("egarch-ged", "variance = 'egarch'\nerrors = 'ged'"),
    ];
    let results = run(
        &format!("{SP500_550}{}", models(&list)),
        &["model.estimators=mle"],
    );
    let tests = results
        .comparison
        .as_ref()
        .unwrap()
        .likelihood_ratios
        .iter()
        .filter(|test| test.restricted != "constant");
    let found: Vec<_> = tests
        .clone()
        .map(|t| {
            (
                &*t.restricted,
                &*t.general,
                t.degrees_of_freedom,
                t.nonstandard,
            )
        })
        .collect();
    let expected = [
        ("garch", "gjr", 1, false),
        ("garch", "garch-t", 1, true),
        ("igarch", "garch", 1, true),
        ("igarch", "gjr", 2, true),
        ("igarch", "garch-t", 2, true),
        ("egarch", "egarch-ged", 2, false),
    ];
    assert_eq!(found, expected);
    let height = |name| {
        results
            .model(name)
            .unwrap()
            .mle
            .as_ref()
            .unwrap()
            .log_likelihood
    };
    let test = tests
        .clone()
        .find(|test| (&*test.restricted, &*test.general) == ("igarch", "gjr"))
        .unwrap();
    assert_near(
        "statistic",
        test.statistic,
        2.0 * (height("gjr") - height("igarch")),
        1e-9,
    );
    assert_near(
        "two degrees of freedom",
        test.p_value,
        (-test.statistic / 2.0).exp(),
        1e-9 * test.p_value,
    );
}

/// Cutting a prior in two makes two models whose average is the whole.
#[test]
fn the_average_over_two_halves_of_a_prior_is_the_whole_model() {
    let study = |list: &[(&str, &str)]| {
        let shared = "[market]\nspot = 1\n[pricing]\ntypes = ['put']\nmaturities = [20]\nstrikes = [0.95, 1]\n";
        run(
            &format!("{SP500_550}{shared}{}", models(list)),
            &["model.variance=arch", "model.mean=zero"],
        )
    };
    let whole = study(&[("whole", "priors.omega.uniform = [0.2, 0.64]")]);
    let halves = study(&[
        ("low", "priors.omega.uniform = [0.2, 0.42]"),
        ("high", "priors.omega.uniform = [0.42, 0.64]"),
    ]);
    let comparison = halves.comparison.unwrap();
    let probabilities: Vec<f64> = comparison
        .models
        .iter()
        .map(|model| model.probability.unwrap())
        .collect();
    assert!(probabilities.iter().all(|&p| p > 0.05), "{probabilities:?}");
    assert_near("total", probabilities.iter().sum(), 1.0, 1e-12);
    for (average, expected) in comparison.prices.iter().zip(&whole.models[0].prices) {
        let sd = expected.sd.unwrap();
        assert_near(
            "price",
            average.price,
            expected.price,
            4.0 * average.mc_se.hypot(expected.mc_se),
        );
        assert_near("sd", average.sd.unwrap(), sd, 0.1 * sd);
        assert_near("q05", average.q05.unwrap(), expected.q05.unwrap(), 0.2 * sd);
        assert_near("q95", average.q95.unwrap(), expected.q95.unwrap(), 0.3 * sd);
    }
}
