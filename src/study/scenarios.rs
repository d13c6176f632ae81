//! The states that a fit's simulated futures start from.

use super::model_study::{Fit, ModelStudy};
use crate::error::Result;
use crate::model::{Day, Scenarios};
use crate::numerics::Packs;
use crate::pricing::Selection;
use crate::results::{Estimator, PricingMethod};

/// A finite horizon needs no stationarity, so its scenarios are spaced over all the draws.
const PHYSICAL_DRAWS: usize = 2048;

impl ModelStudy<'_> {
    /// Every scenario of a fit, and those of them that are priced.
    pub fn priced_scenarios(&self, fit: &Fit, first_day: Day) -> Result<(Scenarios, Selection)> {
        let scenarios = self.with_states(fit.points.clone(), fit.estimator, first_day)?;
        let has_paths =
            self.planned.methods.contains(&PricingMethod::Paths) || self.plan.quotes.is_some();
        let asked = self.plan.priced_draws();
        let selection = Selection::new(&self.planned.model, &scenarios, asked, has_paths)?;
        Ok((scenarios, selection))
    }

    /// Those that forecasts under P run from.
    pub fn physical_scenarios(&self, fit: &Fit, first_day: Day) -> Result<Scenarios> {
        physical(&self.with_states(fit.points.spaced(PHYSICAL_DRAWS), fit.estimator, first_day)?)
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
}

/// Some of the scenarios, evenly spaced, without any that has no state to start from.
pub(super) fn physical(all: &Scenarios) -> Result<Scenarios> {
    let spaced = all.spread_over(all.len().min(PHYSICAL_DRAWS));
    Ok(spaced.select(&spaced.with_finite_states()?))
}
