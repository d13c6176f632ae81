//! Random streams, named by what they are for, and a generator in lanes.

use std::f64::consts::FRAC_PI_2;

use fearless_simd::prelude::*;
use fearless_simd::u64x8;
use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};

use super::{Lanes, Real, WIDTH, elementary};

/// The name of a random stream: a seed and a path such as stage, model, chain.
/// Streams with different names are independent, and no name depends on a thread.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stream {
    seed: u64,
    path: u64,
}

impl Stream {
    pub fn new(seed: u64) -> Self {
        Self { seed, path: 0 }
    }

    pub fn named(self, name: &str) -> Self {
        name.bytes()
            .fold(self.numbered(name.len()), |stream, byte| {
                stream.numbered(byte.into())
            })
    }

    pub fn numbered(self, number: usize) -> Self {
        // The SplitMix64 finaliser, a bijection, keeps the path sensitive to order.
        let mut x = self.path.wrapping_add(0x9e37_79b9_7f4a_7c15) ^ number as u64;
        x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self {
            path: x ^ (x >> 31),
            ..self
        }
    }

    pub fn rng(self) -> ChaCha8Rng {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&self.seed.to_le_bytes());
        let mut rng = ChaCha8Rng::from_seed(key);
        rng.set_stream(self.path);
        rng
    }
}

/// The state that a [`LaneRng`] starts from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LaneSeed {
    words: [[u64; WIDTH]; 4],
    is_shared: bool,
}

impl LaneSeed {
    /// Each lane gets its own numbers.
    pub fn independent(rng: &mut impl Rng) -> Self {
        Self {
            words: [(); 4].map(|()| [(); WIDTH].map(|()| rng.next_u64())),
            is_shared: false,
        }
    }

    /// Every lane gets the same numbers.
    pub fn shared(rng: &mut impl Rng) -> Self {
        Self {
            is_shared: true,
            ..Self::independent(rng)
        }
    }

    /// Turns a shared seed into one whose lanes differ, for a caller that gives each number to
    /// every lane itself, and so needs an eighth as many. `None` if the seed is not shared.
    pub fn for_common_numbers(self) -> Option<Self> {
        self.is_shared.then_some(Self {
            is_shared: false,
            ..self
        })
    }
}

/// Blackman and Vigna's xoshiro256++, one generator to a lane.
#[derive(Clone, Copy)]
pub(crate) struct LaneRng<S: Simd>([u64x8<S>; 4]);

/// A pair of independent standard normals in polar form: √(2 exponential) (cos, sin).
#[derive(Clone, Copy)]
pub(crate) struct Polar<S: Simd> {
    /// A standard exponential variate.
    pub exponential: Lanes<S>,
    pub cos: Lanes<S>,
    pub sin: Lanes<S>,
    /// asin(sin) as a share of a right angle: uniform on (-1, 1).
    pub elevation: Lanes<S>,
}

impl<S: Simd> Polar<S> {
    /// The angle comes from the lowest 22 `bits`.
    #[inline(always)]
    fn at_angle(exponential: Lanes<S>, bits: u64x8<S>) -> Self {
        let offset = fraction::<_, 21>(bits << 42) - 0.5;
        // Doubling an angle within ±π/4 covers the right half-circle; a spare bit picks the half.
        let (sin, cos) = elementary::sin_cos(offset * FRAC_PI_2);
        let twice_sin = sin + sin;
        let doubled_cos = twice_sin.mul_add(-sin, sin.constant(1.0));
        Self {
            exponential,
            cos: Lanes::from_bits(doubled_cos.bits() ^ (bits << 63)),
            sin: twice_sin * cos,
            elevation: offset + offset,
        }
    }

    #[inline(always)]
    pub fn radius(self) -> Lanes<S> {
        (self.exponential * 2.0).sqrt()
    }

    /// The sine at an `elevation` from -1 to 1.
    #[inline(always)]
    pub fn sine(elevation: Lanes<S>) -> Lanes<S> {
        let (sin, cos) = elementary::sin_cos(elevation * (FRAC_PI_2 / 2.0));
        (sin + sin) * cos
    }

    /// The first lane's pair, in every lane.
    #[inline(always)]
    pub fn of_first_lane(self) -> Self {
        Self {
            exponential: self.exponential.constant(self.exponential.pack()[0]),
            cos: self.cos.constant(self.cos.pack()[0]),
            sin: self.sin.constant(self.sin.pack()[0]),
            elevation: self.elevation.constant(self.elevation.pack()[0]),
        }
    }
}

