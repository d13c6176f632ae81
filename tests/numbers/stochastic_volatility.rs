//! Stochastic volatility, against a fine fixed grid and against stochvol's published posteriors.

use std::f64::consts::TAU;

use volbayes::ndarray::{Array1, Array2};
use volbayes::{Data, Enters, Estimator, Mean, Model, Prior, ReturnKind, Sampler};

use crate::support::{assert_near, fixed, model, next_variance, outside_column, recent_data};

/// ln h in percent squared less ln h as a decimal.
const LOG_UNIT: f64 = 9.210_340_371_976_184;

fn sv() -> Model {
    model("variance = 'sv', mean = 'zero'")
}

fn at(model: Model, [level, phi, sigma, correlation]: [f64; 4]) -> Model {
    fixed(
        model,
        &[
            ("level", level),
            ("phi", phi),
            ("sigma", sigma),
            ("correlation", correlation),
        ],
    )
}

fn demeaned(returns: Array1<f64>) -> Data {
    Data::from_returns(&(&returns - returns.mean().unwrap()), ReturnKind::Log).unwrap()
}

/// The S&P 500's log returns of 2005 to 2018.
fn index() -> Data {
    demeaned(
        recent_data(3522)
            .returns()
            .mapv(|y| 100.0 * (y / 100.0).ln_1p()),
    )
}

/// The log returns of one of the ECB's rates.
fn euro_rate(place: usize) -> Array1<f64> {
    let rates = outside_column("benchmarks/exrates.csv", place);
    rates
        .windows(2)
        .map(|pair| 100.0 * (pair[1] / pair[0]).ln())
        .collect()
}

fn check_point(model: Model, data: &Data, point: [f64; 4], log_likelihood: f64, next: f64) {
    let fit = at(model, point).fit(data).unwrap();
    assert_near(
        "the likelihood",
        fit.log_likelihood().unwrap(),
        log_likelihood,
        2e-4,
    );
    assert_near("the next variance", next_variance(&fit) / next, 1.0, 1e-5);
}

/// What the density of so many decimal returns exceeds that of percentages by.
fn log_jacobian(data: &Data) -> f64 {
    data.returns().len() as f64 * LOG_UNIT / 2.0
}

#[test]
fn the_index_has_its_known_likelihoods() {
    let data = index();
    for (correlation, log_likelihood, next) in [
        (0.0, 11_716.574_313_6, 3.460_227_918_43),
        (-0.75, 11_812.073_758_8, 2.904_766_892_98),
    ] {
        let point = [LOG_UNIT - 9.57, 0.968, 0.273, correlation];
        check_point(
            sv(),
            &data,
            point,
            log_likelihood - log_jacobian(&data),
            next,
        );
    }
}

/// The log-likelihood on one wide grid with every transition, for errors with this density and normal score.
fn on_a_fixed_grid(
    returns: &[f64],
    [level, phi, sigma, rho]: [f64; 4],
    density: impl Fn(f64) -> f64,
    score: impl Fn(f64) -> f64,
) -> f64 {
    let bell = |x: f64, sd: f64| (-0.5 * (x / sd).powi(2)).exp() / (sd * TAU.sqrt());
    let (sd, noise) = (
        sigma / (1.0 - phi * phi).sqrt(),
        sigma * (1.0 - rho * rho).sqrt(),
    );
    let step = 0.7 * noise;
    let reach = (11.0 * sd / step) as i32;
    let nodes = Vec::from_iter((-reach..=reach).map(|k| level + f64::from(k) * step));
    let mut weights = Vec::from_iter(nodes.iter().map(|x| step * bell(x - level, sd)));
    let mut sum = 0.0;
    for y in returns {
        let mut next = vec![0.0; nodes.len()];
        let mut total = 0.0;
        for (x, weight) in nodes.iter().zip(weights) {
            let z = y * (-x / 2.0).exp();
            let weight = weight * density(z) * (-x / 2.0).exp();
            let centre = level + phi * (x - level) + sigma * rho * score(z);
            total += weight;
            for (next, to) in next.iter_mut().zip(&nodes).filter(|_| weight > 2e-40) {
                *next += weight * step * bell(to - centre, noise);
            }
        }
        sum += f64::ln(total);
        weights = next.into_iter().map(|weight| weight / total).collect();
    }
    sum
}

