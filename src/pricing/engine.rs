//! The predictive engine: scenarios to time values, their errors and their densities.

use rayon::prelude::*;

use super::controls::Controls;
use super::paths::Simulator;
use super::spread::{Spread, spreads};
use super::tally::{Reading, Tally};
use super::terminal::{Histogram, TerminalLaw};
use super::{Contract, Grid, OptionType, Value};
use crate::error::Result;
use crate::model::{Model, Scenarios};
use crate::numerics::Stream;
use crate::progress::Observer;
use crate::warning::Warning;

const PILOT_PAIRS: usize = 8192;
/// A single point is copied into at most this many scenarios, so that it fills lanes and threads.
const COPIES: usize = 4096;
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
}

/// The values of a grid's contracts.
#[derive(Debug, Clone)]
pub(crate) struct Valuation {
    /// By contract.
    pub values: Vec<Value>,
    /// By expiry: the mean of h over scenarios, paths and the days up to it.
    pub mean_variances: Vec<f64>,
    pub warnings: Vec<Warning>,
}

/// Values a grid under Q, averaged over scenarios.
pub(crate) struct Pricer<'a> {
    pub model: &'a Model,
    pub grid: &'a Grid,
    pub effort: Effort,
    pub stream: Stream,
    pub observer: &'a dyn Observer,
}

