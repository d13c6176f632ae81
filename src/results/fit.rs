//! The figures that a single fit gives, outside a study.

use indexmap::IndexMap;
use serde::Serialize;

use super::{
    ContractPrice, Estimator, Gauge, IndirectParameter, Market, MleParameter, ParameterSummary,
    Price, PriceSensitivity, QuoteSummary, SamplerReport, Summary, Warning,
};

/// A fit's parameters, and how they were found.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FitSummary {
    /// The mean, variance and error distribution, in words.
    pub description: String,
    /// Where the parameters come from.
    pub estimator: Estimator,
    /// The number of modelled returns.
    pub observations: usize,
    /// The number of returns in a year.
    pub periods_per_year: f64,
    /// The estimated parameters, in the model's order.
    pub parameters: IndexMap<String, ParameterFigures>,
    /// The parameters that are fixed.
    pub fixed: IndexMap<String, f64>,
    /// The share of a change in the variance that is expected to last, where there is a formula.
    pub persistence: Option<Summary>,
    /// At a single point, with all constants.
    pub log_likelihood: Option<f64>,
    /// 2 k - 2 ln L, at a maximum.
    pub aic: Option<f64>,
    /// k ln n - 2 ln L, at a maximum.
    pub bic: Option<f64>,
    /// How a posterior was drawn.
    pub sampler: Option<SamplerReport>,
    /// For a posterior that was updated by reweighting, the weights' effective size over their number.
    pub effective_share: Option<f64>,
}

/// One parameter, as its estimator describes it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum ParameterFigures {
    /// Its posterior.
    Posterior(ParameterSummary),
    /// Its maximum-likelihood estimate.
    Mle(MleParameter),
    /// Its indirect estimate.
    Indirect(IndirectParameter),
}

/// A fit's values of the options that a config lists or quotes.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Valuation {
    /// The spot and the rates that were used.
    pub market: Market,
    /// With `[pricing]`: by method, type, maturity and strike.
    pub prices: Vec<Price>,
    /// One for each `[[contract]]`, in order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub contracts: Vec<ContractPrice>,
    /// With `[checks]` too: by maturity and strike.
    pub sensitivity: Vec<PriceSensitivity>,
    /// With `[quotes]`: what was read.
    pub quotes: Option<QuoteSummary>,
    /// The fit's prices beside the last day's quotes.
    pub gauge: Option<Gauge>,
    /// What to know before trusting the figures.
    pub warnings: Vec<Warning>,
}
