//! A posterior, as a density on coordinates in which it is nearly normal.

use super::Likelihood;
use super::coordinate::Coordinate;
use super::sampler::Density;
use crate::model::{Interval, ModelParameter, Parameters, PriorDensity, Role};
use crate::numerics::{Lanes, Packs, Real, Simd, WIDTH, apart, in_lanes};

/// Prior times likelihood. The prior is not renormalised for any restriction on it.
#[derive(Clone)]
pub(super) struct Posterior<'a> {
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
    /// The indices of a variance's betas, if it has several. The data pin down only their sum, so the
    /// first coordinate stands for that, and each other for its beta's share of itself and those before it.
    betas: Vec<usize>,
}

impl<'a> Posterior<'a> {
    /// The likelihood has at least one free parameter.
    pub fn new(likelihood: &'a dyn Likelihood) -> Self {
        let parameters = likelihood.parameters();
        let mut coordinates: Vec<_> = parameters.free().map(Coordinate::new).collect();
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
        let betas = several_betas(parameters, &coordinates);
        let mut sum = 0.0;
        for &index in &betas {
            let beta = &mut coordinates[index];
            sum += beta.guess;
            *beta = beta.repurposed(Interval::new(0.0, 1.0), beta.guess / sum, 0.25);
        }
        if let Some(&first) = betas.first() {
            // The shear has a pole at a sum of 1.
            coordinates[first] =
                coordinates[first].repurposed(Interval::above(0.0), sum.min(0.95), 0.1);
        }
        Self {
            likelihood,
            has_data: true,
            coordinates,
            template: parameters.guess(),
            shears,
            betas,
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
        let mut point = point.to_vec();
        let mut slots = self
            .betas
            .iter()
            .map(|&index| self.coordinates[index].slot.index());
        if let Some(first) = slots.next() {
            for slot in slots {
                point[first] += point[slot];
                point[slot] /= point[first];
            }
        }
        let position = |coordinate: &Coordinate| {
            let slot = coordinate.slot;
            let of_subject = |subject| self.parameters().subject_at(slot, subject, &point);
            coordinate.position(
                coordinate
                    .prior
                    .subject()
                    .map_or(point[slot.index()], of_subject),
            )
        };
        let mut position: Vec<f64> = self.coordinates.iter().map(position).collect();
        for &(omega, beta) in &self.shears {
            let (beta, _) = self.coordinates[beta].value(position[beta]);
            position[omega] /= (1.0 - beta).abs().sqrt();
        }
        position
    }

    /// Adds its log-likelihood to each point's log prior, at least where that is finite.
    fn add_log_likelihoods(&self, points: &Packs, logs: &mut [f64]) {
        let count = logs.iter().filter(|log| log.is_finite()).count();
        // The other points are dropped, if that saves more than it costs: packing a group takes about
        // as long as 40 steps of a recursion.
        let spared = points.groups().len() - count.div_ceil(WIDTH);
        if spared * self.cost() > 40 * points.groups().len() {
            let possible = Vec::from_iter((0..logs.len()).filter(|&index| logs[index].is_finite()));
            let terms = self.likelihood.log_likelihoods(&points.select(&possible));
            for (index, term) in possible.into_iter().zip(terms) {
                logs[index] += term;
            }
        } else {
            for (log, term) in logs.iter_mut().zip(self.likelihood.log_likelihoods(points)) {
                *log += term;
            }
        }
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
        let one = Lanes::splat(simd, 1.0);
        // For each group: its log prior density, the Jacobian, and omega's unit.
        let mut running = vec![[one - 1.0, one, one]; points.groups().len()];
        // Backwards, so that beta is known before omega. The groups are innermost, as none waits on another.
        for (index, coordinate) in self.coordinates.iter().enumerate().rev() {
            let is_sheared = self.shears.iter().any(|&(omega, _)| omega == index);
            let sets_unit = self.shears.iter().any(|&(_, beta)| beta == index);
            let has_prior = WITH_PRIOR && !self.betas.contains(&index);
            let groups = coordinates.groups().zip(points.groups_mut());
            for ((group, point), [log_prior, volume, unit]) in groups.zip(&mut running) {
                let scale = if is_sheared { *unit } else { one };
                let (value, slope) = coordinate.value(Lanes::load(simd, group[index]) * scale);
                point[coordinate.slot.index()] = value.pack();
                if sets_unit {
                    *unit = (value - 1.0).abs().sqrt();
                }
                if has_prior {
                    *log_prior = *log_prior + coordinate.prior.log_density(value);
                }
                if WITH_PRIOR {
                    *volume = *volume * slope * scale;
                    // One logarithm serves several slopes, but not so many that they could overflow.
                    if index.is_multiple_of(8) {
                        *log_prior = *log_prior + std::mem::replace(volume, one).ln();
                    }
                }
            }
        }
        let mut log_priors = Vec::with_capacity(running.len() * WIDTH);
        let mut point = vec![one; points.dimension()];
        for (packs, [mut log_prior, ..]) in points.groups_mut().zip(running) {
            for (lanes, &pack) in point.iter_mut().zip(&*packs) {
                *lanes = Lanes::load(simd, pack);
            }
            if !self.betas.is_empty() {
                log_prior = log_prior + apart!(one, self.split_betas(&mut point));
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

    /// Turns the betas' sum and shares into the betas. Gives their log prior density and the log
    /// Jacobian, which is NaN beyond a prior's support.
    #[inline(always)]
    fn split_betas<R: Real>(&self, point: &mut [R]) -> R {
        let mut rest = point[self.coordinates[self.betas[0]].slot];
        let mut log = rest.constant(0.0);
        for &index in self.betas.iter().rev() {
            let Coordinate { slot, prior, .. } = self.coordinates[index];
            let mut beta = rest;
            if index != self.betas[0] {
                log = log + rest.ln();
                beta = rest * point[slot];
                rest = rest * (-point[slot] + 1.0);
            }
            beta = (beta - prior.support().upper).if_negative(beta, beta.constant(f64::NAN));
            // A flat prior would not pass a NaN on.
            log = log + prior.log_density(beta) + beta * 0.0;
            point[slot.index()] = beta;
        }
        log
    }
}

/// The indices of the free betas of a variance with one regime, if there are several and their priors
/// leave each free to fall to 0.
fn several_betas(parameters: &Parameters, coordinates: &[Coordinate]) -> Vec<usize> {
    let is_beta = |&index: &usize| {
        let mut weights = parameters.with_role(Role::VarianceWeight);
        weights.any(|weight| weight.slot == coordinates[index].slot)
    };
    let is_loose = |&index: &usize| {
        let prior = coordinates[index].prior;
        prior.support().lower == 0.0 && prior.subject().is_none() && !is_tight(prior)
    };
    let betas = Vec::from_iter((0..coordinates.len()).filter(is_beta));
    let applies = parameters.with_role(Role::Intercept).count() == 1;
    match applies && betas.len() > 1 && betas.iter().all(is_loose) {
        true => betas,
        false => Vec::new(),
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
        let (points, mut logs) = in_lanes!(|simd| self.transform::<_, true>(simd, coordinates));
        logs.truncate(points.len());
        if self.likelihood.is_restricted() {
            let mut point = self.template.clone();
            for (index, log) in logs.iter_mut().enumerate() {
                points.read(index, &mut point);
                if log.is_finite() && !self.likelihood.is_allowed(&point) {
                    *log = f64::NEG_INFINITY;
                }
            }
        }
        if self.has_data {
            self.add_log_likelihoods(&points, &mut logs);
        }
        let or_impossible = |log: f64| {
            if log.is_finite() {
                log
            } else {
                f64::NEG_INFINITY
            }
        };
        logs.into_iter().map(or_impossible).collect()
    }
}
