//! Any GARCH-type model fitted to quotes by simulated least squares (Sabbatini and Linton, 1998).

use std::ops::Range;

use nalgebra::DVector;

use super::least_squares::{Axis, LeastSquares, LocalMaximum, Trial, region_of};
use super::{Calibrated, Chain, QuoteErrors};
use crate::error::Result;
use crate::model::{Measure, Model, Parameter, Sample, Scenarios, VarianceKind};
use crate::numerics::{Packs, Region, Stream};
use crate::pricing::CommonShocks;
use crate::progress::Observer;

const BATCHES: usize = 16;
/// The starts are explored on the first few batches.
const ROUGH_BATCHES: usize = 4;
const ROUGH_STEPS: usize = 25;
const FINE_STEPS: usize = 60;
/// Under Q. Its half-life is over five years.
const MAX_PERSISTENCE: f64 = 0.9995;
/// By default a day gets about this many steps of paths, and a number of paths within these ends.
const PATH_STEPS: usize = 2_000_000;
const MIN_PATHS: usize = 8192;
const MAX_PATHS: usize = 32_768;

/// The returns up to a day, in percent.
#[derive(Debug, Clone, Copy)]
pub(crate) struct History<'a> {
    pub returns: &'a [f64],
    pub calendar_days: Option<&'a [u32]>,
}

impl<'a> History<'a> {
    pub fn part(self, kept: Range<usize>) -> Self {
        let calendar_days = self.calendar_days.map(|spans| &spans[kept.clone()]);
        Self { returns: &self.returns[kept], calendar_days }
    }

    pub fn sample(self, model: &'a Model) -> Sample<'a> {
        Sample::new(model, self.returns, self.calendar_days, model.conditioning())
    }
}

/// A day's quotes, with the returns up to it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct QuotedDay<'a> {
    pub chain: &'a Chain,
    pub history: Option<History<'a>>,
}

pub(crate) struct GarchCalibration<'a> {
    pub model: &'a Model,
    /// Not empty. Only a single day may lack its history.
    pub days: &'a [QuotedDay<'a>],
    pub errors: QuoteErrors,
    /// For each day; `None` suits them to its quotes.
    pub paths: Option<usize>,
    pub stream: Stream,
    pub observer: &'a dyn Observer,
}

#[derive(Debug, Clone)]
pub(crate) struct GarchFit {
    pub point: Vec<f64>,
    /// If it was a parameter, for want of returns.
    pub first_variance: Option<f64>,
    /// The parameters held at zero.
    pub held: Vec<String>,
    pub calibrated: Calibrated,
}

/// A position holds the free parameters, and then any first variance.
#[derive(Clone)]
struct Coordinates<'a> {
    model: &'a Model,
    free: Vec<&'a Parameter>,
    template: Vec<f64>,
    /// A typical first variance, if that is a parameter.
    first_variance: Option<f64>,
    /// Where the persistence stands in for `beta`. That straightens the valley of good fits, and
    /// makes stationarity a bound.
    persistence: Option<usize>,
}

/// Whether quotes cannot tell a parameter: those of the mean, but for a `lambda` that the variance
/// has no shift of its own to absorb.
fn is_held(model: &Model, parameter: &Parameter) -> bool {
    use VarianceKind::{Constant, HestonNandi, Ngarch, Vgarch};
    match parameter.name.as_str() {
        "lambda" => matches!(model.spec().variance, Ngarch | Vgarch | HestonNandi | Constant),
        _ => model.is_of_mean(parameter),
    }
}

impl Coordinates<'_> {
    fn region(&self) -> Region {
        let axis = |p: &&Parameter| Axis {
            lower: p.bounds.lower,
            upper: p.bounds.upper,
            spread: p.spread,
        };
        let mut axes: Vec<Axis> = self.free.iter().map(axis).collect();
        if let Some(index) = self.persistence {
            axes[index].upper = MAX_PERSISTENCE;
        }
        axes.extend(self.first_variance.map(|h| Axis {
            lower: h * 1e-3,
            upper: h * 1e3,
            spread: h,
        }));
        region_of(&axes)
    }

    fn position(&self, point: &[f64], first_variance: Option<f64>) -> DVector<f64> {
        let mut position: Vec<f64> = self.free.iter().map(|p| point[p.slot]).collect();
        if let Some(index) = self.persistence {
            position[index] = self.model.persistence(point, Measure::Q);
        }
        position.extend(first_variance);
        position.into()
    }

    /// With how far `beta` would have to lie below its bound.
    fn point(&self, position: &DVector<f64>) -> (Vec<f64>, f64) {
        let (mut point, mut excess) = (self.template.clone(), 0.0);
        self.free.iter().zip(position).for_each(|(p, &x)| point[p.slot.index()] = x);
        if let Some(index) = self.persistence {
            let beta = self.free[index];
            point[beta.slot.index()] = 0.0;
            let wanted = position[index] - self.model.persistence(&point, Measure::Q);
            point[beta.slot.index()] = wanted.max(beta.bounds.lower);
            excess = (beta.bounds.lower - wanted).max(0.0);
        }
        self.model.complete(&mut point);
        (point, excess)
    }

    fn first_variance(&self, position: &DVector<f64>) -> Option<f64> {
        self.first_variance.map(|_| position[self.free.len()])
    }

    fn is_possible(&self, point: &[f64]) -> bool {
        let model = self.model;
        // The slack lets a difference quotient, or a penalty, see past the bound.
        let is_finite = model.is_integrated() || model.persistence(point, Measure::Q) < 1.02;
        is_finite && model.has_finite_calls(point) && model.is_admissible(point)
    }
}

