//! The driver of the samplers: warm-up, chains, progress and cancellation.

mod refit;

use ndarray::{Array3, ArrayViewMut2, Axis};
use rayon::prelude::*;

pub(crate) use refit::{Refit, Refitter};

use super::posterior::Posterior;
use super::sampler::{AdaptedProposal, Chain, LogIntegral, Record, Target, WeightSums};
use super::{Method, SamplerSettings};
use crate::error::Result;
use crate::model::{Draws, Sample, Slot};
use crate::numerics::{Packs, Stream};
use crate::progress::{Guessed, Observer, tick};
use crate::stats;

/// Points on which a mixture is fitted when no setting says how many.
const ADAPTATION_BUDGET: usize = 16_000;
/// About how many points it takes to find a posterior, for each parameter. Only progress depends on it.
const POINTS_TO_LOCATE: usize = 1200;
/// How often the chains are run if they keep finding stuck points, and if they also stay too short.
const ATTEMPTS_WHEN_STUCK: usize = 3;
const MAX_ATTEMPTS: usize = 6;
/// The effective size that independence chains are lengthened for: 400, and a margin for its error.
const WANTED_ESS: f64 = 600.0;
/// The limits of that lengthening, in steps for each draw and in steps of the recursion in all.
const MAX_THIN: usize = 60;
const MAX_WORK: usize = 2_000_000_000;
/// Steps that take an independence chain from its start to the posterior.
const INDEPENDENCE_BURN_IN: usize = 128;

/// A posterior's draws, and what the sampler did to get them.
#[derive(Debug, Clone)]
pub(crate) struct Sampled {
    pub draws: Draws,
    pub thin: usize,
    pub acceptance: f64,
    adapted: AdaptedProposal,
    /// Of the proposals that the chains drew from the adapted proposal.
    weights: WeightSums,
}

/// Draws from the posterior of a model with at least one free parameter.
pub(crate) fn sample_posterior(
    sample: &Sample,
    settings: &SamplerSettings,
    stream: Stream,
    observer: &dyn Observer,
) -> Result<Sampled> {
    let posterior = Posterior::new(sample);
    // Independence chains pool their warm-up to fit one proposal. Others jump by it.
    let is_pooled = settings.method == Method::Independence;
    let budget = if is_pooled { settings.chains * settings.warmup } else { ADAPTATION_BUDGET };
    let search = POINTS_TO_LOCATE * posterior.model().free_parameters().count();
    let mut warm_up =
        Guessed::begin(observer, "warm-up", search + if is_pooled { budget * 6 / 5 } else { 0 });
    let mut adapted = AdaptedProposal::locate(&posterior, stream.named("locate"), &warm_up)?;
    let (mut attempt, mut thin) = (0, 1);
    loop {
        attempt += 1;
        let stream = stream.numbered(attempt);
        if is_pooled || adapted.is_multimodal {
            if attempt > 1 {
                warm_up = Guessed::begin(observer, "warm-up again", budget);
            }
            adapted = adapted.refine(&posterior, budget, stream.named("refine"), &warm_up)?;
        }
        thin = settings.thin.unwrap_or(adapted.default_thin(settings.method).max(thin));
        let (sampled, stuck_points) =
            run_chains(&posterior, adapted, thin, settings, stream, observer)?;
        let needed = sampled.needed_thin(&posterior, settings, !stuck_points.is_empty());
        let is_settled = stuck_points.is_empty() || attempt >= ATTEMPTS_WHEN_STUCK;
        if is_settled && needed == thin || attempt == MAX_ATTEMPTS {
            return Ok(sampled);
        }
        // These draws have found what the warm-up missed, and become part of it.
        adapted = sampled.adapted.seeded(&stuck_points);
        // A better mixture is the cheaper cure, and has the first try.
        if stuck_points.is_empty() || attempt > 1 {
            thin = needed;
        }
    }
}

