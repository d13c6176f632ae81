//! Complex functions that are the same on every system, and the fast Fourier transform.

use std::f64::consts::TAU;

pub(crate) type C64 = nalgebra::Complex<f64>;

/// e^(i angle).
pub(crate) fn cis(angle: f64) -> C64 {
    let (sin, cos) = libm::sincos(angle);
    C64::new(cos, sin)
}

pub(crate) fn exp(z: C64) -> C64 {
    match libm::exp(z.re) {
        // The result underflows, even if the angle is not finite.
        0.0 => C64::ZERO,
        size => cis(z.im) * size,
    }
}

pub(crate) fn ln(z: C64) -> C64 {
    C64::new(libm::log(z.norm_sqr()) / 2.0, libm::atan2(z.im, z.re))
}

pub(crate) fn modulus(z: C64) -> f64 {
    libm::hypot(z.re, z.im)
}

/// Cooley and Tukey's transform, for a size that is a power of two from 2.
pub(crate) struct Fourier {
    /// e^(-2πi k / size), for the first half of the circle.
    roots: Vec<C64>,
}

impl Fourier {
    pub fn new(size: usize) -> Self {
        Self {
            roots: (0..size / 2)
                .map(|k| cis(-TAU * k as f64 / size as f64))
                .collect(),
        }
    }

    /// Replaces each x_k by the sum of x_t e^(-2πi k t / size).
    pub fn transform(&self, values: &mut [C64]) {
        let bits = values.len().ilog2();
        for index in 0..values.len() {
            let reversed = index.reverse_bits() >> (usize::BITS - bits);
            if index < reversed {
                values.swap(index, reversed);
            }
        }
        for half in (0..bits).map(|level| 1 << level) {
            for block in values.chunks_mut(2 * half) {
                let (evens, odds) = block.split_at_mut(half);
                let roots = self.roots.iter().step_by(self.roots.len() / half);
                for ((even, odd), root) in evens.iter_mut().zip(odds).zip(roots) {
                    let turned = *odd * root;
                    *odd = *even - turned;
                    *even += turned;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transform_is_the_plain_sum() {
        let values: Vec<C64> = (0..32)
            .map(|t| C64::new(f64::from(t * t % 7), f64::from(t % 3)))
            .collect();
        let mut fast = values.clone();
        Fourier::new(32).transform(&mut fast);
        for (k, fast) in (0..).zip(fast) {
            let terms = (0..)
                .zip(&values)
                .map(|(t, x)| x * C64::cis(-TAU * f64::from(k * t) / 32.0));
            assert!((fast - terms.sum::<C64>()).norm() < 1e-11);
        }
    }
}
