//! A fit's option prices: its scenarios and their valuation.

use rayon::prelude::*;

use super::marginals::Marginals;
use super::model_study::{Fit, ModelStudy};
use super::results::{Estimator, PricingMethod, TermPoint};
use super::valued::Valued;
use crate::data::ReturnKind;
use crate::error::{InputError, Result};
use crate::model::{Law, Scenarios};
use crate::numerics::Packs;
use crate::pricing::{Effort, Grid, Pricer, PricingSettings, VolatilityBins};
use crate::warning::Warning;

pub(super) struct Priced {
    pub valued: Valued,
    pub term_structure: Vec<TermPoint>,
    pub warnings: Vec<Warning>,
}

impl ModelStudy<'_> {
    pub fn price(
        &self,
        settings: &PricingSettings,
        grid: &Grid,
        fit: &Fit,
        marginals: &Marginals,
    ) -> Result<Priced> {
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
        let black_scholes = |contract| {
            benchmarks.each_ref().map(|bins| Some(bins.as_ref()?.mean_time_value(contract)))
        };
        let valued = Valued {
            estimator: fit.estimator,
            method: PricingMethod::Paths,
            values: valuation.values,
            black_scholes: grid.contracts.par_iter().map(black_scholes).collect(),
        };
        let terms = grid.expiries.iter().zip(&valuation.mean_variances);
        let term_structure = terms.map(|(expiry, &mean_variance_q)| TermPoint {
            maturity: expiry.steps,
            mean_variance_q,
        });
        Ok(Priced {
            valued,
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
