//! Heynen, Kemna and Vorst's test, at each draw of each model that has their relation.

use jiff::civil::Date;
use rayon::prelude::*;

use super::{CurveBand, ModelPlotData, Plan, PlannedModel};
use crate::market::{ImpliedSeries, Reversion};
use crate::model::{Measure, Model, VarianceKind};
use crate::numerics::{Packs, Stream};
use crate::results::{
    Dynamics, Estimator, ModelResults, Relation, Summary, TermStructureTest, TestSummary,
};
use crate::stats::{self, Correlogram, Test};
use crate::warning::Warning;

/// The most draws of a model that are tested, and that a band is drawn from.
const DRAWS: usize = 2000;
const BAND_DRAWS: usize = 200;

/// The curves behind the test's plots.
#[derive(Debug, Clone)]
pub(crate) struct TermStructureTestPlotData {
    pub dates: Vec<Date>,
    /// The short and the long implied volatility, as annual decimals.
    pub short: Vec<f64>,
    pub long: Vec<f64>,
    /// One for each relation: its residuals against the index of the date.
    pub residuals: Vec<CurveBand>,
}

/// A model's parameters, with `None` for each draw that has no long-run variance.
struct Candidate<'a> {
    name: &'a str,
    estimator: Estimator,
    draws: Vec<Option<Reversion>>,
}

impl Plan {
    pub(super) fn test_term_structure(
        &self,
        implied: &ImpliedSeries,
        (models, plot_data): (&[ModelResults], &[ModelPlotData]),
        warnings: &mut Vec<Warning>,
    ) -> (TermStructureTest, TermStructureTestPlotData) {
        let stream = Stream::new(self.seed).named("mean-reverting");
        let (estimator, draws) = match implied.mean_reverting {
            Some(fixed) => (Estimator::Fixed, vec![Some(fixed)]),
            None => (Estimator::Bayes, implied.autoregressions(DRAWS, stream)),
        };
        let mut candidates = vec![Candidate { name: "mean-reverting", estimator, draws }];
        for ((planned, results), plot_data) in self.models.iter().zip(models).zip(plot_data) {
            candidates.extend(candidates_of(planned, results, plot_data));
        }
        let (mut relations, mut residuals) = (Vec::new(), Vec::new());
        for candidate in &candidates {
            let draws: Vec<Reversion> = candidate.draws.iter().flatten().copied().collect();
            match self.relation(implied, candidate, &draws).zip(residual_band(implied, &draws)) {
                Some((relation, band)) => {
                    relations.push(relation);
                    residuals.push(band);
                }
                None => warnings.push(no_long_run(candidate)),
            }
        }
        let ImpliedSeries { dates, days: [short_days, long_days], lags, .. } = implied.clone();
        let (first, last) = (dates[0], dates[dates.len() - 1]);
        let observations = dates.len();
        let [short, long] = [&implied.short, &implied.long]
            .map(|variances| variances.iter().map(|&h| self.market.volatility(h)).collect());
        (
            TermStructureTest { observations, first, last, short_days, long_days, lags, relations },
            TermStructureTestPlotData { dates, short, long, residuals },
        )
    }

    fn relation(
        &self,
        implied: &ImpliedSeries,
        candidate: &Candidate,
        draws: &[Reversion],
    ) -> Option<Relation> {
        let over_draws = |figure: &dyn Fn(&Reversion) -> f64| {
            Summary::of(&mut draws.iter().map(figure).collect::<Vec<_>>())
        };
        let (first, persistence) = (draws.first()?, over_draws(&|draw| draw.persistence)?);
        // The residuals' autocorrelation does not depend on the long-run variance.
        let typical = Reversion { persistence: persistence.q50, ..*first };
        let newey_west_lags = (implied.newey_west_lags)
            .unwrap_or_else(|| stats::newey_west_lags(&implied.residuals(&typical)));
        let test = |draw| {
            let residuals = implied.residuals(draw);
            let tests = [
                stats::zero_mean(&residuals, 0),
                stats::zero_mean(&residuals, newey_west_lags),
                Correlogram::new(&residuals, implied.lags).ljung_box(implied.lags, 0),
            ];
            (stats::mean(&residuals), tests)
        };
        let (mut means, tests): (Vec<f64>, Vec<[Option<Test>; 3]>) =
            draws.par_iter().map(test).unzip();
        let [t_value, newey_west_t_value, ljung_box] =
            [0, 1, 2].map(|index| summarise(tests.iter().filter_map(|tests| tests[index])));
        Some(Relation {
            model: candidate.name.into(),
            dynamics: first.dynamics,
            estimator: candidate.estimator,
            stationary_probability: draws.len() as f64 / candidate.draws.len() as f64,
            persistence,
            long_run_vol: over_draws(&|draw| self.market.volatility(draw.long_run))?,
            slope: over_draws(&|draw| implied.slope(draw))?,
            mean: Summary::of(&mut means)?,
            t_value,
            newey_west_t_value,
            newey_west_lags,
            ljung_box,
        })
    }
}

