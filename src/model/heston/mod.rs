//! Heston (1993): dS/S = mu dt + √v dW, dv = kappa (theta - v) dt + sigma √v dZ, dW dZ = rho dt.
//!
//! Unlike the other models, this one runs in continuous time, in years and decimals.

mod moments;
mod spec;
mod steps;
mod transform;

pub(crate) use spec::HestonSpec;
pub(crate) use steps::{Discretisation, Euler, QuadraticExponential, Scheme};

/// A value for each parameter.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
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

/// The distribution of the variance under one measure: dv = (inflow - kappa v) dt + sigma √v dZ.
/// Written so, it needs no theta* = kappa theta / kappa*, and kappa* may be zero or below.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Diffusion {
    pub v0: f64,
    pub inflow: f64,
    pub kappa: f64,
    pub sigma: f64,
    pub rho: f64,
}

impl Heston {
    pub fn physical(&self) -> Diffusion {
        let Self { v0, kappa, theta, sigma, rho, .. } = *self;
        Diffusion { v0, inflow: kappa * theta, kappa, sigma, rho }
    }

    /// kappa* = kappa + lambda, and kappa* theta* = kappa theta.
    pub fn risk_neutral(&self) -> Diffusion {
        Diffusion { kappa: self.kappa + self.lambda, ..self.physical() }
    }
}

impl Diffusion {
    /// The level that the variance reverts to, if it does.
    pub fn long_run_variance(&self) -> Option<f64> {
        (self.kappa > 0.0).then(|| self.inflow / self.kappa)
    }

    fn expected_variance(&self, years: f64) -> f64 {
        let x = self.kappa * years;
        self.v0 * libm::exp(-x) + self.inflow * years * mean_decay(x)
    }

    /// The expected variance, averaged over the coming years.
    pub fn average_variance(&self, years: f64) -> f64 {
        let x = self.kappa * years;
        self.v0 * mean_decay(x) + self.inflow * years * tapered_decay(x)
    }
}

/// ∫ exp(-x t) dt over [0, 1].
fn mean_decay(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { -libm::expm1(-x) / x }
}

/// ∫ (1 - t) exp(-x t) dt over [0, 1].
fn tapered_decay(x: f64) -> f64 {
    if x.abs() < 1e-3 {
        0.5 - x / 6.0 * (1.0 - x / 4.0 * (1.0 - x / 5.0))
    } else {
        (1.0 - mean_decay(x)) / x
    }
}

#[cfg(test)]
pub(crate) mod tests;
