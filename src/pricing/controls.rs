//! Control variates: what is left of a payoff once what a lognormal path explains is taken out.
//!
//! The controls are a constant-volatility price on the shocks' normal companions, that price's payoff,
//! the stopped price, and the path's martingales. Their means are 1, Black's formula, 1 and 0.
//! Their coefficients come from a pilot run on other shocks, so they add no bias, and the residuals'
//! scatter is an honest error.
//!
//! Delta and gamma need the distribution of the price at the strike, which a fourth-order kernel gives.

use rayon::prelude::*;

use super::figures::{DELTA, GAMMA, TIME_VALUE, VEGA, VOLATILITY_STEP};
use super::payoff_estimator::{LaneSums, Moments, PayoffEstimator, Probe};
use super::{Contract, Grid};
use crate::error::Result;
use crate::model::{End, Ends, MARTINGALES, Simulator};
use crate::numerics::{LaneSeed, Lanes, Pack, Real, Simd, Stream, WIDTH, in_lanes};
use crate::progress::{Observer, tick};
use crate::stats::{self, median};

const CONTROLS: usize = 3 + MARTINGALES;
/// The groups of scenarios in the pilot run. A judgement: more sharpen the coefficients, but the
/// pilot's paths count towards no price.
const PILOT_GROUPS: usize = 64;
/// The fewest pilot pairs with a payoff to fit coefficients to. A judgement: five for each control.
pub(super) const MIN_HITS: usize = 40;
/// The cap on the standard deviation of the lognormal path's log price. A judgement: beyond it, the
/// sample mean of such prices settles too slowly for a control.
pub(super) const MAX_LOGNORMAL_SD: f64 = 1.0;
/// A pair whose payoff moves by more than this many forwards for a unit of volatility has jumped:
/// the step has moved the day on which it is stopped or ruined. That is no part of its slope. The
/// threshold is a judgement, meant to lie far above any true slope.
const MAX_SLOPE: f64 = 100.0;

#[derive(Debug, Clone)]
pub(super) struct Controls<'a> {
    grid: &'a Grid,
    /// For each expiry, the daily standard deviation of the lognormal path.
    pub daily_sds: Vec<f64>,
    contracts: Vec<ContractControls>,
}

#[derive(Debug, Clone, Copy)]
struct ContractControls {
    relative_strike: f64,
    sign: f64,
    black: f64,
    coefficients: [f64; CONTROLS],
}

/// What the controls need of an [`End`]: in lanes, or of one lane.
#[derive(Clone, Copy)]
struct PairEnd<R> {
    prices: [R; 2],
    stopped: [R; 2],
    brownian: R,
    martingales: [R; MARTINGALES],
}

/// The prices of a pair and of its lognormal pair.
#[derive(Clone, Copy)]
struct Pair<R> {
    prices: [R; 2],
    stopped: [R; 2],
    martingales: [R; MARTINGALES],
    lognormal: [R; 2],
}

impl<R: Real> Pair<R> {
    #[inline(always)]
    fn new(
        PairEnd {
            prices,
            stopped,
            brownian,
            martingales,
        }: PairEnd<R>,
        daily_sd: f64,
        steps: usize,
    ) -> Self {
        let up = (brownian * daily_sd).exp();
        let median = libm::exp(-0.5 * daily_sd * daily_sd * steps as f64);
        Self {
            prices,
            stopped,
            martingales,
            lognormal: [up * median, up.constant(median) / up],
        }
    }

    /// The controls that every strike shares, less their means.
    #[inline(always)]
    fn shared_deviations(&self) -> [R; CONTROLS - 1] {
        let [a, b, c, d, e] = self.martingales;
        let lognormal = self.lognormal[0] + self.lognormal[1] - 2.0;
        let stopped = self.stopped[0] + self.stopped[1] - 2.0;
        [lognormal, stopped, a, b, c, d, e]
    }
}

impl ContractControls {
    /// How far each of two prices is in the money; negative if it is out.
    #[inline(always)]
    fn gains<R: Real>(&self, [a, b]: [R; 2]) -> [R; 2] {
        let sign = a.constant(self.sign);
        let offset = a.constant(-self.sign * self.relative_strike);
        [a.mul_add(sign, offset), b.mul_add(sign, offset)]
    }

