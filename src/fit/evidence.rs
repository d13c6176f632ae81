//! Marginal likelihoods, and how stored ones are carried to other returns.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Fit;
use crate::error::Result;
use crate::inference::{Likelihood, Sampled};
use crate::model::{DiscreteModel, History, ModelWithData};
use crate::numerics::Packs;
use crate::progress::Observer;
use crate::results::Estimate;
use crate::stats;
use crate::warning::Warning;

/// From this error in a log marginal likelihood, a model's odds may be off by half.
const MAX_ERROR: f64 = 0.2;
/// Draws whose likelihoods one task works out.
const TASK: usize = 512;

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
        let own = ModelWithData::new(model, history);
        let shorter = (common > model.conditioning())
            .then(|| ModelWithData::conditioned(model, history, common));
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
    let indices: Vec<usize> = (0..points.len()).collect();
    let log_ratios = |indices: &[usize]| {
        let points = points.select(indices);
        let pairs = new
            .log_likelihoods(&points)
            .into_iter()
            .zip(old.log_likelihoods(&points));
        pairs.map(|(new, old)| {
            if old.is_finite() {
                new - old
            } else {
                f64::NEG_INFINITY
            }
        })
    };
    let logs: Vec<f64> = indices.par_chunks(TASK).flat_map_iter(log_ratios).collect();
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