impl<'a> GarchCalibration<'a> {
    /// `None` if no start gives prices, or there are fewer quotes than parameters.
    pub fn fit(&self, days_per_year: f64) -> Result<Option<GarchFit>> {
        let model = self.model;
        let QuotedDay { chain, history } = self.days[self.days.len() - 1];
        let (held, free): (Vec<_>, Vec<_>) =
            model.free_parameters().map(|(p, _)| p).partition(|p| is_held(model, p));
        let mut template = model.guess();
        held.iter().for_each(|p| template[p.slot.index()] = 0.0);
        let variance = (100.0 * chain.at_the_money_volatility()).powi(2) / days_per_year;
        let first_variance = (history.is_none() && !model.is_homoskedastic()).then_some(variance);
        let beta = free.iter().position(|p| p.name == "beta").filter(|_| !model.is_integrated());
        let search = Coordinates { model, free, template, first_variance, persistence: beta };
        let quotes = || self.days.iter().flat_map(|day| &day.chain.quotes);
        let problem = LeastSquares::new(quotes(), self.errors, self.observer);
        let region = search.region();
        if !(1..=quotes().count()).contains(&region.spread.len()) {
            return Ok(None);
        }

        let starts = [1.0, 0.3].map(|reversion| {
            search.position(&model.guess_with_reversion(reversion), first_variance)
        });
        let rough = |positions: &[DVector<f64>]| self.trials(&search, positions, ROUGH_BATCHES);
        let fine = |positions: &[DVector<f64>]| self.trials(&search, positions, BATCHES);
        let Some(near) = problem.search(&rough, &region, &starts, ROUGH_STEPS)? else {
            return Ok(None);
        };
        let Some(optimum) = problem.search(&fine, &region, &[near.position], FINE_STEPS)? else {
            return Ok(None);
        };

        // The estimates are described with `beta` itself as a coordinate.
        let (point, _) = search.point(&optimum.position);
        let first_variance = search.first_variance(&optimum.position);
        let natural = Coordinates { persistence: None, ..search.clone() };
        let optimum =
            LocalMaximum { position: natural.position(&point, first_variance), ..optimum };
        let names = natural.free.iter().map(|p| p.name.clone());
        let names = names.chain(first_variance.map(|_| "first_variance".into())).collect();
        let pricing = |positions: &[DVector<f64>]| self.trials(&natural, positions, BATCHES);
        let calibrated = problem.describe(&pricing, &natural.region(), names, &optimum);
        let held = held.iter().map(|p| p.name.clone()).collect();
        Ok(calibrated.map(|calibrated| GarchFit { point, first_variance, held, calibrated }))
    }

    fn trials(
        &self,
        coordinates: &Coordinates,
        positions: &[DVector<f64>],
        batches: usize,
    ) -> Vec<Option<Trial>> {
        let (mut points, mut trials) = (Vec::new(), Vec::new());
        for position in positions {
            let (point, excess) = coordinates.point(position);
            let is_possible = coordinates.is_possible(&point);
            trials.push(
                is_possible.then(|| Trial { time_values: vec![Vec::new(); batches], excess }),
            );
            // An impossible point's lane still runs, and must not hang the shocks' sampler.
            points.push(if is_possible { point } else { coordinates.template.clone() });
        }
        let packs = Packs::from_fn(points[0].len(), points.len(), |i, slot| points[i][slot]);
        for &QuotedDay { chain, history } in self.days {
            let scenarios = match history {
                Some(history) => history.sample(self.model).filter(packs.clone(), &()),
                None => {
                    Ok(self.stated(&packs, chain, |i| coordinates.first_variance(&positions[i])))
                }
            };
            let scenarios = scenarios.expect("nothing cancels it");
            let stream = self.stream.named(&chain.date.to_string());
            let shocks = CommonShocks { model: self.model, grid: &chain.grid, stream };
            let by_point = shocks.time_values(&scenarios, batches, self.pairs(chain));
            let is_sound = scenarios.have_finite_states();
            for ((trial, values), is_sound) in trials.iter_mut().zip(by_point).zip(is_sound) {
                trial.take_if(|_| !is_sound);
                let own = trial.iter_mut().flat_map(|trial| &mut trial.time_values);
                own.zip(values).for_each(|(batch, values)| batch.extend(values));
            }
        }
        trials
    }

    fn stated(
        &self,
        points: &Packs,
        chain: &Chain,
        first: impl Fn(usize) -> Option<f64>,
    ) -> Scenarios {
        let state = |index: usize| {
            let (point, day) = (points.point(index), chain.grid.days[0]);
            self.model.stated_scenario(&point, None, first(index), None, day).states.point(0)
        };
        let states: Vec<Vec<f64>> = (0..points.len()).map(state).collect();
        let states = Packs::from_fn(states[0].len(), states.len(), |i, k| states[i][k]);
        Scenarios { points: points.clone(), states }
    }

    /// In each batch.
    fn pairs(&self, chain: &Chain) -> usize {
        let affordable = PATH_STEPS / chain.grid.steps_per_path();
        let paths = self.paths.unwrap_or(affordable.clamp(MIN_PATHS, MAX_PATHS));
        paths.div_ceil(2 * BATCHES)
    }
}
