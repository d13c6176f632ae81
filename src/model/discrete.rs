//! A model in discrete time: a mean, a variance and errors, with priors on their parameters.

use std::sync::Arc;

use rand::rngs::ChaCha8Rng;

use super::declarations::Declarations;
use super::errors::Empirical;
use super::formulas::Formulas;
use super::kernels::{Kernels, StatedState};
use super::mean::MeanEquation;
use super::parameter::Definition;
use super::regressors::Regressors;
use super::{
    Context, Day, Ends, Equations, ErrorDistribution, History, Measure, ModelParameter, ModelSpec,
    ModelWithData, Moments, Parameters, PriorSpec, Process, RegressorMoments, Role, Scenarios,
    ShockTerms, Shocks, Simulator, Slot, SpecError, Start, Status, VarianceKind, variances,
};
use crate::data::ReturnKind;
use crate::numerics::LaneSeed;

/// A [`ModelSpec`] checked against its data, with every default filled in. It has a likelihood.
#[derive(Debug, Clone)]
pub(crate) struct DiscreteModel {
    pub(super) equations: Equations,
    pub(super) kernels: Arc<dyn Kernels>,
    /// The variance again, if it is built in.
    pub(super) formulas: Option<Arc<dyn Formulas>>,
    spec: ModelSpec,
}

impl DiscreteModel {
    pub fn new(spec: &ModelSpec, context: Context) -> Result<Self, SpecError> {
        spec.check(&context)?;
        let mut declarations = Declarations::new(&context, spec.scale);
        let mean = MeanEquation::declare(&spec.mean, &mut declarations);
        let (kernels, formulas) = variances::declare(spec, &mut declarations)?;
        let regressors = Regressors::declare(spec, &mut declarations);
        let delta = Definition::real(0.5).role(Role::CalendarEffect);
        let calendar = spec.calendar.then(|| declarations.declare("delta", delta));
        let errors = ErrorDistribution::declare(&spec.errors, &mut declarations)?;
        let equations = Equations {
            parameters: declarations.finish(&spec.priors)?,
            mean,
            regressors,
            calendar,
            shocks: errors.clone(),
            errors,
            start: spec.start(),
            starts_updated: spec.start() == Start::Residual || spec.is_homoskedastic(),
            context,
        };
        let model = Self {
            equations,
            kernels,
            formulas,
            spec: spec.clone(),
        };
        model.check_errors(&model.parameters().guess())?;
        model.check_fixed_values()?;
        Ok(model)
    }

    /// Refuses a user's own errors if they are not standardised at this point.
    pub fn check_errors(&self, point: &[f64]) -> Result<(), SpecError> {
        match self.errors() {
            ErrorDistribution::Own(own) => own.check(point),
            _ => Ok(()),
        }
    }

    fn check_fixed_values(&self) -> Result<(), SpecError> {
        let first_free = self.parameters().free().next();
        if let (Some((parameter, _)), None) = (first_free, self.context().sample) {
            return Err(SpecError::new(
                "priors",
                format!(
                    "`{}` is not fixed, and there are no data to estimate it from",
                    parameter.name
                ),
                "give `file` in [data], or fix every parameter with a bare number",
            ));
        }
        match self.parameters().fixed_point() {
            Some(point) if !self.kernels.is_allowed(&point) => Err(match self.spec.kind() {
                Some(kind) => SpecError::new(
                    "priors",
                    "the fixed values break a restriction of this variance",
                    kind.restrictions(),
                ),
                None => SpecError::new(
                    "priors",
                    "the variance's `allows` refuses the fixed values",
                    "give values that meet its restrictions",
                ),
            }),
            Some(point) if !self.is_admissible(&point) => Err(SpecError::new(
                "priors",
                "the alphas and betas of this integrated model sum to more than 1",
                "lower them, so that the implied `beta` is not negative",
            )),
            Some(point) if !self.is_stationary_if_asked(&point) => Err(SpecError::new(
                "stationary",
                "the fixed parameters are not stationary",
                "remove `stationary = true`, or lower the persistence",
            )),
            _ => Ok(()),
        }
    }

    /// The same model for this history, which its defaults follow.
    ///
    /// A prior or a `scale` counts as a default if it has the default's value, since a run's
    /// `config.toml` spells them all out and must give the same results.
    pub fn rescaled(&self, history: History) -> Result<Self, SpecError> {
        let context = self.context();
        let is_fixed = |stated: &PriorSpec| matches!(stated, PriorSpec::Fixed(_));
        let mut bare = self.spec.clone();
        bare.priors.retain(|_, stated| is_fixed(stated));
        let defaults = Self::new(&bare, context)?;

        let mut spec = self.spec.clone();
        spec.scale.take_if(|scale| *scale == context.sd());
        spec.priors.retain(|name, stated| {
            is_fixed(stated) || defaults.parameters().named(name) != self.parameters().named(name)
        });
        for (place, regressor) in spec.regressors.iter_mut().enumerate() {
            regressor.moments = RegressorMoments::of(&history.regressor(place)[1..]);
        }
        Self::new(&spec, context.for_returns(history.returns))
    }

