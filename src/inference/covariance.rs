//! Covariances of estimates, from information matrices that may be singular.

use nalgebra::{DMatrix, DVector};

/// An eigenvalue below this, on a unit diagonal, is no curvature.
const FLAT: f64 = 1e-8;
/// A parameter takes part in a direction if its loading is above this.
const MIN_LOADING: f64 = 0.01;

#[derive(Debug, Clone)]
pub(crate) struct Covariance {
    /// Right for any combination of parameters that the data identify.
    matrix: DMatrix<f64>,
    /// Whether each parameter takes part in a direction of no, or wrong, curvature.
    is_unidentified: Vec<bool>,
}

impl Covariance {
    /// `spread` gives each parameter's typical size, against which a curvature may be nil.
    pub fn inverse_of(information: &DMatrix<f64>, spread: &DVector<f64>) -> Self {
        let d = spread.len();
        let mut covariance = Self {
            matrix: DMatrix::zeros(d, d),
            is_unidentified: vec![true; d],
        };
        if d == 0 || !information.iter().all(|x| x.is_finite()) {
            return covariance;
        }
        let scale = information
            .diagonal()
            .zip_map(spread, |x, spread| x.max(spread.powi(-2)).sqrt().recip());
        let eigen = DMatrix::from_fn(d, d, |i, j| information[(i, j)] * scale[i] * scale[j])
            .symmetric_eigen();
        covariance.is_unidentified.fill(false);
        for (&value, vector) in eigen
            .eigenvalues
            .iter()
            .zip(eigen.eigenvectors.column_iter())
        {
            if value > FLAT {
                let scaled = vector.component_mul(&scale);
                covariance.matrix += &scaled * scaled.transpose() / value;
            } else {
                let flags = covariance.is_unidentified.iter_mut().zip(vector.iter());
                flags.for_each(|(flag, loading)| *flag |= loading.abs() > MIN_LOADING);
            }
        }
        covariance
    }

    /// The sandwich with this for bread.
    pub fn around(&self, meat: &DMatrix<f64>) -> Self {
        Self {
            matrix: sandwich(&self.matrix, meat),
            ..self.clone()
        }
    }

    /// Of the sum of the parameters with these weights; `None` if it is constant or not identified.
    pub fn standard_error(&self, weights: &DVector<f64>) -> Option<f64> {
        let is_identified = weights
            .iter()
            .zip(&self.is_unidentified)
            .all(|(&weight, &flag)| weight == 0.0 || !flag);
        let variance = weights.dot(&(&self.matrix * weights));
        (is_identified && variance > 0.0 && variance.is_finite()).then(|| variance.sqrt())
    }
}

/// a b a', for a symmetric b.
pub(super) fn sandwich(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    let whole = a * b * a.transpose();
    (&whole + whole.transpose()) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With x = 1 + 2^-30, x² - x² is 0 if both products are rounded, and ±2^-60 if one is fused.
    #[test]
    fn a_large_sandwich_rounds_as_a_processor_without_fused_products_does() {
        let x = 1.0 + 0.5_f64.powi(30);
        let mut bread = DMatrix::identity(6, 6);
        bread[(0, 0)] = x;
        bread[(0, 1)] = -x;
        bread[(1, 0)] = -x;
        let covariance = Covariance {
            matrix: bread,
            is_unidentified: vec![false; 6],
        };
        let around = covariance.around(&DMatrix::repeat(6, 6, x));
        assert_eq!(around.matrix[(0, 5)], 0.0);
    }
}
