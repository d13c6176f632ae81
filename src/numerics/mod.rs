//! Lanes, dual numbers, random streams, special functions and the search for a maximum.
//!
//! All is built on `libm` and on arithmetic, never on the system's functions: see `clippy.toml`.

mod abreast;
pub(crate) mod complex;
mod dual;
mod elementary;
mod interpolation;
mod lanes;
mod newton;
mod packed;
mod packs;
mod random;
mod real;
mod special;
mod tails;
pub(crate) mod variates;

pub(crate) use abreast::{ABREAST, Abreast};
pub(crate) use dual::Dual;
pub(crate) use elementary::turned;
pub(crate) use fearless_simd::Simd;
pub(crate) use interpolation::Lagrange;
pub(crate) use lanes::{InstructionSet, Lanes, in_lanes, repeated};
pub(crate) use newton::{Newton, Quadratic, Region};
pub(crate) use packed::Packed;
pub(crate) use packs::{Pack, Packs, WIDTH};
pub(crate) use random::{LaneRng, LaneSeed, Polar, Stream};
pub use real::Real;
pub(crate) use real::{Sealed, apart};
pub(crate) use special::{
    HALF_LINE, MEAN_ABS_NORMAL, integrate, legendre_rule, ln_gamma, normal_cdf,
    normal_cdf_and_density, over_half_line, student_integral,
};
pub(crate) use tails::{beta_tails, gamma_tails, normal_quantile};
