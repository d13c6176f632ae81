//! Which pricing methods each model gets.

use super::Plan;
use crate::config::{Fault, Valid};
use crate::data::ReturnKind;
use crate::model::{ErrorLaw, MeanSpec, Model, VarianceKind};
use crate::pricing::PricingMethod::{self, BlackScholesHistorical, ClosedForm, Paths};

const KEY: &str = "pricing.methods";

/// Gives each model those of the listed methods that it has, or else its default.
pub(super) fn assign(plan: &mut Plan) -> Valid<()> {
    let Some(pricing) = &plan.pricing else { return Ok(()) };
    let listed = pricing.methods.as_deref();
    let is_listed = |method: PricingMethod| listed.is_some_and(|listed| listed.contains(&method));
    if is_listed(BlackScholesHistorical) && plan.series.is_none() {
        let cause =
            "\"black-scholes-historical\" takes its volatility from data, and there are none";
        return Err(Fault::new(KEY, cause, "give `file` in [data], or remove the method"));
    }
    for heston in &mut plan.hestons {
        heston.methods = listed.unwrap_or(&[ClosedForm]).to_vec();
    }
    let none_has_it = plan.hestons.is_empty()
        && plan.models.iter().all(|planned| why_no_closed_form(&planned.model).is_some());
    for planned in &mut plan.models {
        let obstacle = why_no_closed_form(&planned.model);
        let mut methods = listed.unwrap_or(&[ClosedForm, Paths]).to_vec();
        methods.retain(|&method| method != ClosedForm || obstacle.is_none());
        if let Some(why) = obstacle
            && (methods.is_empty() || none_has_it && is_listed(ClosedForm))
        {
            let cause = format!("{} has no closed form: {why}", planned.name);
            return Err(Fault::new(KEY, cause, "use \"paths\", or remove `methods`"));
        }
        if listed.is_none() {
            methods.truncate(1);
        }
        planned.methods = methods;
    }
    Ok(())
}

fn why_no_closed_form(model: &Model) -> Option<&'static str> {
    let spec = model.spec();
    let is_affine = spec.variance == VarianceKind::HestonNandi;
    let obstacles = [
        (
            !is_affine && !model.is_homoskedastic(),
            "its variance is neither \"heston-nandi\" nor \"constant\"",
        ),
        (model.return_kind() != ReturnKind::Log, "its returns are not log returns"),
        (
            is_affine && spec.mean != MeanSpec::HestonNandi { ma: Vec::new() },
            "its mean is not \"heston-nandi\" without MA lags",
        ),
        (spec.errors != ErrorLaw::Normal, "its errors are not normal"),
        (spec.calendar, "it has a calendar effect"),
    ];
    obstacles.into_iter().find_map(|(applies, why)| applies.then_some(why))
}
