//! The search for modes far from the one that an adapted proposal has settled on.
//!
//! Climbs set out from the target's own distant starts and from scattered ones. Most soon come to a
//! known mode and stop, so a target with one mode pays little. At any other local maximum a t
//! distribution is fitted by tempering, and importance sampling tells its share of the mass. The
//! constants are judgements, which trade the time of the search against the risk of missing a mode.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rayon::prelude::*;

use super::ellipsoid::Ellipsoid;
use super::importance::{Batch, Weights};
use super::mixture::Component;
use super::{AdaptedProposal, Density, Mixture};
use crate::error::Result;
use crate::numerics::{Newton, Packs, Quadratic, Region, Stream, variates};
use crate::progress::{Observer, tick};

/// Roughly the points that one climb evaluates. It serves only to show progress.
const POINTS_IN_A_CLIMB: usize = 200;
const SCATTERED_STARTS: usize = 4;
/// How far scattered starts lie from the target's first guess, in units of that guess's spread.
const SCATTER: f64 = 2.5;
const MAX_STEPS: usize = 100;
/// A climb ends when its quadratic promises less than this.
const MIN_GAIN: f64 = 1e-3;
/// A local maximum this far below the best, in log density, is ignored: it would need 5e4 times the
/// volume to hold [`MIN_MASS`].
const MAX_DEPTH: f64 = 20.0;
/// A mode with less than this share of the heaviest one's mass is left out.
const MIN_MASS: f64 = 1e-4;
/// Each mode starts with at least this share of the heaviest one's weight, so that its shape is learnt.
const MIN_WEIGHT: f64 = 0.15;
/// The importance-sampling points that estimate a mode's mass.
const PROBES: usize = 512;

/// Where a climb ended.
struct LocalMaximum {
    shape: Ellipsoid,
    log_density: f64,
}

impl AdaptedProposal {
    /// Adds a component on each further mode that holds a share of the mass. If there is such a
    /// mode, the result is not yet refined.
    pub fn with_distant_modes(
        self,
        target: &dyn Density,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let optima = self.distant_optima(target, stream.named("scatter"), observer)?;
        let mut modes = vec![self];
        let is_known =
            |modes: &[Self], point: &[f64]| modes.iter().any(|mode| mode.mixture.covers(point));
        for (index, LocalMaximum { shape, .. }) in optima.into_iter().enumerate() {
            if is_known(&modes, shape.centre.as_slice()) {
                continue;
            }
            // Tempering may lead from a shallow local maximum back to a known mode.
            let found = Self::temper_from(target, shape, stream.numbered(index), observer)?;
            let centre = |mode: &Self| mode.mixture.pooled(0.0).centre;
            modes.extend(found.filter(|mode| !is_known(&modes, centre(mode).as_slice())));
        }
        match modes.len() {
            1 => Ok(modes.remove(0)),
            _ => join(target, modes, stream.named("mass"), observer),
        }
    }

