//! One posterior from returns and quotes.
//!
//! The returns up to the first quotes give the parameters under P. Those under Q differ by premia that
//! drift, and the market has a volatility of its own. A `filter` learns all three, a day at a time.

mod coordinates;
mod figures;
mod filter;
mod premia;
mod quoted;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

pub(crate) use self::figures::warnings;
use self::filter::Filter;
use super::estimation::model_after;
use super::{Estimate, Estimation, Fit, Sampling};
use crate::error::Result;
use crate::family::packed;
use crate::inference::{Estimator, Update};
use crate::market::{Chain, QuotedDay};
use crate::numerics::{Packs, Stream};
use crate::progress::{Silenced, tick};
use crate::results::Joint;
use crate::stats::mean;

/// What a joint fit holds beside its draws under P.
#[derive(Debug, Clone)]
pub(crate) struct JointFit {
    pub figures: Joint,
    /// The draws under Q, with the market's state.
    pub market: Fit,
}

/// The model's implied volatilities for one day's quotes, unless it could not price them.
#[derive(Default)]
pub(crate) struct Followed {
    /// From the returns up to the day, and the quotes before it.
    pub forecast: Option<Vec<f64>>,
    /// From the day's quotes too.
    pub fitted: Option<Vec<f64>>,
}

impl<'a> Estimation<'a> {
    /// A filter that has seen the returns up to the first of these days.
    fn filter(
        &self,
        days: &[QuotedDay<'a>],
        sampling: Sampling,
        stream: Stream,
    ) -> Result<Option<Filter<'a>>> {
        let observer = &Silenced(self.observer);
        let estimator = match self.model.discrete() {
            Some(_) => Estimator::Bayes,
            None => Estimator::Indirect,
        };
        let returns = Estimation {
            history: days[0].history,
            observer,
            ..*self
        };
        match returns.fit(estimator, sampling, stream.named("returns"))? {
            Some(fit) => {
                fit.check_zeros().1?;
                Filter::new(&fit, stream, self.observer)
            }
            None => Ok(None),
        }
    }

    /// Each day's forecast and fit; `None` if the returns before the first give no estimate.
    pub fn follow(
        &self,
        days: &[QuotedDay<'a>],
        sampling: Sampling,
        stream: Stream,
    ) -> Result<Option<Vec<Followed>>> {
        let Some(mut filter) = self.filter(days, sampling, stream)? else {
            return Ok(None);
        };
        let steps = (0..days.len()).map(|index| Ok(filter.step(days, index)?.0));
        steps.collect::<Result<_>>().map(Some)
    }

    /// The posterior after the last day; `None` if that day's quotes cannot be fitted.
    pub(super) fn joint(
        &self,
        days: &[QuotedDay<'a>],
        sampling: Sampling,
        stream: Stream,
    ) -> Result<Option<Fit>> {
        let Some(mut filter) = self.filter(days, sampling, stream)? else {
            return Ok(None);
        };
        self.observer.begin("following quotes", days.len() as u64);
        let mut premia = Vec::new();
        let mut last = None;
        for (index, &day) in days.iter().enumerate() {
            if index + 1 == days.len() {
                let point = Packs::repeat(&filter.physical.point, 1);
                filter.model = model_after(self.model, self.history, &point);
            }
            let (followed, update) = filter.step(days, index)?;
            let error = followed.fitted.map(|fitted| iv_rmse(day.chain, &fitted));
            premia.extend(error.and_then(|error| filter.premia(day.chain.date, error)));
            last = update;
        }
        let Some(update) = last else {
            return Ok(None);
        };
        let draws = filter.draws(days[days.len() - 1].chain, &update)?;
        let Some(centre) = filter.centre().filter(|_| !draws.is_empty()) else {
            return Ok(None);
        };
        let figures = filter.figures(days, &update, &draws, premia);
        // A model in continuous time is priced at one point.
        let (physical, market): (Vec<_>, Vec<_>) = match self.model.discrete() {
            Some(_) => draws
                .into_iter()
                .map(|draw| (draw.physical, draw.market))
                .unzip(),
            None => (vec![filter.physical.point.clone()], vec![centre]),
        };
        let scenarios = packed(&market);
        let market = Fit {
            model: filter.model,
            scenarios: OnceLock::from(scenarios.clone()),
            ..self.over(scenarios.points, Estimate::RiskNeutral)
        };
        let estimate = Estimate::Joint(Box::new(JointFit { figures, market }));
        Ok(Some(self.over(Packs::from_rows(&physical), estimate)))
    }
}

impl Filter<'_> {
    /// Takes in the returns of the day with this index, and then its quotes. A day without a return is
    /// passed over unless it is the last, since the next return would move the volatility again.
    fn step(&mut self, days: &[QuotedDay], index: usize) -> Result<(Followed, Option<Update>)> {
        let QuotedDay { chain, history } = days[index];
        tick(self.observer, 1)?;
        if let Some(history) = history.filter(|_| index > 0) {
            if !self.is_behind(history) && index + 1 < days.len() {
                return Ok((Followed::default(), None));
            }
            self.predict(history)?;
        }
        let Some(quoted) = self.quoted(chain) else {
            return Ok((Followed::default(), None));
        };
        let forecast = quoted.volatilities(&(self.to_market() * &self.belief.mean));
        let gap = forecast
            .as_ref()
            .map_or(0.0, |forecast| mean_log_error(chain, forecast));
        let belief = self.allowing_for(gap);
        let update = quoted.update(&belief)?;
        let fitted =
            (update.as_ref()).and_then(|update| quoted.volatilities(&update.posterior.mean));
        drop(quoted);
        self.belief = belief;
        update.iter().for_each(|update| self.accept(update));
        Ok((Followed { forecast, fitted }, update))
    }
}

fn mean_log_error(chain: &Chain, volatilities: &[f64]) -> f64 {
    let quotes = chain.quotes.iter().zip(volatilities);
    let errors = quotes.map(|(quote, volatility)| libm::log(volatility / quote.implied_vol));
    mean(&Vec::from_iter(errors))
}

/// In points.
fn iv_rmse(chain: &Chain, volatilities: &[f64]) -> f64 {
    let quotes = chain.quotes.iter().zip(volatilities);
    let squares = quotes.map(|(quote, volatility)| (volatility - quote.implied_vol).powi(2));
    100.0 * mean(&Vec::from_iter(squares)).sqrt()
}
