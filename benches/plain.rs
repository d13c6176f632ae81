//! The plain scalar loop that the likelihood kernel is measured against.

use std::f64::consts::TAU;

/// AR(1)-GJR with normal errors, from the sample's variance.
pub fn log_likelihood(returns: &[f64], first_variance: f64, parameters: &[f64]) -> f64 {
    let &[mu, rho, omega, alpha_pos, alpha_neg, beta] = parameters else {
        panic!("six parameters")
    };
    let mut h = first_variance;
    let mut sum = 0.0;
    for pair in returns.windows(2) {
        let u = pair[1] - mu - rho * pair[0];
        sum += h.ln() + u * u / h;
        let alpha = std::hint::select_unpredictable(u < 0.0, alpha_neg, alpha_pos);
        h = omega + alpha * u * u + beta * h;
    }
    -0.5 * (sum + (returns.len() - 1) as f64 * TAU.ln())
}

/// With divisor n.
pub fn variance(returns: &[f64]) -> f64 {
    let mean = returns.iter().sum::<f64>() / returns.len() as f64;
    returns.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / returns.len() as f64
}

/// `count` distinct rows of parameters near `centre`.
pub fn rows_near(centre: &[f64], count: usize) -> Vec<Vec<f64>> {
    let row = |i: usize| {
        centre
            .iter()
            .map(|x| x * (1.0 - 0.05 * i as f64 / count as f64))
            .collect()
    };
    (0..count).map(row).collect()
}
