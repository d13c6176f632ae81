//! The samplers on a user's own posterior, against a conjugate one.

use volbayes::ndarray::{Array1, ArrayView2, Axis};
use volbayes::{Method, Parameter, Prior, Sampler, Target};

use crate::support::{assert_near, refusal};

struct Own<F>(Vec<Parameter>, F);

impl<F: Fn(&[f64]) -> f64 + Sync> Target for Own<F> {
    fn parameters(&self) -> Vec<Parameter> {
        self.0.clone()
    }

    fn log_likelihood(&self, points: ArrayView2<f64>) -> Array1<f64> {
        points.map_axis(Axis(1), |point| self.1(&point.to_vec()))
    }
}

const METHODS: [Method; 3] = [
    Method::Independence,
    Method::Metropolis,
    Method::GriddyGibbs,
];

#[test]
fn every_sampler_finds_a_conjugate_posterior() {
    // Three successes in 20 trials, and 12 events in 5 periods: Beta(5, 19) and Gamma(14, rate 6).
    let parameters = vec![
        Parameter::new("chance", Prior::beta(2.0, 2.0), 0.5),
        Parameter::new("intensity", Prior::gamma(2.0, 1.0), 1.0),
    ];
    let target = Own(parameters, |x: &[f64]| {
        3.0 * x[0].ln() + 17.0 * (1.0 - x[0]).ln() + 12.0 * x[1].ln() - 5.0 * x[1]
    });
    let beta = (5.0 / 24.0, (5.0 * 19.0 / 25.0_f64).sqrt() / 24.0);
    let gamma = (14.0 / 6.0, 14_f64.sqrt() / 6.0);
    for method in METHODS {
        let draws = Sampler::new(method).draws(2000).sample(&target, 1).unwrap();
        assert_eq!(draws.array().dim(), (2, 4, 2000));
        assert_eq!(draws.warnings(), []);
        for ((name, found), (mean, sd)) in draws.summary().iter().zip([beta, gamma]) {
            assert_near(name, found.mean, mean, 4.0 * found.mcse.unwrap());
            assert_near(name, found.sd, sd, 0.06 * sd);
        }
    }
}

#[test]
fn a_forbidden_region_is_never_drawn() {
    let uniform = |name, guess| Parameter::new(name, Prior::uniform(0.0, 1.0), guess);
    let ordered = |x: &[f64]| if x[0] < x[1] { 0.0 } else { f64::NAN };
    let target = Own(vec![uniform("low", 0.3), uniform("high", 0.7)], ordered);
    for method in METHODS {
        let draws = Sampler::new(method).draws(1000).sample(&target, 2).unwrap();
        let mut pairs = draws
            .values("low")
            .unwrap()
            .iter()
            .zip(draws.values("high").unwrap());
        assert!(pairs.all(|(low, high)| low < high), "{method:?}");
        let low = &draws.summary()["low"];
        assert_near("low", low.mean, 1.0 / 3.0, 4.0 * low.mcse.unwrap() + 0.005);
    }
}

#[test]
fn a_target_at_fault_is_refused() {
    let normal = |name, guess| Parameter::new(name, Prior::normal(0.0, 1.0), guess);
    let sampling = |parameters, value: f64| {
        refusal(Sampler::default().sample(&Own(parameters, |_: &[f64]| value), 1))
    };
    for (message, expected) in [
        (sampling(vec![], 0.0), "no parameters"),
        (
            sampling(vec![normal("a", 0.0), normal("a", 0.0)], 0.0),
            "`a`",
        ),
        (sampling(vec![normal("a", f64::NAN)], 0.0), "guess"),
        (
            sampling(
                vec![Parameter::new("a", Prior::uniform(1.0, 0.0), 0.5)],
                0.0,
            ),
            "impossible",
        ),
        (sampling(vec![normal("a", 0.0)], f64::NAN), "likelihood"),
    ] {
        assert!(
            message.contains(expected),
            "{expected:?} is not in {message:?}"
        );
    }
}
