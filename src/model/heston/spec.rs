//! The parameters that a user fixes, and the values that they may take.

use indexmap::IndexMap;

use super::Heston;
use crate::model::{Interval, PriorSpec, SpecError};

/// Each parameter's name and range. The upper ends are far beyond any market, and catch percents.
const RANGES: [(&str, Interval); 7] = [
    ("mu", Interval::new(-10.0, 10.0)),
    ("v0", Interval::new(0.0, 25.0)),
    ("kappa", Interval::new(0.0, 1000.0)),
    ("theta", Interval::new(0.0, 25.0)),
    ("sigma", Interval::new(0.0, 50.0)),
    ("rho", Interval::new(-1.0, 1.0)),
    ("lambda", Interval::new(-1000.0, 1000.0)),
];

/// Heston's model as a config describes it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct HestonSpec {
    pub fixed: IndexMap<String, f64>,
}

impl HestonSpec {
    /// The parameters without which there is no price.
    const NEEDED: [&str; 5] = ["v0", "kappa", "theta", "sigma", "rho"];

    pub fn new(priors: &IndexMap<String, PriorSpec>) -> Result<Self, SpecError> {
        let mut fixed = IndexMap::new();
        for (name, prior_spec) in priors {
            fixed.insert(name.clone(), fixed_value(name, *prior_spec)?);
        }
        fixed.sort_by_cached_key(|name, _| RANGES.iter().position(|(known, _)| known == name));
        let spec = Self { fixed };
        if spec.get("v0") == Some(0.0)
            && [spec.get("kappa"), spec.get("theta")].contains(&Some(0.0))
        {
            let cause = "the variance starts at zero and never leaves it";
            return Err(SpecError::new("priors.v0", cause, "raise `v0`, or `kappa` and `theta`"));
        }
        Ok(spec)
    }

    pub fn get(&self, name: &str) -> Option<f64> {
        self.fixed.get(name).copied()
    }

    /// Those of the needed parameters that are not fixed.
    pub fn missing(&self) -> Vec<&'static str> {
        Self::NEEDED.into_iter().filter(|name| self.get(name).is_none()).collect()
    }

    /// The model's only point, if nothing is missing. Unless `mu` is given, it is `drift`.
    pub fn fixed_point(&self, drift: f64) -> Option<Heston> {
        Some(Heston {
            mu: self.get("mu").unwrap_or(drift),
            v0: self.get("v0")?,
            kappa: self.get("kappa")?,
            theta: self.get("theta")?,
            sigma: self.get("sigma")?,
            rho: self.get("rho")?,
            lambda: self.get("lambda").unwrap_or(0.0),
        })
    }
}

fn fixed_value(name: &str, prior_spec: PriorSpec) -> Result<f64, SpecError> {
    let refuse =
        |cause: String, cure: String| Err(SpecError::new(format!("priors.{name}"), cause, cure));
    let Some((_, range)) = RANGES.iter().find(|(known, _)| *known == name) else {
        return Err(SpecError::unknown_parameter(name, &RANGES.map(|(known, _)| known)));
    };
    match prior_spec {
        PriorSpec::Fixed(value) if range.contains(value) => Ok(value),
        PriorSpec::Fixed(value) => refuse(
            format!("`{name}` is fixed at {value}"),
            format!("give a number within {range}; Heston's parameters are annual decimals"),
        ),
        PriorSpec::Prior { .. } | PriorSpec::Joint { .. } => refuse(
            format!("Heston's model has no posterior, so a prior on `{name}` has no effect"),
            "fix it with a bare number, or leave it out".into(),
        ),
    }
}
