//! Least squares with White's (1980) standard errors, which allow any pattern of variances.

use nalgebra::{DMatrix, DVector};

use super::{Test, is_constant, mean, variance};

/// A column is a combination of the earlier ones if they leave less than this share of its length.
/// A judgement: X'X squares it, and then keeps about six of its sixteen digits.
const COLLINEAR: f64 = 1e-5;

#[derive(Debug, Clone)]
pub(crate) struct WhiteRegression {
    /// The estimate, standard error and t test of the constant, and then of each regressor.
    /// `None` for a regressor that the earlier ones explain.
    pub terms: Vec<Option<(f64, f64, Option<Test>)>>,
    pub r_squared: f64,
}

impl WhiteRegression {
    /// Regresses `response` on a constant and the regressors. `None` if the response is constant,
    /// or if no degree of freedom is left.
    pub fn fit(response: &[f64], regressors: &[Vec<f64>]) -> Option<Self> {
        let count = response.len();
        let y = DVector::from_column_slice(response);
        let columns = regressors
            .iter()
            .map(|column| DVector::from_column_slice(column));
        let (kept, places) = independent([DVector::repeat(count, 1.0)].into_iter().chain(columns));
        if count <= kept.len() || is_constant(response) {
            return None;
        }
        let x = DMatrix::from_columns(&kept);
        // Each estimate is a weighted sum of the responses, by a row of (X'X)⁻¹X'.
        let weights = x.tr_mul(&x).cholesky()?.solve(&x.transpose());
        let estimates = &weights * &y;
        let residuals = y - x * &estimates;
        let term = |k: usize| {
            let se = weights.row(k).transpose().component_mul(&residuals).norm();
            (
                estimates[k],
                se,
                Test::student(estimates[k] / se, count - kept.len()),
            )
        };
        let unexplained = mean(residuals.map(|e| e * e).as_slice()) * count as f64;
        let r_squared = 1.0 - unexplained / (variance(response) * (count - 1) as f64);
        let terms = places.into_iter().map(|place| place.map(term)).collect();
        r_squared.is_finite().then_some(Self { terms, r_squared })
    }
}

/// The columns that the earlier ones do not explain, by Gram and Schmidt's method, and each
/// column's place among those.
fn independent(
    columns: impl Iterator<Item = DVector<f64>>,
) -> (Vec<DVector<f64>>, Vec<Option<usize>>) {
    let mut kept = Vec::new();
    let mut places = Vec::new();
    let mut basis: Vec<DVector<f64>> = Vec::new();
    for column in columns {
        let rest = basis
            .iter()
            .fold(column.clone(), |rest, unit| &rest - unit * unit.dot(&rest));
        let is_new = rest.norm() > COLLINEAR * column.norm();
        places.push(is_new.then_some(kept.len()));
        if is_new {
            basis.push(rest.normalize());
            kept.push(column);
        }
    }
    (kept, places)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    /// On a dummy, the slope is a difference of means, and its variance the sum of theirs.
    #[test]
    fn a_dummy_gives_the_errors_of_two_means_and_its_copy_is_left_out() {
        let dummy = vec![0.0, 0.0, 1.0, 1.0, 1.0];
        let fit =
            WhiteRegression::fit(&[1.0, 3.0, 2.0, 5.0, 8.0], &[dummy.clone(), dummy]).unwrap();
        let (slope, se, _) = fit.terms[1].unwrap();
        assert_near(slope, 3.0, 1e-12);
        assert_near(se * se, 2.0 / 4.0 + 18.0 / 9.0, 1e-12);
        assert_near(fit.r_squared, 1.0 - 20.0 / 30.8, 1e-12);
        assert_eq!(fit.terms[2], None);
    }
}
