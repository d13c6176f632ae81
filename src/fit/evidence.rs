//! Marginal likelihoods, and how stored ones are carried to other returns.

use serde::{Deserialize, Serialize};

use super::{Estimate as Found, Fit};
use crate::error::Result;
use crate::inference::{Likelihood, Method, Sampled, SamplerSettings, sample_posterior};
use crate::model::{DiscreteModel, History, ModelWithData};
use crate::numerics::Packs;
use crate::progress::Observer;
use crate::results::Estimate;
use crate::stats;
use crate::warning::Warning;

/// From this error in a log marginal likelihood, a model's odds may be off by half.
const MAX_ERROR: f64 = 0.2;

/// A model's log marginal likelihoods.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Evidence {
    /// That of the returns after those that its own mean conditions on.
    pub own: Option<Estimate>,
    /// That of the returns that the models are compared on.
    pub common: Option<Estimate>,
}

/// A posterior's log marginal likelihoods, each with its error.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct StoredEvidence {
    /// That of the returns after those that its own mean conditions on.
    pub own: [f64; 2],
    /// If the run compared its models: the first returns that it left out, and that of the rest.
    pub common: Option<(usize, [f64; 2])>,
}

impl Evidence {
    /// The evidence of a posterior that was just sampled. Models are compared on the returns after the
    /// first `common`.
    pub fn of(
        fit: &Fit,
        sampled: &Sampled,
        common: usize,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let Some((model, history)) = fit.model.discrete().zip(fit.history()) else {
            return Ok(Self::default());
        };
        let own = ModelWithData::new(model, history).of_returns_alone();
        let shorter = (common > model.conditioning())
            .then(|| ModelWithData::conditioned(model, history, common).of_returns_alone());
        // The evidence of the returns alone is the integral of another posterior than the joint one.
        let of_returns = model.spec().measure().map(|_| {
            let settings = SamplerSettings {
                draws: 500,
                ..SamplerSettings::new(Method::Independence)
            };
            sample_posterior(&own, &settings, fit.streams.of("returns alone"), observer)
        });
        let of_returns = of_returns.transpose()?;
        let sampled = of_returns.as_ref().unwrap_or(sampled);
        let likelihoods = Vec::from_iter(
            [&own]
                .into_iter()
                .chain(&shorter)
                .map(|data| data as &dyn Likelihood),
        );
        let integrals =
            sampled.log_marginal_likelihoods(&likelihoods, fit.streams.of("evidence"), observer)?;
        let estimate = |index: usize| {
            integrals[index].map(|integral| Estimate {
                value: integral.value,
                se: integral.se,
            })
        };
        Ok(Self {
            own: estimate(0),
            common: estimate(integrals.len() - 1),
        })
    }

    /// The evidence of a fit whose draws were sampled on only the first `sampled` of its returns.
    pub fn carried(fit: &Fit, stored: StoredEvidence, sampled: usize, common: usize) -> Self {
        let Some((model, history)) = fit.model.discrete().zip(fit.history()) else {
            return Self::default();
        };
        let carry =
            |conditioning| carry(model, &fit.points, history, stored, sampled, conditioning);
        let own = carry(model.conditioning());
        Self {
            own,
            common: if common > model.conditioning() {
                carry(common)
            } else {
                own
            },
        }
    }

    /// Says so if evidence that was carried from a stored run is rough or missing.
    pub fn warning(self) -> Option<Warning> {
        let message = match self.common {
            Some(Estimate { se, .. }) if se < MAX_ERROR => return None,
            Some(Estimate { se, .. }) => format!(
                "few of the stored draws fit the returns since, so its marginal likelihood has an error of {se:.2} or more; sample again"
            ),
            None => "the stored run gives no marginal likelihood of these returns, so it has no probability; sample again".into(),
        };
        Some(Warning::new("stale-evidence", message))
    }
}

