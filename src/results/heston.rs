//! The figures that only Heston's model has. Its parameters are annual decimals.

use indexmap::IndexMap;
use serde::Serialize;

/// Heston's parameters by indirect inference.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Indirect {
    /// Whether the simulated returns reproduce the auxiliary estimates.
    pub matched: bool,
    /// The squared distance left between the two sets of estimates, in standard errors.
    pub distance: f64,
    /// The number of returns used.
    pub observations: usize,
    /// Those that are not fixed. `v0` is filtered: it is the variance after the last return.
    pub parameters: IndexMap<String, IndirectParameter>,
    /// The NGARCH model's parameters, for returns in percent.
    pub auxiliary: IndexMap<String, AuxiliaryParameter>,
    /// One entry for each window that could be estimated, oldest first.
    pub rolling: Vec<IndirectWindow>,
}

/// One parameter's indirect estimate.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct IndirectParameter {
    /// The estimate.
    pub estimate: f64,
    /// From the data and the simulation together; for `v0`, the error of the filter alone.
    pub se: Option<f64>,
    /// Whether the estimate is on a bound of the search.
    pub on_bound: bool,
}

/// One parameter of the auxiliary model.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AuxiliaryParameter {
    /// Its estimate on the data.
    pub data: f64,
    /// Its estimate on returns simulated at the indirect estimates.
    pub simulated: f64,
}

/// The indirect estimates on one window of returns.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct IndirectWindow {
    /// The number of the window's last return in the data, from 1.
    pub end: usize,
    /// Its date, as YYYY-MM-DD.
    pub date: Option<String>,
    /// Whether the simulated returns reproduce the auxiliary estimates.
    pub matched: bool,
    /// Those that are not fixed.
    pub parameters: IndexMap<String, IndirectParameter>,
    /// Of the next return.
    pub moments: Moments,
}

/// The shape of the log return without its drift, under P. A normal distribution has a kurtosis of 3.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Moments {
    /// In trading days.
    pub horizon: usize,
    /// Given today's variance.
    pub conditional_skewness: Option<f64>,
    /// Given today's variance.
    pub conditional_kurtosis: Option<f64>,
    /// With today's variance drawn from its stationary distribution.
    pub unconditional_skewness: Option<f64>,
    /// With today's variance drawn from its stationary distribution.
    pub unconditional_kurtosis: Option<f64>,
}
