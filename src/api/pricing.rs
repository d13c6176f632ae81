//! The terms on which a fit prices, and its answers.

use std::ops::{Deref, RangeInclusive};

use super::limits::{check_rate, check_within};
use crate::error::Result;
use crate::pricing::{Market, MonteCarlo, PricedDraws, PricingMethod, PricingSettings};
use crate::results::{Predictive, Price};
use crate::warning::Warning;

/// An amount of money whose square is still far from overflow.
pub(super) const AMOUNTS: RangeInclusive<f64> = 1e-100..=1e100;

/// The market after the last return, and how much to simulate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pricing {
    spot: f64,
    rate: f64,
    dividend_yield: f64,
    paths: Option<usize>,
    pub(super) method: Option<PricingMethod>,
    pub(super) draws: Option<PricedDraws>,
    pub(super) seed: Option<u64>,
}

impl Pricing {
    /// The underlying's price, and the risk-free rate: a continuously compounded annual decimal.
    pub fn new(spot: f64, rate: f64) -> Self {
        Self {
            spot,
            rate,
            dividend_yield: 0.0,
            paths: None,
            method: None,
            draws: None,
            seed: None,
        }
    }

    /// Sets the dividend yield, in the units of the rate. The default is 0.
    pub fn dividend_yield(self, dividend_yield: f64) -> Self {
        Self {
            dividend_yield,
            ..self
        }
    }

    /// Sets the paths in all. The default is 50 for each draw of a posterior, and a million at a point.
    pub fn paths(self, paths: usize) -> Self {
        Self {
            paths: Some(paths),
            ..self
        }
    }

    /// Sets the method of European options: the model's closed form, paths or the transform. The default
    /// is the closed form if there is one, and else paths. Contracts take a grid where they can, unless
    /// paths are set here.
    pub fn method(self, method: PricingMethod) -> Self {
        Self {
            method: Some(method),
            ..self
        }
    }

    /// Sets the draws that are priced. The default is those that are stationary under Q if they are at
    /// least half, and else all. Your own variance has no formula for that, and all its draws are priced.
    pub fn draws(self, draws: PricedDraws) -> Self {
        Self {
            draws: Some(draws),
            ..self
        }
    }

    /// Sets the seed of the paths. The default is the fit's.
    pub fn seed(self, seed: u64) -> Self {
        Self {
            seed: Some(seed),
            ..self
        }
    }

    pub(super) fn market(&self, days_per_year: f64) -> Result<Market> {
        let Self {
            spot,
            rate,
            dividend_yield,
            paths,
            ..
        } = *self;
        check_within("spot", spot, AMOUNTS)?;
        check_rate("rate", rate)?;
        check_rate("dividend_yield", dividend_yield)?;
        check_within(
            "paths",
            paths.unwrap_or(100) as u64,
            100..=1_000_000_000_000,
        )?;
        Ok(Market {
            spot,
            rate,
            dividend_yield,
            days_per_year,
        })
    }

    /// The simulation of so many priced draws, with intervals and Greeks.
    pub(super) fn monte_carlo(
        &self,
        market: &Market,
        is_posterior: bool,
        draws: usize,
    ) -> MonteCarlo {
        let default = if is_posterior {
            PricingSettings::DEFAULT_PATHS_PER_DRAW
        } else {
            PricingSettings::DEFAULT_PATHS
        };
        let paths = self.paths.map_or(default, |paths| paths.div_ceil(draws));
        MonteCarlo {
            with_intervals: is_posterior,
            volatility_unit: Some(market.volatility_unit()),
            ..MonteCarlo::plain(paths, is_posterior)
        }
    }
}

/// A slice of prices: of European options by maturity and then strike, or of contracts in their order.
#[derive(Debug, Clone, PartialEq)]
pub struct Prices<P = Price> {
    pub(super) prices: Vec<P>,
    pub(super) warnings: Vec<Warning>,
}

impl<P> Prices<P> {
    /// What to know before trusting them.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl<P> Deref for Prices<P> {
    type Target = [P];

    fn deref(&self) -> &[P] {
        &self.prices
    }
}

/// The price of a [`Payoff`](crate::Payoff), in the spot's currency.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PayoffPrice {
    /// The discounted mean payoff, over draws and paths.
    pub price: f64,
    /// The numerical error of `price`, from the chain and the paths together.
    pub mc_se: f64,
    /// The posterior 5% quantile of the payoff's value; `None` at a point, or if noise hides it.
    pub q05: Option<f64>,
    /// The posterior 95% quantile of the payoff's value.
    pub q95: Option<f64>,
    /// The slope of the price in the spot.
    pub delta: Option<Predictive>,
    /// The slope of `delta` in the spot.
    pub gamma: Option<Predictive>,
    /// The slope of the price in the first day's annual volatility.
    pub vega: Option<Predictive>,
    /// What to know before trusting it.
    pub warnings: Vec<Warning>,
}
