//! A fit's option prices, by each of its model's methods.

use rayon::prelude::*;

use super::marginals::Marginals;
use super::model_study::{Fit, ModelStudy};
use super::scenarios::physical;
use super::valued::{Benchmark, Valued};
use crate::error::Result;
use crate::model::Scenarios;
use crate::pricing::{
    Contract, Figures, Grid, HestonNandi, MonteCarlo, Pricer, PricingSettings, Selection,
    Valuation, Value, VarianceForecast, VolatilityBins, average_formula, formula_draws,
};
use crate::results::{Accuracy, Estimator, PricedDraws, PricingMethod, TermPoint};
use crate::warning::Warning;

/// The paths in all for the draws that the other choice would add or keep.
const OTHER_PATHS: usize = 1 << 17;
/// Fewer stationary draws than this give no price worth setting beside that of all draws.
const MIN_STATIONARY_DRAWS: usize = 50;

#[derive(Default)]
pub(super) struct Priced {
    /// By method. A method that needs a variance which does not exist is left out.
    pub valued: Vec<Valued>,
    pub term_structure: Vec<TermPoint>,
    pub warnings: Vec<Warning>,
}

/// All that the methods share.
#[derive(Clone, Copy)]
struct Desk<'a> {
    study: &'a ModelStudy<'a>,
    /// With a last contract at the money forward for each expiry, for the term structure.
    grid: &'a Grid,
    fit: &'a Fit,
    marginals: &'a Marginals,
    monte_carlo: MonteCarlo,
    /// Of the draws that are priced.
    scenarios: &'a Scenarios,
    /// Of all draws, and what they expect under P.
    physical: &'a Scenarios,
    outlook: Option<&'a VarianceForecast>,
}

impl ModelStudy<'_> {
    pub fn price(
        &self,
        settings: &PricingSettings,
        grid: &Grid,
        fit: &Fit,
        marginals: &Marginals,
        (all, selection): &(Scenarios, Selection),
    ) -> Result<Priced> {
        let grid = &grid.with_at_the_money();
        let physical = &physical(all)?;
        let outlook = self.forecaster(physical, &grid.days, "outlook").outlook(&grid.steps())?;
        let desk = Desk {
            study: self,
            grid,
            fit,
            marginals,
            monte_carlo: MonteCarlo::asked(
                settings,
                &self.plan.market,
                fit.estimator == Estimator::Bayes,
            ),
            scenarios: &all.select(&selection.priced),
            physical,
            outlook: outlook.as_ref(),
        };

        let mut priced = Priced::default();
        let (mut at_the_money, mut variances_under_q) = (None, Vec::new());
        for &method in &self.planned.methods {
            let Some(Valuation { contracts, values, mean_variances, warnings }) =
                desk.value(method)?
            else {
                let message = "the variance that a Black-Scholes method needs is not finite, so it has no prices; use `paths` or `black-scholes-historical`";
                priced.warnings.push(Warning::new("no-variance", message));
                continue;
            };
            let mut benchmarks = desk.benchmarks(&contracts);
            let draws = selection.draws.filter(|_| method.follows_each_draw());
            if draws.is_some() {
                desk.add_other_draws(method, all, selection, &values, &mut benchmarks)?;
            }
            let valued =
                Valued { estimator: fit.estimator, method, draws, contracts, values, benchmarks };
            let (asked, last_of_each_expiry) = valued.split_off_at_the_money();
            // The term structure is that of the first method that runs under Q, or else of the first.
            let is_first_under_q = variances_under_q.is_empty() && !mean_variances.is_empty();
            if at_the_money.is_none() || is_first_under_q {
                (at_the_money, variances_under_q) = (Some(last_of_each_expiry), mean_variances);
            }
            priced.valued.push(asked);
            priced.warnings.extend(warnings);
        }
        let (outlook, at_the_money) = (desk.outlook, at_the_money.as_ref());
        priced.term_structure =
            self.plan.term_structure(grid, outlook, at_the_money, &variances_under_q);
        if matches!(fit.estimator, Estimator::Bayes | Estimator::Mle) {
            let values = at_the_money.iter().flat_map(|valued| &valued.values);
            let values: Vec<f64> = values.map(|value| value.time_value).collect();
            priced.warnings.extend(self.plan.mark_runaways(&mut priced.term_structure, &values));
        }
        Ok(priced)
    }
}

