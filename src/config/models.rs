//! The keys of a `[[model]]`, to a model's description and back.

use std::fmt;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::de::{Error, IntoDeserializer, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::decode::{Form, LongForm};
use super::fault::excerpt;
use super::heston::{IndirectKeys, PathKeys};
use super::priors::PriorSpecKeys;
use super::regressors::RegressorKeys;
use super::values::distinct;
use super::{Fault, Valid, toml_value};
use crate::inference::Estimator;
use crate::model::{
    ErrorSpec, Errors, HestonSettings, InMean, MeanSpec, ModelSpec, PriorSpec, Shocks, Start,
    VarianceKind, VarianceSpec,
};

const MAX_MODELS: usize = 100;
const MAX_NAME: usize = 60;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ModelKeys {
    /// The name in results, and of the model's folder. Default: the variance's.
    pub name: Option<String>,
    /// The conditional mean. Default "ar1".
    mean: Option<Form<MeanName, MeanKeys>>,
    /// The equation of the conditional variance.
    variance: VarianceKind,
    /// The lags of the variance, for garch, igarch, gjr, egarch, iegarch and agarch. Default 1.
    p: Option<usize>,
    /// The lags of the shock, for the same variances and arch; or of the measure, for realized. Default 1.
    q: Option<usize>,
    /// Whether the variance grows with the calendar days since the previous close. Default false.
    calendar: Option<bool>,
    /// The distribution of the standardised shock. Default "normal".
    errors: Option<Errors>,
    /// What simulated days draw their standardised shocks from. Default "model".
    shocks: Option<Shocks>,
    /// The regimes of a Markov-switching variance: 1, 2 or 3. Default 1.
    regimes: Option<usize>,
    /// The first variance: a rule, or a number in percent squared. Default "sample".
    start: Option<StartKey>,
    /// s of "str" and "pnp", in percent. Default: the sample's standard deviation.
    scale: Option<f64>,
    /// Whether the prior is restricted to the stationary region. Default false.
    stationary: Option<bool>,
    /// How the parameters are estimated. Default ["bayes"], and ["indirect"] for "heston".
    pub estimators: Option<Vec<Estimator>>,
    /// By parameter, for returns in percent: a prior, or a number that fixes it.
    /// "heston" takes numbers only, as annual decimals.
    #[schemars(with = "Option<std::collections::BTreeMap<String, PriorSpecKeys>>")]
    priors: Option<IndexMap<String, PriorSpecKeys>>,
    /// For "heston": the settings of indirect inference.
    indirect: Option<IndirectKeys>,
    /// For "heston": how its paths are stepped.
    paths: Option<PathKeys>,
    /// Outside series in the mean or the variance.
    pub regressors: Option<Vec<RegressorKeys>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum MeanName {
    /// No mean.
    Zero,
    /// mu.
    Constant,
    /// mu + rho y.
    Ar1,
    /// r + lambda sqrt(h) - h/200, for log returns.
    Duan,
    /// r + lambda h - h/200, for log returns.
    HestonNandi,
}

/// A mean with chosen terms.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MeanKeys {
    /// The mean that the terms are added to. Default "constant".
    #[serde(rename = "type")]
    base: Option<MeanBase>,
    /// The lags of the return.
    ar: Option<Vec<usize>>,
    /// The lags of the shock.
    ma: Option<Vec<usize>>,
    /// The function of the variance that lambda multiplies.
    in_mean: Option<InMean>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum MeanBase {
    Constant,
    Duan,
    HestonNandi,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
enum StartKey {
    Rule(StartRule),
    Given(f64),
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum StartRule {
    /// The sample's variance.
    Sample,
    /// One update from the mean squared residual.
    Residual,
}

/// A model that has yet to meet its data.
#[derive(Debug, Clone)]
pub(crate) struct NamedSpec {
    pub name: String,
    pub spec: ModelSpec,
    /// The estimators, for a model that turns out to have free parameters.
    pub estimators: Vec<Estimator>,
    /// Where each of the spec's regressors is read from.
    pub regressors: Vec<RegressorKeys>,
}

/// The models, with distinct names that are fit for folders.
pub(super) fn named_specs(keys: &[ModelKeys]) -> Valid<Vec<NamedSpec>> {
    if !(1..=MAX_MODELS).contains(&keys.len()) {
        let cause = format!("there are {} models", keys.len());
        return Err(Fault::new(
            "model",
            cause,
            format!("give from 1 to {MAX_MODELS}"),
        ));
    }
    let mut models: Vec<NamedSpec> = Vec::new();
    for (index, keys) in keys.iter().enumerate() {
        let model = keys.read().map_err(|fault| fault.in_model(index))?;
        if models
            .iter()
            .any(|other| other.name.to_lowercase() == model.name.to_lowercase())
        {
            let cause = format!("two models are named `{}`", model.name);
            let cure = "give each a `name` that differs by more than its case";
            return Err(Fault::new("name", cause, cure).in_model(index));
        }
        models.push(model);
    }
    Ok(models)
}

impl ModelKeys {
    fn read(&self) -> Valid<NamedSpec> {
        let name = self
            .name
            .clone()
            .unwrap_or_else(|| toml_value(&self.variance).replace('"', ""));
        check_name(&name)?;
        let prior_spec = |(name, keys): (&String, &PriorSpecKeys)| {
            Ok((
                name.clone(),
                keys.prior_spec()
                    .map_err(|fault| fault.within(name).within("priors"))?,
            ))
        };
        let priors = self
            .priors
            .iter()
            .flatten()
            .map(prior_spec)
            .collect::<Valid<_>>()?;
        let (spec, estimators) = match self.variance {
            VarianceKind::Heston => self.read_heston(priors)?,
            _ => self.read_discrete(priors)?,
        };
        Ok(NamedSpec {
            name,
            spec,
            estimators,
            regressors: self.regressors.clone().unwrap_or_default(),
        })
    }

    fn read_heston(
        &self,
        priors: IndexMap<String, PriorSpec>,
    ) -> Valid<(ModelSpec, Vec<Estimator>)> {
        let discrete_keys = [
            ("mean", self.mean.is_some()),
            ("p", self.p.is_some()),
            ("q", self.q.is_some()),
            ("calendar", self.calendar.is_some()),
            ("errors", self.errors.is_some()),
            ("shocks", self.shocks.is_some()),
            ("regimes", self.regimes.is_some()),
            ("regressors", self.regressors.is_some()),
            ("start", self.start.is_some()),
            ("scale", self.scale.is_some()),
            ("stationary", self.stationary.is_some()),
        ];
        refuse_given(&discrete_keys, "on Heston's model")?;
        let estimators = distinct(
            "estimators",
            self.estimators.as_deref(),
            &[Estimator::Indirect],
        )?;
        if estimators.contains(&Estimator::Bayes) || estimators.contains(&Estimator::Mle) {
            let cause = "Heston's model has no likelihood to sample or maximise";
            return Err(Fault::new(
                "estimators",
                cause,
                "use \"indirect\", \"implied\" or \"joint\"",
            ));
        }
        let settings = HestonSettings {
            indirect: self.indirect.unwrap_or_default().settings()?,
            paths: self.paths.unwrap_or_default().settings()?,
        };
        Ok((
            ModelSpec {
                priors,
                ..ModelSpec::of(VarianceSpec::Heston(settings))
            },
            estimators,
        ))
    }

    fn read_discrete(
        &self,
        priors: IndexMap<String, PriorSpec>,
    ) -> Valid<(ModelSpec, Vec<Estimator>)> {
        let heston_keys = [
            ("indirect", self.indirect.is_some()),
            ("paths", self.paths.is_some()),
        ];
        refuse_given(&heston_keys, "unless the variance is \"heston\"")?;
        let spec = ModelSpec {
            mean: self
                .mean
                .as_ref()
                .map_or_else(|| Ok(MeanSpec::ar1()), Form::spec)?,
            variance: VarianceSpec::Named(self.variance),
            p: self.p,
            q: self.q,
            calendar: self.calendar.unwrap_or(false),
            errors: ErrorSpec::Named(self.errors.unwrap_or_default()),
            shocks: self.shocks.unwrap_or_default(),
            regimes: self.regimes,
            regressors: (self.regressors.iter().flatten().enumerate())
                .map(|(column, keys)| keys.spec(column))
                .collect(),
            start: self.start.map(|start| match start {
                StartKey::Rule(StartRule::Sample) => Start::Sample,
                StartKey::Rule(StartRule::Residual) => Start::Residual,
                StartKey::Given(variance) => Start::Given(variance),
            }),
            scale: self.scale,
            stationary: self.stationary.unwrap_or(false),
            priors,
        };
        let estimators = distinct(
            "estimators",
            self.estimators.as_deref(),
            &[Estimator::Bayes],
        )?;
        if estimators.contains(&Estimator::Indirect) {
            let cause = "\"indirect\" is only for the variance \"heston\"";
            return Err(Fault::new("estimators", cause, "use \"bayes\" or \"mle\""));
        }
        Ok((spec, estimators))
    }

    /// The keys of a spec whose defaults have been filled in, but for those that have no effect.
    /// `has_paths` is whether the study simulates the model.
    pub fn of(name: &str, spec: &ModelSpec, estimators: &[Estimator], has_paths: bool) -> Self {
        let heston = match spec.variance {
            VarianceSpec::Heston(settings) => Some(settings),
            _ => None,
        };
        let discrete = heston.is_none().then_some(spec);
        let is_indirect = |each: &Estimator| matches!(each, Estimator::Indirect | Estimator::Joint);
        let indirect = heston.filter(|_| estimators.iter().any(is_indirect));
        let priors = spec
            .priors
            .iter()
            .map(|(name, &prior)| (name.clone(), PriorSpecKeys::of(prior)));
        let (p, q) = spec.order();
        let is_said = !spec.kind().is_some_and(|kind| kind.implies((p, q)));
        Self {
            name: Some(name.into()),
            mean: discrete.map(|spec| Form::of_mean(&spec.mean)),
            variance: spec.kind().expect("a config names its variance"),
            p: (is_said && spec.is(VarianceKind::has_p)).then_some(p),
            q: (is_said && spec.is(VarianceKind::has_q)).then_some(q),
            calendar: discrete.map(|spec| spec.calendar),
            errors: discrete.and_then(ModelSpec::named_errors),
            shocks: Some(spec.shocks).filter(|&shocks| shocks != Shocks::Model),
            regimes: spec.regimes.filter(|&regimes| regimes > 1),
            regressors: None,
            start: discrete.map(|spec| match spec.start() {
                Start::Sample => StartKey::Rule(StartRule::Sample),
                Start::Residual => StartKey::Rule(StartRule::Residual),
                Start::Given(variance) => StartKey::Given(variance),
            }),
            scale: spec.scale,
            stationary: discrete.map(|spec| spec.stationary),
            estimators: (estimators != [Estimator::Fixed]).then(|| estimators.to_vec()),
            priors: Some(priors.collect()),
            indirect: indirect.map(|settings| IndirectKeys::of(settings.indirect)),
            paths: heston
                .filter(|_| has_paths)
                .map(|settings| PathKeys::of(settings.paths)),
        }
    }
}

/// Refuses the first of these keys that is given.
fn refuse_given(keys: &[(&str, bool)], when: &str) -> Valid<()> {
    match keys.iter().find(|(_, is_given)| *is_given) {
        Some((key, _)) => Err(Fault::new(
            key,
            format!("`{key}` has no effect {when}"),
            "remove it",
        )),
        None => Ok(()),
    }
}

/// A name is a folder of the run on any system, beside the run's own files.
fn check_name(name: &str) -> Valid<()> {
    let refuse = |why: &str, cure: &str| {
        Err(Fault::new(
            "name",
            format!("the model name `{}` {why}", excerpt(name)),
            cure,
        ))
    };
    let is_accent = |c| matches!(c, '\u{300}'..='\u{36f}');
    let is_plain = name.starts_with(char::is_alphanumeric)
        && !name.ends_with(['.', ' '])
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || is_accent(c) || " -_.,+()".contains(c));
    if !is_plain || name.chars().count() > MAX_NAME {
        let cure = format!(
            "use up to {MAX_NAME} letters, digits, spaces and - _ . , + ( ), beginning with a letter or digit"
        );
        return refuse("is not a plain folder name", &cure);
    }
    if is_windows_device(name) {
        return refuse("is a device on Windows", "choose another name");
    }
    let name = name.to_lowercase();
    let is_file = [".csv", ".html", ".json", ".toml"]
        .iter()
        .any(|end| name.ends_with(end));
    if is_file || ["plots", "tables"].contains(&name.as_str()) {
        return refuse("is kept for the run's own files", "choose another name");
    }
    Ok(())
}

/// Whether Windows would take a file of this name for a device.
pub(crate) fn is_windows_device(name: &str) -> bool {
    let name = name.to_lowercase();
    let stem = name.split('.').next().unwrap_or_default().trim_end();
    let is_port = matches!(stem.as_bytes(), [b'c', b'o', b'm', n] | [b'l', b'p', b't', n] if n.is_ascii_digit());
    is_port || ["con", "prn", "aux", "nul"].contains(&stem)
}

impl LongForm for MeanKeys {
    const EXPECTED: &str = "a name such as \"ar1\", or a table such as { ar = [1, 2], ma = [1] }";
}

impl Form<MeanName, MeanKeys> {
    fn spec(&self) -> Valid<MeanSpec> {
        let keys = match self {
            Self::Short(name) => return Ok(name.spec()),
            Self::Table(keys) => keys,
        };
        let ar = keys.ar.clone().unwrap_or_default();
        let ma = keys.ma.clone().unwrap_or_default();
        match keys.base.unwrap_or(MeanBase::Constant) {
            MeanBase::Constant => Ok(MeanSpec::Arma {
                ar,
                ma,
                in_mean: keys.in_mean,
            }),
            _ if !ar.is_empty() || keys.in_mean.is_some() => {
                let cause = "this type of mean takes `ma` only";
                Err(Fault::new(
                    "mean",
                    cause,
                    "remove `ar` and `in_mean`, or remove `type`",
                ))
            }
            MeanBase::Duan => Ok(MeanSpec::Duan { ma }),
            MeanBase::HestonNandi => Ok(MeanSpec::HestonNandi { ma }),
        }
    }

    fn of_mean(mean: &MeanSpec) -> Self {
        use MeanName::{Ar1, Constant, Duan, HestonNandi, Zero};
        let listed = |lags: &Vec<usize>| (!lags.is_empty()).then(|| lags.clone());
        let table = |base, ma| MeanKeys {
            base,
            ma: listed(ma),
            ..MeanKeys::default()
        };
        match (
            [Constant, Ar1, Duan, HestonNandi]
                .into_iter()
                .find(|name| name.spec() == *mean),
            mean,
        ) {
            (Some(name), _) => Self::Short(name),
            (None, MeanSpec::Zero) => Self::Short(Zero),
            (None, MeanSpec::Arma { ar, ma, in_mean }) => Self::Table(MeanKeys {
                ar: listed(ar),
                in_mean: *in_mean,
                ..table(None, ma)
            }),
            (None, MeanSpec::Duan { ma }) => Self::Table(table(Some(MeanBase::Duan), ma)),
            (None, MeanSpec::HestonNandi { ma }) => {
                Self::Table(table(Some(MeanBase::HestonNandi), ma))
            }
        }
    }
}

impl MeanName {
    fn spec(self) -> MeanSpec {
        match self {
            Self::Zero => MeanSpec::Zero,
            Self::Constant => MeanSpec::constant(),
            Self::Ar1 => MeanSpec::ar1(),
            Self::Duan => MeanSpec::Duan { ma: Vec::new() },
            Self::HestonNandi => MeanSpec::HestonNandi { ma: Vec::new() },
        }
    }
}

impl<'de> Deserialize<'de> for StartKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(StartVisitor)
    }
}

struct StartVisitor;

impl Visitor<'_> for StartVisitor {
    type Value = StartKey;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("\"sample\", \"residual\" or a variance in percent squared")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<StartKey, E> {
        StartRule::deserialize(text.into_deserializer()).map(StartKey::Rule)
    }

    fn visit_i64<E: Error>(self, variance: i64) -> Result<StartKey, E> {
        Ok(StartKey::Given(variance as f64))
    }

    fn visit_f64<E: Error>(self, variance: f64) -> Result<StartKey, E> {
        Ok(StartKey::Given(variance))
    }
}
