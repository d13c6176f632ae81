//! One model and estimator, fitted to each window and then run on through the returns after it.

use std::ops::Range;

use rayon::prelude::*;

use super::PlannedRolling;
use super::plan::Window;
use super::track::{Cause, DayForecast, Track, WindowEstimate, WindowFit};
use crate::data::{ReturnKind, Series};
use crate::error::{Error, Result};
use crate::inference::{ParameterEstimate, Refit, Refitter, maximise_likelihood};
use crate::model::{Model, Predictor, ReturnLaw, Sample};
use crate::numerics::{Packs, Stream};
use crate::progress::{Observer, Silenced, tick};
use crate::results::Estimator;
use crate::stats::{self, Band};
use crate::study::PlannedModel;

/// The windows that hand one proposal on. These runs are what the threads share, and as they are
/// counted from the first window, no forecast depends on the threads or on later returns.
const RUN: usize = 50;

const FLAT: Cause = "the window's returns are all equal";
const NO_FIT: Cause = "no parameters give the window's returns a positive likelihood";
const NO_LAW: Cause = "the variance turns negative, or strays a millionfold from the window's";
/// How far a forecast's mean square may be from the window's variance, as a ratio.
const MAX_DRIFT: f64 = 1e6;
/// Far below any figure that means something, and far from an overflow in its square.
const FLOOR: f64 = -1e100;

pub(super) struct Refits<'a> {
    pub rolling: &'a PlannedRolling,
    pub series: &'a Series,
    pub planned: &'a PlannedModel,
    pub estimator: Estimator,
    pub seed: u64,
    pub observer: &'a dyn Observer,
}

/// A window's fit, unless it failed, and its forecasts.
type Outcome = (Option<WindowFit>, Vec<std::result::Result<DayForecast, Cause>>);

impl Refits<'_> {
    pub fn track(&self) -> Result<Track> {
        let (windows, settings) = (self.rolling.windows(), &self.rolling.settings);
        self.observer.begin("refits", self.rolling.period.len() as u64);
        let run = |windows: &[Window]| {
            let mut refitter = Refitter::new(settings.ess);
            windows.iter().map(|window| self.study(window, &mut refitter)).collect()
        };
        let runs: Vec<Vec<Outcome>> =
            windows.par_chunks(RUN).with_max_len(1).map(run).collect::<Result<_>>()?;
        let (fits, forecasts): (Vec<_>, Vec<_>) = runs.into_iter().flatten().unzip();
        Ok(Track {
            model: self.planned.name.clone(),
            estimator: self.estimator,
            levels: settings.levels.clone(),
            first: self.rolling.period.start,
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
        let returns = &self.series.returns[fitted.clone()];
        let scale = stats::mean_and_sd(returns);
        let model = match self.planned.model.rescaled(returns) {
            Ok(model) if scale.1 > 0.0 => model,
            _ => return failed(FLAT),
        };
        let sample = self.sample(&model, fitted, model.conditioning());
        let Some((points, fit)) = self.fit(&sample, fitted.end - 1, refitter)? else {
            return failed(NO_FIT);
        };
        let scenarios = sample.filter(points, &Silenced(self.observer))?;
        let (mut predictor, ahead) =
            (Predictor::new(&model, scenarios), self.sample(&model, ahead, 0));
        let forecast = |(t, &y): (usize, &f64)| {
            tick(self.observer, 1)?;
            let law = predictor.step(ahead.day(t), y);
            Ok(law.and_then(|law| self.appraise(&law, scale, y)).ok_or(NO_LAW))
        };
        Ok((Some(fit), ahead.returns.iter().enumerate().map(forecast).collect::<Result<_>>()?))
    }

    fn sample<'a>(
        &'a self,
        model: &'a Model,
        days: &Range<usize>,
        conditioning: usize,
    ) -> Sample<'a> {
        let spans = self.series.calendar_days.as_deref().map(|spans| &spans[days.clone()]);
        Sample::new(model, &self.series.returns[days.clone()], spans, conditioning)
    }

    /// Of the window whose `last` return has this index.
    fn fit(
        &self,
        sample: &Sample,
        last: usize,
        refitter: &mut Refitter,
    ) -> Result<Option<(Packs, WindowFit)>> {
        let (observer, blank) =
            (&Silenced(self.observer), WindowFit { last, ..WindowFit::default() });
        Ok(match self.estimator {
            Estimator::Bayes => {
                let stream = Stream::new(self.seed).named("rolling").named(&self.planned.name);
                match refitter.refit(sample, stream.numbered(last), observer) {
                    Ok(refit) => {
                        Some((sample.model.points(&refit.draws), self.summarise(&refit, last)))
                    }
                    Err(Error::Input(_)) => None,
                    Err(error) => return Err(error),
                }
            }
            // A warm search could stay at a lesser maximum, so each starts as a study's own does.
            Estimator::Mle => maximise_likelihood(sample, None, observer)?.map(|maximum| {
                let parameters = maximum.estimates.into_iter().map(
                    |ParameterEstimate { name, value, se_robust, .. }| {
                        (
                            name,
                            WindowEstimate { estimate: value, sd: se_robust, q05: None, q95: None },
                        )
                    },
                );
                let (parameters, is_doubtful) = (parameters.collect(), !maximum.converged);
                (Packs::repeat(&maximum.point, 1), WindowFit { parameters, is_doubtful, ..blank })
            }),
            _ => sample.model.fixed_point().map(|point| (Packs::repeat(&point, 1), blank)),
        })
    }

    fn summarise(&self, Refit { draws, least_ess, .. }: &Refit, last: usize) -> WindowFit {
        let moments = |name: &String| {
            let mut values = draws.values(name)?.to_vec();
            let ((estimate, sd), Band { q05, q95, .. }) =
                (stats::mean_and_sd(&values), Band::of(&mut values));
            Some((
                name.clone(),
                WindowEstimate { estimate, sd: Some(sd), q05: Some(q05), q95: Some(q95) },
            ))
        };
        WindowFit {
            last,
            parameters: draws.names().iter().filter_map(moments).collect(),
            least_ess: Some(*least_ess),
            is_doubtful: *least_ess < self.rolling.settings.ess as f64,
        }
    }

    /// Whether a distribution counts depends on the window's mean and standard deviation, and never on the
    /// return that is then `observed`: that would spare a model its worst days.
    fn appraise(
        &self,
        law: &ReturnLaw,
        (centre, sd): (f64, f64),
        observed: f64,
    ) -> Option<DayForecast> {
        let ReturnLaw { mean, variance, .. } = *law;
        let ratios =
            [variance, variance + (mean - centre).powi(2)].map(|square| square / sd.powi(2));
        let loss = |y: f64| match self.planned.model.return_kind() {
            ReturnKind::Simple => -y,
            ReturnKind::Log => (-100.0 * libm::expm1(y / 100.0)).max(FLOOR),
        };
        let levels = self.rolling.settings.levels.iter();
        ratios.iter().all(|ratio| (MAX_DRIFT.recip()..MAX_DRIFT).contains(ratio)).then(|| {
            DayForecast {
                observed,
                mean,
                variance,
                log_score: law.log_density(observed).max(FLOOR),
                loss: loss(observed),
                values_at_risk: levels.map(|level| loss(law.quantile(1.0 - level))).collect(),
            }
        })
    }
}
