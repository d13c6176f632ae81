//! Term structures, variance forecasts and value at risk.

use statrs::distribution::{Continuous, ContinuousCDF, Normal};
use volbayes::Study;

use crate::support::{SP500_550, assert_near, config, run};

/// Heynen, Kemna and Vorst's Table 1 for the EOE index, from a first volatility of 0.1 or 0.2.
#[test]
fn the_term_structures_of_heynen_kemna_and_vorst_reproduce() {
    let egarch = format!(
        "omega = {}, beta = 0.7396, gamma = -0.1424, alpha = 0.2330",
        -2.4 + 0.2604 * 1e4_f64.ln()
    );
    for (variance, priors, table) in [
        (
            "garch",
            "omega = 0.2, alpha = 0.1623, beta = 0.6142",
            [[0.1466, 0.1485], [0.1537, 0.1509]],
        ),
        ("egarch", &egarch, [[0.1569, 0.1599], [0.1637, 0.1622]]),
    ] {
        let toml = format!("market.days_per_year = 250\n[[model]]\nvariance = '{variance}'\nmean = 'zero'\npriors = {{ {priors} }}
            [pricing]\nmaturities = [63, 187]\nmoneyness = [1]\npaths = 20000\ngreeks = false");
        for (first, row) in ["pricing.first_variance=0.4", "pricing.first_variance=1.6"]
            .into_iter()
            .zip(table)
        {
            for (point, expected) in run(&toml, &[first]).models[0]
                .term_structure
                .iter()
                .zip(row)
            {
                assert!(
                    point.closed_form && point.geometric_vol.is_some() == (variance == "egarch")
                );
                assert_near(
                    variance,
                    point.geometric_vol.or(point.average_vol).unwrap(),
                    expected,
                    1.5e-4,
                );
                assert_near("at the money", point.implied_vol.unwrap(), expected, 0.004);
            }
        }
    }
}

/// With a zero mean and no rate P is Q, so the pricing paths check the expected variances.
#[test]
fn every_models_average_volatility_is_that_of_its_paths() {
    for (model, priors) in [
        (
            "'garch'\np = 2\nq = 3\ncalendar = true",
            "omega = 0.05, alpha = 0.05, alpha2 = 0.04, alpha3 = 0.03, beta = 0.3, beta2 = 0.5, delta = 0.4",
        ),
        ("'igarch'", "omega = 0.05, alpha = 0.05"),
        (
            "'gjr'\nerrors = 'student-t'",
            "omega = 0.05, alpha_pos = 0.02, alpha_neg = 0.1, beta = 0.85, nu = 9",
        ),
        (
            "'str'",
            "omega = 0.05, alpha_inner = 0, alpha_outer = 0.15, gamma = 1, c = 0.5, beta = 0.8",
        ),
        (
            "'egarch'\np = 2\nq = 2\nerrors = 'ged'",
            "omega = 0, alpha = 0.2, gamma = -0.1, alpha2 = -0.05, gamma2 = 0.03, beta = 1.1, beta2 = -0.2, shape = 1.4",
        ),
        ("'iegarch'", "omega = -0.01, alpha = 0.1, gamma = -0.05"),
        (
            "'agarch'\nq = 2",
            "omega = 0.05, alpha = 0.05, alpha2 = 0.04, gamma = -0.7, beta = 0.8",
        ),
        (
            "'ngarch'",
            "omega = 0.05, alpha = 0.06, gamma = -0.9, beta = 0.8",
        ),
        (
            "'vgarch'",
            "omega = 0.05, alpha = 0.1, gamma = -0.5, beta = 0.8",
        ),
        (
            "'heston-nandi'",
            "omega = 0.05, alpha = 0.05, gamma = 1.5, beta = 0.8",
        ),
    ] {
        let toml = format!(
            "{SP500_550}[[model]]\nmean = 'zero'\nvariance = {model}\npriors = {{ {priors} }}
            [pricing]\nmaturities = [1, 4, 30]\nmoneyness = [1]\npaths = 400000\ngreeks = false"
        );
        for point in &run(&toml, &[]).models[0].term_structure {
            assert_eq!(point.closed_form, model != "'str'");
            let by_paths = (point.mean_variance_q.unwrap() * 252.0).sqrt() / 100.0;
            assert_near(
                model,
                point.average_vol.unwrap(),
                by_paths,
                0.002 * by_paths,
            );
        }
    }
}

#[test]
fn lognormal_losses_have_their_value_at_risk_and_expected_shortfall() {
    let toml = "data.returns = 'log'\n[[model]]\nvariance = 'constant'\nmean = 'constant'\npriors = { mu = 0.1, omega = 4 }
        [forecast]\nhorizons = [1, 10]\nlevels = [0.95, 0.999]";
    for forecast in &run(toml, &[]).models[0].forecasts {
        let days = forecast.horizon as f64;
        let normal = Normal::standard();
        let mean = 0.001 * days;
        let sd = 0.02 * days.sqrt();
        assert_near("variance", forecast.variance.unwrap().mean, 4.0, 1e-12);
        assert_near(
            "total",
            forecast.total_variance.unwrap().mean,
            4.0 * days,
            1e-12,
        );
        for risk in &forecast.risks {
            let z = normal.inverse_cdf(1.0 - risk.level);
            let in_the_tail =
                (mean + sd * sd / 2.0).exp() * normal.cdf(z - sd) / (1.0 - risk.level);
            for (found, price) in [
                (risk.value_at_risk, (mean + sd * z).exp()),
                (risk.expected_shortfall, in_the_tail),
            ] {
                assert_near(
                    "loss",
                    found.value,
                    100.0 * (1.0 - price),
                    4.5 * found.mc_se,
                );
                assert!(found.mc_se < 0.01 * found.value && found.q05.is_none());
            }
        }
    }
}

/// Under a constant variance each draw's own figure is known, and so is its posterior.
#[test]
fn the_interval_of_the_value_at_risk_is_its_posterior() {
    let toml = format!(
        "{SP500_550}[[model]]\nvariance = 'constant'\nmean = 'zero'\n[forecast]\nhorizons = [1]\nlevels = [0.99]"
    );
    let run = Study::new(config(&toml, &["data.from=2018-08-01"]))
        .unwrap()
        .run()
        .unwrap();
    let model = &run.results().models[0];
    let normal = Normal::standard();
    let omega = &model.posterior.as_ref().unwrap().parameters["omega"];
    let forecast = &model.forecasts[0];
    let found = forecast.risks[0].value_at_risk;
    let z = normal.inverse_cdf(0.99);
    let width = z * (omega.q95.sqrt() - omega.q05.sqrt());
    assert_near(
        "q05",
        found.q05.unwrap(),
        z * omega.q05.sqrt(),
        0.12 * width,
    );
    assert_near(
        "q95",
        found.q95.unwrap(),
        z * omega.q95.sqrt(),
        0.12 * width,
    );
    assert_near(
        "variance",
        forecast.variance.unwrap().q95,
        omega.q95,
        0.03 * omega.q95,
    );
    let variances = run.draws("constant").unwrap().values("omega").unwrap();
    let mean_of = |f: &dyn Fn(f64) -> f64| {
        variances.iter().map(|h| f(h.sqrt())).sum::<f64>() / variances.len() as f64
    };
    let beyond = mean_of(&|sd| normal.sf(found.value / sd));
    let density = mean_of(&|sd| normal.pdf(found.value / sd) / sd);
    assert_near("predictive", beyond, 0.01, 4.5 * found.mc_se * density);
}
