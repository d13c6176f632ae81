//! A model's parameters together: which are free, and how some follow from others.
//!
//! A *point* holds one value for each [`Slot`].

use std::ops::Deref;

use ndarray::Array3;
use rand::{Rng, RngExt};
use rand_distr::Open01;

use super::{Draws, Interval, PriorDensity, Role, Slot, Status, Subject};
use crate::numerics::{Packs, Real};

/// A parameter within a model.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ModelParameter {
    pub name: String,
    pub slot: Slot,
    pub role: Role,
    /// The lag of the term that it weighs; 1 if it weighs none.
    pub lag: usize,
    /// The regime that it belongs to, counted from 1; 0 if it belongs to none.
    pub regime: usize,
    pub status: Status,
    /// Where a maximum of the likelihood is looked for.
    pub bounds: Interval,
    /// A prior bound at or beyond these ends is the model's own, and no restriction to warn of.
    pub natural: Interval,
    /// A typical value, where searches start.
    pub guess: f64,
    /// How far from the guess an estimate typically lies.
    pub spread: f64,
}

/// The restriction of an integrated variance: one weight is 1 less the `others`.
#[derive(Debug, Clone)]
pub(super) struct UnitRoot {
    pub implied: Slot,
    pub others: Vec<Slot>,
}

/// A piecewise linear curve that is 0 at 0, with evenly spaced knots on each side.
#[derive(Debug, Clone)]
pub(super) struct Curve {
    /// For each side, the slopes up to the last knot.
    pub slopes: [Vec<Slot>; 2],
    pub spacing: f64,
}

/// How some parameters, or their priors, depend on others.
#[derive(Debug, Clone, Default)]
pub(super) struct Ties {
    /// That of an integrated variance.
    pub unit_root: Option<UnitRoot>,
    /// That of a `pnp` variance, in each regime.
    pub curves: Vec<Curve>,
    /// The mean logarithm of a realized measure, which the shock weights multiply; or 0.
    pub mean_log_measure: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Parameters {
    list: Vec<ModelParameter>,
    ties: Ties,
}

impl Deref for Parameters {
    type Target = [ModelParameter];

    fn deref(&self) -> &[ModelParameter] {
        &self.list
    }
}

impl Parameters {
    pub(super) fn new(list: Vec<ModelParameter>, ties: Ties) -> Self {
        Self { list, ties }
    }

    fn at(&self, slot: Slot) -> &ModelParameter {
        &self.list[slot.index() - 1]
    }

    pub fn named(&self, name: &str) -> Option<&ModelParameter> {
        self.iter().find(|parameter| parameter.name == name)
    }

    /// The parameters that have this role, shortest lag first.
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &ModelParameter> {
        self.iter().filter(move |parameter| parameter.role == role)
    }

    /// The slot of the first parameter that has this role.
    pub fn first(&self, role: Role) -> Option<Slot> {
        self.with_role(role).next().map(|parameter| parameter.slot)
    }

    /// The slots of the parameters that have this role in the regime of the one at `slot`.
    pub fn beside(&self, slot: Slot, role: Role) -> impl Iterator<Item = Slot> {
        let regime = self.at(slot).regime;
        let peers = self
            .with_role(role)
            .filter(move |peer| peer.regime == regime);
        peers.map(|peer| peer.slot)
    }

    /// The parameters that are estimated, with their priors.
    pub fn free(&self) -> impl Iterator<Item = (&ModelParameter, &PriorDensity)> {
        self.iter().filter_map(|parameter| match &parameter.status {
            Status::Free(prior) => Some((parameter, prior)),
            Status::Fixed(_) | Status::Implied => None,
        })
    }

    /// The lags of the free parameters that have this role.
    pub fn free_lags(&self, role: Role) -> Vec<usize> {
        let free = self.free().filter(|(parameter, _)| parameter.role == role);
        free.map(|(parameter, _)| parameter.lag).collect()
    }

