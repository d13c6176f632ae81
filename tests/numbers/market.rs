//! Dates, rates and dividends against parity, and the market's models against statsmodels.

use volbayes::Results;
use volbayes::results::OptionType::{Call, Put};
use volbayes::results::{OutlierKind, Relation, ShortRate};

use crate::support::{assert_near, codes, outside_file, price, run};

/// 20% a year, on the last day of 2018, which was a Monday.
const CONSTANT: &str = "
data.returns = 'log'
market = { spot = 100, date = 2018-12-31 }
pricing = { strikes = [100], paths = 100000 }
[[model]]
variance = 'constant'
mean = 'zero'
priors.omega = 1.5873015873015872
";

const FIXED_DYNAMICS: &str = "
[[model]]
variance = 'garch'
mean = 'zero'
priors = { omega = 0.02, alpha = 0.08, beta = 0.9 }
[[model]]
variance = 'egarch'
mean = 'zero'
priors = { omega = 0.01, alpha = 0.12, gamma = -0.1, beta = 0.97 }
[term_structure_test]
file = 'data/simulated_implied.csv'
short = 'short_pct'
long = 'long_pct'
short_days = 21
long_days = 126
newey_west_lags = 10
";

/// Black's call at a strike of 100, by Simpson's rule on the lognormal.
fn black(forward: f64, discount: f64, steps: usize) -> f64 {
    let sd = 0.2 * (steps as f64 / 252.0).sqrt();
    let from = ((100.0 / forward).ln() + sd * sd / 2.0) / sd;
    let term = |k: i32| {
        let z = from + 0.005 * f64::from(k);
        let payoff = forward * (sd * z - sd * sd / 2.0).exp() - 100.0;
        f64::from(2 + 2 * (k % 2)) * payoff * (-z * z / 2.0).exp()
    };
    discount * (1..4000).map(term).sum::<f64>() * 0.005 / 3.0 / std::f64::consts::TAU.sqrt()
}

#[test]
fn variance_runs_on_trading_days_and_interest_on_calendar_days() {
    // To 15 March there are 74 days, and 54 weekdays of which three are holidays.
    let dated = [
        "pricing.expiries=2019-03-15",
        "market.holidays=[2019-01-01, 2019-01-21, 2019-02-18]",
    ];
    let factor = |rate: f64, days: f64| (-rate * days / 365.0).exp();
    let dividends = "market.dividends=[{date=2018-12-31,amount=9},{date=2019-01-30,amount=2},\
        {date=2019-03-15,amount=1},{date=2019-03-18,amount=9}]";
    let curve = "market.rate_curve=[{days=118,rate=0.06},{days=30,rate=0.02}]";
    let on_curve = (factor(0.02, 30.0) * factor(0.06, 118.0)).sqrt();
    let paid = 2.0 * factor(0.02, 30.0) + on_curve;
    let flat = |rate| factor(rate, 74.0);
    let cases: [(&[&str], f64, f64); 6] = [
        (
            &["market.rate=0.05", "market.dividend_yield=0.02"],
            100.0 / flat(0.03),
            flat(0.05),
        ),
        (&["market.rate=-0.01"], 100.0 / flat(-0.01), flat(-0.01)),
        (&[curve, dividends], (100.0 - paid) / on_curve, on_curve),
        (
            &["market.rate=0.05", "market.underlying=future"],
            100.0,
            flat(0.05),
        ),
        (&[curve, "market.underlying=future"], 100.0, on_curve),
        (
            &["market.rate_file=data/simulated_rates.csv"],
            100.0 / flat(0.023738),
            flat(0.023738),
        ),
    ];
    for (settings, forward, discount) in cases {
        let results = run(
            CONSTANT,
            &[&dated, settings, &["pricing.methods=paths"]].concat(),
        );
        let [call, put] = [Call, Put].map(|side| price(&results.models[0], side, 51, 100.0));
        let what = format!("{settings:?}");
        assert_near(
            &what,
            call.price - put.price,
            discount * (forward - 100.0),
            1e-10,
        );
        assert_near(
            &what,
            call.price,
            black(forward, discount, 51),
            4.0 * call.mc_se + 1e-8,
        );
    }
}

fn short_rate(settings: &[&str]) -> ShortRate {
    let file = ["short_rate.file=data/simulated_rates.csv"];
    run(CONSTANT, &[&file, settings].concat())
        .short_rate
        .unwrap()
}

#[test]
fn an_autoregression_of_the_rate_is_that_of_statsmodels() {
    let fit = short_rate(&["short_rate.order=[2,0,0]", "short_rate.outliers=false"]);
    // AutoReg divides the sum of squares by n, and not by n - 3.
    let correction = (780.0_f64 / 777.0).sqrt();
    for (name, estimate, se) in [
        ("constant", 1.319_931_353e-4, 8.019_259_968e-5),
        ("ar1", 0.913_491_651, 0.035_689_649),
        ("ar2", 0.080_915_722, 0.035_648_227),
    ] {
        assert_near(name, fit.parameters[name].estimate, estimate, 1e-4 * se);
        assert_near(
            name,
            fit.parameters[name].se.unwrap(),
            se * correction,
            1e-6 * se,
        );
    }
    assert_near("Ljung-Box", fit.ljung_box[0].p_value, 0.782_001_829, 1e-5);
}

