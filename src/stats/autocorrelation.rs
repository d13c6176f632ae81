//! Autocovariances, and what they cost a mean in precision.

use super::{is_constant, mean, variance};
use crate::numerics::complex::{C64, Fourier};

/// The lag from which one Fourier transform replaces dot products. A judgement of where it is
/// cheaper: a chain that mixes well stops long before.
const DIRECT_LAGS: usize = 256;

/// The standard error of the mean of one autocorrelated series, by Geyer's initial monotone
/// sequence. Never below the value for independent terms; 0 for a constant series.
pub(crate) fn standard_error_of_mean(series: &[f64]) -> f64 {
    if is_constant(series) {
        return 0.0;
    }
    let mut autocovariances = Autocovariances::new(series, series.len());
    let at_zero = autocovariances.at(0);
    let time = autocorrelation_time(series.len(), |lag| autocovariances.at(lag) / at_zero);
    (variance(series) * time.max(1.0) / series.len() as f64).sqrt()
}

/// The effective sample size of two or more chains of `length` draws laid end to end:
/// equations 10 to 13 of Vehtari et al. (2021).
pub(super) fn effective_size(draws: &[f64], length: usize) -> f64 {
    let total = draws.len() as f64;
    if is_constant(draws) {
        return total;
    }
    let mut autocovariances = Autocovariances::new(draws, length);
    let at_zero = autocovariances.at(0);
    let within = at_zero * length as f64 / (length - 1) as f64;
    let means: Vec<f64> = draws.chunks(length).map(mean).collect();
    let pooled = at_zero + variance(&means);
    let time = autocorrelation_time(length, |lag| {
        1.0 - (within - autocovariances.at(lag)) / pooled
    });
    total / time.max(1.0 / libm::log10(total))
}

/// 1 + 2 (rho_1 + rho_2 + ...), summed in pairs while these are positive, each capped by the one
/// before. As in Stan and ArviZ, the even term of the pair that ends the sum counts once.
fn autocorrelation_time(length: usize, mut correlation: impl FnMut(usize) -> f64) -> f64 {
    let mut even = 1.0;
    let mut odd = correlation(1);
    let mut sum = 0.0;
    let mut cap = f64::INFINITY;
    let mut lag = 2;
    while lag + 2 < length && even + odd > 0.0 {
        cap = cap.min(even + odd);
        sum += cap;
        even = correlation(lag);
        odd = correlation(lag + 1);
        lag += 2;
    }
    let last = if even + odd >= 0.0 {
        even
    } else {
        even.max(0.0)
    };
    2.0 * sum - 1.0 + last
}

/// Autocovariances with divisor n, averaged over chains and computed as they are asked for.
struct Autocovariances {
    /// The chains end to end, each less its mean.
    centred: Vec<f64>,
    length: usize,
    /// The sums of lagged products at every lag, once a long lag has been needed.
    all_lags: Option<Vec<f64>>,
}

impl Autocovariances {
    fn new(draws: &[f64], length: usize) -> Self {
        let mut centred = draws.to_vec();
        for chain in centred.chunks_mut(length) {
            let centre = mean(chain);
            chain.iter_mut().for_each(|x| *x -= centre);
        }
        Self {
            centred,
            length,
            all_lags: None,
        }
    }

    fn at(&mut self, lag: usize) -> f64 {
        let centred = &self.centred;
        let length = self.length;
        let sum = if lag < DIRECT_LAGS {
            centred
                .chunks(length)
                .map(|chain| dot(&chain[..length - lag], &chain[lag..]))
                .sum()
        } else {
            self.all_lags
                .get_or_insert_with(|| lagged_products(centred, length))[lag]
        };
        sum / centred.len() as f64
    }
}

/// A dot product in eight running sums of a fixed order: vectorisable, and the same on every CPU.
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let (left, left_rest) = left.as_chunks::<8>();
    let (right, right_rest) = right.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in left.iter().zip(right) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum();
    sums.iter().sum::<f64>() + rest
}

/// The sum over chains and t of x_t x_(t + lag) for every lag: the transform of the power spectrum.
fn lagged_products(centred: &[f64], length: usize) -> Vec<f64> {
    let size = (2 * length).next_power_of_two();
    let fourier = Fourier::new(size);
    let mut power = vec![C64::ZERO; size];
    let mut spectrum = Vec::with_capacity(size);
    for chain in centred.chunks(length) {
        spectrum.clear();
        spectrum.extend(chain.iter().map(C64::from));
        spectrum.resize(size, C64::ZERO);
        fourier.transform(&mut spectrum);
        power
            .iter_mut()
            .zip(&spectrum)
            .for_each(|(sum, z)| sum.re += z.norm_sqr());
    }
    // The power spectrum is real and even, so its forward and inverse transforms agree.
    fourier.transform(&mut power);
    power[..length].iter().map(|z| z.re / size as f64).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::autoregression;

    #[test]
    fn the_error_of_an_autoregression_matches_its_closed_form() {
        let exact = (1.0 / 12.0 / 50_000.0f64).sqrt() / (1.0 - 0.8);
        let found = standard_error_of_mean(&autoregression(0.8, 50_000, 1));
        assert!(
            (found / exact - 1.0).abs() < 0.06,
            "{found} against {exact}"
        );
    }

    #[test]
    fn short_or_alternating_series_get_the_independent_error() {
        assert_eq!(standard_error_of_mean(&[1.0, 3.0]), 1.0);
        let series = autoregression(-0.9, 400, 1);
        assert_eq!(
            standard_error_of_mean(&series),
            (variance(&series) / 400.0).sqrt()
        );
        assert_eq!(standard_error_of_mean(&[0.3; 5]), 0.0);
    }
}
