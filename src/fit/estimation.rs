//! From a model and its evidence to a fit, by any estimator.

use std::sync::{Arc, OnceLock};

use super::{Estimate, Fit, Streams, implied};
use crate::error::Result;
use crate::family::{ReturnModel, StatedStart};
use crate::inference::{
    Estimator, Refitter, SamplerSettings, maximise_likelihood, sample_posterior,
};
use crate::market::{ImpliedSettings, QuotedDay};
use crate::model::{Draws, History, ModelWithData};
use crate::numerics::{Packs, Stream};
use crate::progress::Observer;

/// How a posterior is drawn.
pub(crate) enum Sampling<'a> {
    Afresh(SamplerSettings),
    /// From the proposal that served a similar sample.
    Refit(&'a mut Refitter),
    /// An earlier run's draws take the place of sampling.
    Reuse(&'a Draws),
}

/// A model with all that it may be fitted to.
#[derive(Clone, Copy)]
pub(crate) struct Estimation<'a> {
    pub model: &'a Arc<dyn ReturnModel>,
    pub history: Option<History<'a>>,
    /// The days of quotes that are fitted, and how the "implied" estimator does so.
    pub quotes: Option<(&'a [QuotedDay<'a>], ImpliedSettings)>,
    /// Where the future of a fixed model starts, if not from the history alone.
    pub stated: Option<StatedStart>,
    /// The streams of all that is asked of the fit.
    pub streams: &'a Streams,
    pub observer: &'a dyn Observer,
}

impl<'a> Estimation<'a> {
    /// An estimation from returns alone.
    pub fn new(
        model: &'a Arc<dyn ReturnModel>,
        history: History<'a>,
        streams: &'a Streams,
        observer: &'a dyn Observer,
    ) -> Self {
        Self {
            model,
            history: Some(history),
            quotes: None,
            stated: None,
            streams,
            observer,
        }
    }

    /// The stream that an estimator draws from in a fit of its own.
    pub fn stream(&self, estimator: Estimator) -> Stream {
        self.streams.of(if estimator == Estimator::Bayes {
            "sample"
        } else {
            estimator.name()
        })
    }

    /// The fit by this estimator; `None` if it finds none, or lacks what it needs.
    pub fn fit(
        &self,
        estimator: Estimator,
        sampling: Sampling,
        stream: Stream,
    ) -> Result<Option<Fit>> {
        match estimator {
            Estimator::Fixed => Ok(self.model.fixed_point().map(|point| Fit {
                stated: self.stated,
                ..self.at(&point, Estimate::Fixed)
            })),
            Estimator::Bayes => self
                .data()
                .map(|data| self.posterior(&data, sampling, stream))
                .transpose(),
            Estimator::Mle => self.maximum(),
            Estimator::Indirect => self.indirect(stream),
            Estimator::Implied => self.implied(stream),
            Estimator::Joint => self
                .quotes
                .map_or(Ok(None), |(days, _)| self.joint(days, sampling, stream)),
            Estimator::Marked => Ok(None),
        }
    }

    fn data(&self) -> Option<ModelWithData<'a>> {
        Some(ModelWithData::new(self.model.discrete()?, self.history?))
    }

    fn posterior(&self, data: &ModelWithData, sampling: Sampling, stream: Stream) -> Result<Fit> {
        let parameters = data.model.parameters();
        Ok(match sampling {
            Sampling::Afresh(settings) => {
                let sampled = sample_posterior(data, &settings, stream, self.observer)?;
                self.over(
                    parameters.points(&sampled.draws),
                    Estimate::Sampled(sampled),
                )
            }
            Sampling::Refit(refitter) => {
                let refit = refitter.refit(data, stream, self.observer)?;
                self.over(parameters.points(&refit.draws), Estimate::Refitted(refit))
            }
            Sampling::Reuse(draws) => {
                self.over(parameters.points(draws), Estimate::Reused(draws.clone()))
            }
        })
    }

    /// A search from an earlier maximum could stay at a lesser one, so each starts afresh.
    fn maximum(&self) -> Result<Option<Fit>> {
        let Some(data) = self.data() else {
            return Ok(None);
        };
        let maximum = maximise_likelihood(&data, None, self.observer)?;
        Ok(maximum
            .map(|maximum| self.over(Packs::repeat(&maximum.point, 1), Estimate::Maximum(maximum))))
    }

    fn indirect(&self, stream: Stream) -> Result<Option<Fit>> {
        let Some(history) = self.history else {
            return Ok(None);
        };
        let fit = self
            .model
            .estimate_indirectly(history.returns, stream, self.observer)?;
        Ok(fit.map(|fit| self.at(&fit.point.point(), Estimate::Indirect(fit))))
    }

    fn implied(&self, stream: Stream) -> Result<Option<Fit>> {
        let Some((days, settings)) = self.quotes else {
            return Ok(None);
        };
        let Some(calibration) = self
            .model
            .calibrate(days, settings, stream, self.observer)?
        else {
            return Ok(None);
        };
        let figures = implied::figures(&**self.model, &calibration, days, settings.errors);
        // Without returns, the first variance was one of the parameters.
        let stated = self.history.is_none().then(|| StatedStart {
            first_variance: calibration.first_variance,
            last_return: None,
            first_day: days[days.len() - 1].chain.grid.days[0],
        });
        Ok(Some(Fit {
            stated,
            ..self.at(&calibration.point, Estimate::Implied(figures))
        }))
    }

    pub(super) fn at(&self, point: &[f64], estimate: Estimate) -> Fit {
        self.over(Packs::repeat(point, 1), estimate)
    }

    pub(super) fn over(&self, points: Packs, estimate: Estimate) -> Fit {
        Fit {
            model: model_after(self.model, self.history, &points),
            estimate,
            points,
            history: self.history.map(Into::into),
            stated: None,
            streams: self.streams.clone(),
            scenarios: OnceLock::new(),
        }
    }
}

/// The model for the days after a history. Any empirical shocks are the residuals at the points' mean.
pub(super) fn model_after(
    model: &Arc<dyn ReturnModel>,
    history: Option<History>,
    points: &Packs,
) -> Arc<dyn ReturnModel> {
    let after = || model.discrete()?.after(history?, || points.mean());
    match after() {
        Some(model) => Arc::new(model),
        None => Arc::clone(model),
    }
}
