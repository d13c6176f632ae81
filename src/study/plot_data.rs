//! The curves behind the plots, which are too bulky for `results.json`.

use jiff::civil::Date;

use super::{BacktestPrice, ShortRatePlotData, TermStructureTestPlotData, Track};
use crate::model::{Draws, Measure};
use crate::results::Results;
use crate::stats::Curve;

/// All that a study computes.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub results: Results,
    /// The returns in percent, oldest first; empty without data.
    pub returns: Vec<f64>,
    /// The date of each return.
    pub dates: Option<Vec<Date>>,
    /// One for each of `results.models`.
    pub plot_data: Vec<ModelPlotData>,
    /// One for each of `results.comparison.prices`.
    pub averaged_densities: Vec<OptionDensities>,
    pub short_rate: Option<ShortRatePlotData>,
    pub term_structure_test: Option<TermStructureTestPlotData>,
    /// For each of `results.backtest`.
    pub backtest_prices: Vec<Vec<BacktestPrice>>,
    /// The wall time of each stage, in the order that they first ran.
    pub seconds: Vec<(&'static str, f64)>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct ModelPlotData {
    pub draws: Option<Draws>,
    /// One for each estimated parameter whose draws vary.
    pub marginals: Vec<Marginal>,
    /// The conditional volatility, an annual decimal, against the index of the return.
    /// A very long sample has evenly spaced returns only.
    pub volatility: Option<CurveBand>,
    /// The next variance against today's shock, with today's variance at the sample's.
    pub news_impact: Option<CurveBand>,
    pub variance_densities: Vec<VarianceDensity>,
    /// One for each of the model's `prices`.
    pub densities: Vec<OptionDensities>,
    /// With `[rolling]`, one for each estimator that takes part.
    pub tracks: Vec<Track>,
}

/// A parameter's posterior density, and its prior's over the same range.
#[derive(Debug, Clone)]
pub(crate) struct Marginal {
    pub name: String,
    pub posterior: Curve,
    pub prior: Curve,
}

/// A curve's posterior median and 90% band. At a single point the three are equal.
#[derive(Debug, Clone, Default)]
pub(crate) struct CurveBand {
    pub x: Vec<f64>,
    pub q05: Vec<f64>,
    pub q50: Vec<f64>,
    pub q95: Vec<f64>,
}

/// The posterior density of a marginal variance, over the stationary draws.
#[derive(Debug, Clone)]
pub(crate) struct VarianceDensity {
    pub measure: Measure,
    /// Whether it is of the simulated value, and not the formula's.
    pub is_simulated: bool,
    pub curve: Curve,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct OptionDensities {
    /// The continuous part of the discounted payoff's density: its area is the exercise
    /// probability. `None` if hardly a path ends in the money.
    pub payoff: Option<Curve>,
    /// The posterior density of the option's value. `None` at a single point.
    pub price: Option<Curve>,
}
