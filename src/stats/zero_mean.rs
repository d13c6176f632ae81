//! Whether a series has a mean of zero, when its terms may be autocorrelated.

use super::{Correlogram, Test, is_constant, mean};

/// The t test with Newey and West's variance, of Bartlett weights on `lags` autocovariances.
/// With no lags it is Student's.
pub(crate) fn zero_mean(series: &[f64], lags: usize) -> Option<Test> {
    if is_constant(series) {
        return None;
    }
    // The weighted autocovariances add up to the squares of the sums over each window of lags + 1.
    let n = series.len();
    let centre = mean(series);
    let at = |t: Option<usize>| t.and_then(|t| series.get(t)).map_or(0.0, |x| x - centre);
    let mut window = 0.0;
    let mut squares = 0.0;
    for t in 0..n + lags {
        window += at(Some(t)) - at(t.checked_sub(lags + 1));
        squares += window * window;
    }
    let variance = squares / ((lags + 1) as f64 * (n - 1) as f64);
    Test::student(centre / (variance / n as f64).sqrt(), n - 1)
}

/// Andrews' (1991) lags for Bartlett weights, from an AR(1); at most a quarter of the series.
pub(crate) fn newey_west_lags(series: &[f64]) -> usize {
    let rho = Correlogram::new(series, 1)
        .autocorrelations
        .first()
        .copied()
        .unwrap_or(0.0);
    let alpha = (2.0 * rho / (1.0 - rho * rho)).powi(2);
    ((1.1447 * libm::cbrt(alpha * series.len() as f64)) as usize).min(series.len() / 4)
}
