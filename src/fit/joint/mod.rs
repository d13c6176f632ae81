//! One posterior from returns and quotes.
//!
//! The returns up to the first quotes give the parameters under P. Those under Q differ by premia that
//! drift, and the market has a volatility of its own. A `filter` learns all three, a day at a time.

mod coordinates;
mod filter;
mod premia;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use indexmap::IndexMap;
use nalgebra::DVector;

use self::filter::Filter;
use super::estimation::model_after;
use super::{Estimate, Estimation, Fit, Sampling};
use crate::error::Result;
use crate::family::{Scenario, packed};
use crate::inference::{Estimator, Update};
use crate::market::{Chain, QuotedDay};
use crate::numerics::{Packs, Stream};
use crate::progress::{Silenced, tick};
use crate::results::{Joint, JointDay, Summary};
use crate::stats::mean;
use crate::warning::Warning;

/// A model whose errors are above this share of the volatility does not describe the quotes.
const MAX_ERROR: f64 = 0.08;
/// The same for an earlier day, which matters less.
const MAX_EARLIER_ERROR: f64 = 0.25;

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

/// One draw from the joint posterior.
struct Draw {
    physical: Vec<f64>,
    market: Scenario,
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
                let point = Packs::repeat(&filter.physical.0, 1);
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
            None => (vec![filter.physical.0.clone()], vec![centre]),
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
        let expected = self.to_market() * &self.belief.mean;
        let forecast = self
            .quoted(chain)
            .and_then(|quoted| quoted.volatilities(&expected));
        if let Some(forecast) = &forecast {
            let quotes = chain.quotes.iter().zip(forecast);
            let gaps = quotes.map(|(quote, volatility)| libm::log(volatility / quote.implied_vol));
            self.allow_for_jump(mean(&Vec::from_iter(gaps)));
        }
        let mut fitted = None;
        let mut update = None;
        if let Some(quoted) = self.quoted(chain) {
            update = quoted.update()?;
            fitted =
                (update.as_ref()).and_then(|update| quoted.volatilities(&update.posterior.mean));
        }
        update.iter().for_each(|update| self.accept(update));
        Ok((Followed { forecast, fitted }, update))
    }

    /// Those of the draws that can have prices, after the `update` by this chain.
    fn draws(&self, chain: &Chain, update: &Update) -> Result<Vec<Draw>> {
        let vectors = self
            .belief
            .draws(&self.shape, &mut self.stream.named("draws").rng());
        let Some((vectors, quoted)) = vectors.zip(self.quoted(chain)) else {
            return Ok(Vec::new());
        };
        let map = self.to_market();
        let straight = Vec::from_iter(vectors.iter().map(|vector| &map * vector));
        let bent = update.bend(&|positions| quoted.errors(positions), &straight)?;
        let draw = |(vector, position): (&DVector<f64>, Option<DVector<f64>>)| {
            let physical = self.coordinates.point(self.parameters(), vector.as_slice());
            Some(Draw {
                physical: self.model.completed(physical)?,
                market: self.scenario(&position?)?,
            })
        };
        Ok(vectors.iter().zip(bent).filter_map(draw).collect())
    }

    fn figures(
        &self,
        days: &[QuotedDay],
        update: &Update,
        draws: &[Draw],
        premia: Vec<JointDay>,
    ) -> Joint {
        let summary = |figure: &dyn Fn(&Draw) -> f64| {
            Summary::of(&mut Vec::from_iter(draws.iter().map(figure)))
        };
        let by_name = |is_priced: bool, figure: fn(f64, f64) -> f64| -> IndexMap<String, Summary> {
            let parameters = self.coordinates.parameters.iter();
            let those = parameters.filter(|parameter| parameter.is_priced || !is_priced);
            let summaries = those.filter_map(|parameter| {
                let at = parameter.index;
                Some((
                    parameter.name.clone(),
                    summary(&|draw| figure(draw.physical[at], draw.market.0[at]))?,
                ))
            });
            summaries.collect()
        };
        Joint {
            quotes: days.iter().map(|day| day.chain.quotes.len()).sum(),
            cells: update.errors.value.len(),
            error_sd: self.error_variance.sqrt(),
            converged: update.converged,
            skipped_days: days.len() - premia.len(),
            parameters: by_name(false, |p, _| p),
            risk_neutral: by_name(true, |_, q| q),
            premia: by_name(true, |p, q| q - p),
            days: premia,
        }
    }
}

/// In points.
fn iv_rmse(chain: &Chain, volatilities: &[f64]) -> f64 {
    let quotes = chain.quotes.iter().zip(volatilities);
    let squares = quotes.map(|(quote, volatility)| (volatility - quote.implied_vol).powi(2));
    100.0 * mean(&Vec::from_iter(squares)).sqrt()
}

/// The warnings of a joint fit, or of the lack of one.
pub(crate) fn warnings(joint: Option<&Joint>) -> Vec<Warning> {
    let Some(joint) = joint else {
        let message = "there is no joint fit: the returns give no estimate that can price the last quotes; try a longer history, a lower `quotes.max_days`, or another model";
        return vec![Warning::new("joint-failed", message)];
    };
    let skipped = format!(
        "the joint fit passed over {} of the days, which have no return or could not be priced",
        joint.skipped_days
    );
    let share = |day: &JointDay| day.iv_rmse / 100.0 / day.implied_vol;
    let last = joint.days.last().filter(|day| share(day) > MAX_ERROR);
    let missed = last.or_else(|| {
        joint
            .days
            .iter()
            .rfind(|day| share(day) > MAX_EARLIER_ERROR)
    });
    let misfit = missed.map(|day| {
        format!(
            "the joint fit misses the quotes of {} by {:.1} volatility points, so its premia and any rich or cheap quotes of that day show the model's faults; check those quotes, or try a model with more freedom",
            day.date, day.iv_rmse
        )
    });
    let unsettled = "the joint fit to the last quotes was still improving where the search ended; fix a parameter, or try a simpler model";
    let all = [
        ("joint-skipped", (joint.skipped_days > 0).then_some(skipped)),
        ("joint-misfit", misfit),
        (
            "joint-not-converged",
            (!joint.converged).then(|| unsettled.into()),
        ),
    ];
    let warning = |(code, message): (_, Option<String>)| Some(Warning::new(code, message?));
    all.into_iter().filter_map(warning).collect()
}
