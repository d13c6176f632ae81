//! The formula's figures for a grid's contracts, and the payoff densities that it implies.

use rayon::prelude::*;

use super::HestonProcess;
use super::formula::at_expiry;
use crate::pricing::lewis::Sensitivities;
use crate::pricing::terminal::TerminalDistribution;
use crate::pricing::{Contract, Figures, Value};

impl HestonProcess {
    /// By contract.
    pub fn figures(&self, contracts: &[Contract]) -> Vec<Figures<f64>> {
        let diffusion = self.point.risk_neutral();
        let per_volatility = 2.0 * self.point.v0.sqrt();
        let figures = |value: Sensitivities| value.figures(per_volatility);
        let of_expiry = |contracts: &[Contract]| {
            let strikes: Vec<f64> = contracts.iter().map(Contract::relative_strike).collect();
            at_expiry(&diffusion, self.years(&contracts[0]), &strikes)
                .into_iter()
                .map(figures)
        };
        contracts
            .par_chunk_by(Contract::shares_expiry)
            .flat_map_iter(of_expiry)
            .collect()
    }

    /// Gives each contract's value its payoff densities.
    pub fn add_payoff_densities(&self, contracts: &[Contract], values: &mut [Value]) {
        let diffusion = self.point.risk_neutral();
        let distribution = |expiry: usize| {
            let first = contracts.partition_point(|contract| contract.expiry_index < expiry);
            let years = self.years(&contracts[first]);
            let sd = (diffusion.average_variance(years) * years).sqrt();
            TerminalDistribution::of_values(sd, |strikes| {
                vec![at_expiry(&diffusion, years, strikes)]
            })
        };
        TerminalDistribution::add_to_all(contracts, values, distribution);
    }

    /// The variance runs on trading days, whatever days the interest runs on.
    fn years(&self, contract: &Contract) -> f64 {
        contract.expiry.steps as f64 * self.period
    }
}
