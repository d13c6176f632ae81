//! The windows of a rolling study, checked against the data and the models.

use std::ops::Range;

use crate::config::{Config, Fault, RollingKeys, RollingSettings, Valid};
use crate::data::Series;
use crate::results::Estimator;
use crate::study::needs::min_returns;
use crate::study::{Plan, PlannedModel};
use crate::warning::Warning;

#[derive(Debug, Clone)]
pub(crate) struct PlannedRolling {
    pub settings: RollingSettings,
    /// The indices of the returns to forecast: at least one.
    pub(super) period: Range<usize>,
}

/// The indices of the returns that one fit sees, and of those that it then forecasts.
pub(super) struct Window {
    pub fitted: Range<usize>,
    pub ahead: Range<usize>,
}

impl PlannedRolling {
    pub fn new(keys: &RollingKeys, series: Option<&Series>) -> Valid<Self> {
        let settings = keys.settings()?;
        let series = series.ok_or_else(|| {
            Fault::new("rolling", "[rolling] needs returns to forecast", "give `file` in [data]")
        })?;
        let (window, count) = (settings.window, series.returns.len());
        if window >= count {
            let cause =
                format!("a window of {window} leaves none of the {count} returns to forecast");
            let cure = "give a shorter `window` in [rolling], or a longer history";
            return Err(Fault::new("rolling.window", cause, cure));
        }
        let Some(from) = keys.from.map(|day| day.0) else {
            return Ok(Self { settings, period: window..count });
        };
        let Some(dates) = &series.dates else {
            return Err(Fault::new("rolling.from", "the returns have no dates", "remove `from`"));
        };
        let first = dates.partition_point(|&date| date < from);
        if !(window..count).contains(&first) {
            let cause = match first < count {
                true => format!("{first} returns lie before {from}, and a window needs {window}"),
                false => format!("the returns end before {from}"),
            };
            let cure = format!("give a date from {} to {}", dates[window], dates[count - 1]);
            return Err(Fault::new("rolling.from", cause, cure));
        }
        Ok(Self { settings, period: first..count })
    }

    pub(super) fn windows(&self) -> Vec<Window> {
        let RollingSettings { window, expanding, step, .. } = self.settings;
        let ending_at = |end: usize| Window {
            fitted: if expanding { 0..end } else { end - window..end },
            ahead: end..self.period.end.min(end + step),
        };
        self.period.clone().step_by(step).map(ending_at).collect()
    }
}

impl Plan {
    /// Each model and estimator that gives the distribution of the next return from returns alone.
    pub(super) fn rolled(&self) -> Vec<(&PlannedModel, Estimator)> {
        let entries = self.models.iter().flat_map(|planned| {
            planned.estimators.iter().map(move |&estimator| (planned, estimator))
        });
        entries.filter(|&(_, estimator)| estimator != Estimator::Implied).collect()
    }

    /// Refuses windows that the models cannot use, and warns of any model that takes no part.
    pub(in crate::study) fn check_rolling(&self, config: &Config) -> Valid<Option<Warning>> {
        let Some(PlannedRolling { settings, .. }) = &self.rolling else { return Ok(None) };
        let rolled = self.rolled();
        if rolled.is_empty() {
            let cause = "Heston's model and implied estimates take no part in [rolling]";
            return Err(Fault::new("rolling", cause, "add a GARCH-type model, or remove it"));
        }
        for (PlannedModel { name, model, .. }, _) in &rolled {
            let needed = min_returns(model);
            if settings.window < needed {
                let cause =
                    format!("{name} needs {needed} returns, and `window` is {}", settings.window);
                return Err(Fault::new(
                    "rolling.window",
                    cause,
                    "give a longer one, or a smaller model",
                ));
            }
        }
        if !self.uses(Estimator::Bayes) {
            config.refuse_idle("rolling.ess", "model", "no model has the \"bayes\" estimator")?;
        }
        let implied = self.models.iter().filter(|model| model.estimators == [Estimator::Implied]);
        let absent = implied.map(|model| model.name.as_str());
        let absent: Vec<&str> =
            absent.chain(self.hestons.iter().map(|h| h.name.as_str())).collect();
        let message = format!(
            "[rolling] leaves out {}: it refits GARCH-type models to returns alone",
            absent.join(", ")
        );
        Ok((!absent.is_empty()).then(|| Warning::new("not-rolled", message)))
    }
}
