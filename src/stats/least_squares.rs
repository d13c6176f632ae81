//! Least squares for prediction, on regressors that may be collinear.

use nalgebra::{DMatrix, DVector};

/// Added to the diagonal of the regressors' correlations, for those that coincide.
const RIDGE: f64 = 1e-9;

#[derive(Debug, Clone)]
pub(crate) struct LinearFit {
    pub intercept: f64,
    pub slopes: Vec<f64>,
}

/// Regresses `response` on a constant and some `columns` of its length. A column that does not vary
/// gets a slope of 0, and so do all if the sums are not finite.
pub(crate) fn least_squares(response: &[f64], columns: Vec<Vec<f64>>) -> LinearFit {
    let count = columns.len();
    let standardised = |values: Vec<f64>| {
        let mean = super::mean(&values);
        let mut centred = DVector::from(values);
        centred.add_scalar_mut(-mean);
        let length = centred.norm();
        let varies =
            length > 1e-12 * mean.abs() * (centred.len() as f64).sqrt() && length.is_normal();
        let scale = if varies { length.recip() } else { 0.0 };
        (centred, mean, scale)
    };
    let columns = Vec::from_iter(columns.into_iter().map(standardised));
    let (response, mean, _) = standardised(response.to_vec());
    let mut correlations = DMatrix::identity(count, count) * RIDGE;
    for (i, (a, _, scale_a)) in columns.iter().enumerate() {
        for (j, (b, _, scale_b)) in columns[..=i].iter().enumerate() {
            correlations[(i, j)] += a.dot(b) * scale_a * scale_b;
        }
    }
    let cross = DVector::from_iterator(
        count,
        columns.iter().map(|(x, _, scale)| x.dot(&response) * scale),
    );
    let solution = correlations.cholesky().map(|factor| factor.solve(&cross));
    let slopes = match solution.filter(|solution| solution.iter().all(|x| x.is_finite())) {
        Some(solution) => Vec::from_iter(
            solution
                .iter()
                .zip(&columns)
                .map(|(x, column)| x * column.2),
        ),
        None => vec![0.0; count],
    };
    let at_means: f64 = slopes
        .iter()
        .zip(&columns)
        .map(|(slope, column)| slope * column.1)
        .sum();
    LinearFit {
        intercept: mean - at_means,
        slopes,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn a_plane_comes_back_beside_a_constant_and_a_repeated_column() {
        let a = Vec::from_iter((0..20).map(f64::from));
        let b = Vec::from_iter(a.iter().map(|x| 1e6 * (x * x % 7.0)));
        let response = Vec::from_iter(a.iter().zip(&b).map(|(a, b)| 3.0 + 2.0 * a - 1e-6 * b));
        let fit = least_squares(&response, vec![a.clone(), vec![0.1; 20], b, a]);
        assert_near(fit.intercept, 3.0, 1e-6);
        assert_near(fit.slopes[0] + fit.slopes[3], 2.0, 1e-6);
        assert_near(1e6 * fit.slopes[2], -1.0, 1e-6);
        assert_eq!(fit.slopes[1], 0.0);
    }
}
