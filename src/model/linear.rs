//! Means that move linearly: tomorrow's are a constant plus a matrix times today's.

use nalgebra::{DMatrix, DVector};

pub(super) struct LinearMeans {
    pub constant: DVector<f64>,
    pub matrix: DMatrix<f64>,
}

impl LinearMeans {
    /// Two means, from the matrix's rows.
    pub fn pair(constant: [f64; 2], rows: [[f64; 2]; 2]) -> Self {
        Self {
            constant: DVector::from_row_slice(&constant),
            matrix: DMatrix::from_row_slice(2, 2, rows.as_flattened()),
        }
    }

    /// The spectral radius, which is the limit of the k-th root of the size of the k-th power.
    pub fn persistence(&self) -> f64 {
        const SQUARINGS: i32 = 44;
        let mut power = self.matrix.clone();
        let mut square = power.clone();
        let mut log_radius = 0.0;
        for done in 0..SQUARINGS {
            let size = power.amax();
            if !size.is_normal() {
                return size;
            }
            log_radius += libm::log(size) * 0.5_f64.powi(done);
            power /= size;
            power.mul_to(&power, &mut square);
            std::mem::swap(&mut power, &mut square);
        }
        libm::exp(log_radius)
    }

    /// The means that stay as they are.
    pub fn at_rest(&self) -> Option<DVector<f64>> {
        let identity = DMatrix::identity(self.matrix.nrows(), self.matrix.ncols());
        (identity - &self.matrix).lu().solve(&self.constant)
    }

    /// The first of the means on each day from today's, if each day's `additions` go to its next value.
    pub fn firsts(&self, today: &[f64], additions: &[f64]) -> Vec<f64> {
        let mut means = DVector::from_row_slice(today);
        let day = |addition: &f64| {
            let first = means[0];
            means = &self.constant + &self.matrix * &means;
            means[0] += addition;
            first
        };
        additions.iter().map(day).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn the_persistence_is_the_size_of_the_largest_eigenvalue() {
        for (matrix, radius) in [
            ([[0.9, 5.0], [0.0, 0.9]], 0.9),
            ([[0.5, 0.4], [0.1, 0.8]], 0.9),
            ([[0.0, -1.21], [1.0, 0.0]], 1.1),
            ([[0.0, 1.0], [0.0, 0.0]], 0.0),
        ] {
            assert_near(
                LinearMeans::pair([0.0; 2], matrix).persistence(),
                radius,
                1e-9,
            );
        }
    }
}
