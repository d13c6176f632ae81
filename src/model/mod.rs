//! A model of returns: a mean, a variance and an error distribution, with priors on their parameters.
//!
//! Returns y, rates r and variances h are in percent per period. m is the conditional mean,
//! u = y - m the shock, and z = u / √h. A *point* holds one value for each [`Slot`].

mod description;
mod draws;
mod expectation;
mod filter;
mod forecast;
mod heston;
mod law;
mod log_factors;
mod long_run;
mod marginal;
mod mean;
mod news;
mod parameter;
mod predictive;
mod prior;
mod recursion;
mod rescale;
mod shocks;
mod simulate;
mod spec;
mod starts;
mod subject;
mod ties;
mod variance;

pub use draws::Draws;
pub use expectation::Accuracy;
pub(crate) use expectation::Measure;
pub(crate) use filter::{Sample, Scenarios};
#[cfg(test)]
pub(crate) use heston::tests::any_case as any_heston_case;
pub(crate) use heston::{
    Diffusion, Discretisation, Euler, Heston, HestonSpec, QuadraticExponential, Scheme,
};
pub(crate) use law::{Law, LogDensity};
pub(crate) use news::{AnyNews, Kernel, News};
pub(crate) use parameter::{Interval, Parameter, PriorSpec, Role, Slot};
pub(crate) use predictive::{Predictor, ReturnLaw};
pub(crate) use prior::{Family, Prior};
pub(crate) use recursion::{Day, Lags, Recursion};
pub(crate) use shocks::{Drift, ShockSource};
pub(crate) use spec::{
    Context, ErrorLaw, InMean, MeanSpec, ModelSpec, SpecError, Start, VarianceKind,
};
pub(crate) use subject::Subject;
pub(crate) use ties::{Degeneracy, zero_share};

use crate::data::ReturnKind;
use crate::numerics::{Packs, Real};
use mean::Mean;
use parameter::Declarations;
use variance::Variance;

/// A [`ModelSpec`] checked against its data, with every default filled in.
#[derive(Debug, Clone)]
pub(crate) struct Model {
    mean: Mean,
    variance: Variance,
    law: Law,
    parameters: Vec<Parameter>,
    spec: ModelSpec,
    context: Context,
}

impl Model {
    pub fn new(spec: &ModelSpec, context: Context) -> Result<Self, SpecError> {
        spec.check(&context)?;
        let mut declarations = Declarations::new(spec, &context);
        let mean = Mean::declare(&spec.mean, &mut declarations);
        let variance = Variance::declare(spec, &mut declarations);
        let law = Law::declare(spec.errors, &mut declarations);
        let parameters = declarations.finish(spec, variance.implied_slot())?;
        let model = Self { mean, variance, law, parameters, spec: spec.clone(), context };
        model.check_fixed_values()?;
        Ok(model)
    }

    fn check_fixed_values(&self) -> Result<(), SpecError> {
        let first_free = self.free_parameters().next();
        if let (Some((parameter, _)), None) = (first_free, self.context.sample) {
            return Err(SpecError::new(
                "priors",
                format!(
                    "`{}` is not fixed, and there are no data to estimate it from",
                    parameter.name
                ),
                "give `file` in [data], or fix every parameter with a bare number",
            ));
        }
        match self.fixed_point() {
            Some(point) if !self.is_admissible(&point) => Err(SpecError::new(
                "priors",
                "the alphas and betas of this integrated model sum to more than 1",
                "lower them, so that the implied `beta` is not negative",
            )),
            Some(point) if !self.is_allowed(&point) => Err(SpecError::new(
                "stationary",
                "the fixed parameters are not stationary",
                "remove `stationary = true`, or lower the persistence",
            )),
            _ => Ok(()),
        }
    }

    pub fn spec(&self) -> &ModelSpec {
        &self.spec
    }

    #[inline]
    pub fn law(&self) -> Law {
        self.law
    }

    #[inline]
    pub fn return_kind(&self) -> ReturnKind {
        self.context.returns
    }

