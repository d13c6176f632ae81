//! Lagrange's polynomials, and nodes for them.

use super::Real;

/// The polynomial through values at some nodes.
#[derive(Debug, Clone)]
pub(crate) struct Lagrange {
    pub nodes: Vec<f64>,
    /// For each node, 1 over the product of its distances from the others.
    scales: Vec<f64>,
}

impl Lagrange {
    pub fn new(nodes: Vec<f64>) -> Self {
        let scale = |node: &f64| {
            let others = nodes.iter().filter(|&other| other != node);
            others.map(|other| node - other).product::<f64>().recip()
        };
        Self {
            scales: nodes.iter().map(scale).collect(),
            nodes,
        }
    }

    /// On the whole numbers about the interval from 0 to 1. The count is even.
    pub fn centred(count: usize) -> Self {
        Self::new(Vec::from_iter(
            (0..count).map(|k| k as f64 + 1.0 - (count / 2) as f64),
        ))
    }

    /// On the nodes of Gauss's rule for the weight (1 - x)^`power` on (-1, 1), which has a `power` above 0.
    pub fn jacobi(count: usize, power: f64) -> Self {
        let mean = |k: f64| -power * power / ((2.0 * k + power) * (2.0 * k + power + 2.0));
        let link = |k: f64| {
            let sum = 2.0 * k + power;
            (2.0 * k * (k + power) / sum).powi(2) / (sum * sum - 1.0)
        };
        Self::new(roots(count, 1.0, mean, link))
    }

    /// On the nodes of Gauss's rule for a normal distribution about 0.
    pub fn hermite(count: usize, sd: f64) -> Self {
        let bound = 2.0 * sd * (count as f64).sqrt();
        Self::new(roots(count, bound, |_| 0.0, |k| k * sd * sd))
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Sets each node's weight in the polynomial's value at `x`.
    #[inline(always)]
    pub fn weights<R: Real>(&self, x: R, weights: &mut [R]) {
        let mut before = x.constant(1.0);
        for (weight, &node) in weights.iter_mut().zip(&self.nodes) {
            *weight = before;
            before = before * (x - node);
        }
        let mut after = x.constant(1.0);
        for k in (0..self.len()).rev() {
            weights[k] = weights[k] * after * self.scales[k];
            after = after * (x - self.nodes[k]);
        }
    }
}

/// The roots, in order, of the polynomial p[count], where p[k + 1] = (x - mean(k)) p[k] - link(k) p[k - 1].
/// They lie within ±`bound`. The signs of p[k + 1] / p[k] count those below x (Sturm), so bisection finds each.
fn roots(
    count: usize,
    bound: f64,
    mean: impl Fn(f64) -> f64,
    link: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let link = |k: usize| if k == 0 { 0.0 } else { link(k as f64) };
    let terms = Vec::from_iter((0..count).map(|k| (mean(k as f64), link(k))));
    let below = |x: f64| {
        let mut ratio = 1.0;
        let is_positive = |&&(mean, link): &&(f64, f64)| {
            ratio = x - mean - link / ratio;
            ratio >= 0.0
        };
        terms.iter().filter(is_positive).count()
    };
    let root = |index: usize| {
        let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
            middle if below(middle) > index => (low, middle),
            middle => (middle, high),
        };
        (0..40).fold((-bound, bound), halve).1
    };
    (0..count).map(root).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn the_nodes_are_the_roots_of_their_polynomials() {
        let root = 3_f64.sqrt();
        for (node, due) in Lagrange::hermite(3, 1.0)
            .nodes
            .iter()
            .zip([-root, 0.0, root])
        {
            assert_near(*node, due, 1e-10);
        }
        // P(1, 0) of degree 2 is proportional to 5x² + 2x - 1.
        for node in Lagrange::jacobi(2, 1.0).nodes {
            assert_near(5.0 * node * node + 2.0 * node, 1.0, 1e-10);
        }
    }

    #[test]
    fn the_weights_give_back_a_polynomial() {
        let lagrange = Lagrange::jacobi(6, 10.0);
        let mut weights = [0.0; 6];
        lagrange.weights(-0.3, &mut weights);
        let terms = weights.iter().zip(&lagrange.nodes);
        let value = terms.map(|(weight, x)| weight * (x.powi(5) - x)).sum();
        assert_near(value, (-0.3_f64).powi(5) + 0.3, 1e-12);
    }
}
