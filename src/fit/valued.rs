//! The values of a grid's contracts, their average over models, and their rows in the results.

use crate::pricing::{Contract, Measured, ModelWeight, Value};
use crate::results::{Estimator, OptionDensities, OptionType, Price, PricedDraws, PricingMethod};
use crate::stats::Curve;

/// What one estimator and one method make of a grid. Each list is by contract.
#[derive(Debug, Clone)]
pub(crate) struct Valued {
    pub estimator: Estimator,
    pub method: PricingMethod,
    pub draws: Option<PricedDraws>,
    pub contracts: Vec<Contract>,
    pub values: Vec<Value>,
    pub benchmarks: Vec<Benchmark>,
}

/// The time values that stand beside a contract's own.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Benchmark {
    /// Black's time value at the marginal variance under P, by each way to find that variance.
    pub by_formula: Option<f64>,
    pub by_simulation: Option<f64>,
    /// The time values over all draws and over the stationary ones, where those are not the same.
    pub by_draws: Option<[f64; 2]>,
}

impl Valued {
    /// The average of several models' valuations. It bears the first one's estimator and method.
    pub fn average(parts: &[(ModelWeight, &Self)]) -> Self {
        let value = |index: usize| {
            let each = parts
                .iter()
                .map(|&(weight, valued)| (weight, &valued.values[index]));
            Value::average(&each.collect::<Vec<_>>())
        };
        let benchmark = |index: usize| {
            let weighted = |(weight, valued): &(ModelWeight, &Self)| {
                Some(weight.probability * valued.benchmarks[index].by_formula?)
            };
            let by_draws = |choice: usize| {
                let weighted = |(weight, valued): &(ModelWeight, &Self)| {
                    let own = valued.values[index].time_value;
                    weight.probability
                        * valued.benchmarks[index]
                            .by_draws
                            .map_or(own, |both| both[choice])
                };
                parts.iter().map(weighted).sum()
            };
            let differs = parts
                .iter()
                .any(|(_, valued)| valued.benchmarks[index].by_draws.is_some());
            Benchmark {
                by_formula: parts.iter().map(weighted).sum(),
                by_simulation: None,
                by_draws: differs.then(|| [0, 1].map(by_draws)),
            }
        };
        let first = parts[0].1;
        let indices = 0..parts[0].1.values.len();
        Self {
            values: indices.clone().map(value).collect(),
            benchmarks: indices.map(benchmark).collect(),
            contracts: first.contracts.clone(),
            draws: first
                .draws
                .filter(|_| parts.iter().all(|(_, part)| part.draws == first.draws)),
            ..*first
        }
    }

    /// All but the last contract of each expiry, and those last ones.
    pub fn split_off_at_the_money(self) -> (Self, Self) {
        let Self {
            estimator,
            method,
            draws,
            contracts,
            values,
            benchmarks,
        } = self;
        let mut parts = [(); 2].map(|()| Self {
            estimator,
            method,
            draws,
            contracts: Vec::new(),
            values: Vec::new(),
            benchmarks: Vec::new(),
        });
        for (index, (value, benchmark)) in values.into_iter().zip(benchmarks).enumerate() {
            let is_last = contracts
                .get(index + 1)
                .is_none_or(|next| !next.shares_expiry(&contracts[index]));
            let part = &mut parts[usize::from(is_last)];
            part.contracts.push(contracts[index]);
            part.values.push(value);
            part.benchmarks.push(benchmark);
        }
        parts.into()
    }

    /// The implied volatilities of a contract's value, and of that value's 5% and 95% quantiles.
    pub fn implied_volatilities(&self, index: usize) -> [Option<f64>; 3] {
        let Value {
            time_value,
            posterior: spread,
            ..
        } = &self.values[index];
        let (q05, q95) = spread
            .as_ref()
            .map(|spread| (spread.q05, spread.q95))
            .unzip();
        [Some(*time_value), q05, q95]
            .map(|time_value| self.contracts[index].implied_volatility(time_value?))
    }

    /// The rows of the results and their densities, by type, maturity and strike.
    pub fn rows(&self, types: &[OptionType]) -> (Vec<Price>, Vec<OptionDensities>) {
        let of_type = |&option_type: &OptionType| {
            self.contracts
                .iter()
                .enumerate()
                .map(move |(index, contract)| {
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
        let value = &self.values[index];
        let Benchmark {
            by_formula,
            by_simulation,
            by_draws,
        } = self.benchmarks[index];
        let price = |time_value| contract.price(option_type, time_value);
        let [implied_vol, implied_vol_q05, implied_vol_q95] = self.implied_volatilities(index);
        let [
            [delta, delta_mc_se, delta_q05, delta_q95],
            [gamma, gamma_mc_se, gamma_q05, gamma_q95],
            [vega, vega_mc_se, vega_q05, vega_q95],
        ] = value
            .greeks(contract, option_type)
            .map(|greeks| greeks.map(Measured::fields))
            .unwrap_or_default();
        let spread = value.posterior.as_ref();
        let (q05, q95) = spread.map(|spread| (spread.q05, spread.q95)).unzip();
        Price {
            estimator: self.estimator,
            method: self.method,
            option_type,
            maturity: contract.expiry.steps,
            expiry: contract.expiry.date.map(|date| date.to_string()),
            strike: contract.strike,
            moneyness: contract.moneyness,
            price: price(value.time_value),
            mc_se: value.error * contract.unit(),
            sd: spread.map(|spread| spread.sd * contract.unit()),
            q05: q05.map(price),
            q95: q95.map(price),
            exercise_probability: value.exercise_probability(contract, option_type),
            implied_vol,
            implied_vol_q05,
            implied_vol_q95,
            black_scholes: by_formula.map(price),
            black_scholes_simulated: by_simulation.map(price),
            delta,
            delta_mc_se,
            delta_q05,
            delta_q95,
            gamma,
            gamma_mc_se,
            gamma_q05,
            gamma_q95,
            vega,
            vega_mc_se,
            vega_q05,
            vega_q95,
            draws: self.draws,
            price_all_draws: by_draws.map(|[all, _]| price(all)),
            price_stationary_draws: by_draws.map(|[_, stationary]| price(stationary)),
        }
    }
}

fn price_density(contract: &Contract, option_type: OptionType, value: &Value) -> Option<Curve> {
    let Curve { x, y } = value.posterior.as_ref()?.density.as_ref()?;
    let x = x
        .iter()
        .map(|&time_value| contract.price(option_type, time_value))
        .collect();
    Some(Curve {
        x,
        y: y.iter().map(|y| y / contract.unit()).collect(),
    })
}
