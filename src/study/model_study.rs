//! One model within a study: a fit by each estimator, and all that the config asks of it.

use super::findings::{Findings, Stage};
use super::model_checks;
use super::plan::{Plan, PlannedModel};
use super::stopwatch::Stopwatch;
use crate::error::Result;
use crate::evaluation::Reversions;
use crate::family::{MarginalDraws, StatedStart, indirect_returns};
use crate::fit::evidence::Evidence;
use crate::fit::marginals::{self, Marginals};
use crate::fit::prices::{PriceRequest, Priced, price};
use crate::fit::{
    Estimate, Estimation, Fit, Sampling, Valued, curves, forecasts, gauge, implied, indirect,
    maximum, posterior, sensitivity, specification,
};
use crate::inference::Estimator;
use crate::model::{DiscreteModel, History, Measure};
use crate::pricing::{Grid, MonteCarlo, PricingMethod, Selection};
use crate::progress::{Guessed, Observer};
use crate::results::{ModelResults, Posterior, PriceSensitivity, SpecificationTests, Summary};

/// The usual steps of a fit to quotes, and of an indirect one. Only the progress that is shown depends on them.
const IMPLIED_STEPS: usize = 60;
const INDIRECT_STEPS: usize = 8;
/// The most returns whose volatility is kept for the plot and its file.
const MAX_PLOTTED_DAYS: usize = 20_000;

pub(super) struct ModelStudy<'a> {
    pub plan: &'a Plan,
    pub planned: &'a PlannedModel,
    pub grid: Option<&'a Grid>,
    /// By expiry, the simulated means of a random short rate up to it.
    pub mean_rates: Option<&'a [Vec<f64>]>,
    pub stopwatch: &'a Stopwatch,
    pub observer: &'a dyn Observer,
}

