//! A posterior, as a density on coordinates in which it is nearly normal.

use super::Likelihood;
use super::coordinate::Coordinate;
use super::sampler::Density;
use crate::model::{ModelParameter, Parameters, PriorDensity, Role};
use crate::numerics::{Lanes, Packs, Real, Simd, WIDTH, in_lanes};

/// Prior times likelihood. The prior is not renormalised for any restriction on it.
#[derive(Clone)]
pub(crate) struct Posterior<'a> {
    likelihood: &'a dyn Likelihood,
    /// Without the data, it is the prior alone.
    has_data: bool,
    coordinates: Vec<Coordinate<'a>>,
    /// A point that holds the fixed values.
    template: Vec<f64>,
    /// The indices of omega and beta among the coordinates, in each regime where the first is measured by the second.
    ///
    /// The data pin omega / (1 - beta) down far better than omega, so in the two parameters' own
    /// coordinates the posterior is a thin, curved ridge. Measuring omega in units of 1 - beta
    /// straightens it, unless a tight prior pins omega itself down.
    shears: Vec<(usize, usize)>,
}

impl<'a> Posterior<'a> {
    /// The likelihood has at least one free parameter.
    pub fn new(likelihood: &'a dyn Likelihood) -> Self {
        let parameters = likelihood.parameters();
        let coordinates: Vec<_> = parameters.free().map(Coordinate::new).collect();
        let index = |slot, fits: fn(&PriorDensity) -> bool| {
            coordinates
                .iter()
                .position(|c| c.slot == slot && fits(c.prior))
        };
        let shear = |intercept: &ModelParameter| {
            let weight = parameters
                .beside(intercept.slot, Role::VarianceWeight)
                .next()?;
            let omega = index(intercept.slot, |prior| {
                prior.support().lower >= 0.0 && !is_tight(prior)
            })?;
            let beta = index(weight, |prior| {
                prior.support().lower >= 0.0 && prior.support().upper <= 1.0
            })?;
            // The shear scales omega's distance from its lower bound, and needs beta to be known first.
            (omega < beta).then_some((omega, beta))
        };
        let shears = parameters
            .with_role(Role::Intercept)
            .filter_map(shear)
            .collect();
        Self {
            likelihood,
            has_data: true,
            coordinates,
            template: parameters.guess(),
            shears,
        }
    }

    /// The prior alone, whose integral is its mass in the region that it is restricted to.
    pub fn without_data(&self) -> Self {
        Self {
            has_data: false,
            ..self.clone()
        }
    }

    pub fn parameters(&self) -> &'a Parameters {
        self.likelihood.parameters()
    }

    /// The model's points at these coordinates.
    pub fn points(&self, coordinates: &Packs) -> Packs {
        in_lanes!(|simd| self.transform::<_, false>(simd, coordinates).0)
    }

    /// The coordinates of a point: the inverse of [`points`](Self::points).
    fn position(&self, point: &[f64]) -> Vec<f64> {
        let position = |coordinate: &Coordinate| {
            let slot = coordinate.slot;
            let of_subject = |subject| self.parameters().subject_at(slot, subject, point);
            coordinate.position(coordinate.prior.subject().map_or(point[slot], of_subject))
        };
        let mut position: Vec<f64> = self.coordinates.iter().map(position).collect();
        for &(omega, beta) in &self.shears {
            let (beta, _) = self.coordinates[beta].value(position[beta]);
            position[omega] /= (1.0 - beta).sqrt();
        }
        position
    }

    /// The points and, if wanted, the log prior density of the coordinates.
    #[inline(always)]
    fn transform<S: Simd, const WITH_PRIOR: bool>(
        &self,
        simd: S,
        coordinates: &Packs,
    ) -> (Packs, Vec<f64>) {
        let parameters = self.parameters();
        let mut points = Packs::repeat(&self.template, coordinates.len());
        let mut log_priors = Vec::with_capacity(coordinates.groups().len() * WIDTH);
        let mut point = Lanes::load_all(simd, points.group(0));
        for (group, packs) in coordinates.groups().zip(points.groups_mut()) {
            let mut log_prior = Lanes::splat(simd, 0.0);
            let mut unit = Lanes::splat(simd, 1.0);
            let mut volume = unit;
            // Backwards, so that beta is known before omega.
            for (index, coordinate) in self.coordinates.iter().enumerate().rev() {
                let mut x = Lanes::load(simd, group[index]);
                if self.shears.iter().any(|&(omega, _)| omega == index) {
                    x = x * unit;
                    volume = volume * unit;
                }
                let (value, slope) = coordinate.value(x);
                if self.shears.iter().any(|&(_, beta)| beta == index) {
                    unit = (-value + 1.0).sqrt();
                }
                point[coordinate.slot.index()] = value;
                if WITH_PRIOR {
                    log_prior = log_prior + coordinate.prior.log_density(value);
                    volume = volume * slope;
                    // One logarithm serves several slopes, but not so many that they could overflow.
                    if index.is_multiple_of(8) {
                        log_prior = log_prior + volume.ln();
                        volume = volume.constant(1.0);
                    }
                }
            }
            parameters.complete(&mut point);
            // Backwards again: omega's shift depends on the betas, after their own.
            for &Coordinate { slot, prior, .. } in self.coordinates.iter().rev() {
                if let Some(subject) = prior.subject() {
                    parameters.replace_subject(slot, subject, &mut point);
                }
            }
            Lanes::store_all(&point, packs);
            log_priors.extend(log_prior.pack());
        }
        (points, log_priors)
    }
}

