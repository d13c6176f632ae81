//! Fits to returns of which many are exactly zero.
//!
//! A density can gain without limit by narrowing onto a value that recurs: with fat tails, which
//! take the other returns for outliers, or with a variance that dies away while the price stands
//! still. The fit then has a huge likelihood, and says nothing of the returns that moved.

use super::ModelWithData;
use crate::numerics::Packs;
use crate::stats::{mean, median};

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
    /// The zeros decide the fit's likelihood, so that it cannot be compared with others.
    Distorted,
    /// The zeros have taken the fit's volatility too.
    Collapsed,
}

impl Degeneracy {
    /// The degeneracy, if any, of the fit that has these points. It is judged at their median.
    pub fn of(data: &ModelWithData, points: &Packs) -> Option<Self> {
        let zero_share = data.model.context().zero_share;
        if zero_share == 0.0 {
            return None;
        }
        let centre = |slot| median(&mut Vec::from_iter(points.column(slot)));
        let point = Vec::from_iter((0..points.dimension()).map(centre));
        let ratio = data.model.errors().ratio_to_floor(&point, zero_share);
        let by_tails = ratio.and_then(|ratio| graded(ratio, NEAR_THE_FLOOR, 1.0));
        by_tails.max(graded(
            least_standstill_variance(data, &point),
            DISTORTED,
            COLLAPSED,
        ))
    }
}

/// The least variance at the end of a standstill, as a share of the mean square around it.
fn least_standstill_variance(data: &ModelWithData, point: &[f64]) -> f64 {
    let returns = data.returns();
    let residuals = data.residuals(point);
    let mut end = 0;
    let mut least = f64::INFINITY;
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
    least
}

/// The degeneracy of a figure that is below one or both of these limits.
fn graded(figure: f64, distorted: f64, collapsed: f64) -> Option<Degeneracy> {
    let degeneracy = if figure < collapsed {
        Degeneracy::Collapsed
    } else {
        Degeneracy::Distorted
    };
    (figure < distorted).then_some(degeneracy)
}
