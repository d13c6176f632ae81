//! What a fit says of the future: forecasts, paths and prices.

use ndarray::Array2;

use super::Fit;
use crate::api::limits::{DAYS, MAX_VALUES, check_increasing, check_within};
use crate::api::pricing::{AMOUNTS, PayoffPrice, Prices, Pricing};
use crate::config::Config;
use crate::error::{InputError, Result};
use crate::family::{Uses, check_tails};
use crate::fit::prices::{self, PriceRequest};
use crate::fit::{self, forecasts, marginals, paths};
use crate::model::{Day, Measure, Simulator, Timeline, VarianceSpec};
use crate::pricing::{
    ForecastSettings, Grid, Market, MonteCarlo, OptionType, Payoff, Selection, expected_payoff,
};
use crate::results::{Forecast, Price, Valuation};
use crate::study;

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
    /// its credible interval and Greeks. Both lists are increasing. The model's closed form is used if
    /// it has one, and else paths.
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
                self.data.calendar.spans(),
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

    /// The predictive price of your own payoff, from paths without control variates.
    pub fn price_payoff(&self, payoff: &impl Payoff, pricing: &Pricing) -> Result<PayoffPrice> {
        let stops = payoff.days();
        check_increasing("days", &stops, DAYS)?;
        let last = stops[stops.len() - 1];
        let market = pricing.market(self.fitted.model.context().periods_per_year)?;
        let (fit, selection) = self.under_q(&market, last, pricing)?;
        let simulator = Simulator {
            model: &*fit.model,
            scenarios: &fit.priced(&selection, self.observer())?,
            timeline: &self.timeline(&fit, Measure::Q, &stops),
            measure: Measure::Q,
        };
        let monte_carlo = pricing.monte_carlo(fit.is_posterior(), selection.priced.len());
        let (mean, warnings) = expected_payoff(
            payoff,
            market.spot,
            simulator,
            monte_carlo,
            prices::stream(&fit),
            self.observer(),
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

    /// The values of the options in a config's `[pricing]` and `[quotes]`, in its `[market]`: with
    /// dated expiries, curves, dividends and any method. `[checks]` adds each price's sensitivity to
    /// the prior. Nothing is estimated again, and the seed is the fit's unless the config has one.
    pub fn value(&self, config: &Config) -> Result<Valuation> {
        study::value(config, &self.data.series, &self.fitted, self.observer())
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
                has_quotes: false,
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

fn seeded(mut fit: fit::Fit, pricing: &Pricing) -> fit::Fit {
    fit.streams.seed = pricing.seed.unwrap_or(fit.streams.seed);
    fit
}