/// A posterior's log marginal likelihood of the returns after those that its mean conditions on.
pub(crate) fn own_evidence(fit: &Fit, observer: &dyn Observer) -> Result<Option<Estimate>> {
    Ok(match &fit.estimate {
        Found::Sampled(sampled) => Evidence::of(fit, sampled, 0, observer)?.own,
        Found::Restored(restored) => restored.evidence,
        Found::Reweighted(_) if fit.model.spec().measure().is_some() => None,
        Found::Reweighted(reweighted) => own_evidence(&reweighted.sampled, observer)?
            .zip(log_mean(&reweighted.log_weights))
            .map(|(sampled, ratio)| Estimate {
                value: sampled.value + ratio.value,
                se: libm::hypot(sampled.se, ratio.se),
            }),
        _ => None,
    })
}

/// The same of the returns after the first `common`, which are at least as many.
pub(crate) fn common_evidence(
    fit: &Fit,
    common: usize,
    observer: &dyn Observer,
) -> Result<Option<Estimate>> {
    if let Found::Sampled(sampled) = &fit.estimate {
        return Ok(Evidence::of(fit, sampled, common, observer)?.common);
    }
    let Some((own, history)) = own_evidence(fit, observer)?.zip(fit.history()) else {
        return Ok(None);
    };
    let stored = StoredEvidence {
        own: [own.value, own.se],
        common: None,
    };
    Ok(Evidence::carried(fit, stored, history.returns.len(), common).common)
}

/// The log marginal likelihood of the returns after the first `conditioning`.
///
/// For any returns y', p(y') = p(y) E[L(y') / L(y)] over the posterior given y. With returns
/// appended, that mean is their predictive density.
fn carry(
    model: &DiscreteModel,
    points: &Packs,
    history: History,
    stored: StoredEvidence,
    sampled: usize,
    conditioning: usize,
) -> Option<Estimate> {
    let old = history.part(0..sampled);
    let (known, [value, se]) = match stored.common {
        Some((left_out, pair)) if left_out == conditioning => (left_out, pair),
        _ => (model.conditioning(), stored.own),
    };
    if known == conditioning && sampled == history.returns.len() {
        return Some(Estimate { value, se });
    }
    // Draws that have seen realized measures are not those of the returns alone.
    if model.spec().measure().is_some() {
        return None;
    }
    let fitted = ModelWithData::new(model, old);
    let ratio = log_mean_ratio(
        &ModelWithData::conditioned(model, history, conditioning),
        &fitted,
        points,
    )?;
    let offset = log_mean_ratio(
        &ModelWithData::conditioned(model, old, known),
        &fitted,
        points,
    )?;
    Some(Estimate {
        value: value + ratio.value - offset.value,
        se: libm::hypot(se, ratio.se),
    })
}

/// ln of the mean over the points of L(`new`) / L(`old`); `None` if no point allows `new`.
fn log_mean_ratio(new: &ModelWithData, old: &ModelWithData, points: &Packs) -> Option<Estimate> {
    if new.returns() == old.returns() {
        return Some(Estimate {
            value: 0.0,
            se: 0.0,
        });
    }
    let new = new.par_log_likelihoods(points, &()).ok()?;
    let old = old.par_log_likelihoods(points, &()).ok()?;
    let log_ratio = |(new, old): (f64, f64)| match old.is_finite() {
        true => new - old,
        false => f64::NEG_INFINITY,
    };
    log_mean(&Vec::from_iter(new.into_iter().zip(old).map(log_ratio)))
}

/// ln of the mean of a chain's values, from their logarithms; `None` if all are 0.
fn log_mean(logs: &[f64]) -> Option<Estimate> {
    let highest = logs
        .iter()
        .copied()
        .reduce(f64::max)
        .filter(|log| log.is_finite())?;
    let ratios: Vec<f64> = logs.iter().map(|log| libm::exp(log - highest)).collect();
    let mean = stats::mean(&ratios);
    Some(Estimate {
        value: highest + libm::log(mean),
        se: stats::standard_error_of_mean(&ratios) / mean,
    })
}
