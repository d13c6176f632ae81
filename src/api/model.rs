//! A model of returns, built in code.

use std::sync::Arc;

use super::limits::{REPLICATIONS, check_within};
use super::watcher::Watcher;
use super::{Data, Fit, Replications, Sampler};
use crate::config::{Config, Fault, NamedSpec, Valid, toml_value};
use crate::error::{InputError, Result};
use crate::family::{ReturnModel, Uses, build};
use crate::fit::replications::Replicator;
use crate::fit::stored::StoredFit;
use crate::fit::{self, Estimation, Sampling, Streams, history, indirect, update};
use crate::inference::{Estimator, Method};
use crate::model::{
    Context, DiscreteModel, Enters, ErrorSpec, Errors, Innovation, MeanSpec, Mixture, ModelSpec,
    OwnSpec, OwnedHistory, Prior, PriorSpec, RegressorMoments, RegressorSpec, Shocks, Variance,
    VarianceKind, VarianceSpec,
};
use crate::progress::Observer;

/// The conditional mean of a return y, in percent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mean {
    /// No mean.
    Zero,
    /// mu.
    Constant,
    /// mu + rho y.
    Ar1,
    /// r + lambda √h - h/200, for log returns. It needs [`Data::rate`].
    Duan,
    /// r + lambda h - h/200, for log returns. It needs [`Data::rate`].
    HestonNandi,
}

/// A model of returns with its priors, and how it is to be estimated.
///
/// Each method has the name and the default of a config's key, and messages use those names. Any
/// fault is reported by [`fit`](Self::fit). The defaults are an AR(1) mean, normal errors, weak
/// priors that follow the scale of the returns, and a posterior from seed 1.
#[derive(Debug, Clone)]
pub struct Model {
    spec: ModelSpec,
    estimator: Option<Estimator>,
    sampler: Sampler,
    streams: Streams,
    /// Whether `future` came before any regressor.
    has_stray_future: bool,
    pub(super) observer: Watcher,
}

impl Model {
    /// The model that has this built-in variance.
    pub fn new(variance: VarianceKind) -> Self {
        Self::of(ModelSpec::new(variance))
    }

    /// The model that has your own variance.
    pub fn own_variance(variance: impl Variance) -> Self {
        Self::of(ModelSpec::of(VarianceSpec::Own(OwnSpec::of_variance(
            variance,
        ))))
    }

    /// The model that has your own regimes or latent volatility.
    pub fn own_mixture(mixture: impl Mixture) -> Self {
        Self::of(ModelSpec::of(VarianceSpec::Own(OwnSpec::of_mixture(
            mixture,
        ))))
    }

    /// A config's only `[[model]]`, which has at most one estimator, with its `[sampler]` and its `seed`.
    pub fn from_config(config: &Config) -> Result<Self> {
        Ok(Self::read(config).map_err(|fault| config.locate(fault))?)
    }

    fn read(config: &Config) -> Valid<Self> {
        let keys = config.keys()?;
        let [
            NamedSpec {
                name,
                spec,
                estimators,
                regressors,
            },
        ] = &keys.models()?[..]
        else {
            return Err(Fault::new("model", "there are several models", "give one"));
        };
        if !regressors.is_empty() {
            let cause = "a fit takes its regressors from its data, and not from files";
            return Err(Fault::new(
                "model.1.regressors",
                cause,
                "add them with `Model::regressor`",
            ));
        }
        let [estimator] = estimators[..] else {
            let cause = "a fit has one estimator, and there are several";
            return Err(Fault::new("model.1.estimators", cause, "give one"));
        };
        let sampler = keys.sampler.clone().unwrap_or_default().settings()?;
        config.refuse_idle("sampler.reuse", "sampler.reuse", "a fit is sampled afresh")?;
        if estimator != Estimator::Bayes {
            config.refuse_idle("sampler", "model", "no posterior is drawn")?;
        }
        if sampler.method != Method::GriddyGibbs {
            let reason = "the method is not \"griddy-gibbs\"";
            config.refuse_idle("sampler.grid", "sampler.method", reason)?;
        }
        Ok(Self {
            estimator: Some(estimator),
            sampler: Sampler(sampler),
            streams: Streams {
                seed: keys.seed(),
                model: name.clone(),
            },
            ..Self::of(spec.clone())
        })
    }

    fn of(spec: ModelSpec) -> Self {
        // A built-in model has the streams that it has in a config, and so the same results.
        let name = |kind| toml_value(&kind).replace('"', "");
        Self {
            streams: Streams {
                seed: 1,
                model: spec.kind().map_or("own".into(), name),
            },
            spec,
            estimator: None,
            sampler: Sampler::default(),
            has_stray_future: false,
            observer: Watcher::default(),
        }
    }

