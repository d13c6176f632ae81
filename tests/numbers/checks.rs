//! Prior and predictive draws, pointwise densities and power scaling, against closed forms.

use std::f64::consts::TAU;

use volbayes::ndarray::Axis;
use volbayes::results::Diagnosis;
use volbayes::{Data, Estimator, Fit, Mean, Model, Prior, ReturnKind, Sampler, VarianceKind};

use crate::support::{
    SP500_550, assert_near, codes, config, gjr_returns, recent_data, refusal, run,
};

/// Normal returns of variance 1, so that the mean's posterior is normal too.
fn conjugate(prior_mean: f64, prior_sd: f64) -> Model {
    let model = Model::new(VarianceKind::Constant).mean(Mean::Constant);
    model
        .fix("omega", 1.0)
        .prior("mu", Prior::normal(prior_mean, prior_sd))
}

fn quick(variance: VarianceKind) -> Model {
    Model::new(variance).sampler(Sampler::default().draws(500).warmup(1000))
}

fn warns_of_its_prior(fit: &Fit) -> bool {
    let warnings = fit.warnings();
    warnings.iter().any(|each| each.code == "prior-sensitive")
}

#[test]
fn the_prior_shifts_a_normal_mean_as_its_closed_form_says() {
    let data = recent_data(400);
    let sample_mean = data.summary().mean;
    let cases = [
        (0.0, 10.0, None, false),
        (0.25, 0.15, Some(Diagnosis::Conflict), false),
        (1.0, 0.1, Some(Diagnosis::Conflict), true),
        (sample_mean, 0.005, Some(Diagnosis::StrongPrior), true),
        (sample_mean + 0.2, 0.005, Some(Diagnosis::Conflict), true),
    ];
    for (centre, sd, diagnosis, decisive) in cases {
        let fit = conjugate(centre, sd).fit(&data).unwrap();
        let prior_precision = 1.0 / (sd * sd);
        let precision = prior_precision + 400.0;
        let mean = (prior_precision * centre + 400.0 * sample_mean) / precision;
        let shift = prior_precision * (centre - mean) / precision;
        let found = fit.sensitivity().unwrap()["mu"];
        let tolerance = 0.05 * (shift.abs() + precision.sqrt().recip());
        assert_near("the shift", found.shift, shift, tolerance);
        assert_eq!((found.diagnosis, found.decisive), (diagnosis, decisive));
        assert_eq!(warns_of_its_prior(&fit), decisive);
    }
}

#[test]
fn default_priors_decide_nothing_on_four_years_of_returns() {
    for variance in [VarianceKind::Garch, VarianceKind::Gjr, VarianceKind::Egarch] {
        let fit = quick(variance).fit(&recent_data(1000)).unwrap();
        assert!(!warns_of_its_prior(&fit), "{variance:?}");
    }
}

#[test]
fn draws_from_the_prior_have_its_moments_and_give_its_series() {
    let model = conjugate(0.5, 0.2);
    let prior = model.prior_predictive(&recent_data(100), 4000).unwrap();
    let draws = prior.draws().unwrap();
    let mu = &draws.summary()["mu"];
    assert_near("the mean", mu.mean, 0.5, 0.01);
    assert_near("the sd", mu.sd, 0.2, 0.01);

    let means = prior.returns().unwrap().mean_axis(Axis(1)).unwrap();
    let errors = means - draws.array().flatten();
    assert_near(
        "a series' mean about its own mu",
        errors.std(0.0),
        0.1,
        0.005,
    );
}

#[test]
fn a_stationary_prior_gives_only_stationary_draws() {
    let model = Model::new(VarianceKind::Garch).stationary(true);
    let prior = model.prior_predictive(&recent_data(100), 500).unwrap();
    let draws = prior.draws().unwrap();
    let betas = draws.values("beta").unwrap();
    let mut pairs = draws.values("alpha").unwrap().iter().zip(betas);
    assert!(pairs.all(|(alpha, beta)| alpha + beta < 1.0));
}

#[test]
fn predictive_checks_pass_the_true_model_and_catch_a_missing_leverage() {
    let returns = gjr_returns([0.0, 0.2, 0.85], 4000, 3);
    let data = Data::from_returns(&returns, ReturnKind::Simple).unwrap();
    let checks = |variance| {
        let fit = quick(variance).fit(&data).unwrap();
        fit.posterior_predictive(200).unwrap().checks().unwrap()
    };
    for (name, check) in checks(VarianceKind::Gjr).statistics {
        assert!((0.02..0.98).contains(&check.p_value), "{name}: {check:?}");
    }
    let symmetric = checks(VarianceKind::Garch).statistics;
    assert!(symmetric["leverage"].p_value > 0.99);
    let worst = returns.iter().copied().fold(f64::MAX, f64::min);
    assert_eq!(symmetric["worst_day"].observed, worst);
    assert!(checks(VarianceKind::Constant).statistics["kurtosis"].p_value < 0.01);
}

