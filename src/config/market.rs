//! `[market]` to a market and its carry, and the way back to keys.

use jiff::civil::Date;

use super::fault::limited;
use super::keys::{CurvePointKeys, DividendKeys, Underlying};
use super::values::{AMOUNTS, at_most, listed};
use super::{Fault, MarketKeys, Valid};
use crate::data::DataSummary;
use crate::market::{Calendar, Carry, Dividend, RateCurve};
use crate::pricing::Market;

/// The limits of a rate or a yield, as an annual decimal. A judgement: only nonsense is refused.
const RATES: std::ops::RangeInclusive<f64> = -100.0..=100.0;

impl MarketKeys {
    /// The spot and the constant rates. `file_rate` is what a file gives for the valuation date.
    pub fn market(&self, data: Option<&DataSummary>, file_rate: Option<f64>) -> Valid<Market> {
        let given = [
            self.rate.is_some(),
            self.rate_curve.is_some(),
            self.rate_file.is_some(),
        ];
        if given.into_iter().filter(|&is_given| is_given).count() > 1 {
            let key = if given[0] {
                "market.rate"
            } else {
                "market.rate_curve"
            };
            let cure = "keep one of `rate`, `rate_curve` and `rate_file`";
            return Err(Fault::new(
                key,
                "the rate is given in more than one way",
                cure,
            ));
        }
        let shortest = self.curve()?.and_then(|curve| curve.rates().next());
        let rate = limited(
            "market.rate",
            self.rate.or(shortest).or(file_rate).unwrap_or(0.0),
            RATES,
        )?;
        let dividend_yield = if self.is_future() {
            rate
        } else {
            self.dividend_yield.unwrap_or(0.0)
        };
        let last_price = data.and_then(DataSummary::spot);
        let by_dates = data.and_then(|data| data.returns_per_year);
        let days_per_year = self.days_per_year.or(by_dates).unwrap_or(252.0);
        Ok(Market {
            spot: limited(
                "market.spot",
                self.spot.or(last_price).unwrap_or(1.0),
                AMOUNTS,
            )?,
            rate,
            dividend_yield: limited("market.dividend_yield", dividend_yield, RATES)?,
            days_per_year: limited("market.days_per_year", days_per_year, 1.0..=1e8)?,
        })
    }

    pub fn carry(&self, calendar: Calendar) -> Valid<Carry> {
        const KEY: &str = "market.dividends";
        let is_future = self.is_future();
        let listed = self
            .dividends
            .as_deref()
            .filter(|_| !is_future)
            .unwrap_or_default();
        let mut dividends = Vec::new();
        for (&DividendKeys { date, amount }, place) in at_most(KEY, listed, 1000)?.iter().zip(1..) {
            let amount = limited(
                &format!("{KEY}.{place}.amount"),
                amount,
                0.0..=*AMOUNTS.end(),
            )?;
            dividends.extend(calendar.days_to(date.0).map(|day| Dividend { day, amount }));
        }
        Ok(Carry {
            calendar,
            curve: self.curve()?,
            dividends,
            is_future,
        })
    }

    /// The ex-date and amount of each cash dividend, whatever the valuation date. [`Self::carry`]
    /// checks them.
    pub fn dated_dividends(&self) -> Vec<(Date, f64)> {
        let paid = self.dividends.iter().filter(|_| !self.is_future());
        paid.flatten()
            .map(|dividend| (dividend.date.0, dividend.amount))
            .collect()
    }

    /// These keys with their defaults filled in. The date, and a rate that a file gives, are left
    /// to follow the data.
    pub fn filled(&self, market: &Market, has_short_rate: bool) -> Self {
        let is_elsewhere = self.rate_curve.is_some() || self.rate_file.is_some() || has_short_rate;
        let pays = !self.is_future();
        Self {
            spot: Some(market.spot),
            rate: if is_elsewhere {
                self.rate
            } else {
                Some(market.rate)
            },
            dividend_yield: pays.then_some(market.dividend_yield),
            dividends: self.dividends.clone().filter(|_| pays),
            days_per_year: Some(market.days_per_year),
            underlying: self.underlying.filter(|_| !pays),
            ..self.clone()
        }
    }

    /// Whether the user has said on which days the market is closed.
    pub fn states_holidays(&self) -> bool {
        self.calendar.is_some() || self.holidays.is_some() || self.holidays_file.is_some()
    }

    fn is_future(&self) -> bool {
        self.underlying == Some(Underlying::Future)
    }

    fn curve(&self) -> Valid<Option<RateCurve>> {
        const KEY: &str = "market.rate_curve";
        let Some(points) = self.rate_curve.as_deref() else {
            return Ok(None);
        };
        let point = |(&CurvePointKeys { days, rate }, place): (_, usize)| {
            let days = limited(&format!("{KEY}.{place}.days"), days, 1..=36_500)?;
            Ok((days, limited(&format!("{KEY}.{place}.rate"), rate, RATES)?))
        };
        let points = at_most(KEY, listed(KEY, Some(points), &[])?, 1000)?
            .iter()
            .zip(1..);
        let mut points = points.map(point).collect::<Valid<Vec<_>>>()?;
        points.sort_by_key(|&(days, _)| days);
        if let Some(pair) = points.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let cause = format!("the curve has two rates for {} days", pair[0].0);
            return Err(Fault::new(KEY, cause, "keep one"));
        }
        Ok(Some(RateCurve::new(points.into_iter())))
    }
}
