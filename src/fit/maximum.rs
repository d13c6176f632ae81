//! The figures and warnings of a maximum-likelihood fit.

use indexmap::IndexMap;

use super::Fit;
use crate::error::Result;
use crate::inference::{Maximum, ParameterEstimate, maximise_likelihood};
use crate::model::{Measure, ModelWithData};
use crate::progress::Observer;
use crate::results::{MarginalVariances, Mle, MleParameter, SpecificationTests};
use crate::warning::Warning;

/// Akaike's and Schwarz's criteria, for a maximum on this sample.
pub(crate) fn criteria(sample: &ModelWithData, log_likelihood: f64) -> (f64, f64) {
    let k = sample.model.parameters().free().count() as f64;
    let n = sample.returns().len() as f64;
    (
        2.0 * (k - log_likelihood),
        k * libm::log(n) - 2.0 * log_likelihood,
    )
}

/// The maximum on the returns after the first `common`, on which models are compared. With a realized
/// measure, it is the returns' part of the joint maximum.
pub(crate) fn common_log_likelihood(
    fit: &Fit,
    common: usize,
    observer: &dyn Observer,
) -> Result<Option<f64>> {
    let (Some(maximum), Some(model), Some(history)) =
        (fit.maximum(), fit.model.discrete(), fit.history())
    else {
        return Ok(None);
    };
    let data = ModelWithData::conditioned(model, history, common.max(model.conditioning()));
    if model.spec().measure().is_some() {
        return Ok(Some(data.of_returns_alone().log_likelihood(&maximum.point)));
    }
    if common <= model.conditioning() {
        return Ok(Some(maximum.log_likelihood));
    }
    let found = maximise_likelihood(&data, Some(&maximum.point), observer)?;
    Ok(found.map(|found| found.log_likelihood))
}

pub(super) fn parameters(maximum: &Maximum) -> IndexMap<String, MleParameter> {
    let row = |each: &ParameterEstimate| {
        let figures = MleParameter {
            estimate: each.value,
            se_hessian: each.se_hessian,
            se_opg: each.se_opg,
            se_robust: each.se_robust,
            on_bound: each.on_bound,
        };
        (each.name.clone(), figures)
    };
    maximum.estimates.iter().map(row).collect()
}

pub(crate) fn figures(
    sample: &ModelWithData,
    maximum: &Maximum,
    marginal_variance: MarginalVariances,
    tests: Option<SpecificationTests>,
) -> Mle {
    let (aic, bic) = criteria(sample, maximum.log_likelihood);
    Mle {
        converged: maximum.converged,
        log_likelihood: maximum.log_likelihood,
        observations: sample.returns().len(),
        aic,
        bic,
        parameters: parameters(maximum),
        persistence: sample.model.moments().map_or(0.0, |moments| {
            moments.persistence(&maximum.point, Measure::P)
        }),
        marginal_variance,
        tests,
    }
}

/// The warnings of a maximum, or of a search that found none.
pub(crate) fn warnings(maximum: Option<&Maximum>) -> Vec<Warning> {
    let Some(maximum) = maximum else {
        let message = "no starting point has a positive likelihood, so there is no maximum-likelihood fit; check that the fixed values are for returns in percent";
        return vec![Warning::new("mle-failed", message)];
    };
    let list = |test: fn(&ParameterEstimate) -> bool, show: fn(&ParameterEstimate) -> String| {
        let those: Vec<String> = maximum
            .estimates
            .iter()
            .filter(|e| test(e))
            .map(show)
            .collect();
        (!those.is_empty()).then(|| those.join(", "))
    };
    let unsettled = (!maximum.converged).then(|| {
        let message = "the likelihood was still rising where the search ended, so the estimates are not a maximum; fix a weakly identified parameter, or rely on the posterior";
        Warning::new("mle-not-converged", message)
    });
    let bounded = list(|e| e.on_bound, |e| format!("{} = {}", e.name, e.value)).map(|those| {
        let message = format!(
            "the likelihood is highest on a bound, at {those}; there is no standard error there, and the others take it as fixed"
        );
        Warning::new("mle-on-bound", message)
    });
    let flat = list(|e| !e.on_bound && [e.se_hessian, e.se_opg, e.se_robust].contains(&None), |e| e.name.clone()).map(|those| {
        let message = format!(
            "the likelihood is flat in {those} at its maximum, so standard errors are missing; fix a parameter, or use a simpler model"
        );
        Warning::new("mle-unidentified", message)
    });
    [unsettled, bounded, flat].into_iter().flatten().collect()
}
