//! The built-in variances, by name.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The equation of the conditional variance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum VarianceKind {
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

impl VarianceKind {
    /// Whether the order p may be chosen.
    pub(crate) fn has_p(self) -> bool {
        matches!(
            self,
            Self::Garch | Self::Igarch | Self::Egarch | Self::Iegarch | Self::Agarch
        )
    }

    /// Whether the order q may be chosen.
    pub(crate) fn has_q(self) -> bool {
        self.has_p() || self == Self::Arch
    }

    pub(crate) fn has_scale(self) -> bool {
        matches!(self, Self::Str | Self::Pnp)
    }

    pub(crate) fn is_integrated(self) -> bool {
        matches!(self, Self::Igarch | Self::Iegarch)
    }

    /// The name in a description, for a model of order (p, q).
    pub(crate) fn title(self, (p, q): (usize, usize)) -> String {
        match self {
            Self::Constant => "constant".into(),
            Self::Arch => format!("ARCH({q})"),
            Self::Str => "smooth-transition".into(),
            Self::Pnp => "partially nonparametric".into(),
            Self::HestonNandi => "Heston-Nandi".into(),
            kind if kind.has_p() => format!("{kind:?}({p},{q})").to_uppercase(),
            kind => format!("{kind:?}").to_uppercase(),
        }
    }
}
