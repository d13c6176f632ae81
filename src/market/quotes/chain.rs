//! One day's quotes, as contracts that the engine can value.

use jiff::civil::Date;

use crate::data::QuoteRow;
use crate::market::calendar::DAYS_IN_YEAR;
use crate::pricing::{Contract, Grid, OptionType, Value};

#[derive(Debug, Clone)]
pub(crate) struct Chain {
    pub date: Date,
    /// Has one contract for each quote.
    pub grid: Grid,
    /// By expiry and strike, and not empty.
    pub quotes: Vec<Quote>,
    /// One for each expiry. Without one, the forward is from the spot.
    pub parities: Vec<Option<Parity>>,
}

/// What put-call parity says of an expiry.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Parity {
    pub forward: f64,
    /// The slope of the put less the call in the strike, if enough strikes show it.
    pub discount: Option<f64>,
    /// The forward that the spot and the market's carry give instead, if there is a spot.
    pub spot_forward: Option<f64>,
    /// For American quotes, their scatter about parity's line net of early exercise, over that as
    /// they are quoted.
    pub scatter_left: Option<f64>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Quote {
    pub contract: Contract,
    /// Its line in the file, counted from 1.
    pub line: usize,
    pub expiry: Date,
    /// Whether it settles at the open. The contract then ends at the close before.
    pub at_open: bool,
    pub option_type: OptionType,
    pub bid: f64,
    pub ask: f64,
    /// What was taken off the bid and the ask of an American quote.
    pub early_exercise_premium: Option<f64>,
    /// The implied volatility of the mid.
    pub implied_vol: f64,
}

pub(super) fn option_type_of(row: &QuoteRow) -> OptionType {
    match row.is_call {
        true => OptionType::Call,
        false => OptionType::Put,
    }
}

impl Quote {
    pub fn mid(&self) -> f64 {
        (self.bid + self.ask) / 2.0
    }

    pub fn shares_expiry(&self, other: &Self) -> bool {
        (self.expiry, self.at_open) == (other.expiry, other.at_open)
    }

    pub fn price(&self, time_value: f64) -> f64 {
        self.contract.price(self.option_type, time_value)
    }

    /// The time value of a price: negative for one below the intrinsic value.
    pub fn time_value(&self, price: f64) -> f64 {
        (price - self.price(0.0)) / self.contract.unit()
    }

    /// Black's time value at an annual volatility.
    pub fn time_value_at(&self, volatility: f64) -> f64 {
        self.contract
            .black(volatility * self.contract.expiry.years.sqrt())
    }

    pub fn calendar_days(&self) -> usize {
        (self.contract.expiry.years * DAYS_IN_YEAR).round() as usize
    }
}

impl Chain {
    pub fn has_expiry_of(&self, quote: &Quote) -> bool {
        self.grid
            .expiries
            .iter()
            .any(|expiry| expiry.date == quote.contract.expiry.date)
    }

    /// Whether a backtest has a quote to score after that day.
    pub fn follows(&self, yesterday: &Self) -> bool {
        self.quotes
            .iter()
            .any(|quote| yesterday.has_expiry_of(quote))
    }

    /// The implied volatility of the quote nearest the money at the first expiry.
    pub fn at_the_money_volatility(&self) -> f64 {
        let distance = |quote: &&Quote| (quote.contract.relative_strike() - 1.0).abs();
        let first = self
            .quotes
            .iter()
            .filter(|quote| quote.contract.expiry_index == 0);
        let nearest = first.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.unwrap_or(&self.quotes[0]).implied_vol
    }

    /// Each value's implied volatility, unless it cannot be told from zero.
    pub fn implied_volatilities(&self, values: &[Value]) -> Vec<Option<f64>> {
        /// Below this a formula's time value is rounding.
        const LEAST: f64 = 1e-11;
        let of = |(quote, value): (&Quote, &Value)| {
            let is_clear = value.time_value > (2.0 * value.error).max(LEAST);
            quote
                .contract
                .implied_volatility(value.time_value)
                .filter(|_| is_clear)
        };
        self.quotes.iter().zip(values).map(of).collect()
    }

    /// Fills each gap from the nearest strike of its expiry, or else with zero.
    pub fn without_gaps(&self, volatilities: &[Option<f64>]) -> Vec<f64> {
        let nearest = |contract: &Contract| {
            let known = self
                .grid
                .contracts
                .iter()
                .zip(volatilities)
                .filter_map(|(other, vol)| {
                    let vol = vol.filter(|_| other.shares_expiry(contract))?;
                    Some(((other.strike - contract.strike).abs(), vol))
                });
            known
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(0.0, |(_, vol)| vol)
        };
        let filled = |(contract, vol): (_, &Option<f64>)| vol.unwrap_or_else(|| nearest(contract));
        self.grid
            .contracts
            .iter()
            .zip(volatilities)
            .map(filled)
            .collect()
    }
}
