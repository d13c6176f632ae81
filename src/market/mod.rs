//! What the market adds to a model of returns: its calendar, rates and implied volatilities.

mod arima;
mod calendar;
mod carry;
mod holidays;
mod implied_series;
mod outliers;
mod quotes;
mod short_rate;

pub(crate) use arima::Order;
pub use arima::OutlierKind;
pub(crate) use calendar::{Calendar, Week, days_between};
pub(crate) use carry::{Carry, Dividend, RateCurve};
pub(crate) use holidays::Exchange;
pub use implied_series::Dynamics;
pub(crate) use implied_series::{ImpliedSeries, Reversion};
pub use quotes::QuoteErrors;
pub(crate) use quotes::{
    Calibration, Cells, Chain, GarchCalibration, HestonCalibration, ImpliedSettings,
    MIN_VOLATILITY, Panel, Quote, QuoteFilter, QuotedDay, Selector, Side, Smile, Sticky,
    flat_volatility, heston_axis, is_held, quadratic_smile, sticky,
};
pub(crate) use short_rate::{Compounding, RateFit, ShortRateModel};
