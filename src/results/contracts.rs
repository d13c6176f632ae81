//! The figures of a single contract.

use serde::Serialize;

use crate::inference::Estimator;
use crate::pricing::{ContractMethod, PricedDraws, Terms};

/// One contract's predictive price, in the spot's currency.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ContractPrice {
    /// Where the parameters come from.
    pub estimator: Estimator,
    /// How it was valued.
    pub method: ContractMethod,
    /// What it pays, and when.
    #[serde(flatten)]
    pub terms: Terms,
    /// As YYYY-MM-DD, if the config gives a date.
    pub expiry: Option<String>,
    /// The mean of its value over the draws.
    pub price: f64,
    /// The numerical error of `price`: from the chain, and from the paths or the grid.
    pub mc_se: f64,
    /// The posterior 5% quantile of its value; `None` at a point, or if noise hides it.
    pub q05: Option<f64>,
    /// The posterior 95% quantile of its value.
    pub q95: Option<f64>,
    /// The price less that of the European option, if it may be exercised early.
    pub premium: Option<f64>,
    /// Its numerical error.
    pub premium_mc_se: Option<f64>,
    /// Its posterior 5% quantile.
    pub premium_q05: Option<f64>,
    /// Its posterior 95% quantile.
    pub premium_q95: Option<f64>,
    /// The slope of the price in the spot, with the first variance and today's close held fixed.
    pub delta: Option<f64>,
    /// Its numerical error.
    pub delta_mc_se: Option<f64>,
    /// Its posterior 5% quantile.
    pub delta_q05: Option<f64>,
    /// Its posterior 95% quantile.
    pub delta_q95: Option<f64>,
    /// The slope of `delta` in the spot.
    pub gamma: Option<f64>,
    /// Its numerical error.
    pub gamma_mc_se: Option<f64>,
    /// Its posterior 5% quantile.
    pub gamma_q05: Option<f64>,
    /// Its posterior 95% quantile.
    pub gamma_q95: Option<f64>,
    /// The slope of the price in the first day's annual volatility.
    pub vega: Option<f64>,
    /// Its numerical error.
    pub vega_mc_se: Option<f64>,
    /// Its posterior 5% quantile.
    pub vega_q05: Option<f64>,
    /// Its posterior 95% quantile.
    pub vega_q95: Option<f64>,
    /// The draws that all these figures are over; `None` where there is no choice.
    pub draws: Option<PricedDraws>,
}
