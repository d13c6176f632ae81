//! What models and estimators need of their data and of their uses.

use crate::data::{ReturnKind, Series};
use crate::inference::Estimator;
use crate::model::{
    DiscreteModel, ErrorDistribution, IndirectSettings, Role, Shocks, SpecError, Status,
    VarianceKind,
};
use crate::pricing::PricingMethod;

/// The fewest returns for indirect inference, whose auxiliary model has five parameters.
const MIN_RETURNS: usize = 100;
/// The longest simulated series, which is held in memory for eight points at once.
const MAX_SERIES: u64 = 5_000_000;
/// The most Euler steps behind one trial of the parameters: about a quarter of a minute.
const MAX_STEPS: u64 = 1_000_000_000;
/// The most windows of indirect estimates: one a day for twenty years.
const MAX_WINDOWS: usize = 5000;

/// What is to be done with a model.
pub(crate) struct Uses<'a> {
    pub series: Option<&'a Series>,
    pub estimators: &'a [Estimator],
    pub methods: &'a [PricingMethod],
    /// Whether there are quotes or contracts, which are valued under Q whatever the methods.
    pub has_other_options: bool,
    /// The trading days to the last expiry that is priced or quoted; 0 if there is none.
    pub last_expiry: usize,
}

/// Refuses returns that are too few for a model, or lack the dates that it needs.
pub(super) fn check_data(model: &DiscreteModel, series: Option<&Series>) -> Result<(), SpecError> {
    if model.spec().calendar {
        let refuse = |why| {
            let cause = format!(
                "the calendar effect needs daily data with weekends or holidays, and {why}"
            );
            Err(SpecError::new(
                "calendar",
                cause,
                "remove `calendar`, or give such data",
            ))
        };
        match series.and_then(|series| series.calendar_days.as_deref()) {
            None => return refuse("there are no dates"),
            Some(spans) if spans.contains(&0) => return refuse("some returns lie within one day"),
            Some(_) if series.and_then(Series::usual_span) > Some(1) => {
                return refuse("the returns are not daily");
            }
            Some(spans)
                if spans
                    .iter()
                    .skip(model.conditioning())
                    .all(|&days| days == 1) =>
            {
                return refuse("every return spans one day");
            }
            Some(_) => {}
        }
    }
    let Some(series) = series else { return Ok(()) };
    if model.spec().kind() == Some(VarianceKind::Realized) && model.spec().measure().is_none() {
        let cause = "a Realized GARCH needs a realized measure of the variance";
        let cure = "give its column as the first regressor that enters the variance";
        return Err(SpecError::new("variance", cause, cure));
    }
    let lags = model.conditioning();
    let free = model.parameters().free().count();
    let needed = model.min_returns();
    if series.returns.len() < needed {
        let cause = format!(
            "{free} free parameters and an AR lag of {lags} need {needed} returns, and there are {}",
            series.returns.len()
        );
        return Err(SpecError::new(
            "",
            cause,
            "give a longer history, or a smaller model",
        ));
    }
    Ok(())
}

/// Refuses log returns whose errors leave no E[exp(y)], and so no price.
pub(crate) fn check_tails(model: &DiscreteModel) -> Result<(), SpecError> {
    let parameters = model.parameters();
    let is_too_fat = match model.errors() {
        _ if model.context().returns != ReturnKind::Log => false,
        _ if model.spec().shocks == Shocks::Empirical => false,
        ErrorDistribution::Normal | ErrorDistribution::Empirical(_) => false,
        ErrorDistribution::StudentT { .. } | ErrorDistribution::SkewT { .. } => true,
        ErrorDistribution::Ged { .. } => {
            parameters
                .with_role(Role::Shape)
                .any(|shape| match &shape.status {
                    Status::Fixed(shape) => *shape <= 1.0,
                    Status::Free(prior) => prior.support().upper <= 1.0,
                    Status::Implied => false,
                })
        }
        ErrorDistribution::Own(own) if own.has_exponential_moments(&parameters.guess()) => false,
        ErrorDistribution::Own(_) => {
            let cause = "log returns have prices only if their errors have a finite `log_mgf`";
            return Err(SpecError::new(
                "errors",
                cause,
                "give one, or use simple returns",
            ));
        }
    };
    if is_too_fat {
        return Err(SpecError::new(
            "errors",
            "log returns with student-t or skew-t errors, or GED errors of shape 1 or less, give an infinite expected price",
            "set `returns = \"simple\"` in [data], choose thinner tails or another method, or price no options",
        ));
    }
    Ok(())
}

/// The indices of the returns that indirect inference uses.
pub(crate) fn indirect_returns(settings: IndirectSettings, series: &Series) -> Vec<usize> {
    let spans = series
        .calendar_days
        .as_deref()
        .filter(|_| settings.drop_first);
    let is_kept = |&index: &usize| {
        // Given returns begin with a day's first, whatever span is put down to it.
        spans.is_none_or(|spans| {
            spans[index] == 0 && (index > 0 || series.summary.last_price.is_some())
        })
    };
    (0..series.returns.len()).filter(is_kept).collect()
}

/// Refuses settings of indirect inference that these returns cannot serve.
pub(super) fn check_indirect(settings: IndirectSettings, series: &Series) -> Result<(), SpecError> {
    let IndirectSettings {
        substeps,
        replications,
        length,
        drop_first,
        rolling,
    } = settings;
    if drop_first
        && !series
            .calendar_days
            .as_ref()
            .is_some_and(|spans| spans.contains(&0))
    {
        let cause = "`drop_first` needs several dated returns a day, and these are not such";
        return Err(SpecError::new(
            "indirect.drop_first",
            cause,
            "remove it, or give intraday data",
        ));
    }
    let count = indirect_returns(settings, series).len();
    if count < MIN_RETURNS {
        let cause =
            format!("indirect inference needs {MIN_RETURNS} returns, and there are {count}");
        return Err(SpecError::new(
            "",
            cause,
            "give a longer history, or fix the parameters",
        ));
    }
    let periods = count as u64 * length as u64;
    if periods > MAX_SERIES {
        let cause = format!("returns × length is {periods}, above the limit of {MAX_SERIES}");
        return Err(SpecError::new(
            "indirect.length",
            cause,
            "lower `length`, and raise `replications`",
        ));
    }
    let steps = periods * substeps as u64 * replications as u64;
    if steps > MAX_STEPS {
        let cause = format!(
            "returns × length × substeps × replications is {steps}, above the limit of {MAX_STEPS}"
        );
        return Err(SpecError::new("indirect", cause, "lower one of them"));
    }
    match rolling.map(|rolling| rolling.windows(count).len()) {
        Some(0) => {
            let cause = format!("the window is longer than the {count} returns");
            Err(SpecError::new("indirect.window", cause, "shorten it"))
        }
        Some(windows) if windows > MAX_WINDOWS => {
            let cause = format!("{windows} windows exceed the limit of {MAX_WINDOWS}");
            Err(SpecError::new("indirect.step", cause, "raise `step`"))
        }
        _ => Ok(()),
    }
}
