//! What following a market day by day asks of a model.

use rayon::prelude::*;

use super::heston::HestonModel;
use crate::data::ReturnKind;
use crate::error::Result;
use crate::market::{heston_axis, is_held};
use crate::model::{
    Day, DiscreteModel, Heston, History, Interval, ModelWithData, Process, Scenarios, Symbol,
};
use crate::numerics::{Packs, Stream};
use crate::pricing::{Grid, SmoothPricer, TIME_VALUE};

/// One of the [`Scenarios`].
#[derive(Debug, Clone)]
pub(crate) struct Scenario {
    pub point: Vec<f64>,
    pub state: Vec<f64>,
}

impl Scenario {
    fn alone(&self) -> Scenarios {
        Scenarios::one(&self.point, &self.state)
    }
}

/// Each scenario's time values, roughly or finely; `None` if it has none. They are smooth in it.
pub(crate) type Pricing<'a> = Box<dyn Fn(&[Scenario], bool) -> Vec<Option<Vec<f64>>> + 'a>;

/// A parameter that is left to an estimator.
#[derive(Debug, Clone)]
pub(crate) struct FreeParameter {
    pub name: String,
    /// Its place in a point.
    pub index: usize,
    pub range: Interval,
    /// How far from a first guess an estimate typically lies.
    pub spread: f64,
    /// Whether quotes can tell it.
    pub is_priced: bool,
}

pub(crate) trait Tracked {
    /// Those that are no part of the state.
    fn free_parameters(&self) -> Vec<FreeParameter>;

    /// The point with any parameter that the others imply; `None` if it can have no prices.
    fn completed(&self, point: Vec<f64>) -> Option<Vec<f64>>;

    /// The variance of the coming day, were it one calendar day.
    fn coming_variance(&self, scenario: &Scenario) -> f64;

    /// The scenario with its state scaled to have this coming variance.
    fn with_variance(&self, scenario: &Scenario, variance: f64) -> Scenario;

    /// A scenario that has `seen` so many returns of a history, after the rest.
    fn advanced(&self, from: &Scenario, history: History, seen: usize) -> Result<Scenario>;

    /// The pricing of a grid for scenarios `near` this one.
    fn smooth_pricing<'a>(&'a self, grid: &'a Grid, near: &Scenario, stream: Stream)
    -> Pricing<'a>;
}

/// One or more.
pub(crate) fn packed(scenarios: &[Scenario]) -> Scenarios {
    let (points, states): (Vec<_>, Vec<_>) = scenarios
        .iter()
        .map(|each| (each.point.clone(), each.state.clone()))
        .unzip();
    Scenarios {
        points: Packs::from_rows(&points),
        states: Packs::from_rows(&states),
    }
}

pub(crate) fn unpacked(scenarios: &Scenarios, index: usize) -> Scenario {
    Scenario {
        point: scenarios.points.point(index),
        state: scenarios.states.point(index),
    }
}

impl Tracked for DiscreteModel {
    fn free_parameters(&self) -> Vec<FreeParameter> {
        let free = self.parameters().free();
        Vec::from_iter(free.map(|(parameter, prior)| FreeParameter {
            name: parameter.name.clone(),
            index: parameter.slot.index(),
            range: match prior.subject() {
                Some(_) => parameter.bounds,
                None => prior.support(),
            },
            spread: parameter.spread,
            is_priced: !is_held(self, parameter),
        }))
    }

    fn completed(&self, mut point: Vec<f64>) -> Option<Vec<f64>> {
        self.parameters().complete(&mut point);
        (self.is_admissible(&point) && self.has_finite_calls(&point)).then_some(point)
    }

    fn coming_variance(&self, Scenario { point, state }: &Scenario) -> f64 {
        self.next_variance(point, state, Day::new(0.0, 1))
    }

    fn with_variance(&self, scenario: &Scenario, variance: f64) -> Scenario {
        let step = variance.sqrt() - self.coming_variance(scenario).sqrt();
        unpacked(&self.raised(&scenario.alone(), Day::new(0.0, 1), step), 0)
    }

    fn advanced(&self, from: &Scenario, history: History, seen: usize) -> Result<Scenario> {
        if seen == history.returns.len() {
            return Ok(from.clone());
        }
        let later = ModelWithData::conditioned(self, history, seen);
        let (after, _) = later.advance(&from.alone(), &())?;
        Ok(unpacked(&after, 0))
    }

    fn smooth_pricing<'a>(
        &'a self,
        grid: &'a Grid,
        near: &Scenario,
        stream: Stream,
    ) -> Pricing<'a> {
        let pricer = SmoothPricer::by_transform(self, grid)
            .filter(|pricer| pricer.serves(&near.alone()))
            .unwrap_or_else(|| SmoothPricer::by_paths(self, grid, None, stream));
        let mean = |batches: Vec<Vec<f64>>| {
            let over_batches = |index: usize| batches.iter().map(|batch| batch[index]).sum::<f64>();
            let sums = (0..batches[0].len()).map(over_batches);
            Some(sums.map(|sum| sum / batches.len() as f64).collect())
        };
        Box::new(move |scenarios, is_fine| {
            let values = pricer.time_values(&packed(scenarios), is_fine);
            values.into_iter().map(mean).collect()
        })
    }
}

impl Tracked for HestonModel {
    fn free_parameters(&self) -> Vec<FreeParameter> {
        let free = self.fixed.missing().into_iter();
        Vec::from_iter(free.filter(|&symbol| symbol != Symbol::V0).map(|symbol| {
            let axis = heston_axis(symbol);
            FreeParameter {
                name: symbol.name().into(),
                index: symbol as usize,
                range: Interval::new(axis.lower, axis.upper),
                spread: axis.spread,
                is_priced: true,
            }
        }))
    }

    fn completed(&self, point: Vec<f64>) -> Option<Vec<f64>> {
        Some(point)
    }

    fn coming_variance(&self, Scenario { state, .. }: &Scenario) -> f64 {
        state[0]
    }

    fn with_variance(&self, Scenario { point, .. }: &Scenario, variance: f64) -> Scenario {
        let point = Heston::of(point);
        let v0 = variance / self.process(point).per_period(1.0);
        unpacked(&self.process(Heston { v0, ..point }).scenario(), 0)
    }

    fn advanced(&self, from: &Scenario, history: History, seen: usize) -> Result<Scenario> {
        let log_return = |&percent: &f64| match self.context.returns {
            ReturnKind::Log => percent / 100.0,
            _ => libm::log1p(percent / 100.0),
        };
        let returns = history.returns[seen..].iter().map(log_return);
        let after = returns.fold(Heston::of(&from.point), |point, x| {
            point.after(x, self.context.period())
        });
        Ok(unpacked(&self.process(after).scenario(), 0))
    }

    fn smooth_pricing<'a>(&'a self, grid: &'a Grid, _: &Scenario, _: Stream) -> Pricing<'a> {
        let price = move |Scenario { point, .. }: &Scenario| {
            let process = self.process(Heston::of(point));
            (!process.explodes_within(grid.days.len())).then(|| {
                let figures = process.figures(&grid.contracts);
                figures.iter().map(|all| all[TIME_VALUE]).collect()
            })
        };
        Box::new(move |scenarios, _| scenarios.par_iter().map(price).collect())
    }
}
