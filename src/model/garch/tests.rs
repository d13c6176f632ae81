//! Stationarity and marginal variances, against long plain simulations and published figures.

use std::any::Any;

use rayon::prelude::*;

use super::GarchVariance;
use super::log_factors::{log_factors, total_log_factor};
use crate::data::ReturnKind;
use crate::model::recursion::{Memory, Recursion};
use crate::model::*;
use crate::numerics::{Packs, Stream};
use crate::stats;
use crate::testing::{assert_near, every_spec, model, point_near_guess};

fn fixed(spec: ModelSpec, values: &[(&str, f64)]) -> (DiscreteModel, Vec<f64>) {
    let priors = values
        .iter()
        .map(|&(name, x)| (name.to_owned(), PriorSpec::Fixed(x)))
        .collect();
    let model = model(&ModelSpec { priors, ..spec }, ReturnKind::Log);
    let point = model.parameters().fixed_point().unwrap();
    (model, point)
}

fn variance_of(model: &DiscreteModel) -> &GarchVariance {
    let formulas: &dyn Any = model.formulas.as_deref().unwrap();
    formulas.downcast_ref().unwrap()
}

/// The plain mean of h along one path, with its standard error. Under Q the -h/200 is left out
/// unless the physical mean has it, as in the formulas.
fn mean_along_a_path(model: &DiscreteModel, point: &[f64], measure: Measure) -> (f64, f64) {
    let (equations, variance) = (&model.equations, variance_of(model));
    let mut rng = Stream::new(1).rng();
    let mut memory = Memory::new(equations, variance, point);
    let mut recursion = Recursion::new(equations, variance, point, &mut memory);
    recursion.start(1.0, &[]);
    let convexity = if equations.mean.is_excess_return {
        0.005
    } else {
        0.0
    };
    let step = |t: usize| {
        let day = Day {
            rate: model.context().rate,
            log_span: if t.is_multiple_of(5) { 3_f64.ln() } else { 0.0 },
        };
        let forecast = recursion.forecast(day);
        let h = forecast.variance;
        let centre = if measure == Measure::P {
            forecast.mean
        } else {
            day.rate - convexity * h
        };
        recursion.simulate(
            forecast,
            centre + h.sqrt() * model.errors().sample(point, &mut rng),
        );
        h
    };
    let path: Vec<f64> = (0..400_000).map(step).collect();
    let batches: Vec<f64> = path.chunks(2000).skip(1).map(stats::mean).collect();
    (
        stats::mean(&batches),
        stats::standard_error_of_mean(&batches),
    )
}

#[test]
fn every_marginal_variance_stands_to_a_long_path_as_it_claims() {
    every_spec()
        .par_iter()
        .filter(|spec| !spec.is(VarianceKind::is_integrated))
        .for_each(|spec| {
            let model = model(spec, ReturnKind::Log);
            let point = point_near_guess(&model, &mut Stream::new(4).rng());
            for measure in [Measure::P, Measure::Q] {
                assert!(
                    model.moments().unwrap().is_stationary(&point, measure),
                    "{spec}"
                );
                let formula = model.moments().unwrap().marginal_variance(&point, measure);
                if !model
                    .moments()
                    .unwrap()
                    .has_marginal_variance(&point, measure)
                {
                    assert_eq!(formula, None);
                    continue;
                }
                let (truth, se) = mean_along_a_path(&model, &point, measure);
                let margin = 4.5 * se + 1e-3 * truth;
                let what = format!("{spec} under {measure:?}: {truth}");
                let is_right = match model.moments().unwrap().formula_accuracy(&point, measure) {
                    Accuracy::Exact => (formula.unwrap() - truth).abs() < margin,
                    Accuracy::UpperBound => formula.unwrap() > truth - margin,
                    Accuracy::Approximate => (0.5..2.0).contains(&(formula.unwrap() / truth)),
                    Accuracy::Simulated => formula.is_none(),
                };
                assert!(is_right, "{what} by formula is {formula:?}");
                let paths = model.moments().unwrap().simulate_marginal_variances(
                    &Packs::repeat(&point, 256),
                    measure,
                    Stream::new(5),
                );
                let simulated =
                    stats::mean(&paths.into_iter().map(Option::unwrap).collect::<Vec<_>>());
                assert!(
                    (simulated - truth).abs() < 1.3 * margin,
                    "{what} by simulation is {simulated}"
                );
            }
        });
}

#[test]
fn gjr_under_duans_mean_has_its_closed_form() {
    let spec = ModelSpec {
        mean: MeanSpec::Duan { ma: vec![] },
        ..ModelSpec::new(VarianceKind::Gjr)
    };
    let values = [
        ("lambda", 0.2),
        ("omega", 0.02),
        ("alpha_pos", 0.024),
        ("alpha_neg", 0.083),
        ("beta", 0.93),
    ];
    let (model, point) = fixed(spec, &values);
    // QuantLib's tests start this model at its marginal variance under Q, 4.09641281e-4.
    assert_near(
        model
            .moments()
            .unwrap()
            .marginal_variance(&point, Measure::Q)
            .unwrap(),
        4.096_412_81,
        1e-7,
    );
}

