//! Heston's model against published prices, its own paths, and the truth behind simulated data.

use volbayes::results::OptionType::{Call, Put};
use volbayes::results::{ModelResults, Price, PricingMethod};
use volbayes::{Simulation, Study};

use crate::support::{SP500, assert_near, codes, config, price, run};

/// At a spot of 100, with 100 days in a year. The parameters are v0, kappa, theta, sigma and rho.
fn study([rate, dividends]: [f64; 2], [v0, kappa, theta, sigma, rho]: [f64; 5]) -> String {
    format!(
        "market = {{ spot = 100, rate = {rate}, dividend_yield = {dividends}, days_per_year = 100 }}
         [[model]]
         variance = 'heston'
         priors = {{ v0 = {v0}, kappa = {kappa}, theta = {theta}, sigma = {sigma}, rho = {rho} }}
         [pricing]
         maturities = [5, 50]
         strikes = [90, 100, 105]"
    )
}

fn typical() -> String {
    study([0.03, 0.01], [0.05, 2.0, 0.04, 0.6, -0.7])
}

fn by_method(model: &ModelResults, method: PricingMethod) -> Vec<&Price> {
    model
        .prices
        .iter()
        .filter(|price| price.method == method)
        .collect()
}

#[test]
fn the_published_prices_reproduce() {
    let lewis = |v0| study([0.01, 0.02], [v0, 4.0, 0.25, 1.0, -0.5]);
    let fang = || study([0.0; 2], [0.0175, 1.5768, 0.0398, 0.5751, -0.5711]);
    let andersen = || study([0.0; 2], [0.04, 0.5, 0.04, 1.0, -0.9]);
    // The study, the days, the strike, the call and the decimals that can be trusted.
    for (study, days, strike, call, decimals) in [
        (lewis(0.04), 100, 80.0, 26.774758743999, 10),
        (lewis(0.04), 100, 100.0, 16.070154917029, 10),
        (lewis(0.04), 100, 120.0, 9.024913483458, 10),
        (lewis(0.01), 1, 100.0, 0.467782671513, 10),
        (lewis(0.01), 1, 105.0, 2.527447823e-6, 10),
        (fang(), 100, 100.0, 5.7851554344, 10),
        (fang(), 1000, 100.0, 22.3189457912, 10),
        (andersen(), 1000, 70.0, 35.84976970, 8),
        (andersen(), 1000, 100.0, 13.08467014, 8),
        (andersen(), 1000, 140.0, 0.29577444, 8),
        (
            study([0.05, 0.0], [0.09, 2.0, 0.09, 1.0, -0.3]),
            500,
            100.0,
            34.99975835,
            8,
        ),
        (
            study([0.0; 2], [0.16, 1.0, 0.16, 2.0, -0.8]),
            1000,
            200.0,
            4.9521147209,
            10,
        ),
        (
            study([0.05, 0.0], [0.04, 1.5, 0.04, 0.3, -0.7]),
            2,
            100.0,
            1.1775156238,
            10,
        ),
    ] {
        let grid = [
            format!("pricing.maturities=[{days}]"),
            format!("pricing.strikes=[{strike}]"),
        ];
        let results = run(&study, &[&grid[0], &grid[1]]);
        let ours = price(&results.models[0], Call, days, strike);
        assert_near(&study, ours.price, call, 0.1_f64.powi(decimals));
        assert_eq!((ours.method, ours.mc_se), (PricingMethod::ClosedForm, 0.0));
    }
}

#[test]
fn the_risk_premium_changes_kappa_and_theta() {
    let premium = run(&typical(), &["model.1.priors.lambda=-1.5"]);
    let starred = run(
        &typical(),
        &["model.1.priors.kappa=0.5", "model.1.priors.theta=0.16"],
    );
    for (a, b) in premium.models[0]
        .prices
        .iter()
        .zip(&starred.models[0].prices)
    {
        assert_near("price", a.price, b.price, 1e-10);
    }
    let variances = premium.models[0].marginal_variance.as_ref().unwrap();
    assert_near("under P", variances.p.q50.unwrap(), 4.0, 1e-12);
    assert_near("under Q", variances.q.q50.unwrap(), 16.0, 1e-12);
    let explosive = run(&typical(), &["model.1.priors.lambda=-3"]);
    assert_eq!(
        explosive.models[0]
            .marginal_variance
            .as_ref()
            .unwrap()
            .q
            .q50,
        None
    );
    assert_eq!(codes(&explosive), ["not-stationary"]);
}

