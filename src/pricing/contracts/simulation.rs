//! A claim's value along paths, with control variates, and its Greeks from bumps on the same shocks.

use rayon::prelude::*;

use super::hedges::{CONTROLS, Hedges, Struck};
use super::tracks::{Claim, Tracks};
use super::{BUMPS, ContractMethod, ContractPricer, ContractValue, slopes};
use crate::error::Result;
use crate::model::{Ends, Measure, Simulator};
use crate::numerics::{LaneSeed, Lanes, Pack, Real, Simd, WIDTH, in_lanes};
use crate::pricing::accumulator::Accumulator;
use crate::pricing::controls::{MAX_LOGNORMAL_SD, MIN_HITS, typical_daily_sd};
use crate::pricing::figures::{DELTA, GAMMA, GREEKS, TIME_VALUE, VEGA};
use crate::pricing::payoff_estimator::{Job, LaneSums, Moments, PayoffEstimator, Probe};
use crate::pricing::split_sample::SplitSample;
use crate::pricing::warnings;
use crate::progress::tick;
use crate::stats;

/// The places among the sums: of the whole value, of a premium within it, and of the *shortfall*.
/// That is the stopped price less the price. Both have a mean of 1, so a shortfall shows that the
/// paths miss part of it.
const VALUE: usize = 0;
const PREMIUM: usize = 1;
const SHORTFALL: usize = 2;
/// The groups of scenarios in the pilot run, and about the most ends that each may keep.
const PILOT_GROUPS: usize = 64;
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
            scenarios: &self.scenarios.spread_over(PILOT_GROUPS * WIDTH),
            ..simulator
        };
        let run = |group: usize| {
            tick(self.observer, 0)?;
            let seed = LaneSeed::independent(&mut self.stream.named("pilot").numbered(group).rng());
            Ok(pilot.simulate(group, (PILOT_ENDS / days.len()).clamp(1, 16), seed))
        };
        let ends: Vec<Ends> = (0..PILOT_GROUPS)
            .into_par_iter()
            .map(run)
            .collect::<Result<_>>()?;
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
            let tracks = Tracks::of(ends);
            (
                simulation.pay(&tracks, 1.0),
                hedges.deviations(ends, &tracks),
            )
        };
        let (amounts, deviations): (Vec<_>, Vec<_>) = ends.par_iter().map(observe).unzip();
        let amounts = amounts.concat().into_flattened();
        let deviations = deviations.concat();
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
    /// By pair, the mean of all that is paid.
    fn pay(&self, tracks: &Tracks, scale: f64) -> Vec<Pack> {
        let mut means = pair_means(&self.claim.pay(tracks, scale));
        if let Some(premium) = self.premium {
            for (mean, premium) in means
                .iter_mut()
                .zip(pair_means(&premium.pay(tracks, scale)))
            {
                *mean = std::array::from_fn(|lane| mean[lane] + premium[lane]);
            }
        }
        means
    }
}

fn pair_means(by_path: &[Pack]) -> Vec<Pack> {
    let mean = |[up, down]: &[Pack; 2]| std::array::from_fn(|lane| (up[lane] + down[lane]) / 2.0);
    by_path.as_chunks().0.iter().map(mean).collect()
}

impl PayoffEstimator for Controlled<'_> {
    fn accumulate(&self, ends: &Ends, probe: Option<&Probe>, sums: &mut [LaneSums]) {
        let simulation = self.simulation;
        let tracks = &Tracks::of(ends);
        let amounts = simulation.pay(tracks, 1.0);
        let deviations = self.hedges.deviations(ends, tracks);
        let premiums = (simulation.premium)
            .map_or(Vec::new(), |premium| pair_means(&premium.pay(tracks, 1.0)));
        let gaps = ends.at(ends.stops() - 1).iter().flat_map(|end| {
            [0, 1].map(|side| {
                std::array::from_fn(|lane| end.stopped[side][lane] - end.prices[side][lane])
            })
        });
        let shortfalls = pair_means(&Vec::from_iter(gaps));
        in_lanes!(|simd| {
            let mut residuals = amounts.clone();
            let mut hits = Lanes::load(simd, sums[VALUE].hits);
            for (residual, deviations) in residuals.iter_mut().zip(&deviations) {
                let mut amount = Lanes::load(simd, *residual);
                hits = amount.abs().if_positive(hits + 0.5, hits);
                for (&deviation, &coefficient) in deviations.iter().zip(&self.coefficients) {
                    amount = amount - Lanes::load(simd, deviation) * coefficient;
                }
                *residual = amount.pack();
            }
            sums[VALUE].hits = hits.pack();
            add(simd, &mut sums[VALUE], TIME_VALUE, &residuals);
            add(simd, &mut sums[PREMIUM], TIME_VALUE, &premiums);
            add(simd, &mut sums[SHORTFALL], TIME_VALUE, &shortfalls);
        });
        if let Some(Probe { raised, .. }) = probe {
            self.add_greeks(tracks, &amounts, raised, &mut sums[VALUE]);
        }
    }
}

impl Controlled<'_> {
    fn add_greeks(&self, tracks: &Tracks, amounts: &[Pack], raised: &Ends, sums: &mut LaneSums) {
        let bumped = BUMPS.map(|bump| match bump {
            0 => amounts.to_vec(),
            _ => (self.simulation).pay(tracks, 1.0 + f64::from(bump) * self.price_bump),
        });
        let raised = self.simulation.pay(&Tracks::of(raised), 1.0);
        in_lanes!(|simd| {
            let mut deltas = Moments::resume(simd, sums, DELTA);
            let mut gammas = Moments::resume(simd, sums, GAMMA);
            let mut vegas = Moments::resume(simd, sums, VEGA);
            for (pair, &amount) in amounts.iter().enumerate() {
                let amount = Lanes::load(simd, amount);
                let mut values = [amount; BUMPS.len()];
                for (value, bumped) in values.iter_mut().zip(&bumped) {
                    *value = Lanes::load(simd, bumped[pair]);
                }
                let [_, delta, gamma] = slopes(values, self.price_bump);
                deltas.add(delta);
                gammas.add(gamma);
                if let Some(&raised) = raised.get(pair) {
                    vegas.add((Lanes::load(simd, raised) - amount) * self.volatility_bump.recip());
                }
            }
            deltas.store(sums, DELTA);
            gammas.store(sums, GAMMA);
            vegas.store(sums, VEGA);
        });
    }
}

#[inline(always)]
fn add<S: Simd>(simd: S, sums: &mut LaneSums, figure: usize, by_pair: &[Pack]) {
    let mut moments = Moments::resume(simd, sums, figure);
    for &value in by_pair {
        moments.add(Lanes::load(simd, value));
    }
    moments.store(sums, figure);
}