/// statsmodels maximises the exact likelihood, which differs by the start of the series.
#[test]
fn the_rates_outliers_are_those_that_were_simulated_and_its_fit_is_that_of_statsmodels() {
    let plain = short_rate(&["short_rate.outliers=false"]);
    assert_near("ma1", plain.parameters["ma1"].estimate, -0.0832, 0.001);
    assert_near("its se", plain.parameters["ma1"].se.unwrap(), 0.0357, 0.001);

    let fit = short_rate(&[]);
    let found: Vec<_> = fit
        .outliers
        .iter()
        .map(|each| (each.date.to_string(), each.kind))
        .collect();
    let shift = |date: &str| (date.to_owned(), OutlierKind::LevelShift);
    let shock = ("2017-07-03".to_owned(), OutlierKind::Innovational);
    assert_eq!(found, [shift("2016-12-15"), shock, shift("2018-03-22")]);
    for (outlier, basis_points) in fit.outliers.iter().zip([25.55, -20.84, 24.96]) {
        assert_near("a size", 1e4 * outlier.size, basis_points, 0.15);
    }
    assert_near("ma1", fit.parameters["ma1"].estimate, -0.2725, 0.015);
    assert_near(
        "sigma",
        1e4 * fit.parameters["sigma"].estimate,
        0.9827,
        0.005,
    );
}

#[test]
fn no_rate_after_the_valuation_date_is_used() {
    let fit = short_rate(&["market.date=2018-03-18"]);
    assert_eq!(
        (fit.last.to_string().as_str(), fit.outliers.len()),
        ("2018-03-16", 2)
    );
}

fn relations(results: &Results) -> &[Relation] {
    &results.term_structure_test.as_ref().unwrap().relations
}

#[test]
fn the_term_structure_test_is_that_of_statsmodels_on_the_papers_equations() {
    let truth = "term_structure_test.mean_reverting={constant=0.06428571428571428,slope=0.95}";
    let results = run(FIXED_DYNAMICS, &[truth]);
    let expected = [
        [-7.168_362_43e-4, -1.051_980_9, -1.021_057_11, 0.951_609_4],
        [0.151_993_278_6, 89.154_676_88, 33.407_528_51, 1_617.993_528],
        [
            -0.141_471_011_3,
            -155.657_026_2,
            -72.378_429_08,
            566.030_008,
        ],
    ];
    assert_eq!(relations(&results).len(), 3);
    for (relation, expected) in relations(&results).iter().zip(expected) {
        let [t, newey_west, q] = [
            relation.t_value,
            relation.newey_west_t_value,
            relation.ljung_box,
        ]
        .map(|test| test.unwrap().statistic.q50);
        for (figure, expected) in [relation.mean.q50, t, newey_west, q]
            .into_iter()
            .zip(expected)
        {
            assert_near(&relation.model, figure / expected, 1.0, 1e-6);
        }
    }
}

#[test]
fn the_fitted_mean_reversion_has_the_posterior_of_least_squares() {
    let results = run(FIXED_DYNAMICS, &["model.garch.priors.beta=0.93"]);
    let [fitted, egarch] = relations(&results) else {
        panic!("the GARCH is not stationary")
    };
    assert_eq!(egarch.model, "egarch");
    assert!(codes(&results).contains(&"untested-term-structure"));
    assert_near("the slope", fitted.persistence.q50, 0.950_200, 1e-5);
    assert_near(
        "its sd",
        (fitted.persistence.q95 - fitted.persistence.q05) / 3.29,
        0.011_14,
        7e-4,
    );
    assert!(fitted.mean.q05 < 0.0 && 0.0 < fitted.mean.q95);
}

#[test]
#[ignore = "reads outside data"]
fn the_vix_rejects_mean_reversion_as_statsmodels_finds() {
    let file = format!(
        "term_structure_test.file={}",
        outside_file("rates/vix_term.csv").display()
    );
    let columns = [
        "term_structure_test.short=vix",
        "term_structure_test.long=vix6m",
    ];
    let results = run(FIXED_DYNAMICS, &[&file, columns[0], columns[1]]);
    let fitted = &relations(&results)[0];
    assert_near("the slope", fitted.slope.q50, 0.231_147, 1e-4);
    assert_near("the mean", fitted.mean.q50, 0.314_650, 0.002);
    assert_near(
        "Newey-West",
        fitted.newey_west_t_value.unwrap().statistic.q50,
        11.634,
        0.15,
    );
}

#[test]
#[ignore = "reads outside data"]
fn the_treasury_bill_rate_has_the_arima_fits_of_statsmodels() {
    let file = format!(
        "short_rate.file={}",
        outside_file("rates/tbill3m.csv").display()
    );
    for (order, name, estimate, variance) in [
        ("[0,1,1]", "ma1", -0.0767, 4.7058),
        ("[2,1,0]", "ar2", -0.1494, 4.6069),
        ("[1,1,1]", "ma1", -0.5445, 4.6574),
    ] {
        let order = format!("short_rate.order={order}");
        let fit = short_rate(&[
            &file,
            &order,
            "short_rate.from=2016-01-01",
            "short_rate.outliers=false",
        ]);
        let found = fit.parameters[name];
        assert_near(&order, found.estimate, estimate, 0.1 * found.se.unwrap());
        assert_near(
            &order,
            (1e4 * fit.parameters["sigma"].estimate).powi(2),
            variance,
            0.03,
        );
    }
}