impl Pricer<'_> {
    pub fn value(&self, scenarios: &Scenarios) -> Result<Valuation> {
        let (mut pairs, copies);
        pairs = self.effort.paths.div_ceil(2);
        let scenarios = if self.effort.is_posterior {
            scenarios
        } else {
            let each = pairs.div_ceil(COPIES);
            (pairs, copies) = (each, scenarios.select(&vec![0; pairs.div_ceil(each)]));
            &copies
        };
        let simulator = Simulator { model: self.model, scenarios, grid: self.grid };
        // The pilot's ends are all kept, so a grid of very many expiries gets a smaller one.
        let pilot_pairs = PILOT_PAIRS.min(PILOT_PAIRS * 256 / self.grid.expiries.len());
        let controls = Controls::from_pilot(
            simulator,
            pilot_pairs,
            self.stream.named("pilot"),
            self.observer,
        )?;
        let mut tally = Tally::new(simulator, &controls);
        let (readings, shortfall) = self.simulate_to_tolerance(simulator, &mut tally, pairs)?;

        let mut spreads = match self.effort.is_posterior {
            true => self.spreads(simulator, &controls, &readings)?,
            false => Vec::new(),
        };
        spreads.resize(readings.len(), None);
        let laws: Vec<TerminalLaw> = tally.histograms.par_iter().map(Histogram::smoothed).collect();
        let value = |((contract, reading), spread): ((&Contract, &Reading), _)| {
            let Reading { time_value, hit_share, .. } = *reading;
            let value = Value {
                time_value,
                error: self.error(reading),
                hit_share,
                spread,
                payoff_densities: [None, None],
            };
            let density = |side| {
                laws[contract.expiry_index].payoff_density(
                    contract,
                    side,
                    value.exercise_probability(contract, side),
                )
            };
            Value { payoff_densities: [OptionType::Call, OptionType::Put].map(density), ..value }
        };
        let values: Vec<Value> =
            self.grid.contracts.par_iter().zip(&readings).zip(spreads).map(value).collect();
        let warnings =
            [shortfall, self.unreached(&values), self.blurred(&values), held(tally.held_share())];
        Ok(Valuation {
            mean_variances: tally.mean_variances(),
            warnings: warnings.into_iter().flatten().collect(),
            values,
        })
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
    ) -> Result<(Vec<Reading>, Option<Warning>)> {
        let tolerance = self.effort.tolerance.unwrap_or(f64::INFINITY);
        let steps_per_pair = (2
            * simulator.scenarios.len()
            * (self.grid.days.len() + self.grid.contracts.len() / 2))
            as f64;
        loop {
            self.observer.begin("paths", (pairs * simulator.groups()) as u64);
            tally.extend(pairs, self.stream.named("paths").numbered(tally.pairs), self.observer)?;
            let readings: Vec<Reading> = (0..self.grid.contracts.len())
                .into_par_iter()
                .map(|index| tally.reading(index))
                .collect();
            let errors = readings
                .iter()
                .zip(&self.grid.contracts)
                .map(|(r, c)| (self.error(r) * c.unit(), r.path_error * c.unit()));
            let missed: Vec<(f64, f64)> = errors.filter(|&(error, _)| error > tolerance).collect();
            let Some(worst) = missed.iter().map(|&(error, _)| error).reduce(f64::max) else {
                return Ok((readings, None));
            };
            // Once the paths make under a twentieth of an error's variance, more cannot help.
            let curable =
                missed.iter().filter(|(error, paths)| 20.0 * paths * paths > error * error);
            let Some(worst_curable) = curable.map(|&(error, _)| error).reduce(f64::max) else {
                return Ok((readings, Some(chain_limited(worst, tolerance))));
            };
            let growth = (1.1 * (worst_curable / tolerance).powi(2)).clamp(1.25, 6.0);
            pairs = (tally.pairs as f64 * (growth - 1.0)).ceil() as usize;
            if (tally.pairs + pairs) as f64 * steps_per_pair > MOST_STEPS {
                let paths = 2 * tally.pairs * simulator.scenarios.len();
                return Ok((readings, Some(out_of_paths(worst, tolerance, paths))));
            }
        }
    }

    fn spreads(
        &self,
        simulator: Simulator,
        controls: &Controls,
        readings: &[Reading],
    ) -> Result<Vec<Option<Spread>>> {
        let time_values: Vec<f64> = readings.iter().map(|reading| reading.time_value).collect();
        let matters: Vec<bool> = readings.iter().map(|reading| reading.hit_share > 0.02).collect();
        spreads(
            simulator,
            controls,
            &time_values,
            &matters,
            self.stream.named("densities"),
            self.observer,
        )
    }

    /// Names the first contract whose value meets the test, and counts the others.
    fn name_those(&self, values: &[Value], test: impl Fn(&Value) -> bool) -> Option<String> {
        let mut those = self.grid.contracts.iter().zip(values).filter(|(_, value)| test(value));
        let (first, _) = those.next()?;
        let name = format!("strike {:.6} at {} days", first.strike, first.expiry.steps);
        Some(match those.count() {
            0 => name,
            others => format!("{name} and {others} more"),
        })
    }

    fn unreached(&self, values: &[Value]) -> Option<Warning> {
        let those = self.name_those(values, |value| value.time_value == 0.0)?;
        let message = format!(
            "the paths found no time value for {those}, so there is no implied volatility and mc_se understates the error; use more paths or strikes nearer the spot"
        );
        Some(Warning::new("unreached-strike", message))
    }

    fn blurred(&self, values: &[Value]) -> Option<Warning> {
        let is_blurred = |value: &Value| {
            let is_sharp = value.spread.as_ref().is_some_and(|spread| spread.widening < 0.5);
            self.effort.is_posterior && value.time_value > 0.0 && !is_sharp
        };
        let those = self.name_those(values, is_blurred)?;
        let message = format!(
            "too few paths or draws tell the value of {those} from noise, so sd, q05 and q95 are rough or missing there; the price and its mc_se stand"
        );
        Some(Warning::new("noisy-price-density", message))
    }
}

fn chain_limited(error: f64, tolerance: f64) -> Warning {
    let message = format!(
        "the chain, not the paths, holds the largest mc_se at {error:.2e}, above the tolerance of {tolerance:.2e}; multiply `draws` in [sampler] by about {:.0}",
        (1.2 * (error / tolerance).powi(2)).ceil()
    );
    Warning::new("tolerance-chain", message)
}

fn out_of_paths(error: f64, tolerance: f64, paths: usize) -> Warning {
    let message = format!(
        "after {paths} paths the largest mc_se is {error:.2e}, above the tolerance of {tolerance:.2e}; raise `tolerance`, or ask for more paths outright"
    );
    Warning::new("tolerance-paths", message)
}

fn held(share: f64) -> Option<Warning> {
    let message = format!(
        "at {:.2e} of the simulated steps the variance would have fallen to zero or below, and kept its last value; give the slopes priors with `lower = 0` to rule that out",
        share
    );
    (share > 0.0).then(|| Warning::new("negative-variance", message))
}
