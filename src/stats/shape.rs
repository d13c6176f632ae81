//! Skewness, kurtosis and the test of normality that is built on them.

use super::{Test, mean};

/// The third and fourth standardised moments, with divisor n.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub skewness: f64,
    /// The kurtosis, not in excess: 3 for the normal distribution.
    pub kurtosis: f64,
    count: usize,
}

impl Shape {
    /// The shape of `values`. None if they are constant, or if their moments overflow.
    pub fn of(values: &[f64]) -> Option<Self> {
        let centre = mean(values);
        let count = values.len();
        let add = |[second, third, fourth]: [f64; 3], x: &f64| {
            let square = (x - centre) * (x - centre);
            [
                second + square,
                third + square * (x - centre),
                fourth + square * square,
            ]
        };
        let [second, third, fourth] = values
            .iter()
            .fold([0.0; 3], add)
            .map(|sum| sum / count as f64);
        let skewness = third / second / second.sqrt();
        let kurtosis = fourth / second / second;
        kurtosis.is_normal().then_some(Self {
            skewness,
            kurtosis,
            count,
        })
    }

    /// n (skewness² + (kurtosis - 3)² / 4) / 6, on two degrees of freedom.
    pub fn jarque_bera(self) -> Option<Test> {
        let distance = self.skewness.powi(2) + (self.kurtosis - 3.0).powi(2) / 4.0;
        Test::chi_squared(self.count as f64 * distance / 6.0, 2)
    }
}
