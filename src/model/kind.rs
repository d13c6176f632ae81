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
    /// omega + (alpha_neg if u < 0, else alpha_pos) u² + beta h, of order (p, q).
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
    /// sigma^power = omega + alpha (|u| - gamma u)^power + beta sigma^power, with sigma = sqrt(h).
    Aparch,
    /// sigma = omega + (alpha_neg if u < 0, else alpha_pos) |u| + beta sigma.
    Tarch,
    /// decay h + (1 - decay) u².
    Ewma,
    /// Fractionally integrated GARCH(1, d, 1), cut off at 1,000 lags.
    Figarch,
    /// Engle and Lee's: a GARCH about a long-run variance that moves.
    Component,
    /// The sum of a fast and a slow NGARCH.
    Ngarch2,
    /// ln h = omega + gamma ln x + beta ln h, of order q, with an equation for the realized measure x.
    Realized,
    /// Log-normal stochastic volatility: ln h is an AR(1) with shocks of its own.
    Sv,
}

impl VarianceKind {
    /// Whether the order p may be chosen.
    pub(crate) fn has_p(self) -> bool {
        use VarianceKind::{Agarch, Egarch, Garch, Gjr, Iegarch, Igarch};
        matches!(self, Garch | Igarch | Gjr | Egarch | Iegarch | Agarch)
    }

    /// Whether the order q may be chosen.
    pub(crate) fn has_q(self) -> bool {
        self.has_p() || matches!(self, Self::Arch | Self::Realized)
    }

    /// Whether an order goes without saying, in a description and in a stored config.
    pub(crate) fn implies(self, order: (usize, usize)) -> bool {
        matches!(self, Self::Gjr | Self::Realized) && order == (1, 1)
    }

    pub(crate) fn has_scale(self) -> bool {
        matches!(self, Self::Str | Self::Pnp)
    }

    /// Whether the weights of its past shocks sum to 1, so that it has no marginal variance.
    pub(crate) fn is_integrated(self) -> bool {
        matches!(
            self,
            Self::Igarch | Self::Iegarch | Self::Ewma | Self::Figarch
        )
    }

    /// Whether its equation is for ln h.
    pub(crate) fn is_logarithmic(self) -> bool {
        matches!(
            self,
            Self::Egarch | Self::Iegarch | Self::Realized | Self::Sv
        )
    }

    /// What its parameters must meet together.
    pub(crate) fn restrictions(self) -> &'static str {
        match self {
            Self::Component => "keep phi ≤ beta and alpha + beta ≤ rho_long",
            Self::Ngarch2 => "keep beta ≤ beta2",
            Self::Figarch => {
                "no lag may have a negative weight, as holds if beta ≤ d + phi and phi ≤ (1 - d) / 2"
            }
            _ => "keep each within its range",
        }
    }

    /// The name in a description, for a model of order (p, q).
    pub(crate) fn title(self, (p, q): (usize, usize)) -> String {
        let name = match self {
            Self::Constant => "constant".into(),
            Self::Str => "smooth-transition".into(),
            Self::Pnp => "partially nonparametric".into(),
            Self::HestonNandi => "Heston-Nandi".into(),
            Self::Component => "component GARCH".into(),
            Self::Ngarch2 => "two-factor NGARCH".into(),
            Self::Realized => "Realized GARCH".into(),
            Self::Sv => "log-normal stochastic".into(),
            kind => format!("{kind:?}").to_uppercase(),
        };
        match self {
            kind if kind.implies((p, q)) || !kind.has_q() => name,
            Self::Arch => format!("{name}({q})"),
            _ => format!("{name}({p},{q})"),
        }
    }
}
