//! Tests that count or resample, and so assume no distribution.

use rand::{Rng, RngExt};

use super::{Test, is_constant, mean, quantiles, variance};
use crate::numerics::beta_tails;

/// The bootstrap's resamples, which give a p-value near 0.05 a standard error of about 0.003.
const RESAMPLES: usize = 10_000;

/// The Z test that two shares, each of `count` trials, are equal.
pub(crate) fn equal_shares(first: f64, second: f64, count: usize) -> Option<Test> {
    let variance = (first * (1.0 - first) + second * (1.0 - second)) / count as f64;
    Test::normal((first - second) / variance.sqrt())
}

/// The exact test of a zero median. Its statistic is the count of positive values.
pub(crate) fn sign_test(values: &[f64]) -> Option<Test> {
    let count = |sign: f64| values.iter().filter(|&&x| sign * x > 0.0).count() as f64;
    let above = count(1.0);
    let below = count(-1.0);
    // The binomial's tail, as a beta distribution's.
    let tail = || beta_tails(above.max(below), above.min(below) + 1.0, 0.5).0;
    (above + below > 0.0).then(|| Test {
        statistic: above,
        p_value: (2.0 * tail()).min(1.0),
    })
}

/// Efron and Tibshirani's bootstrap-t: the test of a zero mean, and the mean's 95% interval.
pub(crate) fn bootstrap_t(values: &[f64], rng: &mut impl Rng) -> Option<(Test, [f64; 2])> {
    if values.len() < 5 || is_constant(values) {
        return None;
    }
    let error = |values: &[f64]| (variance(values) / values.len() as f64).sqrt();
    let centre = mean(values);
    let se = error(values);
    let mut resample = values.to_vec();
    let pivot = |_| {
        resample.fill_with(|| values[rng.random_range(0..values.len())]);
        (!is_constant(&resample)).then(|| (mean(&resample) - centre) / error(&resample))
    };
    let mut pivots: Vec<f64> = (0..RESAMPLES).filter_map(pivot).collect();
    let above = pivots.iter().filter(|&&t| t >= centre / se).count();
    let tail = (above.min(pivots.len() - above) + 1) as f64 / (pivots.len() + 1) as f64;
    let test = Test {
        statistic: centre / se,
        p_value: (2.0 * tail).min(1.0),
    };
    Some((
        test,
        quantiles(&mut pivots, [0.975, 0.025]).map(|t| centre - t * se),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::Stream;
    use crate::stats::{autoregression, zero_mean};
    use crate::testing::assert_near;

    #[test]
    fn counts_give_the_textbook_p_values() {
        let signs = sign_test(&[1.0, 2.0, 3.0, 0.0, 4.0, 5.0, -1.0]).unwrap();
        assert_near(signs.p_value, 14.0 / 64.0, 1e-12);
        let shares = equal_shares(0.6, 0.4, 48).unwrap();
        assert_near(shares.statistic, 2.0, 1e-12);
        assert_near(shares.p_value, 0.0455003, 1e-6);
        assert_eq!(equal_shares(0.0, 0.0, 9), None);
    }

    #[test]
    fn on_a_symmetric_law_the_bootstrap_agrees_with_student() {
        let values: Vec<f64> = autoregression(0.0, 200, 7)
            .iter()
            .map(|x| x + 0.03)
            .collect();
        let (test, [low, high]) = bootstrap_t(&values, &mut Stream::new(1).rng()).unwrap();
        assert_near(test.p_value, zero_mean(&values, 0).unwrap().p_value, 0.03);
        assert_near(
            (high - low) / (variance(&values) / 200.0).sqrt(),
            2.0 * 1.972,
            0.12,
        );
    }
}
