//! A claim's value along paths, with control variates, and its Greeks from bumps on the same shocks.

use rayon::prelude::*;

use super::hedges::{CONTROLS, Hedges, Struck};
use super::pair::{Claim, Pair};
use super::{BUMPS, ContractMethod, ContractPricer, ContractValue, slopes};
use crate::error::Result;
use crate::model::{Ends, Measure, Simulator};
use crate::numerics::{Lanes, Pack, Real, Simd, in_lanes};
use crate::pricing::accumulator::Accumulator;
use crate::pricing::controls::{MAX_LOGNORMAL_SD, MIN_HITS, pilot_ends, typical_daily_sd};
use crate::pricing::figures::{DELTA, GAMMA, GREEKS, TIME_VALUE, VEGA};
use crate::pricing::payoff_estimator::{Job, LaneSums, Moments, PayoffEstimator, Probe};
use crate::pricing::split_sample::SplitSample;
use crate::pricing::warnings;
use crate::stats;

/// The places among the sums: of the whole value, of a premium within it, and of the *shortfall*.
/// That is the stopped price less the price. Both have a mean of 1, so a shortfall shows that the
/// paths miss part of it.
const VALUE: usize = 0;
const PREMIUM: usize = 1;
const SHORTFALL: usize = 2;
/// About the most ends that each group of the pilot run may keep.
const PILOT_ENDS: usize = 2048;
/// The bump of the price, in its standard deviations over the days in which the payoff changes.
/// The differences are of the fourth order, and their bias is then about 0.1%.
const PRICE_BUMP: f64 = 0.3;
/// The bump of the first day's volatility, as a share of the typical one. A payoff that jumps has no
/// slope along a path, so the bump cannot be tiny.
const VOLATILITY_BUMP: f64 = 0.02;

/// What is to be valued along paths.
pub(super) struct Simulation<'a> {
    pub claim: &'a dyn Claim,
    /// What early exercise adds to it.
    pub premium: Option<&'a dyn Claim>,
    /// The days of the stops.
    pub days: &'a [usize],
    /// The options among its controls; `None` takes one on either side of the forward.
    pub options: Option<[Struck; 2]>,
    /// The days within which a move of the price can change the payoff abruptly.
    pub reaction: f64,
    /// Whether it may grow with the price, without bound.
    pub is_unbounded: bool,
}

struct Controlled<'a> {
    simulation: &'a Simulation<'a>,
    hedges: Hedges,
    coefficients: Vec<f64>,
    /// In shares of the price.
    price_bump: f64,
    /// In annual volatility.
    volatility_bump: f64,
}

impl ContractPricer<'_> {
    pub(super) fn simulate(&self, simulation: &Simulation) -> Result<ContractValue> {
        let Self {
            monte_carlo,
            stream,
            observer,
            ..
        } = *self;
        let timeline = &self.closes.timeline(simulation.days);
        let (scenarios, pairs) = monte_carlo.share_out(self.scenarios);
        let simulator = Simulator {
            model: self.model,
            scenarios: &scenarios,
            timeline,
            measure: Measure::Q,
        };
        let estimator = &self.controlled(simulation, simulator)?;
        let raise = |unit: f64| {
            (self.model).raised(
                &scenarios,
                timeline.days[0],
                unit * estimator.volatility_bump,
            )
        };
        let raised = monte_carlo.volatility_unit.map(raise);
        let job = Job {
            simulator,
            raised: raised.as_ref(),
            estimator,
            contracts: 3,
            pairs: pairs as f64 * scenarios.len() as f64,
        };
        let mut accumulator = Accumulator::new(job, Vec::new());
        let missed = accumulator.run(monte_carlo, pairs, &[1.0], stream, observer)?;

        let is_finite = accumulator.estimate(VALUE, TIME_VALUE).mean.is_finite();
        let split_sample = match monte_carlo.with_intervals && is_finite {
            true => SplitSample::simulate(
                job,
                &[true, false, false],
                stream.named("densities"),
                observer,
            )?,
            false => None,
        };
        let measured =
            |place, figure| accumulator.measured(monte_carlo, split_sample.as_ref(), place, figure);
        let price = measured(VALUE, TIME_VALUE);
        let shortfall = measured(SHORTFALL, TIME_VALUE);
        let hits = accumulator.hit_share(VALUE) * accumulator.paths();
        let warnings = [
            missed,
            warnings::held(accumulator.held_share()),
            warnings::seldom_paid(hits),
            warnings::short_of_the_forward(shortfall.value, shortfall.error)
                .filter(|_| simulation.is_unbounded),
        ];
        Ok(ContractValue {
            method: ContractMethod::Paths,
            price,
            greeks: monte_carlo
                .volatility_unit
                .map(|_| GREEKS.map(|greek| measured(VALUE, greek))),
            premium: simulation.premium.map(|_| measured(PREMIUM, TIME_VALUE)),
            boundaries: Vec::new(),
            warnings: warnings.into_iter().flatten().collect(),
        })
    }

    /// Fits the controls' coefficients on a pilot run. Its shocks are its own, so they add no bias.
    fn controlled<'a>(
        &self,
        simulation: &'a Simulation,
        simulator: Simulator,
    ) -> Result<Controlled<'a>> {
        let days = simulation.days;
        let pilot = Simulator {
            scenarios: self.scenarios,
            ..simulator
        };
        let pairs = (PILOT_ENDS / days.len()).clamp(1, 16);
        let ends = pilot_ends(pilot, pairs, self.stream.named("pilot"), self.observer)?;
        let root_days = (self.closes.maturity() as f64).sqrt();
        let daily_sd =
            typical_daily_sd(&ends, days.len() - 1).clamp(1e-12, MAX_LOGNORMAL_SD / root_days);
        let about_forward = [-1.0, 1.0].map(|sign| {
            (
                self.closes.last().forward() * libm::exp(0.25 * sign * daily_sd * root_days),
                sign,
            )
        });
        let hedges = Hedges::new(
            self.closes,
            days,
            daily_sd,
            simulation.options.unwrap_or(about_forward),
        );

        let observe = |ends: &Ends| {
            let mut pair = Pair::default();
            let one = |index| {
                let pair = pair.read(ends, index);
                (simulation.pay(pair, 1.0).0, hedges.deviations(pair))
            };
            Vec::from_iter((0..ends.pairs()).map(one))
        };
        let (amounts, deviations): (Vec<_>, Vec<_>) =
            ends.par_iter().flat_map_iter(observe).unzip();
        let amounts = amounts.into_flattened();
        let column =
            |control: usize| Vec::from_iter(deviations.iter().flat_map(|pair| pair[control]));
        // A control that few of the pilot's paths have moved would get a coefficient by chance.
        let varies = |values: &[f64]| {
            let usual = stats::median(&mut values.to_vec());
            values.iter().filter(|&&value| value != usual).count() >= MIN_HITS
        };
        let columns = (0..CONTROLS)
            .map(column)
            .map(|column| match varies(&column) {
                true => column,
                false => vec![0.0; column.len()],
            });
        let coefficients = match varies(&amounts) {
            true => stats::least_squares(&amounts, columns.collect()).slopes,
            false => Vec::new(),
        };
        let unit = self.monte_carlo.volatility_unit.unwrap_or(1.0);
        Ok(Controlled {
            simulation,
            hedges,
            coefficients,
            price_bump: (PRICE_BUMP * daily_sd * simulation.reaction.max(1.0).sqrt()).min(0.1),
            volatility_bump: VOLATILITY_BUMP * 100.0 * daily_sd / unit,
        })
    }
}

