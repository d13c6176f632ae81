//! Finding a posterior and fitting a mixture to it, by adaptive importance sampling.
//!
//! No derivative is needed, so kinks and forbidden regions do no harm. Unless a source is given,
//! the tuning numbers here are judgements, which trade the cost of warm-up against the quality of
//! the fit. They affect a chain's efficiency, not the distribution that it leaves invariant.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::ellipsoid::Ellipsoid;
use super::importance::{Batch, Weights};
use super::mixture::{Component, Sums};
use super::{Density, Mixture};
use crate::error::{InputError, Result};
use crate::numerics::{Lanes, Real, Stream, in_lanes};
use crate::progress::Observer;
use crate::stats;

/// Rounds of refinement that share a warm-up. A poor fit gets up to twice as many again.
const ROUNDS: usize = 5;
/// The most points in those rounds, if each point is dear.
const DEAR_BUDGET: usize = 4000;
/// The usual number of components. More fit a skewed target better, but slow every proposal.
const COMPONENTS: usize = 8;
/// The effective draws for each step at which a fit is good enough.
const WANTED_EFFICIENCY: f64 = 0.5;
/// The efficiency above which a fit needs no more components, and a chain few local moves.
const CLOSE_EFFICIENCY: f64 = 0.55;

/// A mixture that resembles a target.
#[derive(Debug, Clone)]
pub(crate) struct AdaptedProposal {
    pub(super) mixture: Mixture,
    /// A point at which the target's density is high.
    pub(super) best: Vec<f64>,
    /// The effective draws for each step of an independence chain; `None` before refinement.
    pub(super) efficiency: Option<f64>,
    /// Whether it spans modes that a chain of local moves may not cross.
    pub is_multimodal: bool,
}

impl AdaptedProposal {
    /// Finds the bulk of the target's mass from its first guess, and then any distant modes.
    pub fn locate(target: &dyn Density, stream: Stream, observer: &dyn Observer) -> Result<Self> {
        let (centre, spread): (Vec<f64>, Vec<f64>) = target.start().into_iter().unzip();
        let scale = DMatrix::from_diagonal(&DVector::from_vec(spread).map(|x| x * x));
        let shape = Ellipsoid::new(DVector::from_vec(centre), scale).ok_or_else(nothing_found)?;
        let first =
            Self::temper_from(target, shape, stream, observer)?.ok_or_else(nothing_found)?;
        first.with_distant_modes(target, stream.named("modes"), observer)
    }

