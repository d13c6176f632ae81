//! The kernels against a loop that is written straight from the equations, and shares no code.

use std::f64::consts::PI;

use statrs::distribution::{Continuous, Normal, StudentsT};

use crate::data::ReturnKind;
use crate::model::{
    Context, DiscreteModel, ErrorSpec, Errors, History, InMean, MeanSpec, ModelSpec, ModelWithData,
    Start, VarianceKind,
};
use crate::numerics::{Packs, Stream};
use crate::testing::{assert_near, every_spec, model, point_near_guess, sp500};

struct Textbook<'a> {
    model: &'a DiscreteModel,
    point: &'a [f64],
    y: &'a [f64],
    days: &'a [u32],
}

impl Textbook<'_> {
    /// 0 for a parameter that the model lacks.
    fn get(&self, stem: &str, lag: usize) -> f64 {
        let name = if lag == 1 {
            stem.to_owned()
        } else {
            format!("{stem}{lag}")
        };
        self.model
            .parameters()
            .named(&name)
            .map_or(0.0, |parameter| self.point[parameter.slot])
    }

    fn is_logarithmic(&self) -> bool {
        matches!(
            self.model.spec().kind().unwrap(),
            VarianceKind::Egarch | VarianceKind::Iegarch
        )
    }

    /// That of the standard deviation which the equation moves.
    fn power(&self) -> f64 {
        match self.model.spec().kind().unwrap() {
            VarianceKind::Aparch => self.get("power", 1),
            VarianceKind::Tarch => 1.0,
            _ => 2.0,
        }
    }

    fn news(&self, lag: usize, u: f64, h: f64) -> f64 {
        let get = |name: &str| self.get(name, 1);
        let alpha = self.get("alpha", lag);
        let gamma = get("gamma");
        let z = u / h.sqrt();
        match self.model.spec().kind().unwrap() {
            _ if lag > self.model.spec().order().1 => 0.0,
            _ if self.is_logarithmic() => {
                self.get("gamma", lag) * z + alpha * (z.abs() - (2.0 / PI).sqrt())
            }
            VarianceKind::Gjr | VarianceKind::Tarch => {
                self.get(if u < 0.0 { "alpha_neg" } else { "alpha_pos" }, lag)
                    * u.abs().powf(self.power())
            }
            VarianceKind::Aparch => alpha * (u.abs() - gamma * u).powf(self.power()),
            VarianceKind::Str => {
                let f = 1.0 - (-gamma * (u - get("c")).powi(2)).exp();
                (get("alpha_inner") * (1.0 - f) + get("alpha_outer") * f) * u * u
            }
            VarianceKind::Ngarch => alpha * (u + gamma * h.sqrt()).powi(2),
            VarianceKind::Vgarch => alpha * (z + gamma).powi(2),
            VarianceKind::HestonNandi => alpha * (z - gamma * h.sqrt()).powi(2),
            VarianceKind::Pnp => {
                let side = if u < 0.0 { "neg" } else { "pos" };
                let length =
                    |k: u8| (u.abs() - f64::from(k)).clamp(0.0, if k < 4 { 1.0 } else { 1e9 });
                (0..5)
                    .map(|k| get(&format!("slope_{side}{k}")) * length(k))
                    .sum()
            }
            _ => alpha * (u + gamma).powi(2),
        }
    }

    /// The next g after these shocks and variances, before which the variance stood at `rest`, and the shock
    /// was any of the `earlier` ones.
    fn next_variance(&self, past: &[(f64, f64)], rest: f64, earlier: &[f64]) -> f64 {
        let level = |g: f64| {
            if self.is_logarithmic() {
                g.ln()
            } else {
                g.powf(self.power() / 2.0)
            }
        };
        let beta = |lag| self.get("beta", lag) + self.get("decay", lag);
        let term = |lag: usize| match past.len().checked_sub(lag).map(|t| past[t]) {
            Some((u, g)) => self.news(lag, u, g) + beta(lag) * level(g),
            None => {
                let sum: f64 = earlier.iter().map(|&u| self.news(lag, u, rest)).sum();
                sum / earlier.len() as f64 + beta(lag) * level(rest)
            }
        };
        let next = self.get("omega", 1) + (1..=3).map(term).sum::<f64>();
        if self.is_logarithmic() {
            next.exp()
        } else {
            next.powf(2.0 / self.power())
        }
    }

    fn mean(&self, t: usize, shocks: &[f64], h: f64) -> f64 {
        let lambda = self.get("lambda", 1);
        let premium = match self.model.spec().mean {
            MeanSpec::Duan { .. } => 0.02 + lambda * h.sqrt() - h / 200.0,
            MeanSpec::HestonNandi { .. } => 0.02 + lambda * h - h / 200.0,
            MeanSpec::Arma {
                in_mean: Some(InMean::LogVariance),
                ..
            } => lambda * h.ln(),
            _ => lambda * h.sqrt(),
        };
        let ar = self.y[..t]
            .iter()
            .rev()
            .zip(1..8)
            .map(|(y, lag)| self.get("rho", lag) * y);
        let ma = shocks
            .iter()
            .rev()
            .zip(1..8)
            .map(|(u, lag)| self.get("theta", lag) * u);
        self.get("mu", 1) + ar.chain(ma).sum::<f64>() + premium
    }

    fn log_density(&self, u: f64, h: f64) -> f64 {
        let nu = self.get("nu", 1);
        let shape = self.get("shape", 1);
        let gamma = libm::tgamma;
        match self.model.spec().named_errors().unwrap() {
            Errors::Normal => Normal::new(0.0, h.sqrt()).unwrap().ln_pdf(u),
            Errors::StudentT => StudentsT::new(0.0, (h * (nu - 2.0) / nu).sqrt(), nu)
                .unwrap()
                .ln_pdf(u),
            // Fernández and Steel's form, about a Student t of unit variance.
            Errors::SkewT => {
                let xi = ((1.0 + self.get("skew", 1)) / (1.0 - self.get("skew", 1))).sqrt();
                let unit = StudentsT::new(0.0, ((nu - 2.0) / nu).sqrt(), nu).unwrap();
                let size = 2.0 * unit.pdf(0.0) * (nu - 2.0) / (nu - 1.0);
                let spread =
                    (1.0 - size * size) * (xi * xi + xi.powi(-2)) + 2.0 * size * size - 1.0;
                let x = (spread / h).sqrt() * u + size * (xi - xi.recip());
                let scale = 2.0 * (spread / h).sqrt() / (xi + xi.recip());
                scale.ln() + unit.ln_pdf(if x < 0.0 { x * xi } else { x / xi })
            }
            // Nelson's (1991) form.
            Errors::Ged => {
                let scale =
                    (h * 2_f64.powf(-2.0 / shape) * gamma(1.0 / shape) / gamma(3.0 / shape)).sqrt();
                let constant = shape / (scale * 2_f64.powf(1.0 + 1.0 / shape) * gamma(1.0 / shape));
                constant.ln() - (u / scale).abs().powf(shape) / 2.0
            }
        }
    }

    fn log_likelihood(&self) -> f64 {
        let start = self.model.spec().start();
        let modelled = self.model.conditioning()..self.y.len();
        let stretch = |t: usize| f64::from(self.days[t]).powf(self.get("delta", 1));
        let mut rest: f64 = if let Start::Given(variance) = start {
            variance
        } else {
            1.0
        };
        let mut earlier = vec![rest.sqrt(), -rest.sqrt()];
        if start == Start::Residual {
            let mut shocks = Vec::new();
            modelled
                .clone()
                .for_each(|t| shocks.push(self.y[t] - self.mean(t, &shocks, stretch(t))));
            rest = shocks.iter().map(|u| u * u).sum::<f64>() / shocks.len() as f64;
            earlier = if self.power() == 2.0 {
                vec![rest.sqrt(), -rest.sqrt()]
            } else {
                shocks
            };
        }
        let starts_updated = start == Start::Residual || self.model.spec().is_homoskedastic();
        let mut shocks = Vec::new();
        let mut past = Vec::new();
        let mut sum = 0.0;
        for t in modelled {
            let g = if past.is_empty() && !starts_updated {
                rest / stretch(t)
            } else {
                self.next_variance(&past, rest, &earlier)
            };
            let u = self.y[t] - self.mean(t, &shocks, g * stretch(t));
            sum += self.log_density(u, g * stretch(t));
            shocks.push(u);
            past.push((u / stretch(t).sqrt(), g));
        }
        sum
    }
}

