//! A fit's option prices, by each of its model's methods.

use rayon::prelude::*;

use super::marginals::Marginals;
use super::model_study::{Fit, ModelStudy};
use super::results::{Accuracy, Estimator, PricingMethod, TermPoint};
use super::valued::Valued;
use crate::error::Result;
use crate::model::Scenarios;
use crate::pricing::{
    Contract, Effort, Figures, Grid, HestonNandi, Outlook, Pricer, PricingSettings, Valuation,
    Value, VolatilityBins, average_formula, formula_draws,
};
use crate::warning::Warning;

#[derive(Default)]
pub(super) struct Priced {
    /// By method. A method that needs a variance which does not exist is left out.
    pub valued: Vec<Valued>,
    pub term_structure: Vec<TermPoint>,
    pub warnings: Vec<Warning>,
}

/// All that the methods share.
struct Desk<'a> {
    study: &'a ModelStudy<'a>,
    settings: &'a PricingSettings,
    /// With a last contract at the money forward for each expiry, for the term structure.
    grid: &'a Grid,
    fit: &'a Fit,
    marginals: &'a Marginals,
    /// Of the draws that are priced.
    scenarios: Scenarios,
    /// Of all draws, and what they expect under P.
    physical: Scenarios,
    outlook: Option<Outlook>,
}

impl ModelStudy<'_> {
    pub fn price(
        &self,
        settings: &PricingSettings,
        grid: &Grid,
        fit: &Fit,
        marginals: &Marginals,
    ) -> Result<Priced> {
        let grid = &grid.with_at_the_money();
        let scenarios =
            self.scenarios(self.priced_points(fit, marginals)?, fit.estimator, grid.days[0])?;
        let physical = self.physical_scenarios(fit, grid.days[0])?;
        let outlook = self.forecaster(&physical, &grid.days, "outlook").outlook(&grid.steps())?;
        let desk =
            Desk { study: self, settings, grid, fit, marginals, scenarios, physical, outlook };

        let (mut priced, mut at_the_money, mut mean_variances) =
            (Priced::default(), None, Vec::new());
        for &method in &self.planned.methods {
            let Some((contracts, valuation)) = desk.value(method)? else {
                let message = "the variance that a Black-Scholes method needs is not finite, so it has no prices; use `paths` or `black-scholes-historical`";
                priced.warnings.push(Warning::new("no-variance", message));
                continue;
            };
            let black_scholes = desk.benchmarks(&contracts);
            let valued = Valued {
                estimator: fit.estimator,
                method,
                contracts,
                values: valuation.values,
                black_scholes,
            };
            let (asked, last_of_each_expiry) = valued.split_off_at_the_money();
            if at_the_money.is_none()
                || mean_variances.is_empty() && !valuation.mean_variances.is_empty()
            {
                (at_the_money, mean_variances) =
                    (Some(last_of_each_expiry), valuation.mean_variances);
            }
            priced.valued.push(asked);
            priced.warnings.extend(valuation.warnings);
        }
        priced.term_structure = self.plan.term_structure(
            grid,
            desk.outlook.as_ref(),
            at_the_money.as_ref(),
            &mean_variances,
        );
        Ok(priced)
    }
}

