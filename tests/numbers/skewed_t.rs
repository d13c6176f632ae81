//! Skewed t errors, against arch, simulated truth and quadrature.

use volbayes::{Data, Errors, Estimator, Mean, Measure, Method, Model, OptionType, Pricing};
use volbayes::{ReturnKind, Sampler, VarianceKind};

use crate::support::{SP500, assert_near, fixed, recent_data, refusal, run};

const TRUTH: [(&str, f64); 7] = [
    ("mu", 0.03),
    ("omega", 0.02),
    ("alpha_pos", 0.02),
    ("alpha_neg", 0.17),
    ("beta", 0.89),
    ("nu", 7.0),
    ("skew", -0.15),
];

fn gjr() -> Model {
    let model = Model::new(VarianceKind::Gjr).mean(Mean::Constant);
    model.errors(Errors::SkewT)
}

/// The figures are those of a plain loop and optimiser, which arch 9.0 confirms.
#[test]
fn the_sp500_has_its_known_likelihood_maximum_and_errors() {
    let data = recent_data(5030);
    let at_truth = fixed(gjr(), &TRUTH).fit(&data).unwrap().log_likelihood();
    assert_near("the likelihood", at_truth.unwrap(), -6_748.018_865_55, 1e-6);

    const MODELS: &str = "
        [[model]]
        variance = 'gjr'
        mean = 'constant'
        errors = 'skew-t'
        estimators = ['mle']
        [[model]]
        name = 'symmetric'
        variance = 'gjr'
        mean = 'constant'
        errors = 'student-t'
        estimators = ['mle']
    ";
    let results = run(&format!("{SP500}{MODELS}"), &[]);
    let maximum = results.models[0].mle.as_ref().unwrap();
    assert_near("the maximum", maximum.log_likelihood, -6_726.490_233, 1e-4);
    for (name, estimate, se) in [("nu", 8.222_609, 0.93), ("skew", -0.115_480_5, 0.0189)] {
        let found = &maximum.parameters[name];
        assert_near(name, found.estimate, estimate, 0.01 * se);
        assert_near(name, found.se_hessian.unwrap(), se, 0.01 * se);
    }
    let ratio = &results.comparison.unwrap().likelihood_ratios[0];
    assert_eq!((ratio.degrees_of_freedom, ratio.nonstandard), (1, false));
}

#[test]
fn every_sampler_recovers_simulated_parameters() {
    let truth = fixed(gjr(), &TRUTH).fit(&recent_data(2000)).unwrap();
    let series = truth.posterior_predictive(1).unwrap().returns().unwrap();
    let data = Data::from_returns(series.row(0), ReturnKind::Simple).unwrap();
    for method in [
        Method::Independence,
        Method::Metropolis,
        Method::GriddyGibbs,
    ] {
        let sampler = Sampler::new(method).chains(2).draws(300);
        let estimates = gjr().sampler(sampler).fit(&data).unwrap().estimates();
        for (name, value) in TRUTH {
            let found = estimates[name];
            assert_near(name, found.estimate, value, 3.0 * found.se.unwrap());
        }
    }
}

/// With parameters from the prior, the truth is equally likely in each quarter of its posterior.
#[test]
fn the_posterior_is_calibrated() {
    const SERIES: usize = 200;
    let model = Model::new(VarianceKind::Constant).mean(Mean::Zero);
    let model = model.errors(Errors::SkewT).fix("omega", 1.0);
    let model = model.sampler(Sampler::default().chains(1).draws(200).warmup(500));
    let prior = model.prior_predictive(&recent_data(100), SERIES).unwrap();
    let truths = prior.draws().unwrap();
    let mut quarters = [[0.0; 4]; 2];
    for (index, series) in prior.returns().unwrap().outer_iter().enumerate() {
        let data = Data::from_returns(series, ReturnKind::Simple).unwrap();
        let fit = model.clone().seed(index as u64).fit(&data).unwrap();
        for (name, counts) in ["nu", "skew"].into_iter().zip(&mut quarters) {
            let truth = truths.values(name).unwrap()[index];
            let draws = fit.draws().unwrap().values(name).unwrap();
            let rank = draws.iter().filter(|&&draw| draw < truth).count();
            counts[rank * 4 / 201] += 1.0;
        }
    }
    for count in quarters.into_iter().flatten() {
        assert_near("a quarter's count", count, SERIES as f64 / 4.0, 20.0);
    }
}

/// At nu = 8 and a skew of -0.15, the 1% quantile is -2.725980, and the mean below it -3.418567.
#[test]
fn a_days_risk_and_put_are_those_of_the_density() {
    let model = Model::new(VarianceKind::Constant).mean(Mean::Zero);
    let values = [("omega", 1.0), ("nu", 8.0), ("skew", -0.15)];
    let model = fixed(model.errors(Errors::SkewT), &values);
    let fit = model.fit(&recent_data(100)).unwrap();
    let risk = &fit.forecast(&[1], &[0.99]).unwrap()[0].risks[0];
    for (found, exact) in [
        (risk.value_at_risk, 2.725_980),
        (risk.expected_shortfall, 3.418_567),
    ] {
        assert_near("the loss", found.value, exact, 4.0 * found.mc_se);
    }
    let pricing = Pricing::new(100.0, 0.0);
    let put = &fit
        .price(OptionType::Put, &[100.0 - 2.725_980], &[1], &pricing)
        .unwrap()[0];
    assert_near(
        "the put",
        put.price,
        0.01 * (3.418_567 - 2.725_980),
        4.0 * put.mc_se,
    );
}

#[test]
fn the_price_keeps_its_mean_where_a_fall_may_ruin_it() {
    let model = Model::new(VarianceKind::Constant).mean(Mean::Zero);
    let values = [("omega", 3600.0), ("nu", 5.0), ("skew", -0.6)];
    let model = fixed(model.errors(Errors::SkewT), &values);
    let fit = model.fit(&recent_data(100)).unwrap();
    let paths = fit.simulate(Measure::Q, 2, 400_000, &Pricing::new(1.0, 0.0));
    assert_near(
        "the mean",
        paths.unwrap().column(1).mean().unwrap(),
        1.0,
        0.004,
    );
}

#[test]
fn what_has_no_mean_is_not_given_one() {
    let returns = recent_data(500).returns().to_vec();
    let logs = Data::from_returns(&returns, ReturnKind::Log).unwrap();
    let fit = gjr().estimator(Estimator::Mle).fit(&logs).unwrap();
    let price = fit.price(OptionType::Put, &[1.0], &[5], &Pricing::new(1.0, 0.0));
    assert!(refusal(price).contains("infinite expected price"));
    assert!(refusal(gjr().fix("skew", 1.0).fit(&logs)).contains("must be within"));

    let egarch = Model::new(VarianceKind::Egarch).errors(Errors::SkewT);
    let fit = egarch.estimator(Estimator::Mle).fit(&logs).unwrap();
    assert_eq!(fit.forecast(&[5], &[]).unwrap()[0].variance, None);
}
