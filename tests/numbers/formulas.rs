//! Closed forms, Greeks and the rival formulas.

use statrs::distribution::{Continuous, ContinuousCDF, Normal};
use volbayes::Results;
use volbayes::results::{OptionType, Price, PricingMethod};

use crate::support::{SP500_550, assert_near, price, run};

/// The example of the R package fOptions, in percent.
const HESTON_NANDI: &str = "data.returns = 'log'\nmarket = { spot = 100, rate = 0.05 }
    [[model]]\nvariance = 'heston-nandi'\nmean = 'heston-nandi'
    priors = { lambda = 0, omega = 0.023, alpha = 0.029, beta = 0.85, gamma = 1.8425 }
    [pricing]\nmaturities = [252]\nstrikes = [90, 100]\nfirst_variance = 1.0087172814\n";

const CONSTANT: &str =
    "data.returns = 'log'\nmarket = { spot = 100, rate = -0.01, dividend_yield = 0.02 }
    [[model]]\nvariance = 'constant'\nmean = 'zero'\npriors.omega = 2
    [pricing]\nmaturities = [63]\nstrikes = [90, 100, 115]\n";

const GARCH: &str = "market = { spot = 100, rate = 0.03 }
    [[model]]\nvariance = 'garch'\nmean = 'zero'\npriors = { omega = 0.05, alpha = 0.1, beta = 0.85 }
    [pricing]\nmaturities = [2, 40]\nstrikes = [97, 100, 104]\nfirst_variance = 2\n";

fn by(results: &Results, method: PricingMethod) -> Vec<&Price> {
    let rows: Vec<_> = results.models[0]
        .prices
        .iter()
        .filter(|row| row.method == method)
        .collect();
    assert!(!rows.is_empty(), "no prices by {method:?}");
    rows
}

/// Price, delta, gamma and vega, each with its Monte Carlo error.
fn figures(row: &Price) -> [(f64, f64); 4] {
    let greeks = [
        (row.delta, row.delta_mc_se),
        (row.gamma, row.gamma_mc_se),
        (row.vega, row.vega_mc_se),
    ];
    let [delta, gamma, vega] = greeks.map(|(value, error)| (value.unwrap(), error.unwrap()));
    [(row.price, row.mc_se), delta, gamma, vega]
}

fn assert_rows_agree(found: &[&Price], expected: &[&Price]) {
    for (found, expected) in found.iter().zip(expected) {
        for (name, (a, b)) in ["price", "delta", "gamma", "vega"]
            .iter()
            .zip(figures(found).into_iter().zip(figures(expected)))
        {
            let what = format!(
                "{name} of {:?} at {} days and {}",
                found.method, found.maturity, found.strike
            );
            assert_near(
                &what,
                a.0,
                b.0,
                4.0 * a.1.hypot(b.1) + 1e-5 * b.0.abs() + 1e-9,
            );
        }
        assert_near(
            "exercise",
            found.exercise_probability,
            expected.exercise_probability,
            0.005,
        );
    }
}

/// Black-Scholes on a spot of 100: price, delta, gamma and vega.
fn black_scholes(row: &Price, rate: f64, dividend_yield: f64, vol: f64) -> [f64; 4] {
    let t = row.maturity as f64 / 252.0;
    let normal = Normal::standard();
    let sign = if row.option_type == OptionType::Call {
        1.0
    } else {
        -1.0
    };
    let sd = vol * t.sqrt();
    let carry = (-dividend_yield * t).exp();
    let strike = row.strike * (-rate * t).exp();
    let d1 = (100.0 * carry / strike).ln() / sd + sd / 2.0;
    let delta = sign * carry * normal.cdf(sign * d1);
    let density = carry * normal.pdf(d1);
    [
        100.0 * delta - sign * strike * normal.cdf(sign * (d1 - sd)),
        delta,
        density / (100.0 * sd),
        100.0 * density * t.sqrt(),
    ]
}

#[test]
fn heston_nandi_has_the_values_of_foptions_by_default() {
    let results = run(HESTON_NANDI, &[]);
    let call = price(&results.models[0], OptionType::Call, 252, 100.0);
    assert_eq!((call.method, call.mc_se), (PricingMethod::ClosedForm, 0.0));
    assert_near("call", call.price, 8.99209977, 1e-7);
    // This delta is a central difference over ±0.01, which falls 2e-8 short of the derivative.
    assert_near("delta", call.delta.unwrap(), 0.67395337 + 2e-8, 1e-8);
    assert_near("gamma", call.gamma.unwrap(), 0.02211149, 1e-8);
    assert_near(
        "put",
        price(&results.models[0], OptionType::Put, 252, 100.0).price,
        4.11504222,
        1e-7,
    );
    assert_near(
        "90",
        price(&results.models[0], OptionType::Call, 252, 90.0).price,
        15.85447252,
        1e-7,
    );
}

#[test]
fn simulated_greeks_agree_with_heston_nandis_closed_form() {
    let settings = [
        "pricing.methods=['paths','closed-form']",
        "pricing.maturities=[3,21,126]",
        "pricing.strikes=[97,100,102]",
    ];
    for model in [
        ["model.priors.lambda=0", "pricing.first_variance=1"],
        ["model.priors.lambda=0.2", "pricing.first_variance=5"],
    ] {
        let results = run(HESTON_NANDI, &[&settings[..], &model].concat());
        assert_rows_agree(
            &by(&results, PricingMethod::Paths),
            &by(&results, PricingMethod::ClosedForm),
        );
    }
}

