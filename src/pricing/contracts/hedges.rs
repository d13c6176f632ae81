//! Control variates for any payoff along a path.
//!
//! There are some for each of two underliers, the last close and the mean of the closes: the gains
//! of holding it and of hedging options on it, and options on its lognormal twin, which runs on the
//! shocks' normal companions. A gain has a mean of 0, and a twin's option has Black's value.

use super::closes::Closes;
use super::pair::Pair;
use crate::numerics::{Lanes, Pack, Packed, Real, Simd, in_lanes, normal_cdf};

/// The options on each underlier.
const OPTIONS: usize = 2;
/// Holding it, and for each option its hedge, its twin and its twin's digital.
const OF_AN_UNDERLIER: usize = 1 + 3 * OPTIONS;
/// The last is the path's roughness.
pub(super) const CONTROLS: usize = 2 * OF_AN_UNDERLIER + 1;
/// A hedge goes from none to whole over this many standard deviations on either side of its strike.
/// A cubic then follows the normal distribution function within 0.03.
const RAMP: f64 = 2.0;

/// A strike, and 1 for a call or -1 for a put.
pub(super) type Struck = (f64, f64);

pub(super) struct Hedges {
    underliers: [Underlier; 2],
}

/// A weighted mean of the closes at the stops.
struct Underlier {
    /// Its expected value.
    forward: f64,
    /// One for the time up to each stop.
    legs: Vec<Leg>,
    /// Its twin is `median` times e^(Σ loading ΔW).
    median: f64,
    /// Each option, with the twin's expected payoff and its chance of paying.
    options: [(Struck, [f64; 2]); OPTIONS],
}

#[derive(Clone, Copy)]
struct Leg {
    /// The slope of the underlier's expected value in X.
    exposure: f64,
    /// 1 over the half-width of a hedge's ramp.
    steepness: f64,
    loading: f64,
}

impl Hedges {
    /// For stops on these `days`, and a log price with about this standard deviation a day.
    pub fn new(closes: &Closes, days: &[usize], daily_sd: f64, options: [Struck; OPTIONS]) -> Self {
        let count = days.len();
        let last = Vec::from_iter((1..=count).map(|stop| f64::from(stop == count)));
        let weights = [last, vec![(count as f64).recip(); count]];
        Self {
            underliers: weights
                .map(|weights| Underlier::new(closes, days, &weights, daily_sd, options)),
        }
    }

    /// The controls less their means.
    pub fn deviations(&self, pair: &Pair) -> [Pack; CONTROLS] {
        let mut controls = [pair.roughness; CONTROLS];
        let places = controls.chunks_mut(OF_AN_UNDERLIER);
        in_lanes!(
            |simd| for (underlier, own) in self.underliers.iter().zip(places) {
                Lanes::store_all(&underlier.deviations(simd, pair), own);
            }
        );
        controls
    }
}

impl Underlier {
    fn new(
        closes: &Closes,
        days: &[usize],
        weights: &[f64],
        daily_sd: f64,
        options: [Struck; OPTIONS],
    ) -> Self {
        let mut legs = Vec::with_capacity(days.len());
        let [mut exposure, mut loading, mut forward, mut log_median] = [0.0; 4];
        let [mut variance, mut log_variance] = [0.0; 2];
        for (stop, (&day, weight)) in days.iter().zip(weights).enumerate().rev() {
            let close = closes.by_day[day];
            let span = (day - stop.checked_sub(1).map_or(0, |last| days[last])) as f64;
            exposure += weight * close.risky;
            loading += weight * daily_sd;
            forward += weight * close.forward();
            log_median +=
                weight * (libm::log(close.forward()) - daily_sd.powi(2) * day as f64 / 2.0);
            variance += (exposure * daily_sd).powi(2) * span;
            log_variance += loading * loading * span;
            legs.push(Leg {
                exposure,
                steepness: (RAMP * variance.sqrt()).recip(),
                loading,
            });
        }
        legs.reverse();
        let sd = log_variance.sqrt();
        let means = |(strike, sign): Struck| {
            let d2 = (log_median - libm::log(strike)) / sd;
            let chance = normal_cdf(sign * d2);
            let share = libm::exp(log_median + log_variance / 2.0) * normal_cdf(sign * (d2 + sd));
            [sign * (share - strike * chance), chance]
        };
        Self {
            forward,
            legs,
            median: libm::exp(log_median),
            options: options.map(|option| (option, means(option))),
        }
    }

    /// Each is summed over the pair.
    #[inline(always)]
    fn deviations<S: Simd>(&self, simd: S, pair: &Pair) -> [Lanes<S>; OF_AN_UNDERLIER] {
        let zero = Lanes::splat(simd, 0.0);
        let mut sums = [zero; OF_AN_UNDERLIER];
        for path in &pair.paths {
            let mut expected = zero + self.forward;
            let mut last = zero + 1.0;
            for (stop, leg) in self.legs.iter().enumerate() {
                let x = Lanes::load(simd, path.stopped[stop]);
                let change = (x - last) * leg.exposure;
                for (index, &((strike, sign), _)) in self.options.iter().enumerate() {
                    let t = ((expected - strike) * leg.steepness)
                        .larger(zero - 1.0)
                        .smaller(zero + 1.0);
                    let delta = t.mul_add(t.square().polynomial([0.75, -0.25]), zero + sign / 2.0);
                    sums[1 + index] = delta.mul_add(change, sums[1 + index]);
                }
                expected = expected + change;
                last = x;
            }
            sums[0] = sums[0] + (expected - self.forward);
        }

        let mut exponent = zero;
        let mut last = zero;
        for (stop, leg) in self.legs.iter().enumerate() {
            let sum = Lanes::load(simd, pair.brownian[stop]);
            exponent = exponent + (sum - last) * leg.loading;
            last = sum;
        }
        let growth = exponent.exp();
        for twin in [growth * self.median, growth.recip() * self.median] {
            let of_twins = sums[1 + OPTIONS..].chunks_exact_mut(2);
            for (sums, &((strike, sign), [payoff, chance])) in of_twins.zip(&self.options) {
                let gain = (twin - strike) * sign;
                sums[0] = sums[0] + (gain.positive_part() - payoff);
                sums[1] = sums[1] + (gain.if_positive(zero + 1.0, zero) - chance);
            }
        }
        sums
    }
}
