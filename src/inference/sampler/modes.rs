//! The search for modes far from the one that a survey has settled on.
//!
//! Climbs set out from the target's own distant starts and from scattered ones. Most soon come to
//! a known mode and stop, so a target with one mode pays little. At any other summit a law is
//! fitted by tempering, and importance sampling tells its share of the mass.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rayon::prelude::*;

use super::ellipsoid::Ellipsoid;
use super::importance::{Batch, Weights};
use super::mixture::Component;
use super::{Mixture, Survey, Target};
use crate::error::Result;
use crate::numerics::{Ascent, Packs, Quadratic, Region, Stream, variates};
use crate::progress::{Observer, tick};

/// Roughly, for the progress that is shown.
const POINTS_IN_A_CLIMB: usize = 200;
const SCATTERED_STARTS: usize = 4;
/// How far they lie from the target's first guess, in its spreads.
const SCATTER: f64 = 2.5;
const MAX_STEPS: usize = 100;
/// A climb ends when its quadratic promises less than this.
const MIN_GAIN: f64 = 1e-3;
/// A summit this far below the best, in log density, would need 1e5 times the volume to matter.
const MAX_DEPTH: f64 = 20.0;
/// A mode with less than this share of the heaviest one's mass is left out.
const MIN_MASS: f64 = 1e-4;
/// Each mode starts with at least this share of the heaviest one's weight, so that its shape is learnt.
const MIN_WEIGHT: f64 = 0.15;
/// Points behind a mode's mass.
const PROBES: usize = 512;

/// Where a climb ended.
struct Summit {
    shape: Ellipsoid,
    log_density: f64,
}

impl Survey {
    /// With a component on each further mode that holds a share of the mass. If there is one, the
    /// survey is yet to be refined.
    pub fn with_distant_modes(
        self,
        target: &dyn Target,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let summits = self.distant_summits(target, stream.named("scatter"), observer)?;
        let mut modes = vec![self];
        let is_known =
            |modes: &[Self], point: &[f64]| modes.iter().any(|mode| mode.mixture.covers(point));
        for (index, Summit { shape, .. }) in summits.into_iter().enumerate() {
            if is_known(&modes, shape.centre.as_slice()) {
                continue;
            }
            // Tempering may lead from a shallow summit back to a known mode.
            let found = Self::temper_from(target, shape, stream.numbered(index), observer)?;
            let centre = |mode: &Self| mode.mixture.pooled(0.0).centre;
            modes.extend(found.filter(|mode| !is_known(&modes, centre(mode).as_slice())));
        }
        match modes.len() {
            1 => Ok(modes.remove(0)),
            _ => join(target, modes, stream.named("mass"), observer),
        }
    }

