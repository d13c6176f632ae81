//! A `Fit` against a study of the same returns, and against plain loops.

use volbayes::ndarray::{Array1, Axis};
use volbayes::results::Warning;
use volbayes::{Data, Errors, Estimator, Fit, Mean, Measure, Method, Model, OptionType, Payoff};
use volbayes::{Pricing, Prior, Real, ReturnKind, Sampler, VarianceKind};

use crate::support::{assert_near, recent_data, refusal, run_on, sp500_returns};

fn quick(model: Model) -> Model {
    model.sampler(Sampler::default().chains(2).draws(400).warmup(1000))
}

fn fixed_garch() -> Model {
    let model = Model::new(VarianceKind::Garch).mean(Mean::Constant);
    model
        .fix("mu", 0.05)
        .fix("omega", 0.04)
        .fix("alpha", 0.15)
        .fix("beta", 0.8)
}

#[test]
fn a_fit_gives_the_bits_of_a_study() {
    const STUDY: &str = "
        seed = 7
        market = { spot = 100, rate = 0.03 }
        sampler = { chains = 2, draws = 400, warmup = 1000 }
        forecast = { horizons = [1, 5], levels = [0.99] }
        pricing = { types = ['put'], maturities = [5, 20], strikes = [95, 100] }
        [[model]]
        variance = 'gjr'
        errors = 'student-t'
        priors = { beta = { beta = { a = 8, b = 2 } } }
    ";
    let data = recent_data(500);
    let model = Model::new(VarianceKind::Gjr)
        .errors(Errors::StudentT)
        .seed(7);
    let posterior = quick(model.clone()).prior("beta", Prior::beta(8.0, 2.0));
    let by_mle = ["model.estimators=['mle']", "sampler=", "model.priors="];
    for (model, settings) in [
        (posterior, &[][..]),
        (model.estimator(Estimator::Mle), &by_mle),
    ] {
        let study = run_on(&data.returns().to_vec(), STUDY, settings)
            .models
            .remove(0);
        let fit = model.fit(&data).unwrap();
        let posterior = study
            .posterior
            .map(|p| (p.parameters, p.log_marginal_likelihood));
        let found = fit
            .draws()
            .map(|draws| (draws.summary(), fit.log_marginal_likelihood()));
        assert_eq!(found, posterior);
        assert_eq!(
            fit.log_likelihood(),
            study.mle.map(|mle| mle.log_likelihood)
        );
        assert_eq!(fit.forecast(&[1, 5], &[0.99]).unwrap(), study.forecasts);

        let pricing = Pricing::new(100.0, 0.03);
        let puts = fit
            .price(OptionType::Put, &[95.0, 100.0], &[5, 20], &pricing)
            .unwrap();
        assert_eq!(puts.len(), study.prices.len());
        for (put, expected) in puts.iter().zip(&study.prices) {
            assert_eq!(
                (put.price, put.q05, put.delta),
                (expected.price, expected.q05, expected.delta)
            );
        }
    }
}

#[test]
fn heston_is_fitted_and_priced_like_any_model() {
    const STUDY: &str = "
        data = { returns = 'log' }
        market = { spot = 100, rate = 0.03 }
        pricing = { types = ['call'], maturities = [20], strikes = [100] }
        model = [{ variance = 'heston' }]
    ";
    let returns = &sp500_returns()[3500..];
    let study = run_on(returns, STUDY, &[]).models.remove(0);
    let data = Data::from_returns(returns, ReturnKind::Log).unwrap();
    let fit = Model::new(VarianceKind::Heston).fit(&data).unwrap();
    let pricing = Pricing::new(100.0, 0.03);
    let call = &fit
        .price(OptionType::Call, &[100.0], &[20], &pricing)
        .unwrap()[0];
    assert_eq!(call.price, study.prices[0].price);

    let by_paths = fit
        .price_payoff(
            &Call {
                day: 20,
                strike: 100.0,
            },
            &pricing.paths(100_000),
        )
        .unwrap();
    assert_near("the call", by_paths.price, call.price, 4.0 * by_paths.mc_se);
    let paths = fit
        .simulate(Measure::Q, 20, 20_000, &Pricing::new(100.0, 0.5))
        .unwrap();
    let forward = 100.0 * (0.5 * 20.0 / 252.0_f64).exp();
    assert_near(
        "the mean price",
        paths.column(19).mean().unwrap(),
        forward,
        0.05,
    );
    assert!(refusal(fit.volatility()).contains("no filter"));
}

