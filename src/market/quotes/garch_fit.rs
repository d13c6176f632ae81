//! Any GARCH-type model fitted to quotes by least squares: on the transform's prices, or else on
//! simulated ones (Sabbatini and Linton, 1998).

use nalgebra::DVector;
use rayon::prelude::*;

use super::least_squares::{Axis, LeastSquares, LocalMaximum, Trial, region_of};
use super::{Calibrated, Chain, QuoteErrors};
use crate::error::Result;
use crate::model::{
    DiscreteModel, History, Measure, ModelParameter, ModelWithData, Role, Scenarios, VarianceKind,
};
use crate::numerics::{Packs, Region, Stream};
use crate::pricing::{CommonShocks, Transform};
use crate::progress::Observer;

/// Independent batches of paths, whose scatter measures the simulation's noise.
const BATCHES: usize = 16;
/// The starts are explored on the first few batches.
const ROUGH_BATCHES: usize = 4;
const ROUGH_STEPS: usize = 25;
const FINE_STEPS: usize = 60;
/// The highest persistence under Q. Its half-life is over five years.
const MAX_PERSISTENCE: f64 = 0.9995;
/// By default a day gets about this many steps of paths, and a number of paths within these ends.
const PATH_STEPS: usize = 2_000_000;
const MIN_PATHS: usize = 8192;
const MAX_PATHS: usize = 32_768;

/// A day's quotes, with the returns up to it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct QuotedDay<'a> {
    pub chain: &'a Chain,
    pub history: Option<History<'a>>,
}

pub(crate) struct GarchCalibration<'a> {
    pub model: &'a DiscreteModel,
    /// The days that are fitted together: at least one. Only a single day may lack its history.
    pub days: &'a [QuotedDay<'a>],
    pub errors: QuoteErrors,
    /// The paths for each day. `None` takes the transform where it serves, and else suits them to the quotes.
    pub paths: Option<usize>,
    pub stream: Stream,
    pub observer: &'a dyn Observer,
}

/// A model fitted to quotes.
#[derive(Debug, Clone)]
pub(crate) struct Calibration {
    pub point: Vec<f64>,
    /// The first variance, if it was a parameter for want of returns.
    pub first_variance: Option<f64>,
    /// The parameters held at zero.
    pub held: Vec<String>,
    /// How many of the last days were fitted.
    pub days: usize,
    pub calibrated: Calibrated,
}

/// How a search prices each day's quotes.
#[derive(Clone, Copy)]
enum Engine<'a> {
    Transform(&'a [Transform<'a>]),
    Paths,
}

/// A position holds the free parameters, and then any first variance.
#[derive(Clone)]
struct Coordinates<'a> {
    model: &'a DiscreteModel,
    free: Vec<&'a ModelParameter>,
    template: Vec<f64>,
    /// A typical first variance, if that is a parameter.
    first_variance: Option<f64>,
    /// Where the persistence stands in for `beta`. That straightens the valley of good fits, and
    /// makes stationarity a bound.
    persistence: Option<usize>,
}

/// Whether quotes cannot tell a parameter: those of the mean, but for a `lambda` that the variance
/// has no shift of its own to absorb.
fn is_held(model: &DiscreteModel, parameter: &ModelParameter) -> bool {
    use VarianceKind::{Constant, HestonNandi, Ngarch, Ngarch2, Vgarch};
    match parameter.role {
        Role::RiskPremium => model
            .spec()
            .is(|kind| matches!(kind, Ngarch | Ngarch2 | Vgarch | HestonNandi | Constant)),
        role => role.is_of_mean(),
    }
}

