use nalgebra::Complex;
use proptest::prelude::*;

use super::*;
use crate::data::ReturnKind;
use crate::numerics::Stream;
use crate::stats;

const TYPICAL: Heston = Heston {
    mu: 0.0,
    v0: 0.04,
    kappa: 2.0,
    theta: 0.04,
    sigma: 0.4,
    rho: -0.7,
    lambda: 0.0,
};

/// Diffusions and maturities over the whole supported range, its edges included.
pub(crate) fn any_case() -> impl Strategy<Value = (Diffusion, f64)> {
    let log_uniform = |from: f64, to: f64| (from.ln()..to.ln()).prop_map(f64::exp);
    let kappa = prop_oneof![6 => log_uniform(0.01, 20.0), 1 => Just(0.0), 2 => -1.0..0.0];
    let sigma = prop_oneof![6 => 0.0..3.0, 1 => Just(0.0), 2 => log_uniform(1e-10, 0.1)];
    let rho = prop_oneof![6 => -1.0..1.0, 1 => Just(-1.0), 1 => Just(1.0), 1 => -1.0..-0.99];
    let v0 = log_uniform(1e-3, 1.0);
    let inflow = log_uniform(1e-4, 2.0);
    let diffusion =
        (v0, inflow, kappa, sigma, rho).prop_map(|(v0, inflow, kappa, sigma, rho)| Diffusion {
            v0,
            inflow,
            kappa,
            sigma,
            rho,
        });
    (diffusion, log_uniform(1.0 / 365.0, 30.0))
}

/// E (S/F)^p by Runge-Kutta on the Riccati equations, which know of no branch.
fn solved_moment(diffusion: &Diffusion, p: Complex<f64>, years: f64) -> Complex<f64> {
    let Diffusion {
        v0,
        inflow,
        kappa,
        sigma,
        rho,
    } = *diffusion;
    let slope = |d: Complex<f64>| {
        (p * (p - 1.0) + d * d * (sigma * sigma)) / 2.0 + d * (p * (rho * sigma) - kappa)
    };
    let steps = (40.0 * years * (kappa.abs() + 2.0 * sigma * p.norm())).ceil() + 200.0;
    let h = years / steps;
    let mut c = Complex::from(0.0);
    let mut d = Complex::from(0.0);
    for _ in 0..steps as usize {
        let second = d + slope(d) * (h / 2.0);
        let third = d + slope(second) * (h / 2.0);
        let fourth = d + slope(third) * h;
        c += (d + (second + third) * 2.0 + fourth) * (inflow * h / 6.0);
        d += (slope(d) + (slope(second) + slope(third)) * 2.0 + slope(fourth)) * (h / 6.0);
    }
    (c + d * v0).exp()
}

proptest! {
    #![proptest_config(crate::testing::seeded(3000))]

    #[test]
    fn the_transform_solves_its_riccati_equations((diffusion, years) in any_case(), u in -3.0..4.0_f64) {
        let p = Complex::new(0.5, u.exp());
        let gap = diffusion.log_moment(p, years).0.exp() - solved_moment(&diffusion, p, years);
        prop_assert!(gap.norm() < 1e-9, "{gap}");
    }
}

#[test]
fn the_moments_are_those_of_das_and_sundaram() {
    let conditional = TYPICAL.physical().conditional_shape(1.0).unwrap();
    let unconditional = TYPICAL.physical().unconditional_shape(1.0).unwrap();
    assert!(
        (conditional.skewness + 1.19210).abs() < 5e-6,
        "{conditional:?}"
    );
    assert!(
        (conditional.kurtosis - 5.73381).abs() < 5e-6,
        "{conditional:?}"
    );
    assert!(
        (unconditional.skewness + 1.19210).abs() < 5e-6,
        "{unconditional:?}"
    );
    assert!(
        (unconditional.kurtosis - 6.29455).abs() < 5e-6,
        "{unconditional:?}"
    );
}

#[test]
fn the_conditional_skewness_follows_todays_variance() {
    let Heston {
        v0,
        kappa: k,
        theta,
        sigma,
        rho,
        ..
    } = Heston { v0: 0.1, ..TYPICAL };
    let e = k.exp();
    let above = theta * (2.0 - 2.0 * e + k + k * e) - v0 * (1.0 + k - e);
    let below = theta * (1.0 - e + k * e) + v0 * (e - 1.0);
    let printed = 3.0 * sigma * rho * (e / k).sqrt() * above / below.powf(1.5);
    let ours = Heston { v0, ..TYPICAL }
        .physical()
        .conditional_shape(1.0)
        .unwrap();
    assert!((ours.skewness - printed).abs() < 1e-12);
}

#[test]
fn over_an_instant_only_the_mixing_of_variances_is_left() {
    let shape = TYPICAL.physical().unconditional_shape(1e-9).unwrap();
    assert!(
        shape.skewness.abs() < 1e-4 && (shape.kurtosis - 6.0).abs() < 1e-6,
        "{shape:?}"
    );
}

#[test]
fn simulated_returns_have_the_long_run_variance_and_the_drift() {
    for scheme in [Scheme::Qe, Scheme::Euler] {
        let heston = Heston {
            mu: 0.1,
            sigma: 0.8,
            kappa: 6.0,
            ..TYPICAL
        };
        let discretisation = Discretisation {
            scheme,
            substeps: scheme.default_substeps(),
        };
        let mut rng = Stream::new(1).rng();
        let returns = heston.simulate(
            discretisation,
            250_000,
            1.0 / 250.0,
            ReturnKind::Simple,
            &mut rng,
        );
        assert!(
            (stats::variance(&returns) / 1.6 - 1.0).abs() < 0.08,
            "{scheme:?}"
        );
        assert!((stats::mean(&returns) - 0.04).abs() < 0.01, "{scheme:?}");
    }
}
