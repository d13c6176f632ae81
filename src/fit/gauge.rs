//! Where a day's quotes fall in a fit's densities, and which are rich or cheap.

use super::{Fit, PricingError, mean_of};
use crate::error::Result;
use crate::market::{Panel, Quote};
use crate::numerics::normal_quantile;
use crate::pricing::{Selection, Value};
use crate::progress::Observer;
use crate::results::{Gauge, GaugedQuote, PricingErrors};
use crate::stats::{Curve, mean};

/// The fit's prices beside the panel's last quotes.
pub(crate) fn gauge(
    fit: &Fit,
    selection: &Selection,
    panel: Panel,
    observer: &dyn Observer,
) -> Result<Gauge> {
    let chain = panel.last();
    let estimator = fit.estimator();
    let stream = fit.streams.of("gauge").named(estimator.name());
    let values = fit.model.value_quotes(
        &fit.priced(selection, observer)?,
        chain,
        true,
        stream,
        observer,
    )?;
    let errors = PricingError::of_values(chain, &values);
    let mut prices: Vec<GaugedQuote> = errors.iter().zip(&values).map(gauged).collect();
    add_quote_intervals(&errors, &mut prices);
    add_ranks(&mut prices);
    let reaches = |row: &GaugedQuote| Some(f64::from(row.q05? <= row.ask && row.bid <= row.q95?));
    let reached: Vec<f64> = prices
        .iter()
        .map(|row| reaches(row).unwrap_or(0.0))
        .collect();
    let has_intervals = prices.iter().any(|row| row.q05.is_some());
    let errors = PricingErrors::of(&errors, panel.has_spreads);
    Ok(Gauge {
        estimator,
        errors,
        in_interval: has_intervals.then(|| mean(&reached)),
        prices,
    })
}

fn gauged((error, value): (&PricingError, &Value)) -> GaugedQuote {
    let quote = error.quote;
    let posterior = value.posterior.as_ref();
    let contract = &quote.contract;
    let market = [quote.bid, quote.mid(), quote.ask];
    let implied_vol = (!error.is_unreached).then_some(error.implied_vol);
    let rank = |quantiles: &[f64], price| {
        quantiles.partition_point(|&quantile| quantile <= quote.time_value(price)) as f64
            / quantiles.len() as f64
    };
    let market_vols = market.map(|price| contract.implied_volatility(quote.time_value(price)));
    let edge = (quote.bid - error.price).max(0.0) + (quote.ask - error.price).min(0.0);
    let nearest = if edge > 0.0 {
        market_vols[0]
    } else {
        market_vols[2]
    };
    let richness = match edge == 0.0 {
        true => implied_vol.map(|_| 0.0),
        false => nearest
            .zip(implied_vol)
            .map(|(market, model)| market - model),
    };
    GaugedQuote {
        expiry: quote.expiry,
        at_open: quote.at_open,
        option_type: quote.option_type,
        strike: contract.strike,
        bid: quote.bid,
        ask: quote.ask,
        early_exercise_premium: quote.early_exercise_premium,
        market_vols,
        price: error.price,
        mc_se: value.error * contract.unit(),
        q05: posterior.map(|posterior| quote.price(posterior.q05)),
        q95: posterior.map(|posterior| quote.price(posterior.q95)),
        implied_vol,
        implied_vol_interval: implied_vol.and(posterior).and_then(|posterior| {
            Some([
                contract.implied_volatility(posterior.q05)?,
                contract.implied_volatility(posterior.q95)?,
            ])
        }),
        price_ranks: posterior
            .map(|posterior| market.map(|price| rank(&posterior.quantile_grid, price))),
        payoff_ranks: market.map(|price| payoff_rank(quote, value, price)),
        quote_q05: None,
        quote_q95: None,
        edge,
        richness,
        rank: None,
    }
}

/// A mid's log volatility is taken as normal about the model's. Its variance is the posterior's, plus
/// the mean squared error of its expiry, shrunk to that of the day.
fn add_quote_intervals(errors: &[PricingError], prices: &mut [GaugedQuote]) {
    /// The quotes that the day's mean is worth at each expiry.
    const SHRINKAGE: f64 = 5.0;
    let reach = normal_quantile(0.95);
    let square = |error: &PricingError| match error.is_unreached {
        true => 0.0,
        false => error.in_logs().powi(2),
    };
    let of_day = mean_of(errors, square);
    let mut prices = prices.iter_mut();
    for errors in errors.chunk_by(|a, b| a.quote.shares_expiry(b.quote)) {
        let weight = SHRINKAGE / (SHRINKAGE + errors.len() as f64);
        let variance = weight * of_day + (1.0 - weight) * mean_of(errors, square);
        for (PricingError { quote, .. }, row) in errors.iter().zip(&mut prices) {
            let credible = row
                .implied_vol_interval
                .map_or(0.0, |[low, high]| libm::log(high / low) / 2.0);
            let width = libm::hypot(reach * variance.sqrt(), credible);
            let end = |width: f64| {
                Some(quote.price(quote.time_value_at(row.implied_vol? * libm::exp(width))))
            };
            [row.quote_q05, row.quote_q95] = [-width, width].map(end);
        }
    }
}

fn add_ranks(prices: &mut [GaugedQuote]) {
    let size = |row: &GaugedQuote| row.richness.map_or(0.0, f64::abs);
    let mut rows = Vec::from_iter(prices.iter_mut().filter(|row| size(row) > 0.0));
    rows.sort_by(|a, b| size(b).total_cmp(&size(a)));
    for (rank, row) in (1..).zip(rows) {
        row.rank = Some(rank);
    }
}

/// The atom at zero, and the density's area up to the price.
fn payoff_rank(quote: &Quote, value: &Value, price: f64) -> f64 {
    let area = |curve: &Curve| {
        let mut x: Vec<f64> = curve.x.iter().copied().take_while(|&x| x < price).collect();
        x.extend((x.len() < curve.x.len()).then_some(price));
        Curve {
            y: x.iter().map(|&x| curve.at(x)).collect(),
            x,
        }
        .area()
    };
    let atom = 1.0 - value.exercise_probability(&quote.contract, quote.option_type);
    (atom + value.payoff_density(quote.option_type).map_or(0.0, area)).clamp(0.0, 1.0)
}
