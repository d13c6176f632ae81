//! What a model needs to know of its data and its market.

use crate::data::ReturnKind;
use crate::stats::mean_and_sd;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Context {
    pub returns: ReturnKind,
    /// r: the risk-free return net of dividends, in percent per period.
    pub rate: f64,
    /// The same rate a year, as a continuously compounded decimal.
    pub annual_rate: f64,
    pub periods_per_year: f64,
    /// The mean and standard deviation of the returns, if there are any.
    pub sample: Option<(f64, f64)>,
    /// The share of the returns that are exactly zero.
    pub zero_share: f64,
}

impl Context {
    /// A context without data.
    pub fn new(returns: ReturnKind, annual_rate: f64, periods_per_year: f64) -> Self {
        let rate = returns.percent_of_log_growth(annual_rate / periods_per_year);
        Self {
            returns,
            rate,
            annual_rate,
            periods_per_year,
            sample: None,
            zero_share: 0.0,
        }
    }

    /// The same context, with the scale and the zeros of these returns.
    pub fn for_returns(self, returns: &[f64]) -> Self {
        let zeros = returns.iter().filter(|&&y| y == 0.0).count();
        let zero_share = zeros as f64 / returns.len() as f64;
        Self {
            sample: Some(mean_and_sd(returns)),
            zero_share,
            ..self
        }
    }

    /// s, the unit of the default priors. Without data no default is used.
    pub fn sd(&self) -> f64 {
        self.sample.map_or(1.0, |(_, sd)| sd)
    }

    /// The years that one return spans.
    pub fn period(&self) -> f64 {
        self.periods_per_year.recip()
    }
}
