//! The driver of the samplers: warm-up, chains, progress and cancellation.

use ndarray::{Array3, ArrayViewMut2, Axis};
use rayon::prelude::*;

use super::posterior::Posterior;
use super::sampler::{Chain, LogIntegral, Survey, Target, WeightSums};
use super::{Method, SamplerSettings};
use crate::error::Result;
use crate::model::{Draws, Sample, Slot};
use crate::numerics::{Packs, Stream};
use crate::progress::{Observer, tick};
use crate::stats;

/// Points on which a mixture is fitted when no setting says how many.
const SURVEY_BUDGET: usize = 16_000;
/// How often the chains are run, if they keep finding traps.
const MOST_ATTEMPTS: usize = 3;
/// Steps that take an independence chain from its start to the posterior.
const INDEPENDENCE_BURN_IN: usize = 128;

/// A posterior's draws, and what the sampler did to get them.
#[derive(Debug, Clone)]
pub(crate) struct Sampled {
    pub draws: Draws,
    pub thin: usize,
    pub acceptance: f64,
    survey: Survey,
    /// Of the proposals that the chains drew from the survey.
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
    observer.begin("warm-up", 1);
    let mut survey = Survey::locate(&posterior, stream.named("locate"), observer)?;
    let mut attempt = 0;
    loop {
        attempt += 1;
        let stream = stream.numbered(attempt);
        if settings.method == Method::Independence {
            // The chains pool their warm-up to fit one proposal.
            let budget = settings.chains * settings.warmup;
            survey = survey.refine(&posterior, budget, stream.named("refine"), observer)?;
        }
        observer.begin("sampling", (settings.chains * settings.draws) as u64);
        let (sampled, traps) = run_chains(&posterior, survey, settings, stream, observer)?;
        if traps.is_empty() || attempt == MOST_ATTEMPTS {
            return Ok(sampled);
        }
        // These draws have found what the warm-up missed, and become part of it.
        survey = sampled.survey.seeded(&traps);
    }
}

/// With the places where a chain was held for long enough to spoil its effective size.
fn run_chains(
    posterior: &Posterior,
    survey: Survey,
    settings: &SamplerSettings,
    stream: Stream,
    observer: &dyn Observer,
) -> Result<(Sampled, Vec<Vec<f64>>)> {
    let (model, method) = (posterior.model(), settings.method);
    let kept = model.parameters().iter().filter(|parameter| model.varies(parameter));
    let (names, slots): (Vec<_>, Vec<_>) = kept.map(|p| (p.name.clone(), p.slot)).unzip();
    let warmup =
        if method == Method::Independence { INDEPENDENCE_BURN_IN } else { settings.warmup };
    let thin = settings.thin.unwrap_or_else(|| survey.default_thin(method));
    let points_per_step =
        if method == Method::GriddyGibbs { slots.len() * settings.grid } else { 1 };
    let between_ticks = (20_000_000 / (posterior.cost() * points_per_step * thin)).clamp(1, 512);
    let schedule = Schedule { posterior, slots: &slots, warmup, thin, between_ticks, observer };

    let mut values = Array3::zeros((slots.len(), settings.chains, settings.draws));
    let outputs: Vec<_> = values.axis_iter_mut(Axis(1)).collect();
    let run = |(index, output)| {
        let mut chain =
            survey.chain(posterior, settings, stream.named("chain").numbered(index).rng());
        Ok((schedule.run(chain.as_mut(), output)?, chain.record()))
    };
    let (rates, records): (Vec<_>, Vec<_>) =
        outputs.into_par_iter().enumerate().map(run).collect::<Result<_>>()?;
    let acceptance = stats::mean(&rates);
    let weights =
        records.iter().map(|record| record.weights).fold(WeightSums::default(), WeightSums::plus);
    // A wait of w steps among n adds about w² / n to the autocorrelation time.
    let steps = (settings.chains * settings.draws * thin) as f64;
    let patience = (steps / 2.0).sqrt().max(30.0 / acceptance);
    let traps = records.into_iter().filter(|record| record.longest_wait as f64 > patience);
    let sampled = Sampled { draws: Draws::new(names, values), thin, acceptance, survey, weights };
    Ok((sampled, traps.map(|record| record.trap).collect()))
}

/// What each chain is to do.
struct Schedule<'a> {
    posterior: &'a Posterior<'a>,
    slots: &'a [Slot],
    warmup: usize,
    thin: usize,
    /// In kept draws: a fraction of a second's work.
    between_ticks: usize,
    observer: &'a dyn Observer,
}

impl Schedule<'_> {
    /// Fills `output`, a row for each slot, and gives the acceptance rate.
    fn run(&self, chain: &mut dyn Chain, mut output: ArrayViewMut2<f64>) -> Result<f64> {
        for index in 0..self.warmup {
            chain.warm_up(index, self.warmup);
            if index.is_multiple_of(self.between_ticks) {
                tick(self.observer, 0)?;
            }
        }
        let (mut accepted, steps) = (0.0, output.ncols() * self.thin);
        for mut block in output.axis_chunks_iter_mut(Axis(1), self.between_ticks) {
            let mut coordinates = Packs::zeros(chain.position().len(), block.ncols());
            for draw in 0..block.ncols() {
                accepted += (0..self.thin).map(|_| chain.step()).sum::<f64>();
                coordinates.write(draw, chain.position());
            }
            let points = self.posterior.points(&coordinates);
            for (row, slot) in block.rows_mut().into_iter().zip(self.slots) {
                row.into_iter().zip(points.column(slot.index())).for_each(|(cell, x)| *cell = x);
            }
            tick(self.observer, coordinates.len())?;
        }
        Ok(accepted / steps as f64)
    }
}

impl Sampled {
    /// The log marginal likelihood of each sample: first the one that was sampled, then the same model's
    /// on nearly the same returns. A restricted prior is renormalised.
    pub fn log_marginal_likelihoods(
        &self,
        samples: &[&Sample],
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Vec<Option<LogIntegral>>> {
        let refined = |survey: Survey, target: &dyn Target, name| match survey.is_refined() {
            true => Ok(survey),
            false => survey.refine(target, SURVEY_BUDGET, stream.named(name), observer),
        };
        let posterior = Posterior::new(samples[0]);
        let survey = refined(self.survey.clone(), &posterior, "refine")?;
        let mut prior_mass = Some(LogIntegral { value: 0.0, se: 0.0 });
        if posterior.model().is_restricted() {
            let prior = posterior.without_data();
            let survey = Survey::locate(&prior, stream.named("locate prior"), observer)?;
            prior_mass = refined(survey, &prior, "refine prior")?.integrate(
                &prior,
                WeightSums::default(),
                stream.named("prior"),
                observer,
            )?;
        }
        let each = |(index, sample): (usize, &&Sample)| {
            let seen = if index == 0 { self.weights } else { WeightSums::default() };
            let joint =
                survey.integrate(&Posterior::new(sample), seen, stream.named("joint"), observer)?;
            Ok(joint.zip(prior_mass).map(|(joint, mass)| LogIntegral {
                value: joint.value - mass.value,
                se: joint.se.hypot(mass.se),
            }))
        };
        samples.iter().enumerate().map(each).collect()
    }
}

#[cfg(test)]
mod tests;
