//! Maximising within bounds, by damped Newton steps with a batched line search.
//!
//! The objectives here bring their own curvature (a Hessian, or an outer product of scores), are
//! -∞ in places, and evaluate eight points for the price of one. General optimisers use none of
//! that. The thresholds and factors here are judgements, which trade evaluations against
//! robustness.

use nalgebra::{DMatrix, DVector};

/// The step lengths that a line search tries at once, one for each lane.
const LENGTHS: [f64; 8] = [1.0, 2.0, 1.4, 0.7, 0.45, 0.2, 0.06, 0.01];
/// A promised gain below this is lost in the rounding of the objective.
const UNMEASURABLE_GAIN: f64 = 1e-8;
/// A step must gain this much to be taken.
const MIN_GAIN: f64 = 1e-11;
/// The range of the damping: from enough to keep a flat direction's step finite, to so much that no
/// step is left.
const MIN_DAMPING: f64 = 1e-6;
const MAX_DAMPING: f64 = 1e12;
/// If the best length is above this the damping falls, and otherwise it rises.
const TRUSTED_LENGTH: f64 = 0.3;

/// The objective's gradient, and something like minus its Hessian.
#[derive(Debug, Clone)]
pub(crate) struct Quadratic {
    pub gradient: DVector<f64>,
    pub curvature: DMatrix<f64>,
}

/// The box to search in, and a typical distance along each coordinate.
#[derive(Debug, Clone)]
pub(crate) struct Region {
    pub lower: DVector<f64>,
    pub upper: DVector<f64>,
    pub spread: DVector<f64>,
}

/// A search for a maximum, and how far it has got.
#[derive(Debug, Clone)]
pub(crate) struct Newton<'a> {
    region: &'a Region,
    pub position: DVector<f64>,
    pub value: f64,
    /// The gain that the last quadratic predicted for an undamped step.
    pub predicted_gain: f64,
    /// What is added to the curvature's diagonal, in units of 1 / spread².
    damping: f64,
}

impl Region {
    pub fn clamp(&self, x: DVector<f64>) -> DVector<f64> {
        x.sup(&self.lower).inf(&self.upper)
    }

    /// The point `length` steps away. A step that reaches a bound lands on it exactly, whatever
    /// the rounding.
    fn along(&self, from: &DVector<f64>, step: &DVector<f64>, length: f64) -> DVector<f64> {
        let land = |i: usize, _| {
            let is_reached = |bound: &f64| length >= 1.0 && step[i] == bound - from[i];
            let bound = [self.lower[i], self.upper[i]].into_iter().find(is_reached);
            bound.unwrap_or(from[i] + step[i] * length)
        };
        self.clamp(DVector::from_fn(from.len(), land))
    }

    /// The step within the box that maximises the damped quadratic, and the gain that it promises.
    fn best_step(
        &self,
        from: &DVector<f64>,
        quadratic: &Quadratic,
        damping: f64,
    ) -> (DVector<f64>, f64) {
        let damped = DMatrix::from_diagonal(&self.spread.map(|spread| damping / (spread * spread)));
        let curvature = made_positive(&quadratic.curvature) + damped;
        let gradient = &quadratic.gradient;
        let step = maximise_within(
            gradient,
            &curvature,
            &(&self.lower - from),
            &(&self.upper - from),
        );
        let gain = gradient.dot(&step) - step.dot(&(&curvature * &step)) / 2.0;
        (step, gain)
    }
}

/// The x from `lower` to `upper` that maximises gradient'x - x'curvature x / 2, by the active-set
/// method: walk from 0 until a bound blocks, hold it, and release any bound that holds back.
fn maximise_within(
    gradient: &DVector<f64>,
    curvature: &DMatrix<f64>,
    lower: &DVector<f64>,
    upper: &DVector<f64>,
) -> DVector<f64> {
    let d = gradient.len();
    let mut x = DVector::zeros(d);
    let mut is_held = vec![false; d];
    let slope_at = |x: &DVector<f64>| gradient - curvature * x;
    // A guard against cycling, which lets each bound be held and released about twice.
    for _ in 0..4 * d + 4 {
        let free: Vec<usize> = (0..d).filter(|&i| !is_held[i]).collect();
        let reduced = curvature.select_rows(&free).select_columns(&free);
        let Some(factor) = reduced.cholesky() else {
            break;
        };
        let direction = factor.solve(&slope_at(&x).select_rows(&free));

        // The share of the way at which the k-th free coordinate meets its bound.
        let bound = |k: usize| {
            if direction[k] < 0.0 {
                lower[free[k]]
            } else {
                upper[free[k]]
            }
        };
        let room = |k: usize| ((bound(k) - x[free[k]]) / direction[k]).abs();
        let blocking = (0..free.len()).filter(|&k| room(k) < 1.0);
        let blocked = blocking.min_by(|&a, &b| room(a).total_cmp(&room(b)));
        let share = blocked.map_or(1.0, room);
        free.iter()
            .zip(&direction)
            .for_each(|(&i, change)| x[i] += share * change);
        if let Some(k) = blocked {
            x[free[k]] = bound(k);
            is_held[free[k]] = true;
            continue;
        }

        let slope = slope_at(&x);
        let is_held_back = |&i: &usize| is_held[i] && (slope[i] > 0.0) == (x[i] == lower[i]);
        let Some(i) = (0..d).find(is_held_back) else {
            break;
        };
        is_held[i] = false;
    }
    x
}

