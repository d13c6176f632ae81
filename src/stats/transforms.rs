//! Tests on probability integral transforms, which are independent and uniform if the forecasts are right.

use super::{Test, mean};
use crate::numerics::normal_quantile;

/// The bins of a histogram, and the fewest transforms that give each the five that a test needs.
const BINS: usize = 20;
const MIN_COUNT: usize = 5 * BINS;

/// The transforms in each of twenty equal bins.
pub(crate) fn histogram(transforms: &[f64]) -> Vec<usize> {
    let mut counts = vec![0; BINS];
    for transform in transforms {
        counts[((transform * BINS as f64) as usize).min(BINS - 1)] += 1;
    }
    counts
}

/// Pearson's test that a histogram is flat.
pub(crate) fn uniformity(counts: &[usize]) -> Option<Test> {
    let total = Some(counts.iter().sum::<usize>()).filter(|&total| total >= MIN_COUNT)?;
    let expected = total as f64 / counts.len() as f64;
    let terms = counts
        .iter()
        .map(|&count| (count as f64 - expected).powi(2) / expected);
    Test::chi_squared(terms.sum(), counts.len() - 1)
}

/// Berkowitz's (2001) likelihood ratio: are the transforms' normal quantiles white noise with mean 0
/// and variance 1, and no other AR(1)? It conditions on the first.
pub(crate) fn berkowitz(transforms: &[f64]) -> Option<Test> {
    /// No transform counts as more than six standard deviations out.
    const EDGE: f64 = 1e-9;
    const MIN_COUNT: usize = 20;
    if transforms.len() < MIN_COUNT {
        return None;
    }
    let scores = Vec::from_iter(
        transforms
            .iter()
            .map(|u| normal_quantile(u.clamp(EDGE, 1.0 - EDGE))),
    );
    let (before, after) = (&scores[..scores.len() - 1], &scores[1..]);
    let covariance = |a: &[f64], b: &[f64]| {
        let products = a.iter().zip(b).map(|(a, b)| a * b);
        products.sum::<f64>() / a.len() as f64 - mean(a) * mean(b)
    };
    let unexplained =
        covariance(after, after) - covariance(before, after).powi(2) / covariance(before, before);
    let squares: f64 = after.iter().map(|x| x * x).sum();
    Test::chi_squared(
        squares - after.len() as f64 * (libm::log(unexplained) + 1.0),
        3,
    )
}

/// Du and Escanciano's (2017) test of an expected shortfall: do the returns reach as far into a `tail`
/// of this probability as they should? The statistic is a standard normal, and positive if they reach further.
pub(crate) fn cumulative_violations(transforms: &[f64], tail: f64) -> Option<Test> {
    let depths = Vec::from_iter(transforms.iter().map(|u| (1.0 - u / tail).max(0.0)));
    let variance = tail * (1.0 / 3.0 - tail / 4.0) / depths.len() as f64;
    Test::normal((mean(&depths) - tail / 2.0) / variance.sqrt())
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::numerics::{Stream, normal_cdf};
    use crate::testing::assert_follows;

    fn tests_of(transforms: &[f64]) -> [f64; 3] {
        let tests = [
            uniformity(&histogram(transforms)),
            berkowitz(transforms),
            cumulative_violations(transforms, 0.1),
        ];
        tests.map(|test| test.unwrap().p_value)
    }

    #[test]
    fn right_forecasts_have_uniform_p_values_and_narrow_ones_are_rejected() {
        let mut rng = Stream::new(1).rng();
        let mut sample = || Vec::from_iter((0..1000).map(|_| rng.random_range(1e-9..1.0 - 1e-9)));
        let p_values = Vec::from_iter((0..400).map(|_| tests_of(&sample())));
        for test in 0..3 {
            assert_follows(p_values.iter().map(|row| row[test]).collect(), |p| p);
        }
        let narrow = Vec::from_iter(
            sample()
                .into_iter()
                .map(|u| normal_cdf(1.3 * normal_quantile(u))),
        );
        assert!(tests_of(&narrow).iter().all(|&p| p < 1e-4));
    }
}
