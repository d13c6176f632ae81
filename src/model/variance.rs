//! The conditional variance: next level = omega + Σ news + Σ beta level.
//!
//! The level is g, or ln g for a logarithmic model. With the calendar effect h = d^delta g, for d
//! calendar days since the previous close; without it h = g.

use super::news::{AnyNews, News};
use super::parameter::{Declarations, Definition};
use super::{Family, ModelSpec, Slot, Subject, VarianceKind};
use crate::numerics::Real;

#[derive(Debug, Clone)]
pub(super) struct Variance {
    pub omega: Slot,
    /// The effect of each past shock, latest first. Never empty.
    pub news: Vec<AnyNews>,
    /// The weight of each past level, latest first. Never empty.
    pub betas: Vec<Slot>,
    /// delta, if there is a calendar effect.
    pub calendar: Option<Slot>,
    is_integrated: bool,
}

impl Variance {
    pub fn declare(spec: &ModelSpec, declarations: &mut Declarations) -> Self {
        let (p, q) = spec.order();
        let omega = declarations.declare("omega", omega(spec.variance, declarations.sd));
        let news = AnyNews::declare_all(spec.variance, q, declarations);
        let mut betas: Vec<Slot> = (1..=p)
            .map(|lag| declarations.declare_lag("beta", lag, beta(lag, p, news[0])))
            .collect();
        betas.resize(p.max(1), Slot::ZERO);
        let calendar = spec.calendar.then(|| declarations.declare("delta", Definition::real(0.5)));
        Self { omega, news, betas, calendar, is_integrated: spec.variance.is_integrated() }
    }

    /// Whether only the last shock and the last level matter.
    pub fn is_plain(&self) -> bool {
        self.longest_lag() == 1 && self.calendar.is_none()
    }

    pub fn longest_lag(&self) -> usize {
        self.news.len().max(self.betas.len())
    }

    pub fn is_logarithmic(&self) -> bool {
        self.news[0].is_logarithmic()
    }

    /// The value of each beta, latest first.
    pub fn betas_at(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        self.betas.iter().map(|&beta| point[beta])
    }

    /// The first beta of an integrated model.
    pub fn implied_slot(&self) -> Option<Slot> {
        self.is_integrated.then_some(self.betas[0])
    }

    /// Sets that beta to 1 less the other betas and any GARCH alphas.
    #[inline(always)]
    pub fn complete<R: Real>(&self, point: &mut [R]) {
        let Some(implied) = self.implied_slot() else { return };
        let mut remainder = point[Slot::ZERO] + 1.0;
        for &beta in &self.betas[1..] {
            remainder = remainder - point[beta];
        }
        for news in &self.news {
            if let AnyNews::Garch(garch) = news {
                remainder = remainder - point[garch.alpha];
            }
        }
        point[implied] = remainder;
    }

    /// Whether the implied beta is in its domain.
    pub fn is_admissible(&self, point: &[f64]) -> bool {
        self.is_logarithmic() || self.implied_slot().is_none_or(|beta| point[beta] >= 0.0)
    }

    /// The contribution of the shock and the level `lag + 1` days back, if h = u² = g.
    #[inline(always)]
    pub fn resting_contribution<R: Real>(&self, point: &[R], lag: usize, g: R, level: R) -> R {
        let zero = point[Slot::ZERO];
        let carried = if lag < self.betas.len() { point[self.betas[lag]] * level } else { zero };
        match self.news.get(lag) {
            Some(news) => carried + news.resting_impact(point, g, level),
            None => carried,
        }
    }

    pub fn news_impact(&self, point: &[f64], g: f64, u: f64) -> f64 {
        let first = self.news[0];
        let level = first.level_of(g);
        let earlier =
            (1..self.longest_lag()).map(|k| self.resting_contribution(point, k, g, level));
        let rest = point[self.omega] + point[self.betas[0]] * level + earlier.sum::<f64>();
        first.variance_of(first.add_impact(point, u, level, rest))
    }
}

fn omega(kind: VarianceKind, sd: f64) -> Definition {
    let s2 = sd * sd;
    let around = |share: f64, sdlog| Family::LogNormal { meanlog: libm::log(share * s2), sdlog };
    let usual = Definition::non_negative(around(0.02, 1.5), 0.05 * s2);
    match kind {
        VarianceKind::Constant => Definition::above(0.0, around(1.0, 1.0), s2),
        VarianceKind::Arch => Definition::non_negative(around(0.5, 1.5), 0.7 * s2),
        VarianceKind::Iegarch => Definition::real(0.1).near(0.0, 0.005),
        VarianceKind::Egarch => {
            let spread = 0.03 * (1.0 + libm::log(s2).abs());
            Definition::real(0.1).near(0.05 * libm::log(s2), spread).of(Subject::AtVariance(s2))
        }
        // A variance that can come near zero gives the likelihood spikes that no chain can mix over.
        VarianceKind::Pnp => usual.of(Subject::Minimum),
        _ => usual,
    }
}

/// A single beta's prior leans towards long memory: a short sample says little of it, and a flat
/// prior then pulls it far below the values that long samples show.
fn beta(lag: usize, p: usize, news: AnyNews) -> Definition {
    let leaning = |a| Family::Beta { a, b: 1.0 };
    if news.is_logarithmic() {
        let first = Definition::autoregressive(1.0).with_prior(leaning(10.0)).near(0.95, 0.05);
        return match (p, lag) {
            (1, _) => first,
            (_, 1) => first.of(Subject::Sum),
            // A second beta near 1 brings a root near -1, and with it a chaotic filter.
            _ => Definition::real(0.4).near(0.0, 0.1).below(0.5),
        };
    }
    // The priors of a `pnp` curve are narrow enough to hold beta up by themselves.
    let leans = p == 1 && !matches!(news, AnyNews::Pnp(_));
    let prior = if leans { leaning(3.0) } else { Family::Uniform { lower: 0.0, upper: 1.0 } };
    let guess = 0.85 / p as f64;
    Definition::non_negative(prior, guess).near(guess, guess.min(0.1)).up_to_unit_root()
}