/// The matrix with its eigenvalues, after scaling to a unit diagonal, made positive.
fn made_positive(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    if matrix.clone().cholesky().is_some() {
        return matrix.clone();
    }
    let sizes = DMatrix::from_diagonal(&matrix.diagonal().map(|x| x.abs().sqrt().max(1e-100)));
    let inverse = DMatrix::from_diagonal(&sizes.diagonal().map(f64::recip));
    let scaled = (&inverse * matrix * &inverse).map(|x| x.clamp(-1e6, 1e6));
    let mut eigen = scaled.symmetric_eigen();
    eigen
        .eigenvalues
        .apply(|value| *value = value.abs().max(1e-10));
    &sizes * eigen.recompose() * &sizes
}

impl<'a> Newton<'a> {
    pub fn new(region: &'a Region, position: DVector<f64>, value: f64) -> Self {
        Self {
            region,
            position,
            value,
            predicted_gain: f64::INFINITY,
            damping: 1.0,
        }
    }

    /// Takes one step, given the quadratic at the current position and a way to evaluate points.
    /// Gives `false` once there is nothing more to gain, or no step gains it.
    pub fn advance(
        &mut self,
        quadratic: &Quadratic,
        values: impl Fn(&[DVector<f64>]) -> Vec<f64>,
    ) -> bool {
        if !quadratic
            .gradient
            .iter()
            .chain(&quadratic.curvature)
            .all(|x| x.is_finite())
        {
            self.predicted_gain = f64::INFINITY;
            return false;
        }
        let region = self.region;
        let from = self.position.clone();
        let (full_step, gain) = region.best_step(&from, quadratic, MIN_DAMPING);
        self.predicted_gain = gain;
        if gain < UNMEASURABLE_GAIN {
            let last = [region.along(&from, &full_step, 1.0)];
            let value = values(&last)[0];
            if value > self.value - UNMEASURABLE_GAIN {
                [self.position] = last;
                self.value = value;
            }
            return false;
        }
        while self.damping < MAX_DAMPING {
            let (step, _) = region.best_step(&from, quadratic, self.damping);
            let candidates = LENGTHS.map(|length| region.along(&from, &step, length));
            let evaluated = values(&candidates).into_iter().enumerate();
            let gainful = evaluated.filter(|&(_, value)| value > self.value + MIN_GAIN);
            if let Some((best, value)) = gainful.max_by(|a, b| a.1.total_cmp(&b.1)) {
                let factor = if LENGTHS[best] > TRUSTED_LENGTH {
                    0.05
                } else {
                    10.0
                };
                self.damping = (self.damping * factor).max(MIN_DAMPING);
                self.position = candidates[best].clone();
                self.value = value;
                return true;
            }
            self.damping *= 100.0;
        }
        self.damping = 1.0;
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pair(x: f64, y: f64) -> DVector<f64> {
        DVector::from_vec(vec![x, y])
    }

    /// Maximises minus Rosenbrock's function, which is -∞ far below its valley.
    fn climb(lower: DVector<f64>, upper: DVector<f64>) -> DVector<f64> {
        let value = |p: &DVector<f64>| match p[1] > -3.0 {
            true => -100.0 * (p[1] - p[0] * p[0]).powi(2) - (1.0 - p[0]).powi(2),
            false => f64::NEG_INFINITY,
        };
        let region = Region {
            lower,
            upper,
            spread: pair(1.0, 1.0),
        };
        let mut newton = Newton::new(&region, pair(-1.2, 2.0), value(&pair(-1.2, 2.0)));
        for _ in 0..100 {
            let x = newton.position[0];
            let y = newton.position[1];
            let gradient = pair(
                400.0 * x * (y - x * x) + 2.0 * (1.0 - x),
                -200.0 * (y - x * x),
            );
            let curvature = DMatrix::from_row_slice(
                2,
                2,
                &[
                    1200.0 * x * x - 400.0 * y + 2.0,
                    -400.0 * x,
                    -400.0 * x,
                    200.0,
                ],
            );
            if !newton.advance(
                &Quadratic {
                    gradient,
                    curvature,
                },
                |all| all.iter().map(value).collect(),
            ) {
                break;
            }
        }
        assert!(newton.predicted_gain < 1e-8);
        newton.position
    }

    #[test]
    fn an_inner_maximum_is_found_from_a_point_of_wrong_curvature() {
        let far = f64::INFINITY;
        assert!((climb(pair(-far, -far), pair(far, far)) - pair(1.0, 1.0)).norm() < 1e-7);
    }

    #[test]
    fn a_maximum_on_a_bound_is_reached_exactly() {
        let found = climb(pair(-5.0, -5.0), pair(0.3, 5.0));
        assert_eq!(found[0], 0.3);
        assert!((found[1] - 0.09).abs() < 1e-9);
    }
}
