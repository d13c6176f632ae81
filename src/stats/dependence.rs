//! Whether a series' past says anything about its level or its size.

use nalgebra::DVector;

use super::regression::Regression;
use super::{Test, mean};

/// The sample autocorrelations of a series.
#[derive(Debug, Clone)]
pub(crate) struct Correlogram {
    /// The autocorrelations at lags 1, 2, ...; empty for a constant series.
    pub autocorrelations: Vec<f64>,
    length: usize,
}

impl Correlogram {
    /// The autocorrelations up to `lags`, which is less than the length. Each has the divisor n.
    pub fn new(series: &[f64], lags: usize) -> Self {
        let length = series.len();
        let centre = mean(series);
        let centred = DVector::from_iterator(length, series.iter().map(|x| x - centre));
        let product = |lag| {
            centred
                .rows(0, length - lag)
                .dot(&centred.rows(lag, length - lag))
        };
        let at_zero = product(0);
        let lags = if at_zero.is_normal() { lags } else { 0 };
        Self {
            autocorrelations: (1..=lags).map(|lag| product(lag) / at_zero).collect(),
            length,
        }
    }

    /// The partial autocorrelations, by the Durbin-Levinson recursion.
    pub fn partial(&self) -> Vec<f64> {
        let correlations = &self.autocorrelations;
        let mut coefficients = Vec::<f64>::new();
        let mut unexplained = 1.0;
        let extend = |order: usize| {
            let earlier = correlations[..order].iter().rev();
            let predicted: f64 = coefficients.iter().zip(earlier).map(|(a, r)| a * r).sum();
            let partial = (correlations[order] - predicted) / unexplained;
            let pairs = coefficients.iter().zip(coefficients.iter().rev());
            coefficients = pairs
                .map(|(a, b)| a - partial * b)
                .chain([partial])
                .collect();
            unexplained *= 1.0 - partial * partial;
            partial
        };
        (0..correlations.len()).map(extend).collect()
    }

    /// Q = n (n + 2) Σ r_k² / (n - k), on `lags` degrees of freedom less the `fitted` terms.
    pub fn ljung_box(&self, lags: usize, fitted: usize) -> Option<Test> {
        let n = self.length as f64;
        let terms = self.autocorrelations.get(..lags)?.iter().zip(1_u32..);
        let sum: f64 = terms.map(|(r, lag)| r * r / (n - f64::from(lag))).sum();
        Test::chi_squared(n * (n + 2.0) * sum, lags.saturating_sub(fitted))
    }
}

/// Engle's test: the rows times R² of the regression of `squares` on its own `lags`.
pub(crate) fn arch_lm(squares: &[f64], lags: usize) -> Option<Test> {
    let rows = squares.len().checked_sub(lags)?;
    let lagged: Vec<&[f64]> = (0..lags)
        .map(|start| &squares[start..start + rows])
        .collect();
    let regression = Regression::fit(&squares[lags..], &lagged)?;
    Test::chi_squared(rows as f64 * regression.r_squared, lags)
}

/// Engle and Ng's sign, negative size, positive size and joint tests: `squares` regressed on
/// yesterday's S = [u < 0], on S u, on (1 - S) u, and on all three.
pub(crate) fn engle_ng(squares: &[f64], shocks: &[f64]) -> [Option<Test>; 4] {
    let (Some((_, today)), Some((_, yesterday))) = (squares.split_first(), shocks.split_last())
    else {
        return [None; 4];
    };
    let column = |f: fn(f64) -> f64| yesterday.iter().map(|&u| f(u)).collect::<Vec<_>>();
    let sign = column(|u| f64::from(u < 0.0));
    let falls = column(|u| u.min(0.0));
    let rises = column(|u| u.max(0.0));
    let alone = |regressor: &[f64]| Regression::fit(today, &[regressor])?.slope_test(0);
    let joint = Regression::fit(today, &[&sign, &falls, &rises]).and_then(|fit| fit.joint_test());
    [alone(&sign), alone(&falls), alone(&rises), joint]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::autoregression;
    use crate::testing::{assert_follows, assert_near};

    #[test]
    fn an_autoregression_has_one_partial_autocorrelation() {
        let correlogram = Correlogram::new(&autoregression(0.7, 40_000, 1), 4);
        assert_near(correlogram.autocorrelations[2], 0.343, 0.02);
        for (found, expected) in correlogram.partial().into_iter().zip([0.7, 0.0, 0.0, 0.0]) {
            assert_near(found, expected, 0.015);
        }
    }

    #[test]
    fn p_values_are_uniform_on_independent_noise() {
        let noise = autoregression(0.0, 300 * 400, 1);
        let tests = |shocks: &[f64]| {
            let squares: Vec<f64> = shocks.iter().map(|u| u * u).collect();
            let serial = [
                Correlogram::new(shocks, 5).ljung_box(5, 0),
                arch_lm(&squares, 5),
            ];
            [&serial[..], &engle_ng(&squares, shocks)].concat()
        };
        let found: Vec<_> = noise.chunks(400).map(tests).collect();
        for test in 0..6 {
            assert_follows(
                found
                    .iter()
                    .map(|tests| tests[test].unwrap().p_value)
                    .collect(),
                |p| p,
            );
        }
    }
}
