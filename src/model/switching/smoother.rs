//! The regimes' probabilities given all the returns, by Kim's (1994) smoother, which is exact here.

use crate::model::ErrorDistribution;
use crate::model::kernels::RegimesOfDay;

/// For each of the `days`, each regime's probability.
pub(in crate::model) fn smoothed(
    days: &[RegimesOfDay],
    transitions: &[f64],
    errors: &ErrorDistribution,
    point: &[f64],
) -> Vec<Vec<f64>> {
    let density = errors.log_density(point);
    // The likelihood of the later returns, given each regime on the day, up to a factor.
    let mut later = vec![1.0; transitions.len().isqrt()];
    let day = |(u, regimes): &RegimesOfDay| {
        let mut logs = Vec::from_iter(regimes.iter().map(|[_, h]| u / h.sqrt()));
        errors.log_densities(point, density, &mut logs);
        for ((log, [_, h]), later) in logs.iter_mut().zip(regimes).zip(&later) {
            *log += libm::log(later / h.sqrt());
        }
        let highest = logs.iter().copied().fold(f64::MIN, f64::max);
        let from_today = Vec::from_iter(logs.iter().map(|log| libm::exp(log - highest)));
        for (later, row) in later.iter_mut().zip(transitions.chunks(regimes.len())) {
            *later = row
                .iter()
                .zip(&from_today)
                .map(|(p, likelihood)| p * likelihood)
                .sum();
        }
        let joint = || {
            regimes
                .iter()
                .zip(&from_today)
                .map(|([p, _], likelihood)| p * likelihood)
        };
        let total: f64 = joint().sum();
        joint().map(|each| each / total).collect()
    };
    let mut probabilities: Vec<Vec<f64>> = days.iter().rev().map(day).collect();
    probabilities.reverse();
    probabilities
}
