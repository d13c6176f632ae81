//! A fit's option prices: its scenarios, their valuation, and the rows of the results.

use rayon::prelude::*;

use super::OptionDensities;
use super::marginals::Marginals;
use super::model_study::{Fit, ModelStudy};
use super::results::{Estimator, OptionType, Price, PricingMethod, TermPoint};
use crate::data::ReturnKind;
use crate::error::{InputError, Result};
use crate::model::{Law, Scenarios};
use crate::numerics::Packs;
use crate::pricing::{
    Contract, Effort, Grid, Pricer, PricingSettings, Valuation, Value, VolatilityBins,
};
use crate::stats::Curve;
use crate::warning::Warning;

#[derive(Default)]
pub(super) struct Priced {
    pub prices: Vec<Price>,
    /// One for each price.
    pub densities: Vec<OptionDensities>,
    pub term_structure: Vec<TermPoint>,
    pub warnings: Vec<Warning>,
}

impl ModelStudy<'_> {
    pub fn price(&self, grid: &Grid, fit: &Fit, marginals: &Marginals) -> Result<Priced> {
        let Some(settings) = &self.plan.pricing else { return Ok(Priced::default()) };
        let (model, is_posterior) = (&self.planned.model, fit.estimator == Estimator::Bayes);
        let points = match is_posterior && !model.is_integrated() {
            true => fit.points.select(&marginals.q.stationary),
            false => fit.points.clone(),
        };
        self.check_can_be_priced(&points)?;
        let scenarios = self.scenarios(points, fit.estimator, settings, grid)?;
        let paths = if is_posterior { settings.paths_per_draw } else { settings.paths };
        let effort = Effort { paths, tolerance: settings.tolerance, is_posterior };
        let stream = self.stream("price").named(fit.estimator.name());
        let valuation =
            Pricer { model, grid, effort, stream, observer: self.observer }.value(&scenarios)?;

        let benchmarks = [&marginals.p.values, &marginals.p.simulated]
            .map(|variances| VolatilityBins::new(variances));
        let (prices, densities) =
            rows(grid, &settings.types, &valuation, fit.estimator, &benchmarks);
        let terms = grid.expiries.iter().zip(&valuation.mean_variances);
        let term_structure = terms.map(|(expiry, &mean_variance_q)| TermPoint {
            maturity: expiry.steps,
            mean_variance_q,
        });
        Ok(Priced {
            prices,
            densities,
            term_structure: term_structure.collect(),
            warnings: valuation.warnings,
        })
    }

    fn refusal(&self, cause: &str, cure: &str) -> InputError {
        InputError::new(format!("model `{}` cannot be priced: {cause}", self.planned.name), cure)
    }

    fn check_can_be_priced(&self, points: &Packs) -> std::result::Result<(), InputError> {
        let model = &self.planned.model;
        if points.len() == 0 {
            return Err(self.refusal(
                "no draw is stationary under Q",
                "let the priors reach a persistence below 1, set `stationary = true`, or use an integrated variance",
            ));
        }
        let is_too_fat = |point: &[f64]| !model.law().has_exponential_moments(point);
        if model.return_kind() == ReturnKind::Log && points.map(is_too_fat).contains(&true) {
            let cure = match model.law() {
                Law::Ged { .. } => {
                    "set `returns = \"simple\"` in [data], or give `shape` a prior with `lower = 1`"
                }
                _ => "set `returns = \"simple\"` in [data]",
            };
            return Err(self
                .refusal("on log returns, errors with such fat tails make calls infinite", cure));
        }
        Ok(())
    }

    /// Each point with its own state after the data, or with the state that the config gives.
    fn scenarios(
        &self,
        points: Packs,
        estimator: Estimator,
        settings: &PricingSettings,
        grid: &Grid,
    ) -> Result<Scenarios> {
        let point = points.point(0);
        self.observer.begin("filtering", points.groups().len() as u64);
        let filtered =
            self.sample.as_ref().map(|sample| sample.filter(points, self.observer)).transpose()?;
        let scenarios = match filtered {
            Some(scenarios) if estimator != Estimator::Fixed => scenarios,
            filtered => {
                let state = filtered.map(|scenarios| scenarios.states.point(0));
                let (variance, last_return) = (settings.first_variance, settings.last_return);
                self.planned.model.stated_scenario(
                    &point,
                    state.as_deref(),
                    variance,
                    last_return,
                    grid.days[0],
                )
            }
        };
        let is_sound = scenarios.states.map(|state| state.iter().all(|x| x.is_finite()));
        let sound: Vec<usize> = (0..scenarios.len()).filter(|&index| is_sound[index]).collect();
        match sound.len() {
            0 => Err(self
                .refusal(
                    "its variance overflows or turns negative on these returns",
                    "check that the parameters are for returns in percent",
                )
                .into()),
            count if count == scenarios.len() => Ok(scenarios),
            _ => Ok(scenarios.select(&sound)),
        }
    }
}

/// By type, maturity and strike. `benchmarks` are the marginal variances by formula and simulation.
fn rows(
    grid: &Grid,
    types: &[OptionType],
    valuation: &Valuation,
    estimator: Estimator,
    benchmarks: &[Option<VolatilityBins>; 2],
) -> (Vec<Price>, Vec<OptionDensities>) {
    let of_type = |&option_type: &OptionType| {
        grid.contracts.par_iter().zip(&valuation.values).map(move |(contract, value)| {
            let black_scholes =
                benchmarks.each_ref().map(|bins| Some(bins.as_ref()?.mean_time_value(contract)));
            let price = row(contract, option_type, value, estimator, black_scholes);
            let law = &valuation.terminal_laws[contract.expiry_index];
            let densities = OptionDensities {
                payoff: law.payoff_density(contract, option_type, price.exercise_probability),
                price: price_density(contract, option_type, value),
            };
            (price, densities)
        })
    };
    types.par_iter().flat_map(of_type).unzip()
}

fn row(
    contract: &Contract,
    option_type: OptionType,
    value: &Value,
    estimator: Estimator,
    black_scholes: [Option<f64>; 2],
) -> Price {
    let price = |time_value| contract.price(option_type, time_value);
    let implied = |time_value| contract.implied_volatility(time_value);
    let spread = value.spread.as_ref();
    let (q05, q95) = (spread.map(|spread| spread.q05), spread.map(|spread| spread.q95));
    Price {
        estimator,
        method: PricingMethod::Paths,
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
        black_scholes: black_scholes[0].map(price),
        black_scholes_simulated: black_scholes[1].map(price),
    }
}

fn price_density(contract: &Contract, option_type: OptionType, value: &Value) -> Option<Curve> {
    let Curve { x, y } = value.spread.as_ref()?.density.as_ref()?;
    let x = x.iter().map(|&time_value| contract.price(option_type, time_value)).collect();
    Some(Curve { x, y: y.iter().map(|y| y / contract.unit()).collect() })
}
