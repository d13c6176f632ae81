//! How much a posterior's parameters and prices owe to the prior, by power scaling.

use indexmap::IndexMap;
use rayon::prelude::*;

use super::Fit;
use crate::error::Result;
use crate::numerics::Packs;
use crate::pricing::{CommonShocks, Grid, Selection};
use crate::progress::{Observer, tick};
use crate::results::{Diagnosis, PriceSensitivity, Sensitivity};
use crate::stats::Ranked;
use crate::warning::Warning;

/// The threshold of Kallioinen et al. (2023). A normal posterior reaches it if the prior moves its
/// mean by about 0.3 standard deviations.
const LARGE: f64 = 0.05;
/// The draws that are priced one by one, on the same antithetic pairs, and so many at a time.
const PRICED_DRAWS: usize = 1024;
const PAIRS: usize = 2048;
const BLOCK: usize = 128;

/// The log prior and the log-likelihood at some draws.
struct Logs {
    prior: Vec<f64>,
    likelihood: Vec<f64>,
}

impl Logs {
    /// `None` unless the fit is a posterior, with a positive density at each of these points.
    fn at(fit: &Fit, points: &Packs, observer: &dyn Observer) -> Result<Option<Self>> {
        let Some(data) = fit.data().filter(|_| fit.draws().is_some()) else {
            return Ok(None);
        };
        let prior = points.map(|point| data.model.parameters().log_prior(point));
        let likelihood = data.par_log_likelihoods(points, observer)?;
        let is_finite = prior.iter().chain(&likelihood).all(|log| log.is_finite());
        Ok(is_finite.then_some(Self { prior, likelihood }))
    }

    fn sensitivity(&self, values: &[f64]) -> Sensitivity {
        let ranked = Ranked::new(values);
        let prior = ranked.sensitivity(&self.prior);
        let likelihood = ranked.sensitivity(&self.likelihood);
        let diagnosis = match likelihood >= LARGE {
            true => Diagnosis::Conflict,
            false => Diagnosis::StrongPrior,
        };
        Sensitivity {
            prior,
            likelihood,
            shift: ranked.shift(&self.prior),
            diagnosis: (prior >= LARGE).then_some(diagnosis),
            decisive: is_decisive(&ranked, &self.prior),
        }
    }
}

/// The sensitivity of each estimated parameter; none at a single point.
pub(crate) fn of_parameters(
    fit: &Fit,
    observer: &dyn Observer,
) -> Result<IndexMap<String, Sensitivity>> {
    let Some((draws, logs)) = fit.draws().zip(Logs::at(fit, &fit.points, observer)?) else {
        return Ok(IndexMap::new());
    };
    let each = |name: &String| Some((name.clone(), logs.sensitivity(draws.values(name)?)));
    let rows: Vec<_> = draws.names().par_iter().filter_map(each).collect();
    Ok(rows.into_iter().collect())
}

/// The sensitivity of each contract's value by paths; none at a single point.
///
/// Every draw runs on the same shocks, so that the values differ by the parameters and hardly by noise.
pub(crate) fn of_prices(
    fit: &Fit,
    selection: &Selection,
    grid: &Grid,
    observer: &dyn Observer,
) -> Result<Vec<PriceSensitivity>> {
    let scenarios = fit.priced(selection, observer)?.spaced(PRICED_DRAWS);
    let Some(logs) = Logs::at(fit, &scenarios.points, observer)? else {
        return Ok(Vec::new());
    };
    let shocks = CommonShocks {
        model: &*fit.model,
        grid,
        stream: fit.streams.of("sensitivity"),
    };
    observer.begin("sensitivity of prices", scenarios.len() as u64);
    let mut time_values = Vec::new();
    for block in Vec::from_iter(0..scenarios.len()).chunks(BLOCK) {
        let by_draw = shocks.time_values(&scenarios.select(block), 1, PAIRS);
        time_values.extend(by_draw.into_iter().flatten());
        tick(observer, block.len())?;
    }
    let rows = grid.contracts.par_iter().enumerate();
    let rows = rows.filter_map(|(index, contract)| {
        let values = Vec::from_iter(time_values.iter().map(|row| row[index] * contract.unit()));
        values
            .iter()
            .all(|value| value.is_finite())
            .then(|| PriceSensitivity {
                maturity: contract.expiry.steps,
                expiry: contract.expiry.date.map(|date| date.to_string()),
                strike: contract.strike,
                sensitivity: logs.sensitivity(&values),
            })
    });
    Ok(rows.collect())
}

/// Whether the prior decides a quantity: it moves it by a standard deviation, or gives half of its precision.
fn is_decisive(ranked: &Ranked, log_priors: &[f64]) -> bool {
    ranked.sensitivity(log_priors) >= LARGE
        && (ranked.shift(log_priors).abs() >= ranked.sd()
            || ranked.precision_share(log_priors) >= 0.5)
}

/// The warning of [`of_parameters`], which is spared the likelihoods.
pub(super) fn quick_warning(fit: &Fit) -> Option<Warning> {
    let parameters = fit.model.discrete()?.parameters();
    let draws = fit.draws()?;
    let log_priors = fit.points.map(|point| parameters.log_prior(point));
    let is_decided = |name: &&String| {
        let values = draws.values(name).unwrap_or_default();
        is_decisive(&Ranked::new(values), &log_priors)
    };
    warning_of(draws.names().par_iter().filter(is_decided).collect())
}

pub(crate) fn parameter_warning(rows: &IndexMap<String, Sensitivity>) -> Option<Warning> {
    let decided = rows.iter().filter(|(_, row)| row.decisive);
    warning_of(decided.map(|(name, _)| name).collect())
}

fn warning_of(decided: Vec<&String>) -> Option<Warning> {
    let names = Vec::from_iter(decided.into_iter().map(String::as_str));
    let message = format!(
        "the prior decides {}: it moves the mean by a standard deviation or more, or gives over half of the precision, and forecasts and prices follow; check that the priors are meant, or give more returns",
        names.join(", ")
    );
    (!names.is_empty()).then(|| Warning::new("prior-sensitive", message))
}

pub(crate) fn price_warning(rows: &[PriceSensitivity]) -> Option<Warning> {
    let decided = || rows.iter().filter(|row| row.sensitivity.decisive);
    let worst = decided().max_by(|a, b| a.sensitivity.prior.total_cmp(&b.sensitivity.prior))?;
    let message = format!(
        "the prior decides {} of {} prices, most at the maturity {} and the strike {:.4}, where it adds about {:+.3e}; check that the priors are meant, or give more returns",
        decided().count(),
        rows.len(),
        worst.maturity,
        worst.strike,
        worst.sensitivity.shift,
    );
    Some(Warning::new("prior-sensitive-prices", message))
}
