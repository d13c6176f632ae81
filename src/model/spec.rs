//! What a user says of a model, and the combinations that have no meaning.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::PriorSpec;
use crate::data::ReturnKind;

/// The longest lag in a mean.
const LONGEST_LAG: usize = 60;
/// The highest order of a variance.
const HIGHEST_ORDER: usize = 20;

/// A model as a config describes it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ModelSpec {
    pub mean: MeanSpec,
    pub variance: VarianceKind,
    /// Lags of the variance, where the kind has a choice; 1 by default.
    pub p: Option<usize>,
    /// Lags of the shock, where the kind has a choice; 1 by default.
    pub q: Option<usize>,
    /// Whether the variance grows with the calendar days since the previous close.
    pub calendar: bool,
    pub errors: ErrorLaw,
    /// The first variance; `Start::Sample` by default.
    pub start: Option<Start>,
    /// s of `str` and `pnp`; the sample's standard deviation by default.
    pub scale: Option<f64>,
    /// Whether the prior is restricted to the region that is stationary under P.
    pub stationary: bool,
    /// Priors and fixed values, by parameter.
    pub priors: IndexMap<String, PriorSpec>,
}

/// The conditional mean.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum MeanSpec {
    Zero,
    /// mu + the AR lags + the MA lags + lambda times a function of h.
    /// With no terms this is `constant`, and with `ar = [1]` alone it is `ar1`.
    Arma {
        ar: Vec<usize>,
        ma: Vec<usize>,
        in_mean: Option<InMean>,
    },
    /// r + lambda √h - h/200 + the MA lags.
    Duan {
        ma: Vec<usize>,
    },
    /// r + lambda h - h/200 + the MA lags.
    HestonNandi {
        ma: Vec<usize>,
    },
}

/// The function of the variance that enters the mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum InMean {
    /// The square root of h.
    Sd,
    /// h itself.
    Variance,
    /// The logarithm of h.
    LogVariance,
}

/// The equation of the conditional variance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum VarianceKind {
    /// omega.
    Constant,
    /// omega + alpha u², of order q.
    Arch,
    /// omega + alpha u² + beta h, of order (p, q).
    Garch,
    /// GARCH(p, q) whose alphas and betas sum to 1.
    Igarch,
    /// omega + (alpha_neg if u < 0, else alpha_pos) u² + beta h.
    Gjr,
    /// A smooth transition from alpha_inner near u = c to alpha_outer far from it.
    Str,
    /// ln h = omega + gamma z + alpha (|z| - sqrt(2/pi)) + beta ln h, of order (p, q).
    Egarch,
    /// EGARCH(p, q) whose betas sum to 1.
    Iegarch,
    /// omega + alpha (u + gamma)² + beta h, of order (p, q).
    Agarch,
    /// omega + alpha (u + gamma sqrt(h))² + beta h.
    Ngarch,
    /// omega + alpha (z + gamma)² + beta h.
    Vgarch,
    /// omega + a piecewise linear curve in u + beta h.
    Pnp,
    /// omega + alpha (z - gamma sqrt(h))² + beta h.
    HestonNandi,
    /// Heston's square-root diffusion, whose parameters are annual decimals.
    Heston,
}

/// The distribution of z, which has unit variance.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ErrorLaw {
    /// The standard normal.
    #[default]
    Normal,
    /// Student's t with `nu` > 2 degrees of freedom.
    StudentT,
    /// The generalised error distribution: `shape` 2 is the normal and 1 the Laplace.
    Ged,
}

/// The variance of the first modelled return.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Start {
    /// s², the sample's variance.
    Sample,
    /// One update from h = u² = mean(u²), at the current parameters.
    Residual,
    /// This number, in percent squared.
    Given(f64),
}

/// What a model needs to know of its study.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Context {
    pub returns: ReturnKind,
    /// r: the risk-free return net of dividends, in percent per period.
    pub rate: f64,
    /// The mean and standard deviation of the returns, if there are any.
    pub sample: Option<(f64, f64)>,
    /// The share of them that are exactly zero.
    pub zero_share: f64,
}

/// A fault in a model's description.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct SpecError {
    /// The key at fault, within the model's table: `scale`, or `priors.omega`.
    pub key: String,
    pub cause: String,
    pub cure: String,
}

impl SpecError {
    pub fn new(key: impl Into<String>, cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self { key: key.into(), cause: cause.into(), cure: cure.into() }
    }
}

impl Context {
    /// s, the unit of the default priors. Without data no default is used.
    pub(super) fn sd(&self) -> f64 {
        self.sample.map_or(1.0, |(_, sd)| sd)
    }
}

impl MeanSpec {
    pub fn constant() -> Self {
        Self::Arma { ar: Vec::new(), ma: Vec::new(), in_mean: None }
    }

    pub fn ar1() -> Self {
        Self::Arma { ar: vec![1], ma: Vec::new(), in_mean: None }
    }

    /// The AR and the MA lags.
    pub(super) fn lags(&self) -> (&[usize], &[usize]) {
        match self {
            Self::Zero => (&[], &[]),
            Self::Arma { ar, ma, .. } => (ar, ma),
            Self::Duan { ma } | Self::HestonNandi { ma } => (&[], ma),
        }
    }
}

