//! One model's stages: estimation, marginal variances, curves and prices.

use super::marginals::{Marginals, marginals};
use super::prices::Priced;
use super::results::{Estimate, Estimator, ModelResults, Posterior, SamplerReport};
use super::stages::Clock;
use super::{ModelExhibits, Plan, PlannedModel, curves, posterior};
use crate::error::Result;
use crate::inference::sample_posterior;
use crate::model::{Draws, Role, Sample};
use crate::numerics::{Packs, Stream};
use crate::pricing::Grid;
use crate::progress::Observer;
use crate::warning::Warning;

/// A model within its study.
pub(super) struct ModelStudy<'a> {
    pub plan: &'a Plan,
    pub planned: &'a PlannedModel,
    /// The model with its data, if there are any.
    pub sample: Option<Sample<'a>>,
    pub grid: Option<&'a Grid>,
    pub observer: &'a dyn Observer,
    clock: &'a Clock,
}

/// What one estimator makes of the parameters: a posterior's draws, or one point.
pub(super) struct Fit {
    pub estimator: Estimator,
    pub points: Packs,
}

pub(super) struct Findings {
    pub results: ModelResults,
    pub exhibits: ModelExhibits,
    pub warnings: Vec<Warning>,
}

impl<'a> ModelStudy<'a> {
    pub fn new(
        plan: &'a Plan,
        planned: &'a PlannedModel,
        grid: Option<&'a Grid>,
        clock: &'a Clock,
        observer: &'a dyn Observer,
    ) -> Self {
        let sample = plan.sample(&planned.model, planned.model.conditioning());
        Self { plan, planned, sample, grid, observer, clock }
    }

    /// A model's streams depend on its name, and not on the other models.
    pub fn stream(&self, stage: &str) -> Stream {
        Stream::new(self.plan.seed).named(stage).named(&self.planned.name)
    }

    pub fn run(&self) -> Result<Findings> {
        let mut findings = self.blank_findings();
        let mut fits = Vec::new();
        if let Some(point) = self.planned.model.fixed_point() {
            fits.push(Fit { estimator: Estimator::Fixed, points: Packs::repeat(&point, 1) });
        }
        if let Some(sample) = &self.sample
            && self.planned.estimators.contains(&Estimator::Bayes)
        {
            fits.push(self.fit_posterior(sample, &mut findings)?);
        }
        for (rank, fit) in fits.iter().enumerate() {
            self.follow_up(fit, rank == 0, &mut findings)?;
        }
        Ok(findings)
    }

    fn blank_findings(&self) -> Findings {
        let PlannedModel { name, model, .. } = self.planned;
        let fixed = model.parameters().iter().filter_map(|parameter| match parameter.role {
            Role::Fixed(value) => Some((parameter.name.clone(), value)),
            Role::Free(_) | Role::Implied => None,
        });
        let results = ModelResults {
            name: name.clone(),
            description: model.spec().to_string(),
            fixed: fixed.collect(),
            posterior: None,
            mle: None,
            marginal_variance: None,
            term_structure: Vec::new(),
            prices: Vec::new(),
        };
        Findings { results, exhibits: ModelExhibits::default(), warnings: Vec::new() }
    }

    fn fit_posterior(&self, sample: &Sample, findings: &mut Findings) -> Result<Fit> {
        let (draws, sampler, log_marginal_likelihood) = match &self.planned.stored_draws {
            Some(draws) => (draws.clone(), None, None),
            None => self.draw(sample)?,
        };
        let model = sample.model;
        let points = model.points(&draws);
        self.clock.time("diagnose", || {
            let (parameters, marginals) = posterior::summarise(model, &draws);
            let summary = Posterior {
                sampler,
                parameters,
                persistence: posterior::persistence(model, &points),
                leverage: posterior::leverage(model, &points),
                log_marginal_likelihood,
            };
            findings.warnings.extend(posterior::warnings(model, &draws, &summary));
            findings.results.posterior = Some(summary);
            findings.exhibits.marginals = marginals;
        });
        findings.exhibits.draws = Some(draws);
        Ok(Fit { estimator: Estimator::Bayes, points })
    }

    fn draw(&self, sample: &Sample) -> Result<(Draws, Option<SamplerReport>, Option<Estimate>)> {
        let (settings, observer) = (&self.plan.sampler, self.observer);
        observer.begin("sampling", (settings.chains * settings.draws) as u64);
        let sampled = self.clock.time("sample", || {
            sample_posterior(sample, settings, self.stream("sample"), observer)
        })?;
        let evidence = self.clock.time("evidence", || {
            sampled.log_marginal_likelihoods(&[sample], self.stream("evidence"), observer)
        })?;
        let report = SamplerReport {
            method: settings.method.name(),
            chains: settings.chains,
            draws: settings.draws,
            thin: sampled.thin,
            acceptance: sampled.acceptance,
        };
        let evidence =
            evidence[0].map(|integral| Estimate { value: integral.value, se: integral.se });
        Ok((sampled.draws, Some(report), evidence))
    }

    /// All that follows from a fit. The first fit is the one that the model's headline figures show.
    fn follow_up(&self, fit: &Fit, is_first: bool, findings: &mut Findings) -> Result<()> {
        let (model, stream) = (&self.planned.model, self.stream("marginal variance"));
        let marginals: Marginals =
            self.clock.time("variance", || marginals(model, fit, stream, self.observer))?;
        findings.warnings.extend(marginals.warnings(model, fit, self.grid.is_some()));
        let priced =
            self.grid.map(|grid| self.clock.time("price", || self.price(grid, fit, &marginals)));
        let Priced { prices, densities, term_structure, warnings } =
            priced.transpose()?.unwrap_or_default();
        findings.results.prices.extend(prices);
        findings.exhibits.densities.extend(densities);
        findings.warnings.extend(warnings);
        if is_first {
            findings.results.marginal_variance = Some(marginals.figures());
            findings.results.term_structure = term_structure;
            let exhibits = &mut findings.exhibits;
            self.clock.time("curves", || {
                exhibits.variance_densities = marginals.densities();
                exhibits.volatility = self
                    .sample
                    .as_ref()
                    .and_then(|sample| curves::volatility(sample, &fit.points, &self.plan.market));
                exhibits.news_impact = curves::news_impact(model, &fit.points);
            });
        }
        Ok(())
    }
}