impl Simulation<'_> {
    /// All that is paid on a pair, and the premium within that.
    fn pay(&self, pair: &Pair, scale: f64) -> (Pack, Pack) {
        let amount = self.claim.pay(pair, scale);
        let premium = self
            .premium
            .map_or(Pack::default(), |premium| premium.pay(pair, scale));
        (
            std::array::from_fn(|lane| amount[lane] + premium[lane]),
            premium,
        )
    }
}

impl PayoffEstimator for Controlled<'_> {
    fn accumulate(&self, ends: &Ends, probe: Option<&Probe>, sums: &mut [LaneSums]) {
        let mut pair = Pair::default();
        for index in 0..ends.pairs() {
            let amount = self.add_value(pair.read(ends, index), sums);
            let Some(Probe { raised, .. }) = probe else {
                continue;
            };
            let bumped = BUMPS.map(|bump| match bump {
                0 => amount,
                _ => {
                    (self.simulation)
                        .pay(&pair, 1.0 + f64::from(bump) * self.price_bump)
                        .0
                }
            });
            let raised = (index < raised.pairs())
                .then(|| self.simulation.pay(pair.read(raised, index), 1.0).0);
            in_lanes!(|simd| {
                let mut values = [Lanes::splat(simd, 0.0); BUMPS.len()];
                for (value, &amount) in values.iter_mut().zip(&bumped) {
                    *value = Lanes::load(simd, amount);
                }
                let [value, delta, gamma] = slopes(values, self.price_bump);
                add(&mut sums[VALUE], DELTA, delta);
                add(&mut sums[VALUE], GAMMA, gamma);
                if let Some(raised) = raised {
                    let vega = (Lanes::load(simd, raised) - value) * self.volatility_bump.recip();
                    add(&mut sums[VALUE], VEGA, vega);
                }
            });
        }
    }
}

impl Controlled<'_> {
    /// Adds a pair to each value's sums, and gives what it pays.
    fn add_value(&self, pair: &Pair, sums: &mut [LaneSums]) -> Pack {
        let (amount, premium) = self.simulation.pay(pair, 1.0);
        let deviations = self.hedges.deviations(pair);
        let last = pair.brownian.len() - 1;
        in_lanes!(|simd| {
            let mut residual = Lanes::load(simd, amount);
            let hits = Lanes::load(simd, sums[VALUE].hits);
            sums[VALUE].hits = residual.abs().if_positive(hits + 0.5, hits).pack();
            for (&deviation, &coefficient) in deviations.iter().zip(&self.coefficients) {
                residual = residual - Lanes::load(simd, deviation) * coefficient;
            }
            let mut shortfall = Lanes::splat(simd, 0.0);
            for path in &pair.paths {
                shortfall = shortfall + Lanes::load(simd, path.stopped[last])
                    - Lanes::load(simd, path.prices[last]);
            }
            add(&mut sums[VALUE], TIME_VALUE, residual);
            add(&mut sums[PREMIUM], TIME_VALUE, Lanes::load(simd, premium));
            add(&mut sums[SHORTFALL], TIME_VALUE, shortfall * 0.5);
        });
        amount
    }
}

#[inline(always)]
fn add<S: Simd>(sums: &mut LaneSums, figure: usize, value: Lanes<S>) {
    let mut moments = Moments::resume(value.simd(), sums, figure);
    moments.add(value);
    moments.store(sums, figure);
}
