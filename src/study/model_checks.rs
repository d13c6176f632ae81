//! `[checks]` on one fit: its prior, its predictive series and its sensitivity to the prior.

use indexmap::IndexMap;

use super::findings::{Findings, Stage};
use crate::config::CheckSettings;
use crate::error::Result;
use crate::fit::replications::{self, Replicator};
use crate::fit::{Fit, sensitivity};
use crate::model::History;
use crate::progress::Observer;
use crate::results::{Checks, PriceSensitivity, Summary};

/// Adds the checks of a fit, whose prices have this sensitivity, with their warnings.
pub(super) fn add(
    settings: CheckSettings,
    fit: &Fit,
    price_sensitivity: Vec<PriceSensitivity>,
    findings: &mut Findings,
    observer: &dyn Observer,
) -> Result<()> {
    let mut checks = Checks {
        estimator: fit.estimator(),
        prior: IndexMap::new(),
        prior_predictive: None,
        posterior_predictive: None,
        sensitivity: IndexMap::new(),
        price_sensitivity,
    };
    if let Some((count, history)) = settings.replications.zip(fit.history()) {
        if fit.is_posterior() {
            let outcome = add_prior(fit, history, count, &mut checks, findings, observer);
            findings.spare(Stage::Check, outcome)?;
        }
        let fitted = Replicator::of_points(&fit.model, history, &fit.points, count, &fit.streams);
        let predictive = fitted.checks(observer)?;
        findings.warn(replications::warning(&predictive));
        checks.posterior_predictive = Some(predictive);
    }
    if settings.sensitivity {
        checks.sensitivity = sensitivity::of_parameters(fit, observer)?;
        findings.warn(sensitivity::parameter_warning(&checks.sensitivity));
    }
    findings.results.checks = Some(checks);
    Ok(())
}

fn add_prior(
    fit: &Fit,
    history: History,
    count: usize,
    checks: &mut Checks,
    findings: &mut Findings,
    observer: &dyn Observer,
) -> Result<()> {
    let prior = Replicator::of_prior(&fit.model, history, count, &fit.streams, observer)?;
    checks.prior_predictive = Some(prior.checks(observer)?);
    if let Some(draws) = prior.draws() {
        let summarise = |name: &String| {
            Some((
                name.clone(),
                Summary::of(&mut draws.values(name)?.to_vec())?,
            ))
        };
        checks.prior = draws.names().iter().filter_map(summarise).collect();
        findings.plot_data.prior_draws = Some(draws);
    }
    Ok(())
}
