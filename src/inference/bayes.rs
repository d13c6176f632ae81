//! Drawing a posterior: the warm-up, the chains, and further attempts where those fall short.

use rayon::prelude::*;

use super::posterior::Posterior;
use super::sampler::{AdaptedProposal, Density, LogIntegral, Record, WeightSums};
use super::schedule::{ADAPTATION_BUDGET, INDEPENDENCE_BURN_IN, Schedule, stuck_points};
use super::{Likelihood, Method, SamplerSettings};
use crate::error::Result;
use crate::model::Draws;
use crate::numerics::Stream;
use crate::progress::{Guessed, Observer};
use crate::stats;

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

/// A posterior's draws, and what the sampler did to get them.
#[derive(Debug, Clone)]
pub(crate) struct Sampled {
    pub draws: Draws,
    pub settings: SamplerSettings,
    /// The steps that were taken for each draw.
    pub thin: usize,
    pub acceptance: f64,
    adapted: AdaptedProposal,
    /// The importance weights of the points that the chains drew from the adapted proposal.
    weights: WeightSums,
}

/// Draws from the posterior of a model with at least one free parameter.
pub(crate) fn sample_posterior(
    likelihood: &dyn Likelihood,
    settings: &SamplerSettings,
    stream: Stream,
    observer: &dyn Observer,
) -> Result<Sampled> {
    let posterior = Posterior::new(likelihood);
    // Independence chains pool their warm-up to fit one proposal. Others jump by it.
    let is_pooled = settings.method == Method::Independence;
    let budget = if is_pooled {
        settings.chains * settings.warmup
    } else {
        ADAPTATION_BUDGET
    };
    let search = POINTS_TO_LOCATE * posterior.parameters().free().count();
    let mut warm_up = Guessed::begin(
        observer,
        "warm-up",
        search + if is_pooled { budget / 2 } else { 0 },
    );
    let mut adapted = AdaptedProposal::locate(&posterior, stream.named("locate"), &warm_up)?;
    let mut attempt = 0;
    let mut thin = 1;
    loop {
        attempt += 1;
        let stream = stream.numbered(attempt);
        if is_pooled || adapted.is_multimodal {
            if attempt > 1 {
                warm_up = Guessed::begin(observer, "warm-up again", budget);
            }
            adapted = adapted.refine(&posterior, budget, stream.named("refine"), &warm_up)?;
        }
        thin = settings
            .thin
            .unwrap_or(adapted.default_thin(settings.method).max(thin));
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
    let warmup = if method == Method::Independence {
        INDEPENDENCE_BURN_IN
    } else {
        settings.warmup
    };
    let grids = posterior.parameters().free().count() * settings.grid;
    let points_per_step = if method == Method::GriddyGibbs {
        grids
    } else {
        1
    };
    let schedule = Schedule::new(posterior, warmup, thin, points_per_step, observer);

    let label = if method == Method::Independence {
        "sampling"
    } else {
        "warm-up and sampling"
    };
    observer.begin(
        label,
        (settings.chains * (warmup + settings.draws * thin)) as u64,
    );
    let chain = |index| {
        adapted.chain(
            posterior,
            settings,
            stream.named("chain").numbered(index).rng(),
        )
    };
    let mut chains: Vec<_> = (0..settings.chains).into_par_iter().map(chain).collect();
    let (values, acceptance) = schedule.run_all(&mut chains, settings.draws)?;
    let records: Vec<Record> = chains.into_iter().map(|chain| chain.record()).collect();
    let weights = records
        .iter()
        .map(|record| record.weights)
        .fold(WeightSums::default(), WeightSums::plus);
    let stuck_points = stuck_points(records, settings.chains * settings.draws * thin, acceptance);
    let draws = Draws::new(schedule.names, values);
    Ok((
        Sampled {
            draws,
            settings: *settings,
            thin,
            acceptance,
            adapted,
            weights,
        },
        stuck_points,
    ))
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
        let sizes = self
            .draws
            .names()
            .par_iter()
            .map(|name| least_ess(name).unwrap_or(1.0));
        let ess = sizes.reduce(|| f64::INFINITY, f64::min);
        let shortfall = WANTED_ESS.min(self.draws.total() as f64 / 8.0) / ess;
        if shortfall <= 1.0 {
            return self.thin;
        }
        let affordable = MAX_THIN.min(MAX_WORK / (self.draws.total() * posterior.cost()));
        let factor = (2.0 * shortfall).min(4.0).ceil() as usize;
        (self.thin * factor).min(affordable).max(self.thin)
    }

    /// The log marginal likelihood for each likelihood: first the one that was sampled, then the same model's
    /// on nearly the same returns. A restricted prior is renormalised.
    pub fn log_marginal_likelihoods(
        &self,
        likelihoods: &[&dyn Likelihood],
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Vec<Option<LogIntegral>>> {
        let observer = &Guessed::begin(observer, "marginal likelihood", 2 * ADAPTATION_BUDGET);
        let refined =
            |adapted: AdaptedProposal, target: &dyn Density, name| match adapted.is_refined() {
                true => Ok(adapted),
                false => adapted.refine(target, ADAPTATION_BUDGET, stream.named(name), observer),
            };
        let posterior = Posterior::new(likelihoods[0]);
        let adapted = refined(self.adapted.clone(), &posterior, "refine")?;
        let mut prior_mass = Some(LogIntegral {
            value: 0.0,
            se: 0.0,
        });
        if likelihoods[0].is_restricted() {
            let prior = posterior.without_data();
            let adapted = AdaptedProposal::locate(&prior, stream.named("locate prior"), observer)?;
            prior_mass = refined(adapted, &prior, "refine prior")?.integrate(
                &prior,
                WeightSums::default(),
                stream.named("prior"),
                observer,
            )?;
        }
        let each = |(index, &likelihood): (usize, &&dyn Likelihood)| {
            let seen = if index == 0 {
                self.weights
            } else {
                WeightSums::default()
            };
            let joint = adapted.integrate(
                &Posterior::new(likelihood),
                seen,
                stream.named("joint"),
                observer,
            )?;
            Ok(joint.zip(prior_mass).map(|(joint, mass)| LogIntegral {
                value: joint.value - mass.value,
                se: libm::hypot(joint.se, mass.se),
            }))
        };
        likelihoods.iter().enumerate().map(each).collect()
    }
}

#[cfg(test)]
mod tests;
