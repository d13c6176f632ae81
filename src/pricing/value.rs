//! One contract's value, and its average over models.

use super::{Contract, OptionType, Spread};
use crate::stats::Curve;

/// One contract's value, in shares of its forward.
#[derive(Debug, Clone)]
pub(crate) struct Value {
    pub time_value: f64,
    pub error: f64,
    /// The probability of exercise on the out-of-the-money side.
    pub hit_share: f64,
    pub spread: Option<Spread>,
    /// Of the call's and the put's discounted payoffs, in the spot's currency.
    pub payoff_densities: [Option<Curve>; 2],
}

/// A model's posterior probability.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ModelWeight {
    pub probability: f64,
    /// The Monte Carlo error of the log marginal likelihood behind it.
    pub log_error: f64,
}

impl Value {
    pub fn exercise_probability(&self, contract: &Contract, option_type: OptionType) -> f64 {
        let is_out_of_the_money = option_type == contract.out_of_the_money_side();
        if is_out_of_the_money { self.hit_share } else { 1.0 - self.hit_share }
    }

    pub fn payoff_density(&self, option_type: OptionType) -> Option<&Curve> {
        self.payoff_densities[usize::from(option_type == OptionType::Put)].as_ref()
    }

    /// The mixture of several models' values. Its error takes in that of the weights.
    pub fn average(parts: &[(ModelWeight, &Self)]) -> Self {
        /// A model this unlikely leaves no mark on a density, and need not have one.
        const NEGLIGIBLE: f64 = 1e-4;
        let mean = |field: fn(&Self) -> f64| {
            parts.iter().map(|(w, value)| w.probability * field(value)).sum::<f64>()
        };
        let time_value = mean(|value| value.time_value);
        let variance = |(weight, value): &(ModelWeight, &Self)| {
            let from_weight = weight.log_error * (value.time_value - time_value);
            (weight.probability * value.error.hypot(from_weight)).powi(2)
        };
        let likely = || {
            parts.iter().map(|&(w, value)| (w.probability, value)).filter(|&(p, _)| p > NEGLIGIBLE)
        };
        let spreads: Option<Vec<_>> = likely()
            .map(|(p, value)| Some((p, value.time_value, value.spread.as_ref()?)))
            .collect();
        let payoff_density = |side: usize| {
            Curve::mixture(
                likely().filter_map(|(p, value)| Some((p, value.payoff_densities[side].as_ref()?))),
            )
        };
        Self {
            time_value,
            error: parts.iter().map(variance).sum::<f64>().sqrt(),
            hit_share: mean(|value| value.hit_share),
            spread: spreads.map(|spreads| Spread::mixture(time_value, &spreads)),
            payoff_densities: [0, 1].map(payoff_density),
        }
    }
}
