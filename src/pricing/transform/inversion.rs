//! One draw's option values from its characteristic function, by Lewis's integral.

use super::spectrum::{LEVELS, Level, Spectrum};
use crate::model::{Markov, Measure, Scenarios};
use crate::numerics::complex::C64;
use crate::pricing::chain::{Future, Schedule};
use crate::pricing::figures::{Figures, TIME_VALUE, VOLATILITY_STEP};
use crate::pricing::lewis::{self, Sensitivities};
use crate::pricing::refinement::{Approximate, Goal, affordable, refine};
use crate::pricing::{Contract, Grid};

/// An error is the largest gap at a strike and at two more, this many standard deviations away.
const NEIGHBOUR: f64 = 0.4;
/// The error, as a share of the value at the money, beyond which paths do better.
pub(in crate::pricing) const MAX_RELATIVE_ERROR: f64 = 3e-3;

/// At a point: far below any use, or a tenth of a second's work. At each draw: below the error of a
/// usual chain, or a few milliseconds' work. The work is in entries of the matrices, over all days.
pub(in crate::pricing) const GOALS: [Goal; 2] = [Goal::new(1e-7, 1e7), Goal::new(2e-5, 1e6)];

/// The levels that a future can afford.
pub(super) fn levels<'a>(future: &'a Future, budget: f64) -> impl Iterator<Item = Level> + 'a {
    let Schedule { days, kinds, .. } = future.schedule;
    let work = |level: &Level| {
        let resolution = level.resolution();
        let passes = days.len() + kinds.len() * resolution.order / 2;
        (future.size(resolution).pow(2) * passes) as f64
    };
    affordable(LEVELS, work, budget)
}

/// A grid's contracts under a first-order model.
pub(crate) struct Transform<'a> {
    pub(in crate::pricing) model: &'a dyn Markov,
    pub(super) grid: &'a Grid,
    schedule: Schedule,
    /// If vega is wanted, one unit of annual volatility in percent per period.
    volatility_unit: Option<f64>,
}

/// One draw's figures.
pub(in crate::pricing) struct Refined {
    pub figures: Vec<Figures<Approximate>>,
    /// The largest error of a value, as a share of the value at the money.
    pub relative_error: f64,
}

