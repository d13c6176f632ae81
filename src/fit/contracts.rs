//! A fit's prices of single contracts, and of a user's own payoff.

use super::Fit;
use super::prices::{self, Runaway};
use crate::error::Result;
use crate::model::{Scenarios, VarianceSpec};
use crate::pricing::{
    Boundary, Closes, Contract, ContractPricer, ContractValue, Market, Measured, MonteCarlo,
    Payoff, Pricer, Terms,
};
use crate::progress::Observer;
use crate::results::{ContractPrice, PricedDraws};
use crate::warning::Warning;

/// The paths that show whether the variance explodes before a contract's expiry.
const PROBE_PATHS: usize = 8192;

/// How a fit is to value contracts.
pub(crate) struct ContractRequest<'a> {
    pub fit: &'a Fit,
    /// Those that are priced.
    pub scenarios: &'a Scenarios,
    pub draws: Option<PricedDraws>,
    pub market: &'a Market,
    pub monte_carlo: MonteCarlo,
    /// Whether paths are to be used even where a grid would serve.
    pub is_by_paths: bool,
    pub with_boundaries: bool,
    pub observer: &'a dyn Observer,
}

pub(crate) struct PricedContract {
    pub price: ContractPrice,
    pub boundaries: Vec<Boundary>,
    pub warnings: Vec<Warning>,
}

impl ContractRequest<'_> {
    pub fn price(&self, terms: &Terms, closes: &Closes) -> Result<PricedContract> {
        let model = &*self.fit.model;
        let formula = |contracts: &[Contract]| model.european_figures(self.scenarios, contracts);
        let pricer = ContractPricer {
            markov: model.markov().ok().filter(|_| !self.is_by_paths),
            formula: model.discrete().is_none().then_some(&formula),
            ..self.pricer(closes)
        };
        let mut value = pricer.value(terms)?;
        value.warnings.extend(self.runaway(closes)?);
        Ok(PricedContract {
            price: self.row(terms, closes, &value),
            boundaries: value.boundaries,
            warnings: value.warnings,
        })
    }

    pub fn price_payoff(&self, payoff: &impl Payoff, closes: &Closes) -> Result<ContractValue> {
        self.pricer(closes).value_payoff(payoff)
    }

    /// Delta, gamma and vega, where the model has them.
    pub fn greeks(&self, value: &ContractValue) -> [Option<Measured>; 3] {
        let mut greeks = value
            .greeks
            .map(|greeks| greeks.map(Some))
            .unwrap_or_default();
        // No one number in the state of a user's mixture is its variance.
        if matches!(&self.fit.model.spec().variance, VarianceSpec::Own(own) if own.is_mixture) {
            greeks[2] = None;
        }
        greeks
    }

    /// Every contract takes the same shocks, so the gap between two of them has less noise than either.
    fn pricer<'a>(&'a self, closes: &'a Closes) -> ContractPricer<'a> {
        ContractPricer {
            model: &*self.fit.model,
            markov: None,
            formula: None,
            knows_variance: self.fit.model.discrete().is_some(),
            with_boundaries: self.with_boundaries,
            scenarios: self.scenarios,
            closes,
            monte_carlo: self.monte_carlo,
            stream: prices::stream(self.fit).named("contracts"),
            observer: self.observer,
        }
    }

    fn runaway(&self, closes: &Closes) -> Result<Option<Warning>> {
        let Some(runaway) = Runaway::of(self.fit, self.market) else {
            return Ok(None);
        };
        let grid = &closes.european(&[closes.expiry().forward]);
        let scenarios = &self.scenarios.spaced(PROBE_PATHS / 8);
        let pricer = Pricer {
            model: &*self.fit.model,
            grid,
            monte_carlo: MonteCarlo::plain(PROBE_PATHS / scenarios.len(), scenarios.len() > 1),
            stream: prices::stream(self.fit).named("runaway"),
            observer: self.observer,
        };
        let time_value = pricer.by_paths(scenarios)?.values[0].time_value;
        let has_run_away =
            runaway.shows_in(grid.contracts[0].implied_volatility(time_value), time_value);
        Ok(has_run_away.then(|| runaway.warning(grid.days.len())))
    }

    fn row(&self, terms: &Terms, closes: &Closes, value: &ContractValue) -> ContractPrice {
        let fields = |figure: Option<Measured>| figure.map(Measured::fields).unwrap_or_default();
        let [_, _, q05, q95] = value.price.fields();
        let [premium, premium_mc_se, premium_q05, premium_q95] = fields(value.premium);
        let [
            [delta, delta_mc_se, delta_q05, delta_q95],
            [gamma, gamma_mc_se, gamma_q05, gamma_q95],
            [vega, vega_mc_se, vega_q05, vega_q95],
        ] = self.greeks(value).map(fields);
        ContractPrice {
            estimator: self.fit.estimator(),
            method: value.method,
            terms: terms.clone(),
            expiry: closes.expiry().date.map(|date| date.to_string()),
            price: value.price.value,
            mc_se: value.price.error,
            q05,
            q95,
            premium,
            premium_mc_se,
            premium_q05,
            premium_q95,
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
        }
    }
}
