//! One model and estimator, fitted to each window and then run on through the returns after it.

use std::sync::Arc;

use rayon::prelude::*;

use super::track::{Cause, DayForecast, Track, WindowEstimate, WindowFit};
use super::windows::{Window, Windows};
use crate::data::ReturnKind;
use crate::error::{Error, Result};
use crate::family::ReturnModel;
use crate::fit::{Estimate, Estimation, Fit, Sampling, Streams};
use crate::inference::{Estimator, ParameterEstimate, Refitter};
use crate::model::{DiscreteModel, History, ModelWithData, Predictive, Predictor};
use crate::progress::{Observer, Silenced, tick};
use crate::stats::{self, Band};

/// The windows that hand one proposal on. These runs are what the threads share, and as they are
/// counted from the first window, no forecast depends on the threads or on later returns.
const RUN: usize = 50;

const FLAT: Cause = "the window's returns are all equal";
const NO_FIT: Cause = "no parameters give the window's returns a positive likelihood";
const NO_FORECAST: Cause = "the variance turns negative, or strays a millionfold from the window's";
/// How far a forecast's mean square may be from the window's variance, as a ratio.
const MAX_DRIFT: f64 = 1e6;
/// Far below any figure that means something, and far from an overflow in its square.
const FLOOR: f64 = -1e100;

pub(crate) struct Refits<'a> {
    pub windows: &'a Windows,
    pub history: History<'a>,
    pub model: &'a DiscreteModel,
    pub estimator: Estimator,
    pub streams: &'a Streams,
    pub observer: &'a dyn Observer,
}

/// A window's fit, unless it failed, and its forecasts.
type Outcome = (
    Option<WindowFit>,
    Vec<std::result::Result<DayForecast, Cause>>,
);

impl Refits<'_> {
    pub fn track(&self) -> Result<Track> {
        let windows = self.windows.all();
        let settings = &self.windows.settings;
        self.observer
            .begin("refits", self.windows.period.len() as u64);
        let run = |windows: &[Window]| {
            let mut refitter = Refitter::new(settings.ess);
            windows
                .iter()
                .map(|window| self.study(window, &mut refitter))
                .collect()
        };
        let runs: Vec<Vec<Outcome>> = windows
            .par_chunks(RUN)
            .with_max_len(1)
            .map(run)
            .collect::<Result<_>>()?;
        let (fits, forecasts): (Vec<_>, Vec<_>) = runs.into_iter().flatten().unzip();
        Ok(Track {
            model: self.streams.model.clone(),
            estimator: self.estimator,
            levels: settings.levels.clone(),
            first: self.windows.period.start,
            forecasts: forecasts.into_iter().flatten().collect(),
            fits: fits.into_iter().flatten().collect(),
        })
    }

    fn study(&self, window: &Window, refitter: &mut Refitter) -> Result<Outcome> {
        let Window { fitted, ahead } = window;
        let failed = |cause| {
            tick(self.observer, ahead.len())?;
            Ok((None, vec![Err(cause); ahead.len()]))
        };
        // The default priors and the first variance follow the window alone.
        let history = self.history.part(fitted.clone());
        let scale = stats::mean_and_sd(history.returns);
        let model: Arc<dyn ReturnModel> = match self.model.rescaled(history) {
            Ok(model) if scale.1 > 0.0 => Arc::new(model),
            _ => return failed(FLAT),
        };
        let last = fitted.end - 1;
        let observer = &Silenced(self.observer);
        let stream = self.streams.of("rolling").numbered(last);
        let estimation = Estimation::new(&model, history, self.streams, observer);
        let fit = match estimation.fit(self.estimator, Sampling::Refit(refitter), stream) {
            Ok(Some(fit)) => fit,
            Ok(None) | Err(Error::Input(_)) => return failed(NO_FIT),
            Err(error) => return Err(error),
        };

        let ahead = self.history.part(ahead.clone());
        let model = fit.model.discrete().unwrap_or(self.model);
        let mut predictor = Predictor::new(
            ModelWithData::conditioned(model, ahead, 0),
            fit.scenarios(observer)?,
        );
        let mut forecasts = Vec::new();
        for (t, &y) in ahead.returns.iter().enumerate() {
            tick(self.observer, 1)?;
            let forecast = predictor
                .step(t)
                .and_then(|predictive| self.score(&predictive, scale, y));
            forecasts.push(forecast.ok_or(NO_FORECAST));
        }
        Ok((Some(self.summarise(&fit, last)), forecasts))
    }

    /// The record of the fit to the window whose `last` return has this index.
    fn summarise(&self, fit: &Fit, last: usize) -> WindowFit {
        match &fit.estimate {
            Estimate::Refitted(refit) => {
                let draws = &refit.draws;
                let each = |name: &String| Some((name.clone(), of_draws(draws.values(name)?)));
                WindowFit {
                    last,
                    parameters: draws.names().iter().filter_map(each).collect(),
                    least_ess: Some(refit.least_ess),
                    is_doubtful: refit.least_ess < self.windows.settings.ess as f64,
                }
            }
            Estimate::Maximum(maximum) => {
                let parameters = maximum.estimates.iter().map(of_maximum).collect();
                WindowFit {
                    last,
                    parameters,
                    least_ess: None,
                    is_doubtful: !maximum.converged,
                }
            }
            _ => WindowFit {
                last,
                ..WindowFit::default()
            },
        }
    }

    /// Holds a forecast against the `observed` return.
    ///
    /// Whether a forecast counts depends on the window's mean and standard deviation, and never on the
    /// return itself: that would spare a model its worst days.
    fn score(
        &self,
        predictive: &Predictive,
        (centre, sd): (f64, f64),
        observed: f64,
    ) -> Option<DayForecast> {
        let Predictive { mean, variance, .. } = *predictive;
        let ratios =
            [variance, variance + (mean - centre).powi(2)].map(|square| square / sd.powi(2));
        let loss = |y: f64| match self.model.context().returns {
            ReturnKind::Simple => -y,
            ReturnKind::Log => (-100.0 * libm::expm1(y / 100.0)).max(FLOOR),
        };
        let levels = self.windows.settings.levels.iter();
        ratios
            .iter()
            .all(|ratio| (MAX_DRIFT.recip()..MAX_DRIFT).contains(ratio))
            .then(|| DayForecast {
                observed,
                mean,
                variance,
                log_score: predictive.log_density(observed).max(FLOOR),
                loss: loss(observed),
                values_at_risk: levels
                    .map(|level| loss(predictive.quantile(1.0 - level)))
                    .collect(),
            })
    }
}

fn of_draws(values: &[f64]) -> WindowEstimate {
    let (estimate, sd) = stats::mean_and_sd(values);
    let Band { q05, q95, .. } = Band::of(&mut values.to_vec());
    WindowEstimate {
        estimate,
        sd: Some(sd),
        q05: Some(q05),
        q95: Some(q95),
    }
}

fn of_maximum(found: &ParameterEstimate) -> (String, WindowEstimate) {
    let estimate = WindowEstimate {
        estimate: found.value,
        sd: found.se_robust,
        q05: None,
        q95: None,
    };
    (found.name.clone(), estimate)
}
