//! The entries of a backtest, and how each prices a day from what was known before its quotes.

use super::desk::{Desk, Forecasts, RULES};
use super::fits::{Attempt, Backtest, Entry, NO_ESTIMATE, NO_RETURN, Setback, UNFITTED};
use crate::error::{Error, Result};
use crate::family::build;
use crate::fit::{Fit, PricingError};
use crate::inference::Estimator;
use crate::market::{Chain, MIN_VOLATILITY, flat_volatility, quadratic_smile};
use crate::model::{DiscreteModel, MeanSpec, ModelSpec, VarianceKind};
use crate::numerics::Stream;
use crate::progress::{Observer, Silenced};

pub(super) struct Candidate<'a> {
    pub model: &'a str,
    pub estimator: Option<Estimator>,
    rule: Rule<'a>,
}

enum Rule<'a> {
    /// A model that is fitted again each day.
    Refit(Entry<'a>),
    /// A fit that is made once, unless that failed, and is then marked to each day's quotes.
    Mark(Option<Box<Fit>>),
    GarchVolatility,
    FlatVolatility,
    QuadraticSmile,
    /// Forecasts that learn from one day to the next, and so are made in order beforehand.
    Made(Forecasts),
}

/// One entry's prices for all of a day's quotes.
pub(super) struct DayPrices<'a> {
    pub errors: Vec<PricingError<'a>>,
    /// The model's skewness and kurtosis by expiry; empty for a baseline.
    pub shapes: Vec<Option<[f64; 2]>>,
}