#[test]
fn every_model_has_the_likelihood_of_its_equations_in_every_lane() {
    let (y, days) = sp500(150);
    let mut rng = Stream::new(1).rng();
    for spec in every_spec() {
        let model = model(&spec, ReturnKind::Log);
        let sample =
            ModelWithData::conditioned(&model, History::new(&y, Some(&days)), model.conditioning());
        let points: Vec<_> = (0..11)
            .map(|_| point_near_guess(&model, &mut rng))
            .collect();
        let packs = Packs::from_fn(points[0].len(), points.len(), |i, slot| points[i][slot]);
        for (point, in_lanes) in points.iter().zip(sample.log_likelihoods(&packs)) {
            let expected = Textbook {
                model: &model,
                point,
                y: &y,
                days: &days,
            }
            .log_likelihood();
            for value in [in_lanes, sample.log_likelihood(point)] {
                assert!(
                    (value / expected - 1.0).abs() < 1e-11,
                    "{spec}: {value} is not {expected}"
                );
            }
        }
    }
}

/// The sample's variance is far from 1, so that a first state that depends on the point shows.
#[test]
fn every_form_of_a_kernel_agrees_with_the_plain_recursion_in_every_group() {
    let (y, days) = sp500(150);
    let y = Vec::from_iter(y.iter().map(|y| y / 20.0));
    let with_one_term = [VarianceKind::Garch, VarianceKind::Gjr].map(|kind| {
        let plain = ModelSpec::new(kind);
        let mean = MeanSpec::Arma {
            ar: vec![1, 3],
            ma: vec![1, 2],
            in_mean: None,
        };
        [
            ModelSpec {
                mean,
                ..plain.clone()
            },
            ModelSpec {
                calendar: true,
                ..plain.clone()
            },
            ModelSpec {
                p: Some(3),
                ..plain.clone()
            },
            plain,
        ]
    });
    let mut rng = Stream::new(1).rng();
    for spec in every_spec()
        .into_iter()
        .chain(with_one_term.into_iter().flatten())
    {
        let context = Context {
            sample: Some(crate::stats::mean_and_sd(&y)),
            ..model(&spec, ReturnKind::Log).context()
        };
        let model = DiscreteModel::new(&spec, context).unwrap();
        let sample = ModelWithData::new(&model, History::new(&y, Some(&days)));
        let rows = Vec::from_iter((0..19).map(|_| point_near_guess(&model, &mut rng)));
        let points = Packs::from_rows(&rows);
        let logs = sample.log_likelihoods(&points);
        let paths = sample.variance_paths(&points, 7);
        for (index, point) in rows.iter().enumerate() {
            let expected = sample.log_likelihood(point);
            if expected.is_infinite() {
                assert_eq!(logs[index], expected, "{spec}");
                continue;
            }
            assert_near(logs[index], expected, 1e-9 * expected.abs());
            let days = sample.residuals(point).into_iter().step_by(7);
            assert_eq!(paths[index / 8].len(), days.len());
            for (pack, (_, h)) in paths[index / 8].iter().zip(days) {
                assert_near(pack[index % 8], h, 1e-9 * h);
            }
        }
    }
}