#[test]
fn volatility_residuals_and_likelihood_are_those_of_a_plain_loop() {
    let data = recent_data(300);
    let fit = fixed_garch().fit(&data).unwrap();
    let volatility = fit.volatility().unwrap();
    let residuals = fit.standardized_residuals().unwrap();
    assert_eq!(volatility.len(), 300);

    let mut h = volatility[0].powi(2);
    assert_near("the first variance", h / data.returns().var(0.0), 1.0, 0.01);
    let mut log_likelihood = 0.0;
    for (day, y) in data.returns().iter().enumerate() {
        let u = y - 0.05;
        assert_near("volatility", volatility[day], h.sqrt(), 1e-12);
        assert_near("residual", residuals[day], u / h.sqrt(), 1e-12);
        log_likelihood -= 0.5 * ((std::f64::consts::TAU * h).ln() + u * u / h);
        h = 0.04 + 0.15 * u * u + 0.8 * h;
    }
    assert_near(
        "log-likelihood",
        fit.log_likelihood().unwrap(),
        log_likelihood,
        1e-9,
    );
    let tomorrow = &fit.forecast(&[1], &[0.99]).unwrap()[0];
    assert_near("tomorrow", tomorrow.variance.unwrap().mean, h, 1e-12);
}

#[test]
fn paths_grow_at_the_mean_under_p_and_at_the_rate_under_q() {
    let fit = fixed_garch().fit(&recent_data(300)).unwrap();
    let pricing = Pricing::new(100.0, 0.5).dividend_yield(0.1);
    for (measure, growth) in [(Measure::P, 1.0005), (Measure::Q, (0.4 / 252.0_f64).exp())] {
        let paths = fit.simulate(measure, 10, 20_001, &pricing).unwrap();
        assert_eq!(paths.dim(), (20_001, 10));
        for (day, mean) in (1..).zip(paths.mean_axis(Axis(0)).unwrap()) {
            assert_near("the mean price", mean, 100.0 * growth.powi(day), 0.02);
        }
    }
}

struct Call {
    day: usize,
    strike: f64,
}

impl Payoff for Call {
    fn days(&self) -> Vec<usize> {
        vec![self.day]
    }

    fn value<R: Real>(&self, closes: &[R]) -> R {
        (closes[0] - self.strike).positive_part()
    }
}

/// A call that is struck at the money on day 10, and expires on day 30.
struct ForwardStart;

impl Payoff for ForwardStart {
    fn days(&self) -> Vec<usize> {
        vec![10, 30]
    }

    fn value<R: Real>(&self, closes: &[R]) -> R {
        (closes[1] - closes[0]).positive_part()
    }
}

#[test]
fn a_payoff_that_is_a_call_has_the_price_and_the_interval_of_one() {
    let fit = quick(Model::new(VarianceKind::Gjr))
        .fit(&recent_data(500))
        .unwrap();
    let pricing = Pricing::new(100.0, 0.03).paths(400_000);
    let call = &fit
        .price(OptionType::Call, &[102.0], &[15], &pricing)
        .unwrap()[0];
    let own = fit
        .price_payoff(
            &Call {
                day: 15,
                strike: 102.0,
            },
            &pricing,
        )
        .unwrap();
    assert_near("price", own.price, call.price, 4.0 * own.mc_se);
    let width = call.q95.unwrap() - call.q05.unwrap();
    assert_near("q05", own.q05.unwrap(), call.q05.unwrap(), 0.15 * width);
    assert_near("q95", own.q95.unwrap(), call.q95.unwrap(), 0.15 * width);
}

#[test]
fn a_forward_start_call_at_a_constant_variance_has_rubinsteins_price() {
    let data = Data::from_returns(&sp500_returns()[..100], ReturnKind::Log).unwrap();
    let model = Model::new(VarianceKind::Constant)
        .mean(Mean::Zero)
        .fix("omega", 4.0);
    let price = model
        .fit(&data)
        .unwrap()
        .price_payoff(&ForwardStart, &Pricing::new(100.0, 0.0))
        .unwrap();
    // At no interest it is worth today's at-the-money call: S erf(s / √8), with s = 2% √20.
    let expected = 100.0 * libm::erf(0.02 * 20_f64.sqrt() / 8_f64.sqrt());
    assert_near("price", price.price, expected, 4.0 * price.mc_se);
    assert!(price.mc_se < 0.01 && price.q05.is_none());
}

#[test]
fn an_update_agrees_with_a_fit_to_all_the_returns() {
    let all = recent_data(600);
    let (first, later) = all.returns().split_at(Axis(0), 500);
    let model = Model::new(VarianceKind::Garch).estimator(Estimator::Mle);
    let first = model
        .fit(&Data::from_returns(first, ReturnKind::Simple).unwrap())
        .unwrap();
    let updated = first.update(later).unwrap();
    let whole = model.fit(&all).unwrap();
    assert_eq!(updated.volatility().unwrap().len(), 600);
    for (name, expected) in whole.estimates() {
        let tolerance = 0.05 * expected.se.unwrap();
        assert_near(
            &name,
            updated.estimates()[&name].estimate,
            expected.estimate,
            tolerance,
        );
    }
}

