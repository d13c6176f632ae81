//! A user's own skewed errors, against closed forms.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use volbayes::results::Risk;
use volbayes::{Data, Estimator, Innovation, Mean, Model, OptionType, Parameter, Pricing, Prior};
use volbayes::{Real, ReturnKind, Sampler, VarianceKind};

use crate::support::{assert_near, refusal};

/// The asymmetric Laplace distribution: a E - b E' - (a - b) for two unit exponentials, with
/// a² + b² = 1. Its parameter is b², the left tail's share of the variance.
struct SkewedLaplace {
    slip: Option<Slip>,
}

#[derive(PartialEq)]
enum Slip {
    /// The variance is 1 only without skew.
    Scale,
    Mgf,
}

const ERRORS: SkewedLaplace = SkewedLaplace { slip: None };
const LEFT: f64 = 0.8;

impl Innovation for SkewedLaplace {
    /// a and b.
    type Coefficients<R: Real> = [R; 2];

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::new("left", Prior::uniform(0.05, 0.95), 0.5)]
    }

    #[inline(always)]
    fn prepare<R: Real>(&self, values: &[R]) -> [R; 2] {
        let right = -values[0] + 1.0;
        let left = if self.slip == Some(Slip::Scale) {
            values[0].square() * 2.0
        } else {
            values[0]
        };
        [right.sqrt(), left.sqrt()]
    }

    #[inline(always)]
    fn log_density<R: Real>(&self, &[a, b]: &[R; 2], z: R) -> R {
        let x = z + a - b;
        x.if_negative(x / b, -x / a) - (a + b).ln()
    }

    fn cdf(&self, &[a, b]: &[f64; 2], z: f64) -> f64 {
        let x = z + a - b;
        if x < 0.0 {
            b / (a + b) * (x / b).exp()
        } else {
            1.0 - a / (a + b) * (-x / a).exp()
        }
    }

    fn quantile(&self, &[a, b]: &[f64; 2], p: f64) -> f64 {
        let below = b * (p * (a + b) / b).ln();
        let above = -a * ((1.0 - p) * (a + b) / a).ln();
        b - a + if below < 0.0 { below } else { above }
    }

    fn log_mgf(&self, &[a, b]: &[f64; 2], s: f64) -> Option<f64> {
        let shift = if self.slip == Some(Slip::Mgf) {
            a - b
        } else {
            b - a
        };
        Some(s * shift - ((1.0 - a * s) * (1.0 + b * s)).ln())
    }
}

/// Returns from `gjr`, and the variance of each and of the next.
fn simulated(length: usize, kind: ReturnKind) -> (Data, Vec<f64>) {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let mut returns = Vec::new();
    let mut variances = vec![1.0_f64];
    for day in 0..length {
        let u = variances[day].sqrt() * ERRORS.quantile(&ERRORS.prepare(&[LEFT]), rng.random());
        returns.push(u);
        variances.push(0.05 + if u < 0.0 { 0.15 } else { 0.02 } * u * u + 0.8 * variances[day]);
    }
    (Data::from_returns(&returns, kind).unwrap(), variances)
}

fn gjr() -> Model {
    Model::new(VarianceKind::Gjr)
        .mean(Mean::Zero)
        .own_errors(ERRORS)
}

fn at_the_truth() -> Model {
    let model = gjr()
        .fix("omega", 0.05)
        .fix("alpha_pos", 0.02)
        .fix("alpha_neg", 0.15);
    model.fix("beta", 0.8).fix("left", LEFT)
}

/// ∫ g(z) f(z) dz, by the midpoint rule.
fn expectation(g: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 1e-3;
    let coefficients = ERRORS.prepare(&[LEFT]);
    let zs = (-40_000..40_000).map(|k| (f64::from(k) + 0.5) * STEP);
    zs.map(|z| g(z) * ERRORS.log_density(&coefficients, z).exp() * STEP)
        .sum()
}

