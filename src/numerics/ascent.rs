//! Maximising within bounds, by damped Newton steps with a batched line search.
//!
//! The objectives here bring their own curvature (a Hessian, or an outer product of scores), are
//! -∞ in places, and score eight points for the price of one. General optimisers use none of that.

use nalgebra::{DMatrix, DVector};

/// The step lengths that a line search tries at once.
const LENGTHS: [f64; 8] = [1.0, 2.0, 1.4, 0.7, 0.45, 0.2, 0.06, 0.01];
/// A promised gain below this is lost in the rounding of the objective.
const UNMEASURABLE_GAIN: f64 = 1e-8;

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
pub(crate) struct Ascent<'a> {
    region: &'a Region,
    pub position: DVector<f64>,
    pub value: f64,
    /// What the last quadratic, undamped, said was left to gain.
    pub shortfall: f64,
    /// Added to the curvature, in units of the spreads.
    damping: f64,
}

impl Region {
    pub fn clamp(&self, x: DVector<f64>) -> DVector<f64> {
        x.sup(&self.lower).inf(&self.upper)
    }

    /// The step within the box that maximises the damped quadratic, and the gain that it promises.
    fn best_step(
        &self,
        from: &DVector<f64>,
        quadratic: &Quadratic,
        damping: f64,
    ) -> (DVector<f64>, f64) {
        let damped = DMatrix::from_diagonal(&self.spread.map(|spread| damping / (spread * spread)));
        let (curvature, gradient) =
            (made_positive(&quadratic.curvature) + damped, &quadratic.gradient);
        let (lower, upper, d) = (&self.lower - from, &self.upper - from, from.len());
        // The active-set method: walk until a bound blocks, and release bounds that hold back.
        let (mut step, mut is_held) = (DVector::zeros(d), vec![false; d]);
        for _ in 0..4 * d + 4 {
            let free: Vec<usize> = (0..d).filter(|&i| !is_held[i]).collect();
            let pull = gradient - &curvature * &step;
            let reduced = curvature.select_rows(&free).select_columns(&free);
            let Some(factor) = reduced.cholesky() else { break };
            let direction = factor.solve(&pull.select_rows(&free));
            let bound = |k: usize| if direction[k] < 0.0 { lower[free[k]] } else { upper[free[k]] };
            let room = |k: usize| (k, ((bound(k) - step[free[k]]) / direction[k]).abs());
            let blocked = (0..free.len())
                .map(room)
                .filter(|&(_, room)| room < 1.0)
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let share = blocked.map_or(1.0, |(_, room)| room);
            free.iter().zip(&direction).for_each(|(&i, change)| step[i] += share * change);
            if let Some((k, _)) = blocked {
                (step[free[k]], is_held[free[k]]) = (bound(k), true);
                continue;
            }
            let pull = gradient - &curvature * &step;
            let is_held_back = |&i: &usize| is_held[i] && (pull[i] > 0.0) == (step[i] == lower[i]);
            let Some(i) = (0..d).find(is_held_back) else { break };
            is_held[i] = false;
        }
        let gain = gradient.dot(&step) - step.dot(&(&curvature * &step)) / 2.0;
        (step, gain)
    }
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
    eigen.eigenvalues.apply(|value| *value = value.abs().max(1e-10));
    &sizes * eigen.recompose() * &sizes
}

impl<'a> Ascent<'a> {
    pub fn new(region: &'a Region, position: DVector<f64>, value: f64) -> Self {
        Self { region, position, value, shortfall: f64::INFINITY, damping: 1.0 }
    }

    /// Takes one step, given the quadratic at the current position and a way to score points.
    /// Gives `false` once there is nothing more to gain, or no step gains it.
    pub fn advance(
        &mut self,
        quadratic: &Quadratic,
        values: impl Fn(&[DVector<f64>]) -> Vec<f64>,
    ) -> bool {
        if !quadratic.gradient.iter().chain(&quadratic.curvature).all(|x| x.is_finite()) {
            self.shortfall = f64::INFINITY;
            return false;
        }
        let (region, from) = (self.region, self.position.clone());
        // A step that reaches a bound lands on it exactly, whatever the rounding.
        let along = |step: &DVector<f64>, length: f64| {
            let land = |i: usize, _| match from[i] + step[i] * length {
                _ if length >= 1.0 && step[i] == region.lower[i] - from[i] => region.lower[i],
                _ if length >= 1.0 && step[i] == region.upper[i] - from[i] => region.upper[i],
                x => x,
            };
            region.clamp(DVector::from_fn(from.len(), land))
        };
        let (full_step, gain) = region.best_step(&from, quadratic, 1e-6);
        self.shortfall = gain;
        if gain < UNMEASURABLE_GAIN {
            let last = [along(&full_step, 1.0)];
            let value = values(&last)[0];
            if value > self.value - UNMEASURABLE_GAIN {
                ([self.position], self.value) = (last, value);
            }
            return false;
        }
        while self.damping < 1e12 {
            let (step, _) = region.best_step(&from, quadratic, self.damping);
            let candidates = LENGTHS.map(|length| along(&step, length));
            let scored = values(&candidates).into_iter().enumerate();
            match scored
                .filter(|&(_, value)| value > self.value + 1e-11)
                .max_by(|a, b| a.1.total_cmp(&b.1))
            {
                Some((index, value)) => {
                    self.damping =
                        (self.damping * if LENGTHS[index] > 0.3 { 0.05 } else { 10.0 }).max(1e-6);
                    (self.position, self.value) = (candidates[index].clone(), value);
                    return true;
                }
                None => self.damping *= 100.0,
            }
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
        let region = Region { lower, upper, spread: pair(1.0, 1.0) };
        let mut ascent = Ascent::new(&region, pair(-1.2, 2.0), value(&pair(-1.2, 2.0)));
        for _ in 0..100 {
            let (x, y) = (ascent.position[0], ascent.position[1]);
            let gradient = pair(400.0 * x * (y - x * x) + 2.0 * (1.0 - x), -200.0 * (y - x * x));
            let curvature = DMatrix::from_row_slice(
                2,
                2,
                &[1200.0 * x * x - 400.0 * y + 2.0, -400.0 * x, -400.0 * x, 200.0],
            );
            if !ascent
                .advance(&Quadratic { gradient, curvature }, |all| all.iter().map(value).collect())
            {
                break;
            }
        }
        assert!(ascent.shortfall < 1e-8);
        ascent.position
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