#[test]
fn a_negative_rho_makes_low_strikes_dear() {
    let results = run(&typical(), &[]);
    let vol = |strike| {
        price(&results.models[0], Put, 50, strike)
            .implied_vol
            .unwrap()
    };
    assert!(vol(90.0) > vol(100.0) + 0.02 && vol(100.0) > vol(105.0));
}

#[test]
fn the_greeks_are_the_slopes_of_the_price() {
    let at = |setting: &str| run(&typical(), &[setting]).models.remove(0).prices;
    let [below, middle, above] =
        [99.99, 100.0, 100.01].map(|spot| at(&format!("market.spot={spot}")));
    let [calm, wild] = [-1e-4, 1e-4].map(|step| {
        at(&format!(
            "model.1.priors.v0={}",
            (0.05_f64.sqrt() + step).powi(2)
        ))
    });
    for (i, ours) in middle.iter().enumerate() {
        let down = ours.price - below[i].price;
        let up = above[i].price - ours.price;
        assert_near("delta", ours.delta.unwrap(), (up + down) / 0.02, 1e-6);
        assert_near("gamma", ours.gamma.unwrap(), (up - down) / 1e-4, 1e-6);
        assert_near(
            "vega",
            ours.vega.unwrap(),
            (wild[i].price - calm[i].price) / 2e-4,
            1e-5,
        );
    }
}

#[test]
fn paths_agree_with_the_formula_under_both_schemes() {
    for (scheme, sigma) in [("qe", 0.0), ("qe", 0.6), ("qe", 1.5), ("euler", 0.4)] {
        let scheme = format!("model.1.paths.scheme={scheme}");
        let sigma = format!("model.1.priors.sigma={sigma}");
        let methods = "pricing.methods=['closed-form', 'paths']";
        let settings = [
            &scheme,
            &sigma,
            methods,
            "model.1.paths.substeps=8",
            "pricing.paths=40000",
        ];
        let model = run(&typical(), &settings).models.remove(0);
        let exact = by_method(&model, PricingMethod::ClosedForm);
        for (ours, exact) in by_method(&model, PricingMethod::Paths)
            .into_iter()
            .zip(exact)
        {
            assert!(ours.mc_se < 0.03, "{ours:?}");
            assert_near(&sigma, ours.price, exact.price, 4.0 * ours.mc_se + 1e-6);
            assert_near(
                &sigma,
                ours.exercise_probability,
                exact.exercise_probability,
                0.01,
            );
        }
    }
}

#[test]
fn the_greeks_of_paths_are_the_formulas() {
    let settings = [
        "pricing.methods=['closed-form', 'paths']",
        "pricing.paths=100000",
        "pricing.maturities=[20]",
    ];
    let model = run(
        &typical(),
        &[&settings[..], &["model.1.paths.substeps=2"]].concat(),
    )
    .models
    .remove(0);
    let exact = by_method(&model, PricingMethod::ClosedForm);
    for (ours, exact) in by_method(&model, PricingMethod::Paths)
        .into_iter()
        .zip(exact)
    {
        for (name, ours, error, exact) in [
            ("delta", ours.delta, ours.delta_mc_se, exact.delta),
            ("gamma", ours.gamma, ours.gamma_mc_se, exact.gamma),
            ("vega", ours.vega, ours.vega_mc_se, exact.vega),
        ] {
            assert_near(name, ours.unwrap(), exact.unwrap(), 5.0 * error.unwrap());
        }
    }
}

