//! The entries of a backtest, and how each prices a day from what was known before its quotes.

use std::sync::Arc;

use crate::error::{Error, Result};
use crate::family::{ReturnModel, build};
use crate::fit::{Estimation, Fit, PricingError, Sampling, Streams};
use crate::inference::{Estimator, SamplerSettings};
use crate::market::{Chain, Panel, flat_volatility, quadratic_smile};
use crate::model::{Context, DiscreteModel, MeanSpec, ModelSpec, VarianceKind};
use crate::numerics::Stream;
use crate::pricing::PricedDraws;
use crate::progress::Observer;

/// A model and one of its estimators.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub name: &'a str,
    pub model: &'a Arc<dyn ReturnModel>,
    /// As the model's history holds them.
    pub regressors: &'a [f64],
    pub estimator: Estimator,
}

pub(crate) struct Backtest<'a> {
    pub panel: Panel<'a>,
    pub entries: Vec<Entry<'a>>,
    /// The returns in each day's fit.
    pub window: usize,
    pub sampler: SamplerSettings,
    pub priced_draws: Option<PricedDraws>,
    /// The context of the GARCH baseline, whose scale knows nothing of the days that are scored.
    pub context: Context,
    pub seed: u64,
}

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
}

/// One entry's prices for all of a day's quotes.
pub(super) struct DayPrices<'a> {
    pub errors: Vec<PricingError<'a>>,
    /// The model's skewness and kurtosis by expiry; empty for a baseline.
    pub shapes: Vec<Option<[f64; 2]>>,
}

/// Why a day has no prices.
pub(super) enum Setback {
    /// The run goes on.
    Failed(&'static str),
    Stopped(Error),
}

pub(super) type Attempt<T> = std::result::Result<T, Setback>;

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(_) => Self::Failed("the window's returns cannot be fitted"),
            _ => Self::Stopped(error),
        }
    }
}

const UNFITTED: Setback = Setback::Failed("yesterday's quotes cannot be fitted");
const NO_ESTIMATE: Setback = Setback::Failed("the window's returns give no estimate");

impl<'a> Backtest<'a> {
    /// The entries in order, and then the baselines.
    pub(super) fn candidates(&self, observer: &dyn Observer) -> Result<Vec<Candidate<'a>>> {
        let mut candidates = Vec::new();
        for &entry in &self.entries {
            // Indirect inference is too slow for every day, and is run on the window before the first.
            let rule = match entry.estimator {
                Estimator::Indirect => Rule::Mark(
                    self.fit(entry, 0, self.stream(entry.name), observer)?
                        .map(Box::new),
                ),
                _ => Rule::Refit(entry),
            };
            candidates.push(Candidate {
                model: entry.name,
                estimator: Some(entry.estimator),
                rule,
            });
        }
        let baselines = [
            ("garch-volatility", Rule::GarchVolatility),
            ("flat-volatility", Rule::FlatVolatility),
            ("quadratic-smile", Rule::QuadraticSmile),
        ];
        candidates.extend(baselines.map(|(model, rule)| Candidate {
            model,
            estimator: None,
            rule,
        }));
        Ok(candidates)
    }

    fn stream(&self, model: &str) -> Stream {
        Stream::new(self.seed).named("backtest").named(model)
    }

    /// The fit to the returns up to the day with this index, or to the quotes of the days before it.
    fn fit(
        &self,
        entry: Entry,
        day: usize,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<Fit>> {
        let conditioning = entry
            .model
            .discrete()
            .map_or(0, DiscreteModel::conditioning);
        let panel = Panel {
            regressors: entry.regressors,
            ..self.panel
        };
        let known = day
            .checked_sub(1)
            .map(|last| panel.pooled(last, self.window, conditioning));
        let history = panel.history(panel.chains[day].date, self.window);
        // The moments of the regressors must know nothing of later days.
        let model = match entry.model.discrete().zip(history) {
            Some((model, history)) if history.width() > 0 => Arc::new(model.rescaled(history)?),
            _ => Arc::clone(entry.model),
        };
        let estimation = Estimation {
            model: &model,
            history,
            quotes: known.as_deref().map(|days| (days, self.panel.implied)),
            stated: None,
            streams: &Streams {
                seed: self.seed,
                model: entry.name.into(),
            },
            observer,
        };
        estimation.fit(entry.estimator, Sampling::Afresh(self.sampler), stream)
    }

    fn refit(
        &self,
        entry: Entry,
        day: usize,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Attempt<Fit> {
        if entry.model.discrete().is_some()
            && !self.panel.has_return_on(self.panel.chains[day].date)
        {
            return Err(Setback::Failed("no return has this date"));
        }
        let failure = if entry.estimator == Estimator::Implied {
            UNFITTED
        } else {
            NO_ESTIMATE
        };
        self.fit(entry, day, stream, observer)?.ok_or(failure)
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
            Rule::Refit(entry) => self.refit(*entry, day, stream, observer)?,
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
