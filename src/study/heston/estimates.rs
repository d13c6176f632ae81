//! Heston's indirect estimates, on the whole sample and on rolling windows.

use std::ops::Range;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::HestonStudy;
use crate::data::Series;
use crate::error::{InputError, Result};
use crate::inference::IndirectFit;
use crate::model::Heston;
use crate::progress::Guessed;
use crate::results::{AuxiliaryParameter, Indirect, IndirectParameter, IndirectWindow};
use crate::warning::Warning;

/// Of one search. Only the progress that is shown depends on it.
const USUAL_STEPS: usize = 8;

impl HestonStudy<'_> {
    pub(super) fn estimate(
        &self,
        series: &Series,
        warnings: &mut Vec<Warning>,
    ) -> Result<(Heston, Indirect)> {
        let (setup, observer) = (&self.planned.setup, self.observer);
        let kept = self.planned.kept_returns(series);
        let returns: Vec<f64> = kept.iter().map(|&index| series.returns[index]).collect();
        let windows = setup.indirect.rolling.map(|rolling| rolling.windows(returns.len()));
        let windows = windows.unwrap_or_default();
        let observer =
            &Guessed::begin(observer, "indirect inference", USUAL_STEPS * (1 + windows.len()));
        let inference = self.planned.inference(self.plan, self.stream("indirect"), observer);
        let estimate = |returns| inference.estimate(returns);
        let fit = estimate(&returns)?.ok_or_else(|| {
            InputError::new(
                "the auxiliary NGARCH model has no fit",
                "check that the returns vary, and that fixed values are annual decimals",
            )
        })?;

        let roll = |window: &Range<usize>| {
            let last = kept[window.end - 1];
            Ok(estimate(&returns[window.clone()])?.map(|fit| IndirectWindow {
                end: last + 1,
                date: series.dates.as_ref().map(|dates| dates[last].to_string()),
                matched: fit.is_matched(),
                parameters: parameters(&fit),
                moments: self.moments(&fit.point, 1),
            }))
        };
        let rolling: Vec<_> = windows.par_iter().map(roll).collect::<Result<_>>()?;
        let auxiliary = fit.auxiliary.iter().map(|&(ref name, data, simulated)| {
            (name.clone(), AuxiliaryParameter { data, simulated })
        });
        let figures = Indirect {
            matched: fit.is_matched(),
            distance: fit.distance,
            observations: returns.len(),
            parameters: parameters(&fit),
            auxiliary: auxiliary.collect(),
            rolling: rolling.into_iter().flatten().collect(),
        };
        warnings.extend(doubts(&figures, windows.len()));
        Ok((fit.point, figures))
    }
}

fn parameters(fit: &IndirectFit) -> IndexMap<String, IndirectParameter> {
    let each = fit.estimates.iter().map(|estimate| {
        let (se, on_bound) = (estimate.standard_error, estimate.on_bound);
        (estimate.name.into(), IndirectParameter { estimate: estimate.value, se, on_bound })
    });
    each.collect()
}

fn doubts(figures: &Indirect, windows: usize) -> impl Iterator<Item = Warning> {
    let unmatched = (!figures.matched).then(|| {
        let message = format!(
            "no Heston parameters were found that reproduce the NGARCH estimates on these returns: the nearest are {:.1} standard errors away, so the estimates and their errors are only a guide; free any fixed parameter, or try a longer history or a larger `length`",
            figures.distance.sqrt()
        );
        Warning::new("indirect-unmatched", message)
    });
    let is_vague = |name: &str, parameter: &IndirectParameter| {
        let scale = match name {
            "mu" | "v0" => f64::INFINITY,
            "rho" => 1.0,
            _ => parameter.estimate,
        };
        parameter.se.is_none_or(|se| se > scale)
    };
    let vague = figures.parameters.iter().filter(|(name, parameter)| is_vague(name, parameter));
    let vague: Vec<&str> = vague.map(|(name, _)| name.as_str()).collect();
    let unidentified = (!vague.is_empty()).then(|| {
        let message = format!(
            "the returns do not settle {}: the estimate is on a bound, or its standard error is missing or very large; fix a parameter, or give a longer history",
            vague.join(", ")
        );
        Warning::new("indirect-unidentified", message)
    });
    let missed = windows - figures.rolling.iter().filter(|window| window.matched).count();
    let rolling = (missed > 0).then(|| {
        let message = format!(
            "in {missed} of the {windows} rolling windows the NGARCH estimates could not be matched; try a longer `window`"
        );
        Warning::new("rolling-unmatched", message)
    });
    [unmatched, unidentified, rolling].into_iter().flatten()
}
