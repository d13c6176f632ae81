//! A built-in model's stationarity, its marginal variance E[h], and its forecasts.

use rayon::prelude::*;

use super::formulas::{Formulas, Given, Origin, WEEK, typical_variance, weekly_factor};
use super::{
    Accuracy, Day, DiscreteModel, Measure, Scenarios, Simulator, Slot, Timeline, VarianceKind,
};
use crate::data::ReturnKind;
use crate::numerics::{LaneSeed, Packs, Stream};

#[derive(Clone, Copy)]
pub(crate) struct Moments<'a> {
    pub(super) model: &'a DiscreteModel,
    pub(super) formulas: &'a dyn Formulas,
}

impl Moments<'_> {
    fn given<'a>(&'a self, point: &'a [f64], measure: Measure) -> Given<'a> {
        Given::new(&self.model.equations, point, measure)
    }

    /// Whether the level is the variance's logarithm.
    pub fn is_logarithmic(&self) -> bool {
        self.model.spec().is(VarianceKind::is_logarithmic)
    }

    /// For each lag, the weights of a fall and of a rise, if the model has one for each.
    pub fn weights_by_sign(&self) -> Vec<[Slot; 2]> {
        self.formulas.weights_by_sign()
    }

    /// The next variance after each shock, when all has been at rest at the variance `g`.
    pub fn news_impacts(&self, point: &[f64], g: f64, shocks: &[f64]) -> Vec<f64> {
        let DiscreteModel {
            equations, kernels, ..
        } = self.model;
        kernels.news_impacts(equations, point, g, shocks)
    }

    /// The share of a change in the level that is expected to carry over to later levels.
    pub fn persistence(&self, point: &[f64], measure: Measure) -> f64 {
        self.formulas.persistence(&self.given(point, measure))
    }

    /// Whether the persistence is the first beta plus terms that do not depend on it.
    pub fn persistence_adds_beta(&self) -> bool {
        self.formulas.persistence_adds_beta()
    }

    pub fn is_stationary(&self, point: &[f64], measure: Measure) -> bool {
        let given = self.given(point, measure);
        !self.model.is_integrated()
            && given.shock.is_stable()
            && self.formulas.is_stationary(&given)
    }

    /// How [`marginal_variance`](Self::marginal_variance) stands to the true value.
    pub fn formula_accuracy(&self, point: &[f64], measure: Measure) -> Accuracy {
        self.formulas.accuracy(&self.given(point, measure))
    }

    /// Whether E[h] is finite on each coming day. Under fat tails, that of a logarithmic model is not.
    pub fn has_forecasts(&self, point: &[f64]) -> bool {
        self.formulas.has_forecasts(&self.given(point, Measure::P))
    }

    /// Whether E[h] is finite at a stationary point.
    pub fn has_marginal_variance(&self, point: &[f64], measure: Measure) -> bool {
        self.formulas
            .has_marginal_variance(&self.given(point, measure))
    }

    /// E[h] at a stationary point, where there is a formula and the value is finite.
    pub fn marginal_variance(&self, point: &[f64], measure: Measure) -> Option<f64> {
        let given = self.given(point, measure);
        if !self.formulas.has_marginal_variance(&given) {
            return None;
        }
        let g = self.formulas.marginal_variance(&given)?;
        Some(g * weekly_factor(given.equations, point)).filter(|h| h.is_finite())
    }

    /// E[h] at each point, from a long path for each, or `None` where the path shows no limit.
    pub fn simulate_marginal_variances(
        &self,
        points: &Packs,
        measure: Measure,
        stream: Stream,
    ) -> Vec<Option<f64>> {
        self.formulas
            .simulate_marginal_variances(&self.model.equations, points, measure, stream)
            .unwrap_or_else(|| self.means_along_paths(points, measure, stream))
    }

    /// The mean of h along a pair of paths for each point.
    fn means_along_paths(
        &self,
        points: &Packs,
        measure: Measure,
        stream: Stream,
    ) -> Vec<Option<f64>> {
        /// Two years forget the start, and 24 are averaged.
        const STOPS: [usize; 2] = [500, 6500];
        let mut model = self.model.clone();
        // By convention the drift has no -h/200, unless the physical mean has it too.
        if model.equations.mean.convexity() == 0.0 {
            model.equations.context.returns = ReturnKind::Simple;
        }
        model.equations.regressors.outlooks.clear();
        let week = WEEK.map(|span| Day::new(model.context().rate, span));
        let days = Vec::from_iter(week.into_iter().cycle().take(STOPS[1]));
        let states = points.map(|point| model.typical_state(point, None, 0.0, days[0]));
        let simulator = Simulator {
            model: &model,
            scenarios: &Scenarios {
                points: points.clone(),
                states: Packs::from_rows(&states),
            },
            timeline: &Timeline::new(&days, &STOPS),
            measure,
        };
        let group = |index: usize| {
            let seed = LaneSeed::independent(&mut stream.numbered(index).rng());
            let ends = simulator.simulate(index, 1, seed);
            let sums = ends.variance_sum(1).into_iter().zip(ends.variance_sum(0));
            let means = sums.map(|(all, early)| (all - early) / (2 * (STOPS[1] - STOPS[0])) as f64);
            means.map(|h| (h.is_finite() && h > 0.0).then_some(h))
        };
        let groups = (0..simulator.groups()).into_par_iter();
        let mut variances: Vec<_> = groups.flat_map_iter(group).collect();
        variances.truncate(points.len());
        variances
    }

    /// A variance from which a long path soon forgets its start.
    pub fn typical_variance(&self, point: &[f64]) -> f64 {
        typical_variance(self.formulas, &self.model.equations, point)
    }

    /// Whether it has [`expected_variances`](Self::expected_variances).
    pub fn has_variance_forecast(&self) -> bool {
        let guess = self.model.parameters().guess();
        self.formulas
            .has_forecast_formula(&self.given(&guess, Measure::P))
    }

    /// E h under P for each of the days that follow this state; `None` if it is infinite.
    pub fn expected_variances(
        &self,
        point: &[f64],
        state: &[f64],
        days: &[Day],
    ) -> Option<Vec<f64>> {
        let given = self.given(point, Measure::P);
        if !self.formulas.has_forecasts(&given) {
            return None;
        }
        let equations = given.equations;
        let regressors = &equations.regressors;
        // A state holds the level, the last return, what else is carried, the regressors and the coming means.
        let end = state.len() - equations.mean.ring_len();
        let (carried, row) = state[2..end].split_at(end - 2 - regressors.moments.len());
        let mut row = row.to_vec();
        let addition = |ahead| {
            regressors.advance(&mut row, ahead);
            regressors.variance_term(point, &row)
        };
        let origin = Origin {
            level: state[0],
            carried,
            additions: &Vec::from_iter((0..days.len()).map(addition)),
        };
        let mut variances = self.formulas.expected_variances(&given, &origin);
        if let Some(delta) = equations.calendar {
            for (h, day) in variances.iter_mut().zip(days) {
                *h *= libm::exp(point[delta] * day.log_span);
            }
        }
        variances.iter().all(|h| h.is_finite()).then_some(variances)
    }
}
