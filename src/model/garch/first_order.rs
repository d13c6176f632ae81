//! A member of the family of order (1, 1), with nothing in its kernels that it does not need.

use super::news::News;
use crate::model::dynamics::Dynamics;
use crate::model::{ErrorDistribution, Slot};
use crate::numerics::Packed;

/// Next level = omega + news + beta level. It gives the same bits as the general form.
pub(super) struct FirstOrder<N, const HAS_PREMIUM: bool> {
    pub omega: Slot,
    pub news: N,
    pub beta: Slot,
}

impl<N: News, const HAS_PREMIUM: bool> Dynamics for FirstOrder<N, HAS_PREMIUM> {
    const IS_GENERAL: bool = false;
    const HAS_PREMIUM: bool = HAS_PREMIUM;

    type Memory<R: Packed> = ();

    #[inline(always)]
    fn memory<R: Packed>(&self, _: &[R], _: &ErrorDistribution) {}

    #[inline(always)]
    fn carried<R: Packed>((): &mut ()) -> &mut [R] {
        &mut []
    }

    #[inline(always)]
    fn start<R: Packed>(&self, point: &[R], (): &mut (), g: R) -> R {
        self.news.level_of(point, g)
    }

    #[inline(always)]
    fn update<R: Packed>(&self, point: &[R], (): &mut (), level: R, u: R, _: &[R]) -> R {
        let rest = self.news.add_impact(point, u, level, point[self.omega]);
        point[self.beta].mul_add(level, rest)
    }

    #[inline(always)]
    fn variance_of<R: Packed>(&self, point: &[R], (): &(), level: R) -> R {
        self.news.variance_of(point, level)
    }

    #[inline(always)]
    fn set_variance<R: Packed>(&self, point: &[R], (): &mut (), g: R) -> R {
        self.news.level_of(point, g)
    }

    #[inline(always)]
    fn can_go_negative(&self) -> bool {
        self.news.can_go_negative()
    }
}
