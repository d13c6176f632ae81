//! What a shock adds to the next variance: the one thing in which variance models differ.
//!
//! A new model is a file here that implements [`News`], a name in `news_models!`, and a
//! [`VarianceKind`] that `declare_all` maps to it.

mod agarch;
mod egarch;
mod garch;
mod gjr;
mod heston_nandi;
mod ngarch;
mod pnp;
mod smooth_transition;
mod vgarch;

use super::expectation::{Expectation, ShockLaw};
use super::parameter::Declarations;
use super::{Law, Model, VarianceKind};
use crate::numerics::{Lanes, Real, Simd, apart, in_lanes};
use agarch::Agarch;
use egarch::Egarch;
use garch::Garch;
use gjr::Gjr;
use heston_nandi::HestonNandi;
use ngarch::Ngarch;
use pnp::Pnp;
use smooth_transition::SmoothTransition;
use vgarch::Vgarch;

/// The effect of one past shock on the level of the variance.
pub(crate) trait News: Copy {
    /// Whether a recursion on this type must allow for further lags, a risk premium, the
    /// calendar and the GED. Only [`AnyNews`] does: the other types compile to the plain recursion.
    const IS_GENERAL: bool = false;

    /// `rest` plus the impact of a shock `u` that came when the variance was at `level`.
    fn add_impact<R: Real>(&self, point: &[R], u: R, level: R, rest: R) -> R;

    /// The mean impact of a shock with this distribution.
    fn expectation(&self, point: &[f64], shock: &ShockLaw) -> Expectation;

    /// Where the `expectation` only holds as the variance grows, means that are never too low,
    /// the best known first.
    fn upper_bounds(&self, _point: &[f64], _shock: &ShockLaw) -> Vec<Expectation> {
        Vec::new()
    }

    /// Points far from this one, near which the likelihood often has other maxima.
    fn mirror_images(&self, _point: &[f64]) -> Vec<Vec<f64>> {
        Vec::new()
    }

    /// Whether the level is the variance's logarithm, and not the variance.
    #[inline(always)]
    fn is_logarithmic(&self) -> bool {
        false
    }

    /// Whether the variance can fall to zero or below.
    #[inline(always)]
    fn can_go_negative(&self) -> bool {
        false
    }

    #[inline(always)]
    fn level_of<R: Real>(&self, variance: R) -> R {
        if self.is_logarithmic() { variance.ln() } else { variance }
    }

    #[inline(always)]
    fn variance_of<R: Real>(&self, level: R) -> R {
        if self.is_logarithmic() { level.exp() } else { level }
    }
}

/// A hot loop, which [`Model::dispatch`] compiles for each instruction set and variance model.
pub(crate) trait Kernel {
    type Output;

    /// Implementations are `#[inline(always)]`.
    fn run<S: Simd, N: News>(self, simd: S, news: N) -> Self::Output;
}

macro_rules! news_models {
    ($($name:ident),* $(,)?) => {
        /// Any of the models, told apart at each step.
        #[derive(Debug, Clone, Copy)]
        pub(crate) enum AnyNews {
            $($name($name)),*
        }

        impl News for AnyNews {
            const IS_GENERAL: bool = true;

            #[inline(always)]
            fn add_impact<R: Real>(&self, point: &[R], u: R, level: R, rest: R) -> R {
                match self {
                    $(Self::$name(news) => news.add_impact(point, u, level, rest)),*
                }
            }

            fn expectation(&self, point: &[f64], shock: &ShockLaw) -> Expectation {
                match self {
                    $(Self::$name(news) => news.expectation(point, shock)),*
                }
            }

            fn upper_bounds(&self, point: &[f64], shock: &ShockLaw) -> Vec<Expectation> {
                match self {
                    $(Self::$name(news) => news.upper_bounds(point, shock)),*
                }
            }

            fn mirror_images(&self, point: &[f64]) -> Vec<Vec<f64>> {
                match self {
                    $(Self::$name(news) => news.mirror_images(point)),*
                }
            }

            #[inline(always)]
            fn is_logarithmic(&self) -> bool {
                match self {
                    $(Self::$name(news) => news.is_logarithmic()),*
                }
            }

            #[inline(always)]
            fn can_go_negative(&self) -> bool {
                match self {
                    $(Self::$name(news) => news.can_go_negative()),*
                }
            }
        }

        impl Model {
            /// Runs a kernel compiled for this model's own news if the model is plain, and the
            /// general one if not. Both give the same bits.
            pub fn dispatch<K: Kernel>(&self, kernel: K) -> K::Output {
                in_lanes!(|simd| self.dispatch_on(simd, kernel))
            }

            #[inline(always)]
            fn dispatch_on<S: Simd, K: Kernel>(&self, simd: S, kernel: K) -> K::Output {
                if const { Lanes::<S>::IS_SLOW } {
                    run_apart(simd, kernel, self.any_news())
                } else if self.is_plain() {
                    match self.any_news() {
                        $(AnyNews::$name(news) => run_apart(simd, kernel, news)),*
                    }
                } else {
                    run_apart(simd, kernel, self.any_news())
                }
            }
        }
    };
}

