//! What a config asks of each of a model's fits: prices, forecasts, checks and curves.

use super::ModelStudy;
use crate::error::{Error, Result};
use crate::evaluation::Reversions;
use crate::family::MarginalDraws;
use crate::fit::contracts::ContractRequest;
use crate::fit::marginals::{self, Marginals};
use crate::fit::prices::{PriceRequest, Priced, price};
use crate::fit::{Fit, curves, fans, forecasts, gauge, implied, maximum, residuals, sensitivity};
use crate::inference::Estimator;
use crate::model::Measure;
use crate::pricing::{Grid, MonteCarlo, PricingMethod, PricingSettings, Selection};
use crate::results::PriceSensitivity;
use crate::study::findings::{Findings, Stage};
use crate::study::model_checks;
use crate::warning::Warning;

/// The most returns whose volatility is kept for the plot and its file.
const MAX_PLOTTED_DAYS: usize = 20_000;

impl ModelStudy<'_> {
    /// All that follows from a fit. A model's headline figures and curves are its first fit's.
    pub(super) fn follow_up(&self, fit: &Fit, findings: &mut Findings) -> Result<()> {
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

        let priced = fit.for_pricing();
        let selection = (self.grid.is_some() || plan.quotes.is_some()).then(|| {
            soundness.clone()?;
            self.select(priced)
        });
        let selection = findings
            .spare(Stage::Price, selection.transpose())?
            .flatten();
        findings.warn(marginals.warning(fit, selection.as_ref()));
        findings.warn(selection.as_ref().and_then(Selection::warning));
        self.add_risk_premium(fit, findings)?;
        if let Some(selection) = &selection {
            let outcome = self
                .add_prices(priced, &marginals.p, selection, findings)
                .and_then(|()| self.add_contracts(priced, selection, findings))
                .and_then(|()| self.add_gauge(priced, selection, findings));
            findings.spare(Stage::Price, outcome)?;
        }
        if let Some(settings) = &plan.forecast {
            let days = plan.coming_days(settings.horizons.last().copied().unwrap_or(1));
            let forecast = || {
                stopwatch.time("forecast", || {
                    forecasts::forecasts(fit, settings, &days, observer)
                })
            };
            let outcome = soundness
                .clone()
                .map_err(Into::into)
                .and_then(|()| forecast());
            if let Some(mut rows) = findings.spare(Stage::Forecast, outcome)? {
                findings.warn(forecasts::drop_runaways(fit, &mut rows, days[0], observer)?);
                findings.results.forecasts.extend(rows);
            }
        }
        if !findings.has_headlines() {
            stopwatch.time("curves", || self.add_headlines(fit, &marginals, findings));
            if soundness.is_ok() {
                stopwatch.time("curves", || self.add_near_future(fit, findings))?;
            }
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
        self.add_contracts(fit, &selection, &mut findings)?;
        self.add_gauge(fit, &selection, &mut findings)?;
        let sensitivity = self.price_sensitivity(fit, Some(&selection), &mut findings)?;
        Ok((findings, sensitivity))
    }

    fn select(&self, fit: &Fit) -> Result<Selection> {
        let plan = self.plan;
        let has_paths = self
            .planned
            .methods
            .iter()
            .any(|method| method.steps_under_q())
            || plan.quotes.is_some()
            || !plan.contracts.is_empty();
        self.stopwatch.time("price", || {
            fit.selection(plan.priced_draws(), has_paths, self.observer)
        })
    }

    /// A joint fit has fewer draws than the sampler gives, and so more paths for each.
    fn monte_carlo(&self, settings: &PricingSettings, fit: &Fit) -> MonteCarlo {
        let mut asked = MonteCarlo::asked(settings, &self.plan.market, fit.is_posterior());
        if fit.is_posterior() && fit.estimator() == Estimator::Joint {
            let sampler = &self.plan.sampler;
            asked.paths *= (sampler.chains * sampler.draws).div_ceil(fit.points.len());
        }
        asked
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
            monte_carlo: self.monte_carlo(settings, fit),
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
        if !findings.has_headlines() {
            findings.valued = (valued.into_iter()).find(|valued| valued.method.is_predictive());
            findings.results.term_structure = term_structure;
        }
        Ok(())
    }

    fn add_contracts(
        &self,
        fit: &Fit,
        selection: &Selection,
        findings: &mut Findings,
    ) -> Result<()> {
        let plan = self.plan;
        let Some(settings) = plan.pricing.as_ref().filter(|_| !plan.contracts.is_empty()) else {
            return Ok(());
        };
        let listed = settings.methods.iter().flatten();
        let is_first = findings.results.contracts.is_empty();
        let request = ContractRequest {
            fit,
            scenarios: &fit.priced(selection, self.observer)?,
            draws: selection.draws,
            market: &plan.market,
            monte_carlo: self.monte_carlo(settings, fit),
            is_by_paths: listed
                .filter(|method| method.is_predictive())
                .eq([&PricingMethod::Paths]),
            with_boundaries: is_first,
            observer: self.observer,
        };
        for (place, (terms, closes)) in (1..).zip(plan.contracts()) {
            let priced = self
                .stopwatch
                .time("contracts", || request.price(terms, &closes))?;
            findings.results.contracts.push(priced.price);
            findings
                .plot_data
                .boundaries
                .extend(is_first.then_some(priced.boundaries));
            for Warning { code, message } in priced.warnings {
                let message = format!("contract {place}: {message}");
                if findings
                    .warnings
                    .iter()
                    .all(|known| known.code != code || !known.message.starts_with("contract "))
                {
                    findings.warnings.push(Warning { code, message });
                }
            }
        }
        Ok(())
    }

    /// The gauges stand in the order of the fits, but for that of the implied one, which is last.
    pub(super) fn add_gauge(
        &self,
        fit: &Fit,
        selection: &Selection,
        findings: &mut Findings,
    ) -> Result<()> {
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

    pub(super) fn add_risk_premium(&self, fit: &Fit, findings: &mut Findings) -> Result<()> {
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
        plot_data.regimes = curves::regimes(fit, MAX_PLOTTED_DAYS);
        plot_data.news_impact = curves::news_impact(fit);
        plot_data.variance_densities = marginals.densities();
        plot_data.residuals = fit
            .data()
            .and_then(|data| residuals::residuals(&data, &fit.points.mean()));
    }

    /// The next period and the fans. The config did not ask for them, so a fit that has none is no failure.
    fn add_near_future(&self, fit: &Fit, findings: &mut Findings) -> Result<()> {
        if fit.history.is_none() {
            return Ok(());
        }
        let scenarios = match fit.physical(self.observer) {
            Err(Error::Input(_)) => return Ok(()),
            other => other?,
        };
        let market = &self.plan.market;
        let days = self.plan.coming_days(fans::length(market));
        findings.results.next_period = forecasts::next_period(fit, &scenarios, days[0], market);
        findings.plot_data.fans = Some(fans::fans(fit, &scenarios, &days, market));
        Ok(())
    }
}
