//! The questions that a fit answers.

use std::borrow::Cow;

use indexmap::IndexMap;
use ndarray::{Array1, Array2, AsArray};

use super::Data;
use super::limits::{DAYS, MAX_VALUES, check_finite, check_increasing, check_within};
use super::model::estimate;
use super::pricing::{AMOUNTS, PayoffPrice, Prices, Pricing};
use crate::error::{InputError, Result};
use crate::family::{Uses, build, check_tails};
use crate::fit::evidence::Evidence;
use crate::fit::marginals::Marginals;
use crate::fit::prices::{self, PriceRequest};
use crate::fit::{
    Estimate, Fit, curves, forecasts, indirect, marginals, maximum, paths, posterior,
};
use crate::inference::{Method, SamplerSettings};
use crate::model::{Context, Day, Measure, ModelWithData, Simulator, Timeline, VarianceSpec};
use crate::pricing::{
    ForecastSettings, Grid, Market, MonteCarlo, OptionType, Payoff, Selection, expected_payoff,
};
use crate::results::{self, Coefficient, Forecast, Price};
use crate::stats;
use crate::warning::Warning;

/// The most pairs of a maturity and a strike in one call, as in a config.
const MAX_CONTRACTS: usize = 5000;

impl Fit {
    /// Each estimated parameter: its posterior mean and standard deviation, or its estimate and
    /// standard error. That of maximum likelihood is the robust one.
    pub fn estimates(&self) -> IndexMap<String, Coefficient> {
        let entry = |name: &str, estimate, se| (name.to_owned(), Coefficient { estimate, se });
        match (&self.estimate, self.draws()) {
            (_, Some(draws)) => {
                let each = draws
                    .names()
                    .iter()
                    .filter_map(|name| Some((name, draws.values(name)?)));
                each.map(|(name, values)| {
                    entry(
                        name,
                        stats::mean(values),
                        Some(stats::variance(values).sqrt()),
                    )
                })
                .collect()
            }
            (Estimate::Maximum(maximum), _) => maximum
                .estimates
                .iter()
                .map(|each| entry(&each.name, each.value, each.se_robust))
                .collect(),
            (Estimate::Indirect(fit), _) => fit
                .estimates
                .iter()
                .map(|each| entry(each.symbol.name(), each.value, each.standard_error))
                .collect(),
            _ => IndexMap::new(),
        }
    }