/// Runs the chains, and returns their draws and the points at which any of them stuck.
fn run_chains(
    posterior: &Posterior,
    adapted: AdaptedProposal,
    thin: usize,
    settings: &SamplerSettings,
    stream: Stream,
    observer: &dyn Observer,
) -> Result<(Sampled, Vec<Vec<f64>>)> {
    let method = settings.method;
    let warmup =
        if method == Method::Independence { INDEPENDENCE_BURN_IN } else { settings.warmup };
    let grids = posterior.model().free_parameters().count() * settings.grid;
    let points_per_step = if method == Method::GriddyGibbs { grids } else { 1 };
    let schedule = Schedule::new(posterior, warmup, thin, points_per_step, observer);

    let label = if method == Method::Independence { "sampling" } else { "warm-up and sampling" };
    observer.begin(label, (settings.chains * (warmup + settings.draws * thin)) as u64);
    let chain =
        |index| adapted.chain(posterior, settings, stream.named("chain").numbered(index).rng());
    let mut chains: Vec<_> = (0..settings.chains).into_par_iter().map(chain).collect();
    let (values, acceptance) = schedule.run_all(&mut chains, settings.draws)?;
    let records: Vec<Record> = chains.into_iter().map(|chain| chain.record()).collect();
    let weights =
        records.iter().map(|record| record.weights).fold(WeightSums::default(), WeightSums::plus);
    let stuck_points = stuck_points(records, settings.chains * settings.draws * thin, acceptance);
    let draws = Draws::new(schedule.names, values);
    Ok((Sampled { draws, thin, acceptance, adapted, weights }, stuck_points))
}

/// Where chains of so many `steps` in all were held for long enough to spoil their effective size.
fn stuck_points(records: Vec<Record>, steps: usize, acceptance: f64) -> Vec<Vec<f64>> {
    // A wait of w steps among n adds about w² / n to the autocorrelation time.
    let patience = (steps as f64 / 2.0).sqrt().max(30.0 / acceptance);
    let held = records.into_iter().filter(|record| record.longest_wait as f64 > patience);
    held.map(|record| record.stuck_point).collect()
}

/// What each chain is to do.
struct Schedule<'a> {
    posterior: &'a Posterior<'a>,
    /// Of the parameters that are kept.
    names: Vec<String>,
    slots: Vec<Slot>,
    warmup: usize,
    thin: usize,
    /// In kept draws: a fraction of a second's work.
    between_ticks: usize,
    observer: &'a dyn Observer,
}

impl<'a> Schedule<'a> {
    fn new(
        posterior: &'a Posterior<'a>,
        warmup: usize,
        thin: usize,
        points_per_step: usize,
        observer: &'a dyn Observer,
    ) -> Self {
        let model = posterior.model();
        let kept = model.parameters().iter().filter(|parameter| model.varies(parameter));
        let (names, slots) = kept.map(|p| (p.name.clone(), p.slot)).unzip();
        let between_ticks =
            (20_000_000 / (posterior.cost() * points_per_step * thin)).clamp(1, 512);
        Self { posterior, names, slots, warmup, thin, between_ticks, observer }
    }

