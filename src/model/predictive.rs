//! The law of the next return: a mixture over a fit's points, by formula.

use super::{Day, Lags, LogDensity, Model, Recursion, Scenarios};
use crate::stats;

/// A fit that follows the returns after its sample, with its points held as they are.
pub(crate) struct Predictor<'a> {
    model: &'a Model,
    members: Vec<Member>,
}

struct Member {
    point: Vec<f64>,
    state: Vec<f64>,
    law: LogDensity<f64>,
}

/// An equal mixture of at least one law.
pub(crate) struct ReturnLaw(Vec<Component>);

#[derive(Clone, Copy)]
struct Component {
    mean: f64,
    sd: f64,
    law: LogDensity<f64>,
}

impl<'a> Predictor<'a> {
    pub fn new(model: &'a Model, scenarios: &Scenarios) -> Self {
        let member = |index| {
            let point = scenarios.points.point(index);
            let law = model.law().log_density(&point);
            Member { point, state: scenarios.states.point(index), law }
        };
        Self { model, members: (0..scenarios.len()).map(member).collect() }
    }

    /// Gives the law of the `day`'s return, and only then takes in that it was `y`.
    /// A point whose variance has overflowed or turned negative is left out; `None` if all are.
    pub fn step(&mut self, day: Day, y: f64) -> Option<ReturnLaw> {
        let (model, mut lags) = (self.model, Lags::new(self.model, 0.0));
        let component = |Member { point, state, law }: &mut Member| {
            let mut recursion = Recursion::new(model, model.any_news(), point, &mut lags);
            recursion.resume(state);
            let forecast = recursion.forecast(day);
            recursion.observe(forecast, y);
            *state = recursion.save();
            let (mean, sd) = (forecast.mean, forecast.variance.sqrt());
            (mean.is_finite() && sd.is_normal()).then_some(Component { mean, sd, law: *law })
        };
        let components: Vec<_> = self.members.iter_mut().filter_map(component).collect();
        (!components.is_empty()).then_some(ReturnLaw(components))
    }
}

impl ReturnLaw {
    fn average(&self, term: impl Fn(&Component) -> f64) -> f64 {
        self.0.iter().map(term).sum::<f64>() / self.0.len() as f64
    }

    /// The mean m, and the variance E h + Var m.
    pub fn moments(&self) -> (f64, f64) {
        let mean = self.average(|part| part.mean);
        (mean, self.average(|part| part.sd.powi(2) + (part.mean - mean).powi(2)))
    }

    pub fn log_density(&self, y: f64) -> f64 {
        let log = |part: &Component| part.law.of_shock(y - part.mean, part.sd.powi(2));
        let logs: Vec<f64> = self.0.iter().map(log).collect();
        let highest = logs.iter().copied().fold(f64::MIN, f64::max);
        let ratios: Vec<f64> = logs.iter().map(|log| libm::exp(log - highest)).collect();
        highest + libm::log(stats::mean(&ratios))
    }

    fn cdf(&self, y: f64) -> f64 {
        self.average(|part| part.law.cdf((y - part.mean) / part.sd))
    }

