//! A model's prices for quotes, and how far they miss.

use crate::market::{Chain, Quote};
use crate::pricing::Value;
use crate::study::results::PricingErrors;

#[derive(Debug, Clone, Copy)]
pub(super) struct Miss<'a> {
    pub quote: &'a Quote,
    pub price: f64,
    pub implied_vol: f64,
    /// Whether the implied volatility is borrowed from another strike.
    pub is_unreached: bool,
}

impl<'a> Miss<'a> {
    pub fn of_values(chain: &'a Chain, values: &[Value]) -> Vec<Self> {
        let known = chain.implied_volatilities(values);
        let miss = |(index, implied_vol): (usize, f64)| {
            let quote = &chain.quotes[index];
            let price = quote.price(values[index].time_value);
            Self { quote, price, implied_vol, is_unreached: known[index].is_none() }
        };
        chain.without_gaps(&known).into_iter().enumerate().map(miss).collect()
    }

    pub fn at_volatility(quote: &'a Quote, implied_vol: f64) -> Self {
        let price = quote.price(quote.time_value_at(implied_vol));
        Self { quote, price, implied_vol, is_unreached: false }
    }

    pub fn in_points(&self) -> f64 {
        100.0 * (self.implied_vol - self.quote.implied_vol)
    }

    pub fn in_price(&self) -> f64 {
        self.price - self.quote.mid()
    }

    pub fn relative(&self) -> f64 {
        self.in_price() / self.quote.mid()
    }
}

pub(super) fn mean_of(misses: &[Miss], figure: impl Fn(&Miss) -> f64) -> f64 {
    misses.iter().map(figure).sum::<f64>() / misses.len() as f64
}

impl PricingErrors {
    /// Of one miss or more.
    pub(super) fn of(misses: &[Miss], has_spreads: bool) -> Self {
        let mean = |figure: fn(&Miss) -> f64| mean_of(misses, figure);
        Self {
            quotes: misses.len(),
            iv_rmse: mean(|miss| miss.in_points().powi(2)).sqrt(),
            iv_mae: mean(|miss| miss.in_points().abs()),
            iv_bias: mean(|miss| miss.in_points()),
            price_rmse: mean(|miss| miss.in_price().powi(2)).sqrt(),
            price_mae: mean(|miss| miss.in_price().abs()),
            relative_bias: mean(|miss| miss.relative()),
            relative_mae: mean(|miss| miss.relative().abs()),
            below_bid: has_spreads.then(|| mean(|miss| f64::from(miss.price < miss.quote.bid))),
            above_ask: has_spreads.then(|| mean(|miss| f64::from(miss.price > miss.quote.ask))),
            unreached: misses.iter().filter(|miss| miss.is_unreached).count(),
        }
    }
}
