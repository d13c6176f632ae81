//! Members of the family with nothing in their kernels that they do not need. Each gives the same bits
//! as the general form, which starts them.

use super::news::News;
use crate::model::dynamics::Dynamics;
use crate::model::{ErrorDistribution, Slot};
use crate::numerics::Packed;

/// What a [`Tailored`] model has beyond mu + rho y and a variance of order (1, 1).
pub(super) mod term {
    pub const NONE: u8 = 0;
    /// A premium on √h or h, or none.
    pub const PREMIUM: u8 = 1;
    /// MA lags, or AR lags beyond the first.
    pub const MEAN_LAGS: u8 = 2;
    pub const CALENDAR: u8 = 3;
    /// Lags of the variance or the shock beyond the first.
    pub const HIGHER_ORDER: u8 = 4;
    /// A premium on ln h.
    pub const LOG_PREMIUM: u8 = 5;
}

/// Next level = omega + news + beta level, with one [`term`] more.
pub(super) struct Tailored<N, const TERM: u8> {
    pub omega: Slot,
    pub news: N,
    pub beta: Slot,
    /// The news and the beta of each lag from the second on.
    pub later: Vec<(N, Slot)>,
}

impl<N: News, const TERM: u8> Dynamics for Tailored<N, TERM> {
    const IS_GENERAL: bool = false;
    const HAS_PREMIUM: bool = TERM == term::PREMIUM;
    const HAS_LOG_PREMIUM: bool = TERM == term::LOG_PREMIUM;
    const HAS_MEAN_LAGS: bool = TERM == term::MEAN_LAGS;
    const HAS_CALENDAR: bool = TERM == term::CALENDAR;
    const HAS_MEMORY: bool = matches!(TERM, term::MEAN_LAGS | term::HIGHER_ORDER);

    /// What past days have already added to the levels after the coming one, nearest first.
    type Memory<R: Packed> = Vec<R>;

    #[inline(always)]
    fn memory<R: Packed>(&self, point: &[R], _: &ErrorDistribution) -> Vec<R> {
        match TERM {
            term::HIGHER_ORDER => vec![point[Slot::ZERO]; self.later.len()],
            _ => Vec::new(),
        }
    }

    #[inline(always)]
    fn carried<R: Packed>(pending: &mut Vec<R>) -> &mut [R] {
        pending
    }

    #[inline(always)]
    fn start<R: Packed>(&self, _: &[R], _: &mut Vec<R>, _: R) -> R {
        unreachable!("the general form works out the first state")
    }

    #[inline(always)]
    fn update<R: Packed>(&self, point: &[R], pending: &mut Vec<R>, level: R, u: R, _: &[R]) -> R {
        let mut rest = point[self.omega];
        if const { TERM == term::HIGHER_ORDER } {
            rest = rest + pending[0];
            // `GarchVariance::carry_forward`, with the news inlined and no lag that lacks a term.
            for (ahead, (news, beta)) in self.later.iter().enumerate() {
                let due = *pending.get(ahead + 1).unwrap_or(&point[Slot::ZERO]);
                pending[ahead] = point[*beta].mul_add(level, news.add_impact(point, u, level, due));
            }
        }
        let rest = self.news.add_impact(point, u, level, rest);
        point[self.beta].mul_add(level, rest)
    }

    #[inline(always)]
    fn variance_of<R: Packed>(&self, point: &[R], _: &Vec<R>, level: R) -> R {
        self.news.variance_of(point, level)
    }

    #[inline(always)]
    fn set_variance<R: Packed>(&self, point: &[R], _: &mut Vec<R>, g: R) -> R {
        self.news.level_of(point, g)
    }

    #[inline(always)]
    fn can_go_negative(&self) -> bool {
        self.news.can_go_negative()
    }
}
