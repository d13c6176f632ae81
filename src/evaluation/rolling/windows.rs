//! The windows of a rolling study, checked against the data.

use std::ops::Range;

use crate::config::{Fault, RollingKeys, RollingSettings, Valid};
use crate::data::Series;

#[derive(Debug, Clone)]
pub(crate) struct Windows {
    pub settings: RollingSettings,
    /// The indices of the returns to forecast: at least one.
    pub(super) period: Range<usize>,
}

/// The indices of the returns that one fit sees, and of those that it then forecasts.
pub(super) struct Window {
    pub fitted: Range<usize>,
    pub ahead: Range<usize>,
}

impl Windows {
    pub fn new(keys: &RollingKeys, series: Option<&Series>) -> Valid<Self> {
        let windows = Self::of_days(keys, series)?;
        let count = windows.period.len();
        match windows.settings.horizons.last() {
            Some(&longest) if longest > count => {
                let cause = format!(
                    "a horizon of {longest} is longer than the {count} returns to forecast"
                );
                Err(Fault::new(
                    "rolling.horizons",
                    cause,
                    "shorten it, or the `window`",
                ))
            }
            _ => Ok(windows),
        }
    }

    /// Whether one of the periods of this `horizon`, which follow each other without overlap, begins with the return `t`.
    pub(super) fn begins_period(&self, t: usize, horizon: usize) -> bool {
        (t - self.period.start).is_multiple_of(horizon) && t + horizon <= self.period.end
    }

    fn of_days(keys: &RollingKeys, series: Option<&Series>) -> Valid<Self> {
        let settings = keys.settings()?;
        let series = series.ok_or_else(|| {
            Fault::new(
                "rolling",
                "[rolling] needs returns to forecast",
                "give `file` in [data]",
            )
        })?;
        let window = settings.window;
        let count = series.returns.len();
        if window >= count {
            let cause =
                format!("a window of {window} leaves none of the {count} returns to forecast");
            let cure = "give a shorter `window` in [rolling], or a longer history";
            return Err(Fault::new("rolling.window", cause, cure));
        }
        let Some(from) = keys.from.map(|day| day.0) else {
            return Ok(Self {
                settings,
                period: window..count,
            });
        };
        let Some(dates) = &series.dates else {
            return Err(Fault::new(
                "rolling.from",
                "the returns have no dates",
                "remove `from`",
            ));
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
        Ok(Self {
            settings,
            period: first..count,
        })
    }

    pub(super) fn all(&self) -> Vec<Window> {
        let RollingSettings {
            window,
            expanding,
            step,
            ..
        } = self.settings;
        let ending_at = |end: usize| Window {
            fitted: if expanding { 0..end } else { end - window..end },
            ahead: end..self.period.end.min(end + step),
        };
        self.period.clone().step_by(step).map(ending_at).collect()
    }
}
