//! The points of a fit that can be simulated, and the states that they start from.

use super::marginals::Marginals;
use super::model_study::{Fit, ModelStudy};
use super::results::{Estimator, PricingMethod};
use crate::error::{Error, InputError, Result};
use crate::model::{Day, Scenarios};
use crate::numerics::Packs;

/// A finite horizon needs no stationarity, so its scenarios are spaced over all the draws.
const PHYSICAL_DRAWS: usize = 2048;

impl ModelStudy<'_> {
    fn refusal(&self, cause: &str, cure: &str) -> Error {
        InputError::new(format!("model `{}` cannot be priced: {cause}", self.planned.name), cure)
            .into()
    }

    pub fn priced_points(&self, fit: &Fit, marginals: &Marginals) -> Result<Packs> {
        Ok(fit.points.select(&self.priced_indices(fit, marginals)?))
    }

    /// Those that forecasts under P run from.
    pub fn physical_scenarios(&self, fit: &Fit, first_day: Day) -> Result<Scenarios> {
        self.scenarios(fit.points.spaced(PHYSICAL_DRAWS), fit.estimator, first_day)
    }

    /// Those of the priced points, and the physical ones, from one pass through the data.
    pub fn priced_and_physical_scenarios(
        &self,
        fit: &Fit,
        marginals: &Marginals,
        first_day: Day,
    ) -> Result<(Scenarios, Scenarios)> {
        let priced = self.priced_indices(fit, marginals)?;
        let all = self.with_states(fit.points.clone(), fit.estimator, first_day)?;
        let physical = all.spread_over(all.len().min(PHYSICAL_DRAWS));
        Ok((self.sound(all.select(&priced))?, self.sound(physical)?))
    }

    /// Those of the points that have a state to start from.
    pub fn scenarios(
        &self,
        points: Packs,
        estimator: Estimator,
        first_day: Day,
    ) -> Result<Scenarios> {
        self.sound(self.with_states(points, estimator, first_day)?)
    }

    /// A posterior's draws that are stationary under Q. A point, or an integrated model, is priced as it is.
    fn priced_indices(&self, fit: &Fit, marginals: &Marginals) -> Result<Vec<usize>> {
        let model = &self.planned.model;
        let indices = match fit.estimator == Estimator::Bayes && !model.is_integrated() {
            true => marginals.q.stationary.clone(),
            false => (0..fit.points.len()).collect(),
        };
        if indices.is_empty() {
            let cure = "let the priors reach a persistence below 1, set `stationary = true`, or use an integrated variance";
            return Err(self.refusal("no draw is stationary under Q", cure));
        }
        let has_paths =
            self.planned.methods.contains(&PricingMethod::Paths) || self.plan.quotes.is_some();
        let has_finite_calls = fit.points.map(|point| model.has_finite_calls(point));
        if has_paths && !indices.iter().all(|&index| has_finite_calls[index]) {
            let cause = "on log returns, a GED of shape 1 or less makes calls infinite";
            let cure =
                "set `returns = \"simple\"` in [data], or give `shape` a prior with `lower = 1`";
            return Err(self.refusal(cause, cure));
        }
        Ok(indices)
    }

    /// Each point with its own state after the data, or with the state that the config gives.
    fn with_states(
        &self,
        points: Packs,
        estimator: Estimator,
        first_day: Day,
    ) -> Result<Scenarios> {
        let point = points.point(0);
        self.observer.begin("filtering", points.groups().len() as u64);
        let filtered =
            self.sample.as_ref().map(|sample| sample.filter(points, self.observer)).transpose()?;
        let state = match filtered {
            Some(scenarios) if estimator != Estimator::Fixed => return Ok(scenarios),
            filtered => filtered.map(|scenarios| scenarios.states.point(0)),
        };
        let (model, pricing) = (&self.planned.model, self.plan.pricing.as_ref());
        let variance = pricing.and_then(|pricing| pricing.first_variance);
        let last_return = pricing.and_then(|pricing| pricing.last_return);
        Ok(model.stated_scenario(&point, state.as_deref(), variance, last_return, first_day))
    }

    fn sound(&self, scenarios: Scenarios) -> Result<Scenarios> {
        let is_sound = scenarios.have_finite_states();
        let sound: Vec<usize> = (0..scenarios.len()).filter(|&index| is_sound[index]).collect();
        match sound.len() {
            0 => Err(self.refusal(
                "its variance overflows or turns negative on these returns",
                "check that the parameters are for returns in percent",
            )),
            count if count == scenarios.len() => Ok(scenarios),
            _ => Ok(scenarios.select(&sound)),
        }
    }
}
