//! The skewness and kurtosis of the log return without its drift (Das and Sundaram, 1999).
//!
//! Their closed forms cancel to nothing over a short horizon, so the cumulants are integrated
//! instead. With ln E exp(p R) = C + v0 Σ Dₙ pⁿ, each Dₙ' = Fₙ - kappa Dₙ, where F₂ = 1/2,
//! F₃ = rho sigma D₂ and F₄ = rho sigma D₃ + sigma² D₂² / 2. The nth cumulant is
//! n! ∫ E v(T - s) Fₙ(s) ds.

use super::diffusion::{Diffusion, mean_decay, tapered_decay};
use crate::numerics::integrate;

#[derive(Debug, Clone, Copy)]
pub(crate) struct ReturnShape {
    pub skewness: f64,
    /// The kurtosis, not its excess: 3 for a normal distribution.
    pub kurtosis: f64,
}

impl ReturnShape {
    fn from_cumulants([second, third, fourth]: [f64; 3]) -> Option<Self> {
        let skewness = third / libm::pow(second, 1.5);
        let kurtosis = 3.0 + fourth / (second * second);
        (skewness.is_finite() && kurtosis.is_finite()).then_some(Self { skewness, kurtosis })
    }
}

impl Diffusion {
    /// The skewness and kurtosis over `years`, given today's variance.
    pub fn conditional_shape(&self, years: f64) -> Option<ReturnShape> {
        ReturnShape::from_cumulants(self.cumulants(years))
    }

    /// The skewness and kurtosis with today's variance drawn from its stationary distribution, if
    /// it has one.
    pub fn unconditional_shape(&self, years: f64) -> Option<ReturnShape> {
        let theta = self.long_run_variance()?;
        let [second, third, fourth] = Self { v0: theta, ..*self }.cumulants(years);
        let variance_of_v0 = self.sigma.powi(2) * theta / (2.0 * self.kappa);
        let mixing = 12.0 * self.second_loading(years).powi(2) * variance_of_v0;
        ReturnShape::from_cumulants([second, third, fourth + mixing])
    }

    /// D₂, the coefficient of v0 p² in ln E exp(p R).
    fn second_loading(&self, years: f64) -> f64 {
        years * mean_decay(self.kappa * years) / 2.0
    }

    /// D₃, the coefficient of v0 p³ in ln E exp(p R).
    fn third_loading(&self, years: f64) -> f64 {
        let x = self.kappa * years;
        self.rho * self.sigma * years * years * (mean_decay(x) - tapered_decay(x)) / 2.0
    }

    /// The second, third and fourth cumulants.
    fn cumulants(&self, years: f64) -> [f64; 3] {
        // A judgement: one Legendre rule for every ten mean-reversion times, and a cap on the work.
        let panels = (self.kappa.abs() * years / 10.0).ceil().clamp(1.0, 1000.0);
        let edge = |panel: u32| years * f64::from(panel) / panels;
        let weighted = |forcing: &dyn Fn(f64) -> f64| {
            let integrand = |s| self.expected_variance(years - s) * forcing(s);
            (0..panels as u32)
                .map(|i| integrate(edge(i), edge(i + 1), integrand))
                .sum::<f64>()
        };
        let leverage = self.rho * self.sigma;
        let fourth = |s| {
            leverage * self.third_loading(s) + (self.sigma * self.second_loading(s)).powi(2) / 2.0
        };
        [
            years * self.average_variance(years),
            6.0 * weighted(&|s| leverage * self.second_loading(s)),
            24.0 * weighted(&fourth),
        ]
    }
}