#[test]
fn over_a_posterior_the_closed_form_and_the_paths_agree_in_means_and_intervals() {
    let toml = format!(
        "{SP500_550}returns = 'log'\n[[model]]\nvariance = 'heston-nandi'\nmean = 'heston-nandi'
        [pricing]\nmaturities = [30]\nmoneyness = [1, 1.04]\nmethods = ['paths', 'closed-form']"
    );
    let results = run(&toml, &[]);
    let paths = by(&results, PricingMethod::Paths);
    let formula = by(&results, PricingMethod::ClosedForm);
    assert_rows_agree(&paths, &formula);
    let intervals = |p: &Price| {
        [
            [p.q05, p.q95],
            [p.delta_q05, p.delta_q95],
            [p.gamma_q05, p.gamma_q95],
            [p.vega_q05, p.vega_q95],
        ]
        .map(|ends| ends.map(Option::unwrap))
    };
    for (found, expected) in paths
        .into_iter()
        .zip(formula)
        .flat_map(|(a, b)| intervals(a).into_iter().zip(intervals(b)))
    {
        let width = expected[1] - expected[0];
        assert_near("width", found[1] - found[0], width, 0.2 * width);
        assert_near("lower end", found[0], expected[0], 0.25 * width);
    }
}

#[test]
fn under_a_constant_variance_every_method_is_black_scholes_with_its_greeks() {
    let methods = "pricing.methods=['closed-form','paths','hull-white','amin-ng','black-scholes-marginal','black-scholes-expected']";
    let results = run(CONSTANT, &[methods]);
    assert_eq!(results.models[0].prices.len(), 36);
    for row in &results.models[0].prices {
        let expected = black_scholes(row, -0.01, 0.02, f64::sqrt(2e-4 * 252.0));
        for ((value, error), (expected, digits)) in figures(row)
            .into_iter()
            .zip(expected.into_iter().zip([1e-8, 1e-10, 1e-10, 1e-5]))
        {
            assert_near(
                &format!("{:?}", row.method),
                value,
                expected,
                4.0 * error + digits * expected.abs(),
            );
        }
    }
}

#[test]
fn amin_ng_at_a_constant_rate_is_hull_white_which_over_two_days_is_one_integral() {
    let results = run(GARCH, &["pricing.methods=['hull-white','amin-ng']"]);
    let hull_white = by(&results, PricingMethod::HullWhite);
    for (a, b) in by(&results, PricingMethod::AminNg)
        .into_iter()
        .zip(&hull_white)
    {
        assert_eq!(figures(a), figures(b));
    }
    for row in hull_white.into_iter().filter(|row| row.maturity == 2) {
        let at = |z: f64| {
            let total_variance = 2.0 + 0.05 + (0.1 * z * z + 0.85) * 2.0;
            black_scholes(row, 0.03, 0.0, f64::sqrt(total_variance / 2e4 * 252.0))[0]
                * Normal::standard().pdf(z)
        };
        assert_near(
            "integral",
            row.price,
            (-900..=900).map(|k| at(f64::from(k) / 100.0) / 100.0).sum(),
            4.0 * row.mc_se,
        );
    }
}

#[test]
fn black_scholes_is_offered_at_the_historical_marginal_and_expected_volatilities() {
    let methods = "pricing.methods=['black-scholes-historical','black-scholes-marginal','black-scholes-expected']";
    let results = run(
        &format!("{GARCH}{SP500_550}"),
        &[methods, "pricing.maturities=40"],
    );
    let average = 1.0 + (1.0 - 0.95_f64.powi(40)) / (40.0 * 0.05);
    for (method, variance) in [
        (
            PricingMethod::BlackScholesHistorical,
            results.data.as_ref().unwrap().sd.powi(2),
        ),
        (PricingMethod::BlackScholesMarginal, 1.0),
        (PricingMethod::BlackScholesExpected, average),
    ] {
        for row in by(&results, method) {
            assert_near(
                &format!("{method:?}"),
                row.price,
                black_scholes(row, 0.03, 0.0, (variance * 252e-4).sqrt())[0],
                1e-8,
            );
        }
    }
}

/// On the same seed, so that the differences hold little noise.
#[test]
fn greeks_are_the_slopes_of_prices_in_the_spot_and_in_todays_volatility() {
    let settings = [
        "pricing.maturities=40",
        "pricing.methods=['transform','hull-white','black-scholes-expected']",
        "model.errors=student-t",
        "model.priors.nu=7",
    ];
    let with = |setting: String| {
        run(GARCH, &[&settings[..], &[&setting]].concat()).models[0]
            .prices
            .clone()
    };
    let variance = |change: f64| {
        format!(
            "pricing.first_variance={}",
            (2_f64.sqrt() + change * 100.0 / 252_f64.sqrt()).powi(2)
        )
    };
    let [centre, up, down] = [100.0, 100.6, 99.4].map(|spot| with(format!("market.spot={spot}")));
    let [calm, wild] = [-0.002, 0.002].map(|change| with(variance(change)));
    for (i, row) in centre.iter().enumerate() {
        let slopes = [
            (up[i].price - down[i].price) / 1.2,
            (up[i].price - 2.0 * row.price + down[i].price) / 0.36,
            (wild[i].price - calm[i].price) / 0.004,
        ];
        for ((value, error), slope) in figures(row)[1..].iter().zip(slopes) {
            assert_near(
                &format!("{:?}", row.method),
                *value,
                slope,
                5.0 * error + 0.005 * slope.abs(),
            );
        }
    }
}
