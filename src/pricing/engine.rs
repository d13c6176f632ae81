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
use super::{Contract, Grid, Market, Measured, PricingSettings, Spread, Value, doubts};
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
/// Paths are added to sharpen the price density of a strike that this share of them crosses.
const COMMON_HIT_SHARE: f64 = 0.1;
/// The scatter of fewer paths in the money than this is no safe guide to their error.
const FEW_HITS: f64 = 30.0;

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

impl Effort {
    /// All that the settings ask for.
    pub fn asked(settings: &PricingSettings, market: &Market, is_posterior: bool) -> Self {
        Self {
            paths: if is_posterior { settings.paths_per_draw } else { settings.paths },
            tolerance: settings.tolerance,
            is_posterior,
            with_intervals: is_posterior,
            volatility_unit: settings.greeks.then(|| market.volatility_unit()),
        }
    }

    /// Values alone: no intervals, no Greeks and no tolerance.
    pub fn plain(paths: usize, is_posterior: bool) -> Self {
        Self { paths, tolerance: None, is_posterior, with_intervals: false, volatility_unit: None }
    }
}

/// The values of a grid's contracts.
#[derive(Debug, Clone)]
pub(crate) struct Valuation {
    /// As the method discounts them.
    pub contracts: Vec<Contract>,
    /// By contract.
    pub values: Vec<Value>,
    /// By expiry: the mean of h under Q over the days up to it, unless that is only noise.
    /// Empty if no path ran under Q.
    pub mean_variances: Vec<Option<f64>>,
    pub warnings: Vec<Warning>,
}

