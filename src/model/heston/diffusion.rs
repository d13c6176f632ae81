//! Heston's variance under one measure, and its expected path.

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

impl Diffusion {
    /// The level that the variance reverts to, if it does.
    pub fn long_run_variance(&self) -> Option<f64> {
        (self.kappa > 0.0).then(|| self.inflow / self.kappa)
    }

    pub(super) fn expected_variance(&self, years: f64) -> f64 {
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
pub(super) fn mean_decay(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { -libm::expm1(-x) / x }
}

/// ∫ (1 - t) exp(-x t) dt over [0, 1].
pub(super) fn tapered_decay(x: f64) -> f64 {
    if x.abs() < 1e-3 {
        0.5 - x / 6.0 * (1.0 - x / 4.0 * (1.0 - x / 5.0))
    } else {
        (1.0 - mean_decay(x)) / x
    }
}
