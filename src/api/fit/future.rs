//! What a fit says of the future: forecasts, paths and prices.

use std::ops::RangeInclusive;

use ndarray::Array2;

use super::Fit;
use crate::api::limits::{DAYS, MAX_VALUES, check_increasing, check_within};
use crate::api::pricing::{AMOUNTS, PayoffPrice, Prices, Pricing};
use crate::config::Config;
use crate::error::{InputError, Result};
use crate::family::{Uses, check_tails};
use crate::fit::contracts::ContractRequest;
use crate::fit::prices::{self, PriceRequest};
use crate::fit::{self, forecasts, marginals, paths};
use crate::model::{Day, Measure, Timeline, VarianceSpec};
use crate::pricing::{
    Closes, ForecastSettings, Grid, Market, OptionType, Payoff, PricingMethod, Selection, Terms,
};
use crate::results::{ContractPrice, Forecast, Price, Valuation};
use crate::study;
use crate::warning::Warning;

/// The most pairs of a maturity and a strike in one call, as in a config.
const MAX_CONTRACTS: usize = 5000;
/// The most horizons of one forecast, which bounds its memory: with risks, and without them.
const MAX_RISK_HORIZONS: usize = 100;
const MAX_HORIZONS: usize = 2520;

impl Fit {
    /// The expected variance, and the value at risk and expected shortfall at each of any `levels`,
    /// for each of the `horizons`. Both lists are increasing. Where the variance has no formula it is
    /// simulated, and a day on which it has exploded counts as 100,000 percent squared.
    pub fn forecast(&self, horizons: &[usize], levels: &[f64]) -> Result<Vec<Forecast>> {
        check_increasing("horizons", horizons, DAYS)?;
        let most = if levels.is_empty() {
            MAX_HORIZONS
        } else {
            check_increasing("levels", levels, 0.5..=0.9999)?;
            MAX_RISK_HORIZONS
        };
        check_within("the number of horizons", horizons.len(), 1..=most)?;
        self.fitted.check_zeros().1?;
        let settings = ForecastSettings {
            horizons: horizons.into(),
            levels: levels.into(),
        };
        let days = self.coming_days(&self.fitted, horizons[horizons.len() - 1]);
        forecasts::forecasts(&self.fitted, &settings, &days, self.observer())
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
        let market = pricing.market(self.fitted.model.context().periods_per_year)?;
        let (fit, scenarios) = match measure {
            Measure::P => {
                self.fitted.check_zeros().1?;
                let scenarios = self.fitted.physical(self.observer())?;
                (seeded((*self.fitted).clone(), pricing), scenarios)
            }
            Measure::Q => {
                let (fit, selection) = self.under_q(&market, days, pricing)?;
                let scenarios = fit.priced(&selection, self.observer())?;
                (fit, scenarios)
            }
        };
        let timeline = self.timeline(&fit, measure, &Vec::from_iter(1..=days));
        Ok(paths::paths(&fit, &scenarios, measure, &timeline, paths) * market.spot)
    }