impl ModelStudy<'_> {
    pub fn run(&self) -> Result<Findings> {
        let PlannedModel { name, model, .. } = self.planned;
        let results = ModelResults {
            name: name.clone(),
            description: model.spec().to_string(),
            fixed: model.fixed_values(),
            is_discrete: model.discrete().is_some(),
            roles: model
                .discrete()
                .iter()
                .flat_map(|model| model.parameters().iter())
                .map(|parameter| parameter.role)
                .collect(),
            ..ModelResults::default()
        };
        let mut findings = Findings {
            results,
            ..Findings::default()
        };
        let streams = &self.plan.streams(self.planned);
        let pricing = self.plan.pricing.as_ref();
        let estimation = Estimation {
            model,
            history: self.plan.series.as_ref().map(History::of),
            quotes: None,
            stated: Some(StatedStart {
                first_variance: pricing.and_then(|pricing| pricing.first_variance),
                last_return: pricing.and_then(|pricing| pricing.last_return),
                first_day: self
                    .grid
                    .map_or_else(|| self.plan.coming_days(1)[0], |grid| grid.days[0]),
            }),
            streams,
            observer: self.observer,
        };
        let estimators = Vec::from_iter(
            model
                .estimators()
                .iter()
                .copied()
                .filter(|&each| self.planned.uses(each)),
        );
        for &estimator in &estimators {
            let fit = self.estimate(estimation, estimator, &mut findings);
            let Some(fit) = findings.spare(Stage::Fit, fit)?.flatten() else {
                continue;
            };
            let is_main = model.prices_every_estimator() || estimators.last() == Some(&estimator);
            let lacks_returns = estimator == Estimator::Implied
                && model.discrete().is_some()
                && fit.history.is_none();
            if is_main && !lacks_returns {
                self.follow_up(&fit, &mut findings)?;
            } else {
                self.add_gauge(
                    &fit,
                    &fit.selection(None, false, self.observer)?,
                    &mut findings,
                )?;
            }
        }
        Ok(findings)
    }

    /// The fit by one estimator, whose own figures and warnings go into the findings.
    fn estimate(
        &self,
        estimation: Estimation,
        estimator: Estimator,
        findings: &mut Findings,
    ) -> Result<Option<Fit>> {
        match estimator {
            Estimator::Fixed => self.fit(estimation, estimator),
            Estimator::Bayes => self.sample(estimation, findings),
            Estimator::Mle => self.maximise(estimation, findings),
            Estimator::Indirect => self.match_indirectly(estimation, findings),
            Estimator::Implied => self.calibrate(estimation, findings),
        }
    }

    fn fit(&self, estimation: Estimation, estimator: Estimator) -> Result<Option<Fit>> {
        let sampling = match &self.planned.stored {
            Some(stored) if estimator == Estimator::Bayes => {
                Sampling::Reuse(&stored.as_ref().map_err(Clone::clone)?.draws)
            }
            _ => Sampling::Afresh(self.plan.sampler),
        };
        let fit = |sampling| estimation.fit(estimator, sampling, estimation.stream(estimator));
        match estimator {
            Estimator::Fixed => fit(sampling),
            Estimator::Bayes if self.planned.stored.is_some() => fit(sampling),
            Estimator::Bayes => self.stopwatch.time("sample", || fit(sampling)),
            _ => self.stopwatch.time(estimator.name(), || fit(sampling)),
        }
    }

    fn sample(&self, estimation: Estimation, findings: &mut Findings) -> Result<Option<Fit>> {
        let Some(fit) = self.fit(estimation, Estimator::Bayes)? else {
            return Ok(None);
        };
        let Some((model, draws)) = fit.model.discrete().zip(fit.draws()) else {
            return Ok(None);
        };
        let evidence = self
            .stopwatch
            .time("evidence", || self.evidence(&fit, findings))?;
        self.stopwatch.time("diagnose", || {
            let sampler = posterior::sampler_report(&fit);
            let parameters = draws.summary();
            let moments = model.moments();
            findings.warnings.extend(posterior::warnings(
                model.parameters(),
                draws,
                &parameters,
                sampler.as_ref(),
            ));
            findings.plot_data.marginals = posterior::marginals(model.parameters(), draws);
            findings.results.posterior = Some(Posterior {
                sampler,
                parameters,
                persistence: moments
                    .and_then(|moments| posterior::persistence(moments, &fit.points))
                    .unwrap_or(Summary::at(0.0)),
                leverage: moments.and_then(|moments| posterior::leverage(moments, &fit.points)),
                log_marginal_likelihood: evidence.own,
                tests: self.tests(&fit, &fit.points.mean()),
            });
        });
        findings.plot_data.draws = Some(draws.clone());
        findings.standing.log_marginal_likelihood = evidence.common;
        Ok(Some(fit))
    }

    fn evidence(&self, fit: &Fit, findings: &mut Findings) -> Result<Evidence> {
        let common = self.plan.common_conditioning();
        if let Estimate::Sampled(sampled) = &fit.estimate {
            return Evidence::of(fit, sampled, common, self.observer);
        }
        let stored = self
            .planned
            .stored
            .as_ref()
            .and_then(|stored| stored.as_ref().ok());
        let carried = stored.and_then(|stored| {
            Some(Evidence::carried(
                fit,
                stored.evidence?,
                stored.returns,
                common,
            ))
        });
        let evidence = carried.unwrap_or_default();
        findings.warnings.extend(evidence.warning());
        Ok(evidence)
    }

    fn maximise(&self, estimation: Estimation, findings: &mut Findings) -> Result<Option<Fit>> {
        let fit = self.fit(estimation, Estimator::Mle)?;
        let maximum = fit.as_ref().and_then(Fit::maximum);
        findings.warnings.extend(maximum::warnings(maximum));
        if let Some(fit) = &fit {
            let common = self.plan.common_conditioning();
            findings.standing.log_likelihood = self.stopwatch.time("mle", || {
                maximum::common_log_likelihood(fit, common, self.observer)
            })?;
        }
        Ok(fit)
    }

    fn match_indirectly(
        &self,
        estimation: Estimation,
        findings: &mut Findings,
    ) -> Result<Option<Fit>> {
        let Some((series, settings)) = self
            .plan
            .series
            .as_ref()
            .zip(estimation.model.indirect_settings())
        else {
            return Ok(None);
        };
        let kept = indirect_returns(settings, series);
        let returns = Vec::from_iter(kept.iter().map(|&index| series.returns[index]));
        let windows = settings
            .rolling
            .map_or(Vec::new(), |rolling| rolling.windows(returns.len()));
        let observer = &Guessed::begin(
            self.observer,
            "indirect inference",
            INDIRECT_STEPS * (1 + windows.len()),
        );
        let estimation = Estimation {
            history: Some(History::new(&returns, None)),
            observer,
            ..estimation
        };
        let fit = self
            .fit(estimation, Estimator::Indirect)?
            .ok_or_else(indirect::failure)?;
        if let Estimate::Indirect(estimates) = &fit.estimate {
            let place = |t: usize| {
                (
                    kept[t] + 1,
                    series
                        .dates
                        .as_ref()
                        .map(|dates| dates[kept[t]].to_string()),
                )
            };
            let figures = self.stopwatch.time("indirect", || {
                indirect::figures(&fit, estimates, &windows, &place, observer)
            })?;
            findings.warnings.extend(indirect::warnings(estimates));
            findings
                .warnings
                .extend(indirect::rolling_warning(&figures, windows.len()));
            findings.results.indirect = Some(figures);
        }
        Ok(Some(fit))
    }

    fn calibrate(&self, estimation: Estimation, findings: &mut Findings) -> Result<Option<Fit>> {
        let Some(panel) = self.plan.panel() else {
            return Ok(None);
        };
        let conditioning = estimation
            .model
            .discrete()
            .map_or(0, DiscreteModel::conditioning);
        let days = panel.pooled(panel.chains.len() - 1, usize::MAX, conditioning);
        let observer = &Guessed::begin(self.observer, "fitting quotes", IMPLIED_STEPS);
        let fit = self.fit(
            Estimation {
                quotes: Some((&days, panel.implied)),
                observer,
                ..estimation
            },
            Estimator::Implied,
        )?;
        if let Some(Fit {
            estimate: Estimate::Implied(figures),
            ..
        }) = &fit
        {
            findings.results.implied = Some(figures.clone());
        }
        findings
            .warnings
            .extend(implied::warnings(findings.results.implied.as_ref()));
        Ok(fit)
    }

    fn tests(&self, fit: &Fit, point: &[f64]) -> Option<SpecificationTests> {
        specification::after_fitting(
            &fit.data()?,
            point,
            self.plan.series.as_ref()?.dates.as_deref(),
        )
    }

    /// All that follows from a fit. A model's headline figures and curves are its first fit's.
    fn follow_up(&self, fit: &Fit, findings: &mut Findings) -> Result<()> {
        let Self {
            plan,
            stopwatch,
            observer,
            ..
        } = *self;
        let marginals = stopwatch.time("variance", || Marginals::of(fit, observer))?;
        let (degenerate, soundness) = fit.check_zeros();
        findings.results.degenerate |= degenerate.is_some();
        findings.warn(degenerate);

        let selection = (self.grid.is_some() || plan.quotes.is_some()).then(|| {
            soundness.clone()?;
            self.select(fit)
        });
        let selection = findings
            .spare(Stage::Price, selection.transpose())?
            .flatten();
        findings.warn(marginals.warning(fit, selection.as_ref()));
        findings.warn(selection.as_ref().and_then(Selection::warning));
        self.add_risk_premium(fit, findings)?;
        if let Some(selection) = &selection {
            let outcome = self
                .add_prices(fit, &marginals.p, selection, findings)
                .and_then(|()| self.add_gauge(fit, selection, findings));
            findings.spare(Stage::Price, outcome)?;
        }
        if let Some(settings) = &plan.forecast {
            let days = plan.coming_days(settings.horizons.last().copied().unwrap_or(1));
            let forecast = || {
                stopwatch.time("forecast", || {
                    forecasts::forecasts(fit, settings, &days, observer)
                })
            };
            let outcome = soundness.map_err(Into::into).and_then(|()| forecast());
            let rows = findings.spare(Stage::Forecast, outcome)?;
            findings
                .results
                .forecasts
                .extend(rows.into_iter().flatten());
        }
        if findings.results.marginal_variance.is_none() {
            stopwatch.time("curves", || self.add_headlines(fit, &marginals, findings));
            if let Some(settings) = plan.checks {
                stopwatch.time("checks", || {
                    let prices = self.price_sensitivity(fit, selection.as_ref(), findings)?;
                    model_checks::add(settings, fit, prices, findings, observer)
                })?;
            }
        }
        if let Some((maximum, data)) = fit.maximum().zip(fit.data()) {
            let tests = stopwatch.time("diagnose", || self.tests(fit, &maximum.point));
            findings.results.mle =
                Some(maximum::figures(&data, maximum, marginals.figures(), tests));
        }
        findings.reversions.extend(
            plan.implied
                .as_ref()
                .and_then(|_| Reversions::of(&self.planned.name, fit)),
        );
        Ok(())
    }

    /// The options' values alone, and their sensitivity, under a fit that was made elsewhere.
    pub fn value(&self, fit: &Fit) -> Result<(Findings, Vec<PriceSensitivity>)> {
        fit.check_zeros().1?;
        let mut findings = Findings::default();
        let selection = self.select(fit)?;
        findings.warn(selection.warning());
        let marginal = marginals::under(fit, Measure::P);
        self.add_prices(fit, &marginal, &selection, &mut findings)?;
        self.add_gauge(fit, &selection, &mut findings)?;
        let sensitivity = self.price_sensitivity(fit, Some(&selection), &mut findings)?;
        Ok((findings, sensitivity))
    }

    fn select(&self, fit: &Fit) -> Result<Selection> {
        let plan = self.plan;
        let has_paths =
            self.planned.methods.contains(&PricingMethod::Paths) || plan.quotes.is_some();
        self.stopwatch.time("price", || {
            fit.selection(plan.priced_draws(), has_paths, self.observer)
        })
    }

    /// Empty unless `[checks]` asks for it, and the model's own predictive prices have been found.
    fn price_sensitivity(
        &self,
        fit: &Fit,
        selection: Option<&Selection>,
        findings: &mut Findings,
    ) -> Result<Vec<PriceSensitivity>> {
        let is_asked = self.plan.checks.is_some_and(|checks| checks.sensitivity);
        let priced = selection
            .zip(self.grid)
            .filter(|_| findings.valued.is_some());
        let Some((selection, grid)) = priced.filter(|_| is_asked) else {
            return Ok(Vec::new());
        };
        let rows = sensitivity::of_prices(fit, selection, grid, self.observer)?;
        findings.warn(sensitivity::price_warning(&rows));
        Ok(rows)
    }

    fn add_prices(
        &self,
        fit: &Fit,
        marginal: &MarginalDraws,
        selection: &Selection,
        findings: &mut Findings,
    ) -> Result<()> {
        let plan = self.plan;
        let Some((settings, grid)) = plan.pricing.as_ref().zip(self.grid) else {
            return Ok(());
        };
        let request = PriceRequest {
            grid,
            market: &plan.market,
            methods: &self.planned.methods,
            monte_carlo: MonteCarlo::asked(settings, &plan.market, fit.is_posterior()),
            selection,
            marginal,
            historical_sd: plan.series.as_ref().map(|series| series.summary.sd),
            mean_rates: self.mean_rates,
            is_future: plan.carry.is_future,
        };
        let Priced {
            valued,
            term_structure,
            warnings,
        } = self
            .stopwatch
            .time("price", || price(fit, &request, self.observer))?;
        for (prices, densities) in valued.iter().map(|valued| valued.rows(&settings.types)) {
            findings.results.prices.extend(prices);
            findings.plot_data.densities.extend(densities);
        }
        // Where several fits are priced, each would repeat the last one's warnings in other figures.
        if fit.model.prices_every_estimator() {
            findings.warn(warnings);
        } else {
            findings.warnings.extend(warnings);
            findings.warnings.dedup();
        }
        if findings.results.marginal_variance.is_none() {
            let is_predictive = |valued: &Valued| {
                matches!(
                    valued.method,
                    PricingMethod::Paths | PricingMethod::ClosedForm
                )
            };
            findings.valued = valued.into_iter().find(is_predictive);
            findings.results.term_structure = term_structure;
        }
        Ok(())
    }

    /// The gauges stand in the order of the fits, but for that of the implied one, which is last.
    fn add_gauge(&self, fit: &Fit, selection: &Selection, findings: &mut Findings) -> Result<()> {
        let Some(panel) = self.plan.panel() else {
            return Ok(());
        };
        let gauges = &mut findings.results.gauge;
        gauges.push(self.stopwatch.time("gauge", || {
            gauge::gauge(fit, selection, panel, self.observer)
        })?);
        gauges.sort_by_key(|gauge| gauge.estimator == Estimator::Implied);
        Ok(())
    }

    fn add_risk_premium(&self, fit: &Fit, findings: &mut Findings) -> Result<()> {
        let is_wanted =
            self.planned.uses(Estimator::Implied) && fit.model.has_risk_premium(fit.estimator());
        let Some(panel) = self.plan.panel().filter(|_| is_wanted) else {
            return Ok(());
        };
        let premium = self.stopwatch.time("implied", || {
            implied::risk_premium(fit, panel, self.observer)
        })?;
        findings.warn(premium.as_ref().and_then(implied::premium_warning));
        findings.results.risk_premium = premium;
        Ok(())
    }

    fn add_headlines(&self, fit: &Fit, marginals: &Marginals, findings: &mut Findings) {
        let Findings {
            results, plot_data, ..
        } = findings;
        let mut horizons = [vec![1], self.grid.map(Grid::steps).unwrap_or_default()].concat();
        horizons.dedup();
        let point = fit.points.point(0);
        results.moments = horizons
            .into_iter()
            .filter_map(|days| fit.model.return_moments(&point, days))
            .collect();
        results.marginal_variance = Some(marginals.figures());
        plot_data.volatility = curves::variances(fit, MAX_PLOTTED_DAYS)
            .map(|band| band.map(|h| self.plan.market.volatility(h)));
        plot_data.news_impact = curves::news_impact(fit);
        plot_data.variance_densities = marginals.densities();
    }
}
