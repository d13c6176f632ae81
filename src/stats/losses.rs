//! How far variances are from the squared shocks that they forecast.

use serde::Serialize;

use super::mean;

/// Mean distances between the variance h and the squared shock u². Lower is better.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Losses {
    /// The mean of (u² - h)².
    pub mse: f64,
    /// The mean of |u² - h|.
    pub mae: f64,
    /// The mean of |ln u² - ln h|.
    pub le: f64,
    /// The mean of (ln u² - ln h)².
    pub le2: f64,
    /// The shocks of zero, which have no logarithm and are left out of `le` and `le2`.
    pub zero_shocks: usize,
}

impl Losses {
    /// The losses of pairs (u, h) with h > 0. None if every shock is zero, or if a loss overflows.
    pub(crate) fn of(residuals: &[(f64, f64)]) -> Option<Self> {
        let gaps: Vec<f64> = residuals.iter().map(|(u, h)| (u * u - h).abs()).collect();
        let ratios = residuals
            .iter()
            .map(|(u, h)| u * u / h)
            .filter(|&ratio| ratio > 0.0);
        let log_gaps: Vec<f64> = ratios.map(|ratio| libm::log(ratio).abs()).collect();
        let mean_square =
            |gaps: &[f64]| gaps.iter().map(|x| x * x).sum::<f64>() / gaps.len() as f64;
        let mse = mean_square(&gaps);
        let le2 = mean_square(&log_gaps);
        let zero_shocks = gaps.len() - log_gaps.len();
        let losses = Self {
            mse,
            mae: mean(&gaps),
            le: mean(&log_gaps),
            le2,
            zero_shocks,
        };
        (mse.is_finite() && le2.is_finite()).then_some(losses)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::LN_2;

    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn a_zero_shock_is_counted_and_left_out_of_the_logarithms() {
        let losses = Losses::of(&[(2.0, 1.0), (0.0, 2.0), (-1.0, 2.0)]).unwrap();
        assert_eq!(
            (losses.mse, losses.mae, losses.zero_shocks),
            (14.0 / 3.0, 2.0, 1)
        );
        assert_near(losses.le, 1.5 * LN_2, 1e-15);
        assert_near(losses.le2, 2.5 * LN_2 * LN_2, 1e-15);
        assert_eq!(Losses::of(&[(0.0, 1.0)]), None);
    }
}
