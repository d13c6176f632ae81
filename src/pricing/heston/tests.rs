use std::array::from_fn;
use std::f64::consts::PI;

use proptest::prelude::*;

use super::formula::at_expiry;
use super::{HestonProcess, panels, trapezoid};
use crate::data::ReturnKind;
use crate::model::{Diffusion, Discretisation, Heston, Scheme, any_heston_case};
use crate::numerics::complex::C64;
use crate::numerics::{integrate, normal_cdf};
use crate::pricing::{Grid, Market, OptionType, average_formula};

/// Strikes over the forward: near it, in standard deviations, and far from it.
fn strikes(diffusion: &Diffusion, years: f64) -> Vec<f64> {
    let sd = (diffusion.average_variance(years) * years).sqrt().min(1.0);
    let near = [-6.0, -3.0, -1.0, -0.2, 0.0, 0.3, 1.0, 2.5, 5.0].map(|z| f64::exp(z * sd));
    let mut strikes = [&near[..], &[0.01, 0.5, 2.0, 20.0]].concat();
    strikes.sort_by(f64::total_cmp);
    strikes
}

/// Lewis's integral by Gauss's rule on narrow panels along a ray, unless that takes too many.
fn along_ray(diffusion: &Diffusion, years: f64, k: f64, angle: f64) -> Option<f64> {
    let direction = C64::cis(angle);
    let power = |u: f64| C64::I * direction * u + 0.5;
    let exponent = |u| diffusion.log_moment(power(u), years).0 + (1.0 - power(u)) * k.ln();
    let integrand = |u| (exponent(u).exp() * direction / (power(u) * (1.0 - power(u)))).re;
    let mut from = 0.0;
    let mut sum = 0.0;
    for _ in 0..1500 {
        let pace = (exponent(from + 0.01) - exponent(from)).norm() / 0.01;
        let to = from + f64::min(0.25 + from / 4.0, 8.0 / pace);
        sum += integrate(from, to, integrand);
        from = to;
        if exponent(from).re < -32.0 {
            return Some(k.min(1.0) - sum / PI);
        }
    }
    None
}

/// An integrand that oscillates for too long dies away on a ray that is tilted against its phase.
fn brute_force(diffusion: &Diffusion, years: f64, k: f64) -> Option<f64> {
    let Diffusion {
        v0,
        inflow,
        sigma,
        rho,
        ..
    } = *diffusion;
    let frequency = -rho * (v0 + inflow * years) / sigma - k.ln();
    [0.0, 0.2_f64.copysign(frequency)]
        .into_iter()
        .find_map(|angle| along_ray(diffusion, years, k, angle))
}

proptest! {
    #![proptest_config(crate::testing::seeded(400))]

    #[test]
    fn prices_agree_with_brute_force((diffusion, years) in any_heston_case(), index in 0..13_usize) {
        let strikes = strikes(&diffusion, years);
        let ours = at_expiry(&diffusion, years, &strikes)[index].time_value;
        let theirs = brute_force(&diffusion, years, strikes[index]).unwrap();
        prop_assert!((ours - theirs).abs() < 2e-11, "{ours} against {theirs}");
    }

    #[test]
    fn both_rules_give_the_same_values_and_greeks((diffusion, years) in any_heston_case()) {
        let strikes = strikes(&diffusion, years);
        let quick = trapezoid::integrate(&diffusion, years, &strikes).unwrap_or_default();
        for (a, b) in quick.iter().zip(panels::integrate(&diffusion, years, &strikes)) {
            prop_assert!((a.time_value - b.time_value).abs() < 2e-11, "{a:?} {b:?}");
            prop_assert!((a.slope - b.slope).abs() < 1e-8, "{a:?} {b:?}");
            prop_assert!((a.convexity - b.convexity).abs() < 1e-6, "{a:?} {b:?}");
            let gap = (a.per_variance - b.per_variance).abs();
            prop_assert!(gap < 1e-8 * (1.0 + b.per_variance.abs()), "{a:?} {b:?}");
        }
    }

    #[test]
    fn absurd_parameters_give_numbers(
        powers in prop::array::uniform5(0.0..12.0_f64),
        rho in prop_oneof![Just(-1.0), Just(1.0), -1.0..1.0],
        is_explosive: bool,
    ) {
        let largest = [25.0, 25e3, 2e3, 50.0, 1e4];
        let [v0, inflow, kappa, sigma, years] = from_fn(|i| largest[i] * 0.1_f64.powf(powers[i]));
        let kappa = if is_explosive { -kappa.min(30.0 / years) } else { kappa };
        let diffusion = Diffusion { v0, inflow, kappa, sigma, rho };
        let strikes = [1e-12, 0.9, 1.0, 1e12];
        for value in at_expiry(&diffusion, years, &strikes) {
            let sum = value.time_value + value.slope + value.convexity + value.per_variance;
            prop_assert!(sum.is_finite(), "{value:?}");
        }
    }

    #[test]
    fn calls_admit_no_arbitrage((diffusion, years) in any_heston_case()) {
        let strikes = strikes(&diffusion, years);
        let values = at_expiry(&diffusion, years, &strikes);
        let later = at_expiry(&diffusion, 1.1 * years, &strikes);
        let call = |i: usize| values[i].time_value + (1.0 - strikes[i]).max(0.0);
        for (i, (value, &k)) in values.iter().zip(&strikes).enumerate() {
            prop_assert!((0.0..=k.min(1.0)).contains(&value.time_value));
            prop_assert!(value.convexity.is_finite() && value.per_variance.is_finite());
            prop_assert!(later[i].time_value > value.time_value - 2e-11);
            // A convex curve lies above each of its tangents.
            let slope = value.slope / k - f64::from(k < 1.0);
            prop_assert!((-1.0..=0.0).contains(&slope));
            for (j, other) in strikes.iter().enumerate() {
                prop_assert!(call(j) > call(i) + slope * (other - k) - 1e-9, "{k} {other}");
            }
        }
    }
}

