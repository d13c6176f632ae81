//! The list of the members. They share one set of kernels, which keeps the build time down.

use std::sync::Arc;

use super::component::Component;
use super::equation::{Multistate, Numbers};
use super::figarch::Figarch;
use super::ngarch2::Ngarch2;
use super::realized::Realized;
use crate::model::declarations::Declarations;
use crate::model::dynamics::{Dynamics, Luck};
use crate::model::formulas::Formulas;
use crate::model::kernels::Kernels;
use crate::model::{ErrorDistribution, ModelSpec};
use crate::numerics::{Packed, apart};

macro_rules! multistate_models {
    ($($name:ident),* $(,)?) => {
        /// Any of the models, told apart at each step.
        enum AnyMultistate {
            $($name($name)),*
        }

        /// The kernels and the formulas of a spec's variance, if it is one of these.
        pub(in crate::model) fn declare(
            spec: &ModelSpec,
            declarations: &mut Declarations,
        ) -> Option<(Arc<dyn Kernels>, Arc<dyn Formulas>)> {
            $(if spec.kind() == Some($name::KIND) {
                let variance = $name::declare(spec, declarations);
                return Some((Arc::new(AnyMultistate::$name(variance.clone())), Arc::new(variance)));
            })*
            None
        }

        impl Dynamics for AnyMultistate {
            type Memory<R: Packed> = Numbers<R>;

            #[inline(always)]
            fn memory<R: Packed>(&self, point: &[R], _: &ErrorDistribution) -> Numbers<R> {
                apart!(point[0], match self {
                    $(Self::$name(variance) => variance.numbers(point)),*
                })
            }

            #[inline(always)]
            fn carried<R: Packed>(numbers: &mut Numbers<R>) -> &mut [R] {
                numbers.carried[numbers.ring..].rotate_left(std::mem::take(&mut numbers.turn));
                &mut numbers.carried
            }

            #[inline(always)]
            fn start<R: Packed>(&self, point: &[R], numbers: &mut Numbers<R>, g: R) -> R {
                match self {
                    $(Self::$name(variance) => variance.start(point, numbers, g)),*
                }
            }

            #[inline(always)]
            fn has_own_start(&self) -> bool {
                match self {
                    $(Self::$name(_) => $name::HAS_OWN_START),*
                }
            }

            #[inline(always)]
            fn update<R: Packed>(&self, point: &[R], numbers: &mut Numbers<R>, level: R, u: R, row: &[R]) -> R {
                apart!(u, match self {
                    $(Self::$name(variance) => variance.update(point, numbers, level, u, row)),*
                })
            }

            #[inline(always)]
            fn variance_of<R: Packed>(&self, _: &[R], _: &Numbers<R>, level: R) -> R {
                if self.is_logarithmic() { level.exp() } else { level }
            }

            #[inline(always)]
            fn set_variance<R: Packed>(&self, _: &[R], _: &mut Numbers<R>, g: R) -> R {
                if self.is_logarithmic() { g.ln() } else { g }
            }

            /// The restrictions keep it positive, unless a variance is set by hand.
            #[inline(always)]
            fn can_go_negative(&self) -> bool {
                !self.is_logarithmic()
            }

            fn allows(&self, point: &[f64]) -> bool {
                match self {
                    $(Self::$name(variance) => variance.allows(point)),*
                }
            }

            #[inline(always)]
            fn has_noise(&self) -> bool {
                matches!(self, Self::Realized(_))
            }

            #[inline(always)]
            fn draw<R: Packed>(&self, numbers: &mut Numbers<R>, level: R, luck: Luck<R>) -> R {
                numbers.noise = Some(luck.normal);
                level
            }

            #[inline(always)]
            fn measure_log_density<R: Packed>(numbers: &Numbers<R>) -> Option<R> {
                numbers.measure_log_density
            }
        }

        impl AnyMultistate {
            #[inline(always)]
            fn is_logarithmic(&self) -> bool {
                match self {
                    $(Self::$name(_) => $name::KIND.is_logarithmic()),*
                }
            }
        }
    };
}

multistate_models!(Component, Ngarch2, Figarch, Realized);