/// Whether a prior fixes the distance from its lower bound to within a factor of two.
fn is_tight(prior: &PriorDensity) -> bool {
    let distance = |probability| prior.quantile(probability) - prior.support().lower;
    distance(0.99) < 2.0 * distance(0.01)
}

impl Density for Posterior<'_> {
    fn start(&self) -> Vec<(f64, f64)> {
        let mut start: Vec<_> = self.coordinates.iter().map(Coordinate::start).collect();
        for &(omega, beta) in &self.shears {
            let unit = (1.0 - self.coordinates[beta].guess).sqrt();
            start[omega] = (start[omega].0 / unit, start[omega].1 / unit);
        }
        start
    }

    fn distant_starts(&self, mode: &[f64]) -> Vec<Vec<f64>> {
        let mode = self.points(&Packs::repeat(mode, 1)).point(0);
        self.likelihood
            .distant_starts(&mode)
            .iter()
            .map(|point| self.position(point))
            .collect()
    }

    fn cost(&self) -> usize {
        if self.has_data {
            self.likelihood.cost()
        } else {
            1
        }
    }

    fn is_dear(&self) -> bool {
        self.has_data && self.likelihood.is_dear()
    }

    fn log_densities(&self, coordinates: &Packs) -> Vec<f64> {
        let (points, log_priors) = in_lanes!(|simd| self.transform::<_, true>(simd, coordinates));
        let is_restricted = self.likelihood.is_restricted();
        let mut point = if is_restricted {
            self.template.clone()
        } else {
            Vec::new()
        };
        let is_possible = |&index: &usize| {
            log_priors[index].is_finite()
                && (!is_restricted || {
                    points.read(index, &mut point);
                    self.likelihood.is_allowed(&point)
                })
        };
        let possible: Vec<usize> = (0..points.len()).filter(is_possible).collect();
        // The points that the prior rules out are dropped, if that saves more than it costs: packing a
        // group takes about as long as 40 steps of a recursion.
        let spared = points.groups().len() - possible.len().div_ceil(WIDTH);
        let is_packed = spared * self.cost() > 40 * points.groups().len();
        let likelihoods = match (self.has_data, is_packed) {
            (true, true) => self.likelihood.log_likelihoods(&points.select(&possible)),
            (true, false) => self.likelihood.log_likelihoods(&points),
            (false, _) => vec![0.0; points.len()],
        };
        let mut totals = vec![f64::NEG_INFINITY; points.len()];
        for (rank, &index) in possible.iter().enumerate() {
            totals[index] = log_priors[index] + likelihoods[if is_packed { rank } else { index }];
        }
        totals
    }
}
