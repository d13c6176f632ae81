//! Single random variates that are the same on every system.
//!
//! The ziggurats of `rand_distr` read a table, but for their far tails, where they take the system's
//! logarithm. Those tails are drawn again here.

#![expect(clippy::disallowed_types)]

use rand::{Rng, RngExt};
use rand_distr::{Exp1, Open01, StandardNormal};

/// Where the tails begin: a little short of the ends of the two tables, at 7.697 and 3.654.
const EXPONENTIAL_TAIL: f64 = 7.5;
const NORMAL_TAIL: f64 = 3.6;

/// A standard exponential variate. It has no memory, so its tail is a shifted fresh draw.
pub(crate) fn exponential(rng: &mut impl Rng) -> f64 {
    let x: f64 = rng.sample(Exp1);
    if x < EXPONENTIAL_TAIL {
        x
    } else {
        EXPONENTIAL_TAIL + exponential(rng)
    }
}

/// A standard normal variate, whose tail is by Marsaglia's (1964) rejection from an exponential.
pub(crate) fn normal(rng: &mut impl Rng) -> f64 {
    let z: f64 = rng.sample(StandardNormal);
    if z.abs() < NORMAL_TAIL {
        return z;
    }
    loop {
        let excess = exponential(rng) / NORMAL_TAIL;
        if 2.0 * exponential(rng) > excess * excess {
            return (NORMAL_TAIL + excess).copysign(z);
        }
    }
}

pub(crate) fn gumbel(rng: &mut impl Rng) -> f64 {
    -libm::log(-libm::log(rng.sample(Open01)))
}

/// A gamma variate of unit scale, by Marsaglia and Tsang's (2000) rejection.
pub(crate) fn gamma(shape: f64, rng: &mut impl Rng) -> f64 {
    if shape < 1.0 {
        return gamma(shape + 1.0, rng) * libm::exp(-exponential(rng) / shape);
    }
    let d = shape - 1.0 / 3.0;
    loop {
        let z = normal(rng);
        let v = (1.0 + z / (9.0 * d).sqrt()).powi(3);
        if v > 0.0 && z * z / 2.0 + d * (1.0 - v + libm::log(v)) + exponential(rng) > 0.0 {
            return d * v;
        }
    }
}

pub(crate) fn chi_squared(degrees: f64, rng: &mut impl Rng) -> f64 {
    2.0 * gamma(degrees / 2.0, rng)
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use statrs::distribution::{ContinuousCDF, Exp, Gamma, Gumbel, Normal};

    use super::*;
    use crate::numerics::Stream;

    #[track_caller]
    fn assert_law(
        draw: impl Fn(&mut ChaCha8Rng) -> f64,
        distribution: impl ContinuousCDF<f64, f64>,
        points: &[f64],
    ) {
        const COUNT: usize = 2_000_000;
        let mut rng = Stream::new(1).rng();
        let draws: Vec<f64> = (0..COUNT).map(|_| draw(&mut rng)).collect();
        for &x in points {
            let found = draws.iter().filter(|&&draw| draw > x).count();
            let share = distribution.sf(x);
            let expected = share * COUNT as f64;
            let sd = (expected * (1.0 - share)).sqrt();
            assert!(
                (found as f64 - expected).abs() < 4.0 * sd,
                "{found} above {x}, not {expected}"
            );
        }
    }

    #[test]
    fn each_law_is_right_in_its_body_and_its_tail() {
        assert_law(
            normal,
            Normal::standard(),
            &[-4.0, -3.7, -1.0, 0.5, 3.6, 3.8, 4.2],
        );
        assert_law(
            exponential,
            Exp::new(1.0).unwrap(),
            &[0.1, 2.0, 7.5, 8.0, 10.0],
        );
        assert_law(gumbel, Gumbel::new(0.0, 1.0).unwrap(), &[-1.5, 0.0, 6.0]);
        for shape in [0.4, 1.0, 2.5] {
            assert_law(
                |rng| gamma(shape, rng),
                Gamma::new(shape, 1.0).unwrap(),
                &[0.05, 1.0, 7.0],
            );
        }
    }
}
