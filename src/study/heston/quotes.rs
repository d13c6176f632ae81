//! A Heston model against quotes: its calibration, its risk premium and its gauges.

use super::HestonStudy;
use crate::error::Result;
use crate::model::Heston;
use crate::results::{Estimator, Implied, ModelResults};
use crate::study::quotes::Valuer;
use crate::study::stages::Clock;
use crate::warning::Warning;

impl HestonStudy<'_> {
    fn is_implied(&self) -> bool {
        self.planned.estimators().contains(&Estimator::Implied)
    }

    pub(super) fn fit_quotes(
        &self,
        clock: &Clock,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<(Heston, Implied)>> {
        let Some(quotes) = self.plan.quotes.as_ref().filter(|_| self.is_implied()) else {
            return Ok(None);
        };
        // Quotes say nothing of the drift, so the fit keeps the one that it is given.
        let (spec, market) = (&self.planned.setup.spec, &self.plan.market);
        let mu = spec.get("mu").unwrap_or(market.rate - market.dividend_yield);
        let process = self.planned.process(Heston { mu, ..Heston::default() }, self.plan);
        clock.time("implied", || quotes.fit_heston(&process, spec, self.observer, warnings))
    }

    /// `point` is that of the model's main estimator.
    pub(super) fn hold_against_quotes(
        &self,
        point: Heston,
        fitted: Option<(Heston, Implied)>,
        clock: &Clock,
        results: &mut ModelResults,
    ) -> Result<Option<Warning>> {
        let Some(quotes) = &self.plan.quotes else { return Ok(None) };
        let (spec, main) = (&self.planned.setup.spec, self.planned.estimator());
        let process = |point| self.planned.process(point, self.plan);
        let (implied_point, implied) = fitted.unzip();
        results.implied = implied;
        let second = implied_point.filter(|_| main != Estimator::Implied);
        for (estimator, point) in
            [(main, point)].into_iter().chain(second.map(|at| (Estimator::Implied, at)))
        {
            let valuer = Valuer::Heston(process(point));
            let gauge = || quotes.gauge(&valuer, estimator, self.stream("gauge"), self.observer);
            results.gauge.push(clock.time("gauge", gauge)?);
        }
        let knows_dynamics = main == Estimator::Indirect || spec.missing() == ["v0"];
        if self.is_implied() && knows_dynamics && spec.get("lambda").is_none() {
            let (process, stream) = (process(point), self.stream("risk premium"));
            results.risk_premium = clock
                .time("implied", || quotes.risk_premium(&process, spec, stream, self.observer))?;
        }
        let days = results.risk_premium.iter().flat_map(|premium| &premium.days);
        let count = days.filter(|day| day.on_bound).count();
        let message = format!(
            "on {count} days the variance or the risk premium is on a bound of its search, which the tests of the premium take at face value; give longer expiries"
        );
        Ok((count > 0).then(|| Warning::new("premium-on-bound", message)))
    }
}