    /// From the highest down.
    fn distant_summits(
        &self,
        target: &dyn Target,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Vec<Summit>> {
        let starts = [target.distant_starts(&self.best), self.scattered_starts(target, stream)];
        let climb = |start| tick(observer, POINTS_IN_A_CLIMB).map(|()| self.climb(target, start));
        let climbs: Vec<_> = starts.concat().into_par_iter().map(climb).collect::<Result<_>>()?;
        let mut summits: Vec<Summit> = climbs.into_iter().flatten().collect();
        summits.sort_by(|a, b| b.log_density.total_cmp(&a.log_density));
        let own = log_density(target, &self.best);
        let highest = summits.first().map_or(own, |summit| summit.log_density.max(own));
        summits.retain(|summit| summit.log_density > highest - MAX_DEPTH);
        Ok(summits)
    }

    /// Points of positive density, each with about half its coordinates scattered and the others
    /// at the known mode.
    fn scattered_starts(&self, target: &dyn Target, stream: Stream) -> Vec<Vec<f64>> {
        let (mut rng, guesses) = (stream.rng(), target.start());
        let mut candidates = Packs::repeat(&self.best, 8 * SCATTERED_STARTS);
        for index in 0..candidates.len() {
            for (coordinate, &(guess, spread)) in guesses.iter().enumerate() {
                let shift = SCATTER * spread * variates::normal(&mut rng);
                if rng.random() {
                    candidates.set(index, coordinate, guess + shift);
                }
            }
        }
        let scores = target.score(&candidates);
        let possible = (0..candidates.len()).filter(|&index| scores[index].is_finite());
        possible.take(SCATTERED_STARTS).map(|index| candidates.point(index)).collect()
    }

    /// Quasi-Newton (BFGS) steps, from the curvature of the known mode. `None` if they lead to it.
    fn climb(&self, target: &dyn Target, start: Vec<f64>) -> Option<Summit> {
        let (d, known) = (start.len(), self.mixture.pooled(0.0));
        let region = Region {
            lower: DVector::repeat(d, f64::NEG_INFINITY),
            upper: DVector::repeat(d, f64::INFINITY),
            spread: known.scale.diagonal().map(f64::sqrt),
        };
        let values = |positions: &[DVector<f64>]| {
            target.score(&Packs::from_fn(d, positions.len(), |index, k| positions[index][k]))
        };
        let value = Some(log_density(target, &start)).filter(|value| value.is_finite())?;
        let mut ascent = Ascent::new(&region, DVector::from_vec(start), value);
        let mut quadratic = Quadratic {
            gradient: gradient(target, &ascent, &region.spread),
            curvature: known.scale.clone().cholesky()?.inverse(),
        };
        for _ in 0..MAX_STEPS {
            let from = ascent.position.clone();
            let has_moved = ascent.advance(&quadratic, values);
            if self.mixture.covers(ascent.position.as_slice()) {
                return None;
            }
            if !has_moved || ascent.shortfall < MIN_GAIN {
                break;
            }
            let gradient = gradient(target, &ascent, &region.spread);
            let fall = &quadratic.gradient - &gradient;
            update_curvature(&mut quadratic.curvature, &(&ascent.position - from), &fall);
            quadratic.gradient = gradient;
        }
        let scale = quadratic.curvature.cholesky().map(|factor| factor.inverse());
        let shape = scale.and_then(|scale| Ellipsoid::new(ascent.position.clone(), scale));
        let shape = shape.unwrap_or_else(|| known.moved(ascent.position.as_slice(), 1.0));
        Some(Summit { shape, log_density: ascent.value })
    }

    /// The logarithm of the target's mass about this survey's mixture.
    fn log_mass(
        &self,
        target: &dyn Target,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<f64> {
        let batches = Batch::draw_many(target, &self.mixture, PROBES, stream, observer)?;
        let integral = Weights::of(&batches).sums().integral();
        Ok(integral.map_or(f64::MIN, |integral| integral.value))
    }
}

impl Mixture {
    /// Whether the point lies in the inner half or so of some component.
    fn covers(&self, point: &[f64]) -> bool {
        let mut offset = point.to_vec();
        let is_inside =
            |part: &Component| part.shape.distance(point, &mut offset) < point.len() as f64;
        self.components().iter().any(is_inside)
    }
}

/// One survey of all the modes that hold a share of the mass. The first is the one that was known.
fn join(
    target: &dyn Target,
    modes: Vec<Survey>,
    stream: Stream,
    observer: &dyn Observer,
) -> Result<Survey> {
    let mut weighed = Vec::new();
    for (index, mode) in modes.into_iter().enumerate() {
        weighed.push((mode.log_mass(target, stream.numbered(index), observer)?, mode));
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
        let scaled = |part: &Component| Component { weight: share * part.weight, ..part.clone() };
        components.extend(mode.mixture.components().iter().map(scaled));
    }
    let Survey { mixture, best, .. } = weighed.remove(0).1;
    let mixture = Mixture::new(components, mixture.nu());
    Ok(Survey { mixture, best, efficiency: None, is_multimodal: true })
}

fn log_density(target: &dyn Target, point: &[f64]) -> f64 {
    target.score(&Packs::repeat(point, 1))[0]
}

/// By central differences, or one-sided ones at the edge of the support.
fn gradient(target: &dyn Target, at: &Ascent, spread: &DVector<f64>) -> DVector<f64> {
    let (d, steps) = (spread.len(), spread * 1e-3);
    let shifted = |index: usize, k: usize| match index {
        _ if index == k => at.position[k] + steps[k],
        _ if index == d + k => at.position[k] - steps[k],
        _ => at.position[k],
    };
    let values = target.score(&Packs::from_fn(d, 2 * d, shifted));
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
