//! The moments of the price over its forward, at complex powers: its characteristic function.
//!
//! ln E (S/F)^p = C + D v0. With b = kappa - rho sigma p, d² = b² + sigma² p (1 - p) and Re d ≥ 0,
//! let m = (b - d) / sigma², s = (1 - exp(-d T)) / d and y = sigma² m s / 2. Then
//! D = -p (1 - p) s / (2 (1 + y)) and C = inflow m (T - s ln(1 + y) / y).
//! This logarithm never crosses its branch cut, and nothing is lost as sigma or kappa vanishes.

use std::f64::consts::PI;

use super::Diffusion;
use crate::numerics::complex::{self, C64};

/// Stands for a sigma of zero, so that b + d is never zero.
const MIN_SIGMA: f64 = 1e-50;

impl Diffusion {
    /// ln E (S/F)^p, and its derivative in v0.
    pub fn log_moment(&self, p: C64, years: f64) -> (C64, C64) {
        let (b, d_squared) = self.riccati(p);
        let mut d = principal_root(d_squared);
        let q = p * (1.0 - p);
        let sigma_squared = self.sigma.max(MIN_SIGMA).powi(2);
        let is_opposed = b.re * d.re + b.im * d.im < 0.0;
        // The formulas are even in d. Where -d keeps y small throughout, it spares a cancellation.
        let m = if !is_opposed {
            -q / (b + d)
        } else if complex::modulus(q / (b - d)) * sigma_squared * years < libm::exp(-d.re * years) {
            d = -d;
            -q / (b + d)
        } else {
            (b - d) / sigma_squared
        };
        let (decay, decay_shortfall) = mean_decay(d * years);
        let s = decay * years;
        let y = m * s * (sigma_squared / 2.0);
        let loading = -q * s / ((y + 1.0) * 2.0);
        let constant = m * (decay_shortfall * years + s * log_shortfall(y)) * self.inflow;
        (constant + loading * self.v0, loading)
    }

    /// ln E (S/F)^p for a real p outside (0, 1), unless it is infinite.
    pub fn real_log_moment(&self, p: f64, years: f64) -> Option<f64> {
        // It explodes when cosh(d t / 2) + b sinh(d t / 2) / d first comes to zero.
        let (b, d_squared) = self.riccati(p.into());
        let angle = (d_squared.re.abs().sqrt() * years / 2.0).max(1e-100);
        let pull = b.re * years / (2.0 * angle);
        let margin = match d_squared.re >= 0.0 {
            true => 1.0 + pull * libm::tanh(angle),
            false if angle < PI => libm::cos(angle) + pull * libm::sin(angle),
            false => 0.0,
        };
        // A judgement: nearer than this to its explosion, a moment counts as infinite.
        (margin > 1e-6)
            .then(|| self.log_moment(p.into(), years).0.re)
            .filter(|x| x.is_finite())
    }

    /// b and d², expanded so that the terms in p² cancel exactly at rho = ±1.
    fn riccati(&self, p: C64) -> (C64, C64) {
        let kappa = self.kappa;
        let rho = self.rho;
        let sigma = self.sigma.max(MIN_SIGMA);
        let linear = sigma - 2.0 * kappa * rho - p * (sigma * (1.0 - rho) * (1.0 + rho));
        (
            kappa - p * (rho * sigma),
            kappa * kappa + p * linear * sigma,
        )
    }
}

/// The square root with Re ≥ 0. It avoids the angles that `Complex::sqrt` goes through, which are
/// slow and blur a small part.
fn principal_root(z: C64) -> C64 {
    let larger = ((z.norm_sqr().sqrt() + z.re.abs()) / 2.0).sqrt();
    let smaller = if larger > 0.0 {
        z.im.abs() / (2.0 * larger)
    } else {
        0.0
    };
    let (re, im) = if z.re >= 0.0 {
        (larger, smaller)
    } else {
        (smaller, larger)
    };
    C64::new(re, im.copysign(z.im))
}

/// (1 - exp(-z)) / z, and 1 less that. Below |z| = 0.1 a series avoids the cancellation; its ten
/// terms reach double precision there.
fn mean_decay(z: C64) -> (C64, C64) {
    if z.norm_sqr() < 0.01 {
        let nest = |inner: C64, n: u8| z * f64::from(n).recip() * (1.0 - inner);
        let shortfall = (2..12).rev().fold(C64::ZERO, nest);
        return (1.0 - shortfall, shortfall);
    }
    let decay = (1.0 - complex::exp(-z)) / z;
    (decay, 1.0 - decay)
}

/// 1 - ln(1 + y) / y. Below |y| = 0.05 a series avoids the cancellation; its twelve terms reach
/// about double precision there.
fn log_shortfall(y: C64) -> C64 {
    if y.norm_sqr() < 0.0025 {
        return (2..14_u8)
            .rev()
            .fold(C64::ZERO, |inner, n| y * (f64::from(n).recip() - inner));
    }
    1.0 - complex::ln(y + 1.0) / y
}
