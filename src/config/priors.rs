//! The spelling of priors.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::decode::{Form, LongForm};
use super::fault::limited;
use super::{Fault, Valid};
use crate::model::{Family, Interval, Prior, PriorSpec, Subject};

/// A number that fixes a parameter, or a prior.
pub(super) type PriorSpecKeys = Form<f64, PriorKeys>;

/// One family, with optional bounds.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PriorKeys {
    /// The lower and the upper end.
    uniform: Option<[f64; 2]>,
    /// The normal distribution.
    normal: Option<NormalKeys>,
    /// The gamma distribution.
    gamma: Option<GammaKeys>,
    /// The beta distribution on [0, 1].
    beta: Option<BetaKeys>,
    /// The distribution of a parameter whose logarithm is normal.
    #[serde(alias = "log-normal", alias = "log_normal")]
    lognormal: Option<LogNormalKeys>,
    /// The exponential distribution.
    exponential: Option<ExponentialKeys>,
    /// Truncates the prior below.
    lower: Option<f64>,
    /// Truncates the prior above.
    upper: Option<f64>,
    /// For an intercept beside ln h: the prior is its distribution with h in units of this variance.
    at_variance: Option<f64>,
    /// What the prior is the distribution of, if not of the parameter itself.
    of: Option<SubjectName>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum SubjectName {
    /// For `alpha` or `beta` of an EGARCH of higher order: the sum over all lags.
    Sum,
    /// For `omega` of "pnp": the least that it and the curve add up to.
    Minimum,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NormalKeys {
    /// The mean.
    #[serde(alias = "mu")]
    mean: f64,
    /// The standard deviation.
    #[serde(alias = "sigma", alias = "std")]
    sd: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct GammaKeys {
    /// The shape.
    shape: f64,
    /// The mean over the shape. Give this or `rate`.
    scale: Option<f64>,
    /// One over the scale.
    rate: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct BetaKeys {
    /// The first shape: the mean is a / (a + b).
    #[serde(alias = "alpha")]
    a: f64,
    /// The second shape.
    #[serde(alias = "beta")]
    b: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct LogNormalKeys {
    /// The mean of the logarithm.
    #[serde(alias = "mu")]
    meanlog: f64,
    /// The standard deviation of the logarithm.
    #[serde(alias = "sigma")]
    sdlog: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ExponentialKeys {
    /// One over the mean. Give this or `mean`.
    rate: Option<f64>,
    /// The mean.
    #[serde(alias = "scale")]
    mean: Option<f64>,
}

impl LongForm for PriorKeys {
    const EXPECTED: &str = "a number to fix the parameter, or a prior such as { uniform = [0, 1] }";
}

impl PriorSpecKeys {
    pub(super) fn prior_spec(&self) -> Valid<PriorSpec> {
        match self {
            Self::Short(value) => Ok(PriorSpec::Fixed(*value)),
            Self::Table(prior) => prior.prior_spec(),
        }
    }

    pub(super) fn of(prior_spec: PriorSpec) -> Self {
        let Prior {
            family,
            bounds,
            subject,
        } = match prior_spec {
            PriorSpec::Fixed(value) => return Self::Short(value),
            PriorSpec::Free(prior) => prior,
        };
        let finite = |end: f64| end.is_finite().then_some(end);
        let lower = finite(bounds.lower);
        let upper = finite(bounds.upper);
        let mut keys = PriorKeys {
            lower,
            upper,
            ..PriorKeys::default()
        };
        match subject {
            Some(Subject::AtVariance(variance)) => keys.at_variance = Some(variance),
            Some(Subject::Sum) => keys.of = Some(SubjectName::Sum),
            Some(Subject::Minimum) => keys.of = Some(SubjectName::Minimum),
            None => {}
        }
        match family {
            Family::Uniform { lower, upper } => keys.uniform = Some([lower, upper]),
            Family::Normal { mean, sd } => keys.normal = Some(NormalKeys { mean, sd }),
            Family::Gamma { shape, scale } => {
                keys.gamma = Some(GammaKeys {
                    shape,
                    scale: Some(scale),
                    rate: None,
                });
            }
            Family::Beta { a, b } => keys.beta = Some(BetaKeys { a, b }),
            Family::LogNormal { meanlog, sdlog } => {
                keys.lognormal = Some(LogNormalKeys { meanlog, sdlog });
            }
            Family::Exponential { rate } => {
                keys.exponential = Some(ExponentialKeys {
                    rate: Some(rate),
                    mean: None,
                });
            }
        }
        Self::Table(keys)
    }
}

impl PriorKeys {
    fn prior_spec(&self) -> Valid<PriorSpec> {
        let lower = self.lower.unwrap_or(f64::NEG_INFINITY);
        let bounds = Interval::new(lower, self.upper.unwrap_or(f64::INFINITY));
        let family = self.family()?;
        let subject = match (self.at_variance, self.of) {
            (None, None) => None,
            (Some(unit), None) => Some(Subject::AtVariance(limited(
                "at_variance",
                unit,
                1e-200..=1e200,
            )?)),
            (None, Some(SubjectName::Sum)) => Some(Subject::Sum),
            (None, Some(SubjectName::Minimum)) => Some(Subject::Minimum),
            (Some(_), Some(_)) => return Err(Fault::both("at_variance", "of")),
        };
        Ok(PriorSpec::Free(Prior {
            family,
            bounds,
            subject,
        }))
    }

    fn family(&self) -> Valid<Family> {
        let gamma = self.gamma.map(|GammaKeys { shape, scale, rate }| {
            let scale = or_inverse(("scale", scale), ("rate", rate))?;
            Valid::Ok(Family::Gamma { shape, scale })
        });
        let exponential = self.exponential.map(|ExponentialKeys { rate, mean }| {
            Valid::Ok(Family::Exponential {
                rate: or_inverse(("rate", rate), ("mean", mean))?,
            })
        });
        let given = [
            self.uniform
                .map(|[lower, upper]| Family::Uniform { lower, upper }),
            self.normal
                .map(|NormalKeys { mean, sd }| Family::Normal { mean, sd }),
            gamma.transpose()?,
            self.beta.map(|BetaKeys { a, b }| Family::Beta { a, b }),
            self.lognormal
                .map(|LogNormalKeys { meanlog, sdlog }| Family::LogNormal { meanlog, sdlog }),
            exponential.transpose()?,
        ];
        match given.into_iter().flatten().collect::<Vec<_>>()[..] {
            [family] => Ok(family),
            ref families => Err(Fault::new(
                "",
                format!("a prior has one family, and this has {}", families.len()),
                "give one of uniform, normal, gamma, beta, lognormal and exponential",
            )),
        }
    }
}

/// A number that is given either as itself or as its inverse.
fn or_inverse(direct: (&str, Option<f64>), inverse: (&str, Option<f64>)) -> Valid<f64> {
    match (direct.1, inverse.1) {
        (Some(value), None) => Ok(value),
        (None, Some(value)) if value > 0.0 => Ok(value.recip()),
        (None, Some(value)) => Err(Fault::new(
            "",
            format!("the prior's `{}` is {value}", inverse.0),
            "give a number above zero",
        )),
        _ => {
            let cause = format!("this prior needs either `{}` or `{}`", direct.0, inverse.0);
            Err(Fault::new("", cause, "give exactly one of them"))
        }
    }
}
