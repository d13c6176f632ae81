//! Fits to returns of which many are exactly zero.
//!
//! A density can gain without limit by narrowing onto a value that recurs: with fat tails, which
//! take the other returns for outliers, or with a variance that dies away while the price stands
//! still. The fit then has a huge likelihood, and says nothing of the returns that moved.

use super::{Law, Sample};
use crate::numerics::Packs;
use crate::stats::{mean, median};

/// Up to this share of zeros, a Student-t fit keeps its volatility to within a few percent.
const MANY_ZEROS: f64 = 0.15;
/// A tail parameter within this factor of its floor is held up by the floor, and not by the data.
const NEAR_THE_FLOOR: f64 = 1.25;
/// So many zeros in a row are a standstill, which is held against as many returns on each side.
const STANDSTILL: usize = 20;
/// The share of their mean square to which the variance must fall in it, for each degeneracy.
const DISTORTED: f64 = 1e-2;
const COLLAPSED: f64 = 1e-7;

/// What the zeros have done to a fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Degeneracy {
    /// They decide its likelihood, so that it cannot be compared with others.
    Distorted,
    /// They have taken its volatility too.
    Collapsed,
}

/// The share of these returns that are exactly zero.
pub(crate) fn zero_share(returns: &[f64]) -> f64 {
    returns.iter().filter(|&&y| y == 0.0).count() as f64 / returns.len() as f64
}

/// The fewest degrees of freedom at which, with this share of zeros, a fit to otherwise t(6)
/// returns keeps about four fifths of their standard deviation. `None` if the zeros are few.
pub(super) fn nu_floor(zero_share: f64) -> Option<f64> {
    (zero_share > MANY_ZEROS).then(|| (2.0 / (1.0 - zero_share).powi(2)).min(100.0))
}

/// The same for a GED's shape.
pub(super) fn shape_floor(zero_share: f64) -> Option<f64> {
    (zero_share > MANY_ZEROS).then_some(0.5 + 1.5 * zero_share)
}

impl Sample<'_> {
    /// Of the fit that has these points, judged at their median.
    pub fn degeneracy(&self, points: &Packs) -> Option<Degeneracy> {
        if self.model.context.zero_share == 0.0 {
            return None;
        }
        let centre = |slot| median(&mut Vec::from_iter(points.column(slot)));
        let point = Vec::from_iter((0..points.dimension()).map(centre));
        self.by_tails(&point).max(self.by_standstills(&point))
    }

    fn by_tails(&self, point: &[f64]) -> Option<Degeneracy> {
        let zero_share = self.model.context.zero_share;
        let ratio = match self.model.law {
            Law::Normal => return None,
            Law::StudentT { nu } => point[nu] / nu_floor(zero_share)?,
            Law::Ged { shape } => point[shape] / shape_floor(zero_share)?,
        };
        graded(ratio, NEAR_THE_FLOOR, 1.0)
    }

    fn by_standstills(&self, point: &[f64]) -> Option<Degeneracy> {
        let (returns, residuals) = (self.returns, self.residuals(point));
        let (mut end, mut least) = (0, f64::INFINITY);
        for run in returns.chunk_by(|&a, &b| a == 0.0 && b == 0.0) {
            let start = end;
            end += run.len();
            if run.len() >= STANDSTILL {
                let around =
                    &returns[start.saturating_sub(STANDSTILL)..returns.len().min(end + STANDSTILL)];
                let squares =
                    Vec::from_iter(around.iter().map(|y| y * y).filter(|&square| square > 0.0));
                let (_, variance) = residuals[end - 1];
                least = least.min(variance / mean(&squares));
            }
        }
        graded(least, DISTORTED, COLLAPSED)
    }
}

/// By the lowest of two limits that a figure is below.
fn graded(figure: f64, distorted: f64, collapsed: f64) -> Option<Degeneracy> {
    let degeneracy = if figure < collapsed { Degeneracy::Collapsed } else { Degeneracy::Distorted };
    (figure < distorted).then_some(degeneracy)
}