#[test]
fn a_crash_and_odd_parameters_have_the_likelihoods_of_a_fine_grid() {
    let mut returns = recent_data(60).returns().to_vec();
    returns[30] = -20.0;
    returns[40..45].fill(0.0);
    let data = Data::from_returns(&returns, ReturnKind::Simple).unwrap();
    let normal = |z: f64| (-0.5 * z * z).exp() / TAU.sqrt();
    // Student's t with 5 degrees of freedom and unit variance.
    let student = |z: f64| 8.0 / (1.5 * TAU * 3_f64.sqrt()) * (1.0 + z * z / 3.0).powi(-3);
    let wallace = |z: f64| (4.5 * (z * z / 3.0).ln_1p()).sqrt().copysign(z);
    for point in [
        [0.5, 0.97, 0.3, -0.7],
        [0.0, 0.5, 1.5, 0.9],
        [1.0, -0.6, 0.8, 0.0],
        [0.5, 0.998, 0.25, -0.3],
    ] {
        let found = at(sv(), point)
            .fit(&data)
            .unwrap()
            .log_likelihood()
            .unwrap();
        assert_near(
            "normal errors",
            found,
            on_a_fixed_grid(&returns, point, normal, |z| z),
            2e-3,
        );
        let fat = model("variance = 'sv', mean = 'zero', errors = 'student-t', priors.nu = 5");
        let found = at(fat, point).fit(&data).unwrap().log_likelihood().unwrap();
        assert_near(
            "t errors",
            found,
            on_a_fixed_grid(&returns, point, student, wallace),
            2e-3,
        );
    }
}

/// Holds a posterior to known means and standard deviations, and to a log marginal likelihood, under a
/// prior with this log density. The draws are made under the model's own prior, and weighted.
fn check_posterior(
    model: Model,
    data: &Data,
    log_prior: impl Fn(&dyn Fn(&str) -> f64) -> f64,
    known: &[(&str, f64, f64)],
    log_evidence: f64,
) {
    // A short sample is cheap, and its posterior has long tails.
    let draws = if data.returns().len() < 500 {
        5000
    } else {
        700
    };
    let fit = model
        .sampler(Sampler::default().chains(2).draws(draws).warmup(700))
        .fit(data)
        .unwrap();
    let draws = fit.draws().unwrap();
    let own = fit.log_prior().unwrap();
    let weight =
        |index: usize| (log_prior(&|name| draws.values(name).unwrap()[index]) - own[index]).exp();
    let weights = Array1::from_shape_fn(own.len(), weight);
    for &(name, mean, sd) in known {
        let values = Array1::from(draws.values(name).unwrap().to_vec());
        let found = values.dot(&weights) / weights.sum();
        let spread = ((values - found).pow2().dot(&weights) / weights.sum()).sqrt();
        assert_near(name, found, mean, 0.2 * sd);
        assert_near(name, spread, sd, 0.2 * sd);
    }
    let found = fit.log_marginal_likelihood().unwrap().value + weights.mean().unwrap().ln();
    assert_near("the evidence", found, log_evidence, 0.2);
}

fn log_normal(x: f64, sd: f64) -> f64 {
    -0.5 * (x / sd).powi(2) - (sd * TAU.sqrt()).ln()
}

/// That of x, if (x + 1) / 2 has a beta distribution.
fn log_beta(x: f64, a: f64, b: f64) -> f64 {
    let constant = libm::lgamma(a + b) - libm::lgamma(a) - libm::lgamma(b) - 2_f64.ln();
    constant + (a - 1.0) * ((1.0 + x) / 2.0).ln() + (b - 1.0) * ((1.0 - x) / 2.0).ln()
}

/// stochvol's default prior, but for the correlation's and the level's mean.
fn stochvol(value: &dyn Fn(&str) -> f64, centre: f64) -> f64 {
    let sigma = log_normal(value("sigma"), 1.0) + 2_f64.ln();
    log_normal(value("level") - centre, 100.0) + log_beta(value("phi"), 5.0, 1.5) + sigma
}

#[test]
fn the_index_has_its_known_posterior_with_leverage() {
    let data = index();
    let known = [
        ("level", LOG_UNIT - 9.5725, 0.104),
        ("phi", 0.966_84, 0.004_53),
        ("sigma", 0.277_78, 0.019),
        ("correlation", -0.727_06, 0.0341),
    ];
    let prior = |value: &dyn Fn(&str) -> f64| {
        stochvol(value, LOG_UNIT) + log_beta(value("correlation"), 4.0, 4.0)
    };
    check_posterior(sv(), &data, prior, &known, 11_792.07 - log_jacobian(&data));
}