impl Desk<'_> {
    /// `None` if the method needs a variance that does not exist.
    fn value(&self, method: PricingMethod) -> Result<Option<Valuation>> {
        let (plan, pricer, scenarios) = (self.study.plan, self.pricer(), self.scenarios);
        match method {
            PricingMethod::Paths => pricer.by_paths(scenarios).map(Some),
            PricingMethod::ClosedForm => self.closed_form().map(Some),
            PricingMethod::HullWhite => pricer.by_variance_paths(scenarios).map(Some),
            PricingMethod::AminNg => plan.amin_ng(&pricer, scenarios).map(Some),
            PricingMethod::BlackScholesHistorical => {
                let variance = plan.series.as_ref().map(|series| series.summary.sd.powi(2));
                self.at_constant_variances(variance.as_slice())
            }
            PricingMethod::BlackScholesMarginal => {
                let p = &self.marginals.p;
                let is_a_bound = p.accuracy == Accuracy::UpperBound;
                self.at_constant_variances(if is_a_bound { &p.simulated } else { &p.values })
            }
            PricingMethod::BlackScholesExpected => self.at_expected_variances(),
        }
    }

    /// Sets beside the `values` what the other choice of draws would make of them.
    fn add_other_draws(
        &self,
        method: PricingMethod,
        all: &Scenarios,
        selection: &Selection,
        values: &[Value],
        benchmarks: &mut [Benchmark],
    ) -> Result<()> {
        let is_cut = selection.draws == Some(PricedDraws::Stationary);
        if selection.other.len() < if is_cut { 1 } else { MIN_STATIONARY_DRAWS } {
            return Ok(());
        }
        let scenarios = &all.select(&selection.other);
        // Draws that are added count for their share alone, and need no more paths than any other.
        let least = if is_cut { 1 } else { OTHER_PATHS.div_ceil(scenarios.len()) };
        let monte_carlo = MonteCarlo::plain(self.monte_carlo.paths.max(least), true);
        let others = Desk { scenarios, monte_carlo, ..*self }.value(method)?;
        let others = others.iter().flat_map(|valuation| &valuation.values);
        for ((benchmark, own), other) in benchmarks.iter_mut().zip(values).zip(others) {
            benchmark.by_draws = Some(selection.both_means(own.time_value, other.time_value));
        }
        Ok(())
    }

    /// The slope of a day's variance in its annual volatility.
    fn variance_slope(&self, variance: f64) -> f64 {
        2.0 * variance.sqrt() * self.study.plan.market.volatility_unit()
    }

    fn pricer(&self) -> Pricer<'_> {
        let (study, estimator) = (self.study, self.fit.estimator);
        Pricer {
            model: &study.planned.model,
            grid: self.grid,
            monte_carlo: self.monte_carlo,
            stream: study.stream("price").named(estimator.name()),
            observer: study.observer,
        }
    }

    /// `figures(index)` is evaluated at evenly spaced indices below `count`.
    fn average(
        &self,
        count: usize,
        figures: impl Fn(usize) -> Vec<Figures<f64>> + Sync,
    ) -> Result<Valuation> {
        let (contracts, observer) = (&self.grid.contracts, self.study.observer);
        let used = count.min(formula_draws(contracts));
        let spaced = |k| figures(k * count / used);
        let with_greeks = self.monte_carlo.volatility_unit.is_some();
        let values = average_formula(contracts, used, with_greeks, spaced, observer)?;
        Ok(Valuation::by_formula(self.grid, values))
    }

    /// The formula gives the values, and paths the payoff densities and the mean variances.
    fn closed_form(&self) -> Result<Valuation> {
        let (model, contracts) = (&self.study.planned.model, &self.grid.contracts);
        let figures = |index| {
            let (point, state) =
                (self.scenarios.points.point(index), self.scenarios.states.point(index));
            let first = model.first_variance(&point, &state, self.grid.days[0]);
            let slope = self.variance_slope(first);
            // A constant variance is omega from the second day on, whatever is stated of the first.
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
        let mut valuation = self.average(self.scenarios.len(), figures)?;
        let pricer = self.pricer();
        let monte_carlo =
            MonteCarlo::plain(pricer.monte_carlo.paths, pricer.monte_carlo.is_posterior);
        let paths = Pricer { monte_carlo, ..pricer }.by_paths(self.scenarios)?;
        for (value, by_paths) in valuation.values.iter_mut().zip(paths.values) {
            value.payoff_densities = by_paths.payoff_densities;
        }
        Ok(Valuation { mean_variances: paths.mean_variances, ..valuation })
    }

    /// Black-Scholes at each of these variances per period; vega is in that same volatility.
    fn at_constant_variances(&self, variances: &[f64]) -> Result<Option<Valuation>> {
        let figures = |index: usize| {
            let (h, slope) = (variances[index], self.variance_slope(variances[index]));
            let over_its_days = |contract: &Contract| {
                let days = contract.expiry.steps as f64;
                contract.black_figures(h * days, slope * days)
            };
            self.grid.contracts.iter().map(over_its_days).collect()
        };
        (!variances.is_empty()).then(|| self.average(variances.len(), figures)).transpose()
    }

    fn at_expected_variances(&self) -> Result<Option<Valuation>> {
        let Some(outlook) = self.outlook else { return Ok(None) };
        let forecaster = self.study.forecaster(self.physical, &self.grid.days, "outlook");
        let unit = self.study.plan.market.volatility_unit();
        let Some(slopes) = forecaster.slopes(&self.grid.steps(), outlook, unit)? else {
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

    fn benchmarks(&self, contracts: &[Contract]) -> Vec<Benchmark> {
        let p = &self.marginals.p;
        let (formula, simulated) =
            (VolatilityBins::new(&p.values), VolatilityBins::new(&p.simulated));
        let benchmark = |contract| Benchmark {
            by_formula: formula.as_ref().map(|bins| bins.mean_time_value(contract)),
            by_simulation: simulated.as_ref().map(|bins| bins.mean_time_value(contract)),
            by_draws: None,
        };
        contracts.par_iter().map(benchmark).collect()
    }
}
