//! The figures and warnings of indirect estimates, on the whole sample and on rolling windows.

use std::ops::Range;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::Fit;
use crate::error::{InputError, Result};
use crate::inference::IndirectFit;
use crate::model::Symbol;
use crate::progress::Observer;
use crate::results::{AuxiliaryParameter, Indirect, IndirectParameter, IndirectWindow};
use crate::warning::Warning;

/// Why there are no estimates.
pub(crate) fn failure() -> InputError {
    InputError::new(
        "the auxiliary NGARCH model has no fit",
        "check that the returns vary, and that fixed values are annual decimals",
    )
}

/// The figures of a fit's `estimates`, and of its model's on each of the `windows` of its returns.
/// `place` gives a return's number in the data, from 1, and its date.
pub(crate) fn figures(
    fit: &Fit,
    estimates: &IndirectFit,
    windows: &[Range<usize>],
    place: &(dyn Fn(usize) -> (usize, Option<String>) + Sync),
    observer: &dyn Observer,
) -> Result<Indirect> {
    let returns = fit.history().map_or(&[][..], |history| history.returns);
    let roll = |window: &Range<usize>| {
        let own = fit.model.estimate_indirectly(
            &returns[window.clone()],
            fit.streams.of("indirect"),
            observer,
        )?;
        let (end, date) = place(window.end - 1);
        Ok(own.and_then(|own| {
            let moments = fit.model.return_moments(&own.point.point(), 1)?;
            Some(IndirectWindow {
                end,
                date,
                matched: own.is_matched(),
                parameters: parameters(&own),
                moments,
            })
        }))
    };
    let rolling: Vec<_> = windows.par_iter().map(roll).collect::<Result<_>>()?;
    let auxiliary = estimates
        .auxiliary
        .iter()
        .map(|&(ref name, data, simulated)| (name.clone(), AuxiliaryParameter { data, simulated }));
    Ok(Indirect {
        matched: estimates.is_matched(),
        distance: estimates.distance,
        observations: returns.len(),
        parameters: parameters(estimates),
        auxiliary: auxiliary.collect(),
        rolling: rolling.into_iter().flatten().collect(),
    })
}

pub(super) fn parameters(fit: &IndirectFit) -> IndexMap<String, IndirectParameter> {
    let each = fit.estimates.iter().map(|estimate| {
        let figures = IndirectParameter {
            estimate: estimate.value,
            se: estimate.standard_error,
            on_bound: estimate.on_bound,
        };
        (estimate.symbol.name().into(), figures)
    });
    each.collect()
}

pub(crate) fn warnings(estimates: &IndirectFit) -> Vec<Warning> {
    let unmatched = (!estimates.is_matched()).then(|| {
        let message = format!(
            "no Heston parameters were found that reproduce the NGARCH estimates on these returns: the nearest are {:.1} standard errors away, so the estimates and their errors are only a guide; free any fixed parameter, or try a longer history or a larger `length`",
            estimates.distance.sqrt()
        );
        Warning::new("indirect-unmatched", message)
    });
    let vague = estimates.estimates.iter().filter(|estimate| {
        let scale = match estimate.symbol {
            Symbol::Mu | Symbol::V0 => f64::INFINITY,
            Symbol::Rho => 1.0,
            _ => estimate.value,
        };
        estimate.standard_error.is_none_or(|se| se > scale)
    });
    let vague: Vec<&str> = vague.map(|estimate| estimate.symbol.name()).collect();
    let unidentified = (!vague.is_empty()).then(|| {
        let message = format!(
            "the returns do not settle {}: the estimate is on a bound, or its standard error is missing or very large; fix a parameter, or give a longer history",
            vague.join(", ")
        );
        Warning::new("indirect-unidentified", message)
    });
    unmatched.into_iter().chain(unidentified).collect()
}

/// Says so if some of so many `windows` have no matched estimates.
pub(crate) fn rolling_warning(figures: &Indirect, windows: usize) -> Option<Warning> {
    let missed = windows
        - figures
            .rolling
            .iter()
            .filter(|window| window.matched)
            .count();
    (missed > 0).then(|| {
        let message = format!(
            "in {missed} of the {windows} rolling windows the NGARCH estimates could not be matched; try a longer `window`"
        );
        Warning::new("rolling-unmatched", message)
    })
}