    /// The same model for the days after a history, if those take more from it than their state:
    /// the outlooks of its regressors, or its residuals at this `point`.
    pub fn after(&self, history: History, point: impl FnOnce() -> Vec<f64>) -> Option<Self> {
        let is_empirical = self.spec.shocks == Shocks::Empirical;
        if !is_empirical && history.outlooks.is_empty() {
            return None;
        }
        let mut model = self.clone();
        model.equations.regressors.outlooks = history.outlooks.to_vec();
        if is_empirical {
            let residuals = ModelWithData::new(self, history).residuals(&point());
            let residuals = residuals.into_iter().map(|(u, h)| u / h.sqrt());
            // Residuals that are not finite come with states that are not, which have no future.
            if let Some(residuals) = Empirical::new(residuals.collect()) {
                model.equations.shocks = ErrorDistribution::Empirical(Arc::new(residuals));
            }
        }
        Some(model)
    }

    /// The same model at the risk-free rate of another context.
    pub fn at_rate(
        &self,
        Context {
            rate, annual_rate, ..
        }: Context,
    ) -> Self {
        let mut model = self.clone();
        model.equations.context = Context {
            rate,
            annual_rate,
            ..self.context()
        };
        model
    }

    pub fn spec(&self) -> &ModelSpec {
        &self.spec
    }

    pub fn context(&self) -> Context {
        self.equations.context
    }

    pub fn parameters(&self) -> &Parameters {
        &self.equations.parameters
    }

    pub fn errors(&self) -> &ErrorDistribution {
        &self.equations.errors
    }

    /// What the days beyond the data draw z from.
    pub fn shocks(&self) -> &ErrorDistribution {
        &self.equations.shocks
    }

    /// Whether it has no marginal variance, whatever its parameters' values.
    pub fn is_integrated(&self) -> bool {
        self.spec.is(VarianceKind::is_integrated)
    }