    /// Sets the conditional mean.
    pub fn mean(mut self, mean: Mean) -> Self {
        self.spec.mean = match mean {
            Mean::Zero => MeanSpec::Zero,
            Mean::Constant => MeanSpec::constant(),
            Mean::Ar1 => MeanSpec::ar1(),
            Mean::Duan => MeanSpec::Duan { ma: Vec::new() },
            Mean::HestonNandi => MeanSpec::HestonNandi { ma: Vec::new() },
        };
        self
    }

    /// Makes the mean a constant plus these lags of the return and of the shock.
    pub fn arma(mut self, ar: &[usize], ma: &[usize]) -> Self {
        self.spec.mean = MeanSpec::Arma {
            ar: ar.into(),
            ma: ma.into(),
            in_mean: None,
        };
        self
    }

    /// Sets the lags of the variance, where its kind has a choice.
    pub fn p(mut self, p: usize) -> Self {
        self.spec.p = Some(p);
        self
    }

    /// Sets the lags of the shock in the variance, where its kind has a choice.
    pub fn q(mut self, q: usize) -> Self {
        self.spec.q = Some(q);
        self
    }

    /// Sets the distribution of the standardised shock.
    pub fn errors(mut self, errors: Errors) -> Self {
        self.spec.errors = ErrorSpec::Named(errors);
        self
    }

    /// Gives the standardised shock your own distribution.
    pub fn own_errors(mut self, errors: impl Innovation) -> Self {
        self.spec.errors = ErrorSpec::Own(Arc::new(errors));
        self
    }

    /// Sets what the days beyond the data draw their standardised shocks from.
    pub fn shocks(mut self, shocks: Shocks) -> Self {
        self.spec.shocks = shocks;
        self
    }

    /// Gives the variance 2 or 3 regimes, between which a hidden Markov chain switches.
    pub fn regimes(mut self, regimes: usize) -> Self {
        self.spec.regimes = Some(regimes);
        self
    }

    /// Adds a `column` of the [data's regressors](Data::regressors), counted from 0, to an equation.
    /// At a `lag` of 1, a return takes the value at the close before it.
    pub fn regressor(mut self, column: usize, enters: Enters, lag: usize) -> Self {
        self.spec.regressors.push(RegressorSpec {
            column,
            enters,
            lag,
            future: Vec::new(),
            moments: RegressorMoments::default(),
        });
        self
    }

    /// Gives the regressor that was added last these `values` at the closes after the data. The last
    /// of them then holds. Without any, a regressor returns to its sample mean.
    pub fn future(mut self, values: &[f64]) -> Self {
        match self.spec.regressors.last_mut() {
            Some(regressor) => regressor.future = values.into(),
            None => self.has_stray_future = true,
        }
        self
    }

    /// Gives a parameter this prior, in the place of its default.
    pub fn prior(mut self, parameter: &str, prior: Prior) -> Self {
        self.spec
            .priors
            .insert(parameter.into(), PriorSpec::Free(prior));
        self
    }

    /// Fixes a parameter at this value.
    pub fn fix(mut self, parameter: &str, value: f64) -> Self {
        self.spec
            .priors
            .insert(parameter.into(), PriorSpec::Fixed(value));
        self
    }

    /// Sets whether the prior is restricted to the region that is stationary under P.
    pub fn stationary(mut self, stationary: bool) -> Self {
        self.spec.stationary = stationary;
        self
    }

    /// Sets the estimator: [`Estimator::Bayes`], which is the default, or [`Estimator::Mle`]. Heston's
    /// model has [`Estimator::Indirect`] alone.
    pub fn estimator(self, estimator: Estimator) -> Self {
        Self {
            estimator: Some(estimator),
            ..self
        }
    }

    /// Sets how a posterior is drawn.
    pub fn sampler(self, sampler: Sampler) -> Self {
        Self { sampler, ..self }
    }

    /// Sets the seed of the fit, and of all that is asked of it.
    pub fn seed(mut self, seed: u64) -> Self {
        self.streams.seed = seed;
        self
    }

    /// Reports the progress of the fit, and of all that is asked of it, to an observer that may cancel it.
    pub fn observed_by(self, observer: Arc<dyn Observer + Send>) -> Self {
        Self {
            observer: Watcher(observer),
            ..self
        }
    }

    /// Fits the model, on the current rayon pool. The fit does not depend on the pool's size.
    pub fn fit(&self, data: &Data) -> Result<Fit> {
        let (spec, history) = self.prepared(data)?;
        let (model, estimator) = self.built(&spec, data, data.context()?)?;
        let settings = self
            .sampler
            .checked(model.discrete().map_or(0, DiscreteModel::draw_width))?;
        let estimation = Estimation::new(&model, history.view(), &self.streams, &*self.observer);
        let stream = estimation.stream(estimator);
        let fit = estimation.fit(estimator, Sampling::Afresh(settings), stream)?;
        let failure = || match estimator {
            Estimator::Indirect => indirect::failure(),
            _ => InputError::new(
                "no starting point has a positive likelihood",
                "check that the guesses and fixed values are for returns in percent",
            ),
        };
        let fit = fit.ok_or_else(failure)?;
        // Errors that are sound at a symmetric guess may not be at a skewed estimate.
        if let Some(model) = model.discrete() {
            model.check_errors(&fit.points.mean())?;
        }
        Ok(Fit::new(fit, self, data))
    }

