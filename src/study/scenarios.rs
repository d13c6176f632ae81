//! The points of a fit that can be simulated, and the states that they start from.

use super::marginals::Marginals;
use super::model_study::{Fit, ModelStudy};
use super::results::{Estimator, PricingMethod};
use crate::data::ReturnKind;
use crate::error::{Error, InputError, Result};
use crate::model::{Day, Scenarios};
use crate::numerics::Packs;

impl ModelStudy<'_> {
    fn refusal(&self, cause: &str, cure: &str) -> Error {
        InputError::new(format!("model `{}` cannot be priced: {cause}", self.planned.name), cure)
            .into()
    }

    /// A posterior's draws that are stationary under Q. A point, or an integrated model, is priced as it is.
    pub fn priced_points(&self, fit: &Fit, marginals: &Marginals) -> Result<Packs> {
        let model = &self.planned.model;
        let points = match fit.estimator == Estimator::Bayes && !model.is_integrated() {
            true => fit.points.select(&marginals.q.stationary),
            false => fit.points.clone(),
        };
        if points.len() == 0 {
            let cure = "let the priors reach a persistence below 1, set `stationary = true`, or use an integrated variance";
            return Err(self.refusal("no draw is stationary under Q", cure));
        }
        let has_log_paths = model.return_kind() == ReturnKind::Log
            && (self.planned.methods.contains(&PricingMethod::Paths) || self.plan.quotes.is_some());
        if has_log_paths
            && points.map(|point| model.law().has_exponential_moments(point)).contains(&false)
        {
            let cure =
                "set `returns = \"simple\"` in [data], or give `shape` a prior with `lower = 1`";
            return Err(
                self.refusal("on log returns, a GED of shape 1 or less makes calls infinite", cure)
            );
        }
        Ok(points)
    }

    /// Each point with its own state after the data, or with the state that the config gives.
    pub fn scenarios(
        &self,
        points: Packs,
        estimator: Estimator,
        first_day: Day,
    ) -> Result<Scenarios> {
        let point = points.point(0);
        self.observer.begin("filtering", points.groups().len() as u64);
        let filtered =
            self.sample.as_ref().map(|sample| sample.filter(points, self.observer)).transpose()?;
        let scenarios = match filtered {
            Some(scenarios) if estimator != Estimator::Fixed => scenarios,
            filtered => {
                let state = filtered.map(|scenarios| scenarios.states.point(0));
                let stated = self
                    .plan
                    .pricing
                    .as_ref()
                    .map(|pricing| (pricing.first_variance, pricing.last_return));
                let (variance, last_return) = stated.unwrap_or_default();
                self.planned.model.stated_scenario(
                    &point,
                    state.as_deref(),
                    variance,
                    last_return,
                    first_day,
                )
            }
        };
        let is_sound = scenarios.states.map(|state| state.iter().all(|x| x.is_finite()));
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
