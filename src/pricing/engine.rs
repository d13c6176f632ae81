//! The predictive engine: scenarios to time values, their errors and their densities.

use rayon::prelude::*;

use super::accumulator::Accumulator;
use super::controls::Controls;
use super::figures::{GREEKS, TIME_VALUE, VOLATILITY_STEP};
use super::hull_white::{MixedBlack, RateScatter};
use super::payoff_estimator::{Job, PayoffEstimator};
use super::split_sample::SplitSample;
use super::terminal::{Histogram, TerminalDistribution};
use super::warnings::{self, FEW_HITS};
use super::{Contract, Grid, MonteCarlo, PricePosterior, Value};
use crate::error::Result;
use crate::model::{Measure, Process, Scenarios, Simulator};
use crate::numerics::Stream;
use crate::progress::Observer;
use crate::warning::Warning;

/// Paths in the money that a price density needs: in all for its width, and in each draw for its shape.
const MIN_HITS_FOR_A_WIDTH: f64 = 30.0;
const MIN_HITS_FOR_A_SHAPE: f64 = 15.0;
/// Paths are added to sharpen the price density of a strike that this share of them crosses.
const COMMON_HIT_SHARE: f64 = 0.1;

/// The values of a grid's contracts.
#[derive(Debug, Clone)]
pub(crate) struct Valuation {
    /// The contracts, as the method discounts them.
    pub contracts: Vec<Contract>,
    /// One for each contract.
    pub values: Vec<Value>,
    /// By expiry: the mean of h under Q over the days up to it, unless that is only noise.
    /// Empty if no path ran under Q.
    pub mean_variances: Vec<Option<f64>>,
    pub warnings: Vec<Warning>,
}