    /// r: the risk-free return net of dividends, in percent per period.
    #[inline]
    pub fn rate(&self) -> f64 {
        self.context.rate
    }

    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    pub fn parameter(&self, name: &str) -> Option<&Parameter> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }

    /// The parameters that are estimated, with their priors.
    pub fn free_parameters(&self) -> impl Iterator<Item = (&Parameter, &Prior)> {
        self.parameters.iter().filter_map(|parameter| match &parameter.role {
            Role::Free(prior) => Some((parameter, prior)),
            Role::Fixed(_) | Role::Implied => None,
        })
    }

    /// Whether the data decide this parameter: it is free, or implied by some that are.
    pub fn varies(&self, parameter: &Parameter) -> bool {
        let Role::Implied = parameter.role else { return matches!(parameter.role, Role::Free(_)) };
        let guess = self.guess();
        let moves_it = |(free, _): (&Parameter, _)| {
            let mut moved = guess.clone();
            moved[free.slot.index()] += 1.0 + free.spread;
            self.complete(&mut moved);
            moved[parameter.slot.index()] != guess[parameter.slot.index()]
        };
        self.free_parameters().any(moves_it)
    }

    /// The point with the fixed parameters at their values and the free ones at a first guess.
    pub fn guess(&self) -> Vec<f64> {
        let mut point = vec![0.0; self.parameters.len() + 1];
        for parameter in &self.parameters {
            point[parameter.slot.index()] = match parameter.role {
                Role::Fixed(value) => value,
                Role::Free(_) | Role::Implied => parameter.guess,
            };
        }
        self.complete(&mut point);
        point
    }

    /// The model's only point, if every parameter is fixed.
    pub fn fixed_point(&self) -> Option<Vec<f64>> {
        self.free_parameters().next().is_none().then(|| self.guess())
    }

    /// Sets the parameter that the others imply, if there is one.
    #[inline(always)]
    pub fn complete<R: Real>(&self, point: &mut [R]) {
        self.variance.complete(point);
    }

    /// Whether anything but the parameters' own bounds restricts the prior.
    pub fn is_restricted(&self) -> bool {
        self.spec.stationary || self.is_integrated()
    }

    /// Whether an implied parameter is within its domain.
    pub fn is_admissible(&self, point: &[f64]) -> bool {
        self.variance.is_admissible(point)
    }

    /// Whether the point lies in the region that the prior is restricted to.
    pub fn is_allowed(&self, point: &[f64]) -> bool {
        self.is_admissible(point)
            && (!self.spec.stationary || self.is_stationary(point, Measure::P))
    }

    /// Whether the parameter is one of the mean's, which are declared before the variance's.
    pub fn is_of_mean(&self, parameter: &Parameter) -> bool {
        parameter.slot.index() < self.variance.omega.index()
    }

    /// How many of the first returns the mean conditions on.
    pub fn conditioning(&self) -> usize {
        self.mean.longest_ar_lag()
    }

    /// Whether the model says that it has a unit root, whatever its parameters.
    pub fn is_integrated(&self) -> bool {
        self.variance.implied_slot().is_some()
    }

    /// Whether the variance never changes.
    pub fn is_homoskedastic(&self) -> bool {
        self.spec.variance == VarianceKind::Constant
    }

    /// s of the `str` and `pnp` variances.
    pub fn scale(&self) -> Option<f64> {
        self.spec.variance.has_scale().then(|| self.spec.scale.unwrap_or(self.context.sd()))
    }

    /// Each draw as a point.
    pub fn points(&self, draws: &Draws) -> Packs {
        let mut points = Packs::repeat(&self.guess(), draws.total());
        for parameter in &self.parameters {
            for (index, &value) in draws.values(&parameter.name).into_iter().flatten().enumerate() {
                points.set(index, parameter.slot.index(), value);
            }
        }
        points
    }

    /// The next variance after a shock `u`, with today's and all earlier variances at `variance`
    /// and all earlier shocks of the same size: Engle and Ng's news impact curve.
    pub fn news_impact(&self, point: &[f64], variance: f64, u: f64) -> f64 {
        self.variance.news_impact(point, variance, u)
    }
}

#[cfg(test)]
mod tests;