    /// At a probability p of at most a half, by Newton's steps on ln F within a bracket.
    pub fn quantile(&self, p: f64) -> f64 {
        const MOST_STEPS: usize = 200;
        /// The cdf is dear, so the search starts at the quantile of one component in so many.
        const SPARSENESS: usize = 32;
        // After a step from this near, ln F is right to a tenth of its square. A posterior's
        // hundreds of draws have a Monte Carlo error that is a hundred times that.
        let near = if self.0.len() < 256 { 1e-4 } else { 0.02 };

        let (mean, variance) = self.moments();
        // Cantelli's inequality bounds every quantile.
        let odds = p / (1.0 - p);
        let (mut low, mut high) =
            (mean - (variance / odds).sqrt(), mean + (variance * odds).sqrt());
        let mut y = match self.0.len() > SPARSENESS {
            true => {
                let few = Self(self.0.iter().step_by(SPARSENESS).copied().collect());
                let (centre, spread) = few.moments();
                mean + (few.quantile(p) - centre) * (variance / spread).sqrt()
            }
            false => mean,
        };
        for _ in 0..MOST_STEPS {
            let log_cdf = libm::log(self.cdf(y));
            let excess = log_cdf - libm::log(p);
            let next = y - excess * libm::exp(log_cdf - self.log_density(y));
            if excess.abs() < near && next.is_finite() {
                return next;
            }
            (low, high) = if excess > 0.0 { (low, high.min(y)) } else { (low.max(y), high) };
            y = if low < next && next < high { next } else { low.midpoint(high) };
        }
        y
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::RngExt;

    use super::*;
    use crate::data::ReturnKind;
    use crate::model::{ErrorLaw, ModelSpec, Sample, VarianceKind};
    use crate::numerics::{Packs, Stream, integrate};
    use crate::testing::{assert_near, every_spec, model, point_near_guess, seeded, sp500};

    /// `shape` is a Student t's degrees of freedom, or a GED's shape.
    fn law(errors: ErrorLaw, shape: f64) -> LogDensity<f64> {
        let spec = ModelSpec { errors, ..ModelSpec::new(VarianceKind::Garch) };
        let model = model(&spec, ReturnKind::Simple);
        let mut point = model.guess();
        *point.last_mut().unwrap() = shape;
        model.law().log_density(&point)
    }

    #[test]
    fn the_quantiles_of_one_law_are_scipys() {
        let cases = [
            (ErrorLaw::Normal, 0.5, 0.01, -2.3263478740),
            (ErrorLaw::Normal, 0.5, 0.5, 0.0000000000),
            (ErrorLaw::StudentT, 5.0, 0.01, -2.6064635694),
            (ErrorLaw::StudentT, 2.05, 0.0001, -10.1136945381),
            (ErrorLaw::StudentT, 400.0, 0.05, -1.6445450966),
            (ErrorLaw::Ged, 1.3, 0.01, -2.5907054158),
            (ErrorLaw::Ged, 0.4, 0.05, -1.2215984400),
            (ErrorLaw::Ged, 30.0, 0.0001, -1.8376239005),
        ];
        for (errors, shape, p, expected) in cases {
            let law = ReturnLaw(vec![Component { mean: 1.0, sd: 2.0, law: law(errors, shape) }]);
            assert_near(law.quantile(p), 1.0 + 2.0 * expected, 1e-7);
        }
    }

    #[test]
    fn the_quantile_of_a_posteriors_worth_of_components_leaves_the_right_mass_below_it() {
        let mut rng = Stream::new(1).rng();
        let mut part = || {
            let law = law(ErrorLaw::StudentT, rng.random_range(3.0..20.0));
            Component { mean: rng.random_range(-0.1..0.1), sd: rng.random_range(0.8..1.3), law }
        };
        let law = ReturnLaw((0..2000).map(|_| part()).collect());
        for p in [0.0001, 0.01, 0.05, 0.5] {
            assert_near(law.cdf(law.quantile(p)) / p, 1.0, 2e-4);
        }
    }

    #[test]
    fn a_predictor_continues_the_recursion_of_every_model() {
        let ((returns, spans), mut rng) = (sp500(120), Stream::new(1).rng());
        // This start depends on the whole sample, and so on where that ends.
        let is_causal = |spec: &ModelSpec| spec.start != Some(crate::model::Start::Residual);
        for spec in every_spec().into_iter().filter(is_causal) {
            let model = model(&spec, ReturnKind::Log);
            let (point, lags) = (point_near_guess(&model, &mut rng), model.conditioning());
            let up_to = |end| Sample::new(&model, &returns[..end], Some(&spans[..end]), lags);
            let scenarios = up_to(100).filter(Packs::repeat(&point, 1), &()).unwrap();
            let (mut predictor, whole) = (Predictor::new(&model, &scenarios), up_to(120));
            for (t, (u, h)) in whole.residuals(&point).into_iter().enumerate().skip(100 - lags) {
                let Some(law) = predictor.step(whole.day(t), whole.returns[t]) else {
                    assert!(h.is_nan(), "{spec}");
                    continue;
                };
                assert_near(whole.returns[t] - law.moments().0, u, 1e-10);
                assert_near(law.moments().1 / h, 1.0, 1e-10);
            }
        }
    }

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn the_density_above_a_quantile_integrates_to_its_level(
            parts in prop::collection::vec((-1.0..1.0, 0.3..3.0, 0.0..1.0_f64), 1..80),
            errors in prop::sample::select(&[ErrorLaw::Normal, ErrorLaw::StudentT, ErrorLaw::Ged][..]),
            p in 0.0001..0.5,
        ) {
            let shape = |share| if errors == ErrorLaw::Ged { 1.2 + share } else { 2.5 + 20.0 * share };
            let part = |&(mean, sd, share)| Component { mean, sd, law: law(errors, shape(share)) };
            let law = ReturnLaw(parts.iter().map(part).collect());
            let (quantile, median) = (law.quantile(p), law.quantile(0.5));
            let edge = |panel: i32| quantile + (median - quantile) * f64::from(panel) / 40.0;
            let mass = |panel| integrate(edge(panel), edge(panel + 1), |y| law.log_density(y).exp());
            prop_assert!(((0..40).map(mass).sum::<f64>() - (0.5 - p)).abs() < 1e-6);
        }
    }
}
