//! The regimes' variances and probabilities, from day to day.

use super::chain::{Chain, advance, set_stationary};
use crate::model::declarations::Declarations;
use crate::model::dynamics::Dynamics;
use crate::model::garch::{GarchVariance, News};
use crate::model::regimes::{mean_variance, set_mean_variance};
use crate::model::{ErrorDistribution, ModelSpec, VarianceKind};
use crate::numerics::{Packed, apart};

/// Its level is the mean of the regimes' variances.
#[derive(Debug, Clone)]
pub(in crate::model) struct Switching {
    pub(super) kind: VarianceKind,
    /// Each of order (1, 1) or less, and with its parameters side by side in a point.
    pub(super) regimes: Vec<GarchVariance>,
    pub(super) chain: Chain,
    /// s², at which the regimes are put in order.
    pub(super) sample_variance: f64,
}

impl Switching {
    pub fn declare(kind: VarianceKind, spec: &ModelSpec, declarations: &mut Declarations) -> Self {
        /// The guess of the wildest regime's omega over the usual one, and of that over the calmest's.
        const SPREAD: f64 = 2.5;
        /// 1 - beta, at the guess of a logarithmic model.
        const REVERSION: f64 = 0.05;
        let count = spec.regimes();
        let mut regimes = Vec::new();
        for index in 0..count {
            declarations.regime = index + 1;
            let regime = GarchVariance::declare(kind, spec.order(), declarations);
            let log_factor = libm::log(SPREAD) * (2.0 * index as f64 / (count - 1) as f64 - 1.0);
            let omega = declarations.definition(regime.omega);
            if kind.is_logarithmic() {
                omega.guess += REVERSION * log_factor;
            } else {
                *omega = omega.near(
                    omega.guess * libm::exp(log_factor),
                    omega.spread * libm::exp(log_factor),
                );
            }
            regimes.push(regime);
        }
        declarations.regime = 0;
        Self {
            kind,
            regimes,
            chain: Chain::declare(count, declarations),
            sample_variance: declarations.sd.powi(2),
        }
    }
}

impl Dynamics for Switching {
    const IS_MIXTURE: bool = true;

    /// The transitions, and the regimes' variances followed by their probabilities.
    type Memory<R: Packed> = (Vec<R>, Vec<R>);

    #[inline(always)]
    fn memory<R: Packed>(&self, point: &[R], _: &ErrorDistribution) -> Self::Memory<R> {
        (
            self.chain.transitions(point),
            vec![point[0]; 2 * self.regimes.len()],
        )
    }

    #[inline(always)]
    fn carried<R: Packed>((_, numbers): &mut Self::Memory<R>) -> &mut [R] {
        numbers
    }

    #[inline(always)]
    fn start<R: Packed>(
        &self,
        point: &[R],
        (transitions, numbers): &mut Self::Memory<R>,
        g: R,
    ) -> R {
        let (variances, probabilities) = numbers.split_at_mut(self.regimes.len());
        for (variance, regime) in variances.iter_mut().zip(&self.regimes) {
            *variance = if self.has_own_start() {
                point[regime.omega]
            } else {
                g
            };
        }
        set_stationary(transitions, probabilities);
        mean_variance(numbers)
    }

    #[inline(always)]
    fn has_own_start(&self) -> bool {
        self.kind == VarianceKind::Constant
    }

    #[inline(always)]
    fn update<R: Packed>(
        &self,
        point: &[R],
        (transitions, numbers): &mut Self::Memory<R>,
        _: R,
        u: R,
        _: &[R],
    ) -> R {
        apart!(u, {
            let (variances, probabilities) = numbers.split_at_mut(self.regimes.len());
            for (variance, regime) in variances.iter_mut().zip(&self.regimes) {
                let news = &regime.news[0];
                let level = news.level_of(point, *variance);
                let rest = point[regime.betas[0]].mul_add(level, point[regime.omega]);
                *variance = news.variance_of(point, news.add_impact_apart(point, u, level, rest));
            }
            advance(transitions, probabilities);
            mean_variance(numbers)
        })
    }

    /// Every regime takes the same term.
    #[inline(always)]
    fn add<R: Packed>(&self, point: &[R], (_, numbers): &mut Self::Memory<R>, _: R, term: R) -> R {
        apart!(term, {
            for (variance, regime) in numbers.iter_mut().zip(&self.regimes) {
                let news = &regime.news[0];
                *variance = news.variance_of(point, news.level_of(point, *variance) + term);
            }
            mean_variance(numbers)
        })
    }

    #[inline(always)]
    fn variance_of<R: Packed>(&self, _: &[R], _: &Self::Memory<R>, level: R) -> R {
        level
    }

    #[inline(always)]
    fn set_variance<R: Packed>(&self, _: &[R], (_, numbers): &mut Self::Memory<R>, g: R) -> R {
        set_mean_variance(numbers, g);
        g
    }

    #[inline(always)]
    fn can_go_negative(&self) -> bool {
        self.regimes[0].news[0].can_go_negative()
    }
}
