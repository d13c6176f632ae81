//! Runs a plan: each model through its stages, and then the models against each other.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use super::findings::Findings;
use super::heston::{HestonStudy, PlannedHeston};
use super::model_study::ModelStudy;
use super::{Outcome, Plan, PlannedModel, specification};
use crate::error::Result;
use crate::progress::Observer;
use crate::results::Results;
use crate::store::RESULTS_FORMAT;

impl Plan {
    pub fn run(&self, observer: &dyn Observer) -> Result<Outcome> {
        let (clock, grid) = (Clock::default(), self.grid());
        let mut warnings = self.warnings.clone();
        let short_rate = self.short_rate.as_ref().map(|planned| {
            clock
                .time("short rate", || self.study_short_rate(planned, grid.as_ref(), &mut warnings))
        });
        let (short_rate, short_rate_exhibits) = short_rate.unzip();
        let study = |planned: &PlannedModel| {
            let observer = Labelled { observer, model: &planned.name };
            ModelStudy::new(self, planned, grid.as_ref(), &clock, &observer).run()
        };
        let findings: Vec<Findings> = self.models.iter().map(study).collect::<Result<_>>()?;
        let study_heston = |planned: &PlannedHeston| {
            let observer = &Labelled { observer, model: &planned.name };
            HestonStudy { plan: self, planned, observer }.run(grid.as_ref(), &clock)
        };
        let hestons: Vec<Findings> =
            self.hestons.iter().map(study_heston).collect::<Result<_>>()?;
        // With nothing to show for any model, the first one's failure is the study's.
        let mut all = findings.iter().chain(&hestons);
        if all.clone().all(Findings::is_void)
            && let Some(failure) = all.find_map(|findings| findings.failure.clone())
        {
            return Err(failure.into());
        }
        let (comparison, averaged_densities) = self.compare(&findings, &mut warnings).unzip();
        let (mut models, mut plot_data) = (Vec::new(), Vec::new());
        for findings in findings {
            warnings.extend(findings.warnings.into_iter().map(|w| w.about(&findings.results.name)));
            models.push(findings.results);
            plot_data.push(findings.plot_data);
        }
        let test = self.implied.as_ref().map(|implied| {
            let test = || self.test_term_structure(implied, (&models, &plot_data), &mut warnings);
            clock.time("term structure test", test)
        });
        let (term_structure_test, test_exhibits) = test.unzip();
        for (planned, findings) in self.hestons.iter().zip(hestons) {
            warnings.extend(findings.warnings.into_iter().map(|w| w.about(&planned.name)));
            models.insert(planned.index, findings.results);
            plot_data.insert(planned.index, findings.plot_data);
        }
        let backtest = self
            .quotes
            .as_ref()
            .and_then(|quotes| quotes.window)
            .map(|_| clock.time("backtest", || self.backtest(observer, &mut warnings)));
        let (backtest, backtest_tests, backtest_prices) = match backtest.transpose()?.flatten() {
            Some(done) => (Some(done.scores), Some(done.tests), done.prices),
            None => (None, None, Vec::new()),
        };
        let series = self.series.as_ref();
        let rolling = self.rolling.as_ref().zip(series).map(|subject| {
            clock.time("rolling", || self.roll(subject, &mut plot_data, &mut warnings, observer))
        });
        let rolling = rolling.transpose()?;
        let results = Results {
            format: RESULTS_FORMAT,
            data: series.map(|series| series.summary.clone()),
            quotes: self.quotes.as_ref().map(|quotes| quotes.summary.clone()),
            tests: series
                .map(|series| clock.time("diagnose", || specification::before_fitting(series))),
            market: self.market.clone(),
            warnings,
            models,
            comparison,
            rolling,
            short_rate,
            term_structure_test,
            backtest,
            backtest_tests,
        };
        Ok(Outcome {
            results,
            returns: series.map(|series| series.returns.clone()).unwrap_or_default(),
            dates: series.and_then(|series| series.dates.clone()),
            plot_data,
            averaged_densities: averaged_densities.unwrap_or_default(),
            short_rate: short_rate_exhibits,
            term_structure_test: test_exhibits,
            backtest_prices,
            seconds: clock.0.into_inner().unwrap_or_else(PoisonError::into_inner),
        })
    }
}

/// Adds up the wall time of each stage, over all models.
#[derive(Default)]
pub(super) struct Clock(Mutex<Vec<(&'static str, f64)>>);

impl Clock {
    pub fn time<T>(&self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let (start, outcome) = (Instant::now(), work());
        let (seconds, mut stages) =
            (start.elapsed().as_secs_f64(), self.0.lock().unwrap_or_else(PoisonError::into_inner));
        match stages.iter_mut().find(|(known, _)| *known == stage) {
            Some((_, total)) => *total += seconds,
            None => stages.push((stage, seconds)),
        }
        outcome
    }
}

/// Puts a model's name before each stage's label.
pub(super) struct Labelled<'a> {
    pub observer: &'a dyn Observer,
    pub model: &'a str,
}

impl Observer for Labelled<'_> {
    fn begin(&self, label: &str, total: u64) {
        self.observer.begin(&format!("{}: {label}", self.model), total);
    }

    fn advance(&self, units: u64) {
        self.observer.advance(units);
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}