#[test]
fn egarch_has_the_long_run_volatility_of_heynen_kemna_and_vorst() {
    let spec = ModelSpec {
        mean: MeanSpec::Zero,
        ..ModelSpec::new(VarianceKind::Egarch)
    };
    let omega = -2.4 + (1.0 - 0.7396) * 1e4_f64.ln();
    let (model, point) = fixed(
        spec,
        &[
            ("omega", omega),
            ("alpha", 0.2330),
            ("gamma", -0.1424),
            ("beta", 0.7396),
        ],
    );
    let variance = model
        .moments()
        .unwrap()
        .marginal_variance(&point, Measure::P)
        .unwrap();
    assert_near((variance * 250.0).sqrt() / 100.0, 0.1615, 1e-4);
}

#[test]
fn an_egarch_is_stationary_by_its_roots_and_not_by_the_sum_of_its_betas() {
    let spec = ModelSpec {
        mean: MeanSpec::Zero,
        p: Some(2),
        ..ModelSpec::new(VarianceKind::Egarch)
    };
    for (beta, beta2, expected) in [
        (1.5, -0.55, true),
        (-1.2, 0.1, false),
        (0.3, -1.1, false),
        (0.6, 0.41, false),
    ] {
        let values = [
            ("omega", 0.0),
            ("alpha", 0.1),
            ("gamma", 0.0),
            ("beta", beta),
            ("beta2", beta2),
        ];
        let (model, point) = fixed(spec.clone(), &values);
        assert_eq!(
            model.moments().unwrap().is_stationary(&point, Measure::P),
            expected,
            "{beta}, {beta2}"
        );
    }
}

#[test]
fn an_ma_part_that_cannot_be_inverted_is_not_stationary_under_q() {
    let mean = MeanSpec::Arma {
        ar: vec![],
        ma: vec![1],
        in_mean: None,
    };
    let values = [
        ("mu", 0.0),
        ("theta", 1.2),
        ("omega", 0.1),
        ("alpha", 0.1),
        ("beta", 0.5),
    ];
    let (model, point) = fixed(
        ModelSpec {
            mean,
            ..ModelSpec::new(VarianceKind::Garch)
        },
        &values,
    );
    assert!(
        model.moments().unwrap().is_stationary(&point, Measure::P)
            && !model.moments().unwrap().is_stationary(&point, Measure::Q)
    );
}

#[test]
fn a_smooth_transition_is_stationary_by_its_outer_alpha_and_below_its_bound() {
    let spec = ModelSpec {
        mean: MeanSpec::Zero,
        ..ModelSpec::new(VarianceKind::Str)
    };
    let shared = [("omega", 0.02), ("gamma", 1.0), ("c", -1.5), ("beta", 0.9)];
    let with_alphas = |inner, outer| {
        fixed(
            spec.clone(),
            &[
                &shared[..],
                &[("alpha_inner", inner), ("alpha_outer", outer)],
            ]
            .concat(),
        )
    };
    let (model, point) = with_alphas(0.0, 0.11);
    assert!(!model.moments().unwrap().is_stationary(&point, Measure::P));
    let (model, point) = with_alphas(0.35, 0.02);
    assert!(model.moments().unwrap().is_stationary(&point, Measure::P));
    let (truth, se) = mean_along_a_path(&model, &point, Measure::P);
    assert!(
        model
            .moments()
            .unwrap()
            .marginal_variance(&point, Measure::P)
            .unwrap()
            > truth
    );
    let paths = model.moments().unwrap().simulate_marginal_variances(
        &Packs::repeat(&point, 64),
        Measure::P,
        Stream::new(5),
    );
    assert_near(
        stats::mean(&Vec::from_iter(paths.into_iter().flatten())),
        truth,
        6.0 * se,
    );
}

#[test]
fn an_egarchs_strided_sum_is_the_sum_over_every_lag() {
    let spec = ModelSpec {
        mean: MeanSpec::Zero,
        p: Some(2),
        ..ModelSpec::new(VarianceKind::Egarch)
    };
    for (beta, beta2) in [
        (0.995, 0.0),
        (0.99995, 0.0),
        (-0.999, 0.0),
        (1.899, -0.8991),
        (1.9, -0.99),
    ] {
        let values = [
            ("omega", 0.0),
            ("alpha", 0.03),
            ("gamma", -0.02),
            ("beta", beta),
            ("beta2", beta2),
        ];
        let (model, point) = fixed(spec.clone(), &values);
        let plain: f64 = log_factors(variance_of(&model), model.errors(), &point).sum();
        assert_near(
            total_log_factor(variance_of(&model), model.errors(), &point, 0.0),
            plain,
            2e-3 * plain,
        );
    }
}
