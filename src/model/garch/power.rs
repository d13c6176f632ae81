//! E[h] of a model whose level is X = σ^d, and moves by X' = omega + A X for a random A.
//!
//! In the limit of short days X is inverse gamma, which gives E[h] = E X^m for m = 2/d. Its mean is
//! omega / (1 - E A), and its shape 1 + (m - 1) (1 - (E A)^m) / (E A^m - (E A)^m). That is exact if d
//! is 1 or 2, needs no moment of z beyond the second, and is finite just where E[h] is.

use super::news::News;
use super::variance::GarchVariance;
use crate::model::formulas::Given;

pub(super) struct PowerMoments {
    /// E A.
    persistence: f64,
    /// That of the inverse gamma distribution, whose moments exist below this order.
    shape: f64,
    /// 2 / d.
    order: f64,
}

impl PowerMoments {
    /// `None` for a model of another form.
    pub fn of(variance: &GarchVariance, Given { point, shock, .. }: &Given) -> Option<Self> {
        /// Beyond this shape X is as good as constant, and gamma functions would lose their digits.
        const MAX_SHAPE: f64 = 1e7;
        let news = variance.news[0];
        let order = 2.0 / news.power(point)?;
        let factor = |z| point[variance.betas[0]] + news.add_impact(point, z, 1.0, 0.0);
        let persistence = shock.mean_of(factor);
        let of_mean = libm::pow(persistence, order);
        let excess = shock.mean_of(|z| libm::pow(factor(z), order)) - of_mean;
        let spread = (excess / (order - 1.0)).max(0.0);
        // At an order of 1 the spread is 0 / 0, and the shape does not matter.
        let shape = match (order - 1.0).abs() < 1e-6 {
            true => MAX_SHAPE,
            false => (1.0 + (1.0 - of_mean) / spread).min(MAX_SHAPE),
        };
        Some(Self {
            persistence,
            shape,
            order,
        })
    }

    pub fn has_variance(&self) -> bool {
        self.persistence < 1.0 && self.shape > self.order
    }

    pub fn variance(&self, omega: f64) -> f64 {
        let Self {
            persistence,
            shape,
            order,
        } = *self;
        let scale = omega / (1.0 - persistence) * (shape - 1.0);
        libm::pow(scale, order) * libm::exp(libm::lgamma(shape - order) - libm::lgamma(shape))
    }
}

#[cfg(test)]
mod tests {
    use crate::data::ReturnKind;
    use crate::model::{
        DiscreteModel, ErrorSpec, Errors, MeanSpec, Measure, ModelSpec, VarianceKind,
    };
    use crate::numerics::Stream;
    use crate::testing::{assert_near, model};

    /// An APARCH with Student-t errors, and its point at these values.
    fn aparch(values: [f64; 6]) -> (DiscreteModel, Vec<f64>) {
        let spec = ModelSpec {
            mean: MeanSpec::Zero,
            errors: ErrorSpec::Named(Errors::StudentT),
            ..ModelSpec::new(VarianceKind::Aparch)
        };
        let model = model(&spec, ReturnKind::Simple);
        let mut point = model.parameters().guess();
        let names = ["omega", "alpha", "gamma", "power", "beta", "nu"];
        for (name, value) in names.into_iter().zip(values) {
            point[model.parameters().named(name).unwrap().slot.index()] = value;
        }
        model.parameters().complete(&mut point);
        (model, point)
    }

    fn by_formula(values: [f64; 6]) -> f64 {
        let (model, point) = aparch(values);
        let moments = model.moments().unwrap();
        moments.marginal_variance(&point, Measure::P).unwrap()
    }

    fn along_a_path(values: [f64; 6]) -> f64 {
        const DAYS: usize = 1_000_000;
        let (model, point) = aparch(values);
        let [omega, alpha, gamma, power, beta, _] = values;
        let rng = &mut Stream::new(1).rng();
        let mut level = 1.0;
        let mut sum = 0.0;
        for _ in 0..DAYS {
            let z = model.shocks().sample(&point, rng);
            level = omega + (beta + alpha * (z.abs() - gamma * z).powf(power)) * level;
            sum += level.powf(2.0 / power);
        }
        sum / DAYS as f64
    }

    #[test]
    fn the_unconditional_variance_is_that_of_a_long_path_under_fat_tails_too() {
        for values in [
            [0.03, 0.04, 0.3, 2.3, 0.88, 4.0],
            [0.03, 0.04, 0.3, 2.0, 0.88, 4.0],
            [0.03, 0.07, 0.3, 1.8, 0.88, 3.2],
            [0.03, 0.07, 0.3, 1.3, 0.88, 6.0],
            [0.02, 0.08, 0.5, 0.6, 0.92, 5.0],
        ] {
            assert_near(by_formula(values) / along_a_path(values), 1.0, 0.04);
        }
    }

    /// A fifth of this z's variance lies beyond 3,000.
    #[test]
    fn a_power_of_one_has_its_closed_form_under_the_fattest_tails() {
        let [omega, alpha, beta, nu] = [0.05, 0.2, 0.8, 2.2_f64];
        let gammas = libm::tgamma((nu - 1.0) / 2.0) / libm::tgamma(nu / 2.0);
        let size = ((nu - 2.0) / std::f64::consts::PI).sqrt() * gammas;
        let mean = beta + alpha * size;
        let square = beta * beta + 2.0 * alpha * beta * size + alpha * alpha;
        let exact = omega * omega * (1.0 + mean) / ((1.0 - mean) * (1.0 - square));
        let formula = by_formula([omega, alpha, 0.0, 1.0, beta, nu]);
        assert_near(formula / exact, 1.0, 1e-3);
    }
}
