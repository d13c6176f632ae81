//! The conditional mean: m = mu + AR lags of y + MA lags of u + lambda f(h) [+ r - h/200].

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::declarations::Declarations;
use super::parameter::Definition;
use super::{Role, Slot, Subject};
use crate::numerics::Real;

/// The 1/200 of h/200: how far a normal log return's mean lies below its log growth, in percent.
pub(super) const CONVEXITY: f64 = 0.005;
/// A root near enough to 1 for a pair of AR and MA terms to be a mode of its own.
const COMMON_ROOT: f64 = 0.9;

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

impl MeanSpec {
    pub fn constant() -> Self {
        Self::Arma {
            ar: Vec::new(),
            ma: Vec::new(),
            in_mean: None,
        }
    }

    pub fn ar1() -> Self {
        Self::Arma {
            ar: vec![1],
            ma: Vec::new(),
            in_mean: None,
        }
    }

    /// Whether the risk-free rate enters the mean, so that a posterior depends on it.
    pub fn holds_rate(&self) -> bool {
        matches!(self, Self::Duan { .. } | Self::HestonNandi { .. })
    }

    /// The function of the variance that lambda multiplies, if there is a risk premium.
    pub(super) fn premium(&self) -> Option<InMean> {
        match self {
            Self::Zero => None,
            Self::Arma { in_mean, .. } => *in_mean,
            Self::Duan { .. } => Some(InMean::Sd),
            Self::HestonNandi { .. } => Some(InMean::Variance),
        }
    }

    /// The AR and the MA lags.
    pub fn lags(&self) -> (&[usize], &[usize]) {
        match self {
            Self::Zero => (&[], &[]),
            Self::Arma { ar, ma, .. } => (ar, ma),
            Self::Duan { ma } | Self::HestonNandi { ma } => (&[], ma),
        }
    }
}

impl fmt::Display for MeanSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = |name: &str, lags: &[usize]| {
            let lags: Vec<String> = lags.iter().map(usize::to_string).collect();
            if lags.is_empty() {
                String::new()
            } else {
                format!("{name}({})", lags.join(","))
            }
        };
        let (ar, ma) = self.lags();
        let lags = term("AR", ar) + &term("MA", ma);
        let with_lags = if lags.is_empty() {
            String::new()
        } else {
            format!(" with {lags}")
        };
        match self {
            Self::Zero => write!(f, "zero mean"),
            Self::Duan { .. } => write!(f, "Duan mean{with_lags}"),
            Self::HestonNandi { .. } => write!(f, "Heston-Nandi mean{with_lags}"),
            Self::Arma { in_mean, .. } => {
                let premium = match in_mean {
                    None => "",
                    Some(InMean::Sd) => " with a volatility premium",
                    Some(InMean::Variance) => " with a variance premium",
                    Some(InMean::LogVariance) => " with a log-variance premium",
                };
                write!(
                    f,
                    "{} mean{premium}",
                    if lags.is_empty() { "constant" } else { &lags }
                )
            }
        }
    }
}

/// The slots of a mean's parameters. A term that the mean lacks has [`Slot::ZERO`].
#[derive(Debug, Clone)]
pub(super) struct MeanEquation {
    pub mu: Slot,
    /// The first AR lag, which plain models keep in a register.
    pub rho: Slot,
    /// The further AR lags, with their coefficients.
    pub later_ar: Vec<(usize, Slot)>,
    pub ma: Vec<(usize, Slot)>,
    /// The function of h that lambda multiplies, and lambda.
    pub premium: Option<(InMean, Slot)>,
    /// Whether r - h/200 takes the place of mu.
    pub is_excess_return: bool,
}

