//! The predictive engine: scenarios to time values, their errors and their densities.

use rayon::prelude::*;

use super::appraisal::{Appraiser, Job};
use super::controls::Controls;
use super::figures::{GREEKS, TIME_VALUE, VOLATILITY_STEP};
use super::halves::Halves;
use super::hull_white::{MixedBlack, RateScatter};
use super::paths::{Process, Simulator, Timeline};
use super::tally::{Reading, Tally};
use super::terminal::{Histogram, TerminalLaw};
use super::{Contract, Grid, OptionType, Sensitivity, Spread, Value, doubts};
use crate::error::Result;
use crate::model::{Measure, Scenarios};
use crate::numerics::Stream;
use crate::progress::Observer;
use crate::stats::Band;
use crate::warning::Warning;

/// A single point is copied into at most this many scenarios, so that it fills lanes and threads.
const COPIES: usize = 4096;
/// Paths in the money that a price density needs: in all for its width, and in each draw for its shape.
const FEWEST_HITS_FOR_A_WIDTH: f64 = 30.0;
const FEWEST_HITS_FOR_A_SHAPE: f64 = 15.0;
/// A tolerance is pursued for at most this many steps of paths: about a minute on one core.
const MOST_STEPS: f64 = 6e10;

/// How many paths to simulate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    /// For each scenario, to begin with.
    pub paths: usize,
    /// The error to get each price below, in the spot's currency.
    pub tolerance: Option<f64>,
    /// Whether the scenarios are a chain's draws, in order. If not, there is one.
    pub is_posterior: bool,
    /// Whether to find each figure's posterior, and not only its mean.
    pub with_intervals: bool,
    /// If Greeks are wanted, one unit of annual volatility in percent per period.
    pub volatility_unit: Option<f64>,
}

/// The values of a grid's contracts.
#[derive(Debug, Clone)]
pub(crate) struct Valuation {
    /// By contract.
    pub values: Vec<Value>,
    /// By expiry: the mean of h under Q over the days up to it. Empty if no path ran under Q.
    pub mean_variances: Vec<f64>,
    pub warnings: Vec<Warning>,
}

/// Values a grid by simulation, averaged over scenarios.
pub(crate) struct Pricer<'a> {
    pub model: &'a dyn Process,
    pub grid: &'a Grid,
    pub effort: Effort,
    pub stream: Stream,
    pub observer: &'a dyn Observer,
}

