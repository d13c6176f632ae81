//! A user's own variances, against the built-in ones and against plain loops.

use std::f64::consts::{FRAC_2_PI, TAU};

use volbayes::ndarray::Array2;
use volbayes::{Data, Errors, Estimator, Mean, Model, OptionType, Parameter, Pricing, Prior};
use volbayes::{Real, Sampler, Variance, VarianceKind};

use crate::support::{assert_near, recent_data, refusal};

/// The built-in EGARCH once more. Its level is ln h.
struct Egarch;

impl Variance for Egarch {
    type Coefficients<R: Real> = [R; 4];
    type State<R: Real> = [R; 1];

    fn parameters(&self, _: f64) -> Vec<Parameter> {
        vec![
            Parameter::new("omega", Prior::normal(0.0, 0.1), 0.0),
            Parameter::new("alpha", Prior::gamma(2.0, 0.1), 0.15),
            Parameter::new("gamma", Prior::normal(0.0, 0.15), -0.1),
            Parameter::new("beta", Prior::beta(10.0, 1.0), 0.9),
        ]
    }

    #[inline(always)]
    fn prepare<R: Real>(&self, values: &[R]) -> [R; 4] {
        [values[0], values[1], values[2], values[3]]
    }

    #[inline(always)]
    fn start<R: Real>(&self, _: &[R; 4], h: R) -> [R; 1] {
        [h.ln()]
    }

    #[inline(always)]
    fn update<R: Real>(&self, coefficients: &[R; 4], [level]: &mut [R; 1], u: R, _: &[R]) {
        let [omega, alpha, gamma, beta] = *coefficients;
        let z = u * (*level * -0.5).exp();
        *level = omega + alpha * (z.abs() - FRAC_2_PI.sqrt()) + gamma * z + beta * *level;
    }

    #[inline(always)]
    fn variance<R: Real>(&self, _: &[R; 4], level: R) -> R {
        level.exp()
    }

    #[inline(always)]
    fn level<R: Real>(&self, _: &[R; 4], h: R) -> R {
        h.ln()
    }
}

/// h = omega + alpha × the mean of the last `memory` squared shocks + delta × a regressor.
struct LongArch {
    memory: usize,
}

impl Variance for LongArch {
    type Coefficients<R: Real> = [R; 3];
    /// h, and the squared shocks from the latest back.
    type State<R: Real> = Vec<R>;

    fn parameters(&self, sd: f64) -> Vec<Parameter> {
        vec![
            Parameter::new("omega", Prior::exponential(1.0 / (sd * sd)), 0.2 * sd * sd),
            Parameter::new("alpha", Prior::uniform(0.0, 1.0), 0.5),
            Parameter::new("delta", Prior::exponential(1.0), 0.1),
        ]
    }

    fn regressors(&self) -> usize {
        1
    }

    #[inline(always)]
    fn prepare<R: Real>(&self, values: &[R]) -> [R; 3] {
        [values[0], values[1] * (1.0 / self.memory as f64), values[2]]
    }

    #[inline(always)]
    fn start<R: Real>(&self, _: &[R; 3], h: R) -> Vec<R> {
        vec![h; 1 + self.memory]
    }

    #[inline(always)]
    fn update<R: Real>(&self, coefficients: &[R; 3], state: &mut Vec<R>, u: R, regressors: &[R]) {
        let [omega, weight, delta] = *coefficients;
        state.rotate_right(1);
        state[1] = u.square();
        state[0] = omega + delta * regressors[0];
        for lag in 1..state.len() {
            state[0] = state[0] + weight * state[lag];
        }
    }
}

fn own_and_built_in() -> [Model; 2] {
    [
        Model::own_variance(Egarch),
        Model::new(VarianceKind::Egarch),
    ]
}

#[test]
fn an_own_egarch_has_the_maximum_and_the_standard_errors_of_the_built_in_one() {
    let data = recent_data(1000);
    let [own, built_in] = own_and_built_in().map(|model| {
        model
            .errors(Errors::StudentT)
            .estimator(Estimator::Mle)
            .fit(&data)
            .unwrap()
    });
    assert_near(
        "maximum",
        own.log_likelihood().unwrap(),
        built_in.log_likelihood().unwrap(),
        1e-6,
    );
    for (name, expected) in built_in.estimates() {
        let found = &own.estimates()[&name];
        let se = expected.se.unwrap();
        assert_near(&name, found.estimate, expected.estimate, 0.01 * se);
        assert_near(&name, found.se.unwrap(), se, 0.02 * se);
    }
}

