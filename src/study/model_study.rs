//! One model's stages: estimation, marginal variances, curves and prices.

use super::evidence::Evidence;
use super::findings::{Findings, Stage};
use super::marginals::{Marginals, marginals};
use super::prices::Priced;
use super::quotes::Valuer;
use super::reuse::StoredPosterior;
use super::stages::Clock;
use super::valued::Valued;
use super::{ModelPlotData, Plan, PlannedModel, classical, curves, posterior, specification};
use crate::error::{InputError, Result};
use crate::inference::{maximise_likelihood, sample_posterior};
use crate::model::{Degeneracy, Draws, Role, Sample, Scenarios};
use crate::numerics::{Packs, Stream};
use crate::pricing::{Grid, Selection};
use crate::progress::Observer;
use crate::results::{
    Estimate, Estimator, ModelResults, Posterior, PricingMethod, SamplerReport, SpecificationTests,
};
use crate::warning::Warning;

/// A model within its study.
pub(super) struct ModelStudy<'a> {
    pub plan: &'a Plan,
    pub planned: &'a PlannedModel,
    /// The model with its data, if there are any.
    pub sample: Option<Sample<'a>>,
    /// The returns that the models are compared on, if they are fewer than this one's own.
    common_sample: Option<Sample<'a>>,
    grid: Option<&'a Grid>,
    pub observer: &'a dyn Observer,
    pub clock: &'a Clock,
}

/// A posterior's draws, how they were sampled unless they are reused, and their evidence.
type Drawn = (Draws, Option<SamplerReport>, Evidence);

/// What one estimator makes of the parameters: a posterior's draws, or one point.
pub(super) struct Fit {
    pub estimator: Estimator,
    pub points: Packs,
}

impl<'a> ModelStudy<'a> {
    pub fn new(
        plan: &'a Plan,
        planned: &'a PlannedModel,
        grid: Option<&'a Grid>,
        clock: &'a Clock,
        observer: &'a dyn Observer,
    ) -> Self {
        let (model, common) = (&planned.model, plan.common_conditioning());
        let sample = plan.sample(model, model.conditioning());
        let common_sample =
            (common > model.conditioning()).then(|| plan.sample(model, common)).flatten();
        Self { plan, planned, sample, common_sample, grid, observer, clock }
    }

    /// A model's streams depend on its name, and not on the other models.
    pub fn stream(&self, stage: &str) -> Stream {
        Stream::new(self.plan.seed).named(stage).named(&self.planned.name)
    }

    pub fn run(&self) -> Result<Findings> {
        let mut findings = self.blank_findings();
        let uses = |estimator| {
            self.sample.as_ref().filter(|_| self.planned.estimators.contains(&estimator))
        };
        if let Some(point) = self.planned.model.fixed_point() {
            self.follow_up(
                &Fit { estimator: Estimator::Fixed, points: Packs::repeat(&point, 1) },
                &mut findings,
            )?;
        }
        if let Some(sample) = uses(Estimator::Bayes) {
            self.study_posterior(sample, &mut findings)?;
        }
        if let Some(sample) = uses(Estimator::Mle) {
            self.study_maximum(sample, &mut findings)?;
        }
        if let Some(quotes) = &self.plan.quotes
            && self.planned.estimators.contains(&Estimator::Implied)
        {
            self.study_implied(quotes, &mut findings)?;
        }
        Ok(findings)
    }

    fn blank_findings(&self) -> Findings {
        let PlannedModel { name, model, .. } = self.planned;
        let fixed = model.parameters().iter().filter_map(|parameter| match parameter.role {
            Role::Fixed(value) => Some((parameter.name.clone(), value)),
            Role::Free(_) | Role::Implied => None,
        });
        Findings::new(ModelResults::new(name, model.spec().to_string(), fixed.collect()))
    }

