//! Least squares on a constant and a few regressors.

use nalgebra::{DMatrix, DVector};

use super::{Test, mean};

/// Rows are centred this many at a time, so that a long sample is never copied. The size is a
/// judgement, and changes only the speed and the rounding.
const BLOCK: usize = 256;
/// A column is a combination of others if they leave less than this share of its variance. A
/// judgement: the inverse then keeps about six of its sixteen digits.
const SINGULAR: f64 = 1e-10;

/// A fitted regression, with classical standard errors.
#[derive(Debug, Clone)]
pub(super) struct Regression {
    /// Each slope over its standard error.
    t_values: DVector<f64>,
    pub r_squared: f64,
    /// The degrees of freedom: the rows less the coefficients.
    degrees: usize,
}

impl Regression {
    /// Regresses `response` on columns of its length. None if the regressors are collinear, if the
    /// fit is perfect, or if any column is constant.
    pub fn fit(response: &[f64], regressors: &[&[f64]]) -> Option<Self> {
        let slopes = regressors.len();
        let degrees = response
            .len()
            .checked_sub(slopes + 1)
            .filter(|&degrees| degrees > 0)?;
        let all = correlations(&[regressors, &[response]].concat());
        let inverse = all.view((0, 0), (slopes, slopes)).cholesky()?.inverse();
        let with_response = all.view((0, slopes), (slopes, 1));
        let coefficients = &inverse * with_response.column(0);
        let r_squared = coefficients.dot(&with_response).max(0.0);

        // The inverse's diagonal holds 1 / (1 - R²) of each regressor on the others.
        let inflation = inverse.diagonal();
        let is_regular = all.iter().all(|x| x.is_finite())
            && inflation.max() < SINGULAR.recip()
            && 1.0 - r_squared > SINGULAR;
        let errors = inflation.map(|factor| (factor * (1.0 - r_squared) / degrees as f64).sqrt());
        is_regular.then(|| Self {
            t_values: coefficients.component_div(&errors),
            r_squared,
            degrees,
        })
    }

    /// The t test that one regressor's slope is zero.
    pub fn slope_test(&self, regressor: usize) -> Option<Test> {
        Test::student(self.t_values[regressor], self.degrees)
    }

    /// The F test that all slopes are zero.
    pub fn joint_test(&self) -> Option<Test> {
        let slopes = self.t_values.len();
        let odds = self.r_squared / (1.0 - self.r_squared);
        Test::fisher(
            odds * self.degrees as f64 / slopes as f64,
            slopes,
            self.degrees,
        )
    }
}

/// The correlation matrix of equally long columns; NaN beside a constant one.
fn correlations(columns: &[&[f64]]) -> DMatrix<f64> {
    let rows = columns[0].len();
    let count = columns.len();
    let means: Vec<f64> = columns.iter().map(|column| mean(column)).collect();
    let mut products = DMatrix::<f64>::zeros(count, count);
    for start in (0..rows).step_by(BLOCK) {
        let centred = |row, column: usize| columns[column][start + row] - means[column];
        let block = DMatrix::from_fn(BLOCK.min(rows - start), count, centred);
        for i in 0..count {
            for j in 0..=i {
                products[(i, j)] += block.column(i).dot(&block.column(j));
            }
        }
    }
    products.fill_upper_triangle_with_lower_triangle();
    let lengths = products.diagonal().map(f64::sqrt);
    products.map_with_location(|i, j, product| product / lengths[i] / lengths[j])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stats::autoregression;
    use crate::testing::{assert_near, seeded};

    #[test]
    fn a_line_through_four_points_matches_its_closed_form() {
        let line = Regression::fit(&[1.0, 3.0, 2.0, 4.0], &[&[1.0, 2.0, 3.0, 4.0]]).unwrap();
        assert_near(line.r_squared, 0.64, 1e-14);
        assert_near(
            line.slope_test(0).unwrap().statistic,
            0.8 / 0.18_f64.sqrt(),
            1e-13,
        );
        assert_near(line.joint_test().unwrap().p_value, 0.2, 1e-12);
    }

    #[test]
    fn singular_regressions_have_no_fit() {
        let [y, a, b] = [1, 2, 3].map(|seed| autoregression(0.5, 40, seed * 1_000_003));
        let sum: Vec<f64> = a.iter().zip(&b).map(|(a, b)| 1.0 + a - 3.0 * b).collect();
        assert!(Regression::fit(&y, &[&a, &b]).is_some());
        assert!(Regression::fit(&y, &[&a, &b, &sum]).is_none());
        assert!(Regression::fit(&sum, &[&a, &b]).is_none());
        assert!(Regression::fit(&y, &[&a, &[0.1; 40]]).is_none());
        assert!(Regression::fit(&[0.1; 40], &[&a]).is_none());
        assert!(Regression::fit(&y[..3], &[&a[..3], &b[..3]]).is_none());
    }

    proptest! {
        #![proptest_config(seeded(50))]

        #[test]
        fn t_values_ignore_a_regressors_origin_and_units(
            seed in 1..1_000_000_u64,
            origin in -1e4..1e4_f64,
            power in -30..30_i32,
        ) {
            let [y, a, b] = [1, 7, 13].map(|k| autoregression(0.5, 600, k + seed * 2_000));
            let moved: Vec<f64> = a.iter().map(|a| (a + origin) * 10_f64.powi(power)).collect();
            let t_values = |a: &[f64]| Regression::fit(&y, &[a, &b]).unwrap().t_values;
            prop_assert!((t_values(&a) - t_values(&moved)).amax() < 1e-8);
        }
    }
}
