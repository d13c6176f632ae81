//! The returns and the regressors that a model takes from its data.

use ndarray::ArrayView2;

use crate::data::Series;
use crate::family::indirect_returns;
use crate::model::{
    Enters, History, ModelSpec, Outlook, OwnedHistory, RegressorMoments, SpecError, VarianceKind,
    VarianceSpec,
};

/// The most regressors, and the longest lag: that of a mean.
const MAX_REGRESSORS: usize = 20;
const MAX_LAG: usize = 60;
/// A regressor whose mean is this many standard deviations from zero cannot be told from a constant.
const MAX_OFFSET: f64 = 1000.0;
/// A future value that is this many from the mean is in other units.
const MAX_SURPRISE: f64 = 100.0;

/// The history that a model is fitted to, and its spec with the moments of its regressors.
///
/// The `columns` have a row for each return, with the values at its close. Rows for earlier closes may come first.
pub(crate) fn prepare(
    spec: &ModelSpec,
    series: &Series,
    columns: ArrayView2<f64>,
) -> Result<(ModelSpec, OwnedHistory), SpecError> {
    check_columns(spec, columns.ncols())?;
    let mut spec = spec.clone();
    if let VarianceSpec::Heston(settings) = spec.variance {
        let kept = indirect_returns(settings.indirect, series);
        let returns = Vec::from_iter(kept.into_iter().map(|index| series.returns[index]));
        return Ok((spec, History::new(&returns, None).into()));
    }
    let count = series.returns.len();
    let mut entering = Vec::new();
    let mut outlooks = Vec::new();
    for place in 0..spec.regressors.len() {
        let mut values = columns.column(spec.regressors[place].column).to_vec();
        check_values(&spec, place, &values)?;
        if spec.measure() == Some(place) {
            values.iter_mut().for_each(|x| *x = libm::log(*x));
        }
        let regressor = &mut spec.regressors[place];
        regressor.moments = RegressorMoments::of(&values);
        let before = values.len() - count;
        values.extend(&regressor.future);
        if regressor.lag == 0 && regressor.future.is_empty() {
            values.push(regressor.moments.next(values[values.len() - 1]));
        }
        let mut lagged = lagged(&values, before, regressor.lag);
        outlooks.push(Outlook {
            values: lagged.split_off(count + 1),
            holds: !regressor.future.is_empty(),
        });
        entering.push(lagged);
    }
    if spec.regressors.is_empty() {
        let own = columns.columns().into_iter();
        entering.extend(own.map(|column| lagged(&column.to_vec(), column.len() - count, 1)));
    }
    if outlooks
        .iter()
        .all(|outlook| *outlook == Outlook::default())
    {
        outlooks.clear();
    }
    let rows = (0..=count).flat_map(|t| entering.iter().map(move |column| column[t]));
    let history = OwnedHistory {
        regressors: rows.collect(),
        outlooks,
        ..History::of(series).into()
    };
    Ok((spec, history))
}

/// The value that enters each return in turn, as far as the `values` go. So many of those come `before`
/// the first return's own. Where the lag reaches back before them, their first stands in.
fn lagged(values: &[f64], before: usize, lag: usize) -> Vec<f64> {
    let places = (before..values.len() + lag).map(|place| place.saturating_sub(lag));
    places.map(|place| values[place]).collect()
}

fn check_columns(spec: &ModelSpec, given: usize) -> Result<(), SpecError> {
    let refuse = |cause: String, cure: &str| Err(SpecError::new("regressors", cause, cure));
    if spec.regressors.len() > MAX_REGRESSORS {
        let cause = format!("the number of regressors is {}", spec.regressors.len());
        return refuse(cause, &format!("give at most {MAX_REGRESSORS}"));
    }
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
    refuse(
        cause,
        "give `Data::regressors` a column for each that it takes",
    )
}

/// Refuses the regressor at this `place` if it, or its `values`, cannot serve.
fn check_values(spec: &ModelSpec, place: usize, values: &[f64]) -> Result<(), SpecError> {
    let regressor = &spec.regressors[place];
    let refuse = |fault: &str, cure: &str| {
        let cause = format!("regressor {} {fault}", regressor.column + 1);
        Err(SpecError::new(
            format!("regressors.{}", place + 1),
            cause,
            cure,
        ))
    };
    if regressor.lag > MAX_LAG {
        let fault = format!("has a `lag` of {}", regressor.lag);
        return refuse(&fault, &format!("give one from 0 to {MAX_LAG}"));
    }
    let RegressorMoments { mean, sd, .. } = RegressorMoments::of(values);
    if !(1e-30..=1e30).contains(&sd) || mean.abs() > MAX_OFFSET * sd {
        return refuse(
            "is constant, or nearly so, or of no workable size",
            "rescale it about its mean, or remove it",
        );
    }
    let is_near = |x: &&f64| (*x - mean).abs() <= MAX_SURPRISE * sd;
    if let Some(x) = regressor.future.iter().find(|x| !is_near(x)) {
        let fault = format!(
            "has a `future` of {x}, over {MAX_SURPRISE} standard deviations from its mean of {mean:.4}"
        );
        return refuse(&fault, "give values in the units of its column");
    }
    let mut all = values.iter().chain(&regressor.future);
    if spec.measure() == Some(place) {
        if !regressor.future.is_empty() {
            return refuse(
                "is a realized measure, which the model simulates",
                "remove its `future`",
            );
        }
        if all.any(|&x| x <= 0.0) {
            let cure = "give a realized variance or volatility, which is above zero on every day";
            return refuse("is zero or negative at times, and has no logarithm", cure);
        }
    } else if regressor.enters == Enters::Variance
        && !spec.is(VarianceKind::is_logarithmic)
        && all.any(|&x| x < 0.0)
    {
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
