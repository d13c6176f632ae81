//! Studies to report on: small real ones, and the same stretched to extremes.

use std::sync::LazyLock;

use crate::config::Config;
use crate::study::results::{
    Comparison, Estimator, LikelihoodRatio, Mle, MleParameter, ModelScore, OptionType,
    ParameterSummary, Price,
};
use crate::study::{Checked, OptionDensities, Outcome};

fn run(toml: &str) -> Outcome {
    let config = Config::from_toml(toml, env!("CARGO_MANIFEST_DIR")).unwrap();
    Checked::new(&config, None).unwrap().plan.run(&()).unwrap()
}

/// GARCH and GJR on two years of the S&P 500, with twelve options.
pub fn estimated() -> Outcome {
    const CONFIG: &str = r#"
        data = { file = "data/sp500.csv", from = 2017-01-01 }
        model = [{ variance = "garch" }, { variance = "gjr", errors = "student-t" }]
        sampler = { chains = 2, draws = 200, warmup = 500 }
        pricing = { types = ["call", "put"], maturities = [5, 20], strikes = [2450, 2500, 2550] }
    "#;
    static OUTCOME: LazyLock<Outcome> = LazyLock::new(|| run(CONFIG));
    OUTCOME.clone()
}

/// One option on a model that has no data.
pub fn fixed(spot: f64) -> Outcome {
    run(&format!(
        r#"
        market = {{ spot = {spot:e} }}
        pricing = {{ maturities = [9], moneyness = [1], first_variance = 1, paths = 20000, types = ["call"] }}
        [[model]]
        mean = "zero"
        variance = "garch"
        priors = {{ omega = 0.1, alpha = 0.1, beta = 0.8 }}
        "#
    ))
}

/// The estimated study, with classical figures copied from the Bayesian ones, and a comparison.
pub fn compared() -> Outcome {
    let mut outcome = estimated();
    let (averaged, mut scores) = (outcome.results.models[1].prices.clone(), Vec::new());
    outcome.averaged_densities = outcome.exhibits[1].densities.clone();
    let models = outcome.results.models.iter_mut().zip(&mut outcome.exhibits);
    for ((model, exhibits), probability) in models.zip([0.25, 0.75]) {
        let posterior = model.posterior.as_ref().unwrap();
        let classical = |(name, p): (&String, &ParameterSummary)| {
            let (estimate, se) = (p.q50, Some(p.sd));
            let (se_hessian, se_opg, se_robust, on_bound) = (se, se, se, false);
            (name.clone(), MleParameter { estimate, se_hessian, se_opg, se_robust, on_bound })
        };
        model.mle = Some(Mle {
            tests: None,
            converged: true,
            log_likelihood: -490.5,
            observations: 500,
            aic: 991.0,
            bic: 1012.07,
            parameters: posterior.parameters.iter().map(classical).collect(),
            persistence: posterior.persistence.q50,
            marginal_variance: model.marginal_variance.clone().unwrap(),
        });
        let at_a_point =
            |p: Price| Price { estimator: Estimator::Mle, sd: None, q05: None, q95: None, ..p };
        model.prices.extend(model.prices.clone().into_iter().map(at_a_point));
        exhibits.densities.resize(model.prices.len(), OptionDensities::default());
        scores.push(ModelScore {
            name: model.name.clone(),
            parameters: posterior.parameters.len(),
            log_likelihood: Some(-490.5),
            aic: Some(991.0),
            bic: Some(1012.07),
            log_marginal_likelihood: posterior.log_marginal_likelihood,
            probability: Some(probability),
        });
    }
    let test = LikelihoodRatio {
        restricted: "garch".into(),
        general: "gjr".into(),
        statistic: 31.4,
        degrees_of_freedom: 2,
        p_value: 1.5e-7,
        nonstandard: true,
    };
    outcome.results.comparison = Some(Comparison {
        observations: 500,
        models: scores,
        likelihood_ratios: vec![test],
        prices: averaged,
    });
    outcome
}

/// Twenty models, each with calls at 50 maturities and 100 strikes.
pub fn crowded() -> Outcome {
    let mut outcome = estimated();
    let (mut model, mut exhibits) = (outcome.results.models.remove(0), outcome.exhibits.remove(0));
    let (first, option_type) = (model.prices[0].clone(), OptionType::Call);
    let price = |n: usize| {
        let (maturity, strike) = (1 + n / 100, 2400.0 + 10.0 * (n % 100) as f64);
        Price { option_type, maturity, strike, ..first.clone() }
    };
    model.prices = (0..5000).map(price).collect();
    exhibits.densities.clear();
    outcome.exhibits = vec![exhibits; 20];
    outcome.results.models = vec![model; 20];
    for (model, number) in outcome.results.models.iter_mut().zip(1..) {
        model.name = format!("model-{number}");
    }
    outcome
}