    /// The parameters that the data decide: the free ones, and any that those imply.
    pub fn estimated(&self) -> impl Iterator<Item = &ModelParameter> {
        let is_free = |slot: &Slot| matches!(self.at(*slot).status, Status::Free(_));
        self.iter().filter(move |parameter| match parameter.status {
            Status::Free(_) => true,
            Status::Fixed(_) => false,
            Status::Implied => self
                .ties
                .unit_root
                .iter()
                .flat_map(|root| &root.others)
                .any(is_free),
        })
    }

    /// Whether the model has a unit root, whatever its parameters' values.
    pub fn has_unit_root(&self) -> bool {
        self.ties.unit_root.is_some()
    }

    /// The point with the fixed parameters at their values and the free ones at a first guess.
    pub fn guess(&self) -> Vec<f64> {
        let values = self.iter().map(|parameter| match parameter.status {
            Status::Fixed(value) => value,
            Status::Free(_) | Status::Implied => parameter.guess,
        });
        let mut point: Vec<f64> = std::iter::once(0.0).chain(values).collect();
        self.complete(&mut point);
        point
    }

    /// A guess whose variance returns to the same level `reversion` times as fast.
    pub fn guess_with_reversion(&self, reversion: f64) -> Vec<f64> {
        let guess = self.guess();
        let mut point = guess.clone();
        for (parameter, _) in self.free() {
            let weights = self.beside(parameter.slot, Role::VarianceWeight);
            let betas: f64 = weights.map(|beta| guess[beta.index()]).sum();
            point[parameter.slot.index()] *= match parameter.role {
                Role::Intercept | Role::VarianceRegressor => reversion,
                Role::VarianceWeight if betas > 0.0 => (1.0 - reversion * (1.0 - betas)) / betas,
                Role::ShockWeight => reversion.min(1.5),
                _ => 1.0,
            };
        }
        self.complete(&mut point);
        point
    }

    /// The only point, if every parameter is fixed.
    pub fn fixed_point(&self) -> Option<Vec<f64>> {
        self.free().next().is_none().then(|| self.guess())
    }

    /// Each draw as a point.
    pub fn points(&self, draws: &Draws) -> Packs {
        let mut points = Packs::repeat(&self.guess(), draws.total());
        for parameter in self.iter() {
            for (index, &value) in draws
                .values(&parameter.name)
                .into_iter()
                .flatten()
                .enumerate()
            {
                points.set(index, parameter.slot.index(), value);
            }
        }
        points
    }

    /// Points as the draws of so many chains of one length: the inverse of [`points`](Self::points).
    pub fn draws(&self, points: &Packs, chains: usize) -> Draws {
        let estimated = Vec::from_iter(self.estimated());
        let length = points.len() / chains;
        let shape = (estimated.len(), chains, length);
        let values = Array3::from_shape_fn(shape, |(k, chain, draw)| {
            points.get(chain * length + draw, estimated[k].slot.index())
        });
        let names = estimated.iter().map(|parameter| parameter.name.clone());
        Draws::new(names.collect(), values)
    }

    /// The sum of the free parameters' log prior densities.
    pub fn log_prior(&self, point: &[f64]) -> f64 {
        let term = |(parameter, prior): (&ModelParameter, &PriorDensity)| {
            let slot = parameter.slot;
            let Some(subject) = prior.subject() else {
                return prior.log_density(point[slot]);
            };
            let (unit, _) = self.unit_and_shift(slot, subject, point);
            prior.log_density(self.subject_at(slot, subject, point)) - libm::log(unit)
        };
        self.free().map(term).sum()
    }

    /// A point from the free parameters' priors, by inversion.
    pub fn draw_from_priors(&self, rng: &mut impl Rng) -> Vec<f64> {
        let mut point = self.guess();
        let free = Vec::from_iter(self.free());
        for (parameter, prior) in &free {
            point[parameter.slot.index()] = prior.quantile(rng.sample(Open01));
        }
        self.complete(&mut point);
        // Backwards: omega's shift depends on the betas, after their own.
        for (parameter, prior) in free.into_iter().rev() {
            if let Some(subject) = prior.subject() {
                self.replace_subject(parameter.slot, subject, &mut point);
            }
        }
        point
    }

