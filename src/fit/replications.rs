//! Predictive checks: series that a prior or a fit gives in the place of the returns.

use std::sync::Arc;

use indexmap::IndexMap;
use ndarray::Array2;
use rayon::prelude::*;

use super::Streams;
use crate::error::{InputError, Result};
use crate::family::{ReturnModel, StatedStart};
use crate::model::{Day, DiscreteModel, Draws, History, ModelWithData, OwnedHistory};
use crate::numerics::{Packs, Stream};
use crate::progress::{Observer, tick};
use crate::results::{PredictiveCheck, PredictiveChecks};
use crate::stats::{Band, STYLISED_FACTS, stylised_facts};
use crate::warning::Warning;

/// A series has exploded once a return is this many of the data's standard deviations from zero.
const EXPLOSION: f64 = 1000.0;
/// The most points that are drawn from the priors to find one that a restriction allows.
const MAX_TRIES: usize = 2000;
/// Fewer series than this give no 5% quantile.
const MIN_SERIES: usize = 20;
/// A statistic is missed if no more than this share of the series lie beyond it.
const MISSED: f64 = 0.01;

/// A model with its returns, and a point for each series that is to be simulated.
#[derive(Debug, Clone)]
pub(crate) struct Replicator {
    model: Arc<dyn ReturnModel>,
    points: Packs,
    history: OwnedHistory,
    stream: Stream,
}

impl Replicator {
    /// From `count` independent draws of the prior.
    pub fn of_prior(
        model: &Arc<dyn ReturnModel>,
        history: History,
        count: usize,
        streams: &Streams,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let Some(discrete) = model.discrete().filter(|_| model.fixed_point().is_none()) else {
            let cure = "use a model in discrete time, and leave a parameter free";
            return Err(InputError::new("this model has no prior", cure).into());
        };
        Ok(Self {
            model: Arc::clone(model),
            points: draw_prior(discrete, count, streams.of("prior"), observer)?,
            history: history.into(),
            stream: streams.of("prior predictive"),
        })
    }

    /// From `count` of a fit's `points`, evenly spaced, and repeated if need be.
    pub fn of_points(
        model: &Arc<dyn ReturnModel>,
        history: History,
        points: &Packs,
        count: usize,
        streams: &Streams,
    ) -> Self {
        Self {
            model: Arc::clone(model),
            points: points.spread_over(count),
            history: history.into(),
            stream: streams.of("posterior predictive"),
        }
    }

    /// The parameters behind the series, as one chain; `None` for Heston's model.
    pub fn draws(&self) -> Option<Draws> {
        Some(self.model.discrete()?.parameters().draws(&self.points, 1))
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.points.len(), self.history.returns.len())
    }

    /// The series, one to a row. From where one explodes, it is held at that bound.
    pub fn returns(&self, observer: &dyn Observer) -> Result<Array2<f64>> {
        let bound = self.bound();
        let each = self.map(observer, |mut series| {
            let sound = series.iter().take_while(|y| y.abs() < bound).count();
            series[sound..].fill(bound);
            series
        })?;
        Ok(Array2::from_shape_fn(self.shape(), |(row, t)| each[row][t]))
    }

    /// The stylised facts of the returns, beside those of the series.
    pub fn checks(&self, observer: &dyn Observer) -> Result<PredictiveChecks> {
        let bound = self.bound();
        let each = self.map(observer, |series| {
            let is_sound = series.iter().all(|y| y.abs() < bound);
            is_sound.then(|| stylised_facts(&series)).flatten()
        })?;
        let sound = Vec::from_iter(each.into_iter().flatten());
        let observed = stylised_facts(&self.history.returns).filter(|_| sound.len() >= MIN_SERIES);
        let mut statistics = IndexMap::new();
        for (index, observed) in observed.into_iter().flatten().enumerate() {
            let mut values = Vec::from_iter(sound.iter().map(|facts| facts[index]));
            let above = values.iter().filter(|&&value| value >= observed).count();
            let Band { q05, q50, q95 } = Band::of(&mut values);
            let check = PredictiveCheck {
                observed,
                p_value: above as f64 / values.len() as f64,
                q05,
                q50,
                q95,
            };
            statistics.insert(STYLISED_FACTS[index], check);
        }
        Ok(PredictiveChecks {
            replications: self.points.len(),
            exploded: self.points.len() - sound.len(),
            statistics,
        })
    }

    fn bound(&self) -> f64 {
        EXPLOSION * self.model.context().sd()
    }

    /// A function of each series.
    fn map<T: Send>(
        &self,
        observer: &dyn Observer,
        f: impl Fn(Vec<f64>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let history = self.history.view();
        let data = (self.model.discrete()).map(|model| ModelWithData::new(model, history));
        let unstated = StatedStart {
            first_variance: None,
            last_return: None,
            first_day: Day::new(0.0, 1),
        };
        let spans = vec![1; history.returns.len()];
        observer.begin("replicating the returns", self.points.len() as u64);
        let each = |index| {
            let point = self.points.point(index);
            let rng = &mut self.stream.numbered(index).rng();
            let series = match &data {
                Some(data) => data.replicate(&point, rng),
                None => self.model.series(&point, unstated, &spans, rng),
            };
            tick(observer, 1).map(|()| f(series))
        };
        (0..self.points.len()).into_par_iter().map(each).collect()
    }
}

/// Independent draws from the prior, by rejection where it is restricted.
fn draw_prior(
    model: &DiscreteModel,
    count: usize,
    stream: Stream,
    observer: &dyn Observer,
) -> Result<Packs> {
    observer.begin("drawing from the prior", count as u64);
    let draw = |index| {
        let rng = &mut stream.numbered(index).rng();
        let tries = (0..MAX_TRIES).map(|_| model.parameters().draw_from_priors(rng));
        let point = tries.into_iter().find(|point| model.is_allowed(point));
        tick(observer, 1)?;
        let refusal = || {
            InputError::new(
                format!(
                    "the model's restriction refused {MAX_TRIES} draws from the priors in a row"
                ),
                "give priors that put more of their mass where it holds",
            )
        };
        Ok(point.ok_or_else(refusal)?)
    };
    let points: Vec<_> = (0..count)
        .into_par_iter()
        .map(draw)
        .collect::<Result<_>>()?;
    Ok(Packs::from_rows(&points))
}

impl PredictiveCheck {
    /// Whether the data lie beyond nearly all the series.
    fn is_missed(&self) -> bool {
        self.p_value.min(1.0 - self.p_value) <= MISSED
    }
}

/// Names the statistics that a fit's own series do not reproduce.
pub(crate) fn warning(checks: &PredictiveChecks) -> Option<Warning> {
    let PredictiveChecks {
        replications,
        exploded,
        ..
    } = *checks;
    if 2 * exploded > replications {
        let message = format!(
            "{exploded} of {replications} series simulated from the fit explode; try Student-t errors, or `stationary = true`"
        );
        return Some(Warning::new("predictive-misfit", message));
    }
    let missed = checks
        .statistics
        .iter()
        .filter(|(_, check)| check.is_missed());
    let missed = Vec::from_iter(missed.map(|(name, check)| {
        let PredictiveCheck {
            observed, q05, q95, ..
        } = check;
        format!("{name} ({observed:.3}, against {q05:.3} to {q95:.3})")
    }));
    let message = format!(
        "series simulated from the fit miss the returns' {}; an asymmetric variance gives leverage, and fat-tailed errors give kurtosis and worse days",
        missed.join(", ")
    );
    (!missed.is_empty()).then(|| Warning::new("predictive-misfit", message))
}