/// The equation that a model obeys, if it obeys one.
fn dynamics(model: &Model) -> Option<Dynamics> {
    match (model.spec().variance, model.spec().order()) {
        (VarianceKind::Garch | VarianceKind::Gjr, (1, 1)) => Some(Dynamics::Garch),
        (VarianceKind::Egarch, (1, 1)) => Some(Dynamics::Egarch),
        _ => None,
    }
}

/// One for each of a model's estimators.
fn candidates_of<'a>(
    PlannedModel { name, model, .. }: &'a PlannedModel,
    results: &ModelResults,
    plot_data: &ModelPlotData,
) -> Vec<Candidate<'a>> {
    let Some(dynamics) = dynamics(model) else { return Vec::new() };
    let maximum = results.mle.as_ref().map(|mle| {
        let mut point = model.guess();
        for (parameter, _) in model.free_parameters() {
            point[parameter.slot.index()] = mle.parameters[&parameter.name].estimate;
        }
        point
    });
    let fits = [
        (Estimator::Fixed, model.fixed_point().map(|point| Packs::repeat(&point, 1))),
        (Estimator::Bayes, plot_data.draws.as_ref().map(|draws| model.points(draws).spaced(DRAWS))),
        (Estimator::Mle, maximum.map(|point| Packs::repeat(&point, 1))),
    ];
    let reversion = |point: &[f64]| {
        let is_stationary = model.is_stationary(point, Measure::P);
        let long_run = is_stationary.then(|| model.marginal_variance(point, Measure::P))??;
        let persistence = model.persistence(point, Measure::P);
        (long_run > 1e-100).then_some(Reversion { dynamics, persistence, long_run })
    };
    let candidate = |(estimator, points): (_, Option<Packs>)| {
        Some(Candidate { name, estimator, draws: points?.map(reversion) })
    };
    fits.into_iter().filter_map(candidate).collect()
}

fn summarise(tests: impl Iterator<Item = Test>) -> Option<TestSummary> {
    let (mut statistics, mut p_values): (Vec<f64>, Vec<f64>) =
        tests.map(|test| (test.statistic, test.p_value)).unzip();
    let statistic = Summary::of(&mut statistics)?;
    Some(TestSummary { statistic, p_value: stats::median(&mut p_values) })
}

fn residual_band(implied: &ImpliedSeries, draws: &[Reversion]) -> Option<CurveBand> {
    // An odd stride takes both sides of mirrored draws.
    let spaced = draws.iter().step_by(draws.len().div_ceil(BAND_DRAWS) | 1);
    let residuals: Vec<Vec<f64>> = spaced.map(|draw| implied.residuals(draw)).collect();
    let rows = (0..implied.dates.len()).map(|row| row as f64).collect();
    CurveBand::of(rows, |row| residuals.iter().map(|all| all[row]).collect())
}

fn no_long_run(candidate: &Candidate) -> Warning {
    let message = format!(
        "the term-structure test leaves out the \"{}\" parameters, which have no long-run variance; it needs a persistence below 1, and for EGARCH thin tails",
        candidate.estimator.name()
    );
    Warning::new("untested-term-structure", message).about(candidate.name)
}