    /// The next `draws` of every chain, by parameter, chain and draw; and the acceptance rate.
    fn run_all(
        &self,
        chains: &mut [Box<dyn Chain + '_>],
        draws: usize,
    ) -> Result<(Array3<f64>, f64)> {
        let mut values = Array3::zeros((self.slots.len(), chains.len(), draws));
        let outputs: Vec<_> = values.axis_iter_mut(Axis(1)).collect();
        let runs = chains.par_iter_mut().zip(outputs);
        let rates: Vec<f64> =
            runs.map(|(chain, output)| self.run(chain.as_mut(), output)).collect::<Result<_>>()?;
        Ok((values, stats::mean(&rates)))
    }

    /// Fills `output`, a row for each slot, and gives the acceptance rate.
    fn run(&self, chain: &mut dyn Chain, mut output: ArrayViewMut2<f64>) -> Result<f64> {
        for index in 0..self.warmup {
            chain.warm_up(index, self.warmup);
            if (index + 1).is_multiple_of(self.between_ticks) {
                tick(self.observer, self.between_ticks)?;
            }
        }
        tick(self.observer, self.warmup % self.between_ticks)?;
        let (mut accepted, steps) = (0.0, output.ncols() * self.thin);
        for mut block in output.axis_chunks_iter_mut(Axis(1), self.between_ticks) {
            let mut coordinates = Packs::zeros(chain.state().position.len(), block.ncols());
            for draw in 0..block.ncols() {
                accepted += (0..self.thin).map(|_| chain.step()).sum::<f64>();
                coordinates.write(draw, &chain.state().position);
            }
            let points = self.posterior.points(&coordinates);
            for (row, slot) in block.rows_mut().into_iter().zip(&self.slots) {
                row.into_iter().zip(points.column(slot.index())).for_each(|(cell, x)| *cell = x);
            }
            tick(self.observer, coordinates.len() * self.thin)?;
        }
        Ok(accepted / steps as f64)
    }
}

impl Sampled {
    /// The steps for each draw that would make independence chains worth enough: their own number,
    /// unless the choice is the sampler's and they fall short.
    fn needed_thin(
        &self,
        posterior: &Posterior,
        settings: &SamplerSettings,
        has_stuck: bool,
    ) -> usize {
        let is_free = settings.method == Method::Independence && settings.thin.is_none();
        if !is_free || self.adapted.fits_well() && !has_stuck {
            return self.thin;
        }
        let least_ess = |name: &String| {
            let diagnosis = stats::diagnose(self.draws.by_chain(name)?);
            Some(diagnosis.ess_bulk?.min(diagnosis.ess_tail?))
        };
        let sizes = self.draws.names().par_iter().map(|name| least_ess(name).unwrap_or(1.0));
        let ess = sizes.reduce(|| f64::INFINITY, f64::min);
        let shortfall = WANTED_ESS.min(self.draws.total() as f64 / 8.0) / ess;
        if shortfall <= 1.0 {
            return self.thin;
        }
        let affordable = MAX_THIN.min(MAX_WORK / (self.draws.total() * posterior.cost()));
        let factor = (2.0 * shortfall).min(4.0).ceil() as usize;
        (self.thin * factor).min(affordable).max(self.thin)
    }

    /// The log marginal likelihood of each sample: first the one that was sampled, then the same model's
    /// on nearly the same returns. A restricted prior is renormalised.
    pub fn log_marginal_likelihoods(
        &self,
        samples: &[&Sample],
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Vec<Option<LogIntegral>>> {
        let observer = &Guessed::begin(observer, "marginal likelihood", 2 * ADAPTATION_BUDGET);
        let refined =
            |adapted: AdaptedProposal, target: &dyn Target, name| match adapted.is_refined() {
                true => Ok(adapted),
                false => adapted.refine(target, ADAPTATION_BUDGET, stream.named(name), observer),
            };
        let posterior = Posterior::new(samples[0]);
        let adapted = refined(self.adapted.clone(), &posterior, "refine")?;
        let mut prior_mass = Some(LogIntegral { value: 0.0, se: 0.0 });
        if posterior.model().is_restricted() {
            let prior = posterior.without_data();
            let adapted = AdaptedProposal::locate(&prior, stream.named("locate prior"), observer)?;
            prior_mass = refined(adapted, &prior, "refine prior")?.integrate(
                &prior,
                WeightSums::default(),
                stream.named("prior"),
                observer,
            )?;
        }
        let each = |(index, sample): (usize, &&Sample)| {
            let seen = if index == 0 { self.weights } else { WeightSums::default() };
            let joint = adapted.integrate(
                &Posterior::new(sample),
                seen,
                stream.named("joint"),
                observer,
            )?;
            Ok(joint.zip(prior_mass).map(|(joint, mass)| LogIntegral {
                value: joint.value - mass.value,
                se: libm::hypot(joint.se, mass.se),
            }))
        };
        samples.iter().enumerate().map(each).collect()
    }
}

#[cfg(test)]
mod tests;