#[test]
fn without_vol_of_vol_everything_follows_the_expected_variance() {
    let methods = "pricing.methods=['closed-form', 'black-scholes-expected']";
    let settings = [
        methods,
        "model.1.priors.sigma=0",
        "forecast.horizons=[50]",
        "forecast.levels=[0.95]",
    ];
    let model = run(&typical(), &settings).models.remove(0);
    let black = by_method(&model, PricingMethod::BlackScholesExpected);
    for (ours, black) in by_method(&model, PricingMethod::ClosedForm)
        .into_iter()
        .zip(black)
    {
        assert_near("price", ours.price, black.price, 1e-10);
        assert_near("vega", ours.vega.unwrap(), black.vega.unwrap(), 1e-8);
    }
    let variance = 0.04 + 0.01 * (1.0 - f64::exp(-1.0));
    let term = &model.term_structure[1];
    assert_near("average", term.average_vol.unwrap(), variance.sqrt(), 1e-12);
    assert_near("implied", term.implied_vol.unwrap(), variance.sqrt(), 1e-10);
    let quantile = 0.02 / 2.0 - variance / 4.0 - 1.644854 * (variance / 2.0).sqrt();
    let risk = &model.forecasts[0].risks[0].value_at_risk;
    assert_near(
        "value at risk",
        risk.value,
        -100.0 * quantile.exp_m1(),
        5.0 * risk.mc_se,
    );
}

#[test]
fn hull_white_is_the_formula_without_correlation() {
    let exact = run(&typical(), &["model.1.priors.rho=0"])
        .models
        .remove(0)
        .prices;
    let settings = [
        "pricing.methods=['hull-white']",
        "pricing.paths=40000",
        "model.1.paths.substeps=4",
    ];
    for (ours, exact) in run(&typical(), &settings).models[0]
        .prices
        .iter()
        .zip(exact)
    {
        assert!(ours.mc_se > 0.0 && ours.mc_se < 0.01, "{ours:?}");
        assert_near("price", ours.price, exact.price, 4.0 * ours.mc_se + 1e-5);
    }
}

#[test]
fn the_moments_are_the_reference_values() {
    let study = study([0.0; 2], [0.04, 2.0, 0.04, 0.4, -0.7]);
    let moments = run(&study, &["pricing.maturities=[100]"])
        .models
        .remove(0)
        .moments;
    assert_eq!([moments[0].horizon, moments[1].horizon], [1, 100]);
    assert_near(
        "skewness",
        moments[1].conditional_skewness.unwrap(),
        -1.19210,
        5e-6,
    );
    assert_near(
        "kurtosis",
        moments[1].conditional_kurtosis.unwrap(),
        5.73381,
        5e-6,
    );
    assert_near(
        "kurtosis",
        moments[1].unconditional_kurtosis.unwrap(),
        6.29455,
        5e-6,
    );
}

#[test]
fn a_simulated_history_gives_its_parameters_back() {
    let truth = [
        ("mu", 0.05),
        ("kappa", 6.0),
        ("theta", 0.04),
        ("sigma", 0.5),
        ("rho", -0.6),
    ];
    let priors: String = truth
        .iter()
        .map(|(name, value)| format!("{name} = {value}\n"))
        .collect();
    let model = "[[model]]\nvariance = 'heston'\n";
    let fixed = config(&format!("{model}[model.priors]\nv0 = 0.04\n{priors}"), &[]);
    let history = Simulation::new(&fixed, None, 5000).unwrap();
    let free = config(model, &["model.1.indirect.length=4"]);
    let run = Study::with_data(free, history.prices(), None)
        .unwrap()
        .run()
        .unwrap();
    let indirect = run.results().models[0].indirect.as_ref().unwrap();
    assert!(indirect.matched);
    for (name, value) in truth {
        let parameter = &indirect.parameters[name];
        assert_near(name, parameter.estimate, value, 3.0 * parameter.se.unwrap());
    }
}

#[test]
fn the_sp500_is_matched_unless_rho_is_held_at_zero() {
    let study =
        format!("{SP500}from = 2014-01-01\n[[model]]\nvariance = 'heston'\nindirect.length = 4");
    let indirect = run(&study, &[]).models.remove(0).indirect.unwrap();
    assert!(
        indirect.matched && indirect.parameters["rho"].estimate < -0.6,
        "{indirect:?}"
    );
    // The last days of 2018 were wild.
    assert!(indirect.parameters["v0"].estimate > 2.0 * indirect.parameters["theta"].estimate);
    assert!(codes(&run(&study, &["model.1.priors.rho=0"])).contains(&"indirect-unmatched"));
}
