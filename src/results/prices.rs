//! The figures that describe a model's options.

use serde::Serialize;

use crate::inference::Estimator;
use crate::pricing::{OptionType, PricedDraws, PricingMethod};

/// One European option's predictive price, in the spot's currency.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Price {
    /// Where the parameters come from.
    pub estimator: Estimator,
    /// How the option was valued.
    pub method: PricingMethod,
    /// Call or put.
    #[serde(rename = "type")]
    pub option_type: OptionType,
    /// In periods of the data.
    pub maturity: usize,
    /// As YYYY-MM-DD, if the config gives dates.
    pub expiry: Option<String>,
    /// In the spot's currency.
    pub strike: f64,
    /// Spot over strike.
    pub moneyness: f64,
    /// The discounted mean payoff, over draws and paths.
    pub price: f64,
    /// The numerical error of `price`, from the chain and the paths together.
    pub mc_se: f64,
    /// The posterior standard deviation of the option's value; `None` at a single point.
    pub sd: Option<f64>,
    /// The posterior 5% quantile of the option's value.
    pub q05: Option<f64>,
    /// The posterior 95% quantile of the option's value.
    pub q95: Option<f64>,
    /// The probability under Q that the option ends in the money.
    pub exercise_probability: f64,
    /// The Black-Scholes volatility of `price`; `None` if the option has no time value.
    pub implied_vol: Option<f64>,
    /// The Black-Scholes volatility of `q05`.
    pub implied_vol_q05: Option<f64>,
    /// The Black-Scholes volatility of `q95`.
    pub implied_vol_q95: Option<f64>,
    /// The posterior mean of Black-Scholes at each draw's unconditional variance under P, by formula.
    pub black_scholes: Option<f64>,
    /// The same at the simulated unconditional variance, where the formula is not exact.
    pub black_scholes_simulated: Option<f64>,
    /// The slope of the price in the spot, with the first variance held fixed.
    pub delta: Option<f64>,
    /// Its Monte Carlo error.
    pub delta_mc_se: Option<f64>,
    /// Its posterior 5% quantile.
    pub delta_q05: Option<f64>,
    /// Its posterior 95% quantile.
    pub delta_q95: Option<f64>,
    /// The slope of `delta` in the spot.
    pub gamma: Option<f64>,
    /// Its Monte Carlo error.
    pub gamma_mc_se: Option<f64>,
    /// Its posterior 5% quantile.
    pub gamma_q05: Option<f64>,
    /// Its posterior 95% quantile.
    pub gamma_q95: Option<f64>,
    /// The slope of the price in the first day's annual volatility: a rise of one point adds a hundredth of it.
    pub vega: Option<f64>,
    /// Its Monte Carlo error.
    pub vega_mc_se: Option<f64>,
    /// Its posterior 5% quantile.
    pub vega_q05: Option<f64>,
    /// Its posterior 95% quantile.
    pub vega_q95: Option<f64>,
    /// The draws that all these figures are over; `None` where there is no choice.
    pub draws: Option<PricedDraws>,
    /// The price over all draws, where some are stationary under Q and some are not.
    pub price_all_draws: Option<f64>,
    /// The price over the stationary draws, in the same case.
    pub price_stationary_draws: Option<f64>,
}

/// The expected variance up to one maturity.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TermPoint {
    /// In periods of the data.
    pub maturity: usize,
    /// As YYYY-MM-DD, if the config gives dates.
    pub expiry: Option<String>,
    /// The annualised root of the mean of E h under P, averaged over draws; `None` if that is
    /// infinite, or if a few explosive draws decide it.
    pub average_vol: Option<f64>,
    /// Its posterior 5% quantile.
    pub average_vol_q05: Option<f64>,
    /// Its posterior median, or its value at a single point.
    pub average_vol_q50: Option<f64>,
    /// Its posterior 95% quantile.
    pub average_vol_q95: Option<f64>,
    /// For EGARCH, `average_vol` with the geometric mean of E h.
    pub geometric_vol: Option<f64>,
    /// Whether those come from a formula, and not from paths.
    pub closed_form: bool,
    /// The implied volatility of the model's own price, struck at the forward.
    pub implied_vol: Option<f64>,
    /// Its posterior 5% quantile.
    pub implied_vol_q05: Option<f64>,
    /// Its posterior 95% quantile.
    pub implied_vol_q95: Option<f64>,
    /// Whether the variance explodes on the way, so far beyond the data that the prices are of no use.
    pub runaway: bool,
    /// The mean of h under Q, over draws, paths and days; `None` if no method runs under Q,
    /// or if a few explosive paths decide it.
    pub mean_variance_q: Option<f64>,
}

impl Price {
    pub(crate) fn drop_vega(&mut self) {
        self.vega = None;
        self.vega_mc_se = None;
        self.vega_q05 = None;
        self.vega_q95 = None;
    }
}