    /// The pair's mean of min(price, strike).
    #[inline(always)]
    fn covered<R: Real>(&self, [a, b]: [R; 2]) -> R {
        let k = a.constant(self.relative_strike);
        ((a - k).if_negative(a, k) + (b - k).if_negative(b, k)) * 0.5
    }

    /// A put is the strike less min(price, strike), and a call the stopped price less the same.
    #[inline(always)]
    fn payoff<R: Real>(&self, prices: [R; 2], [a, b]: [R; 2]) -> R {
        let top = if self.sign > 0.0 {
            (a + b) * 0.5
        } else {
            a.constant(self.relative_strike)
        };
        top - self.covered(prices)
    }

    /// The first control, the lognormal payoff, less its mean.
    #[inline(always)]
    fn own_deviation<R: Real>(&self, pair: &Pair<R>) -> R {
        self.payoff(pair.lognormal, pair.lognormal) - self.black
    }

    #[inline(always)]
    fn residual<R: Real>(&self, pair: &Pair<R>) -> R {
        let mut residual = self.payoff(pair.prices, pair.stopped);
        let [a, b, c, d, e, f, g] = pair.shared_deviations();
        let deviations = [self.own_deviation(pair), a, b, c, d, e, f, g];
        for (deviation, coefficient) in deviations.into_iter().zip(self.coefficients) {
            residual = deviation.mul_add(deviation.constant(-coefficient), residual);
        }
        residual
    }

    /// Least squares of the payoff on the controls. `shared` holds the pilot's [`shared_columns`].
    fn fitted(
        contract: &Contract,
        daily_sd: f64,
        pilot: &[Pair<f64>],
        shared: &[Vec<f64>],
    ) -> Self {
        let unfitted = Self {
            relative_strike: contract.relative_strike(),
            sign: contract.out_of_the_money_side().sign(),
            black: contract.black(daily_sd * (contract.expiry.steps as f64).sqrt()),
            coefficients: [0.0; CONTROLS],
        };
        let payoff = |pair: &Pair<f64>| unfitted.payoff(pair.prices, pair.stopped);
        let payoffs = Vec::from_iter(pilot.iter().map(payoff));
        if payoffs.iter().filter(|&&payoff| payoff > 0.0).count() < MIN_HITS {
            return unfitted;
        }
        let own = Vec::from_iter(pilot.iter().map(|pair| unfitted.own_deviation(pair)));
        let lognormal_hits = own.iter().filter(|&&x| x > -unfitted.black).count();
        let own = match lognormal_hits >= MIN_HITS {
            true => zeroed_if_constant(own),
            false => vec![0.0; pilot.len()],
        };
        let columns = std::iter::once(own).chain(shared.iter().cloned());
        let slopes = stats::least_squares(&payoffs, columns.collect()).slopes;
        Self {
            coefficients: std::array::from_fn(|k| slopes[k]),
            ..unfitted
        }
    }
}

/// The regressors that every strike of an expiry shares.
fn shared_columns(pilot: &[Pair<f64>]) -> [Vec<f64>; CONTROLS - 1] {
    std::array::from_fn(|k| {
        let column = pilot.iter().map(|pair| pair.shared_deviations()[k]);
        zeroed_if_constant(column.collect())
    })
}

/// Leaves out a regressor that varies only by rounding, as the sum of a pair's prices does over one day.
fn zeroed_if_constant(column: Vec<f64>) -> Vec<f64> {
    match stats::variance(&column) * column.len() as f64 > 1e-20 {
        true => column,
        false => vec![0.0; column.len()],
    }
}

