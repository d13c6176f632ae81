//! A Heston model's option prices, by each of its methods.

use super::{HestonStudy, mean_variance, outlook};
use crate::error::Result;
use crate::model::Diffusion;
use crate::pricing::{
    Contract, Figures, Grid, HestonProcess, MonteCarlo, Pricer, PricingMethod, PricingSettings,
    Valuation, average_formula,
};
use crate::study::prices::Priced;
use crate::study::valued::{Benchmark, Valued};

impl HestonStudy<'_> {
    pub(super) fn price(
        &self,
        process: &HestonProcess,
        settings: &PricingSettings,
        grid: &Grid,
    ) -> Result<Priced> {
        let (grid, steps) = (&grid.with_at_the_money(), grid.steps());
        let theta = process.point.physical().long_run_variance();
        let benchmark = |contract: &Contract| {
            let sd = |theta: f64| (theta * process.period * contract.expiry.steps as f64).sqrt();
            Benchmark {
                by_formula: theta.map(|theta| contract.black(sd(theta))),
                ..Benchmark::default()
            }
        };
        let mut priced = Priced::default();
        let mut at_the_money = None;
        for &method in &self.planned.methods {
            let Valuation { contracts, values, warnings, .. } =
                self.value(process, settings, grid, method)?;
            let (estimator, benchmarks) =
                (self.planned.estimator(), contracts.iter().map(benchmark).collect());
            let valued = Valued { estimator, method, draws: None, contracts, values, benchmarks };
            let (asked, last_of_each_expiry) = valued.split_off_at_the_money();
            if at_the_money.is_none() || method == PricingMethod::ClosedForm {
                at_the_money = Some(last_of_each_expiry);
            }
            priced.valued.push(asked);
            priced.warnings.extend(warnings);
        }
        let under_q =
            |&days: &usize| Some(mean_variance(process, process.point.risk_neutral(), days));
        let mean_variances: Vec<_> = steps.iter().map(under_q).collect();
        let outlook = outlook(process, &steps);
        priced.term_structure =
            self.plan.term_structure(grid, Some(&outlook), at_the_money.as_ref(), &mean_variances);
        Ok(priced)
    }

    fn value(
        &self,
        process: &HestonProcess,
        settings: &PricingSettings,
        grid: &Grid,
        method: PricingMethod,
    ) -> Result<Valuation> {
        let (plan, observer, scenario) = (self.plan, self.observer, &process.scenario());
        let monte_carlo = MonteCarlo::asked(settings, &plan.market, false);
        let pricer =
            Pricer { model: process, grid, monte_carlo, stream: self.stream("price"), observer };
        let by_formula = |figures: Vec<Figures<f64>>| {
            average_formula(&grid.contracts, 1, settings.greeks, |_| figures.clone(), observer)
                .map(|values| Valuation::by_formula(grid, values))
        };
        // Vega is in the volatility that the variance starts from.
        let black_scholes = |diffusion: Diffusion| {
            let figures = |contract: &Contract| {
                let days = contract.expiry.steps;
                let total = |diffusion| days as f64 * mean_variance(process, diffusion, days);
                let slope =
                    total(Diffusion { v0: 2.0 * diffusion.v0.sqrt(), inflow: 0.0, ..diffusion });
                contract.black_figures(total(diffusion), slope)
            };
            by_formula(grid.contracts.iter().map(figures).collect())
        };
        let physical = process.point.physical();
        let constant = |v0| Diffusion { v0, inflow: 0.0, kappa: 0.0, ..physical };
        match method {
            PricingMethod::ClosedForm => {
                let mut valuation = by_formula(process.figures(&grid.contracts))?;
                process.add_payoff_densities(&grid.contracts, &mut valuation.values);
                Ok(valuation)
            }
            PricingMethod::Paths => pricer.by_paths(scenario),
            PricingMethod::HullWhite => pricer.by_variance_paths(scenario),
            PricingMethod::AminNg => plan.amin_ng(&pricer, scenario),
            PricingMethod::BlackScholesHistorical => {
                let sd = plan.series.as_ref().expect("this method has data").summary.sd;
                black_scholes(constant(plan.market.volatility(sd * sd).powi(2)))
            }
            PricingMethod::BlackScholesMarginal => black_scholes(constant(process.point.theta)),
            PricingMethod::BlackScholesExpected => black_scholes(physical),
        }
    }
}
