//! The returns and the regressors that a model takes from its data.

use super::Data;
use super::limits::check_within;
use crate::error::{InputError, Result};
use crate::family::indirect_returns;
use crate::model::{
    Enters, History, ModelSpec, OwnedHistory, RegressorMoments, RegressorSpec, VarianceKind,
    VarianceSpec,
};

/// The most regressors, and the longest lag: that of a mean.
const MAX_REGRESSORS: usize = 20;
const MAX_LAG: usize = 60;
/// A regressor whose mean is this many standard deviations from zero cannot be told from a constant.
const MAX_OFFSET: f64 = 1000.0;

/// The history that a model is fitted to, and its spec with the moments of its regressors.
pub(super) fn prepare(spec: &ModelSpec, data: &Data) -> Result<(ModelSpec, OwnedHistory)> {
    check_columns(spec, data)?;
    let mut spec = spec.clone();
    let series = &data.series;
    if let VarianceSpec::Heston(settings) = spec.variance {
        let kept = indirect_returns(settings.indirect, series);
        let returns = Vec::from_iter(kept.into_iter().map(|index| series.returns[index]));
        return Ok((spec, History::new(&returns, None).into()));
    }
    let mut columns = Vec::new();
    for index in 0..spec.regressors.len() {
        let regressor = spec.regressors[index];
        let values = data.regressors.column(regressor.column).to_vec();
        let moments = RegressorMoments::of(&values);
        check_values(&spec, regressor, &values, moments)?;
        spec.regressors[index].moments = moments;
        let tomorrow = moments.next(values[values.len() - 1]);
        columns.push(lagged(
            &[&values[..], &[tomorrow]].concat(),
            regressor.lag,
            series.returns.len(),
        ));
    }
    if spec.regressors.is_empty() {
        for column in data.regressors.columns() {
            let values = Vec::from_iter(column.iter().copied().chain([0.0]));
            columns.push(lagged(&values, 1, series.returns.len()));
        }
    }
    let rows = (0..=series.returns.len()).flat_map(|t| columns.iter().map(move |column| column[t]));
    let history = OwnedHistory {
        regressors: rows.collect(),
        ..History::of(series).into()
    };
    Ok((spec, history))
}

/// The value that enters each of so many `returns` and the next, from `values` that end with that
/// next one's own. Where the lag reaches back before them, their first stands in.
fn lagged(values: &[f64], lag: usize, returns: usize) -> Vec<f64> {
    let before = values.len() - (returns + 1);
    (0..=returns)
        .map(|t| values[(before + t).saturating_sub(lag)])
        .collect()
}

fn check_columns(spec: &ModelSpec, data: &Data) -> Result<()> {
    check_within(
        "the number of regressors",
        spec.regressors.len(),
        0..=MAX_REGRESSORS,
    )?;
    let given = data.regressors.ncols();
    let (wanted, is_served) = match &spec.variance {
        VarianceSpec::Own(own) if spec.regressors.is_empty() => {
            (own.regressors, own.regressors == given)
        }
        _ => {
            let places = spec
                .regressors
                .iter()
                .map(|each| each.column.saturating_add(1));
            let wanted = places.max().unwrap_or(0);
            (wanted, wanted <= given && (wanted > 0 || given == 0))
        }
    };
    if is_served {
        return Ok(());
    }
    let cause = format!("the model takes {wanted} regressors, and the data have {given}");
    let cure = "give `Data::regressors` a column for each that it takes";
    Err(InputError::new(cause, cure).into())
}

fn check_values(
    spec: &ModelSpec,
    regressor: RegressorSpec,
    values: &[f64],
    moments: RegressorMoments,
) -> Result<()> {
    check_within("lag", regressor.lag, 0..=MAX_LAG)?;
    let refuse = |fault: &str, cure: &str| {
        let cause = format!("regressor {} {fault}", regressor.column + 1);
        Err(InputError::new(cause, cure).into())
    };
    if !(1e-30..=1e30).contains(&moments.sd) || moments.mean.abs() > MAX_OFFSET * moments.sd {
        return refuse(
            "is constant, or nearly so, or of no workable size",
            "rescale it about its mean, or remove it",
        );
    }
    let is_logarithmic =
        spec.is(|kind| matches!(kind, VarianceKind::Egarch | VarianceKind::Iegarch));
    if regressor.enters == Enters::Variance && !is_logarithmic && values.iter().any(|&x| x < 0.0) {
        return refuse(
            "is negative at times, and could make the variance so",
            "give its square or its size, or use \"egarch\"",
        );
    }
    let twins = spec.regressors.iter().filter(|other| {
        (other.column, other.enters, other.lag)
            == (regressor.column, regressor.enters, regressor.lag)
    });
    if twins.count() > 1 {
        return refuse("enters one equation twice at one lag", "list it once");
    }
    Ok(())
}
