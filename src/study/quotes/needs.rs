//! What quotes need of the rest of a plan.

use super::plan::{SHORTEST_WINDOW, has_return_on};
use crate::config::{Config, Fault, Fits, Valid};
use crate::inference::Estimator;
use crate::study::{Plan, doubts};
use crate::warning::Warning;

/// Of all entries' prices in a backtest, which are held at once.
const MAX_SCORED: usize = 20_000_000;

impl Plan {
    pub(in crate::study) fn fits(&self) -> Fits {
        let simulated =
            self.models.iter().any(|model| model.estimators.contains(&Estimator::Implied));
        let by_formula =
            self.hestons.iter().any(|model| model.estimators().contains(&Estimator::Implied));
        Fits { any: simulated || by_formula, simulated, pooled: simulated && self.series.is_some() }
    }

    /// With a warning if the returns end before the quotes.
    pub(in crate::study) fn check_quotes(&self, config: &Config) -> Valid<Option<Warning>> {
        let (fits, series) = (self.fits(), self.series.as_ref());
        let Some(quotes) = &self.quotes else {
            let cause = "the \"implied\" estimator needs quotes";
            let refusal =
                Fault::new("model", cause, "give `file` in [quotes], or another estimator");
            return if fits.any { Err(refusal) } else { Ok(None) };
        };
        for (is_used, key, reason) in [
            (fits.any, "quotes.errors", "no model is fitted to the quotes"),
            (fits.simulated, "quotes.paths", "no GARCH-type model is fitted to the quotes"),
            (fits.pooled, "quotes.fit_days", "no GARCH-type model is fitted to quotes and returns"),
        ] {
            if !is_used {
                config.refuse_idle(key, "model", reason)?;
            }
        }
        if !(200.0..=366.0).contains(&self.market.days_per_year)
            || series
                .and_then(|s| s.calendar_days.as_deref())
                .is_some_and(|s| doubts::usual_span(s) != 1)
        {
            return Err(Fault::new(
                "quotes",
                "quotes need daily returns",
                "give one close for each day",
            ));
        }
        for planned in &self.models {
            let refuse = |cause: &str, cure| {
                Err(Fault::new("", format!("{}: {cause}", planned.name), cure)
                    .in_model(planned.index))
            };
            let is_historical = |each| matches!(each, &Estimator::Bayes | &Estimator::Mle);
            let values_later = self.pricing.is_some() || self.forecast.is_some();
            if series.is_none() && planned.estimators.iter().any(is_historical) {
                let cure = "give `file` in [data], or set `estimators = [\"implied\"]`";
                return refuse("there are no returns to estimate it from", cure);
            }
            if series.is_none() && values_later && planned.estimators == [Estimator::Implied] {
                return refuse(
                    "[pricing] and [forecast] need its returns",
                    "give `file` in [data]",
                );
            }
            let needed = planned.model.conditioning() + SHORTEST_WINDOW / 2;
            if quotes.window.is_some_and(|window| window < needed) {
                return refuse(
                    "its lags leave too little of the window",
                    "raise `backtest.window`",
                );
            }
        }
        if quotes.window.is_some()
            && quotes.summary.kept * 3 * (1 + self.models.len() + self.hestons.len()) > MAX_SCORED
        {
            let cause = format!("the backtest would hold more than {MAX_SCORED} prices");
            return Err(Fault::new(
                "backtest",
                cause,
                "narrow the filters or the dates in [quotes]",
            ));
        }
        let day = quotes.summary.last;
        let message = format!(
            "the quotes are of {day}, and no return has that date, so the variance is that after the last return; give dated returns up to that day"
        );
        let is_stale = series.is_some_and(|series| !has_return_on(series, day));
        Ok(is_stale.then(|| Warning::new("stale-returns", message)))
    }
}