impl<'a> Transform<'a> {
    /// An error says why the grid's days rule it out.
    pub fn new(
        model: &'a dyn Markov,
        grid: &'a Grid,
        volatility_unit: Option<f64>,
    ) -> Result<Self, &'static str> {
        let schedule = Schedule::new(model, &grid.days);
        Ok(Self {
            model,
            grid,
            schedule: schedule.ok_or("too many of the days differ in their rate")?,
            volatility_unit,
        })
    }

    pub(in crate::pricing) fn future(&self, scenarios: &Scenarios, index: usize) -> Future<'_> {
        let step = self.volatility_unit.map(|unit| unit * VOLATILITY_STEP);
        Future::new(
            self.model,
            (scenarios, index),
            &self.schedule,
            Measure::Q,
            step,
        )
    }

    /// A scenario's time values on one grid, coarse or fine. They are smooth in its parameters.
    pub fn time_values(&self, scenarios: &Scenarios, index: usize, is_fine: bool) -> Vec<f64> {
        let level = LEVELS[if is_fine { 3 } else { 1 }];
        let spectra = self.spectra(&self.future(scenarios, index), level);
        let [figures] = self.figures(&spectra, [0.0]);
        Vec::from_iter(figures.iter().map(|figures| figures[TIME_VALUE].max(0.0)))
    }

    /// Whether a scenario's values can be found closely enough to be of use.
    pub fn converges(&self, scenarios: &Scenarios, index: usize) -> bool {
        let goal = GOALS[1];
        let refined = self.refined(&self.future(scenarios, index), goal, &|all| all);
        refined.relative_error < MAX_RELATIVE_ERROR
    }

    /// A future's figures with their errors. `convert` turns those of the grid's contracts into those
    /// that are wanted, one for each of its first contracts.
    pub(in crate::pricing) fn refined(
        &self,
        future: &Future,
        goal: Goal,
        convert: &dyn Fn(Vec<Figures<f64>>) -> Vec<Figures<f64>>,
    ) -> Refined {
        let variants = |spectra: &Vec<Spectrum>| {
            let shifted = self.figures(spectra, [0.0, -NEIGHBOUR, NEIGHBOUR]);
            Vec::from(shifted.map(|figures| convert(figures).into_flattened()))
        };
        // A calm series has so small a time value that the tolerance alone would ask nothing.
        let relative_error = |figures: &[Approximate]| {
            let values = figures.iter().step_by(4).zip(&self.grid.contracts);
            let share = |(value, contract): (&Approximate, &Contract)| {
                let at_the_money = future.pilot.at_the_money(contract.expiry.steps);
                value.error / at_the_money.max(value.value.abs())
            };
            values
                .map(share)
                .max_by(f64::total_cmp)
                .unwrap_or(0.0)
                .abs()
        };
        let is_enough = |figures: &[Approximate]| {
            let mut values = figures.iter().step_by(4);
            values.all(|value| value.error <= goal.tolerance)
                && relative_error(figures) < MAX_RELATIVE_ERROR
        };
        let spectra = levels(future, goal.budget).map(|level| self.spectra(future, level));
        let (finest, figures) = refine(spectra, 0.0, variants, is_enough);
        Refined {
            // Values are held within their no-arbitrage bounds, on which two unstable grids can agree.
            relative_error: match finest.iter().all(Spectrum::is_stable) {
                true => relative_error(&figures),
                false => f64::INFINITY,
            },
            figures: figures.as_chunks().0.to_vec(),
        }
    }

    /// By expiry.
    pub(super) fn spectra(&self, future: &Future, level: Level) -> Vec<Spectrum> {
        Spectrum::at_stops(future, &self.grid.steps(), level)
    }

    /// Each contract's figures, with its log strike moved by each of these standard deviations in turn.
    fn figures<const N: usize>(
        &self,
        spectra: &[Spectrum],
        shifts: [f64; N],
    ) -> [Vec<Figures<f64>>; N] {
        let mut figures = [(); N].map(|()| Vec::with_capacity(self.grid.contracts.len()));
        for contracts in self.grid.contracts.chunk_by(Contract::shares_expiry) {
            let spectrum = &spectra[contracts[0].expiry_index];
            let moved = |shift: &f64| {
                let factor = libm::exp(shift * spectrum.sd.min(1.0));
                contracts
                    .iter()
                    .map(move |each| factor * each.relative_strike())
            };
            let values = spectrum.values(&Vec::from_iter(shifts.iter().flat_map(moved)));
            for (figures, values) in figures.iter_mut().zip(values.chunks(contracts.len())) {
                figures.extend(values.iter().map(|value| value.figures(1.0)));
            }
        }
        figures
    }
}

impl Spectrum {
    /// The values at these strikes over the forward. Their slope is in the annual volatility.
    pub(super) fn values(&self, strikes: &[f64]) -> Vec<Sensitivities> {
        let variance = self.sd.powi(2);
        let square = |v: f64| v * v + 0.25;
        let control = |v: f64| libm::exp(-variance * square(v) / 2.0);
        let gaps = self.resampled(|v, moments| (control(v) - moments[0]) / square(v));
        let slopes = match self.starts() {
            1 => vec![C64::ZERO; gaps.len()],
            _ => self
                .resampled(|v, moments| (moments[0] - moments[1]) / (square(v) * VOLATILITY_STEP)),
        };
        let node = |(index, (gap, slope)): (usize, (C64, C64))| {
            let v = index as f64 * self.spacing();
            [
                gap,
                gap * C64::new(0.5, -v),
                control(v) - gap * square(v),
                slope,
            ]
        };
        let nodes = gaps.into_iter().zip(slopes).enumerate().map(node).collect();
        lewis::within_a_period(nodes, self.spacing(), variance, strikes)
    }
}
