//! What a shock adds to the next variance: the one thing in which the GARCH family's members differ.
//!
//! A new member is a file here that implements [`News`], a name in `news_models!`, and a
//! `VarianceKind` that `declare_all` maps to it.

mod agarch;
mod any;
mod aparch;
mod egarch;
mod garch;
mod gjr;
mod heston_nandi;
mod impact;
mod ngarch;
mod pnp;
mod smooth_transition;
mod tarch;
mod vgarch;

pub(in crate::model) use any::AnyNews;
pub(super) use gjr::Gjr;
pub(in crate::model) use impact::News;