impl Desk<'_> {
    /// The contracts as the method discounts them, and their values.
    fn value(&self, method: PricingMethod) -> Result<Option<(Vec<Contract>, Valuation)>> {
        let (plan, grid) = (self.study.plan, self.grid);
        let by_formula =
            |values| Valuation { values, mean_variances: Vec::new(), warnings: Vec::new() };
        let valuation = match method {
            PricingMethod::Paths => Some(self.pricer(grid, true).by_paths(&self.scenarios)?),
            PricingMethod::ClosedForm => Some(self.closed_form()?),
            PricingMethod::AminNg if let Some(rates) = plan.rate_paths(grid) => {
                let (grid, scatter) = grid.at_random_rates(&rates, plan.carry.is_future);
                let valuation = self
                    .pricer(&grid, true)
                    .by_variance_paths(&self.scenarios, scatter.as_ref())?;
                return Ok(Some((grid.contracts, valuation)));
            }
            PricingMethod::HullWhite | PricingMethod::AminNg => {
                Some(self.pricer(grid, true).by_variance_paths(&self.scenarios, None)?)
            }
            PricingMethod::BlackScholesHistorical => {
                let variance = plan.series.as_ref().map(|series| series.summary.sd.powi(2));
                self.at_constant_variances(variance.as_slice())?.map(by_formula)
            }
            PricingMethod::BlackScholesMarginal => {
                let p = &self.marginals.p;
                self.at_constant_variances(if p.accuracy == Accuracy::UpperBound {
                    &p.simulated
                } else {
                    &p.values
                })?
                .map(by_formula)
            }
            PricingMethod::BlackScholesExpected => self.at_expected_variances()?.map(by_formula),
        };
        Ok(valuation.map(|valuation| (grid.contracts.clone(), valuation)))
    }

    /// One unit of annual volatility, as a standard deviation in percent per period.
    fn volatility_unit(&self) -> f64 {
        self.study.plan.market.volatility(1.0).recip()
    }

    /// A pricer that is not `thorough` gives no intervals or Greeks, and pursues no tolerance.
    fn pricer<'a>(&'a self, grid: &'a Grid, thorough: bool) -> Pricer<'a> {
        let (settings, is_posterior) = (self.settings, self.fit.estimator == Estimator::Bayes);
        let effort = Effort {
            paths: if is_posterior { settings.paths_per_draw } else { settings.paths },
            tolerance: settings.tolerance.filter(|_| thorough),
            is_posterior,
            with_intervals: is_posterior && thorough,
            volatility_unit: (settings.greeks && thorough).then(|| self.volatility_unit()),
        };
        let stream = self.study.stream("price").named(self.fit.estimator.name());
        Pricer {
            model: &self.study.planned.model,
            grid,
            effort,
            stream,
            observer: self.study.observer,
        }
    }

    /// `figures(index)` is evaluated at evenly spaced indices below `count`.
    fn average(
        &self,
        count: usize,
        figures: impl Fn(usize) -> Vec<Figures<f64>> + Sync,
    ) -> Result<Vec<Value>> {
        let (contracts, observer) = (&self.grid.contracts, self.study.observer);
        let used = count.min(formula_draws(contracts));
        average_formula(
            contracts,
            used,
            self.settings.greeks,
            |k| figures(k * count / used),
            observer,
        )
    }

    /// The formula gives the values, and paths the payoff densities and the mean variances.
    fn closed_form(&self) -> Result<Valuation> {
        let (model, contracts) = (&self.study.planned.model, &self.grid.contracts);
        let figures = |index| {
            let (point, state) =
                (self.scenarios.points.point(index), self.scenarios.states.point(index));
            let first = model.first_variance(&point, &state, self.grid.days[0]);
            let slope = 2.0 * first.sqrt() * self.volatility_unit();
            let later = model.parameter("omega").map_or(first, |omega| point[omega.slot.index()]);
            let constant = |contract: &Contract| {
                let days = 1.0 + (contract.expiry.steps - 1) as f64 * later / first;
                contract.black_figures(first * days, slope * days)
            };
            match model.is_homoskedastic() {
                true => contracts.iter().map(constant).collect(),
                false => HestonNandi::new(model, &point, first).figures(contracts, slope),
            }
        };
        let mut values = self.average(self.scenarios.len(), figures)?;
        let paths = self.pricer(self.grid, false).by_paths(&self.scenarios)?;
        values
            .iter_mut()
            .zip(paths.values)
            .for_each(|(value, by_paths)| value.payoff_densities = by_paths.payoff_densities);
        Ok(Valuation { values, mean_variances: paths.mean_variances, warnings: Vec::new() })
    }

    /// Black-Scholes at each of these variances per period; vega is in that same volatility.
    fn at_constant_variances(&self, variances: &[f64]) -> Result<Option<Vec<Value>>> {
        let figures = |index: usize| {
            let (h, slope) =
                (variances[index], 2.0 * variances[index].sqrt() * self.volatility_unit());
            let over_its_days = |contract: &Contract| {
                let days = contract.expiry.steps as f64;
                contract.black_figures(h * days, slope * days)
            };
            self.grid.contracts.iter().map(over_its_days).collect()
        };
        (!variances.is_empty()).then(|| self.average(variances.len(), figures)).transpose()
    }

    fn at_expected_variances(&self) -> Result<Option<Vec<Value>>> {
        let Some(outlook) = &self.outlook else { return Ok(None) };
        let forecaster = self.study.forecaster(&self.physical, &self.grid.days, "outlook");
        let Some(slopes) =
            forecaster.slopes(&self.grid.steps(), outlook, self.volatility_unit())?
        else {
            return Ok(None);
        };
        let figures = |draw: usize| {
            let at_its_expiry = |c: &Contract| {
                c.black_figures(outlook.totals[c.expiry_index][draw], slopes[c.expiry_index][draw])
            };
            self.grid.contracts.iter().map(at_its_expiry).collect()
        };
        self.average(slopes[0].len(), figures).map(Some)
    }

    /// Each contract's time value at the marginal variance under P, by formula and by simulation.
    fn benchmarks(&self, contracts: &[Contract]) -> Vec<[Option<f64>; 2]> {
        let bins = [&self.marginals.p.values, &self.marginals.p.simulated]
            .map(|variances| VolatilityBins::new(variances));
        let time_values =
            |contract| bins.each_ref().map(|bins| Some(bins.as_ref()?.mean_time_value(contract)));
        contracts.par_iter().map(time_values).collect()
    }
}
