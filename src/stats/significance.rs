//! Test statistics with their p-values.
//!
//! Each p-value is computed as an upper tail, never as 1 - cdf, so it keeps its digits down to
//! about 1e-300. Below that it is 0.

use serde::Serialize;

use crate::numerics::{beta_tails, gamma_tails};

/// The outcome of a test.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Test {
    /// The statistic.
    pub statistic: f64,
    /// The probability of one as extreme under the null hypothesis; two-sided for a t statistic.
    pub p_value: f64,
}

/// Each constructor gives None without degrees of freedom, or for a statistic that is not finite.
impl Test {
    pub(crate) fn chi_squared(statistic: f64, degrees: usize) -> Option<Self> {
        let p_value = || gamma_tails(degrees as f64 / 2.0, statistic / 2.0).1;
        (degrees > 0 && statistic.is_finite()).then(|| Self {
            statistic,
            p_value: p_value(),
        })
    }

    pub(super) fn normal(statistic: f64) -> Option<Self> {
        Some(Self {
            statistic,
            ..Self::chi_squared(statistic * statistic, 1)?
        })
    }

    pub(super) fn fisher(statistic: f64, numerator: usize, denominator: usize) -> Option<Self> {
        let m = numerator as f64;
        let n = denominator as f64;
        let p_value = || beta_tails(0.5 * n, 0.5 * m, n / (n + m * statistic)).0;
        let is_defined = m * n > 0.0 && (0.0..f64::INFINITY).contains(&statistic);
        is_defined.then(|| Self {
            statistic,
            p_value: p_value(),
        })
    }

    pub(super) fn student(statistic: f64, degrees: usize) -> Option<Self> {
        Some(Self {
            statistic,
            ..Self::fisher(statistic * statistic, 1, degrees)?
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn p_values_match_mpmath_from_the_centre_to_the_far_tail() {
        let cases = [
            (Test::chi_squared(0.5, 1), 0.4795001222),
            (Test::chi_squared(30.0, 36), 0.7488587521),
            (Test::chi_squared(1300.0, 12), 4.981048137e-271),
            (Test::fisher(0.8, 3, 25), 0.5055807296),
            (Test::fisher(300.0, 3, 5_025), 3.704302618e-179),
            (Test::fisher(1.5, 4, 1_000_000), 0.1991491696),
            (Test::fisher(1.7, 3, 1_000_000), 0.1646201396),
            (Test::fisher(200.0, 4, 1_000_000), 9.004409979e-172),
            (Test::student(-2.0, 27), 0.05565242733),
            (Test::student(1.74, 1_000_000), 0.0818593256),
            (Test::student(1.72, 1_000_000), 0.08543275098),
            (Test::student(-30.0, 5_027), 4.779391525e-182),
        ];
        for (test, expected) in cases {
            assert_near(test.unwrap().p_value / expected, 1.0, 1e-7);
        }
    }

    #[test]
    fn impossible_tests_do_not_exist_and_overwhelming_ones_reach_zero() {
        for statistic in [f64::NAN, f64::INFINITY] {
            assert_eq!(Test::chi_squared(statistic, 2), None);
            assert_eq!(Test::fisher(statistic, 2, 9), None);
            assert_eq!(Test::student(-statistic, 9), None);
        }
        assert_eq!(
            (Test::chi_squared(1.0, 0), Test::fisher(1.0, 3, 0)),
            (None, None)
        );
        assert_eq!(Test::chi_squared(1e300, 2).unwrap().p_value, 0.0);
        assert_eq!(Test::chi_squared(0.0, 2).unwrap().p_value, 1.0);
        assert_eq!(Test::student(0.0, 2).unwrap().p_value, 1.0);
    }
}