    /// Moves one t distribution of this shape onto the nearest mass; `None` if it finds none.
    ///
    /// Each round refits the proposal q to q^(1 - b) target^b, with the power b that [`temper`]
    /// finds.
    pub(super) fn temper_from(
        target: &dyn Density,
        shape: Ellipsoid,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<Self>> {
        // A guard against a search that never settles.
        const MAX_ROUNDS: usize = 200;
        let d = shape.dimension();
        let mut mixture = Mixture::new(
            vec![Component { weight: 1.0, shape }],
            degrees_of_freedom(d),
        );
        let mut best = None;
        let mut settled = 0;
        for round in 0..MAX_ROUNDS {
            // Enough points for a scale matrix when only a third are effective.
            let count = 128 + 32 * d;
            let batches =
                Batch::draw_many(target, &mixture, count, stream.numbered(round), observer)?;
            let Some((power, weights)) = temper(&batches) else {
                // No point has a positive density: widen the search, but give up after 20 such
                // rounds.
                if round >= 20 && best.is_none() {
                    break;
                }
                mixture = widened(&mixture);
                continue;
            };
            best = Some(best_point(&batches));
            mixture = em_step(&mixture, &batches, &weights);
            // Three large steps in a row are taken to mean that the proposal has arrived.
            settled = if power > 0.3 { settled + 1 } else { 0 };
            if settled == 3 {
                break;
            }
        }
        Ok(best.map(|best| Self {
            mixture,
            best,
            efficiency: None,
            is_multimodal: false,
        }))
    }

    /// Adds a component at each of these points. The result should be refined before use.
    pub fn seeded(self, points: &[Vec<f64>]) -> Self {
        Self {
            mixture: seeded_at(&self.mixture, &points[..points.len().min(COMPONENTS)]),
            ..self
        }
    }

    pub fn is_refined(&self) -> bool {
        self.efficiency.is_some()
    }

    pub fn fits_well(&self) -> bool {
        self.efficiency
            .is_some_and(|efficiency| efficiency > CLOSE_EFFICIENCY)
    }

    /// The effective draws for each step of an independence chain, taken as 1 until it is measured.
    pub fn efficiency(&self) -> f64 {
        self.efficiency.unwrap_or(1.0)
    }

    /// Adapts a refined proposal to a target that has moved a little. It is kept while it has 70%
    /// of its former efficiency, and else refined again. `None` if the target has moved so far that
    /// fewer than two probes for each dimension are effective.
    pub fn carried_to(
        self,
        target: &dyn Density,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<Self>> {
        const PROBES: usize = 512;
        let batches = Batch::draw_many(
            target,
            &self.mixture,
            PROBES,
            stream.named("probe"),
            observer,
        )?;
        let weights = Weights::of(&batches);
        let best = best_point(&batches);
        if weights.effective_size() < 2.0 * best.len() as f64 {
            return Ok(None);
        }
        if weights.chain_efficiency() > 0.7 * self.efficiency() {
            return Ok(Some(Self { best, ..self }));
        }
        // Refining adds components, the wide one among them, so only the heaviest go on.
        let kept = if self.efficiency() > WANTED_EFFICIENCY {
            COMPONENTS
        } else {
            2 * COMPONENTS
        };
        let mixture = Mixture::new(heaviest(&self.mixture, kept), self.mixture.nu());
        Self {
            mixture,
            best,
            ..self
        }
        .refine(target, 0, stream.named("refine"), observer)
        .map(Some)
    }

    /// Fits a mixture on about `budget` points, and on up to three times as many if it fits badly.
    pub fn refine(
        self,
        target: &dyn Density,
        budget: usize,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let d = self.mixture.dimension();
        let budget = if target.is_dear() {
            budget.min(DEAR_BUDGET)
        } else {
            budget
        };
        // The floor grows with the dimension, so that a small budget still supports a fit.
        let count = (budget / ROUNDS).max(256 + 96 * d);
        let mut fitted = self.mixture;
        let mut pool = Pool::default();
        let mut efficiency = 0.0;
        for round in 1..=3 * ROUNDS {
            let proposal = defensive_mixture(&fitted);
            let batches =
                Batch::draw_many(target, &proposal, count, stream.numbered(round), observer)?;
            let latest = Weights::of(&batches);
            let outliers = weight_outliers(&batches, &latest);
            let before = efficiency;
            (efficiency, ()) =
                rayon::join(|| latest.chain_efficiency(), || pool.add(proposal, batches));
            // The first rounds fit a flatter target, so that later ones see its tails.
            let weights = pool.weights(if round + 1 < ROUNDS { 0.7 } else { 1.05 });
            // A component has 1 + d (d + 3) / 2 parameters, and gets four effective points for
            // each.
            let affordable = weights.effective_size() as usize / (2 * d * (d + 3) + 4);
            let wanted = if round > ROUNDS {
                COMPONENTS + 4
            } else {
                COMPONENTS
            };
            // A fit that is already close gains more from lighter tails than from more components.
            fitted = match efficiency > CLOSE_EFFICIENCY && outliers.is_empty() {
                true => Mixture::new(fitted.components().to_vec(), 2 * degrees_of_freedom(d)),
                false => split(&fitted, affordable.min(wanted)),
            };
            for _ in 0..2 {
                fitted = em_step(&fitted, &pool.batches, &weights);
            }
            fitted = seeded_at(&fitted, &outliers);
            // The round before must be close too, so that one lucky estimate does not stop it.
            if round >= ROUNDS && efficiency.min(before + 0.05) > WANTED_EFFICIENCY {
                break;
            }
        }
        Ok(Self {
            mixture: defensive_mixture(&fitted),
            efficiency: Some(efficiency),
            ..self
        })
    }
}

/// The components' degrees of freedom: even, at least 8, and higher in more dimensions, where heavy
/// tails waste more.
fn degrees_of_freedom(dimension: usize) -> usize {
    2 * (dimension / 2).max(4)
}

fn nothing_found() -> InputError {
    InputError::new(
        "no point that the priors allow gives these returns a positive likelihood",
        "check that the priors and fixed values are for returns in percent, and that they leave room for `stationary = true`",
    )
}

/// The largest power up to 1 that leaves a third of the points effective, and the weights raised to
/// it. Powers are tried in geometric steps, coarser below 1e-4. `None` if none will do.
fn temper(batches: &[Batch]) -> Option<(f64, Weights)> {
    let log_densities = batches.iter().flat_map(|batch| &batch.log_densities);
    let wanted = log_densities
        .filter(|log_density| log_density.is_finite())
        .count() as f64
        / 3.0;
    let powers = std::iter::successors(Some(1.0), |power| {
        Some(power * if *power > 1e-4 { 0.6 } else { 0.1 })
    });
    let mut tempered = powers
        .take(300)
        .map(|power| (power, Weights::tempered(batches, power, power)));
    tempered
        .find(|(_, weights)| weights.effective_size() >= wanted)
        .filter(|_| wanted > 0.0)
}

fn best_point(batches: &[Batch]) -> Vec<f64> {
    let all = batches.iter().flat_map(|batch| {
        batch
            .log_densities
            .iter()
            .enumerate()
            .map(move |(i, &log_density)| (log_density, batch, i))
    });
    all.max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, batch, i)| batch.points.point(i))
        .unwrap_or_default()
}