#[test]
fn pointwise_densities_are_those_of_a_plain_loop() {
    let data = recent_data(300);
    let model = quick(VarianceKind::Garch).mean(Mean::Constant);
    let fit = model.fit(&data).unwrap();
    let draws = fit.draws().unwrap();
    let pointwise = fit.pointwise_log_likelihood(10).unwrap();
    assert_eq!(pointwise.dim(), (10, 300));
    for (row, logs) in pointwise.outer_iter().enumerate() {
        let [mu, omega, alpha, beta] =
            ["mu", "omega", "alpha", "beta"].map(|name| draws.values(name).unwrap()[200 * row]);
        let mut h = data.summary().sd.powi(2);
        for (y, &log) in data.returns().iter().zip(logs) {
            let u = y - mu;
            assert_near("a density", log, -((TAU * h).ln() + u * u / h) / 2.0, 1e-10);
            h = omega + alpha * u * u + beta * h;
        }
    }
}

#[test]
fn fits_are_compared_and_valued_as_a_study_does_it() {
    const OPTIONS: &str = "
        market = { rate = 0.03 }
        pricing = { types = ['put'], maturities = [10], moneyness = [1] }
        checks = { predictive = false }
    ";
    const MODELS: &str = "
        sampler = { draws = 500, warmup = 1000 }
        model = [{ variance = 'garch' }, { variance = 'gjr' }]
    ";
    let study = run(&format!("{OPTIONS}{MODELS}{SP500_550}"), &[]);
    let data = recent_data(550);
    let [garch, gjr] =
        [VarianceKind::Garch, VarianceKind::Gjr].map(|kind| quick(kind).fit(&data).unwrap());
    let (comparison, _) = Fit::compare(&[("garch", &garch), ("gjr", &gjr)]).unwrap();
    assert_eq!(comparison.models, study.comparison.unwrap().models);

    let spot = format!("market.spot={}", study.market.spot);
    let valuation = gjr.value(&config(OPTIONS, &[&spot])).unwrap();
    let checks = study.models[1].checks.as_ref().unwrap();
    assert_eq!(valuation.prices, study.models[1].prices);
    assert_eq!(valuation.sensitivity, checks.price_sensitivity);
    assert_eq!(gjr.sensitivity().unwrap(), checks.sensitivity);

    let other = quick(VarianceKind::Gjr).fit(&recent_data(500)).unwrap();
    let different = Fit::compare(&[("gjr", &gjr), ("other", &other)]);
    assert!(refusal(different).contains("different returns"));
    let maximum = Model::new(VarianceKind::Gjr).estimator(Estimator::Mle);
    let mixed = Fit::compare(&[("gjr", &gjr), ("mle", &maximum.fit(&data).unwrap())]);
    assert!(refusal(mixed).contains("the same method"));
}

#[test]
fn a_study_warns_where_the_prior_decides_a_price_and_by_about_how_much() {
    const STUDY: &str = "
        sampler = { draws = 1000, warmup = 1000 }
        pricing = { types = ['put'], maturities = [20], moneyness = [1] }
        checks = { replications = 100 }
        [[model]]
        variance = 'constant'
        mean = 'zero'
    ";
    let with_sd = |sd: f64| {
        let prior = format!("model.priors.omega={{ normal = {{ mean = 1.2, sd = {sd} }} }}");
        run(
            &format!("{STUDY}{SP500_550}"),
            &[&prior, "pricing.methods=['paths']"],
        )
    };
    // A normal prior to the power a has its sd divided by √a.
    let [weaker, tight, stronger] = [0.9, 1.0, 1.1].map(|power: f64| with_sd(0.08 / power.sqrt()));
    for code in [
        "prior-sensitive",
        "prior-sensitive-prices",
        "predictive-misfit",
    ] {
        assert!(codes(&tight).contains(&code), "{code}");
    }
    let slope = (stronger.models[0].prices[0].price - weaker.models[0].prices[0].price) / 0.2;
    let checks = tight.models[0].checks.as_ref().unwrap();
    let shift = checks.price_sensitivity[0].sensitivity.shift;
    assert_near("the price's shift", shift / slope, 1.0, 0.2);
    assert!(!codes(&with_sd(5.0)).contains(&"prior-sensitive-prices"));
}
