//! The entries of a backtest, and how each prices a day from what was known before its quotes.

use super::PlannedQuotes;
use super::errors::PricingError;
use super::plan::{has_return_on, history};
use super::valuer::Valuer;
use crate::data::Series;
use crate::error::{Error, Result};
use crate::inference::{maximise_likelihood, sample_posterior};
use crate::market::{Chain, flat_volatility, quadratic_smile};
use crate::model::{Context, Heston, MeanSpec, Model, ModelSpec, Sample, VarianceKind};
use crate::numerics::{Packs, Stream};
use crate::pricing::{HestonProcess, Selection};
use crate::progress::Observer;
use crate::results::Estimator;
use crate::study::Plan;
use crate::study::heston::PlannedHeston;

pub(super) struct Candidate<'a> {
    pub model: &'a str,
    pub estimator: Option<Estimator>,
    rule: Rule<'a>,
}

enum Rule<'a> {
    Garch(&'a Model, Estimator),
    /// With its fixed or indirect point, unless that could not be estimated.
    Heston(&'a PlannedHeston, Estimator, Option<Heston>),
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

pub(super) struct Backtest<'a> {
    pub plan: &'a Plan,
    pub quotes: &'a PlannedQuotes,
    pub series: &'a Series,
    pub window: usize,
    pub observer: &'a dyn Observer,
}

impl<'a> Backtest<'a> {
    /// The models in the config's order, and then the baselines.
    pub fn entrants(&self) -> Result<Vec<Candidate<'a>>> {
        let mut placed = Vec::new();
        for planned in &self.plan.models {
            for &estimator in &planned.estimators {
                let rule = Rule::Garch(&planned.model, estimator);
                placed.push((planned.index, &planned.name, estimator, rule));
            }
        }
        for planned in &self.plan.hestons {
            for &estimator in planned.estimators() {
                let rule = Rule::Heston(planned, estimator, self.heston_point(planned, estimator)?);
                placed.push((planned.index, &planned.name, estimator, rule));
            }
        }
        placed.sort_by_key(|&(index, ..)| index);
        let candidate = |(_, model, estimator, rule): (_, &'a String, _, _)| Candidate {
            model,
            estimator: Some(estimator),
            rule,
        };
        let mut entrants: Vec<Candidate> = placed.into_iter().map(candidate).collect();
        let baselines = [
            ("garch-volatility", Rule::GarchVolatility),
            ("flat-volatility", Rule::FlatVolatility),
            ("quadratic-smile", Rule::QuadraticSmile),
        ];
        entrants.extend(baselines.map(|(model, rule)| Candidate { model, estimator: None, rule }));
        Ok(entrants)
    }

    fn stream(&self, model: &str) -> Stream {
        Stream::new(self.plan.seed).named("backtest").named(model)
    }

    /// Indirect estimates are made once, from the window that ends on the panel's first day.
    fn heston_point(
        &self,
        planned: &PlannedHeston,
        estimator: Estimator,
    ) -> Result<Option<Heston>> {
        if estimator != Estimator::Indirect {
            // No price depends on the drift, and an implied fit finds its own starts.
            return Ok(Some(planned.setup.spec.fixed_point(0.0).unwrap_or_default()));
        }
        let inference = planned.inference(self.plan, self.stream(&planned.name), self.observer);
        let known = history(self.series, self.quotes.summary.first, self.window);
        Ok(inference.estimate(known.returns)?.map(|fit| fit.point))
    }

    /// Of the day with this index, which is not the first.
    pub fn price(&self, candidate: &Candidate, day: usize) -> Attempt<DayPrices<'a>> {
        let (yesterday, today) = (&self.quotes.chains[day - 1], &self.quotes.chains[day]);
        let stream = self.stream(candidate.model).named(&today.date.to_string());
        let at_volatilities = |vols: Vec<f64>| {
            let errors =
                today.quotes.iter().zip(vols).map(|(q, vol)| PricingError::at_volatility(q, vol));
            Ok(DayPrices { errors: errors.collect(), shapes: Vec::new() })
        };
        let valuer = match candidate.rule {
            Rule::Garch(model, estimator) => self.garch(model, estimator, day, stream)?,
            Rule::Heston(planned, estimator, point) => {
                self.heston(planned, estimator, point.ok_or(NO_ESTIMATE)?, yesterday)?
            }
            Rule::GarchVolatility => return at_volatilities(self.garch_volatilities(today)?),
            Rule::FlatVolatility => {
                return at_volatilities(vec![flat_volatility(yesterday); today.quotes.len()]);
            }
            Rule::QuadraticSmile => return at_volatilities(quadratic_smile(yesterday, today)),
        };
        if matches!(&valuer, Valuer::Heston(process) if today.explodes(process)) {
            return Err(Setback::Failed("its variance explodes before the last expiry"));
        }
        let values = valuer.values(today, false, stream.named("price"), self.observer)?;
        if !values.iter().all(|value| value.time_value.is_finite()) {
            return Err(Setback::Failed("its prices are not finite"));
        }
        let shapes = valuer.shapes(today, stream.named("shapes"));
        Ok(DayPrices { errors: PricingError::of_values(today, &values), shapes })
    }

    fn sample<'m>(&self, model: &'m Model, today: &Chain) -> Attempt<Sample<'m>>
    where
        'a: 'm,
    {
        match has_return_on(self.series, today.date) {
            true => Ok(history(self.series, today.date, self.window).sample(model)),
            false => Err(Setback::Failed("no return has this date")),
        }
    }

    fn maximum(&self, sample: &Sample) -> Attempt<Vec<f64>> {
        Ok(maximise_likelihood(sample, None, self.observer)?.ok_or(NO_ESTIMATE)?.point)
    }

    fn garch(
        &self,
        model: &'a Model,
        estimator: Estimator,
        day: usize,
        stream: Stream,
    ) -> Attempt<Valuer<'a>> {
        let sample = self.sample(model, &self.quotes.chains[day])?;
        let points = match estimator {
            Estimator::Bayes => {
                let sampled = sample_posterior(&sample, &self.plan.sampler, stream, self.observer)?;
                model.points(&sampled.draws)
            }
            Estimator::Mle => Packs::repeat(&self.maximum(&sample)?, 1),
            Estimator::Implied => {
                let known = self.quotes.pooled(self.plan, model, day - 1, self.window);
                let fit = self.quotes.fit_garch(self.plan, model, &known, stream, self.observer)?;
                Packs::repeat(&fit.ok_or(UNFITTED)?.point, 1)
            }
            _ => Packs::repeat(&model.guess(), 1),
        };
        let scenarios = sample.filter(points, self.observer)?;
        match Selection::new(model, &scenarios, self.plan.priced_draws(), true) {
            Ok(selection) => Ok(Valuer::Garch(model, scenarios.select(&selection.priced))),
            Err(_) => Err(Setback::Failed("no estimate has a finite variance and finite prices")),
        }
    }

    fn heston(
        &self,
        planned: &PlannedHeston,
        estimator: Estimator,
        point: Heston,
        yesterday: &Chain,
    ) -> Attempt<Valuer<'a>> {
        let (setup, process) = (&planned.setup, planned.process(point, self.plan));
        let calibration =
            self.quotes.heston_calibration(&process, &setup.spec, yesterday, self.observer);
        let is_settled = ["v0", "lambda"].iter().all(|name| setup.spec.get(name).is_some());
        let point = match estimator {
            Estimator::Implied => calibration.dynamics()?.ok_or(UNFITTED)?.0,
            Estimator::Indirect if !is_settled => {
                calibration.variance_and_premium()?.ok_or(UNFITTED)?.0
            }
            _ => point,
        };
        Ok(Valuer::Heston(HestonProcess { point, ..process }))
    }

    /// The root of the variance that a GARCH(1,1) with a constant mean expects up to each expiry.
    fn garch_volatilities(&self, today: &Chain) -> Attempt<Vec<f64>> {
        let spec = ModelSpec { mean: MeanSpec::constant(), ..ModelSpec::new(VarianceKind::Garch) };
        let scale = self.quotes.scale(Some(self.series), self.plan.market.days_per_year);
        let context =
            Context { returns: self.plan.return_kind, rate: 0.0, sample: scale, zero_share: 0.0 };
        let model = Model::new(&spec, context).map_err(|_| NO_ESTIMATE)?;
        let sample = self.sample(&model, today)?;
        let point = self.maximum(&sample)?;
        let state = sample.filter(Packs::repeat(&point, 1), self.observer)?.states.point(0);
        let variances = model.expected_variances(&point, &state, &today.grid.days);
        let variances =
            variances.filter(|all| all.iter().sum::<f64>().is_finite()).ok_or(NO_ESTIMATE)?;
        let expiries = today.grid.contracts.iter().map(|contract| contract.expiry);
        Ok(expiries
            .map(|e| (variances[..e.steps].iter().sum::<f64>() / e.years).sqrt() / 100.0)
            .collect())
    }
}
