//! What the members have in common.

use crate::model::declarations::Declarations;
use crate::model::formulas::Formulas;
use crate::model::{ModelSpec, VarianceKind};
use crate::numerics::Real;

/// A variance's numbers at one point, beside its level.
pub(in crate::model) struct Numbers<R> {
    /// What is worked out once from the parameters.
    pub coefficients: Vec<R>,
    /// What one day hands to the next. Those from the place `ring` on are a queue, whose oldest is `turn` places on.
    pub carried: Vec<R>,
    pub ring: usize,
    pub turn: usize,
    /// On a simulated day, the normal variate of a realized measure.
    pub noise: Option<R>,
    /// On a day of the data, the log density of one.
    pub measure_log_density: Option<R>,
}

impl<R: Real> Numbers<R> {
    /// Room for so many carried numbers of the same kind as `like`, without a queue.
    #[inline(always)]
    pub fn carrying(count: usize, like: R) -> Self {
        Self {
            coefficients: Vec::new(),
            carried: vec![like; count],
            ring: count,
            turn: 0,
            noise: None,
            measure_log_density: None,
        }
    }
}

/// The equation of a variance. Every method that is generic over [`Real`] is `#[inline(always)]`.
pub(super) trait Multistate: Formulas + Clone {
    const KIND: VarianceKind;

    /// Whether its first variance follows from the past squared shocks alone.
    const HAS_OWN_START: bool = false;

    fn declare(spec: &ModelSpec, declarations: &mut Declarations) -> Self;

    fn numbers<R: Real>(&self, point: &[R]) -> Numbers<R>;

    /// Sets every past variance and squared shock to `g`, and gives the level.
    fn start<R: Real>(&self, point: &[R], numbers: &mut Numbers<R>, g: R) -> R;

    /// The next level, after the shock `u` and with these regressors known.
    fn update<R: Real>(
        &self,
        point: &[R],
        numbers: &mut Numbers<R>,
        level: R,
        u: R,
        regressors: &[R],
    ) -> R;

    /// Whether a point meets the restrictions that involve several parameters.
    fn allows(&self, _point: &[f64]) -> bool {
        true
    }
}