impl Valuation {
    pub fn by_formula(grid: &Grid, values: Vec<Value>) -> Self {
        let contracts = grid.contracts.clone();
        Self {
            contracts,
            values,
            mean_variances: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

/// Values a grid by simulation, averaged over scenarios.
#[derive(Clone, Copy)]
pub(crate) struct Pricer<'a> {
    pub model: &'a dyn Process,
    pub grid: &'a Grid,
    pub monte_carlo: MonteCarlo,
    pub stream: Stream,
    pub observer: &'a dyn Observer,
}

impl Pricer<'_> {
    /// The mean payoff over risk-neutral paths.
    pub fn by_paths(&self, scenarios: &Scenarios) -> Result<Valuation> {
        let timeline = &self.grid.timeline();
        let stream = self.stream.named("pilot");
        let simulator = Simulator {
            model: self.model,
            scenarios,
            timeline,
            measure: Measure::Q,
        };
        let controls = Controls::from_pilot(simulator, self.grid, stream, self.observer)?;
        let sds = self.grid.expiries.iter().zip(&controls.daily_sds);
        let histograms = sds.map(|(expiry, sd)| Histogram::new(sd * (expiry.steps as f64).sqrt()));
        self.value(simulator, &controls, histograms.collect())
    }

    /// Hull and White: the mean of Black's formula over the variances of physical paths.
    pub fn by_variance_paths(&self, scenarios: &Scenarios) -> Result<Valuation> {
        self.by_mixed_black(scenarios, None)
    }

    /// Amin and Ng: the same under a random short rate, given by expiry as simulated means up to it.
    pub fn by_variance_and_rate_paths(
        &self,
        scenarios: &Scenarios,
        mean_rates: &[Vec<f64>],
        is_future: bool,
    ) -> Result<Valuation> {
        let (grid, scatter) = self.grid.at_random_rates(mean_rates, is_future);
        Pricer {
            grid: &grid,
            ..*self
        }
        .by_mixed_black(scenarios, scatter.as_ref())
    }

    fn by_mixed_black(
        &self,
        scenarios: &Scenarios,
        rates: Option<&RateScatter>,
    ) -> Result<Valuation> {
        let timeline = &self.grid.timeline();
        let simulator = Simulator {
            model: self.model,
            scenarios,
            timeline,
            measure: Measure::P,
        };
        let mixture = MixedBlack {
            contracts: &self.grid.contracts,
            rates,
        };
        let valuation = self.value(simulator, &mixture, Vec::new())?;
        Ok(Valuation {
            mean_variances: Vec::new(),
            ..valuation
        })
    }

    /// Runs the paths and reads the values. With a histogram for each expiry, they get payoff densities.
    fn value(
        &self,
        simulator: Simulator,
        estimator: &dyn PayoffEstimator,
        histograms: Vec<Histogram>,
    ) -> Result<Valuation> {
        let monte_carlo = self.monte_carlo;
        let contracts = &self.grid.contracts;
        let (scenarios, pairs) = monte_carlo.share_out(simulator.scenarios);
        let scenarios = &*scenarios;
        let raise = |unit| {
            self.model
                .raised(scenarios, self.grid.days[0], unit * VOLATILITY_STEP)
        };
        let raised = monte_carlo.volatility_unit.map(raise);
        let job = Job {
            simulator: Simulator {
                scenarios,
                ..simulator
            },
            raised: raised.as_ref(),
            estimator,
            contracts: contracts.len(),
            pairs: pairs as f64 * scenarios.len() as f64,
        };

        let mut accumulator = Accumulator::new(job, histograms);
        let units = Vec::from_iter(contracts.iter().map(Contract::unit));
        let missed_tolerance =
            accumulator.run(monte_carlo, pairs, &units, self.stream, self.observer)?;
        let split_sample = self.split_sample(job, &accumulator)?;
        let distributions: Vec<TerminalDistribution> = accumulator
            .histograms
            .par_iter()
            .map(Histogram::smoothed)
            .collect();
        let value = |(index, contract): (usize, &Contract)| {
            let mut value = self.read(
                &accumulator,
                split_sample.as_ref(),
                index,
                simulator.measure == Measure::Q,
            );
            if let Some(distribution) = distributions.get(contract.expiry_index) {
                distribution.add_payoff_densities(contract, &mut value);
                value.error = libm::hypot(
                    value.error,
                    unseen_error(&accumulator, distribution, index, contract),
                );
            }
            value
        };
        let values: Vec<Value> = contracts.par_iter().enumerate().map(value).collect();
        let warnings = [
            missed_tolerance,
            warnings::unreached(contracts, &values),
            warnings::seldom_reached(contracts, &values, FEW_HITS / accumulator.paths())
                .filter(|_| !distributions.is_empty()),
            warnings::blurred(contracts, &values).filter(|_| monte_carlo.with_intervals),
            warnings::held(accumulator.held_share()),
        ];
        Ok(Valuation {
            contracts: contracts.clone(),
            values,
            mean_variances: accumulator.mean_variances(),
            warnings: warnings.into_iter().flatten().collect(),
        })
    }

    /// The second run, which gives each figure's posterior, if that is wanted.
    fn split_sample(&self, job: Job, accumulator: &Accumulator) -> Result<Option<SplitSample>> {
        if !self.monte_carlo.with_intervals {
            return Ok(None);
        }
        let matters = |contract| accumulator.hit_share(contract) > COMMON_HIT_SHARE;
        let matters: Vec<bool> = (0..job.contracts).map(matters).collect();
        SplitSample::simulate(job, &matters, self.stream.named("densities"), self.observer)
    }

    /// One contract's value, without its payoff densities.
    fn read(
        &self,
        accumulator: &Accumulator,
        split_sample: Option<&SplitSample>,
        contract: usize,
        is_payoff: bool,
    ) -> Value {
        // A payoff says nothing on the paths that end out of the money.
        let hit_share = accumulator.hit_share(contract);
        let hits_of_a_draw = match split_sample {
            Some(split_sample) if is_payoff => hit_share * split_sample.paths_of_a_draw() as f64,
            _ => f64::INFINITY,
        };
        let split_sample = split_sample.filter(|split_sample| {
            hits_of_a_draw * split_sample.families() as f64 >= MIN_HITS_FOR_A_WIDTH
        });
        let greek = |figure| accumulator.measured(self.monte_carlo, split_sample, contract, figure);
        let estimate = accumulator.estimate(contract, TIME_VALUE);
        // Where nearly every path is ruined, the controls' noise could pass the most that an option
        // can be worth. The plain mean cannot.
        let most = self.grid.contracts[contract].max_time_value();
        let time_value = match estimate.mean < most {
            true => estimate.mean.max(0.0),
            false => most - accumulator.covered(contract),
        };
        let shaped = |(values, widening)| match PricePosterior::of(values, widening) {
            posterior if hits_of_a_draw < MIN_HITS_FOR_A_SHAPE => {
                posterior.made_lognormal(time_value)
            }
            posterior => Some(posterior),
        };
        Value {
            time_value,
            error: self.monte_carlo.error(&estimate),
            hit_share,
            posterior: split_sample
                .and_then(|sample| sample.values(contract, TIME_VALUE, time_value))
                .and_then(shaped)
                .map(|posterior| posterior.below(most)),
            payoff_densities: [None, None],
            greeks: self.monte_carlo.volatility_unit.map(|_| GREEKS.map(greek)),
        }
    }
}

/// The error that a strike's own few paths cannot show: that of two more, each with a payoff as
/// large as the tail's mean excess and a standard deviation to match.
fn unseen_error(
    accumulator: &Accumulator,
    distribution: &TerminalDistribution,
    index: usize,
    contract: &Contract,
) -> f64 {
    if accumulator.hit_share(index) * accumulator.paths() >= FEW_HITS {
        return 0.0;
    }
    let excess = distribution.mean_excess(contract.out_of_the_money_side(), FEW_HITS as u32);
    2.0 * excess.min(contract.max_time_value()) / accumulator.paths()
}
