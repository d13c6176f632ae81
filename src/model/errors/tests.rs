use statrs::distribution::{ContinuousCDF, Gamma, StudentsT};

use super::*;
use crate::data::ReturnKind;
use crate::model::measure::Drift;
use crate::model::{DiscreteModel, ModelSpec, VarianceKind};
use crate::numerics::{
    InstructionSet, LaneSeed, Lanes, Real, Stream, WIDTH, in_lanes, integrate, normal_cdf,
};
use crate::stats;
use crate::testing::{assert_follows, assert_near, model};

/// A model whose distribution has this parameter, and its point.
fn with_law(errors: Errors, value: f64) -> (DiscreteModel, Vec<f64>) {
    let model = model(
        &ModelSpec {
            errors: ErrorSpec::Named(errors),
            ..ModelSpec::new(VarianceKind::Constant)
        },
        ReturnKind::Log,
    );
    let mut point = model.parameters().guess();
    *point.last_mut().unwrap() = value;
    (model, point)
}

fn assert_shocks_follow(errors: Errors, value: f64, cdf: impl Fn(f64) -> f64) {
    let (model, point) = with_law(errors, value);
    let mut rng = Stream::new(1).rng();
    for (seed, distinct) in [
        (LaneSeed::independent(&mut rng), WIDTH),
        (LaneSeed::shared(&mut rng), 1),
    ] {
        let mut shocks = Vec::new();
        let mut companions = Vec::new();
        in_lanes!(|simd| {
            let lanes: Vec<_> = point.iter().map(|&x| Lanes::splat(simd, x)).collect();
            let mut source = ShockSource::new(simd, model.errors(), &lanes, seed);
            let mut days = [lanes[0]; 19];
            for _ in 0..32_000 / distinct {
                companions.extend(&(source.fill(&mut days) / 19_f64.sqrt()).pack()[..distinct]);
                shocks.extend(
                    days.into_iter()
                        .flat_map(|z| z.pack().into_iter().take(distinct)),
                );
            }
            assert_eq!(days[18].pack()[0] == days[18].pack()[7], distinct == 1);
        });
        let sizes: Vec<f64> = shocks.iter().map(|z| z.abs()).collect();
        assert_near(
            stats::mean(&sizes),
            model.errors().mean_size(&point).unwrap(),
            4.0 / (sizes.len() as f64).sqrt(),
        );
        assert_follows(shocks, &cdf);
        assert_follows(companions, normal_cdf);
    }
    assert_follows(
        (0..50_000)
            .map(|_| model.errors().sample(&point, &mut rng))
            .collect(),
        cdf,
    );
}

#[test]
fn normal_shocks_follow_their_law_in_lanes_of_their_own_and_shared() {
    assert_shocks_follow(Errors::Normal, 1.0, normal_cdf);
}

#[test]
fn student_t_shocks_follow_their_law_and_have_normal_companions() {
    for nu in [2.3, 5.0, 300.0] {
        let distribution = StudentsT::new(0.0, f64::sqrt((nu - 2.0) / nu), nu).unwrap();
        assert_shocks_follow(Errors::StudentT, nu, |z| distribution.cdf(z));
    }
}

#[test]
fn ged_shocks_follow_their_law_and_have_normal_companions() {
    for shape in [0.6, 1.3, 2.0, 8.0] {
        let scale = (libm::tgamma(1.0 / shape) / libm::tgamma(3.0 / shape)).sqrt();
        let size = Gamma::new(1.0 / shape, 1.0).unwrap();
        let cdf = |z: f64| 0.5 + 0.5 * z.signum() * size.cdf((z / scale).abs().powf(shape));
        assert_shocks_follow(Errors::Ged, shape, cdf);
    }
}

#[test]
fn the_ged_drift_makes_the_expected_growth_the_risk_free_one() {
    for (shape, h) in [(1.05, 1.0), (1.05, 900.0), (1.5, 2500.0), (3.0, 100.0)] {
        let (model, point) = with_law(Errors::Ged, shape);
        let density = model.errors().log_density(&point).unwrap();
        let lanes = Vec::from_iter(
            point
                .iter()
                .map(|&x| Lanes::splat(InstructionSet::baseline(), x)),
        );
        let drift = Drift::new(ReturnKind::Log, model.errors(), &lanes)
            .at(0.02, lanes[0].constant(h), true)
            .pack()[0];
        let growth = |z: f64| (density.of_shock(z, 1.0) + (drift + f64::sqrt(h) * z) / 100.0).exp();
        // The panels shrink towards the kink at 0.
        let panel =
            |k: i32| integrate(2_f64.powi(k), 2_f64.powi(k + 1), |z| growth(z) + growth(-z));
        assert_near((-45..7).map(panel).sum(), f64::exp(0.0002), 1e-10);
    }
}
