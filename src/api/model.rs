//! A model of returns, built in code.

use std::sync::Arc;

use super::{Data, Sampler};
use crate::config::toml_value;
use crate::error::{InputError, Result};
use crate::family::{ReturnModel, Uses, build};
use crate::fit::{Estimation, Fit, Sampling, Streams, indirect};
use crate::inference::{Estimator, SamplerSettings};
use crate::model::{
    ErrorSpec, Errors, History, Innovation, MeanSpec, Mixture, ModelSpec, OwnSpec, Prior,
    PriorSpec, Variance, VarianceKind, VarianceSpec,
};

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
    seed: u64,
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

    fn of(spec: ModelSpec) -> Self {
        Self {
            spec,
            estimator: None,
            sampler: Sampler::default(),
            seed: 1,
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
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fits the model, on the current rayon pool. The fit does not depend on the pool's size.
    pub fn fit(&self, data: &Data) -> Result<Fit> {
        self.check_against(data)?;
        let model = build(&self.spec, data.context()?)?;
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
            has_quotes: false,
            last_expiry: 0,
        })?;
        let settings = self.sampler.checked(model.free_names().len())?;
        // A built-in model has the streams that it has in a config, and so the same results.
        let name = self
            .spec
            .kind()
            .map_or("own".into(), |kind| toml_value(&kind).replace('"', ""));
        let streams = Streams {
            seed: self.seed,
            model: name,
        };
        let mut fit = estimate(&model, data.history(), estimator, settings, &streams)?;
        fit.data_warnings = data.warnings().into();
        Ok(fit)
    }

    fn check_against(&self, data: &Data) -> Result<()> {
        let spec = &self.spec;
        let wanted = if let VarianceSpec::Own(own) = &spec.variance {
            own.regressors
        } else {
            0
        };
        if wanted != data.regressors.ncols() {
            let cause = format!(
                "the variance takes {wanted} regressors, and the data have {}",
                data.regressors.ncols()
            );
            return Err(InputError::new(
                cause,
                "give `Data::regressors` a column for each that it takes",
            )
            .into());
        }
        let has_discrete_parts = spec.mean != MeanSpec::ar1()
            || spec.named_errors() != Some(Errors::Normal)
            || spec.p.or(spec.q).is_some()
            || spec.stationary;
        if spec.kind() == Some(VarianceKind::Heston) && has_discrete_parts {
            let cause = "a mean, errors, lags and `stationary` have no effect on Heston's model";
            return Err(InputError::new(cause, "remove them").into());
        }
        Ok(())
    }

    /// The estimator that was asked for, or the model's own. A model with nothing free is just fixed.
    fn estimator_of(&self, model: &dyn ReturnModel) -> Result<Estimator> {
        if model.fixed_point().is_some() {
            return Ok(Estimator::Fixed);
        }
        let from_returns =
            |each: &&Estimator| !matches!(each, Estimator::Fixed | Estimator::Implied);
        let possible = Vec::from_iter(model.estimators().iter().filter(from_returns).copied());
        let estimator = self.estimator.unwrap_or(possible[0]);
        if possible.contains(&estimator) {
            return Ok(estimator);
        }
        let cause = format!("this model cannot be fitted to returns by {estimator:?}");
        Err(InputError::new(cause, format!("choose from {possible:?}")).into())
    }
}

/// A model's fit to a history, or an error if the estimator finds none.
pub(super) fn estimate(
    model: &Arc<dyn ReturnModel>,
    history: History,
    estimator: Estimator,
    settings: SamplerSettings,
    streams: &Streams,
) -> Result<Fit> {
    let estimation = Estimation::new(model, history, streams, &());
    let fit = estimation.fit(
        estimator,
        Sampling::Afresh(settings),
        estimation.stream(estimator),
    )?;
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
    Ok(fit)
}