impl<'a> Backtest<'a> {
    /// The entries in order, and then the baselines.
    pub(super) fn candidates(&self, observer: &dyn Observer) -> Result<Vec<Candidate<'a>>> {
        let mut candidates = Vec::new();
        let desk = Desk::new(self.panel.chains);
        for &entry in &self.entries {
            let candidate = |estimator, rule| Candidate {
                model: entry.name,
                estimator: Some(estimator),
                rule,
            };
            let rule = match entry.estimator {
                // Indirect inference is too slow for every day, and is run on the window before the first.
                Estimator::Indirect => {
                    match self.fit(entry, 0, self.stream(entry.name), &Silenced(observer)) {
                        Err(Error::Input(_)) => Rule::Mark(None),
                        fit => Rule::Mark(fit?.map(Box::new)),
                    }
                }
                Estimator::Joint => {
                    let followed = self.follow(entry, observer)?;
                    let marked = desk.marked(&followed);
                    let forecasts = followed.into_iter().map(|day| day.forecast);
                    candidates.push(candidate(Estimator::Joint, Rule::Made(forecasts.collect())));
                    candidates.push(candidate(Estimator::Marked, Rule::Made(marked)));
                    continue;
                }
                _ => Rule::Refit(entry),
            };
            candidates.push(candidate(entry.estimator, rule));
        }
        let baselines = [
            ("garch-volatility", Rule::GarchVolatility),
            ("flat-volatility", Rule::FlatVolatility),
            ("quadratic-smile", Rule::QuadraticSmile),
        ];
        let rules = RULES.into_iter().enumerate();
        let rules = rules.map(|(place, name)| (name, Rule::Made(desk.forecasts(place))));
        let baselines = baselines.into_iter().chain(rules);
        candidates.extend(baselines.map(|(model, rule)| Candidate {
            model,
            estimator: None,
            rule,
        }));
        Ok(candidates)
    }

    /// A candidate's prices for the day with this index, which is not the first.
    pub(super) fn price(
        &self,
        candidate: &Candidate,
        day: usize,
        observer: &dyn Observer,
    ) -> Attempt<DayPrices<'a>> {
        let yesterday = &self.panel.chains[day - 1];
        let today = &self.panel.chains[day];
        let stream = self.stream(candidate.model).named(&today.date.to_string());
        let fit = match &candidate.rule {
            Rule::Refit(entry) => {
                self.brought_forward(self.refit(*entry, day, stream, observer)?, day)?
            }
            Rule::Mark(fit) => {
                let fit = fit.as_ref().ok_or(NO_ESTIMATE)?;
                let marked = fit.model.mark(
                    &fit.points.point(0),
                    yesterday,
                    self.panel.implied.errors,
                    observer,
                )?;
                fit.moved_to(&marked.ok_or(UNFITTED)?.0)
            }
            Rule::GarchVolatility => {
                return Ok(at_volatilities(
                    today,
                    self.garch_volatilities(day, stream, observer)?,
                ));
            }
            Rule::FlatVolatility => {
                return Ok(at_volatilities(
                    today,
                    vec![flat_volatility(yesterday); today.quotes.len()],
                ));
            }
            Rule::QuadraticSmile => {
                return Ok(at_volatilities(today, quadratic_smile(yesterday, today)));
            }
            Rule::Made(_)
                if candidate.estimator.is_some() && !self.panel.has_return_on(today.date) =>
            {
                return Err(NO_RETURN);
            }
            Rule::Made(forecasts) => {
                let forecasts = forecasts[day]
                    .as_ref()
                    .ok_or(Setback::Failed("the joint fit has no prices"))?;
                let floored = forecasts
                    .iter()
                    .map(|volatility| volatility.max(MIN_VOLATILITY));
                return Ok(at_volatilities(today, floored.collect()));
            }
        };
        let scenarios = match fit.selection(self.priced_draws, true, observer) {
            Err(Error::Input(_)) => {
                return Err(Setback::Failed(
                    "no estimate has a finite variance and finite prices",
                ));
            }
            selection => fit.priced(&selection?, observer)?,
        };
        if fit.model.explodes(&scenarios, today) {
            return Err(Setback::Failed(
                "its variance explodes before the last expiry",
            ));
        }
        let values =
            fit.model
                .value_quotes(&scenarios, today, false, stream.named("price"), observer)?;
        if !values.iter().all(|value| value.time_value.is_finite()) {
            return Err(Setback::Failed("its prices are not finite"));
        }
        let shapes = fit
            .model
            .log_price_shapes(&scenarios, today, stream.named("shapes"));
        Ok(DayPrices {
            errors: PricingError::of_values(today, &values),
            shapes,
        })
    }

    /// The root of the variance that a GARCH(1,1) with a constant mean expects up to each expiry.
    fn garch_volatilities(
        &self,
        day: usize,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Attempt<Vec<f64>> {
        let spec = ModelSpec {
            mean: MeanSpec::constant(),
            ..ModelSpec::new(VarianceKind::Garch)
        };
        let model = &build(&spec, self.context).map_err(|_| NO_ESTIMATE)?;
        let fit = self.refit(
            Entry {
                regressors: &[],
                name: "",
                model,
                estimator: Estimator::Mle,
            },
            day,
            stream,
            observer,
        )?;
        let state = fit.scenarios(observer)?.states.point(0);
        let grid = &self.panel.chains[day].grid;
        let moments = model.discrete().and_then(DiscreteModel::moments);
        let variances = moments.and_then(|moments| {
            moments.expected_variances(&fit.points.point(0), &state, &grid.days)
        });
        let variances = variances
            .filter(|all| all.iter().sum::<f64>().is_finite())
            .ok_or(NO_ESTIMATE)?;
        let expiries = grid.contracts.iter().map(|contract| contract.expiry);
        Ok(expiries
            .map(|expiry| {
                (variances[..expiry.steps].iter().sum::<f64>() / expiry.years).sqrt() / 100.0
            })
            .collect())
    }
}

/// A day's quotes, each priced by Black's formula at its own volatility.
fn at_volatilities(chain: &Chain, volatilities: Vec<f64>) -> DayPrices<'_> {
    let errors = chain
        .quotes
        .iter()
        .zip(volatilities)
        .map(|(quote, vol)| PricingError::at_volatility(quote, vol));
    DayPrices {
        errors: errors.collect(),
        shapes: Vec::new(),
    }
}