impl<'a> Controls<'a> {
    /// Fits the controls' coefficients on a pilot run.
    pub fn from_pilot(
        simulator: Simulator,
        grid: &'a Grid,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Self> {
        // The pilot's ends are all kept, so a grid of very many expiries gets a smaller one.
        let pilot_pairs = (2560 / grid.expiries.len()).clamp(1, 16);
        let ends = pilot_ends(simulator, pilot_pairs, stream, observer)?;
        let fit = |contracts: &[Contract]| {
            let Contract {
                expiry_index,
                expiry,
                ..
            } = contracts[0];
            let widest = MAX_LOGNORMAL_SD / (expiry.steps as f64).sqrt();
            let daily_sd = typical_daily_sd(&ends, expiry_index).min(widest);
            let pairs: Vec<_> = pair_ends(&ends, expiry_index)
                .map(|end| Pair::new(end, daily_sd, expiry.steps))
                .collect();
            let shared = shared_columns(&pairs);
            let fitted = contracts
                .par_iter()
                .map(|contract| ContractControls::fitted(contract, daily_sd, &pairs, &shared));
            (daily_sd, fitted.collect::<Vec<_>>())
        };
        let (daily_sds, contracts): (Vec<_>, Vec<_>) = grid
            .contracts
            .par_chunk_by(Contract::shares_expiry)
            .map(fit)
            .unzip();
        Ok(Self {
            grid,
            daily_sds,
            contracts: contracts.concat(),
        })
    }

    #[inline(always)]
    fn pairs<S: Simd>(&self, simd: S, ends: &Ends, expiry: usize) -> Vec<Pair<Lanes<S>>> {
        let daily_sd = self.daily_sds[expiry];
        let steps = self.grid.expiries[expiry].steps;
        let mut pairs = Vec::with_capacity(ends.pairs());
        for &End {
            prices,
            stopped,
            brownian,
            martingales,
            ..
        } in ends.at(expiry)
        {
            let mut sums = [Lanes::splat(simd, 0.0); MARTINGALES];
            for (sum, pack) in sums.iter_mut().zip(martingales) {
                *sum = Lanes::load(simd, pack);
            }
            let end = PairEnd {
                prices: load_pair(simd, prices),
                stopped: load_pair(simd, stopped),
                brownian: Lanes::load(simd, brownian),
                martingales: sums,
            };
            pairs.push(Pair::new(end, daily_sd, steps));
        }
        pairs
    }
}

impl PayoffEstimator for Controls<'_> {
    fn accumulate(&self, ends: &Ends, probe: Option<&Probe>, sums: &mut [LaneSums]) {
        let mut each = self.contracts.iter().zip(sums);
        in_lanes!(
            |simd| for contracts in self.grid.contracts.chunk_by(Contract::shares_expiry) {
                let Contract {
                    expiry_index,
                    expiry,
                    ..
                } = contracts[0];
                let sd = self.daily_sds[expiry_index] * (expiry.steps as f64).sqrt();
                let pairs = self.pairs(simd, ends, expiry_index);
                for (controls, sums) in each.by_ref().take(contracts.len()) {
                    controls.add_values(simd, &pairs, sums);
                    if let Some(Probe { raised, bandwidth }) = probe {
                        // The bounds keep the kernel from vanishing, and well clear of a price of zero.
                        let width = (bandwidth * sd).clamp(1e-12, 0.3);
                        controls.add_delta_and_gamma(simd, &pairs, width, sums);
                        controls.add_vega(simd, &pairs, raised.at(expiry_index), sums);
                    }
                }
            }
        );
    }
}

impl ContractControls {
    #[inline(always)]
    fn add_values<S: Simd>(&self, simd: S, pairs: &[Pair<Lanes<S>>], sums: &mut LaneSums) {
        let mut moments = Moments::resume(simd, sums, TIME_VALUE);
        let mut hits = Lanes::load(simd, sums.hits);
        let mut covered = Lanes::load(simd, sums.covered);
        for pair in pairs {
            moments.add(self.residual(pair));
            covered = covered + self.covered(pair.prices);
            for gain in self.gains(pair.prices) {
                hits = gain.if_positive(hits + 0.5, hits);
            }
        }
        moments.store(sums, TIME_VALUE);
        sums.hits = hits.pack();
        sums.covered = covered.pack();
    }

