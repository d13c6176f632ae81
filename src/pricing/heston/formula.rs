//! Heston's formula, in Lewis's form: one integral along Re p = 1/2.
//!
//! With k the strike over the forward, p = 1/2 + i u and M(p) = E (S/F)^p, the time value is
//! min(1, k) - ∫ Re k^(1 - p) M(p) / (p (1 - p)) du / π over u > 0. Its derivatives in k and in v0
//! only change the factor beside M, so all the strikes of an expiry and their Greeks share M.

use nalgebra::Complex;

use super::{panels, trapezoid};
use crate::model::Diffusion;

pub(super) type C64 = Complex<f64>;

/// The error aimed at, in shares of the forward.
pub(super) const TOLERANCE: f64 = 1e-13;
/// A moment this small ends the integral.
pub(super) const NEGLIGIBLE: f64 = 1e-11;

/// A time value c, in shares of the forward, and its derivatives.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sensitivities {
    pub time_value: f64,
    /// k ∂c/∂k.
    pub slope: f64,
    /// k² ∂²c/∂k².
    pub convexity: f64,
    /// ∂c/∂v0.
    pub per_variance: f64,
}

/// The four integrands of [`Sensitivities`] at u, but for k^(1 - p) / π. `control` is the moment
/// of a law whose time value is known, and whose part is left out of the first two.
pub(super) fn integrands(u: f64, moment: C64, loading: C64, control: f64) -> [C64; 4] {
    let weight = (u * u + 0.25).recip();
    let gap = (control - moment) * weight;
    [gap, gap * C64::new(0.5, -u), moment, moment * loading * -weight]
}

impl Sensitivities {
    /// From the integrals of [`integrands`] times k^(-i u), and the control's value and slope.
    pub(super) fn new(k: f64, integrals: [f64; 4], control: [f64; 2]) -> Self {
        let scale = k.sqrt() / std::f64::consts::PI;
        let [gap, gap_slope, convexity, per_variance] = integrals.map(|integral| integral * scale);
        let time_value = control[0] + gap;
        // Below this the integral is all rounding, which would imply a volatility of its own.
        if time_value < 10.0 * TOLERANCE * (k.sqrt() / 10.0).max(1.0) {
            return Self::default();
        }
        let (least, most) = if k >= 1.0 { (-k, 0.0) } else { (0.0, k) };
        Self {
            time_value: time_value.min(k.min(1.0)),
            slope: (control[1] + gap_slope).clamp(least, most),
            convexity: convexity.max(0.0),
            per_variance,
        }
    }
}

/// For strikes over the forward.
pub(super) fn at_expiry(diffusion: &Diffusion, years: f64, strikes: &[f64]) -> Vec<Sensitivities> {
    trapezoid::integrate(diffusion, years, strikes)
        .unwrap_or_else(|| panels::integrate(diffusion, years, strikes))
}