    /// So many independent draws from the prior, each with a series like the data's. Of the returns,
    /// only the length and the scale are used, and any that the mean conditions on.
    pub fn prior_predictive(&self, data: &Data, count: usize) -> Result<Replications> {
        check_within("replications", count, REPLICATIONS)?;
        let (spec, history) = self.prepared(data)?;
        let (model, _) = self.built(&spec, data, data.context()?)?;
        let prior = Replicator::of_prior(
            &model,
            history.view(),
            count,
            &self.streams,
            &*self.observer,
        )?;
        Ok(Replications::new(prior, &self.observer))
    }

    /// The fit whose [`Fit::to_json`] this is. The model and the data must be those that it had.
    pub fn restore(&self, data: &Data, json: &str) -> Result<Fit> {
        let stored = StoredFit::from_json(json)?;
        let (mut spec, history) = self.prepared(data)?;
        let context = stored.scale(&mut spec, data.context()?)?;
        let (model, _) = self.built(&spec, data, context)?;
        let estimation = Estimation::new(&model, history.view(), &self.streams, &*self.observer);
        Ok(Fit::new(stored.restore(&estimation)?, self, data))
    }

    /// One of this model's fits, brought to other data by reweighting if that will do.
    pub(super) fn update(&self, fit: &Arc<fit::Fit>, data: &Data) -> Result<Fit> {
        let context = data.context()?;
        let (spec, history) = self.prepared(data)?;
        self.built(&spec, data, context)?;
        match update::reweight(fit, history.view(), context, &*self.observer)? {
            Some(reweighted) => Ok(Fit::new(reweighted, self, data)),
            None => self.fit(data),
        }
    }

    fn prepared(&self, data: &Data) -> Result<(ModelSpec, OwnedHistory)> {
        Ok(history::prepare(
            &self.spec,
            &data.series,
            data.regressors.view(),
        )?)
    }

    /// The model in a context, checked against its data, and its estimator.
    fn built(
        &self,
        spec: &ModelSpec,
        data: &Data,
        context: Context,
    ) -> Result<(Arc<dyn ReturnModel>, Estimator)> {
        self.check_idle_parts()?;
        let model = build(spec, context)?;
        let estimator = self.estimator_of(&*model)?;
        if model.holds_rate() && estimator != Estimator::Indirect && data.rate.is_none() {
            let cause = "this model's mean holds the risk-free rate, and the data have none";
            return Err(InputError::new(cause, "give it with `Data::rate`").into());
        }
        if self.spec.stationary && estimator == Estimator::Mle {
            let cause = "`stationary` restricts a prior, and has no effect on maximum likelihood";
            return Err(InputError::new(cause, "remove it").into());
        }
        model.check(&Uses {
            series: Some(&data.series),
            estimators: &[estimator],
            methods: &[],
            has_other_options: false,
            last_expiry: 0,
        })?;
        Ok((model, estimator))
    }

    fn check_idle_parts(&self) -> Result<()> {
        if self.has_stray_future {
            let cause = "`future` gives values to the last regressor, and there is none before it";
            return Err(InputError::new(cause, "call it after `regressor`").into());
        }
        let spec = &self.spec;
        let has_discrete_parts = spec.mean != MeanSpec::ar1()
            || spec.named_errors() != Some(Errors::Normal)
            || spec.p.or(spec.q).or(spec.regimes).is_some()
            || spec.shocks != Shocks::Model
            || !spec.regressors.is_empty()
            || spec.stationary;
        if spec.kind() == Some(VarianceKind::Heston) && has_discrete_parts {
            let cause = "a mean, errors, shocks, lags, regimes, regressors and `stationary` have no effect on Heston's model";
            return Err(InputError::new(cause, "remove them").into());
        }
        Ok(())
    }

    /// The estimator that was asked for, or the model's own. A model with nothing free is just fixed.
    fn estimator_of(&self, model: &dyn ReturnModel) -> Result<Estimator> {
        if model.fixed_point().is_some() {
            return Ok(Estimator::Fixed);
        }
        let from_returns = |each: &&Estimator| **each != Estimator::Fixed && !each.needs_quotes();
        let possible = Vec::from_iter(model.estimators().iter().filter(from_returns).copied());
        let estimator = self.estimator.unwrap_or(possible[0]);
        if possible.contains(&estimator) {
            return Ok(estimator);
        }
        let cause = format!("this model cannot be fitted to returns by {estimator:?}");
        Err(InputError::new(cause, format!("choose from {possible:?}")).into())
    }
}