    /// The local maxima that climbs find outside the known mode, highest first.
    fn distant_optima(
        &self,
        target: &dyn Density,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Vec<LocalMaximum>> {
        let starts = [
            target.distant_starts(&self.best),
            self.scattered_starts(target, stream),
        ];
        let climb = |start| tick(observer, POINTS_IN_A_CLIMB).map(|()| self.climb(target, start));
        let climbs: Vec<_> = starts
            .concat()
            .into_par_iter()
            .map(climb)
            .collect::<Result<_>>()?;
        let mut optima: Vec<LocalMaximum> = climbs.into_iter().flatten().collect();
        optima.sort_by(|a, b| b.log_density.total_cmp(&a.log_density));
        let own = log_density_at(target, &self.best);
        let highest = optima
            .first()
            .map_or(own, |optimum| optimum.log_density.max(own));
        optima.retain(|optimum| optimum.log_density > highest - MAX_DEPTH);
        Ok(optima)
    }

    /// Points of positive density, each with about half its coordinates scattered and the others
    /// at the known mode.
    fn scattered_starts(&self, target: &dyn Density, stream: Stream) -> Vec<Vec<f64>> {
        let mut rng = stream.rng();
        let guesses = target.start();
        // Eight candidates for each start, since many may have zero density.
        let mut candidates = Packs::repeat(&self.best, 8 * SCATTERED_STARTS);
        for index in 0..candidates.len() {
            for (coordinate, &(guess, spread)) in guesses.iter().enumerate() {
                let shift = SCATTER * spread * variates::normal(&mut rng);
                if rng.random() {
                    candidates.set(index, coordinate, guess + shift);
                }
            }
        }
        let log_densities = target.log_densities(&candidates);
        let possible = (0..candidates.len()).filter(|&index| log_densities[index].is_finite());
        possible
            .take(SCATTERED_STARTS)
            .map(|index| candidates.point(index))
            .collect()
    }

    /// Climbs to a local maximum by quasi-Newton (BFGS) steps, from the curvature of the known
    /// mode. `None` if they lead back to that mode.
    fn climb(&self, target: &dyn Density, start: Vec<f64>) -> Option<LocalMaximum> {
        let d = start.len();
        let known = self.mixture.pooled(0.0);
        let region = Region {
            lower: DVector::repeat(d, f64::NEG_INFINITY),
            upper: DVector::repeat(d, f64::INFINITY),
            spread: known.scale.diagonal().map(f64::sqrt),
        };
        let values = |positions: &[DVector<f64>]| {
            target.log_densities(&Packs::from_fn(d, positions.len(), |index, k| {
                positions[index][k]
            }))
        };
        let value = Some(log_density_at(target, &start)).filter(|value| value.is_finite())?;
        let mut newton = Newton::new(&region, DVector::from_vec(start), value);
        let mut quadratic = Quadratic {
            gradient: gradient(target, &newton, &region.spread),
            curvature: known.scale.clone().cholesky()?.inverse(),
        };
        for _ in 0..MAX_STEPS {
            let from = newton.position.clone();
            let has_moved = newton.advance(&quadratic, values);
            if self.mixture.covers(newton.position.as_slice()) {
                return None;
            }
            if !has_moved || newton.predicted_gain < MIN_GAIN {
                break;
            }
            let gradient = gradient(target, &newton, &region.spread);
            let fall = &quadratic.gradient - &gradient;
            update_curvature(&mut quadratic.curvature, &(&newton.position - from), &fall);
            quadratic.gradient = gradient;
        }
        let scale = quadratic
            .curvature
            .cholesky()
            .map(|factor| factor.inverse());
        let shape = scale.and_then(|scale| Ellipsoid::new(newton.position.clone(), scale));
        let shape = shape.unwrap_or_else(|| known.moved(newton.position.as_slice(), 1.0));
        Some(LocalMaximum {
            shape,
            log_density: newton.value,
        })
    }

    /// The logarithm of the target's mass near this proposal, by importance sampling.
    fn log_mass(
        &self,
        target: &dyn Density,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<f64> {
        let batches = Batch::draw_many(target, &self.mixture, PROBES, stream, observer)?;
        let integral = Weights::of(&batches).sums().integral();
        Ok(integral.map_or(f64::MIN, |integral| integral.value))
    }
}

impl Mixture {
    /// Whether the point lies in the inner half or so of some component: its squared Mahalanobis
    /// distance is below the dimension, which is the mean under a normal distribution.
    fn covers(&self, point: &[f64]) -> bool {
        let mut offset = point.to_vec();
        let is_inside =
            |part: &Component| part.shape.distance(point, &mut offset) < point.len() as f64;
        self.components().iter().any(is_inside)
    }
}

/// Merges the proposals of all the modes that hold a share of the mass, weighted by that mass.
fn join(
    target: &dyn Density,
    modes: Vec<AdaptedProposal>,
    stream: Stream,
    observer: &dyn Observer,
) -> Result<AdaptedProposal> {
    let mut weighed = Vec::new();
    for (index, mode) in modes.into_iter().enumerate() {
        weighed.push((
            mode.log_mass(target, stream.numbered(index), observer)?,
            mode,
        ));
    }
    weighed.sort_by(|a, b| b.0.total_cmp(&a.0));
    let heaviest = weighed[0].0;
    weighed.retain(|(log_mass, _)| log_mass - heaviest >= libm::log(MIN_MASS));
    if weighed.len() == 1 {
        return Ok(weighed.remove(0).1);
    }
    let mut components = Vec::new();
    for (log_mass, mode) in &weighed {
        let share = libm::exp(log_mass - heaviest).max(MIN_WEIGHT);
        let scaled = |part: &Component| Component {
            weight: share * part.weight,
            ..part.clone()
        };
        components.extend(mode.mixture.components().iter().map(scaled));
    }
    let AdaptedProposal { best, .. } = weighed.remove(0).1;
    let mixture = Mixture::new(components);
    Ok(AdaptedProposal {
        mixture,
        best,
        efficiency: None,
        is_multimodal: true,
    })
}

fn log_density_at(target: &dyn Density, point: &[f64]) -> f64 {
    target.log_densities(&Packs::repeat(point, 1))[0]
}

/// The gradient by central differences, or one-sided ones at the edge of the support. The step of
/// 1e-3 spreads is a judgement, between rounding and truncation error.
fn gradient(target: &dyn Density, at: &Newton, spread: &DVector<f64>) -> DVector<f64> {
    let d = spread.len();
    let steps = spread * 1e-3;
    let shifted = |index: usize, k: usize| match index {
        _ if index == k => at.position[k] + steps[k],
        _ if index == d + k => at.position[k] - steps[k],
        _ => at.position[k],
    };
    let values = target.log_densities(&Packs::from_fn(d, 2 * d, shifted));
    DVector::from_fn(d, |k, _| {
        let rises = [values[k] - at.value, at.value - values[d + k]];
        let finite: Vec<f64> = rises.into_iter().filter(|rise| rise.is_finite()).collect();
        crate::stats::mean(&finite) / steps[k]
    })
}

/// The BFGS update for a `step` over which the gradient had this `fall`. It is skipped where the
/// target is not concave, which keeps the curvature positive.
fn update_curvature(curvature: &mut DMatrix<f64>, step: &DVector<f64>, fall: &DVector<f64>) {
    let predicted = &*curvature * step;
    if step.dot(fall) > 0.0 {
        curvature.ger(-step.dot(&predicted).recip(), &predicted, &predicted, 1.0);
        curvature.ger(step.dot(fall).recip(), fall, fall, 1.0);
    }
}
