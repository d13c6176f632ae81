//! A user's own regimes, against Hamilton's filter in a plain loop and against simulated truth.

use std::f64::consts::{SQRT_2, TAU};

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use volbayes::{Data, Estimator, Fit, Mean, Mixture, Model, OptionType, Parameter, Pricing};
use volbayes::{Prior, Real, ReturnKind, Sampler};

use crate::support::{assert_near, refusal};

const VARIANCES: [f64; 2] = [0.5, 4.0];
const STAY: f64 = 0.95;

#[derive(Default)]
struct TwoRegimes {
    /// What a shock of 1% adds to the calm variance of the next day.
    tilt: f64,
    /// Whether the probabilities leak unless `stay` is at its guess.
    leaks: bool,
}

impl Mixture for TwoRegimes {
    type Coefficients<R: Real> = [R; 3];

    fn regimes(&self) -> usize {
        2
    }

    fn parameters(&self, sd: f64) -> Vec<Parameter> {
        let h = sd * sd;
        vec![
            Parameter::new("calm", Prior::log_normal(h.ln(), 2.0), 0.5 * h),
            Parameter::new("turbulent", Prior::log_normal(h.ln(), 2.0), 2.0 * h),
            Parameter::new("stay", Prior::beta(10.0, 1.0), 0.9),
        ]
    }

    fn allows(&self, values: &[f64]) -> bool {
        values[0] < values[1]
    }

    #[inline(always)]
    fn prepare<R: Real>(&self, values: &[R]) -> [R; 3] {
        [values[0], values[1], values[2]]
    }

    #[inline(always)]
    fn start<R: Real>(&self, c: &[R; 3], h: R, variances: &mut [R], probabilities: &mut [R]) {
        variances.copy_from_slice(&c[..2]);
        probabilities.fill(h.constant(0.5));
    }

    #[inline(always)]
    fn update<R: Real>(&self, c: &[R; 3], u: R, variances: &mut [R], probabilities: &mut [R]) {
        variances[0] = c[0] + u * self.tilt;
        if self.leaks {
            probabilities[1] = probabilities[1] * (c[2] + 0.1);
        }
        let flow = (probabilities[0] - probabilities[1]) * (-c[2] + 1.0);
        probabilities[0] = probabilities[0] - flow;
        probabilities[1] = probabilities[1] + flow;
    }
}

fn simulated(length: usize) -> Data {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let mut regime = 0;
    let step = |_| {
        regime ^= usize::from(!rng.random_bool(STAY));
        VARIANCES[regime].sqrt() * rng.sample::<f64, _>(StandardNormal)
    };
    Data::from_returns(&Vec::from_iter((0..length).map(step)), ReturnKind::Log).unwrap()
}

fn model() -> Model {
    Model::own_mixture(TwoRegimes::default()).mean(Mean::Zero)
}

fn at_the_truth(data: &Data) -> Fit {
    let model = model()
        .fix("calm", VARIANCES[0])
        .fix("turbulent", VARIANCES[1]);
    model.fix("stay", STAY).fit(data).unwrap()
}

/// The log-likelihood, and the probability that the next day is turbulent.
fn hamilton_filter(data: &Data) -> (f64, f64) {
    let mut log_likelihood = 0.0;
    let mut turbulent = 0.5;
    for y in data.returns() {
        let [low, high] = VARIANCES.map(|h| (-0.5 * y * y / h).exp() / (TAU * h).sqrt());
        let density = (1.0 - turbulent) * low + turbulent * high;
        log_likelihood += density.ln();
        turbulent = 1.0 - STAY + (2.0 * STAY - 1.0) * turbulent * high / density;
    }
    (log_likelihood, turbulent)
}

fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x / SQRT_2)
}