    /// The model's formulas, if it has any.
    pub fn moments(&self) -> Option<Moments<'_>> {
        Some(Moments {
            model: self,
            formulas: self.formulas.as_deref()?,
        })
    }

    /// What the shock u is under a measure.
    pub fn shock_terms(&self, point: &[f64], measure: Measure) -> ShockTerms {
        ShockTerms::new(&self.equations, point, measure)
    }

    /// How many of the first returns the mean conditions on.
    pub fn conditioning(&self) -> usize {
        self.equations.mean.longest_ar_lag()
    }

    /// The fewest returns that it can be fitted to: two for each free parameter, and at least 20,
    /// after those that are conditioned on.
    pub fn min_returns(&self) -> usize {
        self.conditioning() + (2 * self.parameters().free().count()).max(20)
    }

    /// The numbers that each draw holds: its parameters, and its state if that is a long one.
    pub fn draw_width(&self) -> usize {
        const SHORT: usize = 100;
        let state = self.typical_state(&self.parameters().guess(), None, 0.0, Day::new(0.0, 1));
        self.parameters().len() + if state.len() > SHORT { state.len() } else { 0 }
    }

    /// s of the `str` and `pnp` variances.
    pub fn scale(&self) -> Option<f64> {
        let has_scale = self.spec.is(VarianceKind::has_scale);
        has_scale.then(|| self.spec.scale.unwrap_or(self.context().sd()))
    }

    /// Whether anything but the parameters' own bounds may restrict the prior.
    pub fn is_restricted(&self) -> bool {
        // An EWMA's one weight is within its range wherever its `decay` is.
        let has_ties =
            self.parameters().has_unit_root() && self.spec.kind() != Some(VarianceKind::Ewma);
        self.spec.stationary
            || has_ties
            || self
                .formulas
                .as_ref()
                .is_none_or(|formulas| formulas.is_restricted())
    }

    /// Whether a point belongs to the model, whatever the prior.
    pub fn is_admissible(&self, point: &[f64]) -> bool {
        self.parameters().is_admissible(point) && self.kernels.is_allowed(point)
    }

    /// Whether a point lies in the region that the prior is restricted to.
    pub fn is_allowed(&self, point: &[f64]) -> bool {
        self.is_admissible(point)
            && self.is_stationary_if_asked(point)
            && self.relabelled(point).is_none()
    }

    fn is_stationary_if_asked(&self, point: &[f64]) -> bool {
        let restriction = self.moments().filter(|_| self.spec.stationary);
        restriction.is_none_or(|moments| moments.is_stationary(point, Measure::P))
    }

    /// The same point with its regimes in order of their variances. `None` if they are so already, or
    /// if fixed values tell them apart.
    pub fn relabelled(&self, point: &[f64]) -> Option<Vec<f64>> {
        let relabelled = self.formulas.as_ref()?.relabelled(point)?;
        let keeps = |parameter: &ModelParameter| match parameter.status {
            Status::Fixed(value) => relabelled[parameter.slot.index()] == value,
            Status::Free(_) | Status::Implied => true,
        };
        self.parameters().iter().all(keeps).then_some(relabelled)
    }

    /// Whether calls are finite. On log returns, tails without an exponential moment make them infinite.
    pub fn has_finite_calls(&self, point: &[f64]) -> bool {
        self.context().returns == ReturnKind::Simple || self.shocks().has_exponential_moments(point)
    }

    /// Points that the model's form makes likely to lie near other modes than the one at `point`.
    /// Most models have none. They may move fixed parameters, which a search leaves as they are.
    pub fn mirror_images(&self, point: &[f64]) -> Vec<Vec<f64>> {
        let guess = self.parameters().guess();
        let mut images = (self.formulas.as_ref())
            .map_or(Vec::new(), |formulas| formulas.mirror_images(point, &guess));
        images.extend(self.equations.mean.common_factors(point));
        images
    }

    /// The slot of omega, if that is the variance of every day.
    fn constant_variance(&self) -> Option<Slot> {
        let omega = self.parameters().first(Role::Intercept);
        omega.filter(|_| self.spec.is_homoskedastic())
    }

    /// The state before `day`, with that day's variance or the last return set by hand. Without a
    /// `filtered` state, earlier variances are the first and earlier returns 0.
    pub fn stated_state(
        &self,
        point: &[f64],
        filtered: Option<&[f64]>,
        first_variance: Option<f64>,
        last_return: Option<f64>,
        day: Day,
    ) -> Vec<f64> {
        let omega = self.constant_variance();
        let earlier_variance = first_variance.unwrap_or(omega.map_or(1.0, |omega| point[omega]));
        let stated = StatedState {
            filtered,
            earlier_variance,
            first_variance,
            last_return,
        };
        self.kernels
            .stated_state(&self.equations, point, stated, day)
    }

    /// The variance of the `day` that follows a state.
    pub fn next_variance(&self, point: &[f64], state: &[f64], day: Day) -> f64 {
        self.kernels
            .next_variance(&self.equations, point, state, day)
    }

    /// A return under P for each span of calendar days, of which there is at least one. The first has
    /// the variance `first_variance`, or else a typical one, and follows `last_return`. An explosive
    /// model may give values that are not finite.
    pub fn simulate_returns(
        &self,
        point: &[f64],
        first_variance: Option<f64>,
        last_return: f64,
        calendar_days: &[u32],
        rng: &mut ChaCha8Rng,
    ) -> Vec<f64> {
        let context = self.context();
        let days = Vec::from_iter(
            calendar_days
                .iter()
                .map(|&span| Day::new(context.rate, span)),
        );
        let state = self.typical_state(point, first_variance, last_return, days[0]);
        self.kernels
            .simulate(&self.equations, point, &state, &days, rng)
    }

    /// A state without data, before a `day` that has the `first_variance` or else a typical one.
    pub(super) fn typical_state(
        &self,
        point: &[f64],
        first_variance: Option<f64>,
        last_return: f64,
        day: Day,
    ) -> Vec<f64> {
        let typical = || {
            self.moments()
                .map_or(self.context().sd().powi(2), |moments| {
                    moments.typical_variance(point)
                })
        };
        let stated = StatedState {
            filtered: None,
            earlier_variance: first_variance.unwrap_or_else(typical),
            first_variance,
            last_return: Some(last_return),
        };
        self.kernels
            .stated_state(&self.equations, point, stated, day)
    }
}

impl Process for DiscreteModel {
    fn simulate(&self, simulator: &Simulator, group: usize, pairs: usize, seed: LaneSeed) -> Ends {
        self.kernels
            .paths(&self.equations, simulator, group, pairs, seed)
    }

    /// Under a constant variance, every day's standard deviation is higher.
    fn raised(&self, scenarios: &Scenarios, day: Day, step: f64) -> Scenarios {
        let constant = self.constant_variance();
        let Scenarios {
            mut points,
            mut states,
        } = scenarios.clone();
        let mut point = points.point(0);
        let mut state = states.point(0);
        for index in 0..scenarios.len() {
            points.read(index, &mut point);
            states.read(index, &mut state);
            let factor = (1.0 + step / self.next_variance(&point, &state, day).sqrt()).powi(2);
            states.write(
                index,
                &self
                    .kernels
                    .scaled_state(&self.equations, &point, &state, factor),
            );
            if let Some(omega) = constant {
                points.set(index, omega.index(), point[omega.index()] * factor);
            }
        }
        Scenarios { points, states }
    }
}
