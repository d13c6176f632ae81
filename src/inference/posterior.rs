//! A model's posterior as a density on unbounded coordinates.

use super::likelihood::log_likelihoods;
use super::sampler::Target;
use crate::model::{Family, Interval, Model, Parameter, Prior, Sample, Slot};
use crate::numerics::{Lanes, Packs, Real, Simd, WIDTH, in_lanes};

/// One free parameter, as a smooth increasing function of a coordinate on the whole line.
#[derive(Debug, Clone)]
struct Coordinate<'a> {
    slot: Slot,
    prior: &'a Prior,
    /// Where the search starts, and how far it looks, in the parameter's own units.
    guess: f64,
    spread: f64,
}

impl<'a> Coordinate<'a> {
    fn new((parameter, prior): (&Parameter, &'a Prior)) -> Self {
        let likely = Interval::new(prior.quantile(0.01), prior.quantile(0.99));
        let support = prior.support();
        let is_inside = support.lower < parameter.guess && parameter.guess < support.upper;
        let is_flat = matches!(prior.family(), Family::Uniform { .. });
        let guess = match is_inside && (is_flat || likely.contains(parameter.guess)) {
            true => parameter.guess,
            false => parameter.guess.clamp(prior.quantile(0.1), prior.quantile(0.9)),
        };
        let spread = parameter.spread.max((guess - parameter.guess).abs() / 4.0);
        Self {
            slot: parameter.slot,
            prior,
            guess,
            spread: spread.min((likely.upper - likely.lower) / 4.0),
        }
    }

    /// The parameter's value at `x`, and the logarithm of its derivative.
    #[inline(always)]
    fn value<R: Real>(&self, x: R) -> (R, R) {
        let Interval { lower, upper } = self.prior.support();
        match (lower.is_finite(), upper.is_finite()) {
            (false, false) => (x * self.spread + self.guess, x.constant(self.spread.ln())),
            (true, false) => (x.exp() + lower, x),
            (false, true) => (-(-x).exp() + upper, -x),
            // The logistic function, measured from the nearer end so that it keeps its precision.
            (true, true) => {
                let odds = (-x.abs()).exp();
                let inset = odds / (odds + 1.0) * (upper - lower);
                let log_slope = -x.abs() - (odds + 1.0).ln() * 2.0 + (upper - lower).ln();
                (x.if_negative(inset + lower, -inset + upper), log_slope)
            }
        }
    }

    /// The guess and the spread, as a coordinate and a distance.
    fn start(&self) -> (f64, f64) {
        let Interval { lower, upper } = self.prior.support();
        let log_distance = |end: f64| match end.is_finite() {
            true => (self.guess - end).abs().max(f64::MIN_POSITIVE).ln(),
            false => 0.0,
        };
        let x = log_distance(lower) - log_distance(upper);
        (x, (self.spread / self.value(x).1.exp()).clamp(1e-12, 1.0))
    }
}

/// Prior times likelihood. The prior is not renormalised for any restriction on it.
#[derive(Debug, Clone)]
pub(crate) struct Posterior<'a> {
    model: &'a Model,
    /// `None` leaves the prior alone.
    sample: Option<&'a Sample<'a>>,
    coordinates: Vec<Coordinate<'a>>,
    /// A point that holds the fixed values.
    template: Vec<f64>,
    /// The indices of omega and beta among the coordinates, if the first is sheared by the second.
    ///
    /// The data pin omega / (1 - beta) down far better than omega, so in the two parameters' own
    /// coordinates the posterior is a thin, curved ridge. Measuring omega's from ln(1 - beta)
    /// straightens it, and keeps volumes.
    shear: Option<(usize, usize)>,
}

impl<'a> Posterior<'a> {
    /// The model has at least one free parameter.
    pub fn new(sample: &'a Sample<'a>) -> Self {
        let model = sample.model;
        let coordinates: Vec<_> = model.free_parameters().map(Coordinate::new).collect();
        let index = |name, fits: fn(Interval) -> bool| {
            let slot = model.parameter(name)?.slot;
            coordinates.iter().position(|c| c.slot == slot && fits(c.prior.support()))
        };
        let omega = index("omega", |support| support.lower >= 0.0);
        let beta = index("beta", |support| support.lower >= 0.0 && support.upper <= 1.0);
        Self {
            model,
            sample: Some(sample),
            coordinates,
            template: model.guess(),
            shear: omega.zip(beta),
        }
    }

    /// The prior alone, whose integral is its mass in the region that it is restricted to.
    pub fn without_data(&self) -> Self {
        Self { sample: None, ..self.clone() }
    }

    pub fn model(&self) -> &'a Model {
        self.model
    }

    /// The model's points at these coordinates.
    pub fn points(&self, coordinates: &Packs) -> Packs {
        in_lanes!(|simd| self.transform::<_, false>(simd, coordinates).0)
    }

    /// The points and, if wanted, the log prior density of the coordinates.
    #[inline(always)]
    fn transform<S: Simd, const WITH_PRIOR: bool>(
        &self,
        simd: S,
        coordinates: &Packs,
    ) -> (Packs, Vec<f64>) {
        let mut points = Packs::repeat(&self.template, coordinates.len());
        let mut log_priors = Vec::with_capacity(coordinates.groups().len() * WIDTH);
        let mut point = Lanes::load_all(simd, points.group(0));
        for (group, packs) in coordinates.groups().zip(points.groups_mut()) {
            let mut log_prior = Lanes::splat(simd, 0.0);
            // Backwards, so that beta is known before omega.
            for (index, coordinate) in self.coordinates.iter().enumerate().rev() {
                let mut x = Lanes::load(simd, group[index]);
                if let Some((_, beta)) = self.shear.filter(|&(omega, _)| omega == index) {
                    x = x + (-point[self.coordinates[beta].slot.index()] + 1.0).ln();
                }
                let (value, log_slope) = coordinate.value(x);
                point[coordinate.slot.index()] = value;
                if WITH_PRIOR {
                    log_prior = log_prior + coordinate.prior.log_density(value) + log_slope;
                }
            }
            self.model.complete(&mut point);
            Lanes::store_all(&point, packs);
            log_priors.extend(log_prior.pack());
        }
        (points, log_priors)
    }
}

impl Target for Posterior<'_> {
    fn start(&self) -> Vec<(f64, f64)> {
        let mut start: Vec<_> = self.coordinates.iter().map(Coordinate::start).collect();
        if let Some((omega, beta)) = self.shear {
            start[omega].0 -= (-self.coordinates[beta].guess).ln_1p();
        }
        start
    }

    fn cost(&self) -> usize {
        self.sample.map_or(1, |sample| sample.returns.len())
    }

    fn score(&self, coordinates: &Packs) -> Vec<f64> {
        let (points, mut scores) = in_lanes!(|simd| self.transform::<_, true>(simd, coordinates));
        scores.truncate(points.len());
        if let Some(sample) = self.sample {
            scores.iter_mut().zip(log_likelihoods(sample, &points)).for_each(|(a, b)| *a += b);
        }
        let mut point = if self.model.is_restricted() { self.template.clone() } else { Vec::new() };
        for (index, score) in scores.iter_mut().enumerate() {
            let is_allowed = point.is_empty() || {
                points.read(index, &mut point);
                self.model.is_allowed(&point)
            };
            if !(is_allowed && score.is_finite()) {
                *score = f64::NEG_INFINITY;
            }
        }
        scores
    }
}