    /// v - k v' = ±E[x; in the money] and k² v'' = k² times the density at k, with the kernel
    /// (15/32)(1 - t²)(3 - 7t²) over k (1 ± `width`), and its integral for "in the money".
    /// For a call, that is the mean of the stopped price less E[x; out of the money].
    #[inline(always)]
    fn add_delta_and_gamma<S: Simd>(
        &self,
        simd: S,
        pairs: &[Pair<Lanes<S>>],
        width: f64,
        sums: &mut LaneSums,
    ) {
        const INTEGRAL: [f64; 3] = [45.0 / 32.0, -50.0 / 32.0, 21.0 / 32.0];
        let zero = Lanes::splat(simd, 0.0);
        let k = self.relative_strike;
        let mut shares = Moments::resume(simd, sums, DELTA);
        let mut convexities = Moments::resume(simd, sums, GAMMA);
        for pair in pairs {
            let is_call = f64::from(self.sign > 0.0);
            let mut share = (pair.stopped[0] + pair.stopped[1]) * is_call;
            let mut height = zero;
            for (x, gain) in pair.prices.into_iter().zip(self.gains(pair.prices)) {
                let t = gain * (width * k).recip();
                let t = t
                    .abs()
                    .if_below(zero + 1.0, t, t.if_negative(zero - 1.0, zero + 1.0));
                let t2 = t.square();
                share = x.mul_add(
                    t.mul_add(t2.polynomial(INTEGRAL), zero + (0.5 - is_call)),
                    share,
                );
                height = height + t2.polynomial([3.0, -10.0, 7.0]);
            }
            shares.add(share * (self.sign / 2.0));
            convexities.add(height * (15.0 / 64.0 * k / width));
        }
        shares.store(sums, DELTA);
        convexities.store(sums, GAMMA);
    }

    #[inline(always)]
    fn add_vega<S: Simd>(
        &self,
        simd: S,
        pairs: &[Pair<Lanes<S>>],
        raised: &[End],
        sums: &mut LaneSums,
    ) {
        let mut moments = Moments::resume(simd, sums, VEGA);
        let zero = Lanes::splat(simd, 0.0);
        for (pair, end) in pairs.iter().zip(raised) {
            let gain = self.payoff(load_pair(simd, end.prices), load_pair(simd, end.stopped))
                - self.payoff(pair.prices, pair.stopped);
            let slope = gain * VOLATILITY_STEP.recip();
            moments.add(slope.abs().if_below(zero + MAX_SLOPE, slope, zero));
        }
        moments.store(sums, VEGA);
    }
}

#[inline(always)]
fn load_pair<S: Simd>(simd: S, [up, down]: [Pack; 2]) -> [Lanes<S>; 2] {
    [Lanes::load(simd, up), Lanes::load(simd, down)]
}

impl End {
    fn lanes(&self) -> impl Iterator<Item = PairEnd<f64>> {
        (0..WIDTH).map(|lane| PairEnd {
            prices: self.prices.map(|pack| pack[lane]),
            stopped: self.stopped.map(|pack| pack[lane]),
            brownian: self.brownian[lane],
            martingales: self.martingales.map(|pack| pack[lane]),
        })
    }
}

/// Runs the pilot that controls are fitted on: so many `pairs` in each lane of each group.
pub(super) fn pilot_ends(
    simulator: Simulator,
    pairs: usize,
    stream: Stream,
    observer: &dyn Observer,
) -> Result<Vec<Ends>> {
    let pilot = Simulator {
        scenarios: &simulator.scenarios.spread_over(PILOT_GROUPS * WIDTH),
        ..simulator
    };
    let group = |index| {
        tick(observer, 0)?;
        let seed = LaneSeed::independent(&mut stream.numbered(index).rng());
        Ok(pilot.simulate(index, pairs, seed))
    };
    (0..PILOT_GROUPS).into_par_iter().map(group).collect()
}

fn pair_ends(ends: &[Ends], stop: usize) -> impl Iterator<Item = PairEnd<f64>> {
    ends.iter()
        .flat_map(move |ends| ends.at(stop))
        .flat_map(End::lanes)
}

/// The daily standard deviation at which the median lognormal pair lies as far apart at a stop as these do.
pub(super) fn typical_daily_sd(ends: &[Ends], stop: usize) -> f64 {
    let sizes = |PairEnd {
                     prices: [up, down],
                     brownian,
                     ..
                 }: PairEnd<f64>| {
        // `min` disposes of ruined pairs, whose gap is infinite or NaN.
        (
            (libm::log(up / down).abs() / 2.0).min(f64::MAX),
            brownian.abs(),
        )
    };
    let (mut gaps, mut brownians): (Vec<f64>, Vec<f64>) = pair_ends(ends, stop).map(sizes).unzip();
    median(&mut gaps) / median(&mut brownians)
}
