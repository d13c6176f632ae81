//! Hull and White (1987): the mean of Black's formula at each physical path's total variance.
//! Amin and Ng (1993) give each path its own short rate as well.

use super::figures::{Figures, TIME_VALUE, VEGA, VOLATILITY_STEP};
use super::payoff_estimator::{LaneSums, Moments, PayoffEstimator, Probe};
use super::{Contract, Grid};
use crate::model::Ends;
use crate::numerics::{Lanes, Pack, Real, Simd, in_lanes, normal_cdf_and_density};
use crate::stats;

/// By expiry, simulated discount factors over their mean; an even number, in antithetic pairs.
#[derive(Debug, Clone)]
pub(super) struct RateScatter(Vec<Vec<f64>>);

impl Grid {
    /// The grid under a random short rate, given by expiry as simulated means up to it.
    ///
    /// The underlying's worth today is kept, so each forward moves against its discount factor. A
    /// future's forward is its price whatever the rate, which then only discounts.
    pub(super) fn at_random_rates(
        &self,
        mean_rates: &[Vec<f64>],
        is_future: bool,
    ) -> (Self, Option<RateScatter>) {
        let mut grid = self.clone();
        let mut scatter = Vec::new();
        for (expiry, rates) in grid.expiries.iter_mut().zip(mean_rates) {
            let discounts: Vec<f64> = rates
                .iter()
                .map(|rate| libm::exp(-rate * expiry.years))
                .collect();
            let discount = stats::mean(&discounts);
            let change = if is_future {
                1.0
            } else {
                expiry.discount / discount
            };
            (expiry.forward, expiry.growth) = (expiry.forward * change, expiry.growth * change);
            expiry.discount = discount;
            scatter.push(discounts.iter().map(|each| each / discount).collect());
        }
        grid.contracts
            .iter_mut()
            .for_each(|contract| contract.expiry = grid.expiries[contract.expiry_index]);
        (grid, (!is_future).then_some(RateScatter(scatter)))
    }
}

/// Values a contract by the mean of Black's formula over paths.
pub(super) struct MixedBlack<'a> {
    pub contracts: &'a [Contract],
    pub rates: Option<&'a RateScatter>,
}

/// One path in each lane.
#[derive(Clone, Copy)]
struct Outcome<S: Simd> {
    /// The standard deviation of the log price, and its slope in today's volatility.
    sd: Lanes<S>,
    sd_slope: Lanes<S>,
    /// The path's discount factor over the mean one, and its logarithm.
    discount: Lanes<S>,
    log_discount: Lanes<S>,
}

impl PayoffEstimator for MixedBlack<'_> {
    fn accumulate(&self, ends: &Ends, probe: Option<&Probe>, sums: &mut [LaneSums]) {
        let raised = probe.map(|probe| &probe.raised);
        in_lanes!(|simd| {
            let mut sums = sums.iter_mut();
            for contracts in self.contracts.chunk_by(Contract::shares_expiry) {
                let pairs = self.outcomes(simd, contracts[0].expiry_index, ends, raised);
                for (contract, sums) in contracts.iter().zip(&mut sums) {
                    add(simd, contract, &pairs, raised.map_or(0, Ends::pairs), sums);
                }
            }
        });
    }
}

impl MixedBlack<'_> {
    #[inline(always)]
    fn outcomes<S: Simd>(
        &self,
        simd: S,
        expiry: usize,
        ends: &Ends,
        raised: Option<&Ends>,
    ) -> Vec<[Outcome<S>; 2]> {
        let zero = Lanes::splat(simd, 0.0);
        let mut pairs = Vec::with_capacity(ends.pairs());
        for (index, end) in ends.at(expiry).iter().enumerate() {
            let mut pair = [Outcome {
                sd: zero,
                sd_slope: zero,
                discount: zero + 1.0,
                log_discount: zero,
            }; 2];
            for (side, outcome) in pair.iter_mut().enumerate() {
                outcome.sd = Lanes::load(simd, end.variances[side]).sqrt() * 0.01 + 1e-100;
                if let Some(raised) = raised.and_then(|raised| raised.at(expiry).get(index)) {
                    let raised_sd = Lanes::load(simd, raised.variances[side]).sqrt() * 0.01;
                    outcome.sd_slope = (raised_sd - outcome.sd) / VOLATILITY_STEP;
                }
                if let Some(RateScatter(discounts)) = self.rates {
                    let brownian = ends.at(ends.stops() - 1)[index].brownian;
                    outcome.discount = Lanes::load(simd, pick(&discounts[expiry], brownian, side));
                    outcome.log_discount = outcome.discount.ln();
                }
            }
            pairs.push(pair);
        }
        pairs
    }
}

/// One side of a pair of rate paths for each lane. The last digits of a sum of shocks choose it:
/// they are uniform, and have no bearing on the variance.
fn pick(discounts: &[f64], brownian: Pack, side: usize) -> Pack {
    brownian.map(|x| discounts[((x.to_bits() >> 12) as usize % discounts.len()) ^ side])
}

#[inline(always)]
fn add<S: Simd>(
    simd: S,
    contract: &Contract,
    pairs: &[[Outcome<S>; 2]],
    raised_pairs: usize,
    sums: &mut LaneSums,
) {
    let k = contract.relative_strike();
    let sign = contract.out_of_the_money_side().sign();
    let zero = Lanes::splat(simd, 0.0);
    let log_k = libm::log(k);
    let mut hits = Lanes::load(simd, sums.hits);
    let mut moments = [Moments::resume(simd, sums, TIME_VALUE); 4];
    for (figure, moments) in moments.iter_mut().enumerate() {
        *moments = Moments::resume(simd, sums, figure);
    }
    for (index, pair) in pairs.iter().enumerate() {
        let mut figures: Figures<_> = [zero; 4];
        for outcome in pair {
            let d1 = outcome.sd * 0.5 - (outcome.log_discount + log_k) / outcome.sd;
            let (share, density) = normal_cdf_and_density(d1 * sign);
            let (hit, _) = normal_cdf_and_density((d1 - outcome.sd) * sign);
            let time_value = (share - hit * outcome.discount * k) * sign;
            let delta = share * sign;
            let gamma = density / outcome.sd;
            let vega = density * outcome.sd_slope;
            for (sum, term) in figures.iter_mut().zip([time_value, delta, gamma, vega]) {
                *sum = *sum + term * 0.5;
            }
            hits = hits + hit * 0.5;
        }
        for (figure, moments) in moments.iter_mut().enumerate() {
            if figure != VEGA || index < raised_pairs {
                moments.add(figures[figure]);
            }
        }
    }
    sums.hits = hits.pack();
    for (figure, moments) in moments.into_iter().enumerate() {
        moments.store(sums, figure);
    }
}
