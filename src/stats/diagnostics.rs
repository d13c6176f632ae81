//! Convergence diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).

use ndarray::ArrayView2;

use super::autocorrelation::effective_size;
use super::{Band, is_constant, mean, variance};
use crate::numerics::normal_quantile;

/// The summary of one quantity's draws.
///
/// The diagnostics are None if all draws are equal or a chain has fewer than four.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Diagnostics {
    pub mean: f64,
    pub sd: f64,
    pub q05: f64,
    pub q50: f64,
    pub q95: f64,
    /// The Monte Carlo standard error of the mean.
    pub mcse: Option<f64>,
    /// The effective size of the rank-normalised draws.
    pub ess_bulk: Option<f64>,
    /// The smaller of the effective sizes for the 5% and 95% quantiles.
    pub ess_tail: Option<f64>,
    /// The larger of the rank-normalised split R-hats of the draws and of their distances from the
    /// median. Also None where it is infinite: no half chain moves, yet they differ.
    pub rhat: Option<f64>,
}

/// Summarises draws given as a row per chain. Each chain is split in two, so one is enough.
pub(crate) fn diagnose(chains: ArrayView2<f64>) -> Diagnostics {
    let mut pooled: Vec<f64> = chains.iter().copied().collect();
    let mean = mean(&pooled);
    let sd = variance(&pooled).sqrt();
    let Band { q05, q50, q95 } = Band::of(&mut pooled);
    let summary = Diagnostics {
        mean,
        sd,
        q05,
        q50,
        q95,
        mcse: None,
        ess_bulk: None,
        ess_tail: None,
        rhat: None,
    };

    let Some((halves, length)) = split(chains) else {
        return summary;
    };
    let mut ranked = ranked(&halves);
    let bulk = normal_scores(&ranked);
    fold_about_median(&mut ranked);
    let folded = normal_scores(&ranked);
    let size_for = |quantile: f64| {
        let below: Vec<f64> = halves.iter().map(|&x| f64::from(x <= quantile)).collect();
        effective_size(&below, length)
    };
    let finite = |x: f64| x.is_finite().then_some(x);
    Diagnostics {
        mcse: finite(sd / effective_size(&halves, length).sqrt()),
        ess_bulk: finite(effective_size(&bulk, length)),
        ess_tail: finite(size_for(q05).min(size_for(q95))),
        rhat: finite(scale_reduction(&bulk, length).max(scale_reduction(&folded, length))),
        ..summary
    }
}

/// The `ess_bulk` of [`diagnose`] alone, at a fraction of the cost.
pub(crate) fn bulk_ess(chains: ArrayView2<f64>) -> Option<f64> {
    let (halves, length) = split(chains)?;
    Some(effective_size(&normal_scores(&ranked(&halves)), length)).filter(|ess| ess.is_finite())
}

/// Each chain's two halves laid end to end, and their length; `None` if they tell nothing.
fn split(chains: ArrayView2<f64>) -> Option<(Vec<f64>, usize)> {
    let length = chains.ncols() / 2;
    let mut halves = Vec::with_capacity(chains.len());
    for chain in chains.rows() {
        halves.extend(chain.iter().take(length));
        halves.extend(chain.iter().skip(chain.len() - length));
    }
    (length >= 2 && !is_constant(&halves)).then_some((halves, length))
}

/// Each value with its position, in increasing order.
fn ranked(values: &[f64]) -> Vec<(f64, usize)> {
    let mut ranked: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
    ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    ranked
}

/// From sorted (value, position) pairs, Phi^-1((rank - 3/8) / (n + 1/4)) at each position.
/// Ties share their average rank.
fn normal_scores(ranked: &[(f64, usize)]) -> Vec<f64> {
    let mut scores = vec![0.0; ranked.len()];
    let mut below = 0;
    for ties in ranked.chunk_by(|a, b| a.0 == b.0) {
        let rank = below as f64 + (ties.len() + 1) as f64 / 2.0;
        let score = normal_quantile((rank - 0.375) / (ranked.len() as f64 + 0.25));
        ties.iter()
            .for_each(|&(_, position)| scores[position] = score);
        below += ties.len();
    }
    scores
}