#[inline(always)]
fn rotate_left<S: Simd>(x: u64x8<S>, bits: u32) -> u64x8<S> {
    (x << bits) | (x >> (64 - bits))
}

/// The midpoint of one of 2^`BITS` equal parts of (0, 1), chosen by the highest bits.
#[inline(always)]
fn fraction<S: Simd, const BITS: u32>(bits: u64x8<S>) -> Lanes<S> {
    // In the mantissa of this power of two, the last bit is worth one part.
    let base = const { (1_u64 << (52 - BITS)) as f64 };
    let whole_parts = Lanes::from_bits((bits >> (64 - BITS)) | base.to_bits()) - base;
    whole_parts + const { 0.5 / (1_u64 << BITS) as f64 }
}

/// A standard exponential variate from the highest 42 bits.
#[inline(always)]
fn exponential<S: Simd>(bits: u64x8<S>) -> Lanes<S> {
    -elementary::ln_of_normal::<_, 3>(fraction::<_, 42>(bits))
}

impl<S: Simd> LaneRng<S> {
    #[inline(always)]
    pub fn new(simd: S, seed: LaneSeed) -> Self {
        let [a, b, c, d] = seed.words.map(|word| {
            if seed.is_shared {
                [word[0]; WIDTH]
            } else {
                word
            }
        });
        Self([
            a.simd_into(simd),
            b.simd_into(simd),
            c.simd_into(simd),
            d.simd_into(simd),
        ])
    }

    #[inline(always)]
    fn bits(&mut self) -> u64x8<S> {
        let [a, b, c, d] = self.0;
        let ac = a ^ c;
        let bd = b ^ d;
        self.0 = [a ^ bd, b ^ ac, ac ^ (b << 17), rotate_left(bd, 45)];
        rotate_left(a + d, 23) + a
    }

    /// Uniform on the open interval (0, 1).
    #[inline(always)]
    pub fn uniform(&mut self) -> Lanes<S> {
        fraction::<_, 52>(self.bits())
    }

    /// Box and Muller's method on one draw: 42 bits for the radius, whose tail reaches 7.7
    /// standard deviations, and 22 for the angle.
    #[inline(always)]
    pub fn polar(&mut self) -> Polar<S> {
        let bits = self.bits();
        Polar::at_angle(exponential(bits), bits)
    }

    /// Two independent standard normals.
    #[inline(always)]
    pub fn normals(&mut self) -> [Lanes<S>; 2] {
        let polar = self.polar();
        let radius = polar.radius();
        [radius * polar.cos, radius * polar.sin]
    }

    /// Fills `out` with independent standard normals.
    #[inline(always)]
    pub fn fill_normal(&mut self, out: &mut [Lanes<S>]) {
        let (pairs, odd) = out.as_chunks_mut();
        // Two short loops overlap their steps better than one long one. The bits wait in the second place.
        for pair in &mut *pairs {
            let bits = self.bits();
            *pair = [exponential(bits), Lanes::from_bits(bits)];
        }
        for pair in pairs {
            let polar = Polar::at_angle(pair[0], pair[1].bits());
            *pair = [polar.radius() * polar.cos, polar.radius() * polar.sin];
        }
        if let [last] = odd {
            *last = self.normals()[0];
        }
    }

    /// Gamma variates of unit scale and a shape of 1 or more, by Marsaglia and Tsang's rejection.
    #[inline(always)]
    pub fn gamma(&mut self, shape: Lanes<S>) -> Lanes<S> {
        let d = shape - 1.0 / 3.0;
        let c = (d * 9.0).sqrt().recip();
        let mut variate = d;
        let mut pending = shape.if_positive(d.constant(1.0), d.constant(0.0));
        while pending.any_positive() {
            let [z, _] = self.normals();
            let root = c.mul_add(z, d.constant(1.0));
            let v = root.square() * root;
            let margin = z.square() * 0.5 + d * (v.ln() - v + 1.0) - self.uniform().ln();
            variate = pending.if_positive(d * v, variate);
            pending = margin.if_positive(d.constant(0.0), pending);
        }
        variate
    }
}

#[cfg(test)]
mod tests;