impl VarianceKind {
    /// Whether the order p may be chosen.
    pub fn has_p(self) -> bool {
        matches!(self, Self::Garch | Self::Igarch | Self::Egarch | Self::Iegarch | Self::Agarch)
    }

    /// Whether the order q may be chosen.
    pub fn has_q(self) -> bool {
        self.has_p() || self == Self::Arch
    }

    pub fn has_scale(self) -> bool {
        matches!(self, Self::Str | Self::Pnp)
    }

    pub(super) fn is_integrated(self) -> bool {
        matches!(self, Self::Igarch | Self::Iegarch)
    }
}

impl ModelSpec {
    /// The model of this variance with every default: an AR(1) mean and normal errors.
    pub fn new(variance: VarianceKind) -> Self {
        Self {
            mean: MeanSpec::ar1(),
            variance,
            p: None,
            q: None,
            calendar: false,
            errors: ErrorLaw::Normal,
            start: None,
            scale: None,
            stationary: false,
            priors: IndexMap::new(),
        }
    }

    pub fn start(&self) -> Start {
        self.start.unwrap_or(Start::Sample)
    }

    /// (p, q): the lags of the variance and of the shock.
    pub fn order(&self) -> (usize, usize) {
        match self.variance {
            VarianceKind::Constant => (0, 0),
            VarianceKind::Arch => (0, self.q.unwrap_or(1)),
            _ => (self.p.unwrap_or(1), self.q.unwrap_or(1)),
        }
    }

    pub(super) fn check(&self, context: &Context) -> Result<(), SpecError> {
        self.check_mean(context)?;
        self.check_order()?;
        self.check_scale_and_start(context)?;
        if self.stationary && self.variance.is_integrated() {
            let cause = "an integrated variance is never stationary";
            return Err(SpecError::new("stationary", cause, "remove `stationary = true`"));
        }
        Ok(())
    }

    fn check_mean(&self, context: &Context) -> Result<(), SpecError> {
        let refuse = |cause: String, cure: &str| Err(SpecError::new("mean", cause, cure));
        let (ar, ma) = self.mean.lags();
        for lags in [ar, ma] {
            for (index, lag) in lags.iter().enumerate() {
                if !(1..=LONGEST_LAG).contains(lag) {
                    let cause = format!("lag {lag} is not between 1 and {LONGEST_LAG}");
                    return refuse(cause, "list the lags themselves, such as `ar = [1, 2]`");
                }
                if lags[..index].contains(lag) {
                    return refuse(format!("lag {lag} is listed twice"), "list each lag once");
                }
            }
        }
        match self.mean {
            MeanSpec::Duan { .. } | MeanSpec::HestonNandi { .. }
                if context.returns != ReturnKind::Log =>
            {
                let cause = "this mean is defined for log returns, and the returns are simple";
                refuse(cause.into(), "set `returns = \"log\"` in [data]")
            }
            MeanSpec::Arma { in_mean: Some(_), .. }
                if self.variance == VarianceKind::Constant && !self.calendar =>
            {
                let cause = "under a constant variance, `lambda` cannot be told from `mu`";
                refuse(cause.into(), "remove `in_mean`, or choose a variance that moves")
            }
            _ => Ok(()),
        }
    }

    fn check_order(&self) -> Result<(), SpecError> {
        let kind = self.variance;
        for (key, order, has_order) in [("p", self.p, kind.has_p()), ("q", self.q, kind.has_q())] {
            let Some(order) = order else { continue };
            if !has_order {
                return Err(SpecError::new(
                    key,
                    format!("`{key}` has no effect on this variance"),
                    "remove it: garch, igarch, egarch, iegarch and agarch take `p` and `q`, and arch takes `q`",
                ));
            }
            if !(1..=HIGHEST_ORDER).contains(&order) {
                return Err(SpecError::new(
                    key,
                    format!("`{key}` is {order}, and must be between 1 and {HIGHEST_ORDER}"),
                    "for no lagged variance use `variance = \"arch\"`, and for no lag at all \"constant\"",
                ));
            }
        }
        Ok(())
    }

    fn check_scale_and_start(&self, context: &Context) -> Result<(), SpecError> {
        let is_sane = |x: f64| (1e-12..=1e12).contains(&x);
        let refuse = |key, cause: &str, cure: &str| Err(SpecError::new(key, cause, cure));
        match (self.scale, self.variance.has_scale()) {
            (Some(_), false) => {
                return refuse("scale", "only `str` and `pnp` have a `scale`", "remove it");
            }
            (Some(scale), true) if !is_sane(scale) => {
                let cure = "give a standard deviation in percent, such as 0.48";
                return refuse("scale", "`scale` must be between 1e-12 and 1e12", cure);
            }
            (None, true) if context.sample.is_none() => {
                let cause = "this variance needs a `scale`, and there are no data to take it from";
                return refuse("variance", cause, "give `scale`, a standard deviation in percent");
            }
            _ => {}
        }
        match self.start {
            Some(Start::Given(variance)) if !is_sane(variance) => {
                let cure = "give a variance in percent squared, \"sample\" or \"residual\"";
                refuse("start", "`start` must be between 1e-12 and 1e12", cure)
            }
            Some(Start::Residual | Start::Given(_)) if self.variance == VarianceKind::Constant => {
                refuse("start", "`start` has no effect on a constant variance", "remove it")
            }
            _ => Ok(()),
        }
    }
}