    /// Sets the parameter that the others imply, if there is one.
    #[inline(always)]
    pub fn complete<R: Real>(&self, point: &mut [R]) {
        let Some(UnitRoot { implied, others }) = &self.ties.unit_root else {
            return;
        };
        let mut remainder = point[Slot::ZERO] + 1.0;
        for &other in others {
            remainder = remainder - point[other];
        }
        point[*implied] = remainder;
    }

    /// Whether an implied parameter is within its domain.
    pub fn is_admissible(&self, point: &[f64]) -> bool {
        let Some(UnitRoot { implied, .. }) = self.ties.unit_root else {
            return true;
        };
        point[implied] >= self.at(implied).bounds.lower
    }

    /// The value of a prior's `subject` at a point.
    pub fn subject_at(&self, slot: Slot, subject: Subject, point: &[f64]) -> f64 {
        let (unit, shift) = self.unit_and_shift(slot, subject, point);
        (point[slot] - shift) / unit
    }

    /// Turns the value of a prior's `subject`, which a point holds in the place of its parameter, into that.
    #[inline(always)]
    pub fn replace_subject<R: Real>(&self, slot: Slot, subject: Subject, point: &mut [R]) {
        let (unit, shift) = self.unit_and_shift(slot, subject, point);
        point[slot] = point[slot] * unit + shift;
    }

    /// A parameter is the unit times its prior's `subject`, plus the shift.
    #[inline(always)]
    fn unit_and_shift<R: Real>(&self, slot: Slot, subject: Subject, point: &[R]) -> (R, R) {
        let ModelParameter { role, regime, .. } = *self.at(slot);
        let zero = point[Slot::ZERO];
        let first = |role| self.beside(slot, role).next();
        let shift = match (subject, role) {
            (Subject::AtVariance(v), Role::Intercept) => {
                if let Some(power) = first(Role::Power) {
                    return ((point[power] * (libm::log(v) / 2.0)).exp(), zero);
                }
                let beta = point[first(Role::VarianceWeight).unwrap_or(Slot::ZERO)];
                let later_betas = self.sum(slot, Role::VarianceWeight, 1, point);
                (-beta - later_betas + 1.0) * libm::log(v)
                    - self.sum(slot, Role::ShockWeight, 0, point) * self.ties.mean_log_measure
            }
            (Subject::AtVariance(v), Role::MeasureIntercept) => {
                -self.sum(slot, Role::MeasureSlope, 0, point) * libm::log(v)
            }
            (Subject::AtVariance(v), _) => {
                -self.sum(slot, Role::RiskPremium, 0, point) * libm::log(v)
            }
            (Subject::Sum, _) => -self.sum(slot, role, 1, point),
            (Subject::Minimum, _) => match self.ties.curves.get(regime.saturating_sub(1)) {
                Some(curve) => curve.deepest_dip(point),
                None => zero,
            },
        };
        (zero + 1.0, shift)
    }

    /// The sum of the parameters that have this role [beside](Self::beside) one, but for the first `skipped`.
    #[inline(always)]
    fn sum<R: Real>(&self, slot: Slot, role: Role, skipped: usize, point: &[R]) -> R {
        let mut sum = point[Slot::ZERO];
        for peer in self.beside(slot, role).skip(skipped) {
            sum = sum + point[peer];
        }
        sum
    }
}

impl Curve {
    /// How far below zero the curve is at its lowest knot.
    #[inline(always)]
    fn deepest_dip<R: Real>(&self, point: &[R]) -> R {
        let mut deepest = point[Slot::ZERO];
        for slopes in &self.slopes {
            let mut depth = point[Slot::ZERO];
            for &slope in slopes {
                depth = depth - point[slope] * self.spacing;
                deepest = (deepest - depth).if_negative(depth, deepest);
            }
        }
        deepest
    }
}