    fn study_posterior(&self, sample: &Sample, findings: &mut Findings) -> Result<()> {
        let drawn = match &self.planned.stored {
            Some(Ok(stored)) => Ok(self.reuse(stored, sample, findings)),
            Some(Err(error)) => Err(error.clone().into()),
            None => self.draw(sample),
        };
        let Some((draws, sampler, evidence)) = findings.spare(Stage::Fit, drawn)? else {
            return Ok(());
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
                log_marginal_likelihood: evidence.own,
                tests: self.tests(sample, &points.mean()),
            };
            findings.warnings.extend(posterior::warnings(model, &draws, &summary));
            findings.results.posterior = Some(summary);
            findings.plot_data.marginals = marginals;
        });
        findings.plot_data.draws = Some(draws);
        findings.standing.log_marginal_likelihood = evidence.common;
        self.follow_up(&Fit { estimator: Estimator::Bayes, points }, findings).map(drop)
    }

    fn reuse(&self, stored: &StoredPosterior, sample: &Sample, findings: &mut Findings) -> Drawn {
        let common = self.common_sample.as_ref().unwrap_or(sample);
        let evidence =
            self.clock.time("evidence", || self.plan.carry_evidence(stored, sample, common));
        findings.warnings.extend(evidence.warning());
        (stored.draws.clone(), None, evidence)
    }

    fn draw(&self, sample: &Sample) -> Result<Drawn> {
        let (settings, observer) = (&self.plan.sampler, self.observer);
        let sampled = self.clock.time("sample", || {
            sample_posterior(sample, settings, self.stream("sample"), observer)
        })?;
        let samples: Vec<&Sample> = [sample].into_iter().chain(&self.common_sample).collect();
        let integrals = self.clock.time("evidence", || {
            sampled.log_marginal_likelihoods(&samples, self.stream("evidence"), observer)
        })?;
        let report = SamplerReport {
            method: settings.method.name(),
            chains: settings.chains,
            draws: settings.draws,
            thin: sampled.thin,
            acceptance: sampled.acceptance,
        };
        let [own, common] = [0, samples.len() - 1].map(|index| {
            integrals[index].map(|integral| Estimate { value: integral.value, se: integral.se })
        });
        Ok((sampled.draws, Some(report), Evidence { own, common }))
    }

    fn study_maximum(&self, sample: &Sample, findings: &mut Findings) -> Result<()> {
        let maximise = |sample, near| {
            self.clock.time("mle", || maximise_likelihood(sample, near, self.observer))
        };
        let maximum = maximise(sample, None)?;
        findings.warnings.extend(classical::warnings(maximum.as_ref()));
        let Some(maximum) = maximum else { return Ok(()) };
        findings.standing.log_likelihood = match &self.common_sample {
            Some(common) => maximise(common, Some(&maximum.point))?.map(|m| m.log_likelihood),
            None => Some(maximum.log_likelihood),
        };
        let fit = Fit { estimator: Estimator::Mle, points: Packs::repeat(&maximum.point, 1) };
        let marginal_variance = self.follow_up(&fit, findings)?.figures();
        let tests = self.clock.time("diagnose", || self.tests(sample, &maximum.point));
        findings.results.mle = Some(classical::figures(sample, &maximum, marginal_variance, tests));
        Ok(())
    }

    fn tests(&self, sample: &Sample, point: &[f64]) -> Option<SpecificationTests> {
        specification::after_fitting(sample, point, self.plan.series.as_ref()?.dates.as_deref())
    }

    /// All that follows from a fit. A model's headline figures and curves are its first fit's.
    pub fn follow_up(&self, fit: &Fit, findings: &mut Findings) -> Result<Marginals> {
        let (model, stream) = (&self.planned.model, self.stream("marginal variance"));
        let marginals =
            self.clock.time("variance", || marginals(model, fit, stream, self.observer))?;
        let is_first = findings.results.marginal_variance.is_none();
        let grid = self.grid.or(self.plan.quotes.as_ref().map(|quotes| &quotes.last().grid));
        let soundness = self.check_zeros(fit, findings);
        let priced = grid.map(|grid| {
            soundness.clone()?;
            self.clock.time("price", || self.priced_scenarios(fit, grid.days[0]))
        });
        let priced = findings.spare(Stage::Price, priced.transpose())?.flatten();
        let selection = priced.as_ref().map(|(_, selection)| selection);
        findings.warn(marginals.warnings(model, fit, selection));
        findings.warn(selection.and_then(Selection::warning));
        if let Some(priced) = &priced {
            let outcome = self.add_prices(fit, &marginals, priced, findings);
            findings.spare(Stage::Price, outcome)?;
        }
        if let Some(settings) = &self.plan.forecast {
            let forecasts = || self.clock.time("forecast", || self.forecasts(settings, fit));
            let forecasts = soundness.map_err(Into::into).and_then(|()| forecasts());
            let forecasts = findings.spare(Stage::Forecast, forecasts)?;
            findings.results.forecasts.extend(forecasts.into_iter().flatten());
        }
        if is_first {
            findings.results.marginal_variance = Some(marginals.figures());
            self.clock
                .time("curves", || self.draw_curves(fit, &marginals, &mut findings.plot_data));
        }
        Ok(marginals)
    }

    /// Notes a fit that the zero returns have made degenerate. The error is for one that has no
    /// future worth simulating.
    fn check_zeros(
        &self,
        fit: &Fit,
        findings: &mut Findings,
    ) -> std::result::Result<(), InputError> {
        let is_of_returns = matches!(fit.estimator, Estimator::Bayes | Estimator::Mle);
        let sample = self.sample.as_ref().filter(|_| is_of_returns);
        let Some(degeneracy) = sample.and_then(|sample| sample.degeneracy(&fit.points)) else {
            return Ok(());
        };
        let message = "it fits the returns that are exactly zero and not the others, so it is left out of the ranking and of averaged prices; delete days without trading, use prices with more digits, or, if its errors are fat-tailed, try normal ones";
        findings.warn([Warning::new("degenerate-fit", message)]);
        findings.results.degenerate = true;
        match degeneracy {
            Degeneracy::Distorted => Ok(()),
            Degeneracy::Collapsed => Err(InputError::new(
                "its variance or its tails have collapsed onto the zero returns",
                "delete days without trading, or for the tails use the \"bayes\" estimator and the default prior",
            )),
        }
    }

    /// Those of the grid, and of the quotes.
    fn add_prices(
        &self,
        fit: &Fit,
        marginals: &Marginals,
        priced: &(Scenarios, Selection),
        findings: &mut Findings,
    ) -> Result<()> {
        if let Some((settings, grid)) = self.plan.pricing.as_ref().zip(self.grid) {
            let Priced { valued, term_structure, warnings } =
                self.clock.time("price", || self.price(settings, grid, fit, marginals, priced))?;
            for (prices, densities) in valued.iter().map(|valued| valued.rows(&settings.types)) {
                findings.results.prices.extend(prices);
                findings.plot_data.densities.extend(densities);
            }
            findings.warn(warnings);
            if findings.results.marginal_variance.is_none() {
                let is_predictive = |valued: &Valued| {
                    matches!(valued.method, PricingMethod::Paths | PricingMethod::ClosedForm)
                };
                findings.valued = valued.into_iter().find(is_predictive);
                findings.results.term_structure = term_structure;
            }
        }
        let Some(quotes) = &self.plan.quotes else { return Ok(()) };
        let (all, selection) = priced;
        let valuer = Valuer::Garch(&self.planned.model, all.select(&selection.priced));
        self.add_gauge(quotes, &valuer, fit.estimator, findings)
    }

    fn draw_curves(&self, fit: &Fit, marginals: &Marginals, plot_data: &mut ModelPlotData) {
        let volatility = |sample| curves::volatility(sample, &fit.points, &self.plan.market);
        plot_data.volatility = self.sample.as_ref().and_then(volatility);
        plot_data.news_impact = curves::news_impact(&self.planned.model, &fit.points);
        plot_data.variance_densities = marginals.densities();
    }
}
