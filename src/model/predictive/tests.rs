use proptest::prelude::*;
use rand::RngExt;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::*;
use crate::data::ReturnKind;
use crate::model::{
    ErrorSpec, Errors, History, Innovation, Mixture, ModelSpec, OwnSpec, Parameter, VarianceKind,
    VarianceSpec,
};
use crate::numerics::{Stream, integrate};
use crate::testing::{assert_near, every_spec, model, point_near_guess, seeded, sp500};

/// An equal mixture, from each part's mean, standard deviation and shape: a Student t's degrees of
/// freedom, or a GED's shape.
fn mixture(
    errors: Errors,
    parts: impl IntoIterator<Item = (f64, f64, f64)>,
) -> Predictive<'static> {
    let spec = ModelSpec {
        errors: ErrorSpec::Named(errors),
        ..ModelSpec::new(VarianceKind::Garch)
    };
    let model = Box::leak(Box::new(model(&spec, ReturnKind::Simple)));
    let component = |(mean, sd, shape): (f64, f64, f64)| {
        let mut point = model.parameters().guess();
        *point.last_mut().unwrap() = shape;
        [vec![1.0, mean, sd * sd], error_terms(model, &point)].concat()
    };
    Predictive::new(
        model,
        Packs::from_rows(&Vec::from_iter(parts.into_iter().map(component))),
    )
}

#[test]
fn the_quantiles_of_one_component_are_scipys() {
    let cases = [
        (Errors::Normal, 0.5, 0.01, -2.3263478740),
        (Errors::Normal, 0.5, 0.5, 0.0000000000),
        (Errors::StudentT, 5.0, 0.01, -2.6064635694),
        (Errors::StudentT, 2.05, 0.0001, -10.1136945381),
        (Errors::StudentT, 400.0, 0.05, -1.6445450966),
        (Errors::Ged, 1.3, 0.01, -2.5907054158),
        (Errors::Ged, 0.4, 0.05, -1.2215984400),
        (Errors::Ged, 30.0, 0.0001, -1.8376239005),
    ];
    for (errors, shape, p, expected) in cases {
        let predictive = mixture(errors, [(1.0, 2.0, shape)]);
        assert_near(predictive.quantile(p), 1.0 + 2.0 * expected, 1e-7);
    }
}

#[test]
fn the_quantile_of_a_posteriors_worth_of_components_leaves_the_right_mass_below_it() {
    let mut rng = Stream::new(1).rng();
    let part = |_| {
        (
            rng.random_range(-0.1..0.1),
            rng.random_range(0.8..1.3),
            rng.random_range(3.0..20.0),
        )
    };
    let predictive = mixture(Errors::StudentT, (0..2000).map(part));
    for p in [0.0001, 0.01, 0.05, 0.5] {
        assert_near(predictive.cdf(predictive.quantile(p)) / p, 1.0, 2e-4);
    }
}

#[test]
fn a_predictor_continues_the_recursion_of_every_model() {
    let (returns, spans) = sp500(120);
    let mut rng = Stream::new(1).rng();
    // This start depends on the whole sample, and so on where that ends.
    let is_causal = |spec: &ModelSpec| spec.start != Some(crate::model::Start::Residual);
    for spec in every_spec().into_iter().filter(is_causal) {
        let model = model(&spec, ReturnKind::Log);
        let point = point_near_guess(&model, &mut rng);
        let lags = model.conditioning();
        let up_to = |end| {
            ModelWithData::conditioned(
                &model,
                History::new(&returns[..end], Some(&spans[..end])),
                lags,
            )
        };
        let scenarios = up_to(100).filter(Packs::repeat(&point, 1), &()).unwrap();
        let ahead = ModelWithData::conditioned(
            &model,
            History::new(&returns[100..], Some(&spans[100..])),
            0,
        );
        let mut predictor = Predictor::new(ahead, &scenarios);
        let whole = up_to(120);
        for (t, (u, h)) in whole
            .residuals(&point)
            .into_iter()
            .enumerate()
            .skip(100 - lags)
        {
            let Some(predictive) = predictor.step(t + lags - 100) else {
                assert!(h.is_nan(), "{spec}");
                continue;
            };
            assert_near(whole.returns()[t] - predictive.mean, u, 1e-10);
            assert_near(predictive.variance / h, 1.0, 1e-10);
        }
    }
}

/// Two regimes with variances of 0.5 and 3, which move a tenth of the way to even odds each day.
struct Regimes;

