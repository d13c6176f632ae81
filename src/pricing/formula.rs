//! Values from a formula, evaluated at each of a posterior's draws or at one point.

use rayon::prelude::*;

use super::figures::{DELTA, Figures, GREEKS, TIME_VALUE};
use super::value::Sensitivity;
use super::{Contract, Grid, Spread, Value};
use crate::error::Result;
use crate::numerics::normal_cdf_and_density;
use crate::progress::{Observer, tick};
use crate::stats::{self, Band};

impl Grid {
    /// The days to each expiry.
    pub fn steps(&self) -> Vec<usize> {
        self.expiries.iter().map(|expiry| expiry.steps).collect()
    }

    /// With one more contract, the last, for each expiry: struck at its forward.
    pub fn with_at_the_money(&self) -> Self {
        let extended = |contracts: &[Contract]| {
            let at_the_money = Contract { strike: contracts[0].expiry.forward, ..contracts[0] };
            [contracts, &[at_the_money]].concat()
        };
        Self {
            contracts: self
                .contracts
                .chunk_by(Contract::shares_expiry)
                .flat_map(extended)
                .collect(),
            ..self.clone()
        }
    }
}

impl Contract {
    pub fn shares_expiry(&self, other: &Self) -> bool {
        self.expiry_index == other.expiry_index
    }

    /// Black's figures for a total `variance` in percent squared, which rises by `slope` for each
    /// unit of today's volatility.
    pub fn black_figures(&self, variance: f64, slope: f64) -> Figures<f64> {
        let (sd, sign) = (variance.sqrt() / 100.0 + 1e-100, self.out_of_the_money_side().sign());
        let (share, density) =
            normal_cdf_and_density(sign * (sd / 2.0 - self.relative_strike().ln() / sd));
        [self.black(sd), sign * share, density / sd, density * slope / (2e4 * sd)]
    }
}

/// How many evenly spaced draws a formula is evaluated at: fewer on a larger grid.
pub(crate) fn formula_draws(contracts: &[Contract]) -> usize {
    (2_000_000 / contracts.len()).clamp(1024, 8192)
}

/// The contracts' values over `count` draws in the chains' order, or at one point.
/// `figures(draw)` gives every contract's.
pub(crate) fn average_formula(
    contracts: &[Contract],
    count: usize,
    with_greeks: bool,
    figures: impl Fn(usize) -> Vec<Figures<f64>> + Sync,
    observer: &dyn Observer,
) -> Result<Vec<Value>> {
    observer.begin("formula", count as u64);
    let row = |draw| tick(observer, 1).map(|()| figures(draw));
    let rows: Vec<Vec<Figures<f64>>> =
        (0..count).into_par_iter().map(row).collect::<Result<_>>()?;
    let value = |(index, contract): (usize, &Contract)| {
        let column = |figure: usize| rows.iter().map(|row| row[index][figure]).collect::<Vec<_>>();
        let summary = |figure: usize| {
            let mut values = column(figure);
            let (value, error) = (stats::mean(&values), stats::standard_error_of_mean(&values));
            let Band { q05, q95, .. } = Band::of(&mut values);
            Sensitivity { value, error, interval: (count > 1).then_some([q05, q95]) }
        };
        let (mean, share) = (summary(TIME_VALUE), stats::mean(&column(DELTA)));
        let sign = contract.out_of_the_money_side().sign();
        Value {
            time_value: mean.value,
            error: mean.error,
            hit_share: (sign * (share - mean.value) / contract.relative_strike()).clamp(0.0, 1.0),
            spread: (count > 1).then(|| Spread::of(column(TIME_VALUE), 0.0)),
            payoff_densities: [None, None],
            greeks: with_greeks.then(|| GREEKS.map(summary)),
        }
    };
    Ok(contracts.par_iter().enumerate().map(value).collect())
}