/// Replaces an even number of sorted values by their sorted distances from the median.
fn fold_about_median(ranked: &mut [(f64, usize)]) {
    let middle = ranked.len() / 2;
    let median = ranked[middle - 1].0.midpoint(ranked[middle].0);
    ranked
        .iter_mut()
        .for_each(|(x, _)| *x = (*x - median).abs());
    ranked[..middle].reverse();
    // Two sorted runs, which the stable sort merges in linear time.
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
}

/// R-hat of chains of `length` draws laid end to end.
fn scale_reduction(draws: &[f64], length: usize) -> f64 {
    let means: Vec<f64> = draws.chunks(length).map(mean).collect();
    let variances: Vec<f64> = draws.chunks(length).map(variance).collect();
    (variance(&means) / mean(&variances) + (length - 1) as f64 / length as f64).sqrt()
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, array};

    use super::*;
    use crate::stats::autoregression;

    /// One autoregression, cut into chains.
    fn chains(phi: f64, count: usize, length: usize) -> Array2<f64> {
        Array2::from_shape_vec((count, length), autoregression(phi, count * length, 12_345))
            .unwrap()
    }

    /// `expected` is from ArviZ 0.23.4: `mcse`, `ess` (bulk, then tail) and `rhat`.
    fn assert_matches_arviz(chains: &Array2<f64>, expected: &[f64]) {
        let found = diagnose(chains.view());
        assert_eq!(bulk_ess(chains.view()), found.ess_bulk);
        let found = [found.mcse, found.ess_bulk, found.ess_tail, found.rhat].map(Option::unwrap);
        for (found, expected) in found.iter().zip(expected) {
            assert!(
                (found / expected - 1.0).abs() < 1e-9,
                "{found} against {expected}"
            );
        }
    }

    #[test]
    fn mixing_and_antithetic_chains_match_arviz() {
        assert_matches_arviz(
            &chains(0.7, 4, 1000),
            &[0.015344261448, 692.10306934, 1056.5317938, 1.0033903001],
        );
        assert_matches_arviz(
            &chains(-0.6, 2, 500),
            &[0.0068654265842, 3000.0, 822.81968047, 0.99959976308],
        );
    }

    #[test]
    fn tied_draws_in_chains_of_odd_length_match_arviz() {
        let tied = chains(0.9, 3, 501).mapv(|x| (4.0 * x).floor());
        assert_matches_arviz(
            &tied,
            &[0.21841516676, 128.76850427, 203.00806601, 1.0300526047],
        );
    }

    #[test]
    fn chains_that_barely_mix_match_arviz() {
        assert_matches_arviz(
            &chains(0.9995, 4, 3000),
            &[2.0252351784, 6.3772882583, 23.305010024, 1.7655126443],
        );
    }

    #[test]
    fn chains_that_differ_only_in_spread_match_arviz() {
        let mut uneven = chains(0.3, 2, 400);
        uneven.row_mut(1).mapv_inplace(|x| 3.0 * x);
        assert_matches_arviz(
            &uneven,
            &[0.029413771123, 524.37445627, 146.17635161, 1.2708690071],
        );
    }

    #[test]
    fn very_short_and_single_chains_match_arviz() {
        assert_matches_arviz(
            &chains(0.5, 2, 4),
            &[0.090907444239, 7.2247198959, 7.2247198959, 1.5355014764],
        );
        assert_matches_arviz(
            &chains(0.8, 2, 14),
            &[0.2538795962, 4.7215930654, 18.498876404, 1.9092617678],
        );
        // ArviZ gives no R-hat for one chain.
        assert_matches_arviz(
            &chains(0.5, 1, 800),
            &[0.018128418319, 307.75917184, 443.51423518],
        );
    }

    #[test]
    fn constant_or_tiny_input_has_a_summary_and_no_diagnostics() {
        for draws in [
            Array2::from_elem((2, 50), 2.0),
            array![[1.0, 2.0, 3.0]],
            array![[2.0]],
        ] {
            let found = diagnose(draws.view());
            assert_eq!((found.mean, found.q50), (2.0, 2.0));
            assert_eq!(
                [found.mcse, found.ess_bulk, found.ess_tail, found.rhat],
                [None; 4]
            );
        }
    }

    #[test]
    fn long_stuck_chains_are_worth_about_one_draw_each() {
        let stuck = Array2::from_shape_fn((4, 50_000), |(chain, _)| chain as f64);
        let found = diagnose(stuck.view());
        assert!((found.ess_bulk.unwrap() - 4.0).abs() < 0.01);
        assert_eq!(found.rhat, None);
    }
}