impl Coordinates<'_> {
    /// The persistence under Q, taken as 0 for a model that has no formula for it.
    fn persistence_at(&self, point: &[f64]) -> f64 {
        self.model
            .moments()
            .map_or(0.0, |moments| moments.persistence(point, Measure::Q))
    }

    fn region(&self) -> Region {
        let axis = |p: &&ModelParameter| Axis {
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
            position[index] = self.persistence_at(point);
        }
        position.extend(first_variance);
        position.into()
    }

    /// The point at a position, and how far `beta` would have to lie below its bound.
    fn point(&self, position: &DVector<f64>) -> (Vec<f64>, f64) {
        let mut point = self.template.clone();
        let mut excess = 0.0;
        self.free
            .iter()
            .zip(position)
            .for_each(|(p, &x)| point[p.slot.index()] = x);
        if let Some(index) = self.persistence {
            let beta = self.free[index];
            point[beta.slot.index()] = 0.0;
            let wanted = position[index] - self.persistence_at(&point);
            point[beta.slot.index()] = wanted.max(beta.bounds.lower);
            excess = (beta.bounds.lower - wanted).max(0.0);
        }
        self.model.parameters().complete(&mut point);
        (point, excess)
    }

    fn first_variance(&self, position: &DVector<f64>) -> Option<f64> {
        self.first_variance.map(|_| position[self.free.len()])
    }

    fn is_possible(&self, point: &[f64]) -> bool {
        let model = self.model;
        // The slack lets a difference quotient, or a penalty, see past the bound.
        let is_finite = model.is_integrated() || self.persistence_at(point) < 1.02;
        is_finite && model.has_finite_calls(point) && model.is_admissible(point)
    }
}