impl Mixture for Regimes {
    type Coefficients<R: Real> = ();

    fn regimes(&self) -> usize {
        2
    }

    fn parameters(&self, _: f64) -> Vec<Parameter> {
        Vec::new()
    }

    fn prepare<R: Real>(&self, _: &[R]) {}

    fn start<R: Real>(&self, _: &(), h: R, variances: &mut [R], probabilities: &mut [R]) {
        variances.copy_from_slice(&[h.constant(0.5), h.constant(3.0)]);
        probabilities.fill(h.constant(0.5));
    }

    fn update<R: Real>(&self, _: &(), _: R, _: &mut [R], probabilities: &mut [R]) {
        probabilities.iter_mut().for_each(|p| *p = *p * 0.9 + 0.05);
    }
}

struct Logistic;

impl Logistic {
    const SCALE: f64 = 1.732_050_807_568_877_2 / std::f64::consts::PI;
}

impl Innovation for Logistic {
    type Coefficients<R: Real> = ();

    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    fn prepare<R: Real>(&self, _: &[R]) {}

    fn log_density<R: Real>(&self, _: &(), z: R) -> R {
        let x = -z.abs() * Self::SCALE.recip();
        x - (x.exp() + 1.0).ln() * 2.0 - Self::SCALE.ln()
    }

    fn cdf(&self, _: &(), z: f64) -> f64 {
        1.0 / (1.0 + (-z / Self::SCALE).exp())
    }

    fn quantile(&self, _: &(), p: f64) -> f64 {
        Self::SCALE * (p / (1.0 - p)).ln()
    }
}

#[test]
fn the_predictive_densities_of_own_regimes_and_errors_multiply_to_their_likelihood() {
    let mut spec = ModelSpec::of(VarianceSpec::Own(OwnSpec::of_mixture(Regimes)));
    spec.errors = ErrorSpec::Own(std::sync::Arc::new(Logistic));
    let model = model(&spec, ReturnKind::Simple);
    let point = model.parameters().guess();
    let returns = sp500(120).0;
    let data =
        |returns, lags| ModelWithData::conditioned(&model, History::new(returns, None), lags);
    let first = data(&returns[..100], 1);
    let scenarios = first.filter(Packs::repeat(&point, 1), &()).unwrap();
    let mut predictor = Predictor::new(data(&returns[100..], 0), &scenarios);

    let mut log_likelihood = first.log_likelihood(&point);
    for (t, &y) in returns[100..].iter().enumerate() {
        let predictive = predictor.step(t).unwrap();
        log_likelihood += predictive.log_density(y);
        let mass = integrate(predictive.quantile(0.05), predictive.quantile(0.25), |y| {
            predictive.log_density(y).exp()
        });
        assert_near(mass, 0.2, 1e-6);
    }
    assert_near(
        log_likelihood,
        data(&returns, 1).log_likelihood(&point),
        1e-9,
    );
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_density_above_a_quantile_integrates_to_its_level(
        parts in prop::collection::vec((-1.0..1.0, 0.3..3.0, 0.0..1.0_f64), 1..80),
        errors in prop::sample::select(&[Errors::Normal, Errors::StudentT, Errors::Ged][..]),
        p in 0.0001..0.5,
    ) {
        let shape = |share| if errors == Errors::Ged { 1.2 + share } else { 2.5 + 20.0 * share };
        let predictive = mixture(errors, parts.into_iter().map(|(mean, sd, share)| (mean, sd, shape(share))));
        let quantile = predictive.quantile(p);
        let median = predictive.quantile(0.5);
        let edge = |panel: i32| quantile + (median - quantile) * f64::from(panel) / 40.0;
        let mass = |panel| integrate(edge(panel), edge(panel + 1), |y| predictive.log_density(y).exp());
        prop_assert!(((0..40).map(mass).sum::<f64>() - (0.5 - p)).abs() < 1e-6);
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_student_ts_cdf_in_lanes_is_that_of_statrs(excess in -6.0..7.0_f64, size in -5.0..8.0_f64, is_low: bool) {
        let nu = 2.0 + excess.exp();
        let z = if is_low { -size.exp() } else { size.exp() };
        let expected = StudentsT::new(0.0, (1.0 - 2.0 / nu).sqrt(), nu).unwrap().cdf(z);
        let found = mixture(Errors::StudentT, [(0.0, 1.0, nu)]).cdf(z);
        prop_assert!((found - expected).abs() < 1e-9, "{found} against {expected}");
    }
}
