//! Forecasts that carry yesterday's quotes forward: a desk's three rules, and a model marked to the market.

use crate::fit::joint::Followed;
use crate::market::{Chain, Quote, Smile, Sticky, sticky};
use crate::stats::DailyRidge;

/// The days that the regression's prior is worth.
const PRIOR_DAYS: f64 = 10.0;

/// By day, each quote's implied volatility, if there is a forecast. The first day has none.
pub(super) type Forecasts = Vec<Option<Vec<f64>>>;

/// The baselines, in the order of their figures in a [`Desk`].
pub(super) const RULES: [&str; 3] = ["sticky-strike", "sticky-strike-skew", "desk-regression"];

pub(super) struct Desk<'a> {
    chains: &'a [Chain],
    /// For each day after the first and each quote, the volatility by each rule.
    days: Vec<Vec<[f64; 3]>>,
}

impl<'a> Desk<'a> {
    pub fn new(chains: &'a [Chain]) -> Self {
        let mut ridge = DailyRidge::new(PRIOR_DAYS);
        let day = |[yesterday, today]: &[Chain; 2]| {
            let sticky = sticky(yesterday, today);
            let by_rule = |each: &Sticky| {
                let regressed = each.with_skew + ridge.predict(each.features);
                [each.at_strike, each.with_skew, regressed]
            };
            let forecasts = sticky.iter().map(by_rule).collect();
            let quotes = today.quotes.iter().zip(sticky);
            let known = quotes.filter(|(quote, _)| yesterday.has_expiry_of(quote));
            let rows =
                known.map(|(quote, each)| (each.features, quote.implied_vol - each.with_skew));
            ridge.learn(&Vec::from_iter(rows));
            forecasts
        };
        Self {
            chains,
            days: chains.array_windows().map(day).collect(),
        }
    }

    /// Those of the rule at this place in [`RULES`].
    pub fn forecasts(&self, rule: usize) -> Forecasts {
        let day = |quotes: &Vec<[f64; 3]>| Some(quotes.iter().map(|all| all[rule]).collect());
        [None]
            .into_iter()
            .chain(self.days.iter().map(day))
            .collect()
    }

    /// Half is the model's forecast times yesterday's ratio of the market to the model, and half the
    /// mean of the rules. Weights that are learnt from a few weeks do worse than even ones.
    pub fn marked(&self, followed: &[Followed]) -> Forecasts {
        let day = |day: usize| {
            let before = day.checked_sub(1)?;
            let fitted = followed[before].fitted.as_ref()?;
            let ratios = ratios(&self.chains[before], fitted, &self.chains[day]);
            let carried = followed[day].forecast.as_ref()?.iter().zip(ratios);
            let blend = |((forecast, ratio), rules): ((&f64, f64), &[f64; 3])| {
                (forecast * ratio).midpoint(rules.iter().sum::<f64>() / 3.0)
            };
            Some(carried.zip(&self.days[before]).map(blend).collect())
        };
        (0..self.chains.len()).map(day).collect()
    }
}

/// At the strike of each of today's quotes, yesterday's volatility over the `fitted` one.
fn ratios(yesterday: &Chain, fitted: &[f64], today: &Chain) -> Vec<f64> {
    let ratio = |index: usize| yesterday.quotes[index].implied_vol / fitted[index];
    let mut ratios = Vec::new();
    for quotes in today.quotes.chunk_by(Quote::shares_expiry) {
        let smile = Smile::at_expiry_of(yesterday, &quotes[0], ratio);
        let at = |quote: &Quote| {
            smile
                .as_ref()
                .map_or(1.0, |smile| smile.within(quote.contract.strike))
        };
        ratios.extend(quotes.iter().map(at));
    }
    ratios
}
