//! A ridge regression through the origin that learns a day at a time.

use nalgebra::{SMatrix, SVector};

/// Each day has the same weight, however many observations it has.
pub(crate) struct DailyRidge<const N: usize> {
    /// The days that coefficients of 0 are worth.
    prior_days: f64,
    days: f64,
    /// The sums over the days of the means of x, of x x' and of x y.
    sums: SVector<f64, N>,
    squares: SMatrix<f64, N, N>,
    products: SVector<f64, N>,
    coefficients: SVector<f64, N>,
}

impl<const N: usize> DailyRidge<N> {
    pub fn new(prior_days: f64) -> Self {
        Self {
            prior_days,
            days: 0.0,
            sums: SVector::zeros(),
            squares: SMatrix::zeros(),
            products: SVector::zeros(),
            coefficients: SVector::zeros(),
        }
    }

    pub fn predict(&self, features: [f64; N]) -> f64 {
        self.coefficients.dot(&features.into())
    }

    /// Takes in a day's features, each with its response.
    pub fn learn(&mut self, day: &[([f64; N], f64)]) {
        if day.is_empty() {
            return;
        }
        let share = (day.len() as f64).recip();
        for &(features, response) in day {
            let x = SVector::from(features);
            self.sums += x * share;
            self.squares.ger(share, &x, &x, 1.0);
            self.products += x * (share * response);
        }
        self.days += 1.0;
        let penalties = SVector::from_fn(|k, _| self.prior_days * self.variance(k));
        if let Some(factor) = (self.squares + SMatrix::from_diagonal(&penalties)).cholesky() {
            self.coefficients = factor.solve(&self.products);
        }
    }

    /// That of a feature. The floor keeps a few like days from lifting its penalty.
    fn variance(&self, k: usize) -> f64 {
        let square = self.squares[(k, k)] / self.days;
        let variance = square - (self.sums[k] / self.days).powi(2);
        variance.max(square / self.days).max(f64::MIN_POSITIVE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn the_prior_counts_for_its_days_and_a_day_for_one_whatever_its_size() {
        let mut ridge = DailyRidge::new(10.0);
        assert_eq!(ridge.predict([2.0, 5.0]), 0.0);
        for (size, x) in (1..=30).zip([0.5, -0.5].into_iter().cycle()) {
            ridge.learn(&vec![([x, 0.0], 5.0 * x); size]);
        }
        assert_near(ridge.predict([1.0, 7.0]), 5.0 * 30.0 / 40.0, 1e-12);
    }
}
