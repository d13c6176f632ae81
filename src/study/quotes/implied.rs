//! The "implied" estimator's stages and figures.

use rayon::prelude::*;

use super::PlannedQuotes;
use super::plan::{has_return_on, history};
use super::valuer::Valuer;
use crate::error::Result;
use crate::market::{Calibrated, Chain, GarchCalibration, GarchFit, HestonCalibration, QuotedDay};
use crate::model::{Heston, HestonSpec, Measure, Model};
use crate::numerics::{Packs, Stream};
use crate::pricing::HestonProcess;
use crate::progress::{Guessed, Observer, Silenced, tick};
use crate::results::{DailyPremium, Estimator, Implied, ImpliedParameter, RiskPremium};
use crate::stats::{bootstrap_t, mean, median, sign_test, zero_mean};
use crate::study::Plan;
use crate::study::findings::Findings;
use crate::study::model_study::{Fit, ModelStudy};
use crate::warning::Warning;

/// Of a fit, over all its starts. Only the progress that is shown depends on it.
const USUAL_STEPS: usize = 60;

impl PlannedQuotes {
    /// The days that are fitted together, up to the one of this index, each with `window` returns.
    /// The earlier ones need their day's return, and more before it than the model conditions on.
    pub(super) fn pooled<'a>(
        &'a self,
        plan: &'a Plan,
        model: &Model,
        last: usize,
        window: usize,
    ) -> Vec<QuotedDay<'a>> {
        let series = plan.series.as_ref();
        let day = |chain: &'a Chain| QuotedDay {
            chain,
            history: series.map(|series| history(series, chain.date, window)),
        };
        let is_linked = |day: &QuotedDay| {
            series.is_some_and(|series| has_return_on(series, day.chain.date))
                && day.history.is_some_and(|past| past.returns.len() > model.conditioning())
        };
        let earlier = &self.chains[(last + 1).saturating_sub(self.implied.days)..last];
        earlier.iter().map(day).filter(is_linked).chain([day(&self.chains[last])]).collect()
    }

    pub(super) fn fit_garch(
        &self,
        plan: &Plan,
        model: &Model,
        days: &[QuotedDay],
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<GarchFit>> {
        let (errors, paths) = (self.implied.errors, self.implied.paths);
        GarchCalibration { model, days, errors, paths, stream, observer }
            .fit(plan.market.days_per_year)
    }

    pub(super) fn heston_calibration<'a>(
        &self,
        process: &'a HestonProcess,
        spec: &'a HestonSpec,
        chain: &'a Chain,
        observer: &'a dyn Observer,
    ) -> HestonCalibration<'a> {
        HestonCalibration { process, spec, chain, errors: self.implied.errors, observer }
    }

    /// The five-parameter calibration to the last day.
    pub(in crate::study) fn fit_heston(
        &self,
        process: &HestonProcess,
        spec: &HestonSpec,
        observer: &dyn Observer,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<(Heston, Implied)>> {
        let observer = &Guessed::begin(observer, "fitting quotes", USUAL_STEPS);
        let fit = self.heston_calibration(process, spec, self.last(), observer).dynamics()?;
        let held = Vec::from_iter(spec.get("lambda").is_none().then(|| "lambda".into()));
        let fit =
            fit.map(|(point, fit)| (point, Implied { held, ..self.figures(&fit, &[self.last()]) }));
        warnings.extend(doubts(fit.as_ref().map(|(_, figures)| figures)));
        Ok(fit)
    }

    /// Each day's variance and premium, with the other parameters as the process has them.
    pub(in crate::study) fn risk_premium(
        &self,
        process: &HestonProcess,
        spec: &HestonSpec,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<RiskPremium>> {
        observer.begin("risk premium", self.chains.len() as u64);
        let day = |chain: &Chain| {
            let fit = self
                .heston_calibration(process, spec, chain, &Silenced(observer))
                .variance_and_premium()?;
            tick(observer, 1)?;
            Ok(fit.map(|(Heston { v0, lambda, .. }, fit)| DailyPremium {
                date: chain.date,
                v0,
                lambda,
                on_bound: fit.on_bound.contains(&true),
            }))
        };
        let days: Vec<_> = self.chains.par_iter().map(day).collect::<Result<_>>()?;
        let days: Vec<DailyPremium> = days.into_iter().flatten().collect();
        let lambdas: Vec<f64> = days.iter().map(|day| day.lambda).collect();
        let (bootstrap_test, bootstrap_interval) = bootstrap_t(&lambdas, &mut stream.rng()).unzip();
        Ok((!days.is_empty()).then(|| RiskPremium {
            days,
            mean: mean(&lambdas),
            median: median(&mut lambdas.clone()),
            t_test: zero_mean(&lambdas, 0),
            sign_test: sign_test(&lambdas),
            bootstrap_test,
            bootstrap_interval,
        }))
    }

    fn figures(&self, fit: &Calibrated, days: &[&Chain]) -> Implied {
        let quotes = days.iter().flat_map(|chain| &chain.quotes).zip(&fit.time_values);
        let squares: Vec<f64> =
            quotes.map(|(q, &value)| (q.price(value) - q.mid()).powi(2)).collect();
        let parameter = |(k, name): (usize, &String)| {
            let (estimate, se, on_bound) =
                (fit.estimates[k], fit.standard_errors[k], fit.on_bound[k]);
            (name.clone(), ImpliedParameter { estimate, se, on_bound })
        };
        Implied {
            errors: self.implied.errors,
            days: days.len(),
            quotes: squares.len(),
            converged: fit.converged,
            price_rmse: mean(&squares).sqrt(),
            parameters: fit.names.iter().enumerate().map(parameter).collect(),
            correlations: fit.correlations.clone(),
            held: Vec::new(),
            persistence: None,
        }
    }
}

fn doubts(fit: Option<&Implied>) -> Vec<Warning> {
    let Some(fit) = fit else {
        let message = "there is no fit to the quotes: no parameter that they can tell is free, there are fewer quotes than such parameters, or no start gives prices; widen the filters in [quotes], or check the fixed values";
        return vec![Warning::new("implied-failed", message)];
    };
    let unsettled = (!fit.converged).then(|| {
        let message = "the fit to the quotes was still improving where the search ended; fix a parameter, or give more expiries";
        Warning::new("implied-not-converged", message)
    });
    let lacking = fit.parameters.iter().filter(|(_, parameter)| parameter.se.is_none());
    let names: Vec<&str> = lacking.map(|(name, _)| name.as_str()).collect();
    let unknown = (!names.is_empty()).then(|| {
        let message = format!(
            "the quotes leave {} on a bound or undetermined, without a standard error; the prices stand, and more expiries or days may settle it",
            names.join(", ")
        );
        Warning::new("implied-unidentified", message)
    });
    unsettled.into_iter().chain(unknown).collect()
}

impl ModelStudy<'_> {
    pub(in crate::study) fn study_implied(
        &self,
        quotes: &PlannedQuotes,
        findings: &mut Findings,
    ) -> Result<()> {
        let (model, last) = (&self.planned.model, quotes.chains.len() - 1);
        let observer = &Guessed::begin(self.observer, "fitting quotes", USUAL_STEPS);
        let days = quotes.pooled(self.plan, model, last, usize::MAX);
        let fit = self.clock.time("implied", || {
            quotes.fit_garch(self.plan, model, &days, self.stream("implied"), observer)
        })?;
        let chains: Vec<&Chain> = days.iter().map(|day| day.chain).collect();
        let figures = fit.as_ref().map(|fit| Implied {
            held: fit.held.clone(),
            persistence: Some(model.persistence(&fit.point, Measure::Q)),
            ..quotes.figures(&fit.calibrated, &chains)
        });
        findings.warnings.extend(doubts(figures.as_ref()));
        findings.results.implied = figures;
        let Some(GarchFit { point, first_variance, .. }) = fit else { return Ok(()) };
        if self.sample.is_some() {
            let fit = Fit { estimator: Estimator::Implied, points: Packs::repeat(&point, 1) };
            return self.follow_up(&fit, findings).map(drop);
        }
        let day = quotes.last().grid.days[0];
        let valuer =
            Valuer::Garch(model, model.stated_scenario(&point, None, first_variance, None, day));
        self.add_gauge(quotes, &valuer, Estimator::Implied, findings)
    }

    pub(in crate::study) fn add_gauge(
        &self,
        quotes: &PlannedQuotes,
        valuer: &Valuer,
        estimator: Estimator,
        findings: &mut Findings,
    ) -> Result<()> {
        let gauge = || quotes.gauge(valuer, estimator, self.stream("gauge"), self.observer);
        findings.results.gauge.push(self.clock.time("gauge", gauge)?);
        Ok(())
    }
}
