//! The stylised facts of returns, as statistics that a model's own series can be held against.

use super::{Correlogram, Shape, mean, mean_and_sd};

/// The lags that a correlation is averaged over. One alone is too noisy to tell models apart.
const LAGS: usize = 10;

/// The names of the statistics, in their order.
pub(crate) const STYLISED_FACTS: [&str; 6] = [
    "sd",
    "skewness",
    "kurtosis",
    "acf_squares",
    "leverage",
    "worst_day",
];

/// The statistics of more than [`LAGS`] returns; `None` if the returns or their sizes are constant.
///
/// With u a return less the mean, `acf_squares` is the mean correlation of u² with each of the
/// next u², and `leverage` that of u.
pub(crate) fn stylised_facts(returns: &[f64]) -> Option<[f64; 6]> {
    let shape = Shape::of(returns)?;
    let (centre, sd) = mean_and_sd(returns);
    let squares = Vec::from_iter(returns.iter().map(|y| (y - centre).powi(2)));
    let (mean_square, sd_of_squares) = mean_and_sd(&squares);
    let cross_correlation = |lag: usize| {
        let pairs = returns.iter().zip(&squares[lag..]);
        let products = pairs.map(|(y, square)| (y - centre) * (square - mean_square));
        products.sum::<f64>() / (returns.len() as f64 * sd * sd_of_squares)
    };
    let facts = [
        sd,
        shape.skewness,
        shape.kurtosis,
        mean(&Correlogram::new(&squares, LAGS).autocorrelations),
        (1..=LAGS).map(cross_correlation).sum::<f64>() / LAGS as f64,
        returns.iter().copied().fold(f64::INFINITY, f64::min),
    ];
    facts.iter().all(|fact| fact.is_finite()).then_some(facts)
}
