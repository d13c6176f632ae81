//! Heynen, Kemna and Vorst's test, at each draw of each model that has their relation.

use jiff::civil::Date;
use rayon::prelude::*;

use crate::fit::Fit;
use crate::market::{ImpliedSeries, Reversion};
use crate::model::{Measure, VarianceKind};
use crate::numerics::Stream;
use crate::pricing::Market;
use crate::results::{
    CurveBand, Dynamics, Estimator, Relation, Summary, TermStructureTest, TestSummary,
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

/// What a fit says of how the variance reverts.
pub(crate) struct Reversions {
    name: String,
    estimator: Estimator,
    /// One for each draw; `None` where it has no long-run variance.
    draws: Vec<Option<Reversion>>,
}

impl Reversions {
    /// `None` unless the model obeys one of the paper's equations, and its parameters are physical ones.
    pub fn of(name: &str, fit: &Fit) -> Option<Self> {
        let model = fit
            .model
            .discrete()
            .filter(|_| fit.estimator() != Estimator::Implied)?;
        let moments = model.moments()?;
        let dynamics = match (model.spec().kind()?, model.spec().order()) {
            (VarianceKind::Garch | VarianceKind::Gjr, (1, 1)) => Dynamics::Garch,
            (VarianceKind::Egarch, (1, 1)) => Dynamics::Egarch,
            _ => return None,
        };
        let reversion = |point: &[f64]| {
            let is_stationary = moments.is_stationary(point, Measure::P);
            let long_run =
                is_stationary.then(|| moments.marginal_variance(point, Measure::P))??;
            let persistence = moments.persistence(point, Measure::P);
            (long_run > 1e-100).then_some(Reversion {
                dynamics,
                persistence,
                long_run,
            })
        };
        Some(Self {
            name: name.into(),
            estimator: fit.estimator(),
            draws: fit.points.spaced(DRAWS).map(reversion),
        })
    }
}

/// Tests the mean-reverting model, and then each of the `fits`.
pub(crate) fn test_term_structure<'a>(
    implied: &ImpliedSeries,
    fits: impl Iterator<Item = &'a Reversions>,
    market: &Market,
    seed: u64,
    warnings: &mut Vec<Warning>,
) -> (TermStructureTest, TermStructureTestPlotData) {
    let stream = Stream::new(seed).named("mean-reverting");
    let (estimator, draws) = match implied.mean_reverting {
        Some(fixed) => (Estimator::Fixed, vec![Some(fixed)]),
        None => (Estimator::Bayes, implied.autoregressions(DRAWS, stream)),
    };
    let mean_reverting = Reversions {
        name: "mean-reverting".into(),
        estimator,
        draws,
    };
    let mut candidates = vec![&mean_reverting];
    candidates.extend(fits.collect::<Vec<_>>());
    let mut relations = Vec::new();
    let mut residuals = Vec::new();
    for candidate in candidates {
        let draws: Vec<Reversion> = candidate.draws.iter().flatten().copied().collect();
        match relation(implied, candidate, &draws, market).zip(residual_band(implied, &draws)) {
            Some((relation, band)) => {
                relations.push(relation);
                residuals.push(band);
            }
            None => warnings.push(no_long_run(candidate)),
        }
    }
    let ImpliedSeries {
        dates,
        days: [short_days, long_days],
        lags,
        ..
    } = implied.clone();
    let first = dates[0];
    let last = dates[dates.len() - 1];
    let observations = dates.len();
    let [short, long] = [&implied.short, &implied.long]
        .map(|variances| variances.iter().map(|&h| market.volatility(h)).collect());
    (
        TermStructureTest {
            observations,
            first,
            last,
            short_days,
            long_days,
            lags,
            relations,
        },
        TermStructureTestPlotData {
            dates,
            short,
            long,
            residuals,
        },
    )
}

fn relation(
    implied: &ImpliedSeries,
    candidate: &Reversions,
    draws: &[Reversion],
    market: &Market,
) -> Option<Relation> {
    let over_draws = |figure: &dyn Fn(&Reversion) -> f64| {
        Summary::of(&mut draws.iter().map(figure).collect::<Vec<_>>())
    };
    let first = draws.first()?;
    let persistence = over_draws(&|draw| draw.persistence)?;
    // The residuals' autocorrelation does not depend on the long-run variance.
    let typical = Reversion {
        persistence: persistence.q50,
        ..*first
    };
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
    let (mut means, tests): (Vec<f64>, Vec<[Option<Test>; 3]>) = draws.par_iter().map(test).unzip();
    let [t_value, newey_west_t_value, ljung_box] =
        [0, 1, 2].map(|index| summarise(tests.iter().filter_map(|tests| tests[index])));
    Some(Relation {
        model: candidate.name.clone(),
        dynamics: first.dynamics,
        estimator: candidate.estimator,
        stationary_probability: draws.len() as f64 / candidate.draws.len() as f64,
        persistence,
        long_run_vol: over_draws(&|draw| market.volatility(draw.long_run))?,
        slope: over_draws(&|draw| implied.slope(draw))?,
        mean: Summary::of(&mut means)?,
        t_value,
        newey_west_t_value,
        newey_west_lags,
        ljung_box,
    })
}

fn summarise(tests: impl Iterator<Item = Test>) -> Option<TestSummary> {
    let (mut statistics, mut p_values): (Vec<f64>, Vec<f64>) =
        tests.map(|test| (test.statistic, test.p_value)).unzip();
    let statistic = Summary::of(&mut statistics)?;
    Some(TestSummary {
        statistic,
        p_value: stats::median(&mut p_values),
    })
}

fn residual_band(implied: &ImpliedSeries, draws: &[Reversion]) -> Option<CurveBand> {
    // An odd stride takes both sides of mirrored draws.
    let spaced = draws.iter().step_by(draws.len().div_ceil(BAND_DRAWS) | 1);
    let residuals: Vec<Vec<f64>> = spaced.map(|draw| implied.residuals(draw)).collect();
    let rows = (0..implied.dates.len()).map(|row| row as f64).collect();
    CurveBand::of(rows, |row| residuals.iter().map(|all| all[row]).collect())
}

fn no_long_run(candidate: &Reversions) -> Warning {
    let message = format!(
        "the term-structure test leaves out the \"{}\" parameters, which have no long-run variance; it needs a persistence below 1, and for EGARCH thin tails",
        candidate.estimator.name()
    );
    Warning::new("untested-term-structure", message).about(&candidate.name)
}
