//! Where a day's quotes fall in a fit's densities.

use super::{Fit, PricingError};
use crate::error::Result;
use crate::market::{Panel, Quote};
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
    let prices: Vec<GaugedQuote> = errors.iter().zip(&values).map(gauged).collect();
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
    GaugedQuote {
        expiry: quote.expiry,
        at_open: quote.at_open,
        option_type: quote.option_type,
        strike: contract.strike,
        bid: quote.bid,
        ask: quote.ask,
        early_exercise_premium: quote.early_exercise_premium,
        market_vols: market.map(|price| contract.implied_volatility(quote.time_value(price))),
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
