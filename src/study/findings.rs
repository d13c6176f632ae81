//! All that is found out about one model, and the stages that failed on the way.

use super::outcome::ModelPlotData;
use crate::error::{Error, InputError, Result};
use crate::evaluation::{Reversions, Standing};
use crate::fit::Valued;
use crate::results::ModelResults;
use crate::warning::Warning;

#[derive(Default)]
pub(super) struct Findings {
    pub results: ModelResults,
    pub plot_data: ModelPlotData,
    pub warnings: Vec<Warning>,
    pub standing: Standing,
    /// The posterior's valuation, for the average over models.
    pub valued: Option<Valued>,
    /// What each fit gives the term-structure test.
    pub reversions: Vec<Reversions>,
    /// The first reason why a stage could not be done.
    pub failure: Option<InputError>,
}

impl Findings {
    /// Adds the warnings of kinds that are new, since each method and estimator may find the same fault.
    pub fn warn(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        for warning in warnings {
            if self.warnings.iter().all(|known| known.code != warning.code) {
                self.warnings.push(warning);
            }
        }
    }

    /// Its warnings, each of which begins with the model's name.
    pub fn named_warnings(&self) -> impl Iterator<Item = Warning> {
        let warnings = self.warnings.iter().cloned();
        warnings.map(|warning| warning.about(&self.results.name))
    }

    /// Whether an earlier fit has given the model its headline figures and curves.
    pub fn has_headlines(&self) -> bool {
        self.results.marginal_variance.is_some()
    }

    /// What a stage gave. If these data do not allow it, that is noted and the study goes on.
    pub fn spare<T>(&mut self, stage: Stage, outcome: Result<T>) -> Result<Option<T>> {
        let Err(Error::Input(error)) = outcome else {
            return outcome.map(Some);
        };
        let (code, what) = match stage {
            Stage::Fit => ("not-fitted", "cannot be fitted"),
            Stage::Price => ("not-priced", "cannot be priced"),
            Stage::Forecast => ("not-forecast", "cannot forecast"),
            Stage::Check => ("no-prior-draws", "has no prior predictive check"),
        };
        self.warn([Warning::new(
            code,
            format!("it {what}: {}; {}", error.cause, error.cure),
        )]);
        let cause = format!("model `{}` {what}: {}", self.results.name, error.cause);
        self.failure.get_or_insert(InputError { cause, ..error });
        Ok(None)
    }

    /// Whether a stage failed, and the others left no estimate, price or forecast to show.
    pub fn is_void(&self) -> bool {
        let ModelResults {
            posterior,
            mle,
            indirect,
            implied,
            joint,
            gauge,
            forecasts,
            prices,
            ..
        } = &self.results;
        let is_estimated = posterior.is_some()
            || mle.is_some()
            || indirect.is_some()
            || implied.is_some()
            || joint.is_some();
        self.failure.is_some() && !is_estimated && gauge.len() + forecasts.len() + prices.len() == 0
    }
}

/// A stage that may fail by itself.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    Fit,
    Price,
    Forecast,
    Check,
}
