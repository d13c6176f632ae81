//! Marginal likelihoods, and how stored ones are carried to other returns.

use rayon::prelude::*;

use super::Plan;
use super::reuse::StoredPosterior;
use crate::inference::log_likelihoods;
use crate::model::Sample;
use crate::numerics::Packs;
use crate::results::Estimate;
use crate::stats;
use crate::warning::Warning;

/// From this error in a log marginal likelihood, a model's odds may be off by half.
const MAX_ERROR: f64 = 0.2;
/// Draws whose likelihoods one task works out.
const TASK: usize = 512;

/// A model's log marginal likelihoods.
#[derive(Debug, Clone, Copy)]
pub(super) struct Evidence {
    /// Of the returns after those that its own mean conditions on.
    pub own: Option<Estimate>,
    /// Of the returns that the models are compared on.
    pub common: Option<Estimate>,
}

impl Evidence {
    /// For evidence that was carried from a stored run.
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

impl Plan {
    /// The evidence of `own` and `common`, which begin with the returns that the draws were sampled on.
    ///
    /// For any returns y', p(y') = p(y) E[L(y') / L(y)] over the posterior given y. With returns
    /// appended, that mean is their predictive density.
    pub(super) fn carry_evidence(
        &self,
        stored: &StoredPosterior,
        own: &Sample,
        common: &Sample,
    ) -> Evidence {
        let (Some(evidence), Some(series)) = (stored.evidence, &self.series) else {
            return Evidence { own: None, common: None };
        };
        let (model, points) = (own.model, own.model.points(&stored.draws));
        let fitted = |conditioning| {
            let returns = &series.returns[..stored.returns];
            Sample::new(model, returns, series.calendar_days.as_deref(), conditioning)
        };
        let sampled = fitted(model.conditioning());
        let carried = |sample: &Sample| {
            let conditioning = series.returns.len() - sample.returns.len();
            let (base, [value, se]) = match evidence.common {
                Some((left_out, pair)) if left_out == conditioning => (fitted(left_out), pair),
                _ => (sampled.clone(), evidence.own),
            };
            if base.returns.len() == sample.returns.len() && stored.returns == series.returns.len()
            {
                return Some(Estimate { value, se });
            }
            let ratio = log_mean_ratio(sample, &sampled, &points)?;
            let offset = log_mean_ratio(&base, &sampled, &points)?;
            Some(Estimate {
                value: value + ratio.value - offset.value,
                se: libm::hypot(se, ratio.se),
            })
        };
        let own_evidence = carried(own);
        let is_same = own.returns.len() == common.returns.len();
        Evidence { own: own_evidence, common: if is_same { own_evidence } else { carried(common) } }
    }
}

/// ln of the mean over the points of L(`new`) / L(`old`); `None` if no point allows `new`.
fn log_mean_ratio(new: &Sample, old: &Sample, points: &Packs) -> Option<Estimate> {
    if new.returns == old.returns {
        return Some(Estimate { value: 0.0, se: 0.0 });
    }
    let indices: Vec<usize> = (0..points.len()).collect();
    let log_ratios = |indices: &[usize]| {
        let points = points.select(indices);
        let pairs = log_likelihoods(new, &points).into_iter().zip(log_likelihoods(old, &points));
        pairs.map(|(new, old)| if old.is_finite() { new - old } else { f64::NEG_INFINITY })
    };
    let logs: Vec<f64> = indices.par_chunks(TASK).flat_map_iter(log_ratios).collect();
    let highest = logs.iter().copied().reduce(f64::max).filter(|log| log.is_finite())?;
    let ratios: Vec<f64> = logs.iter().map(|log| libm::exp(log - highest)).collect();
    let mean = stats::mean(&ratios);
    Some(Estimate {
        value: highest + libm::log(mean),
        se: stats::standard_error_of_mean(&ratios) / mean,
    })
}
