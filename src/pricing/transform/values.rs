//! A grid's values by the transform, over a posterior or at a point.

use rayon::prelude::*;

use super::inversion::{GOALS, MAX_RELATIVE_ERROR, Refined, Transform};
use super::spectrum::LEVELS;
use crate::error::Result;
use crate::model::{Markov, Scenarios};
use crate::pricing::figures::TIME_VALUE;
use crate::pricing::refinement::{Approximate, Goal};
use crate::pricing::surrogate::{Column, Coverage, Surrogate};
use crate::pricing::terminal::TerminalDistribution;
use crate::pricing::{Contract, MonteCarlo, Pricer, Valuation, Value, formula_draws, warnings};
use crate::stats;

/// The draws whose distributions are mixed for the payoff densities.
const DENSITY_DRAWS: usize = 32;

/// How much of a posterior a valuation takes in.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Thoroughness {
    coverage: Coverage,
    has_payoff_densities: bool,
}

impl Thoroughness {
    /// For the prices of a study. The regression then adds about as much error as the chain does.
    pub fn of_prices(contracts: &[Contract]) -> Self {
        Self {
            coverage: Coverage::fixed(256, (2_000_000 / contracts.len()).clamp(1024, 65_536))
                .growing(2),
            has_payoff_densities: true,
        }
    }

    /// For the intervals and Greeks beside prices that come from paths.
    fn of_intervals(contracts: &[Contract]) -> Self {
        Self {
            coverage: Coverage::fixed(64, formula_draws(contracts).min(4096)).growing(2),
            has_payoff_densities: false,
        }
    }

    /// For a day's quotes. Without densities they are one day of many, in a backtest.
    pub fn of_quotes(with_densities: bool) -> Self {
        Self {
            coverage: Coverage::fixed(if with_densities { 128 } else { 32 }, 1024),
            has_payoff_densities: with_densities,
        }
    }
}

