//! A user's own payoff, valued along risk-neutral paths.

use super::accumulator::Accumulator;
use super::figures::TIME_VALUE;
use super::payoff_estimator::{Job, LaneSums, Moments, PayoffEstimator, Probe};
use super::split_sample::SplitSample;
use super::{Measured, MonteCarlo, warnings};
use crate::error::Result;
use crate::model::{Ends, Simulator};
use crate::numerics::{Lanes, Real, Stream, in_lanes};
use crate::progress::Observer;
use crate::stats::Band;
use crate::warning::Warning;

/// An amount that is paid on the last of some days, and depends on their closing prices.
///
/// ```
/// use volbayes::{Payoff, Real};
///
/// /// A call on the mean of the next 21 closes.
/// struct AsianCall {
///     strike: f64,
/// }
///
/// impl Payoff for AsianCall {
///     fn days(&self) -> Vec<usize> {
///         (1..=21).collect()
///     }
///
///     #[inline(always)]
///     fn value<R: Real>(&self, closes: &[R]) -> R {
///         let mut sum = closes[0].constant(0.0);
///         for &close in closes {
///             sum = sum + close;
///         }
///         (sum * (1.0 / 21.0) - self.strike).positive_part()
///     }
/// }
/// ```
pub trait Payoff: Sync {
    /// The days whose closes it looks at, in increasing order. Tomorrow is 1.
    fn days(&self) -> Vec<usize>;

    /// The amount paid, given one close for each of the days. A ruined path has closes of 0.
    fn value<R: Real>(&self, closes: &[R]) -> R;
}

/// The places of the payoff and of the *shortfall*: the stopped price less the price, over the
/// forward. Both prices have a mean of 1, so a shortfall shows that the paths miss part of it.
const PAYOFF: usize = 0;
const SHORTFALL: usize = 1;

struct PathPayoff<'a, P> {
    payoff: &'a P,
    /// What the prices at each stop are measured against.
    forwards: Vec<f64>,
}

impl<P: Payoff> PayoffEstimator for PathPayoff<'_, P> {
    fn accumulate(&self, ends: &Ends, _: Option<&Probe>, sums: &mut [LaneSums]) {
        in_lanes!(|simd| {
            let zero = Lanes::splat(simd, 0.0);
            let mut moments = Moments::resume(simd, &sums[PAYOFF], TIME_VALUE);
            let mut shortfalls = Moments::resume(simd, &sums[SHORTFALL], TIME_VALUE);
            let mut closes = vec![zero; ends.stops()];
            for pair in 0..ends.pairs() {
                let mut sum = zero;
                let mut shortfall = zero;
                let last = &ends.at(ends.stops() - 1)[pair];
                for side in 0..2 {
                    for (stop, close) in closes.iter_mut().enumerate() {
                        *close = Lanes::load(simd, ends.at(stop)[pair].prices[side])
                            * self.forwards[stop];
                    }
                    sum = sum + self.payoff.value(&closes);
                    shortfall = shortfall + Lanes::load(simd, last.stopped[side])
                        - Lanes::load(simd, last.prices[side]);
                }
                moments.add(sum * 0.5);
                shortfalls.add(shortfall * 0.5);
            }
            moments.store(&mut sums[PAYOFF], TIME_VALUE);
            shortfalls.store(&mut sums[SHORTFALL], TIME_VALUE);
        });
    }
}

/// The mean of a payoff over the simulator's paths, whose stops are the payoff's days. It is not discounted.
pub(crate) fn expected_payoff(
    payoff: &impl Payoff,
    spot: f64,
    simulator: Simulator,
    monte_carlo: MonteCarlo,
    stream: Stream,
    observer: &dyn Observer,
) -> Result<(Measured, Vec<Warning>)> {
    let forwards = simulator
        .timeline
        .stops
        .iter()
        .map(|stop| spot * stop.growth)
        .collect();
    expectation(
        &PathPayoff { payoff, forwards },
        simulator,
        monte_carlo,
        stream,
        observer,
    )
}

fn expectation(
    estimator: &dyn PayoffEstimator,
    simulator: Simulator,
    monte_carlo: MonteCarlo,
    stream: Stream,
    observer: &dyn Observer,
) -> Result<(Measured, Vec<Warning>)> {
    let (scenarios, pairs) = monte_carlo.share_out(simulator.scenarios);
    let job = Job {
        simulator: Simulator {
            scenarios: &scenarios,
            ..simulator
        },
        raised: None,
        estimator,
        contracts: 2,
        pairs: pairs as f64 * scenarios.len() as f64,
    };
    observer.begin("paths", (pairs * job.simulator.groups()) as u64);
    let mut accumulator = Accumulator::new(job, Vec::new());
    accumulator.extend(pairs, stream.named("paths"), observer)?;
    let estimate = accumulator.estimate(PAYOFF, TIME_VALUE);

    let split_sample = match monte_carlo.with_intervals && estimate.mean.is_finite() {
        true => SplitSample::simulate(job, &[true, false], stream.named("densities"), observer)?,
        false => None,
    };
    let by_draw = split_sample
        .and_then(|split_sample| split_sample.values(PAYOFF, TIME_VALUE, estimate.mean));
    let band = by_draw.map(|(mut values, _)| Band::of(&mut values));
    let interval = band.map(|band| [band.q05, band.q95]);
    let mean = Measured {
        value: estimate.mean,
        error: monte_carlo.error(&estimate),
        interval,
    };
    let shortfall = accumulator.estimate(SHORTFALL, TIME_VALUE);
    let warnings = [
        warnings::held(accumulator.held_share()),
        warnings::short_of_the_forward(shortfall.mean, monte_carlo.error(&shortfall)),
    ];
    Ok((mean, warnings.into_iter().flatten().collect()))
}