#[test]
fn variances_that_overflow_a_block_still_get_their_likelihood() {
    let (y, _) = sp500(100);
    for errors in [Errors::Normal, Errors::StudentT] {
        let spec = ModelSpec {
            errors: ErrorSpec::Named(errors),
            mean: MeanSpec::Zero,
            ..ModelSpec::new(VarianceKind::Constant)
        };
        let model = model(&spec, ReturnKind::Simple);
        for variance in [1e-200, 1e-25, 1e-17, 1e19, 1e200] {
            let mut point = model.parameters().guess();
            point[model.parameters().named("omega").unwrap().slot.index()] = variance;
            let y: Vec<f64> = y.iter().map(|y| y * f64::sqrt(variance)).collect();
            let found = ModelWithData::conditioned(&model, History::new(&y, None), 0)
                .log_likelihoods(&Packs::repeat(&point, 1));
            let expected = Textbook {
                model: &model,
                point: &point,
                y: &y,
                days: &[1; 100],
            }
            .log_likelihood();
            assert_near(found[0], expected, 1e-11 * expected.abs());
        }
    }
}

#[test]
fn a_variance_that_turns_negative_has_no_likelihood_and_spares_the_other_lanes() {
    let model = model(&ModelSpec::new(VarianceKind::Pnp), ReturnKind::Simple);
    let (y, _) = sp500(200);
    let mut points = Packs::repeat(&model.parameters().guess(), 2);
    points.set(
        0,
        model.parameters().named("slope_pos0").unwrap().slot.index(),
        -3.0,
    );
    let found =
        ModelWithData::conditioned(&model, History::new(&y, None), 1).log_likelihoods(&points);
    assert!(
        found[0] == f64::NEG_INFINITY && found[1].is_finite(),
        "{found:?}"
    );
}