#[test]
fn the_likelihood_and_the_forecasts_are_those_of_hamiltons_filter() {
    let data = simulated(400);
    let fit = at_the_truth(&data);
    let (log_likelihood, turbulent) = hamilton_filter(&data);
    assert_near(
        "log-likelihood",
        fit.log_likelihood().unwrap(),
        log_likelihood,
        1e-9,
    );

    let forecasts = fit.forecast(&[1, 10], &[0.99]).unwrap();
    let risk = &forecasts[0].risks[0].value_at_risk;
    let mass_beyond = |loss: f64| {
        let y = 100.0 * (-loss / 100.0).ln_1p();
        let [low, high] = VARIANCES.map(|h| normal_cdf(y / h.sqrt()));
        (1.0 - turbulent) * low + turbulent * high
    };
    let margin = 4.0 * risk.mc_se;
    assert!((mass_beyond(risk.value + margin)..mass_beyond(risk.value - margin)).contains(&0.01));
    for (forecast, steps) in forecasts.iter().zip([0, 9]) {
        let turbulent = 0.5 + (turbulent - 0.5) * (2.0 * STAY - 1.0).powi(steps);
        let expected = (1.0 - turbulent) * VARIANCES[0] + turbulent * VARIANCES[1];
        assert_near(
            "variance",
            forecast.variance.unwrap().mean,
            expected,
            0.01 * expected,
        );
    }
}

#[test]
fn a_call_is_worth_the_mean_of_black_scholes_over_the_regimes_paths() {
    const DAYS: usize = 8;
    let data = simulated(400);
    let first = hamilton_filter(&data).1;
    let mut expected = 0.0;
    for path in 0..1_usize << DAYS {
        let regimes = Vec::from_iter((0..DAYS).map(|day| path >> day & 1));
        let step = |pair: &[usize]| if pair[0] == pair[1] { STAY } else { 1.0 - STAY };
        let steps: f64 = regimes.windows(2).map(step).product();
        let sd = regimes
            .iter()
            .map(|&regime| VARIANCES[regime])
            .sum::<f64>()
            .sqrt()
            / 100.0;
        let d = (100.0 / 103.0_f64).ln() / sd + sd / 2.0;
        let call = 100.0 * normal_cdf(d) - 103.0 * normal_cdf(d - sd);
        expected += [1.0 - first, first][regimes[0]] * steps * call;
    }
    let pricing = Pricing::new(100.0, 0.0).paths(200_000);
    let calls = at_the_truth(&data)
        .price(OptionType::Call, &[103.0], &[DAYS], &pricing)
        .unwrap();
    assert_near("call", calls[0].price, expected, 4.0 * calls[0].mc_se);
    assert!(calls[0].mc_se < 0.01 * expected && calls[0].vega.is_none());
}

#[test]
fn both_estimators_recover_the_regimes() {
    let data = simulated(1500);
    let posterior = model().sampler(Sampler::default().chains(2).draws(500).warmup(1000));
    for model in [posterior, model().estimator(Estimator::Mle)] {
        let fit = model.fit(&data).unwrap();
        assert_eq!(fit.warnings(), []);
        for ((name, found), truth) in fit
            .estimates()
            .iter()
            .zip([VARIANCES[0], VARIANCES[1], STAY])
        {
            let se = found.se.unwrap();
            assert_near(name, found.estimate, truth, 3.5 * se);
            assert!(se < 0.1 * truth, "{name}: {se}");
        }
    }
}

#[test]
fn a_regime_whose_variance_would_turn_negative_on_a_path_ruins_no_price() {
    let returns = simulated(400).returns().mapv(|y| y.max(-1.0));
    let data = Data::from_returns(&returns, ReturnKind::Log).unwrap();
    let model = Model::own_mixture(TwoRegimes {
        tilt: 0.4,
        leaks: false,
    })
    .mean(Mean::Zero);
    let fit = model
        .fix("calm", 0.5)
        .fix("turbulent", 4.0)
        .fix("stay", STAY)
        .fit(&data)
        .unwrap();
    let pricing = Pricing::new(100.0, 0.0).paths(20_000);
    let puts = fit
        .price(OptionType::Put, &[90.0], &[20], &pricing)
        .unwrap();
    assert!(puts[0].price < 0.5, "{}", puts[0].price);
    assert_eq!(puts.warnings()[0].code, "negative-variance");
}

#[test]
fn transitions_that_are_sound_only_at_their_guess_are_refused() {
    let model = Model::own_mixture(TwoRegimes {
        tilt: 0.0,
        leaks: true,
    });
    assert!(refusal(model.fit(&simulated(100))).contains("do not sum to 1"));
}
