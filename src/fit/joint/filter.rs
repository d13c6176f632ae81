//! The joint posterior, day by day.
//!
//! The filter's vector holds the parameters under P, the premia that lead from those to the ones under
//! Q, and the logarithm of the market's coming volatility.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::coordinates::Coordinates;
use crate::error::Result;
use crate::family::{ReturnModel, Scenario, unpacked};
use crate::fit::Fit;
use crate::inference::{Linear, Normal, Update, inverse};
use crate::model::{History, ModelWithData};
use crate::numerics::{Packs, Stream};
use crate::progress::Observer;

// These six are round numbers, chosen on three real panels whose errors depend little on them.
/// The premia are about as large as the errors of estimates from so many returns.
const PREMIUM_RETURNS: f64 = 50.0;
/// The share of a premium that lasts a day.
const PREMIUM_PERSISTENCE: f64 = 0.995;
/// The standard deviation of the log volatility about that of the returns, before any quote.
const FIRST_LEVEL_SD: f64 = 0.4;
/// That of its daily change beside the model's: a constant, and a share of the model's own change.
const LEVEL_SD: f64 = 0.06;
const REACTION_SD: f64 = 0.4;
/// The least error of a cell, as a share of its volatility. The same misfit returns day after day, so
/// a smaller one would count it again and again.
pub(super) const LEAST_ERROR: f64 = 0.02;

/// The most by which one day multiplies the errors' variance for the next.
const MAX_ERROR_GROWTH: f64 = 4.0;
/// A forecast whose mean error is over this many standard deviations of the log volatility has met a jump.
const JUMP: f64 = 3.0;
/// The most draws that stand for the last day's posterior.
const DRAWS: usize = 512;

pub(super) struct Filter<'a> {
    pub model: Arc<dyn ReturnModel>,
    pub coordinates: Coordinates,
    pub belief: Normal,
    /// Standardised draws from the returns' posterior, whose shape the parameters under P keep.
    pub shape: Vec<DVector<f64>>,
    /// The covariance of the premia before any quote is seen.
    premia: DMatrix<f64>,
    /// The model's state under Q, up to its scale, and under P.
    market_state: Vec<f64>,
    pub physical: Scenario,
    pub error_variance: f64,
    /// The returns that have been taken in.
    seen: usize,
    pub stream: Stream,
    pub observer: &'a dyn Observer,
}

impl<'a> Filter<'a> {
    /// From a fit to the returns up to the first quotes; `None` if that can have no prices.
    pub fn new(fit: &Fit, stream: Stream, observer: &'a dyn Observer) -> Result<Option<Self>> {
        let model = &*fit.model;
        let coordinates = Coordinates::new(model, fit.points.mean());
        let returns = coordinates.distribution(fit);
        let free = returns.mean.len();
        let priced = &coordinates.priced;
        let seen = fit.history().map_or(0, |history| history.returns.len());
        let premia = inverse(
            &returns
                .covariance
                .select_rows(priced)
                .select_columns(priced),
        )
        .and_then(|precision| {
            let unit = DMatrix::identity(priced.len(), priced.len());
            inverse(&(precision * (PREMIUM_RETURNS / seen as f64) + unit))
        });
        let point = model.completed(coordinates.point(0..free, returns.mean.as_slice()));
        let Some((point, premia)) = point.zip(premia) else {
            return Ok(None);
        };
        let physical = unpacked(
            &model.scenarios(Packs::repeat(&point, 1), fit.history(), None, observer)?,
            0,
        );

        let shape = (returns.standardised(&coordinates.sample(fit, DRAWS)))
            .filter(|_| fit.is_posterior())
            .unwrap_or_else(|| vec![DVector::zeros(0); DRAWS]);

        let level = free + priced.len();
        let mut belief = Normal {
            mean: returns.mean.resize_vertically(level + 1, 0.0),
            covariance: returns.covariance.resize(level + 1, level + 1, 0.0),
        };
        belief
            .covariance
            .view_mut((free, free), premia.shape())
            .copy_from(&premia);
        belief.mean[level] = libm::log(model.coming_variance(&physical)) / 2.0;
        belief.covariance[(level, level)] = FIRST_LEVEL_SD.powi(2);
        Ok(belief.mean.iter().all(|x| x.is_finite()).then(|| Self {
            model: Arc::clone(&fit.model),
            coordinates,
            belief,
            shape,
            premia,
            market_state: physical.state.clone(),
            physical,
            error_variance: LEAST_ERROR.powi(2),
            seen,
            stream,
            observer,
        }))
    }

    /// The places in the vector of the parameters under P.
    pub fn parameters(&self) -> Range<usize> {
        0..self.coordinates.parameters.len()
    }

    /// The place of the log volatility.
    pub fn level(&self) -> usize {
        self.belief.mean.len() - 1
    }

    /// The map from the vector to all that prices depend on: the parameters under Q, and the log volatility.
    pub fn to_market(&self) -> DMatrix<f64> {
        let priced = &self.coordinates.priced;
        let entry = |row: usize, column: usize| {
            f64::from(column == self.parameters().end + row || priced.get(row) == Some(&column))
        };
        DMatrix::from_fn(priced.len() + 1, self.belief.mean.len(), entry)
    }

    /// The scenario at a position in those; `None` if it can have no prices.
    pub fn scenario(&self, position: &DVector<f64>) -> Option<Scenario> {
        let (level, parameters) = position.as_slice().split_last()?;
        let point = self
            .coordinates
            .point(self.coordinates.priced.iter().copied(), parameters);
        let unscaled = Scenario {
            point: self.model.completed(point)?,
            state: self.market_state.clone(),
        };
        let scenario = self.model.with_variance(&unscaled, libm::exp(2.0 * level));
        scenario
            .state
            .iter()
            .all(|x| x.is_finite())
            .then_some(scenario)
    }