impl Pricer<'_> {
    /// The mean payoff over risk-neutral paths.
    pub fn by_paths(&self, scenarios: &Scenarios) -> Result<Valuation> {
        let (timeline, stream) = (&Timeline::of(self.grid), self.stream.named("pilot"));
        let simulator = Simulator { model: self.model, scenarios, timeline, measure: Measure::Q };
        let controls = Controls::from_pilot(simulator, self.grid, stream, self.observer)?;
        let sds = self.grid.expiries.iter().zip(&controls.daily_sds);
        let histograms = sds.map(|(expiry, sd)| Histogram::new(sd * (expiry.steps as f64).sqrt()));
        self.value(simulator, &controls, histograms.collect())
    }

    /// The mean of Black's formula over the variances of physical paths, and over any `rates`.
    pub fn by_variance_paths(
        &self,
        scenarios: &Scenarios,
        rates: Option<&RateScatter>,
    ) -> Result<Valuation> {
        let timeline = &Timeline::of(self.grid);
        let simulator = Simulator { model: self.model, scenarios, timeline, measure: Measure::P };
        let valuation = self.value(
            simulator,
            &MixedBlack { contracts: &self.grid.contracts, rates },
            Vec::new(),
        )?;
        Ok(Valuation { mean_variances: Vec::new(), ..valuation })
    }

    fn value(
        &self,
        simulator: Simulator,
        appraiser: &dyn Appraiser,
        histograms: Vec<Histogram>,
    ) -> Result<Valuation> {
        let asked = self.effort.paths.div_ceil(2);
        let pairs = if self.effort.is_posterior { asked } else { asked.div_ceil(COPIES) };
        let copies = (!self.effort.is_posterior)
            .then(|| simulator.scenarios.spread_over(asked.div_ceil(pairs)));
        let scenarios = copies.as_ref().unwrap_or(simulator.scenarios);
        let raise = |unit| self.model.raised(scenarios, self.grid.days[0], unit * VOLATILITY_STEP);
        let (raised, contracts) =
            (self.effort.volatility_unit.map(raise), self.grid.contracts.len());
        let job = Job {
            simulator: Simulator { scenarios, ..simulator },
            raised: raised.as_ref(),
            appraiser,
            contracts,
            pairs: pairs as f64 * scenarios.len() as f64,
        };

        let mut tally = Tally::new(job, histograms);
        let shortfall = self.simulate_to_tolerance(job.simulator, &mut tally, pairs)?;
        let matters: Vec<bool> = (0..contracts).map(|index| tally.hit_share(index) > 0.1).collect();
        let halves = self.effort.with_intervals.then(|| {
            Halves::simulate(job, &matters, self.stream.named("densities"), self.observer)
        });
        let halves = halves.transpose()?.flatten();
        let laws: Vec<TerminalLaw> = tally.histograms.par_iter().map(Histogram::smoothed).collect();
        let value = |(index, contract): (usize, &Contract)| {
            let value = self.read(&tally, halves.as_ref(), index, simulator.measure == Measure::Q);
            let law = laws.get(contract.expiry_index);
            let density = |side| {
                law?.payoff_density(contract, side, value.exercise_probability(contract, side))
            };
            Value { payoff_densities: [OptionType::Call, OptionType::Put].map(density), ..value }
        };
        let values: Vec<Value> = self.grid.contracts.par_iter().enumerate().map(value).collect();
        let warnings = [
            shortfall,
            doubts::unreached(&self.grid.contracts, &values),
            doubts::blurred(&self.grid.contracts, &values).filter(|_| self.effort.with_intervals),
            doubts::held(tally.held_share()),
        ];
        Ok(Valuation {
            mean_variances: tally.mean_variances(),
            warnings: warnings.into_iter().flatten().collect(),
            values,
        })
    }

    /// One contract's value, without its payoff densities.
    fn read(
        &self,
        tally: &Tally,
        halves: Option<&Halves>,
        contract: usize,
        is_payoff: bool,
    ) -> Value {
        // A payoff says nothing on the paths that end out of the money.
        let hit_share = tally.hit_share(contract);
        let hits_of_a_draw = match halves {
            Some(halves) if is_payoff => hit_share * halves.paths_of_a_draw() as f64,
            _ => f64::INFINITY,
        };
        let halves = halves
            .filter(|halves| hits_of_a_draw * halves.families() as f64 >= FEWEST_HITS_FOR_A_WIDTH);
        // The figure at each draw, about the main run's mean.
        let draws = |figure: usize, mean: f64| {
            let (deviations, widening) = halves?.deviations(contract, figure)?;
            Some((deviations.into_iter().map(|x| mean + x).collect::<Vec<_>>(), widening))
        };
        let greek = |figure: usize| {
            let reading = tally.reading(contract, figure);
            let band = draws(figure, reading.mean).map(|(mut values, _)| Band::of(&mut values));
            Sensitivity {
                value: reading.mean,
                error: self.error(&reading),
                interval: band.map(|band| [band.q05, band.q95]),
            }
        };
        let reading = tally.reading(contract, TIME_VALUE);
        let time_value = reading.mean.max(0.0);
        let shaped = |(values, widening)| match Spread::of(values, widening) {
            spread if hits_of_a_draw < FEWEST_HITS_FOR_A_SHAPE => spread.made_lognormal(time_value),
            spread => Some(spread),
        };
        Value {
            time_value,
            error: self.error(&reading),
            hit_share,
            spread: draws(TIME_VALUE, time_value).and_then(shaped),
            payoff_densities: [None, None],
            greeks: self.effort.volatility_unit.map(|_| GREEKS.map(greek)),
        }
    }

    fn error(&self, reading: &Reading) -> f64 {
        if self.effort.is_posterior {
            reading.batch_error.max(reading.path_error)
        } else {
            reading.path_error
        }
    }

    /// Adds rounds of paths while they can bring some price's error below the tolerance.
    fn simulate_to_tolerance(
        &self,
        simulator: Simulator,
        tally: &mut Tally,
        mut pairs: usize,
    ) -> Result<Option<Warning>> {
        let steps_per_pair = (2
            * simulator.scenarios.len()
            * (self.grid.days.len() + self.grid.contracts.len() / 2))
            as f64;
        loop {
            self.observer.begin("paths", (pairs * simulator.groups()) as u64);
            tally.extend(
                pairs,
                self.stream.named("paths").numbered(tally.pairs()),
                self.observer,
            )?;
            let Some(tolerance) = self.effort.tolerance else { return Ok(None) };
            let errors = self.grid.contracts.par_iter().enumerate().map(|(index, contract)| {
                let reading = tally.reading(index, TIME_VALUE);
                (self.error(&reading) * contract.unit(), reading.path_error * contract.unit())
            });
            let missed: Vec<(f64, f64)> = errors.filter(|&(error, _)| error > tolerance).collect();
            let Some(worst) = missed.iter().map(|&(error, _)| error).reduce(f64::max) else {
                return Ok(None);
            };
            // Once the paths make under a twentieth of an error's variance, more cannot help.
            let curable =
                missed.iter().filter(|(error, paths)| 20.0 * paths * paths > error * error);
            let Some(worst_curable) = curable.map(|&(error, _)| error).reduce(f64::max) else {
                return Ok(Some(doubts::chain_limited(worst, tolerance)));
            };
            let growth = (1.1 * (worst_curable / tolerance).powi(2)).clamp(1.25, 6.0);
            pairs = (tally.pairs() as f64 * (growth - 1.0)).ceil() as usize;
            if (tally.pairs() + pairs) as f64 * steps_per_pair > MOST_STEPS {
                let paths = 2 * tally.pairs() * simulator.scenarios.len();
                return Ok(Some(doubts::out_of_paths(worst, tolerance, paths)));
            }
        }
    }
}
