//! A model whose parameters and state are settled, valuing a day's quotes.

use crate::error::Result;
use crate::market::Chain;
use crate::model::{Model, Scenarios};
use crate::numerics::Stream;
use crate::pricing::{CommonShocks, HestonProcess, MonteCarlo, Pricer, Value, average_formula};
use crate::progress::Observer;

/// Paths for a day's quotes, and the most draws of a posterior that share them.
const PATHS: usize = 262_144;
const DRAWS: usize = 1024;

pub(in crate::study) enum Valuer<'a> {
    /// By paths, over one point or a posterior's draws.
    Garch(&'a Model, Scenarios),
    /// By the formula.
    Heston(HestonProcess),
}

impl Valuer<'_> {
    /// By quote. The densities of prices and payoffs may be missing unless they are asked for.
    pub(super) fn values(
        &self,
        chain: &Chain,
        with_densities: bool,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Vec<Value>> {
        let (grid, contracts) = (&chain.grid, &chain.grid.contracts);
        match self {
            Self::Garch(model, scenarios) => {
                let scenarios = scenarios.spread_over(scenarios.len().min(DRAWS));
                let is_posterior = scenarios.len() > 1;
                let plain = MonteCarlo::plain(PATHS / scenarios.len(), is_posterior);
                let monte_carlo =
                    MonteCarlo { with_intervals: is_posterior && with_densities, ..plain };
                let pricer = Pricer { model: *model, grid, monte_carlo, stream, observer };
                Ok(pricer.by_paths(&scenarios)?.values)
            }
            Self::Heston(process) => {
                let figures = |_| process.figures(contracts);
                let mut values = average_formula(contracts, 1, false, figures, observer)?;
                if with_densities {
                    process.add_payoff_densities(contracts, &mut values);
                }
                Ok(values)
            }
        }
    }

    /// The risk-neutral skewness and kurtosis of the log price at each expiry.
    pub(super) fn shapes(&self, chain: &Chain, stream: Stream) -> Vec<Option<[f64; 2]>> {
        match self {
            Self::Garch(model, scenarios) => {
                CommonShocks { model, grid: &chain.grid, stream }.shapes(scenarios)
            }
            Self::Heston(HestonProcess { point, period, .. }) => {
                let shape = |steps| point.risk_neutral().conditional_shape(steps as f64 * period);
                let shapes = chain.grid.steps().into_iter().map(shape);
                shapes.map(|shape| shape.map(|shape| [shape.skewness, shape.kurtosis])).collect()
            }
        }
    }
}