    /// The scenario under Q at the mean.
    pub fn centre(&self) -> Option<Scenario> {
        self.scenario(&(self.to_market() * &self.belief.mean))
    }

    /// Takes in the returns of a history that it has not seen.
    pub fn predict(&mut self, history: History) -> Result<()> {
        // A day has passed even if its return is missing.
        let days = (history.returns.len() - self.seen).max(1);
        self.add_scores(history)?;
        let point = self
            .coordinates
            .point(self.parameters(), self.belief.mean.as_slice());
        let point = self
            .model
            .completed(point)
            .unwrap_or(self.physical.point.clone());
        let variance = self.model.coming_variance(&self.physical);
        let physical = self.model.with_variance(
            &Scenario {
                point,
                state: self.physical.state.clone(),
            },
            variance,
        );
        self.physical = self.model.advanced(&physical, history, self.seen)?;

        let kept = libm::pow(PREMIUM_PERSISTENCE, days as f64);
        let moved = |vectors: &[DVector<f64>]| self.moved(vectors, history, kept);
        if let Some((step, centre)) = Linear::of(&moved, &self.belief.mean)?.zip(self.centre()) {
            let level = self.level();
            let change = step.value[level] - self.belief.mean[level];
            let variance = LEVEL_SD.powi(2) * days as f64 + (REACTION_SD * change).powi(2);
            let noise = self.noise(1.0 - kept * kept, variance);
            let before = self.belief.clone();
            self.belief = before.propagated(step, &noise);
            self.market_state = self.model.advanced(&centre, history, self.seen)?.state;
            if self.centre().is_none() {
                self.belief
                    .mean
                    .rows_mut(0, level)
                    .copy_from(&before.mean.rows(0, level));
            }
        }
        self.seen = history.returns.len();
        Ok(())
    }

    /// Noise in the premia, with this share of their first covariance, and in the log volatility.
    fn noise(&self, share: f64, variance: f64) -> DMatrix<f64> {
        let level = self.level();
        let first = self.parameters().end;
        let mut noise = DMatrix::zeros(level + 1, level + 1);
        noise
            .view_mut((first, first), self.premia.shape())
            .copy_from(&(&self.premia * share));
        noise[(level, level)] = variance;
        noise
    }

    /// The belief with room for a jump, if a forecast missed the quotes' log volatilities by this `gap` on
    /// average and normal noise cannot explain that. Else the gap would be put down to the pricing errors.
    pub fn allowing_for(&self, gap: f64) -> Normal {
        let level = self.level();
        let mut belief = self.belief.clone();
        if gap.powi(2) > JUMP.powi(2) * belief.covariance[(level, level)] {
            belief.covariance += self.noise(gap.powi(2).min(1.0), gap.powi(2));
        }
        belief
    }

    /// Whether a history has returns that it has not taken in.
    pub fn is_behind(&self, history: History) -> bool {
        history.returns.len() > self.seen
    }

    /// Each vector after the new returns, which leave this share of the premia.
    fn moved(
        &self,
        vectors: &[DVector<f64>],
        history: History,
        kept: f64,
    ) -> Result<Vec<Option<DVector<f64>>>> {
        let level = self.level();
        let first = self.parameters().end;
        let map = self.to_market();
        let moved = |vector: &DVector<f64>| {
            let Some(scenario) = self.scenario(&(&map * vector)) else {
                return Ok(None);
            };
            let after = self.model.advanced(&scenario, history, self.seen)?;
            let change = libm::log(self.model.coming_variance(&after)) / 2.0 - vector[level];
            let mut moved = vector.clone();
            moved.rows_range_mut(first..level).scale_mut(kept);
            moved[level] += change;
            Ok(change.is_finite().then_some(moved))
        };
        vectors.iter().map(moved).collect()
    }

    /// Lets each new return inform the parameters under P, if the model has a likelihood.
    fn add_scores(&mut self, history: History) -> Result<()> {
        let Some(model) = self.model.discrete() else {
            return Ok(());
        };
        let data = ModelWithData::new(model, history);
        let first = self.seen - model.conditioning();
        let log_densities = |positions: &[DVector<f64>]| {
            let point = |position: &DVector<f64>| {
                let mut point = self
                    .coordinates
                    .point(self.parameters(), position.as_slice());
                model.parameters().complete(&mut point);
                point
            };
            let logs = data.pointwise(
                &Packs::from_rows(&Vec::from_iter(positions.iter().map(point))),
                &(),
            )?;
            let new = |row: ndarray::ArrayView1<f64>| {
                let logs = Vec::from_iter(row.iter().skip(first).copied());
                logs.iter().all(|log| log.is_finite()).then(|| logs.into())
            };
            Ok(logs.outer_iter().map(new).collect())
        };
        let mean = self.belief.mean.rows_range(self.parameters()).into_owned();
        let Some(Linear { slopes, .. }) = Linear::of(&log_densities, &mean)? else {
            return Ok(());
        };
        let before = self.belief.clone();
        for score in slopes.row_iter() {
            self.belief
                .add_score(&score.transpose().resize_vertically(before.mean.len(), 0.0));
        }
        if self.centre().is_none() {
            self.belief = before;
        }
        Ok(())
    }

    /// Takes in what a day's quotes have said.
    pub fn accept(&mut self, update: &Update) {
        if let Some(belief) = self.belief.given(&self.to_market(), &update.posterior) {
            self.belief = belief;
            self.error_variance = update
                .error_variance
                .min(MAX_ERROR_GROWTH * self.error_variance);
        }
    }
}
