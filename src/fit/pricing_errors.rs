//! A model's prices for quotes, and their errors.

use crate::market::{Chain, Quote};
use crate::pricing::Value;
use crate::results::PricingErrors;

#[derive(Debug, Clone, Copy)]
pub(crate) struct PricingError<'a> {
    pub quote: &'a Quote,
    pub price: f64,
    pub implied_vol: f64,
    /// Whether the implied volatility is borrowed from another strike.
    pub is_unreached: bool,
}

impl<'a> PricingError<'a> {
    pub fn of_values(chain: &'a Chain, values: &[Value]) -> Vec<Self> {
        let known = chain.implied_volatilities(values);
        let error = |(index, implied_vol): (usize, f64)| {
            let quote = &chain.quotes[index];
            let price = quote.price(values[index].time_value);
            Self {
                quote,
                price,
                implied_vol,
                is_unreached: known[index].is_none(),
            }
        };
        chain
            .without_gaps(&known)
            .into_iter()
            .enumerate()
            .map(error)
            .collect()
    }

    pub fn at_volatility(quote: &'a Quote, implied_vol: f64) -> Self {
        let price = quote.price(quote.time_value_at(implied_vol));
        Self {
            quote,
            price,
            implied_vol,
            is_unreached: false,
        }
    }

    pub fn in_points(&self) -> f64 {
        100.0 * (self.implied_vol - self.quote.implied_vol)
    }

    /// The logarithm of the model's implied volatility over the market's.
    pub fn in_logs(&self) -> f64 {
        libm::log(self.implied_vol / self.quote.implied_vol)
    }

    pub fn in_price(&self) -> f64 {
        self.price - self.quote.mid()
    }

    pub fn relative(&self) -> f64 {
        self.in_price() / self.quote.mid()
    }
}

pub(crate) fn mean_of(errors: &[PricingError], figure: impl Fn(&PricingError) -> f64) -> f64 {
    errors.iter().map(figure).sum::<f64>() / errors.len() as f64
}

impl PricingErrors {
    /// The summary of one error or more.
    pub(crate) fn of(errors: &[PricingError], has_spreads: bool) -> Self {
        let mean = |figure: fn(&PricingError) -> f64| mean_of(errors, figure);
        Self {
            quotes: errors.len(),
            iv_rmse: mean(|error| error.in_points().powi(2)).sqrt(),
            iv_mae: mean(|error| error.in_points().abs()),
            iv_bias: mean(|error| error.in_points()),
            price_rmse: mean(|error| error.in_price().powi(2)).sqrt(),
            price_mae: mean(|error| error.in_price().abs()),
            relative_bias: mean(|error| error.relative()),
            relative_mae: mean(|error| error.relative().abs()),
            below_bid: has_spreads.then(|| mean(|error| f64::from(error.price < error.quote.bid))),
            above_ask: has_spreads.then(|| mean(|error| f64::from(error.price > error.quote.ask))),
            unreached: errors.iter().filter(|error| error.is_unreached).count(),
        }
    }
}