    /// What to know of the data and the estimates before trusting the fit.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = self.data_warnings.clone();
        if let Some((model, draws)) = self.model.discrete().zip(self.draws()) {
            let sampler = posterior::sampler_report(self);
            warnings.extend(posterior::warnings(
                model.parameters(),
                draws,
                &draws.summary(),
                sampler.as_ref(),
            ));
        }
        match &self.estimate {
            Estimate::Maximum(found) => warnings.extend(maximum::warnings(Some(found))),
            Estimate::Indirect(found) => warnings.extend(indirect::warnings(found)),
            _ => {}
        }
        warnings.extend(self.check_zeros().0);
        warnings.extend(self.stationarity_warning());
        warnings
    }

    /// The log-likelihood at a maximum or at fixed parameters, with all constants; `None` for any
    /// other fit, or if the returns are impossible.
    pub fn log_likelihood(&self) -> Option<f64> {
        if let Some(maximum) = self.maximum() {
            return Some(maximum.log_likelihood);
        }
        let data = self.data().filter(|_| !self.is_posterior())?;
        Some(data.log_likelihood(&self.points.point(0))).filter(|value| value.is_finite())
    }

    /// A posterior's log marginal likelihood, by importance sampling; `None` for any other fit.
    /// Models are comparable only if their means have the same longest AR lag.
    pub fn log_marginal_likelihood(&self) -> Option<results::Estimate> {
        let Estimate::Sampled(sampled) = &self.estimate else {
            return None;
        };
        Evidence::of(self, sampled, 0, &()).ok()?.own
    }

    /// The conditional standard deviation of each return, in percent: for a posterior, its median.
    /// The first returns, which an AR mean conditions on, are left out.
    pub fn volatility(&self) -> Result<Array1<f64>> {
        self.filtered()?;
        let medians = curves::variances(self, usize::MAX).map(|band| band.q50);
        let medians = medians.filter(|medians| medians.iter().all(|&h| h.is_finite() && h > 0.0));
        Ok(medians
            .ok_or_else(overflow)?
            .into_iter()
            .map(f64::sqrt)
            .collect())
    }

    /// Each return less its mean and over its standard deviation, at the estimate or the posterior
    /// mean. The first returns, which an AR mean conditions on, are left out.
    pub fn standardized_residuals(&self) -> Result<Array1<f64>> {
        let residuals = self.filtered()?.residuals(&self.points.mean());
        let is_sound = |&(u, h): &(f64, f64)| u.is_finite() && h.is_finite() && h > 0.0;
        if !residuals.iter().all(is_sound) {
            return Err(overflow().into());
        }
        Ok(residuals.into_iter().map(|(u, h)| u / h.sqrt()).collect())
    }

    /// The expected variance, and the value at risk and expected shortfall at each of the `levels`,
    /// for each of the `horizons`. Both lists are increasing. Where the variance has no formula it is
    /// simulated, and a day on which it has exploded counts as 100,000 percent squared.
    pub fn forecast(&self, horizons: &[usize], levels: &[f64]) -> Result<Vec<Forecast>> {
        check_increasing("horizons", horizons, DAYS)?;
        check_within("the number of horizons", horizons.len(), 1..=100)?;
        check_increasing("levels", levels, 0.5..=0.9999)?;
        self.check_zeros().1?;
        let settings = ForecastSettings {
            horizons: horizons.into(),
            levels: levels.into(),
        };
        forecasts::forecasts(
            self,
            &settings,
            &self.coming_days(horizons[horizons.len() - 1]),
            &(),
        )
    }

    /// The price on each of the next `days`, with a row for each of so many `paths`. Rows 2k and
    /// 2k + 1 are an antithetic pair. The paths are spread over the draws: under Q, those that are priced.
    pub fn simulate(
        &self,
        measure: Measure,
        days: usize,
        paths: usize,
        pricing: &Pricing,
    ) -> Result<Array2<f64>> {
        check_within("days", days, DAYS)?;
        check_within("paths", paths, 1..=MAX_VALUES / days.max(100))?;
        let market = pricing.market(self.model.context().periods_per_year)?;
        let (fit, scenarios) = match measure {
            Measure::P => {
                self.check_zeros().1?;
                (Cow::Borrowed(self), self.physical(&())?)
            }
            Measure::Q => {
                let (fit, selection) = self.under_q(&market, days, pricing)?;
                let scenarios = fit.priced(&selection, &())?;
                (Cow::Owned(fit), scenarios)
            }
        };
        let timeline = fit.timeline(measure, &Vec::from_iter(1..=days));
        Ok(paths::paths(&fit, &scenarios, measure, &timeline, paths) * market.spot)
    }

    /// The predictive price of a European option at each maturity, in periods, and each strike, with
    /// its credible interval and Greeks. Both lists are increasing. The model's closed form is used if
    /// it has one, and else paths.
    pub fn price(
        &self,
        option_type: OptionType,
        strikes: &[f64],
        maturities: &[usize],
        pricing: &Pricing,
    ) -> Result<Prices> {
        let context = self.model.context();
        let market = &pricing.market(context.periods_per_year)?;
        check_increasing("maturities", maturities, DAYS)?;
        check_increasing(
            "strikes",
            strikes,
            (1e-12 * market.spot).max(*AMOUNTS.start())..=1e12 * market.spot,
        )?;
        check_within(
            "maturities × strikes",
            maturities.len() * strikes.len(),
            1..=MAX_CONTRACTS,
        )?;
        let (fit, selection) = self.under_q(market, maturities[maturities.len() - 1], pricing)?;
        let monte_carlo = pricing.monte_carlo(fit.is_posterior(), selection.priced.len());
        let request = PriceRequest {
            grid: &Grid::new(
                market,
                context.returns,
                maturities,
                strikes,
                std::iter::repeat(1),
            ),
            market,
            methods: &[fit.model.default_method()],
            monte_carlo: MonteCarlo {
                volatility_unit: Some(market.volatility_unit()),
                ..monte_carlo
            },
            selection: &selection,
            marginal: &marginals::under(&fit, Measure::P),
            historical_sd: None,
            mean_rates: None,
            is_future: false,
        };
        let priced = prices::price(&fit, &request, &())?;
        let mut prices: Vec<Price> = priced
            .valued
            .iter()
            .flat_map(|valued| valued.rows(&[option_type]).0)
            .collect();
        if matches!(&self.model.spec().variance, VarianceSpec::Own(own) if own.is_mixture) {
            prices.iter_mut().for_each(Price::drop_vega);
        }
        Ok(Prices {
            prices,
            warnings: selection
                .warning()
                .into_iter()
                .chain(priced.warnings)
                .collect(),
        })
    }

    /// The predictive price of your own payoff, from paths without control variates.
    pub fn price_payoff(&self, payoff: &impl Payoff, pricing: &Pricing) -> Result<PayoffPrice> {
        let stops = payoff.days();
        check_increasing("days", &stops, DAYS)?;
        let last = stops[stops.len() - 1];
        let market = pricing.market(self.model.context().periods_per_year)?;
        let (fit, selection) = self.under_q(&market, last, pricing)?;
        let simulator = Simulator {
            model: &*fit.model,
            scenarios: &fit.priced(&selection, &())?,
            timeline: &fit.timeline(Measure::Q, &stops),
            measure: Measure::Q,
        };
        let monte_carlo = pricing.monte_carlo(fit.is_posterior(), selection.priced.len());
        let (mean, warnings) = expected_payoff(
            payoff,
            market.spot,
            simulator,
            monte_carlo,
            prices::stream(&fit),
            &(),
        )?;
        if !(mean.value + mean.error).is_finite() {
            let cure = "make `value` finite at any closes, 0 among them";
            return Err(InputError::new("the payoff is not finite on some paths", cure).into());
        }
        let discount = libm::exp(-market.rate * last as f64 / market.days_per_year);
        Ok(PayoffPrice {
            price: discount * mean.value,
            mc_se: discount * mean.error,
            q05: mean.interval.map(|[q05, _]| discount * q05),
            q95: mean.interval.map(|[_, q95]| discount * q95),
            warnings: selection.warning().into_iter().chain(warnings).collect(),
        })
    }

    /// The fit to this one's returns and these later ones, in percent. The model is estimated again,
    /// with the priors, the estimator and the seed that it had.
    pub fn update<'a>(&self, returns: impl AsArray<'a, f64>) -> Result<Self> {
        let returns = returns.into();
        check_finite("return", returns.iter().copied())?;
        let Some(mut history) = self
            .history
            .clone()
            .filter(|history| history.regressors.is_empty())
        else {
            let cause = "returns alone cannot update a model that has regressors";
            return Err(InputError::new(cause, "fit it to the longer data").into());
        };
        history.returns.extend(returns);
        let data = Data::from_returns(&history.returns, self.model.context().returns)?;
        let settings = match &self.estimate {
            Estimate::Sampled(sampled) => sampled.settings,
            _ => SamplerSettings::new(Method::default()),
        };
        let zero_share = data.context()?.zero_share;
        let model = build(
            self.model.spec(),
            Context {
                zero_share,
                ..self.model.context()
            },
        )?;
        let mut fit = estimate(
            &model,
            data.history(),
            self.estimator(),
            settings,
            &self.streams,
        )?;
        fit.data_warnings = data.warnings().into();
        Ok(fit)
    }

    /// A user's own variance has no formula for stationarity, and so no such warning.
    fn stationarity_warning(&self) -> Option<Warning> {
        if self
            .model
            .discrete()
            .is_some_and(|model| model.moments().is_none())
        {
            return None;
        }
        let warning = Marginals::of(self, &()).ok()?.warning(self, None)?;
        (warning.code != "infinite-variance").then_some(warning)
    }

    fn filtered(&self) -> Result<ModelWithData<'_>> {
        let cause = "this model has no filter, and so no variance for each past return";
        Ok(self
            .data()
            .ok_or_else(|| InputError::new(cause, "use a model in discrete time"))?)
    }

    fn coming_days(&self, count: usize) -> Vec<Day> {
        vec![Day::new(self.model.context().rate, 1); count]
    }

    fn timeline(&self, measure: Measure, stops: &[usize]) -> Timeline {
        let context = self.model.context();
        let days = self.coming_days(stops[stops.len() - 1]);
        match measure {
            Measure::P => Timeline::new(&days, stops),
            Measure::Q => Timeline::growing(&days, stops, context.annual_rate * context.period()),
        }
    }

    /// The fit at a market's rate, and the scenarios of it that are priced up to `last_expiry`.
    fn under_q(
        &self,
        market: &Market,
        last_expiry: usize,
        pricing: &Pricing,
    ) -> Result<(Self, Selection)> {
        self.check_zeros().1?;
        let years = last_expiry as f64 / market.days_per_year;
        check_within(
            "rates × years",
            (market.rate.abs() + market.dividend_yield.abs()) * years,
            0.0..=100.0,
        )?;
        // The states are filtered at the sample's rate, before the model is given today's.
        self.scenarios(&())?;
        let mut fit = self.clone();
        let context = market.context(self.model.context().returns);
        match self.model.discrete() {
            Some(model) => check_tails(model)?,
            None => self.model.check(&Uses {
                series: None,
                estimators: &[],
                methods: &[],
                has_quotes: false,
                last_expiry,
            })?,
        }
        fit.model = self.model.at_rate(context);
        let selection = fit.selection(pricing.draws, true, &())?;
        Ok((fit, selection))
    }
}

fn overflow() -> InputError {
    InputError::new(
        "the variance overflows or turns negative on these returns",
        "check that the parameters are for returns in percent",
    )
}