impl Pricer<'_> {
    /// The values without simulation, or why the transform cannot give them.
    pub fn by_transform(
        &self,
        model: std::result::Result<&dyn Markov, &'static str>,
        scenarios: &Scenarios,
        thoroughness: Thoroughness,
    ) -> Result<std::result::Result<Valuation, &'static str>> {
        let MonteCarlo {
            tolerance,
            volatility_unit,
            ..
        } = self.monte_carlo;
        let transform =
            match model.and_then(|model| Transform::new(model, self.grid, volatility_unit)) {
                Ok(transform) => transform,
                Err(why) => return Ok(Err(why)),
            };
        let model = transform.model;
        let contracts = &self.grid.contracts;
        let largest_unit = contracts.iter().map(Contract::unit).fold(0.0, f64::max);
        let goal = Goal::among(
            GOALS,
            tolerance.map(|money| money / largest_unit),
            scenarios.len() > 1,
        );
        let at_draw = |index| {
            let future = transform.future(scenarios, index);
            without_rounding(transform.refined(&future, goal, &|figures| figures))
        };
        let is_enough = |surrogate: &Surrogate, rows: &[Refined]| {
            let time_value = |index| column(surrogate, rows, index, TIME_VALUE);
            let columns: Vec<_> = (0..contracts.len())
                .into_par_iter()
                .map(time_value)
                .collect();
            let largest = columns
                .iter()
                .map(|column| stats::mean(&column.values))
                .fold(0.0, f64::max);
            let is_settled = |(column, contract): (&Column, &Contract)| {
                let matters = stats::mean(&column.values) > largest / 4.0;
                column.is_settled(largest, tolerance.map(|money| money / contract.unit()))
                    && !(matters && column.is_blurred())
            };
            !converged(rows) || columns.iter().zip(contracts).all(is_settled)
        };
        let (surrogate, rows) = Surrogate::work_out(
            (model, scenarios),
            thoroughness.coverage,
            (self.observer, "transform"),
            at_draw,
            is_enough,
        )?;
        if !converged(&rows) {
            return Ok(Err("its variance ranges too widely for a grid"));
        }
        let value = |(index, contract): (usize, &Contract)| {
            let columns = |figure| column(&surrogate, &rows, index, figure);
            Value::of_columns(contract, columns, volatility_unit.is_some())
        };
        let values = contracts.par_iter().enumerate().map(value).collect();
        let mut valuation = Valuation::by_formula(self.grid, values);

        let error = |index: usize| valuation.values[index].error * contracts[index].unit();
        let worst = (0..contracts.len()).max_by(|&a, &b| error(a).total_cmp(&error(b)));
        if let Some((worst, tolerance)) =
            worst.zip(tolerance).filter(|&(at, most)| error(at) > most)
        {
            let of_chain = column(&surrogate, &rows, worst, TIME_VALUE).chain_error();
            let warning =
                warnings::limited(error(worst), of_chain * contracts[worst].unit(), tolerance);
            valuation.warnings.push(warning);
        }
        if thoroughness.has_payoff_densities {
            let transform = Transform::new(model, self.grid, None).expect("the days are the same");
            transform.add_payoff_densities(scenarios, &mut valuation.values);
        }
        Ok(Ok(valuation))
    }

    /// The prices by paths, with their posteriors and Greeks by the transform where it serves.
    pub fn by_paths_and_transform(
        &self,
        model: std::result::Result<&dyn Markov, &'static str>,
        scenarios: &Scenarios,
    ) -> Result<Valuation> {
        let asked = self.monte_carlo;
        if !asked.with_intervals && asked.volatility_unit.is_none() {
            return self.by_paths(scenarios);
        }
        let with = |monte_carlo| Pricer {
            monte_carlo,
            ..*self
        };
        let without_tolerance = with(MonteCarlo {
            tolerance: None,
            ..asked
        });
        let thoroughness = Thoroughness::of_intervals(&self.grid.contracts);
        let Ok(exact) = without_tolerance.by_transform(model, scenarios, thoroughness)? else {
            return self.by_paths(scenarios);
        };
        let prices_alone = with(MonteCarlo {
            with_intervals: false,
            volatility_unit: None,
            ..asked
        });
        let mut valuation = prices_alone.by_paths(scenarios)?;
        for (value, exact) in valuation.values.iter_mut().zip(exact.values) {
            value.posterior = exact.posterior;
            value.greeks = exact.greeks;
        }
        Ok(valuation)
    }
}

/// One figure of one contract, over the draws.
fn column(surrogate: &Surrogate, rows: &[Refined], contract: usize, figure: usize) -> Column {
    surrogate.column(rows.iter().map(|row| row.figures[contract][figure]))
}

fn converged(rows: &[Refined]) -> bool {
    let errors = Vec::from_iter(rows.iter().map(|row| row.relative_error));
    (0.0..MAX_RELATIVE_ERROR).contains(&stats::mean(&errors))
}

/// Sets to zero the figures of each strike that lies so far out that its value is lost in its error.
/// That value would imply a volatility of its own.
fn without_rounding(mut refined: Refined) -> Refined {
    for figures in &mut refined.figures {
        let Approximate { value, error } = figures[TIME_VALUE];
        if value < error / 2.0 {
            figures.iter_mut().for_each(|figure| figure.value = 0.0);
        }
    }
    refined
}

impl Transform<'_> {
    fn add_payoff_densities(&self, scenarios: &Scenarios, values: &mut [Value]) {
        let count = scenarios.len().min(DENSITY_DRAWS);
        let level = LEVELS[if count > 1 { 1 } else { 3 }];
        let at_draw = |draw| {
            self.spectra(
                &self.future(scenarios, draw * scenarios.len() / count),
                level,
            )
        };
        let spectra: Vec<_> = (0..count).into_par_iter().map(at_draw).collect();
        let distribution = |expiry: usize| {
            let own = || spectra.iter().map(move |spectra| &spectra[expiry]);
            let sd = stats::median(&mut Vec::from_iter(own().map(|spectrum| spectrum.sd)));
            TerminalDistribution::of_values(sd, |strikes| {
                own().map(|spectrum| spectrum.values(strikes)).collect()
            })
        };
        TerminalDistribution::add_to_all(&self.grid.contracts, values, distribution);
    }
}
