//! The order of merit of a study's models.

use crate::results::{ModelResults, ModelScore, Results};

/// What models are ranked by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::report) enum Criterion {
    Probability,
    Bic,
}

impl Criterion {
    /// The first criterion that two or more of the sound `models` have a `figure` of.
    pub fn among<M>(models: &[M], figure: impl Fn(Self, &M) -> Option<f64>) -> Option<Self> {
        let is_shared = |&criterion: &Self| {
            let figures = models.iter().filter_map(|model| figure(criterion, model));
            figures.count() > 1
        };
        [Self::Probability, Self::Bic].into_iter().find(is_shared)
    }

    /// Lower is better. Probabilities can underflow to a tie, and their marginal likelihoods cannot.
    fn cost(self, score: &ModelScore) -> Option<f64> {
        match self {
            Self::Probability => score
                .probability
                .and(score.log_marginal_likelihood)
                .map(|log| -log.value),
            Self::Bic => score.bic,
        }
    }
}

pub(in crate::report) struct Ranking<'a> {
    /// `None` if the models are not ranked.
    pub criterion: Option<Criterion>,
    /// Those of the sound models that have the criterion's figure.
    pub scores: Vec<&'a ModelScore>,
}

impl<'a> Ranking<'a> {
    pub(super) fn of(results: &'a Results) -> Self {
        let is_sound = |score: &&ModelScore| {
            let model = results.model(&score.name);
            model.is_some_and(|model| !model.degenerate)
        };
        let all = results.comparison.iter().flat_map(|all| &all.models);
        let mut scores = Vec::from_iter(all.filter(is_sound));
        let criterion = Criterion::among(&scores, |criterion, score| criterion.cost(score));
        scores.retain(|score| criterion.is_some_and(|by| by.cost(score).is_some()));
        Self { criterion, scores }
    }

    pub fn score(&self, model: &str) -> Option<&'a ModelScore> {
        let mut scores = self.scores.iter().copied();
        scores.find(|score| score.name == model)
    }

    pub fn probability(&self, model: &str) -> Option<f64> {
        self.score(model)?.probability
    }

    /// Each model's place, from 0: by the criterion, and else as the config has them. Among equals,
    /// one that forecasts the next period comes first. A degenerate fit comes after the others, and
    /// a model without any fit last.
    pub(super) fn places(&self, models: &[ModelResults]) -> Vec<usize> {
        let cost = |model: &ModelResults| self.criterion?.cost(self.score(&model.name)?);
        let standing = |model: &ModelResults| {
            let has_fit = model.marginal_variance.is_some() || model.implied.is_some();
            (
                !has_fit,
                model.degenerate,
                cost(model).unwrap_or(f64::INFINITY),
                model.next_period.is_none(),
            )
        };
        let standings = Vec::from_iter(models.iter().map(standing).zip(0..));
        let place = |own: &(_, usize)| standings.iter().filter(|&other| other < own).count();
        standings.iter().map(place).collect()
    }
}