#[test]
fn the_maximum_is_where_the_likelihood_is_flat() {
    let data = recent_data(400);
    let fit = sv().estimator(Estimator::Mle).fit(&data).unwrap();
    let estimates = Vec::from_iter(fit.estimates().into_values());
    for moved in 0..4 {
        let [below, above] = [-0.02, 0.02].map(|step| {
            let shifted = |k: usize| {
                estimates[k].estimate + f64::from(k == moved) * step * estimates[k].se.unwrap()
            };
            let near = at(sv(), [0, 1, 2, 3].map(shifted)).fit(&data).unwrap();
            fit.log_likelihood().unwrap() - near.log_likelihood().unwrap()
        });
        assert!(
            below > 0.0 && (above / below - 1.0).abs() < 0.2,
            "{below}, {above}"
        );
    }
}

/// Kim, Shephard and Chib (1998) publish the means 0.97779 for phi and 0.1585 for sigma.
#[test]
#[ignore = "reads outside data"]
fn the_pound_has_its_known_likelihoods_and_posterior() {
    let data = demeaned(outside_column("benchmarks/gbpusd_ksc.csv", 1).into());
    check_point(
        sv(),
        &data,
        [-0.87, 0.978, 0.158, 0.0],
        -918.737_945_187,
        1.286_454_098_86,
    );
    check_point(
        sv(),
        &data,
        [-0.87, 0.978, 0.158, -0.3],
        -920.711_088_249,
        1.157_668_630_35,
    );
    let prior = |value: &dyn Fn(&str) -> f64| {
        let sigma = value("sigma");
        let inverse_gamma =
            2.5 * 0.025_f64.ln() - libm::lgamma(2.5) - 6.0 * sigma.ln() - 0.025 / sigma.powi(2);
        log_normal(value("level"), 10_f64.sqrt())
            + log_beta(value("phi"), 20.0, 1.5)
            + inverse_gamma
            + 2_f64.ln()
    };
    let model = sv()
        .fix("correlation", 0.0)
        .prior("level", Prior::normal(0.0, 3.0));
    let model = model.prior("sigma", Prior::log_normal(-2.2, 0.4));
    let known = [
        ("level", -0.8709, 0.332),
        ("phi", 0.978_02, 0.0107),
        ("sigma", 0.1574, 0.0314),
    ];
    check_posterior(model, &data, prior, &known, -925.14);
}

/// Kastner (2016) publishes the means -10.1366, 0.9935 and 0.0656 for the dollar.
#[test]
#[ignore = "reads outside data"]
fn the_euros_rates_have_their_known_likelihoods_and_posterior() {
    let dollar = demeaned(euro_rate(1));
    let point = [LOG_UNIT - 10.14, 0.9935, 0.0656, 0.0];
    check_point(
        sv(),
        &dollar,
        point,
        11_420.651_042_3 - log_jacobian(&dollar),
        0.356_592_195_797,
    );
    let prior = |value: &dyn Fn(&str) -> f64| {
        let sigma = log_normal(value("sigma"), 0.1_f64.sqrt()) + 2_f64.ln();
        log_normal(value("level") - LOG_UNIT + 10.0, 1.0)
            + log_beta(value("phi"), 20.0, 1.1)
            + sigma
    };
    let known = [
        ("level", LOG_UNIT - 10.131, 0.232),
        ("phi", 0.9936, 0.002_85),
        ("sigma", 0.065_138, 0.0102),
    ];
    let evidence = 11_412.95 - log_jacobian(&dollar);
    check_posterior(
        sv().fix("correlation", 0.0),
        &dollar,
        prior,
        &known,
        evidence,
    );

    // The franc from March 2011 to March 2012, beside the same days' dollar and yen.
    let [dollar, franc, yen] =
        [1, 2, 3].map(|place| euro_rate(place).to_vec()[2856..3115].to_vec());
    let others = Array2::from_shape_fn((franc.len(), 2), |(day, k)| [dollar[day], yen[day]][k]);
    let data = Data::from_returns(&franc, ReturnKind::Log)
        .unwrap()
        .regressors(&others)
        .unwrap();
    let model = sv()
        .mean(Mean::Constant)
        .regressor(0, Enters::Mean, 0)
        .regressor(1, Enters::Mean, 0);
    let known = [
        ("phi", 0.983_76, 0.0128),
        ("sigma", 0.315_02, 0.0807),
        ("correlation", -0.443_61, 0.183),
        ("mu", -0.066_316, 0.0159),
        ("b", -0.096_733, 0.0394),
        ("b2", 0.212_89, 0.0495),
    ];
    let prior = |value: &dyn Fn(&str) -> f64| {
        let mean: f64 = ["mu", "b", "b2"]
            .iter()
            .map(|name| log_normal(value(name), 1e4))
            .sum();
        stochvol(value, 0.0) + log_beta(value("correlation"), 4.0, 4.0) + mean
    };
    check_posterior(
        model.prior("level", Prior::normal(0.0, 100.0)),
        &data,
        prior,
        &known,
        -221.03,
    );
}
