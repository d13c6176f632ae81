//! Which pricing methods each model gets.

use super::plan::Plan;
use crate::config::{Fault, Valid};
use crate::pricing::PricingMethod::{self, BlackScholesHistorical, ClosedForm};

const KEY: &str = "pricing.methods";

/// Gives each model those of the listed methods that it has, or else its default.
pub(super) fn assign(plan: &mut Plan) -> Valid<()> {
    let Some(pricing) = &plan.pricing else {
        return Ok(());
    };
    let listed = pricing.methods.as_deref();
    let is_listed = |method: PricingMethod| listed.is_some_and(|listed| listed.contains(&method));
    if is_listed(BlackScholesHistorical) && plan.series.is_none() {
        let cause =
            "\"black-scholes-historical\" takes its volatility from data, and there are none";
        return Err(Fault::new(
            KEY,
            cause,
            "give `file` in [data], or remove the method",
        ));
    }
    let none_has_it = plan
        .models
        .iter()
        .all(|planned| planned.model.why_no_closed_form().is_some());
    for planned in &mut plan.models {
        let obstacle = planned.model.why_no_closed_form();
        let mut methods = listed.unwrap_or(&[planned.model.default_method()]).to_vec();
        methods.retain(|&method| method != ClosedForm || obstacle.is_none());
        if let Some(why) = obstacle
            && (methods.is_empty() || none_has_it && is_listed(ClosedForm))
        {
            let cause = format!("{} has no closed form: {why}", planned.name);
            return Err(Fault::new(KEY, cause, "use \"paths\", or remove `methods`"));
        }
        planned.methods = methods;
    }
    Ok(())
}