    /// The predictive price of a European option at each maturity, in periods, and each strike, with
    /// its credible interval and Greeks. Both lists are increasing.
    pub fn price(
        &self,
        option_type: OptionType,
        strikes: &[f64],
        maturities: &[usize],
        pricing: &Pricing,
    ) -> Result<Prices> {
        let context = self.fitted.model.context();
        let market = &pricing.market(context.periods_per_year)?;
        check_increasing("maturities", maturities, DAYS)?;
        check_increasing("strikes", strikes, levels(market))?;
        let method = self.method(pricing)?;
        check_within(
            "maturities × strikes",
            maturities.len() * strikes.len(),
            1..=MAX_CONTRACTS,
        )?;
        let (fit, selection) = self.under_q(market, maturities[maturities.len() - 1], pricing)?;
        let request = PriceRequest {
            grid: &Grid::new(
                market,
                context.returns,
                maturities,
                strikes,
                self.data.calendar.spans(),
            ),
            market,
            methods: &[method],
            monte_carlo: pricing.monte_carlo(market, fit.is_posterior(), selection.priced.len()),
            selection: &selection,
            marginal: &marginals::under(&fit, Measure::P),
            historical_sd: None,
            mean_rates: None,
            is_future: false,
        };
        let priced = prices::price(&fit, &request, self.observer())?;
        let mut prices: Vec<Price> = priced
            .valued
            .iter()
            .flat_map(|valued| valued.rows(&[option_type]).0)
            .collect();
        if matches!(&fit.model.spec().variance, VarianceSpec::Own(own) if own.is_mixture) {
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

    /// The predictive price of each contract, with its credible interval, its Greeks and any premium
    /// for early exercise.
    pub fn price_contracts(
        &self,
        contracts: &[Terms],
        pricing: &Pricing,
    ) -> Result<Prices<ContractPrice>> {
        let market = pricing.market(self.fitted.model.context().periods_per_year)?;
        check_within(
            "the number of contracts",
            contracts.len(),
            1..=MAX_CONTRACTS,
        )?;
        self.method(pricing)?;
        for terms in contracts {
            check_within("maturity", terms.maturity, DAYS)?;
            for (name, level) in [("strike", terms.strike), ("barrier", terms.barrier)] {
                level
                    .map(|level| check_within(name, level, levels(&market)))
                    .transpose()?;
            }
            terms.check(market.spot)?;
        }
        let last = contracts
            .iter()
            .map(|terms| terms.maturity)
            .fold(1, usize::max);
        self.with_request(&market, last, pricing, |request, mut warnings| {
            let mut prices = Vec::new();
            for terms in contracts {
                let priced = request.price(terms, &self.closes(&market, terms.maturity))?;
                prices.push(priced.price);
                warnings.extend(priced.warnings);
            }
            Ok(Prices { prices, warnings })
        })
    }

    /// The predictive price of your own payoff and its Greeks, from paths with control variates.
    pub fn price_payoff(&self, payoff: &impl Payoff, pricing: &Pricing) -> Result<PayoffPrice> {
        let stops = payoff.days();
        check_increasing("days", &stops, DAYS)?;
        let last = stops[stops.len() - 1];
        let market = pricing.market(self.fitted.model.context().periods_per_year)?;
        self.with_request(&market, last, pricing, |request, mut warnings| {
            let value = request.price_payoff(payoff, &self.closes(&market, last))?;
            if !(value.price.value + value.price.error).is_finite() {
                let cure = "make `value` finite at any closes, 0 among them";
                return Err(InputError::new("the payoff is not finite on some paths", cure).into());
            }
            let price = forecasts::predictive(value.price);
            let [delta, gamma, vega] = request
                .greeks(&value)
                .map(|greek| greek.map(forecasts::predictive));
            warnings.extend(value.warnings);
            Ok(PayoffPrice {
                price: price.value,
                mc_se: price.mc_se,
                q05: price.q05,
                q95: price.q95,
                delta,
                gamma,
                vega,
                warnings,
            })
        })
    }

    /// The values of the options in a config's `[pricing]`, `[[contract]]` and `[quotes]`, in its
    /// `[market]`: with dated expiries, curves, dividends and any method. `[checks]` adds each price's sensitivity to
    /// the prior. Nothing is estimated again, and the seed is the fit's unless the config has one.
    pub fn value(&self, config: &Config) -> Result<Valuation> {
        study::value(config, &self.data.series, &self.fitted, self.observer())
    }

    /// The method that is set, if the model has it, or else the model's own.
    fn method(&self, pricing: &Pricing) -> Result<PricingMethod> {
        let model = &self.fitted.model;
        let method = pricing.method.unwrap_or(model.default_method());
        if !method.is_predictive() {
            let cause = format!(
                "{method:?} is an approximation or a benchmark, and not the model's own price"
            );
            return Err(InputError::new(
                cause,
                "list it in a config's [pricing], for `Fit::value`",
            )
            .into());
        }
        match model
            .why_no_closed_form()
            .filter(|_| method == PricingMethod::ClosedForm)
        {
            Some(why) => Err(InputError::new(
                format!("the model has no closed form: {why}"),
                "use paths or the transform",
            )
            .into()),
            None => Ok(method),
        }
    }

    /// Gives `work` the means to value contracts up to a `last` expiry, and the warnings so far.
    fn with_request<T>(
        &self,
        market: &Market,
        last: usize,
        pricing: &Pricing,
        work: impl FnOnce(ContractRequest, Vec<Warning>) -> Result<T>,
    ) -> Result<T> {
        let (fit, selection) = self.under_q(market, last, pricing)?;
        let request = ContractRequest {
            fit: &fit,
            scenarios: &fit.priced(&selection, self.observer())?,
            draws: selection.draws,
            market,
            monte_carlo: pricing.monte_carlo(market, fit.is_posterior(), selection.priced.len()),
            is_by_paths: pricing.method == Some(PricingMethod::Paths),
            with_boundaries: false,
            observer: self.observer(),
        };
        work(request, selection.warning().into_iter().collect())
    }

    fn closes(&self, market: &Market, maturity: usize) -> Closes {
        let days = Vec::from_iter(1..=maturity);
        let grid = Grid::new(
            market,
            self.data.kind,
            &days,
            &[],
            self.data.calendar.spans(),
        );
        Closes::new(grid, market.spot)
    }

    /// The next days, at the rate of this `fit`.
    fn coming_days(&self, fit: &fit::Fit, count: usize) -> Vec<Day> {
        let rate = fit.model.context().rate;
        let spans = self.data.calendar.spans().take(count);
        spans.map(|span| Day::new(rate, span)).collect()
    }

    fn timeline(&self, fit: &fit::Fit, measure: Measure, stops: &[usize]) -> Timeline {
        let context = fit.model.context();
        let days = self.coming_days(fit, stops[stops.len() - 1]);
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
    ) -> Result<(fit::Fit, Selection)> {
        self.fitted.check_zeros().1?;
        let years = last_expiry as f64 / market.days_per_year;
        check_within(
            "rates × years",
            (market.rate.abs() + market.dividend_yield.abs()) * years,
            0.0..=100.0,
        )?;
        match self.fitted.model.discrete() {
            Some(model) => check_tails(model)?,
            None => self.fitted.model.check(&Uses {
                series: None,
                estimators: &[],
                methods: &[],
                has_other_options: false,
                last_expiry,
            })?,
        }
        let fit = self
            .fitted
            .at_rate(market.context(self.data.kind), self.observer())?;
        let selection = fit.selection(pricing.draws, true, self.observer())?;
        Ok((seeded(fit, pricing), selection))
    }
}

/// The limits of a strike or a barrier.
fn levels(market: &Market) -> RangeInclusive<f64> {
    (1e-12 * market.spot).max(*AMOUNTS.start())..=1e12 * market.spot
}

fn seeded(mut fit: fit::Fit, pricing: &Pricing) -> fit::Fit {
    fit.streams.seed = pricing.seed.unwrap_or(fit.streams.seed);
    fit
}
