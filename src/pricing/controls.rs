//! Control variates: what is left of a payoff once what a lognormal path explains is taken out.
//!
//! The controls are the price itself, a constant-volatility price on the shocks' normal companions,
//! and that price's payoff. Their means are 1, 1 and Black's formula. Their coefficients come from
//! a pilot run on other shocks, so they add no bias, and the residuals' scatter is an honest error.

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::paths::{End, Ends, Simulator};
use super::{Contract, Grid};
use crate::error::Result;
use crate::numerics::{LaneSeed, Lanes, Pack, Real, Simd, Stream, WIDTH, in_lanes};
use crate::progress::{Observer, tick};

const PILOT_GROUPS: usize = 64;
/// A payoff that fewer of the pilot's pairs have is too rare to fit coefficients to.
const FEWEST_HITS: usize = 40;

#[derive(Debug, Clone)]
pub(super) struct Controls {
    /// For each expiry, the daily standard deviation of the lognormal path.
    pub daily_sds: Vec<f64>,
    contracts: Vec<ContractControls>,
}

#[derive(Debug, Clone, Copy)]
struct ContractControls {
    relative_strike: f64,
    sign: f64,
    black: f64,
    coefficients: [f64; 3],
}

/// The prices of a pair and of its lognormal pair.
#[derive(Clone, Copy)]
struct Pair<R> {
    prices: [R; 2],
    lognormal: [R; 2],
}

impl<R: Real> Pair<R> {
    #[inline(always)]
    fn new(prices: [R; 2], brownian: R, daily_sd: f64, steps: usize) -> Self {
        let (up, median) =
            ((brownian * daily_sd).exp(), (-0.5 * daily_sd * daily_sd * steps as f64).exp());
        Self { prices, lognormal: [up * median, up.constant(median) / up] }
    }
}

impl ContractControls {
    /// How far each of two prices is in the money; negative if it is out.
    #[inline(always)]
    fn gains<R: Real>(&self, [a, b]: [R; 2]) -> [R; 2] {
        let (sign, offset) = (a.constant(self.sign), a.constant(-self.sign * self.relative_strike));
        [a.mul_add(sign, offset), b.mul_add(sign, offset)]
    }

    #[inline(always)]
    fn payoff<R: Real>(&self, prices: [R; 2]) -> R {
        let [a, b] = self.gains(prices);
        (a.positive_part() + b.positive_part()) * 0.5
    }

    /// The three controls less their means.
    #[inline(always)]
    fn deviations<R: Real>(&self, Pair { prices, lognormal }: Pair<R>) -> [R; 3] {
        let excess = [prices[0] + prices[1] - 2.0, lognormal[0] + lognormal[1] - 2.0];
        [excess[0], excess[1], self.payoff(lognormal) - self.black]
    }

    #[inline(always)]
    fn residual<R: Real>(&self, pair: Pair<R>) -> R {
        let mut residual = self.payoff(pair.prices);
        for (deviation, coefficient) in self.deviations(pair).into_iter().zip(self.coefficients) {
            residual = deviation.mul_add(deviation.constant(-coefficient), residual);
        }
        residual
    }

    /// Least squares of the payoff on the controls.
    fn fitted(contract: &Contract, daily_sd: f64, pilot: &[Pair<f64>]) -> Self {
        let unfitted = Self {
            relative_strike: contract.relative_strike(),
            sign: contract.out_of_the_money_side().sign(),
            black: contract.black(daily_sd * (contract.expiry.steps as f64).sqrt()),
            coefficients: [0.0; 3],
        };
        let (mut gram, mut cross, mut sums) =
            (Matrix3::zeros(), Vector3::zeros(), Vector3::zeros());
        let (mut total, mut hits, mut lognormal_hits) = (0.0, 0, 0);
        for &pair in pilot {
            let (payoff, x) =
                (unfitted.payoff(pair.prices), Vector3::from(unfitted.deviations(pair)));
            (gram, cross, sums, total) =
                (gram + x * x.transpose(), cross + x * payoff, sums + x, total + payoff);
            hits += usize::from(payoff > 0.0);
            lognormal_hits += usize::from(unfitted.payoff(pair.lognormal) > 0.0);
        }
        let means = sums / pilot.len() as f64;
        let (gram, cross) = (gram - means * sums.transpose(), cross - means * total);
        // Scaled to correlations, with a ridge for controls that coincide, and 0 for unusable ones.
        let usable =
            [hits >= FEWEST_HITS, hits >= FEWEST_HITS, hits.min(lognormal_hits) >= FEWEST_HITS];
        let scale = |k: usize, _| {
            if usable[k] && gram[(k, k)] > 1e-20 { gram[(k, k)].sqrt().recip() } else { 0.0 }
        };
        let scales = Matrix3::from_diagonal(&Vector3::from_fn(scale));
        let correlations = scales * gram * scales + Matrix3::identity() * 1e-9;
        let solution =
            correlations.cholesky().map(|factor| scales * factor.solve(&(scales * cross)));
        let solution = solution.filter(|solution| solution.iter().all(|x| x.is_finite()));
        Self { coefficients: solution.map_or([0.0; 3], Into::into), ..unfitted }
    }
}