#[test]
fn the_likelihood_is_that_of_a_plain_loop() {
    let data = simulated(333, ReturnKind::Simple).0;
    let fit = at_the_truth().fit(&data).unwrap();
    let coefficients = ERRORS.prepare(&[LEFT]);
    let term = |(y, sd): (&f64, f64)| ERRORS.log_density(&coefficients, y / sd) - sd.ln();
    let expected = data
        .returns()
        .iter()
        .zip(fit.volatility().unwrap())
        .map(term)
        .sum();
    assert_near(
        "log-likelihood",
        fit.log_likelihood().unwrap(),
        expected,
        1e-9,
    );
}

#[test]
fn the_posterior_and_the_maximum_recover_the_skew() {
    let data = simulated(1500, ReturnKind::Simple).0;
    let sampler = Sampler::default().chains(2).draws(300).warmup(1000);
    for model in [gjr().sampler(sampler), gjr().estimator(Estimator::Mle)] {
        let estimates = model.fit(&data).unwrap().estimates();
        assert_near("left", estimates["left"].estimate, LEFT, 0.04);
        assert_near("beta", estimates["beta"].estimate, 0.8, 0.1);
    }
}

#[test]
fn risk_takes_the_long_tail_and_gjr_the_variance_of_the_falls() {
    let (data, variances) = simulated(300, ReturnKind::Simple);
    let h = variances[300];
    let forecasts = at_the_truth()
        .fit(&data)
        .unwrap()
        .forecast(&[1, 2], &[0.99])
        .unwrap();
    let [a, b] = ERRORS.prepare(&[LEFT]);
    let loss = -ERRORS.quantile(&[a, b], 0.01);
    let Risk {
        value_at_risk,
        expected_shortfall,
        ..
    } = &forecasts[0].risks[0];
    assert_near(
        "value at risk",
        value_at_risk.value,
        h.sqrt() * loss,
        4.0 * value_at_risk.mc_se,
    );
    // An exponential tail has no memory.
    let expected = h.sqrt() * (loss + b);
    assert_near(
        "shortfall",
        expected_shortfall.value,
        expected,
        4.0 * expected_shortfall.mc_se,
    );

    let falls = expectation(|z| z.min(0.0).powi(2));
    let expected = 0.05 + (0.15 * falls + 0.02 * (1.0 - falls) + 0.8) * h;
    assert_near(
        "the second variance",
        forecasts[1].variance.unwrap().mean,
        expected,
        1e-3 * h,
    );
}

#[test]
fn a_one_day_put_is_its_integral_for_both_kinds_of_return() {
    for kind in [ReturnKind::Simple, ReturnKind::Log] {
        let (data, variances) = simulated(300, kind);
        let sd = variances[300].sqrt() / 100.0;
        let mean_growth = expectation(|z| (sd * z).exp());
        let growth = |z: f64| match kind {
            ReturnKind::Simple => 1.0 + sd * z,
            _ => (sd * z).exp() / mean_growth,
        };
        let expected = expectation(|z| (99.0 - 100.0 * growth(z)).max(0.0));
        let pricing = Pricing::new(100.0, 0.0).paths(200_000);
        let fit = at_the_truth().fit(&data).unwrap();
        let put = &fit.price(OptionType::Put, &[99.0], &[1], &pricing).unwrap()[0];
        assert_near("put", put.price, expected, 4.0 * put.mc_se);
        assert!(put.mc_se < 0.02 * expected);
    }
}

#[test]
fn errors_that_are_sound_only_at_their_symmetric_guess_are_refused() {
    let data = simulated(500, ReturnKind::Simple).0;
    for (slip, expected) in [(Slip::Scale, "their variance is"), (Slip::Mgf, "log_mgf")] {
        let model = gjr().own_errors(SkewedLaplace { slip: Some(slip) });
        let message = refusal(model.estimator(Estimator::Mle).fit(&data));
        assert!(message.contains(expected), "{message}");
    }
}