#[test]
fn an_own_egarch_has_the_posterior_and_the_evidence_of_the_built_in_one() {
    let data = recent_data(500);
    let [own, built_in] = own_and_built_in().map(|model| {
        let model = model
            .mean(Mean::Zero)
            .prior("omega", Prior::normal(0.0, 0.1));
        let model = model.prior("beta", Prior::beta(10.0, 1.0));
        model
            .sampler(Sampler::default().chains(2).draws(1500))
            .fit(&data)
            .unwrap()
    });
    assert_eq!(own.warnings(), []);
    for (name, expected) in built_in.draws().unwrap().summary() {
        let found = &own.draws().unwrap().summary()[&name];
        let error = found.mcse.unwrap().hypot(expected.mcse.unwrap());
        assert_near(&name, found.mean, expected.mean, 4.0 * error);
    }
    let [own, built_in] = [own, built_in].map(|fit| fit.log_marginal_likelihood().unwrap());
    assert_near(
        "evidence",
        own.value,
        built_in.value,
        4.0 * own.se.hypot(built_in.se),
    );
}

#[test]
fn an_own_egarch_has_the_prices_greeks_and_risk_of_the_built_in_one() {
    let data = recent_data(300);
    let [own, built_in] = own_and_built_in().map(|model| {
        let model = model.fix("mu", 0.05).fix("rho", -0.05).fix("omega", 0.0);
        model
            .fix("alpha", 0.15)
            .fix("gamma", -0.15)
            .fix("beta", 0.95)
            .fit(&data)
            .unwrap()
    });
    let pricing = Pricing::new(100.0, 0.03).paths(100_000);
    let [own_put, put] = [&own, &built_in].map(|fit| {
        fit.price(OptionType::Put, &[97.0], &[20], &pricing)
            .unwrap()[0]
            .clone()
    });
    assert_near("price", own_put.price, put.price, 6.0 * put.mc_se);
    assert_near(
        "delta",
        own_put.delta.unwrap(),
        put.delta.unwrap(),
        6.0 * put.delta_mc_se.unwrap(),
    );
    assert_near(
        "vega",
        own_put.vega.unwrap(),
        put.vega.unwrap(),
        6.0 * put.vega_mc_se.unwrap(),
    );

    let [own, built_in] = [own, built_in].map(|fit| fit.forecast(&[1, 10], &[0.99]).unwrap());
    for (own, built_in) in own.iter().zip(&built_in) {
        let expected = &built_in.risks[0].value_at_risk;
        let tolerance = 6.0 * expected.mc_se + 1e-9;
        assert_near(
            "value at risk",
            own.risks[0].value_at_risk.value,
            expected.value,
            tolerance,
        );
        let expected = built_in.variance.unwrap().mean;
        assert_near(
            "variance",
            own.variance.unwrap().mean,
            expected,
            0.01 * expected,
        );
    }
}

/// The last 200 returns, with a regressor that cycles through 0, 1 and 2.
fn with_regressor() -> Data {
    let cycle = Array2::from_shape_fn((200, 1), |(day, _)| (day % 3) as f64);
    recent_data(200).regressors(&cycle).unwrap()
}

#[test]
fn a_long_state_and_a_regressor_follow_a_plain_loop_into_the_future() {
    const MEMORY: usize = 22;
    let data = with_regressor();
    let model = Model::own_variance(LongArch { memory: MEMORY }).mean(Mean::Zero);
    let fit = model
        .fix("omega", 0.2)
        .fix("alpha", 0.6)
        .fix("delta", 0.1)
        .fit(&data)
        .unwrap();

    let mut h = fit.volatility().unwrap()[0].powi(2);
    let mut squares = vec![h; MEMORY];
    let mut next = |square: f64, regressor: f64| {
        squares.push(square);
        let recent: f64 = squares.iter().rev().take(MEMORY).sum();
        0.2 + 0.6 * recent / MEMORY as f64 + 0.1 * regressor
    };
    let mut log_likelihood = 0.0;
    for (day, y) in data.returns().iter().enumerate() {
        log_likelihood -= 0.5 * ((TAU * h).ln() + y * y / h);
        h = next(y * y, (day % 3) as f64);
    }
    assert_near(
        "log-likelihood",
        fit.log_likelihood().unwrap(),
        log_likelihood,
        1e-9,
    );

    // The variance is linear, so its mean follows the same equation. The regressor stays at 1.
    for _ in 1..15 {
        h = next(h, 1.0);
    }
    let forecast = &fit.forecast(&[15], &[0.99]).unwrap()[0];
    assert_near(
        "the variance on day 15",
        forecast.variance.unwrap().mean,
        h,
        0.005 * h,
    );
}

#[test]
fn regressors_that_do_not_match_are_refused() {
    let model = Model::own_variance(LongArch { memory: 5 });
    let data = recent_data(200);
    for (message, expected) in [
        (refusal(model.fit(&data)), "takes 1 regressors"),
        (
            refusal(Model::new(VarianceKind::Gjr).fit(&with_regressor())),
            "takes 0 regressors",
        ),
        (
            refusal(data.clone().regressors(&Array2::zeros((202, 1)))),
            "202 rows",
        ),
        (
            refusal(data.regressors(&Array2::from_elem((200, 1), f64::NAN))),
            "NaN",
        ),
    ] {
        assert!(
            message.contains(expected),
            "{expected:?} is not in {message:?}"
        );
    }
}
