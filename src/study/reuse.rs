//! An earlier run's draws in the place of sampling.

use serde_json::Value;

use super::files::absolute;
use super::plan::{Plan, StoredPosterior};
use super::resolved::model_keys;
use crate::config::{Config, Fault, Keys, ModelKeys, NamedSpec, Valid};
use crate::data::{Series, fingerprint};
use crate::error::{Error, InputError, Result};
use crate::family::ReturnModel;
use crate::inference::Estimator;
use crate::model::PriorSpec;
use crate::store::{FittedSample, Input, StoredRun};
use crate::warning::Warning;

const KEY: &str = "sampler.reuse";

/// A stored run whose returns begin those of the new study.
pub(super) struct Reuse {
    run: StoredRun,
    keys: Keys,
    results: Value,
    /// Models are built on this sample, so that their default priors and scales are the stored ones.
    pub fit: FittedSample,
}

impl Reuse {
    /// The run that the config names, if it names one.
    pub fn open(config: &Config, keys: &Keys, series: Option<&Series>) -> Result<Option<Self>> {
        let Some(folder) = keys
            .sampler
            .as_ref()
            .and_then(|sampler| sampler.reuse.as_ref())
        else {
            return Ok(None);
        };
        let refuse = |cause: String, cure| Err(config.locate(Fault::new(KEY, cause, cure)).into());
        let run = StoredRun::open(&config.resolve_path(KEY, folder))?;
        let stored = run.config()?;
        let stored = stored.keys().map_err(|fault| stored.locate(fault))?;
        let Some(fit) = run
            .record
            .fit
            .clone()
            .filter(|_| !run.record.draws.is_empty())
        else {
            return refuse(
                "the stored run has no draws".into(),
                "run its config.toml instead",
            );
        };
        let kind = |keys: &Keys| {
            keys.data
                .as_ref()
                .and_then(|data| data.returns)
                .unwrap_or_default()
        };
        if kind(keys) != kind(&stored) || !series.is_some_and(|series| fit.begins(&series.returns))
        {
            return refuse(
                format!(
                    "the data do not begin with the {} returns that the draws were sampled on",
                    fit.returns
                ),
                "only append new rows, and keep `from`, `column` and `returns`; or sample again",
            );
        }
        Ok(Some(Self {
            results: run.results()?,
            run,
            keys: stored,
            fit,
        }))
    }

    /// A prior that a model leaves to its default is the stored one, whatever the default is now.
    pub fn lend_priors(&self, specs: &mut [NamedSpec]) {
        for stored in self.keys.models().into_iter().flatten() {
            let own = specs
                .iter_mut()
                .find(|own| own.name == stored.name)
                .map(|own| &mut own.spec);
            if let Some(own) = own.filter(|own| own.to_string() == stored.spec.to_string()) {
                let priors = stored.spec.priors.into_iter();
                for (name, prior) in
                    priors.filter(|(_, prior)| !matches!(prior, PriorSpec::Fixed(_)))
                {
                    own.priors.entry(name).or_insert(prior);
                }
            }
        }
    }

    /// Gives each model with the `bayes` estimator its stored draws.
    pub fn lend_draws(self, config: &Config, plan: &mut Plan) -> Result<Input> {
        let mut fingerprints = Vec::new();
        let all_keys = Vec::from_iter(plan.models.iter().map(|planned| model_keys(plan, planned)));
        for (planned, keys) in plan.models.iter_mut().zip(all_keys) {
            if !planned.uses(Estimator::Bayes) {
                continue;
            }
            let located = |fault: Fault| Error::from(config.locate(planned.own(fault)));
            self.check_model(&keys)
                .and_then(|()| self.check_rate(&*planned.model))
                .map_err(located)?;
            if self.failed_to_fit(&planned.name) {
                let cure = "remove it, or mend it and sample again";
                planned.stored = Some(Err(InputError::new(
                    "the stored run could not fit it",
                    cure,
                )));
                continue;
            }
            let draws = self.run.draws(&planned.name)?.filter(|draws| {
                planned
                    .model
                    .free_names()
                    .into_iter()
                    .all(|name| draws.values(name).is_some())
            });
            let draws = draws.ok_or_else(|| located(self.no_draws()))?;
            fingerprints.push(&self.run.record.draws[&planned.name]);
            let evidence = self.run.evidence(&planned.name, &self.results);
            planned.stored = Some(Ok(StoredPosterior {
                draws,
                returns: self.fit.returns,
                evidence,
            }));
        }
        let warnings = self.warnings(plan);
        plan.warnings.extend(warnings);
        Ok(Input {
            path: Some(absolute(&self.run.folder)?),
            sha256: fingerprint(fingerprints),
        })
    }

    /// Whether the stored run was to sample this model, and has no draws of it.
    fn failed_to_fit(&self, name: &str) -> bool {
        let stored = self
            .keys
            .model
            .iter()
            .flatten()
            .find(|stored| stored.name.as_deref() == Some(name));
        let estimators = stored.and_then(|stored| stored.estimators.as_ref());
        estimators.is_some_and(|all| all.contains(&Estimator::Bayes))
            && !self.run.record.draws.contains_key(name)
    }

    fn no_draws(&self) -> Fault {
        let names: Vec<&str> = self.run.record.draws.keys().map(String::as_str).collect();
        let cure = format!("it has draws for {}", names.join(", "));
        Fault::new("name", "the stored run has no draws for this model", cure)
    }

    fn check_model(&self, keys: &ModelKeys) -> Valid<()> {
        let mut stored = self.keys.model.iter().flatten();
        let stored = stored
            .find(|stored| stored.name == keys.name)
            .ok_or_else(|| self.no_draws())?;
        keys.difference_from(stored).map_or(Ok(()), Err)
    }

    /// Refuses another rate for a mean that holds it, since the posterior then depends on it.
    fn check_rate(&self, model: &dyn ReturnModel) -> Valid<()> {
        // The stored keys do not hold a rate that a file gave.
        let rate = self.results["market"]["rate"].as_f64();
        let market = self
            .keys
            .market
            .clone()
            .unwrap_or_default()
            .market(None, rate)?;
        if model.holds_rate() && market.period_rate(model.context().returns) != model.context().rate
        {
            return Err(Fault::new(
                "mean",
                "this mean holds the rate, and the stored draws are for another",
                "keep the stored `rate`, `dividend_yield` and `days_per_year`, or sample again",
            ));
        }
        Ok(())
    }

    fn warnings(&self, plan: &Plan) -> Vec<Warning> {
        let Some(series) = &plan.series else {
            return Vec::new();
        };
        let fitted = self.fit.returns;
        let added = series.returns.len() - self.fit.returns;
        let mut warnings = Vec::new();
        if added > 0 {
            let message = format!(
                "the draws were sampled on the first {fitted} returns; the {added} since then update each draw's variance and the models' probabilities, but not the posteriors"
            );
            warnings.push(Warning::new("reused-draws", message));
        }
        let spot = plan.market.spot;
        if let Some(last) = series.summary.spot()
            && self.fit.last_price == Some(spot)
            && last != spot
        {
            let message = format!(
                "the spot, {spot}, is the stored run's last price, and the data now end at {last}; remove `market.spot` to follow them"
            );
            warnings.push(Warning::new("stale-spot", message));
        }
        warnings
    }
}
