//! Rates, dividends and the calendar, to the forwards and discounts of a grid.

use jiff::ToSpan;
use jiff::civil::Date;

use super::Calendar;
use super::calendar::DAYS_IN_YEAR;
use crate::data::ReturnKind;
use crate::model::Day;
use crate::pricing::{Closes, Expiry, Grid, Market};

/// Continuously compounded zero rates.
#[derive(Debug, Clone)]
pub(crate) struct RateCurve {
    /// Years and rates: increasing in the years, and not empty.
    points: Vec<(f64, f64)>,
}

impl RateCurve {
    /// A curve from pairs of calendar days, which increase from 1 or more, and zero rates.
    pub fn new(points: impl Iterator<Item = (usize, f64)>) -> Self {
        Self {
            points: points
                .map(|(days, rate)| (days as f64 / DAYS_IN_YEAR, rate))
                .collect(),
        }
    }

    /// The zero rates, from the shortest maturity to the longest.
    pub fn rates(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|&(_, rate)| rate)
    }

    /// The zero rate times the years. The forward rate is constant between two points, and the
    /// zero rate beyond the ends.
    fn interest(&self, years: f64) -> f64 {
        let next = self.points.partition_point(|&(at, _)| at < years);
        match self.points[next.saturating_sub(1)..] {
            [(t0, r0), (t1, r1), ..] if next > 0 => {
                r0 * t0 + (r1 * t1 - r0 * t0) * (years - t0) / (t1 - t0)
            }
            ref ends => ends[0].1 * years,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Dividend {
    /// The calendar days to the ex-dividend date.
    pub day: u32,
    pub amount: f64,
}

/// What it costs and yields to hold the underlying, beyond a [`Market`]'s two constant rates.
#[derive(Debug, Clone, Default)]
pub(crate) struct Carry {
    pub calendar: Calendar,
    /// Zero rates that take the place of the market's rate.
    pub curve: Option<RateCurve>,
    pub dividends: Vec<Dividend>,
    /// A future costs nothing to hold, so its forward is its price.
    pub is_future: bool,
}

impl Carry {
    /// Every strike at every maturity. With `dates`, one for each maturity, interest runs on
    /// calendar days, and else on trading days.
    pub fn grid(
        &self,
        market: &Market,
        kind: ReturnKind,
        (maturities, dates): (&[usize], Option<&[Date]>),
        strikes: &[f64],
    ) -> Grid {
        let calendar = &self.calendar;
        if dates.is_none() && self.curve.is_none() && self.dividends.is_empty() {
            return Grid::new(market, kind, maturities, strikes, calendar.spans());
        }
        let years_to = |day: u32, steps: usize| match dates {
            Some(_) => f64::from(day) / DAYS_IN_YEAR,
            None => steps as f64 / market.days_per_year,
        };
        let count = maturities.last().copied().unwrap_or(0);
        let closes: Vec<u32> = calendar.trading_days().take(count).collect();
        let date = |index: usize| dates.map(|dates| dates[index]);
        let last_day = |index: usize| {
            let day = date(index).and_then(|date| calendar.days_to(date));
            day.unwrap_or(closes[maturities[index] - 1])
        };

        // The last step before an expiry on a closed day earns the interest up to that day.
        let mut ends = closes.clone();
        for (index, steps) in maturities.iter().enumerate().rev() {
            ends[steps - 1] = last_day(index);
        }
        let log_growth_by = |steps: usize| match steps {
            0 => 0.0,
            _ => self.log_growth(market, years_to(ends[steps - 1], steps)),
        };
        let day = |(step, span): (usize, u32)| {
            let growth = log_growth_by(step + 1) - log_growth_by(step);
            Day::new(kind.percent_of_log_growth(growth), span)
        };

        let discount = |years| libm::exp(-self.interest(market, years));
        let present_value = |&Dividend { day, amount }: &Dividend| {
            let steps = closes.partition_point(|&close| close <= day);
            amount * discount(years_to(day, steps))
        };
        let expiry = |(index, &steps): (usize, &usize)| {
            let years = years_to(last_day(index), steps);
            let paid = self
                .dividends
                .iter()
                .filter(|dividend| dividend.day <= last_day(index));
            let spot = market.spot - paid.map(present_value).sum::<f64>();
            Expiry {
                steps,
                date: date(index),
                years,
                growth: libm::exp(log_growth_by(steps)),
                forward: spot * libm::exp(self.log_growth(market, years)),
                discount: discount(years),
            }
        };
        Grid::of_expiries(
            market.spot,
            (0..count).zip(calendar.spans()).map(day).collect(),
            maturities.iter().enumerate().map(expiry).collect(),
            strikes,
        )
    }

    /// Every close up to a `maturity`, which may be that of a dated `expiry`.
    pub fn closes(
        &self,
        market: &Market,
        kind: ReturnKind,
        maturity: usize,
        expiry: Option<Date>,
    ) -> Closes {
        let dates = expiry.zip(self.calendar.today()).map(|(expiry, today)| {
            let earlier = self.calendar.trading_days().take(maturity - 1);
            let dates = earlier.map(|day| today.saturating_add(i64::from(day).days()));
            Vec::from_iter(dates.chain([expiry]))
        });
        let days = Vec::from_iter(1..=maturity);
        Closes::new(
            self.grid(market, kind, (&days, dates.as_deref()), &[]),
            market.spot,
        )
    }

    fn interest(&self, market: &Market, years: f64) -> f64 {
        self.curve
            .as_ref()
            .map_or(market.rate * years, |curve| curve.interest(years))
    }

    fn log_growth(&self, market: &Market, years: f64) -> f64 {
        match self.is_future {
            true => 0.0,
            false => self.interest(market, years) - market.dividend_yield * years,
        }
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;
    use crate::testing::assert_near;

    fn curve() -> RateCurve {
        RateCurve::new([(73, -0.01), (365, 0.03), (730, 0.04)].into_iter())
    }

    #[test]
    fn a_curve_has_constant_forward_rates_between_its_points() {
        // The forward rate is 4% from 0.2 to 1 year, and 5% from 1 to 2.
        let cases = [
            (0.1, -0.001),
            (0.2, -0.002),
            (0.7, 0.018),
            (1.5, 0.055),
            (3.0, 0.12),
        ];
        for (years, interest) in cases {
            assert_near(curve().interest(years), interest, 1e-15);
        }
    }

    #[test]
    fn the_days_rates_compound_to_each_expirys_growth() {
        let market = Market {
            spot: 50.0,
            rate: -0.01,
            dividend_yield: 0.02,
            days_per_year: 252.0,
        };
        let carry = Carry {
            calendar: Calendar::new(
                Some(date(2018, 12, 31)),
                &[date(2019, 1, 1)],
                Default::default(),
            ),
            curve: Some(curve()),
            dividends: vec![Dividend {
                day: 10,
                amount: 1.0,
            }],
            is_future: false,
        };
        // A Saturday, a Friday with its Saturday, and a Monday.
        let dates = [
            date(2019, 1, 5),
            date(2019, 6, 21),
            date(2019, 6, 22),
            date(2020, 6, 1),
        ];
        let steps = dates.map(|date| {
            carry
                .calendar
                .steps_to(carry.calendar.days_to(date).unwrap())
        });
        assert_eq!(steps[..3], [3, 123, 123]);
        for kind in [ReturnKind::Simple, ReturnKind::Log] {
            for dates in [None, Some(&dates[..])] {
                let grid = carry.grid(&market, kind, (&steps, dates), &[50.0]);
                let factor = |day: &Day| match kind {
                    ReturnKind::Simple => 1.0 + day.rate / 100.0,
                    ReturnKind::Log => (day.rate / 100.0).exp(),
                };
                for expiry in &grid.expiries {
                    let growth = grid.days[..expiry.steps].iter().map(factor).product();
                    assert_near(expiry.growth, growth, 1e-12);
                }
                assert_near(
                    grid.expiries[0].forward,
                    50.0 * grid.expiries[0].growth,
                    1e-12,
                );
            }
        }
    }
}
