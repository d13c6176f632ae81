//! The values of a grid's contracts, their average over models, and their rows in the results.

use super::OptionDensities;
use super::results::{Estimator, OptionType, Price, PricingMethod};
use crate::pricing::{Contract, Grid, ModelWeight, Value};
use crate::stats::Curve;

/// What one estimator and one method make of a grid. Each list is by contract.
#[derive(Debug, Clone)]
pub(super) struct Valued {
    pub estimator: Estimator,
    pub method: PricingMethod,
    pub values: Vec<Value>,
    /// The time values at the marginal variance under P, by formula and by simulation.
    pub black_scholes: Vec<[Option<f64>; 2]>,
}

impl Valued {
    /// The average of several models' valuations by one estimator and method.
    pub fn average(parts: &[(ModelWeight, &Self)]) -> Self {
        let value = |index: usize| {
            Value::average(
                &parts
                    .iter()
                    .map(|&(weight, valued)| (weight, &valued.values[index]))
                    .collect::<Vec<_>>(),
            )
        };
        let black_scholes = |index: usize| {
            let weighted = |(weight, valued): &(ModelWeight, &Self)| {
                Some(weight.probability * valued.black_scholes[index][0]?)
            };
            [parts.iter().map(weighted).sum(), None]
        };
        let (first, indices) = (parts[0].1, 0..parts[0].1.values.len());
        Self {
            values: indices.clone().map(value).collect(),
            black_scholes: indices.map(black_scholes).collect(),
            ..*first
        }
    }

    /// By type, maturity and strike.
    pub fn rows(&self, grid: &Grid, types: &[OptionType]) -> (Vec<Price>, Vec<OptionDensities>) {
        let of_type = |&option_type: &OptionType| {
            grid.contracts.iter().enumerate().map(move |(index, contract)| {
                let value = &self.values[index];
                let densities = OptionDensities {
                    payoff: value.payoff_density(option_type).cloned(),
                    price: price_density(contract, option_type, value),
                };
                (self.row(index, contract, option_type), densities)
            })
        };
        types.iter().flat_map(of_type).unzip()
    }

    fn row(&self, index: usize, contract: &Contract, option_type: OptionType) -> Price {
        let (value, [by_formula, by_simulation]) = (&self.values[index], self.black_scholes[index]);
        let price = |time_value| contract.price(option_type, time_value);
        let implied = |time_value| contract.implied_volatility(time_value);
        let spread = value.spread.as_ref();
        let (q05, q95) = spread.map(|spread| (spread.q05, spread.q95)).unzip();
        Price {
            estimator: self.estimator,
            method: self.method,
            option_type,
            maturity: contract.expiry.steps,
            strike: contract.strike,
            moneyness: contract.moneyness,
            price: price(value.time_value),
            mc_se: value.error * contract.unit(),
            sd: spread.map(|spread| spread.sd * contract.unit()),
            q05: q05.map(price),
            q95: q95.map(price),
            exercise_probability: value.exercise_probability(contract, option_type),
            implied_vol: implied(value.time_value),
            implied_vol_q05: q05.and_then(implied),
            implied_vol_q95: q95.and_then(implied),
            black_scholes: by_formula.map(price),
            black_scholes_simulated: by_simulation.map(price),
        }
    }
}

fn price_density(contract: &Contract, option_type: OptionType, value: &Value) -> Option<Curve> {
    let Curve { x, y } = value.spread.as_ref()?.density.as_ref()?;
    let x = x.iter().map(|&time_value| contract.price(option_type, time_value)).collect();
    Some(Curve { x, y: y.iter().map(|y| y / contract.unit()).collect() })
}