/// Sums over the pairs of each lane, for one contract.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct LaneSums {
    pub residuals: Pack,
    pub squares: Pack,
    /// Paths that end in the money on the out-of-the-money side.
    pub hits: Pack,
}

impl Controls {
    /// Fits them on a pilot run of about `pairs` pairs.
    pub fn from_pilot(
        simulator: Simulator,
        pairs: usize,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let count = simulator.scenarios.len();
        let indices: Vec<usize> =
            (0..PILOT_GROUPS * WIDTH).map(|i| i * count / (PILOT_GROUPS * WIDTH)).collect();
        let pilot = Simulator { scenarios: &simulator.scenarios.select(&indices), ..simulator };
        let group = |index| {
            tick(observer, 0)?;
            let seed = LaneSeed::independent(&mut stream.numbered(index).rng());
            Ok(pilot.simulate(index, pairs.div_ceil(indices.len()), seed))
        };
        let ends: Vec<Ends> =
            (0..PILOT_GROUPS).into_par_iter().map(group).collect::<Result<_>>()?;
        let fit = |contracts: &[Contract]| {
            let Contract { expiry_index, expiry, .. } = contracts[0];
            let ends = || ends.iter().flat_map(|ends| ends.at(expiry_index)).flat_map(End::lanes);
            let daily_sd = matching_daily_sd(ends());
            let pairs: Vec<_> =
                ends().map(|(prices, w)| Pair::new(prices, w, daily_sd, expiry.steps)).collect();
            let fitted = contracts
                .par_iter()
                .map(|contract| ContractControls::fitted(contract, daily_sd, &pairs));
            (daily_sd, fitted.collect::<Vec<_>>())
        };
        let by_expiry =
            simulator.grid.contracts.par_chunk_by(|a, b| a.expiry_index == b.expiry_index);
        let (daily_sds, contracts): (Vec<_>, Vec<_>) = by_expiry.map(fit).unzip();
        Ok(Self { daily_sds, contracts: contracts.concat() })
    }

    /// Adds the ends to each contract's sums.
    pub fn accumulate(&self, grid: &Grid, ends: &Ends, sums: &mut [LaneSums]) {
        in_lanes!(|simd| self.accumulate_in_lanes(simd, grid, ends, sums));
    }

    #[inline(always)]
    fn accumulate_in_lanes<S: Simd>(
        &self,
        simd: S,
        grid: &Grid,
        ends: &Ends,
        sums: &mut [LaneSums],
    ) {
        let (mut pairs, mut loaded) = (Vec::with_capacity(ends.at(0).len()), None);
        for ((contract, controls), sums) in grid.contracts.iter().zip(&self.contracts).zip(sums) {
            let index = contract.expiry_index;
            if loaded.replace(index) != Some(index) {
                pairs.clear();
                for &End { prices: [up, down], brownian } in ends.at(index) {
                    let (prices, brownian) = (
                        [Lanes::load(simd, up), Lanes::load(simd, down)],
                        Lanes::load(simd, brownian),
                    );
                    pairs.push(Pair::new(
                        prices,
                        brownian,
                        self.daily_sds[index],
                        contract.expiry.steps,
                    ));
                }
            }
            let (mut residuals, mut squares) =
                (Lanes::load(simd, sums.residuals), Lanes::load(simd, sums.squares));
            let mut hits = Lanes::load(simd, sums.hits);
            for &pair in &pairs {
                let residual = controls.residual(pair);
                (residuals, squares) = (residuals + residual, residual.mul_add(residual, squares));
                for gain in controls.gains(pair.prices) {
                    hits = gain.if_positive(hits + 1.0, hits);
                }
            }
            *sums = LaneSums {
                residuals: residuals.pack(),
                squares: squares.pack(),
                hits: hits.pack(),
            };
        }
    }
}

impl End {
    fn lanes(&self) -> impl Iterator<Item = ([f64; 2], f64)> {
        (0..WIDTH).map(|lane| (self.prices.map(|pack| pack[lane]), self.brownian[lane]))
    }
}

/// The daily standard deviation at which lognormal pairs lie as far apart as these, on average.
fn matching_daily_sd(ends: impl Iterator<Item = ([f64; 2], f64)>) -> f64 {
    let (mut gaps, mut brownians) = (0.0, 0.0);
    for ([up, down], brownian) in ends {
        // `min` also disposes of ruined pairs, whose gap is infinite or NaN.
        gaps += ((up / down).ln().abs() / 2.0).min(5.0);
        brownians += brownian.abs();
    }
    gaps / brownians
}
