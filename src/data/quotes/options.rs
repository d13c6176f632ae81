//! What a user can say about a file of quotes.

use indexmap::IndexMap;
use jiff::civil::Date;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::SeriesOptions;

/// How to read a file of quotes. Each field is the key of the same name in `[quotes]`.
#[derive(Debug, Clone, Default)]
pub(crate) struct QuoteOptions {
    /// The keys that every table has, and the window.
    pub table: SeriesOptions,
    pub date: Option<Date>,
    pub expiry: Option<Date>,
    pub symbol: Option<String>,
    /// The key `use`.
    pub prices: Option<QuotedPrices>,
    pub columns: IndexMap<Field, String>,
    pub strike_scale: Option<f64>,
    pub price_scale: Option<f64>,
    pub price_units: Option<PriceUnits>,
    pub settlement: Option<Settlement>,
}

/// What a column of a chain holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Field {
    Date,
    Time,
    Expiry,
    Type,
    Strike,
    Bid,
    Ask,
    Price,
    Last,
    Volume,
    Underlying,
    Symbol,
    Root,
    Contract,
    CallBid,
    CallAsk,
    CallPrice,
    PutBid,
    PutAsk,
    PutPrice,
}

impl Field {
    /// The plain field, and whether this one is the call's or the put's.
    pub(super) fn split(self) -> (Self, Option<bool>) {
        match self {
            Self::CallBid => (Self::Bid, Some(true)),
            Self::CallAsk => (Self::Ask, Some(true)),
            Self::CallPrice => (Self::Price, Some(true)),
            Self::PutBid => (Self::Bid, Some(false)),
            Self::PutAsk => (Self::Ask, Some(false)),
            Self::PutPrice => (Self::Price, Some(false)),
            plain => (plain, None),
        }
    }
}

/// Which of an option's prices are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum QuotedPrices {
    /// The bid and the ask.
    BidAsk,
    /// The last trade, or else the file's one price.
    Last,
}

/// What an option's price is counted in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum PriceUnits {
    /// The currency of the strike.
    Currency,
    /// Units of the underlying, such as coins.
    Underlying,
}

/// When in its last day an option is settled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Settlement {
    /// On the opening prices, as monthly SPX options are.
    Open,
    /// On the close.
    Close,
}
