//! A fit's estimates and warnings by whichever estimator made it. Nothing here simulates.

use indexmap::IndexMap;

use super::{Estimate, Fit, indirect, marginals, maximum, posterior, sensitivity, update};
use crate::results::{FitSummary, ParameterFigures, ParameterSummary};
use crate::warning::Warning;

/// `posterior` summarises the fit's draws, if it has any.
pub(crate) fn summary(fit: &Fit, posterior: &IndexMap<String, ParameterSummary>) -> FitSummary {
    let parameters = match &fit.estimate {
        Estimate::Maximum(found) => rows(maximum::parameters(found), ParameterFigures::Mle),
        Estimate::Indirect(found) => rows(indirect::parameters(found), ParameterFigures::Indirect),
        _ => rows(posterior.clone(), ParameterFigures::Posterior),
    };
    let data = fit.data();
    let criteria = (data.as_ref().zip(fit.maximum()))
        .map(|(data, found)| maximum::criteria(data, found.log_likelihood));
    let modelled = data.as_ref().map(|data| data.returns());
    let returns = modelled.or(fit.history().map(|history| history.returns));
    let moments = fit.model.discrete().and_then(|model| model.moments());
    FitSummary {
        description: fit.model.spec().to_string(),
        estimator: fit.estimator(),
        observations: returns.map_or(0, <[f64]>::len),
        periods_per_year: fit.model.context().periods_per_year,
        parameters,
        fixed: fit.model.fixed_values(),
        persistence: moments.and_then(|moments| posterior::persistence(moments, &fit.points)),
        log_likelihood: log_likelihood(fit),
        aic: criteria.map(|(aic, _)| aic),
        bic: criteria.map(|(_, bic)| bic),
        sampler: posterior::sampler_report(fit),
        effective_share: match &fit.estimate {
            Estimate::Reweighted(reweighted) => Some(update::effective_share_of(reweighted)),
            _ => None,
        },
    }
}

fn rows<T>(
    rows: IndexMap<String, T>,
    figures: fn(T) -> ParameterFigures,
) -> IndexMap<String, ParameterFigures> {
    rows.into_iter()
        .map(|(name, row)| (name, figures(row)))
        .collect()
}

/// The log-likelihood at a maximum or at fixed parameters, if the returns are possible.
pub(crate) fn log_likelihood(fit: &Fit) -> Option<f64> {
    if let Some(maximum) = fit.maximum() {
        return Some(maximum.log_likelihood);
    }
    let data = fit.data().filter(|_| !fit.is_posterior())?;
    Some(data.log_likelihood(&fit.points.point(0))).filter(|value| value.is_finite())
}

/// What to know of the estimates. `posterior` summarises the fit's draws, if it has any.
pub(crate) fn warnings(fit: &Fit, posterior: &IndexMap<String, ParameterSummary>) -> Vec<Warning> {
    let mut warnings = match (&fit.estimate, fit.model.discrete().zip(fit.draws())) {
        (Estimate::Maximum(found), _) => maximum::warnings(Some(found)),
        (Estimate::Indirect(found), _) => indirect::warnings(found),
        (_, Some((model, draws))) => {
            let sampler = posterior::sampler_report(fit);
            posterior::warnings(model.parameters(), draws, posterior, sampler.as_ref())
        }
        _ => Vec::new(),
    };
    warnings.extend(fit.check_zeros().0);
    warnings.extend(marginals::quick_warning(fit));
    warnings.extend(sensitivity::quick_warning(fit));
    warnings
}