impl<'a> GarchCalibration<'a> {
    /// The best fit; `None` if no start gives prices, or there are fewer quotes than parameters.
    pub fn fit(&self) -> Result<Option<Calibration>> {
        let transform = |day: &QuotedDay<'a>| {
            Transform::new(self.model.markov().ok()?, &day.chain.grid, None).ok()
        };
        let transforms: Option<Vec<_>> = self.days.iter().map(transform).collect();
        if let Some(transforms) = transforms.filter(|_| self.paths.is_none())
            && let Some(fit) = self.fit_by(Engine::Transform(&transforms))?
        {
            let last = transforms.len() - 1;
            let points = Packs::repeat(&fit.point, 1);
            let scenario = self.scenarios(self.days[last], points, |_| fit.first_variance);
            if transforms[last].converges(&scenario, 0) {
                return Ok(Some(fit));
            }
        }
        self.fit_by(Engine::Paths)
    }

    fn fit_by(&self, engine: Engine) -> Result<Option<Calibration>> {
        let model = self.model;
        let QuotedDay { chain, history } = self.days[self.days.len() - 1];
        let (held, free): (Vec<_>, Vec<_>) = model
            .parameters()
            .free()
            .map(|(p, _)| p)
            .partition(|p| is_held(model, p));
        let mut template = model.parameters().guess();
        held.iter().for_each(|p| template[p.slot.index()] = 0.0);
        let variance =
            (100.0 * chain.at_the_money_volatility()).powi(2) / model.context().periods_per_year;
        let first_variance =
            (history.is_none() && !model.spec().is_homoskedastic()).then_some(variance);
        let has_persistence = !model.is_integrated()
            && model
                .moments()
                .is_some_and(|moments| moments.persistence_adds_beta());
        let beta = model
            .parameters()
            .first(Role::VarianceWeight)
            .filter(|_| has_persistence);
        let beta = free
            .iter()
            .position(|parameter| Some(parameter.slot) == beta);
        let search = Coordinates {
            model,
            free,
            template,
            first_variance,
            persistence: beta,
        };
        let quotes = || self.days.iter().flat_map(|day| &day.chain.quotes);
        let problem = LeastSquares::new(quotes(), self.errors, self.observer);
        let region = search.region();
        if !(1..=quotes().count()).contains(&region.spread.len()) {
            return Ok(None);
        }

        let starts = [1.0, 0.3].map(|reversion| {
            search.position(
                &model.parameters().guess_with_reversion(reversion),
                first_variance,
            )
        });
        let rough = |positions: &[DVector<f64>]| self.trials(&search, positions, engine, false);
        let fine = |positions: &[DVector<f64>]| self.trials(&search, positions, engine, true);
        let Some(near) = problem.search(&rough, &region, &starts, ROUGH_STEPS)? else {
            return Ok(None);
        };
        let Some(optimum) = problem.search(&fine, &region, &[near.position], FINE_STEPS)? else {
            return Ok(None);
        };

        // The estimates are described with `beta` itself as a coordinate.
        let (point, _) = search.point(&optimum.position);
        let first_variance = search.first_variance(&optimum.position);
        let natural = Coordinates {
            persistence: None,
            ..search.clone()
        };
        let optimum = LocalMaximum {
            position: natural.position(&point, first_variance),
            ..optimum
        };
        let names = natural.free.iter().map(|p| p.name.clone());
        let names = names
            .chain(first_variance.map(|_| "first_variance".into()))
            .collect();
        let pricing = |positions: &[DVector<f64>]| self.trials(&natural, positions, engine, true);
        let calibrated = problem.describe(&pricing, &natural.region(), names, &optimum);
        let held = held.iter().map(|p| p.name.clone()).collect();
        Ok(calibrated.map(|calibrated| Calibration {
            point,
            first_variance,
            held,
            days: self.days.len(),
            calibrated,
        }))
    }

    fn trials(
        &self,
        coordinates: &Coordinates,
        positions: &[DVector<f64>],
        engine: Engine,
        is_fine: bool,
    ) -> Vec<Option<Trial>> {
        let batches = match engine {
            Engine::Transform(_) => 1,
            Engine::Paths if is_fine => BATCHES,
            Engine::Paths => ROUGH_BATCHES,
        };
        let mut points = Vec::new();
        let mut trials = Vec::new();
        for position in positions {
            let (point, excess) = coordinates.point(position);
            let is_possible = coordinates.is_possible(&point);
            trials.push(is_possible.then(|| Trial {
                time_values: vec![Vec::new(); batches],
                excess,
            }));
            // An impossible point's lane still runs, and must not hang the shocks' sampler.
            points.push(if is_possible {
                point
            } else {
                coordinates.template.clone()
            });
        }
        let packs = Packs::from_rows(&points);
        for (index, &day) in self.days.iter().enumerate() {
            let first = |point: usize| coordinates.first_variance(&positions[point]);
            let scenarios = &self.scenarios(day, packs.clone(), first);
            let is_sound = scenarios.have_finite_states();
            let by_point = match engine {
                Engine::Transform(transforms) => {
                    let at = |point: usize| match trials[point].is_some() && is_sound[point] {
                        true => vec![transforms[index].time_values(scenarios, point, is_fine)],
                        false => Vec::new(),
                    };
                    (0..points.len()).into_par_iter().map(at).collect()
                }
                Engine::Paths => CommonShocks {
                    model: self.model,
                    grid: &day.chain.grid,
                    stream: self.stream.named(&day.chain.date.to_string()),
                }
                .time_values(scenarios, batches, self.pairs(day.chain)),
            };
            for ((trial, values), is_sound) in trials.iter_mut().zip(by_point).zip(is_sound) {
                trial.take_if(|_| !is_sound);
                let own = trial.iter_mut().flat_map(|trial| &mut trial.time_values);
                own.zip(values)
                    .for_each(|(batch, values)| batch.extend(values));
            }
        }
        trials
    }

    /// Each point with its state on a day: after its history, or else at `first(index of the point)`.
    fn scenarios(
        &self,
        QuotedDay { chain, history }: QuotedDay,
        points: Packs,
        first: impl Fn(usize) -> Option<f64>,
    ) -> Scenarios {
        if let Some(history) = history {
            let filtered = ModelWithData::new(self.model, history).filter(points, &());
            return filtered.expect("nothing cancels it");
        }
        let state = |index: usize| {
            let point = points.point(index);
            let day = chain.grid.days[0];
            self.model
                .stated_state(&point, None, first(index), None, day)
        };
        let states: Vec<Vec<f64>> = (0..points.len()).map(state).collect();
        let states = Packs::from_rows(&states);
        Scenarios { points, states }
    }

    /// The antithetic pairs in each batch.
    fn pairs(&self, chain: &Chain) -> usize {
        let affordable = PATH_STEPS / chain.grid.steps_per_path();
        let paths = self.paths.unwrap_or(affordable.clamp(MIN_PATHS, MAX_PATHS));
        paths.div_ceil(2 * BATCHES)
    }
}
