//! A model in words: "AR(1) mean, GJR variance, normal errors".

use std::fmt;

use super::{ErrorLaw, InMean, MeanSpec, ModelSpec, VarianceKind};

impl fmt::Display for MeanSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = |name: &str, lags: &[usize]| {
            let lags: Vec<String> = lags.iter().map(usize::to_string).collect();
            if lags.is_empty() { String::new() } else { format!("{name}({})", lags.join(",")) }
        };
        let (ar, ma) = self.lags();
        let lags = term("AR", ar) + &term("MA", ma);
        let with_lags = if lags.is_empty() { String::new() } else { format!(" with {lags}") };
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
                write!(f, "{} mean{premium}", if lags.is_empty() { "constant" } else { &lags })
            }
        }
    }
}

impl fmt::Display for ModelSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (p, q) = self.order();
        let name = match self.variance {
            VarianceKind::Constant => "constant".to_owned(),
            VarianceKind::Arch => format!("ARCH({q})"),
            VarianceKind::Str => "smooth-transition".to_owned(),
            VarianceKind::Pnp => "partially nonparametric".to_owned(),
            VarianceKind::HestonNandi => "Heston-Nandi".to_owned(),
            kind if kind.has_p() => format!("{kind:?}({p},{q})").to_uppercase(),
            kind => format!("{kind:?}").to_uppercase(),
        };
        let calendar = if self.calendar { " with a calendar effect" } else { "" };
        let errors = match self.errors {
            ErrorLaw::Normal => "normal",
            ErrorLaw::StudentT => "Student-t",
            ErrorLaw::Ged => "GED",
        };
        write!(f, "{}, {name} variance{calendar}, {errors} errors", self.mean)
    }
}