/// One component that spans the mixture, with every length 30% longer.
fn widened(mixture: &Mixture) -> Mixture {
    let shape = mixture.pooled(1.0);
    let shape = shape.moved(shape.centre.as_slice(), 1.3);
    Mixture::new(vec![Component { weight: 1.0, shape }], mixture.nu())
}

fn em_step(mixture: &Mixture, batches: &[Batch], weights: &Weights) -> Mixture {
    let weights = weights.values.par_chunks(batches[0].points.len());
    let parts: Vec<Sums> = batches
        .par_iter()
        .zip(weights)
        .map(|(batch, w)| mixture.sums(&batch.points, w))
        .collect();
    parts
        .into_iter()
        .reduce(Sums::plus)
        .map_or_else(|| mixture.clone(), |sums| mixture.refitted(&sums))
}

/// Adds a wide component, which bounds the weights where the fit has missed some mass. Its weight
/// of 4% is about the share of proposals that it wastes where the fit is good.
fn defensive_mixture(fitted: &Mixture) -> Mixture {
    let whole = fitted.pooled(1.0);
    let wide = Component {
        weight: 0.04,
        shape: whole.moved(whole.centre.as_slice(), 1.6),
    };
    let components = fitted.components().iter().cloned().chain([wide]).collect();
    Mixture::new(components, fitted.nu())
}

/// The two points with the most weight, if they have over ten times the mean. They mark mass that
/// the proposal has missed.
fn weight_outliers(batches: &[Batch], weights: &Weights) -> Vec<Vec<f64>> {
    let size = batches[0].points.len();
    let threshold = 10.0 * stats::mean(&weights.values);
    let mut heavy: Vec<_> = weights
        .values
        .iter()
        .enumerate()
        .filter(|&(_, &weight)| weight > threshold)
        .collect();
    heavy.sort_by(|a, b| b.1.total_cmp(a.1));
    heavy
        .into_iter()
        .take(2)
        .map(|(index, _)| batches[index / size].points.point(index % size))
        .collect()
}

