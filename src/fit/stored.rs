//! A fit's estimates as JSON, from which its model and its returns give the same fit again.

use std::sync::Arc;

use indexmap::IndexMap;
use ndarray::Array3;
use serde::{Deserialize, Serialize};

use super::evidence::own_evidence;
use super::fitted::{Known, Restored};
use super::{Estimate, Estimation, Fit, posterior, update};
use crate::data::fingerprint_values;
use crate::error::{InputError, Result};
use crate::inference::{IndirectFit, Maximum, Method, ParameterEstimate};
use crate::model::{Context, Draws, History, ModelSpec, RegressorMoments};
use crate::progress::Observer;
use crate::results::{self, SamplerReport};

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredFit {
    format: u32,
    /// The SHA-256 of the returns and then the regressors.
    history: String,
    /// The mean and standard deviation that scaled the priors, and the share of zeros that did.
    scale: Option<(f64, f64)>,
    zero_share: f64,
    /// The same of each regressor.
    regressors: Vec<RegressorMoments>,
    estimate: StoredEstimate,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum StoredEstimate {
    Fixed,
    Bayes(StoredPosterior),
    Mle {
        log_likelihood: f64,
        converged: bool,
        estimates: Vec<ParameterEstimate>,
    },
    Indirect(IndirectFit),
}

#[derive(Serialize, Deserialize)]
struct StoredPosterior {
    method: Method,
    chains: usize,
    thin: usize,
    acceptance: f64,
    /// The log marginal likelihood of the returns that were sampled on, and its error.
    evidence: Option<[f64; 2]>,
    /// Each parameter's draws as they were sampled, one chain after another.
    draws: IndexMap<String, Vec<f64>>,
    /// After an update, each draw's log weight; `None` for a draw that has become impossible.
    log_weights: Option<Vec<Option<f64>>>,
}

impl StoredFit {
    pub fn of(fit: &Fit, observer: &dyn Observer) -> Result<Self> {
        let estimate = match &fit.estimate {
            Estimate::Fixed => StoredEstimate::Fixed,
            Estimate::Maximum(maximum) => StoredEstimate::Mle {
                log_likelihood: maximum.log_likelihood,
                converged: maximum.converged,
                estimates: maximum.estimates.clone(),
            },
            Estimate::Indirect(found) => StoredEstimate::Indirect(found.clone()),
            Estimate::Reweighted(reweighted) => {
                let logs = reweighted.log_weights.iter();
                let logs = logs.map(|&log| log.is_finite().then_some(log));
                StoredEstimate::Bayes(StoredPosterior {
                    log_weights: Some(logs.collect()),
                    ..StoredPosterior::of(&reweighted.sampled, observer)?
                })
            }
            _ => StoredEstimate::Bayes(StoredPosterior::of(fit, observer)?),
        };
        let context = fit.model.context();
        Ok(Self {
            format: FORMAT,
            history: fingerprint(fit.history()),
            scale: context.sample,
            zero_share: context.zero_share,
            regressors: fit
                .model
                .spec()
                .regressors
                .iter()
                .map(|each| each.moments)
                .collect(),
            estimate,
        })
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("its keys are text")
    }

    pub fn from_json(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        let unreadable = |error: serde_json::Error| damaged(&error.to_string());
        let Header { format } = serde_json::from_str(text).map_err(unreadable)?;
        if format > FORMAT {
            let cause =
                format!("the fit is stored in format {format}, and this version reads {FORMAT}");
            return Err(InputError::new(cause, "upgrade volbayes").into());
        }
        Ok(serde_json::from_str(text).map_err(unreadable)?)
    }

    /// Gives a spec the moments that its regressors had, and returns the context that it had.
    /// `fresh` is that of its returns today.
    pub fn scale(&self, spec: &mut ModelSpec, fresh: Context) -> Result<Context> {
        for (regressor, &moments) in spec.regressors.iter_mut().zip(&self.regressors) {
            regressor.moments = moments;
        }
        let is_sound =
            self.scale.is_some_and(|(_, sd)| sd > 0.0) && (0.0..1.0).contains(&self.zero_share);
        if !is_sound {
            return Err(damaged("its scale is impossible").into());
        }
        Ok(Context {
            sample: self.scale,
            zero_share: self.zero_share,
            ..fresh
        })
    }

    /// The fit of a model that has been built at the stored [`scale`](Self::scale).
    pub fn restore(self, estimation: &Estimation) -> Result<Fit> {
        if self.history != fingerprint(estimation.history) {
            let cause = "these are not the returns that the stored fit was made from";
            return Err(
                InputError::new(cause, "restore it with its own, and then update it").into(),
            );
        }
        let model = estimation.model;
        let fit = match self.estimate {
            StoredEstimate::Fixed => model
                .fixed_point()
                .map(|point| estimation.at(&point, Estimate::Fixed)),
            StoredEstimate::Bayes(posterior) => posterior.restore(estimation),
            StoredEstimate::Mle {
                log_likelihood,
                converged,
                estimates,
            } => {
                let values = estimates
                    .iter()
                    .map(|each| (each.name.clone(), vec![each.value]));
                let draws = as_draws(estimation, values.collect(), 1);
                draws.zip(model.discrete()).map(|(draws, model)| {
                    let point = model.parameters().points(&draws).point(0);
                    let maximum = Maximum {
                        point: point.clone(),
                        log_likelihood,
                        converged,
                        estimates,
                    };
                    estimation.at(&point, Estimate::Maximum(maximum))
                })
            }
            StoredEstimate::Indirect(found) => (model.indirect_settings())
                .filter(|_| found.restrictions <= found.auxiliary.len().min(5))
                .map(|_| estimation.at(&found.point.point(), Estimate::Indirect(found))),
        };
        Ok(fit.ok_or_else(|| damaged("its estimates are not those of this model"))?)
    }
}

impl StoredPosterior {
    fn of(fit: &Fit, observer: &dyn Observer) -> Result<Self> {
        let (method, report) = posterior::sampling(fit).expect("a fit of its own was sampled");
        let draws = fit.draws().expect("it is a posterior");
        let rows = draws
            .names()
            .iter()
            .cloned()
            .zip(draws.array().into_outer_iter());
        Ok(Self {
            method,
            chains: report.chains,
            thin: report.thin,
            acceptance: report.acceptance,
            evidence: own_evidence(fit, observer)?.map(|log| [log.value, log.se]),
            draws: rows
                .map(|(name, row)| (name, row.iter().copied().collect()))
                .collect(),
            log_weights: None,
        })
    }

    fn restore(self, estimation: &Estimation) -> Option<Fit> {
        let draws = as_draws(estimation, self.draws, self.chains)?;
        let points = estimation.model.discrete()?.parameters().points(&draws);
        let restored = Restored {
            method: self.method,
            report: SamplerReport {
                method: self.method.name(),
                chains: self.chains,
                draws: draws.draws_per_chain(),
                thin: self.thin,
                acceptance: self.acceptance,
            },
            evidence: self
                .evidence
                .map(|[value, se]| results::Estimate { value, se }),
            draws,
        };
        let fit = estimation.over(points, Estimate::Restored(restored));
        let Some(logs) = self.log_weights else {
            return Some(fit);
        };
        let logs = Vec::from_iter(logs.into_iter().map(|log| log.unwrap_or(f64::NEG_INFINITY)));
        let history = estimation
            .history
            .filter(|_| logs.len() == fit.points.len())?;
        update::resampled(&Arc::new(fit), logs, history, Known::default())
    }
}

/// The values as so many chains; `None` unless they are those of the model's estimated parameters.
fn as_draws(
    estimation: &Estimation,
    values: IndexMap<String, Vec<f64>>,
    chains: usize,
) -> Option<Draws> {
    let estimated = estimation.model.discrete()?.parameters().estimated();
    let total = values.first()?.1.len();
    let is_whole = estimated.map(|parameter| &parameter.name).eq(values.keys())
        && values.values().all(|row| row.len() == total);
    let length = total
        .checked_div(chains)
        .filter(|&length| length > 0 && is_whole)?;
    let shape = (values.len(), chains, length);
    let (names, rows): (Vec<_>, Vec<_>) = values.into_iter().unzip();
    Some(Draws::new(
        names,
        Array3::from_shape_vec(shape, rows.concat()).ok()?,
    ))
}

fn fingerprint(history: Option<History>) -> String {
    let parts = history.map(|history| [history.returns, history.regressors]);
    fingerprint_values(&parts.unwrap_or_default().concat())
}

fn damaged(reason: &str) -> InputError {
    InputError::new(
        format!("the stored fit is damaged: {reason}"),
        "fit the model again",
    )
}
