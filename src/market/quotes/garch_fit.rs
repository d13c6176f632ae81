//! Any GARCH-type model fitted to quotes by least squares: on the transform's prices, or else on
//! simulated ones (Sabbatini and Linton, 1998).

use nalgebra::DVector;

use super::least_squares::{Axis, LeastSquares, LocalMaximum, Trial, region_of};
use super::{Calibrated, Chain, QuoteErrors};
use crate::error::Result;
use crate::model::{
    DiscreteModel, History, Measure, ModelParameter, ModelWithData, Role, Scenarios, VarianceKind,
};
use crate::numerics::{Packs, Region, Stream};
use crate::pricing::SmoothPricer;
use crate::progress::Observer;

const ROUGH_STEPS: usize = 25;
const FINE_STEPS: usize = 60;
/// The highest persistence under Q. Its half-life is over five years.
const MAX_PERSISTENCE: f64 = 0.9995;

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
pub(crate) fn is_held(model: &DiscreteModel, parameter: &ModelParameter) -> bool {
    use VarianceKind::{Constant, HestonNandi, Ngarch, Ngarch2, Vgarch};
    match parameter.role {
        Role::RiskPremium => model
            .spec()
            .is(|kind| matches!(kind, Ngarch | Ngarch2 | Vgarch | HestonNandi | Constant)),
        role => role.is_of_mean(),
    }
}

/// The persistence under Q, taken as 0 for a model that has no formula for it.
fn persistence_at(model: &DiscreteModel, point: &[f64]) -> f64 {
    let moments = model.moments();
    moments.map_or(0.0, |moments| moments.persistence(point, Measure::Q))
}

/// Whether a search may ask for a point's prices.
fn is_priceable(model: &DiscreteModel, point: &[f64]) -> bool {
    // The slack lets a difference quotient, or a penalty, see past the bound.
    let is_finite = model.is_integrated() || persistence_at(model, point) < 1.02;
    is_finite && model.has_finite_calls(point) && model.is_admissible(point)
}

impl Coordinates<'_> {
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
            position[index] = persistence_at(self.model, point);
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
            let wanted = position[index] - persistence_at(self.model, &point);
            point[beta.slot.index()] = wanted.max(beta.bounds.lower);
            excess = (beta.bounds.lower - wanted).max(0.0);
        }
        self.model.parameters().complete(&mut point);
        (point, excess)
    }

    fn first_variance(&self, position: &DVector<f64>) -> Option<f64> {
        self.first_variance.map(|_| position[self.free.len()])
    }
}

impl<'a> GarchCalibration<'a> {
    /// The best fit; `None` if no start gives prices, or there are fewer quotes than parameters.
    pub fn fit(&self) -> Result<Option<Calibration>> {
        let transform =
            |day: &QuotedDay<'a>| SmoothPricer::by_transform(self.model, &day.chain.grid);
        let transforms: Option<Vec<_>> = self.days.iter().map(transform).collect();
        if let Some(transforms) = transforms.filter(|_| self.paths.is_none())
            && let Some(fit) = self.fit_by(&transforms)?
        {
            let last = transforms.len() - 1;
            let points = Packs::repeat(&fit.point, 1);
            if transforms[last]
                .serves(&self.scenarios(self.days[last], points, |_| fit.first_variance))
            {
                return Ok(Some(fit));
            }
        }
        let paths = |&QuotedDay { chain, .. }: &QuotedDay<'a>| {
            let stream = self.stream.named(&chain.date.to_string());
            SmoothPricer::by_paths(self.model, &chain.grid, self.paths, stream)
        };
        self.fit_by(&Vec::from_iter(self.days.iter().map(paths)))
    }

    /// With one of the `pricers` for each day.
    fn fit_by(&self, pricers: &[SmoothPricer]) -> Result<Option<Calibration>> {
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
        let rough = |positions: &[DVector<f64>]| self.trials(&search, positions, pricers, false);
        let fine = |positions: &[DVector<f64>]| self.trials(&search, positions, pricers, true);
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
        let pricing = |positions: &[DVector<f64>]| self.trials(&natural, positions, pricers, true);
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
        pricers: &[SmoothPricer],
        is_fine: bool,
    ) -> Vec<Option<Trial>> {
        let (points, excesses): (Vec<_>, Vec<_>) =
            positions.iter().map(|at| coordinates.point(at)).unzip();
        let mut trials = Vec::from_iter(points.iter().zip(excesses).map(|(point, excess)| {
            is_priceable(self.model, point).then(|| Trial {
                time_values: Vec::new(),
                excess,
            })
        }));
        for (&day, pricer) in self.days.iter().zip(pricers) {
            let first = |point: usize| coordinates.first_variance(&positions[point]);
            let scenarios = self.scenarios(day, Packs::from_rows(&points), first);
            for (trial, is_sound) in trials.iter_mut().zip(scenarios.have_finite_states()) {
                trial.take_if(|_| !is_sound);
            }
            let possible =
                Vec::from_iter((0..trials.len()).filter(|&index| trials[index].is_some()));
            if possible.is_empty() {
                break;
            }
            let values = pricer.time_values(&scenarios.select(&possible), is_fine);
            for (trial, batches) in trials.iter_mut().flatten().zip(values) {
                trial.time_values.resize(batches.len(), Vec::new());
                let own = trial.time_values.iter_mut().zip(batches);
                own.for_each(|(batch, values)| batch.extend(values));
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
}
