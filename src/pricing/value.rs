//! One contract's value, and its average over models.

use super::{Contract, OptionType, PricePosterior};
use crate::stats::Curve;

/// One contract's value, in shares of its forward.
#[derive(Debug, Clone)]
pub(crate) struct Value {
    pub time_value: f64,
    pub error: f64,
    /// The probability of exercise on the out-of-the-money side.
    pub hit_share: f64,
    pub posterior: Option<PricePosterior>,
    /// Of the call's and the put's discounted payoffs, in the spot's currency.
    pub payoff_densities: [Option<Curve>; 2],
    /// Delta, gamma and vega, in the units of [`Figures`](super::Figures).
    pub greeks: Option<[Measured; 3]>,
}

/// Of a Greek or a measure of risk: the posterior mean, its Monte Carlo error, and the posterior's
/// 5% and 95% quantiles.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Measured {
    pub value: f64,
    pub error: f64,
    pub interval: Option<[f64; 2]>,
}

impl Measured {
    pub(super) fn exact(value: f64) -> Self {
        Self {
            value,
            error: 0.0,
            interval: None,
        }
    }

    /// The value, its error and its two quantiles, as the results have them.
    pub fn fields(self) -> [Option<f64>; 4] {
        let [q05, q95] = self.interval.map_or([None; 2], |ends| ends.map(Some));
        [Some(self.value), Some(self.error), q05, q95]
    }

    /// Of `scale` (this + `shift`), for a positive scale.
    pub(super) fn rescaled(self, shift: f64, scale: f64) -> Self {
        let interval = self
            .interval
            .map(|ends| ends.map(|end| scale * (end + shift)));
        Self {
            value: scale * (self.value + shift),
            error: scale * self.error,
            interval,
        }
    }

    /// Noise may carry an estimate past what is possible.
    pub(super) fn within(self, lower: f64, upper: f64) -> Self {
        let interval = self
            .interval
            .map(|ends| ends.map(|end| end.clamp(lower, upper)));
        Self {
            value: self.value.clamp(lower, upper),
            interval,
            ..self
        }
    }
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
        if is_out_of_the_money {
            self.hit_share
        } else {
            1.0 - self.hit_share
        }
    }

    /// Delta, gamma and vega, in the units of the results.
    pub fn greeks(&self, contract: &Contract, option_type: OptionType) -> Option<[Measured; 3]> {
        let [share, convexity, vega] = self.greeks?;
        let expiry = contract.expiry;
        let side = contract.out_of_the_money_side().sign();
        // By parity, a call's share exceeds the put's by 1.
        let shift = (option_type.sign() - side) / 2.0;
        let share = share.within(side.min(0.0), side.max(0.0));
        let per_spot = expiry.discount * expiry.growth;
        Some([
            share.rescaled(shift, per_spot),
            convexity
                .within(0.0, f64::MAX)
                .rescaled(0.0, per_spot * expiry.growth / expiry.forward),
            vega.rescaled(0.0, contract.unit()),
        ])
    }

    pub fn payoff_density(&self, option_type: OptionType) -> Option<&Curve> {
        self.payoff_densities[usize::from(option_type == OptionType::Put)].as_ref()
    }

    /// The mixture of several models' values. Its error takes in that of the weights.
    pub fn average(parts: &[(ModelWeight, &Self)]) -> Self {
        /// A model this unlikely leaves no mark on a density, and need not have one.
        const NEGLIGIBLE: f64 = 1e-4;
        let mean = |field: fn(&Self) -> f64| {
            parts
                .iter()
                .map(|(w, value)| w.probability * field(value))
                .sum::<f64>()
        };
        let time_value = mean(|value| value.time_value);
        let variance = |(weight, value): &(ModelWeight, &Self)| {
            let from_weight = weight.log_error * (value.time_value - time_value);
            (weight.probability * libm::hypot(value.error, from_weight)).powi(2)
        };
        let likely = || {
            parts
                .iter()
                .map(|&(w, value)| (w.probability, value))
                .filter(|&(p, _)| p > NEGLIGIBLE)
        };
        let posteriors: Option<Vec<_>> = likely()
            .map(|(p, value)| Some((p, value.time_value, value.posterior.as_ref()?)))
            .collect();
        let payoff_density = |side: usize| {
            Curve::mixture(
                likely().filter_map(|(p, value)| Some((p, value.payoff_densities[side].as_ref()?))),
            )
        };
        let greeks: Option<Vec<_>> = parts
            .iter()
            .map(|(w, value)| Some((w.probability, value.greeks?)))
            .collect();
        let greek = |all: &[(f64, [Measured; 3])], k: usize| Measured {
            value: all.iter().map(|(p, greeks)| p * greeks[k].value).sum(),
            error: all.iter().fold(0.0, |error, (p, greeks)| {
                libm::hypot(error, p * greeks[k].error)
            }),
            interval: None,
        };
        Self {
            greeks: greeks.map(|all| [0, 1, 2].map(|k| greek(&all, k))),
            time_value,
            error: parts.iter().map(variance).sum::<f64>().sqrt(),
            hit_share: mean(|value| value.hit_share),
            posterior: posteriors
                .map(|posteriors| PricePosterior::mixture(time_value, &posteriors)),
            payoff_densities: [0, 1].map(payoff_density),
        }
    }
}