/// Keeps each compiled kernel a function of its own.
#[inline(always)]
fn run_apart<S: Simd, K: Kernel, N: News>(simd: S, kernel: K, news: N) -> K::Output {
    apart!(Lanes::splat(simd, 0.0), kernel.run(simd, news))
}

news_models!(Garch, Gjr, SmoothTransition, Egarch, Agarch, Ngarch, Vgarch, Pnp, HestonNandi);

impl AnyNews {
    /// [`News::add_impact`], compiled once for all the places that are not an inner loop's own.
    #[inline(always)]
    pub(super) fn add_impact_apart<R: Real>(&self, point: &[R], u: R, level: R, rest: R) -> R {
        apart!(u, self.add_impact(point, u, level, rest))
    }

    /// The impact of a shock with u² = g that is as likely up as down.
    #[inline(always)]
    pub(super) fn resting_impact<R: Real>(&self, point: &[R], g: R, level: R) -> R {
        let up = self.add_impact_apart(point, g.sqrt(), level, g.constant(0.0));
        self.add_impact_apart(point, -g.sqrt(), level, up) * 0.5
    }

    /// The news of lags 1 to `q`.
    pub(super) fn declare_all(kind: VarianceKind, q: usize, d: &mut Declarations) -> Vec<Self> {
        match kind {
            VarianceKind::Constant => vec![Self::Garch(Garch::NONE)],
            VarianceKind::Arch | VarianceKind::Garch | VarianceKind::Igarch => {
                // Without a beta, the alphas carry all of the memory.
                let mean = if kind == VarianceKind::Arch { 0.25 } else { 0.1 };
                (1..=q).map(|lag| Self::Garch(Garch::declare(lag, q, mean, d))).collect()
            }
            VarianceKind::Egarch | VarianceKind::Iegarch => {
                (1..=q).map(|lag| Self::Egarch(Egarch::declare(lag, q, d))).collect()
            }
            VarianceKind::Agarch => Agarch::declare(q, d).map(Self::Agarch).collect(),
            VarianceKind::Gjr => vec![Self::Gjr(Gjr::declare(d))],
            VarianceKind::Str => vec![Self::SmoothTransition(SmoothTransition::declare(d))],
            VarianceKind::Ngarch => vec![Self::Ngarch(Ngarch::declare(d))],
            VarianceKind::Vgarch => vec![Self::Vgarch(Vgarch::declare(d))],
            VarianceKind::Pnp => vec![Self::Pnp(Pnp::declare(d))],
            VarianceKind::HestonNandi => vec![Self::HestonNandi(HestonNandi::declare(d))],
            VarianceKind::Heston => unreachable!("a diffusion has a spec of its own"),
        }
    }
}

impl Model {
    /// Whether the mean is at most an AR(1), the variance of order (1, 1), and the distribution not the GED.
    fn is_plain(&self) -> bool {
        self.mean.is_plain() && self.variance.is_plain() && !matches!(self.law, Law::Ged { .. })
    }

    /// The latest shock's news, for a recursion that serves every model.
    #[inline]
    pub fn any_news(&self) -> AnyNews {
        self.variance.news[0]
    }
}
