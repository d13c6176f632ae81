//! Whether a fit is to be believed: predictive checks, pointwise densities, sensitivity and rivals.

use indexmap::IndexMap;
use ndarray::{Array1, Array2};

use super::Fit;
use crate::api::limits::{MAX_VALUES, REPLICATIONS, check_within};
use crate::api::watcher::Watcher;
use crate::error::{InputError, Result};
use crate::evaluation::compare_fits;
use crate::fit::replications::Replicator;
use crate::fit::sensitivity;
use crate::model::Draws;
use crate::results::{Comparison, PredictiveChecks, Sensitivity};
use crate::warning::Warning;

/// Series that a model might have given in the place of its returns, one for each of some draws.
/// They are simulated when they are asked for, and are the same each time.
#[derive(Debug, Clone)]
pub struct Replications {
    replicator: Replicator,
    observer: Watcher,
}

impl Replications {
    pub(in crate::api) fn new(replicator: Replicator, observer: &Watcher) -> Self {
        Self {
            replicator,
            observer: observer.clone(),
        }
    }

    /// The parameters behind the series, as one chain; `None` for Heston's model.
    pub fn draws(&self) -> Option<Draws> {
        self.replicator.draws()
    }

    /// The returns in percent, with a row for each series. From where a series explodes, it is held
    /// at 1,000 of the data's standard deviations.
    pub fn returns(&self) -> Result<Array2<f64>> {
        let (count, length) = self.replicator.shape();
        check_within("replications × returns", count * length, 0..=MAX_VALUES / 2)?;
        self.replicator.returns(&*self.observer)
    }

    /// The data's stylised facts beside those of the series.
    pub fn checks(&self) -> Result<PredictiveChecks> {
        self.replicator.checks(&*self.observer)
    }
}

impl Fit {
    /// A series for each of so many draws, which are evenly spaced. At a single point, all have its parameters.
    pub fn posterior_predictive(&self, count: usize) -> Result<Replications> {
        check_within("replications", count, REPLICATIONS)?;
        let fit = &self.fitted;
        let history = fit.history().expect("a model is fitted to returns");
        let replicator =
            Replicator::of_points(&fit.model, history, &fit.points, count, &fit.streams);
        Ok(Replications::new(replicator, &self.model.observer))
    }

    /// The log density of each modelled return given the earlier ones, with a row for each of at
    /// most so many `draws`, which are evenly spaced. The returns that an AR mean conditions on have none.
    pub fn pointwise_log_likelihood(&self, draws: usize) -> Result<Array2<f64>> {
        let data = self.filtered()?;
        let count = draws.min(self.fitted.points.len());
        check_within("draws", count, 1..=MAX_VALUES / data.returns().len())?;
        data.of_returns_alone()
            .pointwise(&self.fitted.points.spaced(count), self.observer())
    }

    /// The log prior density at each draw, but for the constant of any restriction.
    pub fn log_prior(&self) -> Result<Array1<f64>> {
        self.check_posterior()?;
        let parameters = self.filtered()?.model.parameters();
        Ok(self
            .fitted
            .points
            .map(|point| parameters.log_prior(point))
            .into())
    }

    /// How far each parameter's posterior moves with the power of the prior and of the likelihood.
    /// [`value`](Self::value) gives the same for prices.
    pub fn sensitivity(&self) -> Result<IndexMap<String, Sensitivity>> {
        self.check_posterior()?;
        sensitivity::of_parameters(&self.fitted, self.observer())
    }

    /// Compares named fits to the same returns: all posteriors, or all maxima of a likelihood.
    /// The first one's observer is told of the progress.
    pub fn compare(fits: &[(&str, &Self)]) -> Result<(Comparison, Vec<Warning>)> {
        let named = Vec::from_iter(fits.iter().map(|&(name, fit)| (name, &*fit.fitted)));
        compare_fits(&named, fits.first().map_or(&(), |(_, fit)| fit.observer()))
    }

    fn check_posterior(&self) -> Result<()> {
        match self.draws() {
            Some(_) => Ok(()),
            None => {
                let cause = "this fit is a single point, which owes nothing to a prior";
                Err(InputError::new(cause, "fit the model by the \"bayes\" estimator").into())
            }
        }
    }
}
