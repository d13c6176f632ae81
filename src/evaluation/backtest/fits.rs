//! A backtest's models, and their fits to what was known before a day's quotes.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::family::{ReturnModel, unpacked};
use crate::fit::joint::Followed;
use crate::fit::{Estimation, Fit, Sampling, Streams};
use crate::inference::{Estimator, SamplerSettings};
use crate::market::Panel;
use crate::model::{Context, DiscreteModel};
use crate::numerics::Stream;
use crate::pricing::PricedDraws;
use crate::progress::Observer;

/// A model and one of its estimators.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub name: &'a str,
    pub model: &'a Arc<dyn ReturnModel>,
    /// As the model's history holds them.
    pub regressors: &'a [f64],
    pub estimator: Estimator,
}

pub(crate) struct Backtest<'a> {
    pub panel: Panel<'a>,
    pub entries: Vec<Entry<'a>>,
    /// The returns in each day's fit.
    pub window: usize,
    pub sampler: SamplerSettings,
    pub priced_draws: Option<PricedDraws>,
    /// The context of the GARCH baseline, whose scale knows nothing of the days that are scored.
    pub context: Context,
    pub seed: u64,
}

/// Why a day has no prices.
pub(super) enum Setback {
    /// The run goes on.
    Failed(&'static str),
    Stopped(Error),
}

pub(super) type Attempt<T> = std::result::Result<T, Setback>;

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(_) => Self::Failed("the window's returns cannot be fitted"),
            _ => Self::Stopped(error),
        }
    }
}

pub(super) const UNFITTED: Setback = Setback::Failed("yesterday's quotes cannot be fitted");
pub(super) const NO_RETURN: Setback = Setback::Failed("no return has this date");
pub(super) const NO_ESTIMATE: Setback = Setback::Failed("the window's returns give no estimate");

impl Backtest<'_> {
    pub(super) fn stream(&self, model: &str) -> Stream {
        Stream::new(self.seed).named("backtest").named(model)
    }

    /// An entry's own panel, and what `work` makes of its estimation on the day with this index.
    fn estimate<T>(
        &self,
        entry: Entry,
        day: usize,
        observer: &dyn Observer,
        work: impl FnOnce(Panel, Estimation) -> Result<T>,
    ) -> Result<T> {
        let panel = Panel {
            regressors: entry.regressors,
            ..self.panel
        };
        let history = panel.history(panel.chains[day].date, self.window);
        // The moments of the regressors must know nothing of later days.
        let model = match entry.model.discrete().zip(history) {
            Some((model, history)) if history.width() > 0 => Arc::new(model.rescaled(history)?),
            _ => Arc::clone(entry.model),
        };
        let estimation = Estimation {
            model: &model,
            history,
            quotes: None,
            stated: None,
            streams: &Streams {
                seed: self.seed,
                model: entry.name.into(),
            },
            observer,
        };
        work(panel, estimation)
    }

    /// The fit to the returns up to the day with this index, or to the quotes of the days before it.
    pub(super) fn fit(
        &self,
        entry: Entry,
        day: usize,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<Fit>> {
        let conditioning = entry
            .model
            .discrete()
            .map_or(0, DiscreteModel::conditioning);
        self.estimate(entry, day, observer, |panel, estimation| {
            let known = day
                .checked_sub(1)
                .map(|last| panel.pooled(last, self.window, conditioning));
            let estimation = Estimation {
                quotes: known.as_deref().map(|days| (days, panel.implied)),
                ..estimation
            };
            estimation.fit(entry.estimator, Sampling::Afresh(self.sampler), stream)
        })
    }

    /// A joint fit on each day. Where the first window's returns give no estimate, it has no prices.
    pub(super) fn follow(&self, entry: Entry, observer: &dyn Observer) -> Result<Vec<Followed>> {
        let days = self.panel.chains.len();
        observer.begin(&format!("{}: following quotes", entry.name), days as u64);
        let followed = self.estimate(entry, 0, observer, |panel, estimation| {
            let sampling = Sampling::Afresh(self.sampler);
            estimation.follow(
                &panel.growing(self.window),
                sampling,
                self.stream(entry.name),
            )
        });
        let mut followed = match followed {
            Err(Error::Input(_)) => Vec::new(),
            followed => followed?.unwrap_or_default(),
        };
        followed.resize_with(days, Followed::default);
        Ok(followed)
    }

    /// Heston's fit to yesterday's quotes, after the returns since then. Other models have filtered those.
    pub(super) fn brought_forward(&self, fit: Fit, day: usize) -> Result<Fit> {
        let [before, now] =
            [day - 1, day].map(|day| self.panel.history(self.panel.chains[day].date, usize::MAX));
        let is_behind = fit.estimator() == Estimator::Implied && fit.model.discrete().is_none();
        let Some((before, now)) = before.zip(now).filter(|_| is_behind) else {
            return Ok(fit);
        };
        let scenario = unpacked(fit.scenarios(&())?, 0);
        let after = fit.model.advanced(&scenario, now, before.returns.len())?;
        Ok(fit.moved_to(&after.point))
    }

    pub(super) fn refit(
        &self,
        entry: Entry,
        day: usize,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Attempt<Fit> {
        if entry.model.discrete().is_some()
            && !self.panel.has_return_on(self.panel.chains[day].date)
        {
            return Err(NO_RETURN);
        }
        let failure = if entry.estimator == Estimator::Implied {
            UNFITTED
        } else {
            NO_ESTIMATE
        };
        self.fit(entry, day, stream, observer)?.ok_or(failure)
    }
}
