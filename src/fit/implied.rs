//! The figures and warnings of fits to quotes.

use rayon::prelude::*;

use super::Fit;
use crate::error::Result;
use crate::family::ReturnModel;
use crate::market::{Calibration, Chain, Panel, QuoteErrors, QuotedDay};
use crate::model::{DiscreteModel, Measure};
use crate::progress::{Observer, Silenced, tick};
use crate::results::{DailyPremium, Implied, ImpliedParameter, RiskPremium};
use crate::stats::{bootstrap_t, mean, median, sign_test, zero_mean};
use crate::warning::Warning;

/// The figures of a calibration to the last of these days.
pub(super) fn figures(
    model: &dyn ReturnModel,
    calibration: &Calibration,
    days: &[QuotedDay],
    errors: QuoteErrors,
) -> Implied {
    let fit = &calibration.calibrated;
    let days = &days[days.len() - calibration.days..];
    let moments = model.discrete().and_then(DiscreteModel::moments);
    let quotes = days
        .iter()
        .flat_map(|day| &day.chain.quotes)
        .zip(&fit.time_values);
    let squares: Vec<f64> = quotes
        .map(|(q, &value)| (q.price(value) - q.mid()).powi(2))
        .collect();
    let parameter = |(k, name): (usize, &String)| {
        let figures = ImpliedParameter {
            estimate: fit.estimates[k],
            se: fit.standard_errors[k],
            on_bound: fit.on_bound[k],
        };
        (name.clone(), figures)
    };
    Implied {
        errors,
        days: days.len(),
        quotes: squares.len(),
        converged: fit.converged,
        price_rmse: mean(&squares).sqrt(),
        parameters: fit.names.iter().enumerate().map(parameter).collect(),
        correlations: fit.correlations.clone(),
        held: calibration.held.clone(),
        persistence: moments.map(|moments| moments.persistence(&calibration.point, Measure::Q)),
    }
}

/// The warnings of a fit to quotes, or of a search that found none.
pub(crate) fn warnings(fit: Option<&Implied>) -> Vec<Warning> {
    let Some(fit) = fit else {
        let message = "there is no fit to the quotes: no parameter that they can tell is free, there are fewer quotes than such parameters, or no start gives prices; widen the filters in [quotes], or check the fixed values";
        return vec![Warning::new("implied-failed", message)];
    };
    let unsettled = (!fit.converged).then(|| {
        let message = "the fit to the quotes was still improving where the search ended; fix a parameter, or give more expiries";
        Warning::new("implied-not-converged", message)
    });
    let lacking = fit
        .parameters
        .iter()
        .filter(|(_, parameter)| parameter.se.is_none());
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

/// Each day's variance and risk premium, with the other parameters as the fit has them.
pub(crate) fn risk_premium(
    fit: &Fit,
    panel: Panel,
    observer: &dyn Observer,
) -> Result<Option<RiskPremium>> {
    observer.begin("risk premium", panel.chains.len() as u64);
    let point = fit.points.point(0);
    let day = |chain: &Chain| {
        let marked = fit
            .model
            .mark(&point, chain, panel.implied.errors, &Silenced(observer))?;
        tick(observer, 1)?;
        Ok(marked.map(|(_, premium)| premium))
    };
    let days: Vec<_> = panel.chains.par_iter().map(day).collect::<Result<_>>()?;
    let days: Vec<DailyPremium> = days.into_iter().flatten().collect();
    let lambdas: Vec<f64> = days.iter().map(|day| day.lambda).collect();
    let (bootstrap_test, bootstrap_interval) =
        bootstrap_t(&lambdas, &mut fit.streams.of("risk premium").rng()).unzip();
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

/// Says so if some days' variance or premium is on a bound of its search.
pub(crate) fn premium_warning(premium: &RiskPremium) -> Option<Warning> {
    let count = premium.days.iter().filter(|day| day.on_bound).count();
    let message = format!(
        "on {count} days the variance or the risk premium is on a bound of its search, which the tests of the premium take at face value; give longer expiries"
    );
    (count > 0).then(|| Warning::new("premium-on-bound", message))
}
