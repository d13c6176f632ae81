//! The closes up to a contract's expiry, in terms of one martingale.
//!
//! Under Q the close of day t is A(t) X(t) + E(t). X is a martingale that starts at 1, and E is the
//! worth then of the cash dividends that are still to come before expiry.

use crate::model::Timeline;
use crate::pricing::{Contract, Expiry, Grid};

#[derive(Debug, Clone, Copy)]
pub(super) struct Close {
    /// A.
    pub risky: f64,
    /// E.
    pub escrow: f64,
    pub discount: f64,
}

impl Close {
    pub fn forward(&self) -> f64 {
        self.risky + self.escrow
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Closes {
    /// It has an expiry on every day.
    grid: Grid,
    pub(super) spot: f64,
    /// By day, with today's first.
    pub(super) by_day: Vec<Close>,
}

impl Closes {
    /// From a `grid` that has an expiry on every day.
    pub fn new(grid: Grid, spot: f64) -> Self {
        let last = grid.expiries[grid.expiries.len() - 1];
        let close = |forward: f64, growth: f64, discount: f64| {
            let risky = last.forward * (growth / last.growth);
            Close {
                risky,
                escrow: forward - risky,
                discount,
            }
        };
        let later = (grid.expiries.iter()).map(|day| close(day.forward, day.growth, day.discount));
        Self {
            by_day: std::iter::once(close(spot, 1.0, 1.0))
                .chain(later)
                .collect(),
            grid,
            spot,
        }
    }

    pub(super) fn maturity(&self) -> usize {
        self.grid.days.len()
    }

    pub fn expiry(&self) -> Expiry {
        self.grid.expiries[self.maturity() - 1]
    }

    pub(super) fn last(&self) -> Close {
        self.by_day[self.maturity()]
    }

    /// The European options at these strikes.
    pub fn european(&self, strikes: &[f64]) -> Grid {
        Grid::of_expiries(
            self.spot,
            self.grid.days.clone(),
            vec![self.expiry()],
            strikes,
        )
    }

    /// That of paths which give X on these `days`.
    pub(super) fn timeline(&self, days: &[usize]) -> Timeline {
        let Timeline { days: all, stops } = self.grid.timeline();
        Timeline {
            days: all,
            stops: days.iter().map(|day| stops[day - 1]).collect(),
        }
    }
}

impl Contract {
    /// A call's or a put's worth today and its slopes in X, from the figures of its time value.
    pub(super) fn in_money(
        &self,
        sign: f64,
        [value, share, convexity, vega]: [f64; 4],
    ) -> [f64; 4] {
        let parity = (sign - self.out_of_the_money_side().sign()) / 2.0;
        let value = value + parity * (1.0 - self.relative_strike());
        [value, share + parity, convexity, vega].map(|figure| figure * self.unit())
    }
}