#[test]
fn an_explosive_fit_and_its_payoffs_say_so() {
    let data = Data::from_returns(&sp500_returns()[..100], ReturnKind::Log).unwrap();
    let pricing = Pricing::new(100.0, 0.0).paths(20_000);
    let codes = |warnings: &[Warning]| Vec::from_iter(warnings.iter().map(|warning| warning.code));
    for (alpha, is_explosive) in [(0.15, false), (0.3, true)] {
        let fit = fixed_garch().fix("alpha", alpha).fit(&data).unwrap();
        assert_eq!(
            codes(&fit.warnings()).contains(&"not-stationary"),
            is_explosive
        );
        let call = fit
            .price_payoff(
                &Call {
                    day: 120,
                    strike: 100.0,
                },
                &pricing,
            )
            .unwrap();
        assert_eq!(
            codes(&call.warnings).contains(&"runaway-prices"),
            is_explosive
        );
    }
}

#[test]
fn an_update_with_a_standstill_is_as_degenerate_as_a_fit_to_it() {
    let model = Model::new(VarianceKind::Garch)
        .mean(Mean::Zero)
        .estimator(Estimator::Mle);
    let fit = model
        .fit(&recent_data(200))
        .unwrap()
        .update(&[0.0; 300])
        .unwrap();
    assert!(
        fit.warnings()
            .iter()
            .any(|warning| warning.code == "degenerate-fit")
    );
}

#[test]
fn bad_data_and_bad_models_are_refused_with_a_cause() {
    let returns = recent_data(100).returns().to_vec();
    let with = |last: f64| [&returns[..], &[last]].concat();
    let data = Data::from_returns(&returns, ReturnKind::Simple).unwrap();
    let garch = || Model::new(VarianceKind::Garch);
    let from_returns = |returns: &[f64]| refusal(Data::from_returns(returns, ReturnKind::Simple));
    let fitting = |model: Model| refusal(model.fit(&data));
    for (message, expected) in [
        (from_returns(&with(f64::NAN)), "101"),
        (from_returns(&with(1e200)), "standard deviation"),
        (from_returns(&returns[..5]), "30"),
        (from_returns(&[0.0; 100]), "constant"),
        (
            refusal(Data::from_prices(&returns, ReturnKind::Log)),
            "price",
        ),
        (
            refusal(Data::from_prices(&Array1::zeros(0), ReturnKind::Log)),
            "too few",
        ),
        (
            refusal(garch().fit(&data.clone().periods_per_year(0.0))),
            "periods_per_year",
        ),
        (fitting(garch().prior("bta", Prior::beta(8.0, 2.0))), "beta"),
        (
            fitting(garch().prior("beta", Prior::normal(0.0, -1.0))),
            "beta",
        ),
        (fitting(garch().fix("omega", f64::NAN)), "omega"),
        (fitting(garch().p(0)), "`p`"),
        (
            fitting(garch().stationary(true).estimator(Estimator::Mle)),
            "no effect",
        ),
        (fitting(garch().arma(&[0], &[])), "lag"),
        (fitting(garch().arma(&[usize::MAX], &[])), "lag"),
        (fitting(garch().mean(Mean::Duan)), "log"),
        (fitting(garch().estimator(Estimator::Implied)), "Bayes, Mle"),
        (
            fitting(garch().sampler(Sampler::new(Method::Metropolis).chains(0))),
            "chains",
        ),
        (
            fitting(Model::new(VarianceKind::Heston).errors(Errors::Ged)),
            "no effect",
        ),
    ] {
        assert!(
            message.contains(expected),
            "{expected:?} is not in {message:?}"
        );
    }
}

#[test]
fn bad_questions_are_refused_with_a_cause() {
    let fit: Fit = fixed_garch().fit(&recent_data(100)).unwrap();
    let pricing = Pricing::new(100.0, 0.03);
    let call = |strikes: &[f64], maturities: &[usize], pricing| {
        refusal(fit.price(OptionType::Call, strikes, maturities, &pricing))
    };
    let payoff =
        |day, strike| refusal(fit.price_payoff(&Call { day, strike }, &pricing.paths(100)));
    for (message, expected) in [
        (call(&[], &[5], pricing), "strikes"),
        (call(&[100.0, 90.0], &[5], pricing), "strikes"),
        (call(&[f64::NAN], &[5], pricing), "strikes"),
        (call(&[100.0], &[0], pricing), "maturities"),
        (call(&[100.0], &[5], Pricing::new(-1.0, 0.03)), "spot"),
        (call(&[100.0], &[5], Pricing::new(100.0, f64::NAN)), "rate"),
        (call(&[100.0], &[5], pricing.paths(0)), "paths"),
        (payoff(0, 100.0), "days"),
        (payoff(5, f64::NEG_INFINITY), "not finite"),
        (refusal(fit.forecast(&[], &[0.99])), "horizons"),
        (refusal(fit.forecast(&[1], &[99.0])), "levels"),
        (
            refusal(fit.simulate(Measure::P, 10, usize::MAX, &pricing)),
            "paths",
        ),
        (refusal(fit.update(&[f64::INFINITY])), "return"),
        (refusal(fit.update(&[1e200])), "standard deviation"),
    ] {
        assert!(
            message.contains(expected),
            "{expected:?} is not in {message:?}"
        );
    }
}
