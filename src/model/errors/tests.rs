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

fn skewed(nu: f64, skew: f64) -> (DiscreteModel, Vec<f64>) {
    let (model, mut point) = with_law(Errors::SkewT, skew);
    let place = point.len() - 2;
    point[place] = nu;
    (model, point)
}

/// The figures are by quadrature, and arch 9.0 agrees with them.
#[test]
fn a_skewed_t_has_its_known_density_tails_and_moments() {
    let cases = [
        (
            8.0,
            -0.15,
            [
                -4.610_222_865_62,
                0.006_578_832_626,
                0.982_351_059_622,
                0.548_394_591_575,
                0.766_038_297_498,
            ],
        ),
        (
            4.5,
            0.4,
            [
                -6.559_049_373_53,
                0.000_858_366_701,
                0.962_825_526_869,
                0.341_956_359_483,
                0.721_990_691_652,
            ],
        ),
    ];
    for (nu, skew, expected) in cases {
        let (model, point) = skewed(nu, skew);
        let errors = model.errors();
        let density = errors.log_density(&point).unwrap();
        let LogDensity::SkewT(student, skew) = density else {
            panic!("it is skewed");
        };
        let found = [
            density.of_shock(-3.0, 1.0),
            skew.cdf(student, -3.0),
            skew.cdf(student, 2.0),
            f64::midpoint(1.0, errors.excess_of_negative_squares(&point, 0.0)),
            errors.mean_size(&point).unwrap(),
        ];
        for (found, expected) in found.into_iter().zip(expected) {
            assert_near(found, expected, 1e-8);
        }
    }
}

#[test]
fn a_skewed_t_has_the_partial_moments_of_its_density() {
    for (nu, skew, k) in [
        (6.0, -0.5, 0.2),
        (6.0, 0.5, 0.2),
        (30.0, 0.1, 1.5),
        (9.0, -0.9, 5.0),
    ] {
        let (model, point) = skewed(nu, skew);
        let density = model.errors().log_density(&point).unwrap();
        let expectation = |g: &dyn Fn(f64) -> f64| {
            let term = |z: f64| g(z) * density.of_shock(z, 1.0).exp();
            let panel = |i: i32| (f64::from(i) / 400.0).sinh();
            (-3000..3000)
                .map(|i| integrate(panel(i), panel(i + 1), term))
                .sum::<f64>()
        };
        let excess = expectation(&|z| -(z - k) * (z - k).abs());
        assert_near(
            model.errors().excess_of_negative_squares(&point, k),
            excess,
            1e-7,
        );
        assert_near(
            density.mean_within(k),
            expectation(&|z| z.clamp(-k, k)),
            1e-7,
        );
    }
}

#[test]
fn skewed_shocks_and_their_images_follow_their_law_and_have_normal_companions() {
    for (nu, skew) in [(2.5, -0.7), (8.0, -0.15), (40.0, 0.4)] {
        let (model, point) = skewed(nu, skew);
        let Some(LogDensity::SkewT(student, skew)) = model.errors().log_density(&point) else {
            panic!("it is skewed");
        };
        let mut rng = Stream::new(1).rng();
        for seed in [LaneSeed::independent(&mut rng), LaneSeed::shared(&mut rng)] {
            let triples = in_lanes!(|simd| {
                let lanes: Vec<_> = point.iter().map(|&x| Lanes::splat(simd, x)).collect();
                let mut source = ShockSource::new(simd, model.errors(), &lanes, seed);
                let [mut shock, mut mirror] = [[lanes[0]]; 2];
                let draw = |_| {
                    let companion = source.fill_pairs(&mut shock, &mut mirror);
                    [shock[0], mirror[0], companion].map(|z| z.pack()[5])
                };
                Vec::from_iter((0..50_000).map(draw))
            });
            let column = |k: usize| Vec::from_iter(triples.iter().map(|triple| triple[k]));
            assert_follows(column(0), |z| skew.cdf(student, z));
            assert_follows(column(1), |z| skew.cdf(student, z));
            assert_follows(column(2), normal_cdf);
        }
        let singly = (0..50_000).map(|_| model.errors().sample(&point, &mut rng));
        assert_follows(singly.collect(), |z| skew.cdf(student, z));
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