/// The `most` heaviest components, heaviest first.
fn heaviest(mixture: &Mixture, most: usize) -> Vec<Component> {
    let mut components = mixture.components().to_vec();
    components.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    components.truncate(most);
    components
}

/// Adds a small component at each point (Raftery and Bao 2010), in place of the lightest if there are many.
fn seeded_at(mixture: &Mixture, points: &[Vec<f64>]) -> Mixture {
    let mut components = heaviest(mixture, 3 * COMPONENTS - points.len());
    let shape = mixture.pooled(0.0);
    components.extend(points.iter().map(|point| Component {
        weight: 0.03,
        shape: shape.moved(point, 0.8),
    }));
    Mixture::new(components, mixture.nu())
}

/// At most doubles the components, up to `wanted`, by halving the heaviest along their longest axes.
fn split(mixture: &Mixture, wanted: usize) -> Mixture {
    let mut components = heaviest(mixture, usize::MAX);
    for index in 0..wanted
        .saturating_sub(components.len())
        .min(components.len())
    {
        let Component { weight, shape } = components[index].clone();
        let eigen = shape.scale.clone().symmetric_eigen();
        let longest = eigen.eigenvalues.imax();
        // The halves lie 0.7 scale units either side, and narrow so that their pooled scale is
        // kept.
        let step = eigen.eigenvectors.column(longest) * (0.7 * eigen.eigenvalues[longest].sqrt());
        let scale = &shape.scale - &step * step.transpose();
        let half = |centre| {
            Some(Component {
                weight: weight / 2.0,
                shape: Ellipsoid::new(centre, scale.clone())?,
            })
        };
        if let (Some(left), Some(right)) =
            (half(&shape.centre - &step), half(&shape.centre + &step))
        {
            components[index] = left;
            components.push(right);
        }
    }
    Mixture::new(components, mixture.nu())
}

/// The points of every round so far, weighted as if drawn from the mean of the rounds' proposals
/// (Cornuet et al. 2012). That tames a weight that is large only under an early proposal.
#[derive(Default)]
struct Pool {
    proposals: Vec<Mixture>,
    /// Here `log_proposal` is the logarithm of the sum of all the proposals' densities.
    batches: Vec<Batch>,
}

impl Pool {
    fn add(&mut self, proposal: Mixture, mut batches: Vec<Batch>) {
        let old = &mut self.batches;
        let new = &mut batches;
        let earlier = &self.proposals;
        let latest = &proposal;
        rayon::join(
            || {
                old.par_iter_mut()
                    .for_each(|batch| add_density(batch, latest))
            },
            || {
                new.par_iter_mut()
                    .for_each(|batch| earlier.iter().for_each(|past| add_density(batch, past)))
            },
        );
        self.proposals.push(proposal);
        self.batches.extend(batches);
    }

    /// The weights target^`power` / proposal^1.2. The proposal's power above 1 draws components to
    /// where it has been thin, as a chain needs. No weight may exceed √n times the mean (Ionides
    /// 2008).
    fn weights(&self, power: f64) -> Weights {
        let mut weights = Weights::tempered(&self.batches, power, 1.2);
        let cap = weights.values.iter().sum::<f64>() / (weights.values.len() as f64).sqrt();
        weights
            .values
            .iter_mut()
            .for_each(|weight| *weight = weight.min(cap));
        weights
    }
}

/// Adds this proposal's density to each point's `log_proposal`, by log-sum-exp.
fn add_density(batch: &mut Batch, proposal: &Mixture) {
    let terms = proposal.log_densities(&batch.points);
    let pairs = batch
        .log_proposal
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(terms.as_chunks().0);
    in_lanes!(|simd| for (sum, &term) in pairs {
        let a = Lanes::load(simd, *sum);
        let b = Lanes::load(simd, term);
        *sum = (a.if_below(b, b, a) + ((-(a - b).abs()).exp() + 1.0).ln()).pack();
    });
}