impl Valuation {
    pub fn by_formula(grid: &Grid, values: Vec<Value>) -> Self {
        let contracts = grid.contracts.clone();
        Self { contracts, values, mean_variances: Vec::new(), warnings: Vec::new() }
    }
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
        Pricer { grid: &grid, ..*self }.by_mixed_black(scenarios, scatter.as_ref())
    }

    fn by_mixed_black(
        &self,
        scenarios: &Scenarios,
        rates: Option<&RateScatter>,
    ) -> Result<Valuation> {
        let timeline = &Timeline::of(self.grid);
        let simulator = Simulator { model: self.model, scenarios, timeline, measure: Measure::P };
        let mixture = MixedBlack { contracts: &self.grid.contracts, rates };
        let valuation = self.value(simulator, &mixture, Vec::new())?;
        Ok(Valuation { mean_variances: Vec::new(), ..valuation })
    }

    /// With `histograms`, one for each expiry, the values get their payoff densities.
    fn value(
        &self,
        simulator: Simulator,
        appraiser: &dyn Appraiser,
        histograms: Vec<Histogram>,
    ) -> Result<Valuation> {
        let (effort, contracts) = (self.effort, &self.grid.contracts);
        let asked = effort.paths.div_ceil(2);
        let pairs = if effort.is_posterior { asked } else { asked.div_ceil(COPIES) };
        let copies =
            (!effort.is_posterior).then(|| simulator.scenarios.spread_over(asked.div_ceil(pairs)));
        let scenarios = copies.as_ref().unwrap_or(simulator.scenarios);
        let raise = |unit| self.model.raised(scenarios, self.grid.days[0], unit * VOLATILITY_STEP);
        let raised = effort.volatility_unit.map(raise);
        let job = Job {
            simulator: Simulator { scenarios, ..simulator },
            raised: raised.as_ref(),
            appraiser,
            contracts: contracts.len(),
            pairs: pairs as f64 * scenarios.len() as f64,
        };

        let mut tally = Tally::new(job, histograms);
        let shortfall = self.simulate_to_tolerance(job.simulator, &mut tally, pairs)?;
        let halves = self.halves(job, &tally)?;
        let laws: Vec<TerminalLaw> = tally.histograms.par_iter().map(Histogram::smoothed).collect();
        let value = |(index, contract): (usize, &Contract)| {
            let mut value =
                self.read(&tally, halves.as_ref(), index, simulator.measure == Measure::Q);
            if let Some(law) = laws.get(contract.expiry_index) {
                law.add_payoff_densities(contract, &mut value);
                value.error = libm::hypot(value.error, unseen_error(&tally, law, index, contract));
            }
            value
        };
        let values: Vec<Value> = contracts.par_iter().enumerate().map(value).collect();
        let warnings = [
            shortfall,
            doubts::unreached(contracts, &values),
            doubts::seldom_reached(contracts, &values, FEW_HITS / tally.paths())
                .filter(|_| !laws.is_empty()),
            doubts::blurred(contracts, &values).filter(|_| effort.with_intervals),
            doubts::held(tally.held_share()),
        ];
        Ok(Valuation {
            contracts: contracts.clone(),
            values,
            mean_variances: tally.mean_variances(),
            warnings: warnings.into_iter().flatten().collect(),
        })
    }

    /// The second run, which gives each figure's posterior, if that is wanted.
    fn halves(&self, job: Job, tally: &Tally) -> Result<Option<Halves>> {
        if !self.effort.with_intervals {
            return Ok(None);
        }
        let matters = |contract| tally.hit_share(contract) > COMMON_HIT_SHARE;
        let matters: Vec<bool> = (0..job.contracts).map(matters).collect();
        Halves::simulate(job, &matters, self.stream.named("densities"), self.observer)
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
        let draws = |figure: usize, mean: f64| halves?.values(contract, figure, mean);
        let greek = |figure: usize| {
            let reading = tally.reading(contract, figure);
            let band = draws(figure, reading.mean).map(|(mut values, _)| Band::of(&mut values));
            Measured {
                value: reading.mean,
                error: self.error(&reading),
                interval: band.map(|band| [band.q05, band.q95]),
            }
        };
        let reading = tally.reading(contract, TIME_VALUE);
        // Where nearly every path is ruined, the controls' noise could pass the most that an option
        // can be worth. The plain mean cannot.
        let most = self.grid.contracts[contract].most_time_value();
        let time_value = match reading.mean < most {
            true => reading.mean.max(0.0),
            false => most - tally.covered(contract),
        };
        let shaped = |(values, widening)| match Spread::of(values, widening) {
            spread if hits_of_a_draw < FEWEST_HITS_FOR_A_SHAPE => spread.made_lognormal(time_value),
            spread => Some(spread),
        };
        Value {
            time_value,
            error: self.error(&reading),
            hit_share,
            spread: draws(TIME_VALUE, time_value).and_then(shaped).map(|spread| spread.below(most)),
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
        let steps_per_pair = (2 * simulator.scenarios.len() * self.grid.steps_per_path()) as f64;
        loop {
            self.observer.begin("paths", (pairs * simulator.groups()) as u64);
            let stream = self.stream.named("paths").numbered(tally.pairs());
            tally.extend(pairs, stream, self.observer)?;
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
            // A tenth more than the error calls for, in rounds that are neither tiny nor rash.
            let growth = (1.1 * (worst_curable / tolerance).powi(2)).clamp(1.25, 6.0);
            pairs = (tally.pairs() as f64 * (growth - 1.0)).ceil() as usize;
            if (tally.pairs() + pairs) as f64 * steps_per_pair > MOST_STEPS {
                let paths = 2 * tally.pairs() * simulator.scenarios.len();
                return Ok(Some(doubts::out_of_paths(worst, tolerance, paths)));
            }
        }
    }
}

/// The error that a strike's own few paths cannot show: that of two more, each with a payoff as
/// large as the tail's mean excess and a standard deviation to match.
fn unseen_error(tally: &Tally, law: &TerminalLaw, index: usize, contract: &Contract) -> f64 {
    if tally.hit_share(index) * tally.paths() >= FEW_HITS {
        return 0.0;
    }
    let excess = law.mean_excess(contract.out_of_the_money_side(), FEW_HITS as u32);
    2.0 * excess.min(contract.most_time_value()) / tally.paths()
}
