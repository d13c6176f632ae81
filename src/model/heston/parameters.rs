//! Heston's parameters, and those of them that a user fixes.

use std::ops::{Index, IndexMut};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Diffusion;
use crate::model::parameter::refusal;
use crate::model::{Interval, Measure, PriorSpec, SpecError};

/// One of the parameters, in the order of a point.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Symbol {
    Mu,
    V0,
    Kappa,
    Theta,
    Sigma,
    Rho,
    Lambda,
}

impl Symbol {
    pub const ALL: [Self; 7] = [
        Self::Mu,
        Self::V0,
        Self::Kappa,
        Self::Theta,
        Self::Sigma,
        Self::Rho,
        Self::Lambda,
    ];
    /// The parameters without which there is no price.
    pub const DYNAMICS: [Self; 5] = [Self::V0, Self::Kappa, Self::Theta, Self::Sigma, Self::Rho];

    pub fn name(self) -> &'static str {
        ["mu", "v0", "kappa", "theta", "sigma", "rho", "lambda"][self as usize]
    }

    /// The values that it may be fixed at. The upper ends are far beyond any market, and catch percents.
    fn range(self) -> Interval {
        match self {
            Self::Mu => Interval::new(-10.0, 10.0),
            Self::V0 | Self::Theta => Interval::new(0.0, 25.0),
            Self::Kappa => Interval::new(0.0, 1000.0),
            Self::Sigma => Interval::new(0.0, 50.0),
            Self::Rho => Interval::new(-1.0, 1.0),
            Self::Lambda => Interval::new(-1000.0, 1000.0),
        }
    }
}

/// A value for each parameter.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Heston {
    pub mu: f64,
    pub v0: f64,
    pub kappa: f64,
    pub theta: f64,
    pub sigma: f64,
    pub rho: f64,
    /// The volatility risk premium.
    pub lambda: f64,
}

impl Heston {
    /// From a point that holds the parameters in the order of [`Symbol::ALL`].
    pub fn of(point: &[f64]) -> Self {
        let mut heston = Self::default();
        Symbol::ALL
            .into_iter()
            .zip(point)
            .for_each(|(symbol, &value)| heston[symbol] = value);
        heston
    }

    pub fn point(&self) -> [f64; 7] {
        Symbol::ALL.map(|symbol| self[symbol])
    }

    /// The same after a log return `x` over so many years: v0 reverts, and takes the part of its
    /// shock that the correlation with the price reveals, rho sigma x. A rise cannot take over half of it.
    pub fn after(self, x: f64, years: f64) -> Self {
        let Diffusion {
            v0,
            inflow,
            kappa,
            sigma,
            rho,
        } = self.risk_neutral();
        let reverted = (v0 + inflow * years) / (1.0 + kappa.max(0.0) * years);
        Self {
            v0: (reverted + rho * sigma * x).max(v0 / 2.0),
            ..self
        }
    }

    pub fn under(&self, measure: Measure) -> Diffusion {
        if measure == Measure::P {
            self.physical()
        } else {
            self.risk_neutral()
        }
    }

    pub fn physical(&self) -> Diffusion {
        let Self {
            v0,
            kappa,
            theta,
            sigma,
            rho,
            ..
        } = *self;
        Diffusion {
            v0,
            inflow: kappa * theta,
            kappa,
            sigma,
            rho,
        }
    }

    /// kappa* = kappa + lambda, and kappa* theta* = kappa theta.
    pub fn risk_neutral(&self) -> Diffusion {
        Diffusion {
            kappa: self.kappa + self.lambda,
            ..self.physical()
        }
    }
}

impl Index<Symbol> for Heston {
    type Output = f64;

    fn index(&self, symbol: Symbol) -> &f64 {
        let Self {
            mu,
            v0,
            kappa,
            theta,
            sigma,
            rho,
            lambda,
        } = self;
        [mu, v0, kappa, theta, sigma, rho, lambda][symbol as usize]
    }
}

impl IndexMut<Symbol> for Heston {
    fn index_mut(&mut self, symbol: Symbol) -> &mut f64 {
        match symbol {
            Symbol::Mu => &mut self.mu,
            Symbol::V0 => &mut self.v0,
            Symbol::Kappa => &mut self.kappa,
            Symbol::Theta => &mut self.theta,
            Symbol::Sigma => &mut self.sigma,
            Symbol::Rho => &mut self.rho,
            Symbol::Lambda => &mut self.lambda,
        }
    }
}

/// The values that a user has fixed.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct HestonSpec([Option<f64>; 7]);

impl HestonSpec {
    pub fn new(priors: &IndexMap<String, PriorSpec>) -> Result<Self, SpecError> {
        let mut spec = Self::default();
        for (name, &stated) in priors {
            let symbol = Symbol::ALL.into_iter().find(|symbol| symbol.name() == name);
            let symbol = symbol.ok_or_else(|| {
                SpecError::unknown_parameter(name, &Symbol::ALL.map(Symbol::name))
            })?;
            spec.0[symbol as usize] = Some(fixed_value(symbol, stated)?);
        }
        let is_zero = |symbol| spec.get(symbol) == Some(0.0);
        if is_zero(Symbol::V0) && (is_zero(Symbol::Kappa) || is_zero(Symbol::Theta)) {
            let cause = "the variance starts at zero and never leaves it";
            return Err(SpecError::new(
                "priors.v0",
                cause,
                "raise `v0`, or `kappa` and `theta`",
            ));
        }
        Ok(spec)
    }

    pub fn get(&self, symbol: Symbol) -> Option<f64> {
        self.0[symbol as usize]
    }

    /// The parameters that a price needs, and that are not fixed.
    pub fn missing(&self) -> Vec<Symbol> {
        Symbol::DYNAMICS
            .into_iter()
            .filter(|&symbol| self.get(symbol).is_none())
            .collect()
    }

    /// `point` with the fixed values in the place of its own.
    pub fn imposed_on(&self, point: Heston) -> Heston {
        Heston::of(&Symbol::ALL.map(|symbol| self.get(symbol).unwrap_or(point[symbol])))
    }
}

fn fixed_value(symbol: Symbol, stated: PriorSpec) -> Result<f64, SpecError> {
    let name = symbol.name();
    let range = symbol.range();
    match stated {
        PriorSpec::Fixed(value) if range.contains(value) => Ok(value),
        PriorSpec::Fixed(value) => Err(refusal(
            name,
            format!("`{name}` is fixed at {value}"),
            format!("give a number within {range}; Heston's parameters are annual decimals"),
        )),
        PriorSpec::Free(_) => Err(refusal(
            name,
            format!("Heston's model has no posterior, so a prior on `{name}` has no effect"),
            "fix it with a bare number, or leave it out",
        )),
    }
}