#[test]
fn without_vol_of_vol_the_price_is_blacks() {
    for (kappa, variance) in [
        (0.0, 0.04 * 2.0 + 0.03 * 2.0),
        (0.75, 0.08),
        (-0.5, 0.2 * 1_f64.exp() - 0.32),
    ] {
        let diffusion = Diffusion {
            v0: 0.04,
            inflow: 0.03,
            kappa,
            sigma: 0.0,
            rho: -0.5,
        };
        let black = 2.0 * normal_cdf(f64::sqrt(variance) / 2.0) - 1.0;
        for values in [
            at_expiry(&diffusion, 2.0, &[1.0]),
            panels::integrate(&diffusion, 2.0, &[1.0]),
        ] {
            assert!(
                (values[0].time_value - black).abs() < 1e-12,
                "{kappa}: {values:?} {black}"
            );
        }
    }
}

/// At rho = 1 and kappa = sigma / 2 the log price is (v - v0 - inflow T) / sigma, and from v0 = 0
/// the variance v has a gamma distribution. Its characteristic function hardly decays.
#[test]
fn a_law_with_a_spike_is_priced_exactly() {
    use statrs::function::gamma::gamma_ur;
    let diffusion = Diffusion {
        v0: 0.0,
        inflow: 0.1,
        kappa: 1.0,
        sigma: 2.0,
        rho: 1.0,
    };
    let shape = 0.05;
    let scale = 1.0 - f64::exp(-1.0);
    let floor = -0.05;
    for k in [1.0, 1.2, 3.0] {
        let x = (f64::ln(k) - floor) / scale;
        let call = gamma_ur(shape, x * (1.0 - scale)) - k * gamma_ur(shape, x);
        let value = at_expiry(&diffusion, 1.0, &[k])[0];
        assert!(
            (value.time_value - call).abs() < 1e-11,
            "{value:?} against {call}"
        );
        assert!(
            (value.slope + k * gamma_ur(shape, x)).abs() < 1e-9,
            "{value:?}"
        );
    }
}

#[test]
fn the_greeks_are_the_derivatives_of_the_price() {
    let diffusion = Diffusion {
        v0: 0.04,
        inflow: 0.06,
        kappa: 1.5,
        sigma: 0.6,
        rho: -0.7,
    };
    let h = 1e-4;
    let value = |v0, k| at_expiry(&Diffusion { v0, ..diffusion }, 0.5, &[k])[0];
    for k in [0.8, 1.1] {
        let [below, at, above] = [-h, 0.0, h].map(|step| value(0.04, k + step).time_value);
        let [calmer, wilder] = [-h, h].map(|step| value(0.04 + step, k).time_value);
        let greeks = value(0.04, k);
        assert!((greeks.slope - k * (above - below) / (2.0 * h)).abs() < 1e-6);
        assert!((greeks.convexity - k * k * (above - 2.0 * at + below) / (h * h)).abs() < 1e-4);
        assert!((greeks.per_variance - (wilder - calmer) / (2.0 * h)).abs() < 1e-6);
    }
}

#[test]
fn a_payoff_density_has_the_price_for_its_mean() {
    let market = Market {
        spot: 100.0,
        rate: 0.03,
        dividend_yield: 0.0,
        days_per_year: 252.0,
    };
    let grid = Grid::new(
        &market,
        ReturnKind::Log,
        &[60],
        &[95.0, 104.0],
        std::iter::empty(),
    );
    let process = HestonProcess {
        point: Heston {
            mu: 0.0,
            v0: 0.04,
            kappa: 2.0,
            theta: 0.04,
            sigma: 0.4,
            rho: -0.7,
            lambda: 0.0,
        },
        discretisation: Discretisation {
            scheme: Scheme::Qe,
            substeps: 1,
        },
        period: 1.0 / 252.0,
    };
    let figures = |_| process.figures(&grid.contracts);
    let mut values = average_formula(&grid.contracts, 1, false, figures, &()).unwrap();
    process.add_payoff_densities(&grid.contracts, &mut values);
    for (contract, value) in grid.contracts.iter().zip(values) {
        for side in [OptionType::Call, OptionType::Put] {
            let mut curve = value.payoff_density(side).unwrap().clone();
            curve.y.iter_mut().zip(&curve.x).for_each(|(y, x)| *y *= x);
            // The curve leaves out the far tail.
            let share = curve.area() / contract.price(side, value.time_value);
            assert!((0.98..1.001).contains(&share), "{side:?}: {share}");
        }
    }
}