impl MeanEquation {
    pub fn declare(spec: &MeanSpec, declarations: &mut Declarations) -> Self {
        let has_mu = matches!(spec, MeanSpec::Arma { .. });
        let in_mean = spec.premium();
        let (ar, ma) = spec.lags();
        let s = declarations.sd;
        let coefficient = |role| Definition::autoregressive().role(role);
        let mut intercept = Definition::real(declarations.rms).role(Role::MeanIntercept);
        if in_mean == Some(InMean::LogVariance) {
            intercept = intercept.of(Subject::AtVariance(s * s));
        }
        let mu = has_mu.then(|| declarations.declare("mu", intercept));
        let mut ar: Vec<_> = ar
            .iter()
            .map(|&lag| {
                (
                    lag,
                    declarations.declare_lag("rho", lag, coefficient(Role::Autoregressive)),
                )
            })
            .collect();
        let rho = ar
            .extract_if(.., |(lag, _)| *lag == 1)
            .next()
            .map(|(_, slot)| slot);
        let ma = ma.iter().map(|&lag| {
            (
                lag,
                declarations.declare_lag("theta", lag, coefficient(Role::MovingAverage)),
            )
        });
        let ma = ma.collect();
        let premium = in_mean.map(|term| {
            let unit = match term {
                InMean::Sd => 1.0,
                InMean::Variance => s.recip(),
                InMean::LogVariance => s,
            };
            (
                term,
                declarations.declare(
                    "lambda",
                    Definition::real(0.5 * unit).role(Role::RiskPremium),
                ),
            )
        });
        Self {
            mu: mu.unwrap_or(Slot::ZERO),
            rho: rho.unwrap_or(Slot::ZERO),
            later_ar: ar,
            ma,
            premium,
            is_excess_return: spec.holds_rate(),
        }
    }

    /// Every AR lag, with its coefficient.
    pub fn ar_terms(&self) -> impl Iterator<Item = (usize, Slot)> {
        let first = (self.rho != Slot::ZERO).then_some((1, self.rho));
        first.into_iter().chain(self.later_ar.iter().copied())
    }

    pub fn longest_ar_lag(&self) -> usize {
        self.ar_terms().map(|(lag, _)| lag).max().unwrap_or(0)
    }

    pub fn longest_lag(&self) -> usize {
        self.ma
            .iter()
            .map(|&(lag, _)| lag)
            .fold(self.longest_ar_lag(), usize::max)
    }

    /// Adds to `mean` a premium on √h or h, with any terms in the rate.
    #[inline(always)]
    pub fn add_premium<R: Real>(&self, point: &[R], h: R, rate: f64, mean: R) -> R {
        let (term, lambda) = match self.premium {
            Some((InMean::Sd, lambda)) => (h.sqrt(), lambda),
            Some((InMean::Variance, lambda)) => (h, lambda),
            Some((InMean::LogVariance, _)) | None => return mean,
        };
        let mean = if self.is_excess_return {
            mean + rate - h * CONVEXITY
        } else {
            mean
        };
        point[lambda].mul_add(term, mean)
    }

    /// Adds to `mean` a premium on ln h.
    #[inline(always)]
    pub fn add_log_premium<R: Real>(&self, point: &[R], h: R, mean: R) -> R {
        match self.premium {
            Some((InMean::LogVariance, lambda)) => point[lambda].mul_add(h.ln(), mean),
            _ => mean,
        }
    }

    /// The share of h that the mean takes off: 1/200 or none.
    pub fn convexity(&self) -> f64 {
        if self.is_excess_return {
            CONVEXITY
        } else {
            0.0
        }
    }

    /// The polynomials 1 - Σ rho L^lag and 1 + Σ theta L^lag, lowest power first.
    pub fn polynomials(&self, point: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut ar = vec![0.0; self.longest_lag().max(1) + 1];
        ar[0] = 1.0;
        let mut ma = ar.clone();
        ar[1] = -point[self.rho];
        self.later_ar
            .iter()
            .for_each(|&(lag, slot)| ar[lag] = -point[slot]);
        self.ma
            .iter()
            .for_each(|&(lag, slot)| ma[lag] = point[slot]);
        (ar, ma)
    }

    /// Points near the two ends of each ridge rho = -theta, along which an AR and an MA term of one
    /// lag cancel. Each end can hold a mode.
    pub fn common_factors(&self, point: &[f64]) -> Vec<Vec<f64>> {
        let mut images = Vec::new();
        for (lag, rho) in self.ar_terms() {
            let Some(&(_, theta)) = self.ma.iter().find(|(other, _)| *other == lag) else {
                continue;
            };
            for root in [-COMMON_ROOT, COMMON_ROOT] {
                let mut image = point.to_vec();
                image[self.mu.index()] *= 1.0 - root;
                image[rho.index()] = root;
                image[theta.index()] = -root;
                images.push(image);
            }
        }
        images
    }

    /// The length of the ring that holds what past days have added to coming means; 0 if none is needed.
    pub fn ring_len(&self) -> usize {
        let has_lags = !self.later_ar.is_empty() || !self.ma.is_empty();
        if has_lags {
            self.longest_lag().next_power_of_two()
        } else {
            0
        }
    }
}
