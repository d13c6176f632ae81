//! What a built-in variance knows of itself beyond its update. Its variances are g, those of one calendar day.

use std::any::Any;
use std::fmt::Debug;

use super::expectation::{Accuracy, ShockMoments};
use super::{Equations, Measure, Slot};
use crate::numerics::{Packs, Stream};

/// A model at one point, under one measure.
pub(super) struct Given<'a> {
    pub equations: &'a Equations,
    pub point: &'a [f64],
    pub shock: ShockMoments<'a>,
}

impl<'a> Given<'a> {
    pub fn new(equations: &'a Equations, point: &'a [f64], measure: Measure) -> Self {
        Self {
            equations,
            point,
            shock: ShockMoments::new(equations, point, measure),
        }
    }

    /// `omega`, and what any regressors add to it at their sample means.
    pub fn intercept(&self, omega: Slot) -> f64 {
        self.point[omega] + self.equations.regressors.mean_variance_term(self.point)
    }
}

/// Where a forecast starts, and what regressors do to it.
pub(super) struct Origin<'a> {
    pub level: f64,
    /// What else the variance [carries](super::dynamics::Dynamics::carried).
    pub carried: &'a [f64],
    /// For each day that is forecast, what regressors add to the level of the day after it.
    pub additions: &'a [f64],
}

pub(super) trait Formulas: Any + Debug + Send + Sync {
    /// The share of a change in the level that is expected to carry over to each later day, in the long run.
    fn persistence(&self, given: &Given) -> f64;

    /// Whether the persistence is the first beta plus terms that do not depend on it.
    fn persistence_adds_beta(&self) -> bool {
        false
    }

    fn is_stationary(&self, given: &Given) -> bool {
        self.persistence(given) < 1.0
    }

    /// Whether E g is finite on each coming day.
    fn has_forecasts(&self, _given: &Given) -> bool {
        true
    }

    /// Whether E g is finite in the long run, at a stationary point.
    fn has_marginal_variance(&self, given: &Given) -> bool {
        self.has_forecasts(given)
    }

    /// How [`marginal_variance`](Self::marginal_variance) stands to the true value.
    fn accuracy(&self, given: &Given) -> Accuracy;

    /// E g, at a point that [has one](Self::has_marginal_variance) and a formula for it.
    fn marginal_variance(&self, given: &Given) -> Option<f64>;

    /// E h at each point by simulation, if the model knows a better way than the mean along a path.
    fn simulate_marginal_variances(
        &self,
        _equations: &Equations,
        _points: &Packs,
        _measure: Measure,
        _stream: Stream,
    ) -> Option<Vec<Option<f64>>> {
        None
    }

    /// A variance that the model may rest at, whether or not it is stationary.
    fn resting_variance(&self, _given: &Given) -> Option<f64> {
        None
    }

    /// Whether it has [`expected_variances`](Self::expected_variances) under P.
    fn has_forecast_formula(&self, given: &Given) -> bool {
        self.accuracy(given) == Accuracy::Exact
    }

    /// E g under P on each coming day.
    fn expected_variances(&self, given: &Given, origin: &Origin) -> Vec<f64>;

    /// For each lag, the weights of a fall and of a rise, if the model has one for each.
    fn weights_by_sign(&self) -> Vec<[Slot; 2]> {
        Vec::new()
    }

    /// Whether some parameters restrict the values of others.
    fn is_restricted(&self) -> bool {
        false
    }

    /// Points far from the maximum at `point`, near which the likelihood often has others.
    fn mirror_images(&self, _point: &[f64], _guess: &[f64]) -> Vec<Vec<f64>> {
        Vec::new()
    }

    /// The same model with its regimes in order, if they are out of order at this point.
    fn relabelled(&self, _point: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// The probabilities of moving from each regime to each, row by row, if it has regimes.
    fn transitions(&self, _point: &[f64]) -> Option<Vec<f64>> {
        None
    }
}

/// The calendar days that the returns of a week span, as long paths take them.
pub(super) const WEEK: [u32; 5] = [3, 1, 1, 1, 1];

/// The mean of d^delta over a [`WEEK`], which turns E g into E h.
pub(super) fn weekly_factor(equations: &Equations, point: &[f64]) -> f64 {
    equations
        .calendar
        .map_or(1.0, |delta| (4.0 + libm::pow(3.0, point[delta])) / 5.0)
}

/// A variance from which a long path soon forgets its start.
pub(super) fn typical_variance(
    formulas: &dyn Formulas,
    equations: &Equations,
    point: &[f64],
) -> f64 {
    if let Some((_, sd)) = equations.context.sample {
        return sd * sd;
    }
    let given = Given::new(equations, point, Measure::P);
    let is_usable = |h: &f64| h.is_finite() && *h > 0.0;
    let has_formula = !equations.parameters.has_unit_root()
        && formulas.is_stationary(&given)
        && formulas.has_marginal_variance(&given);
    let marginal = has_formula.then(|| formulas.marginal_variance(&given));
    marginal
        .flatten()
        .map(|g| g * weekly_factor(equations, point))
        .filter(is_usable)
        .or(formulas.resting_variance(&given).filter(is_usable))
        .unwrap_or(1.0)
}
