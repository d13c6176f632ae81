//! What the market pays beyond the returns, at one month: in variance, and in skew.

use jiff::civil::Date;

use super::filter::Filter;
use crate::family::Scenario;
use crate::pricing::{Grid, Market};
use crate::results::JointDay;

/// The trading days to expiry.
const MONTH: usize = 21;

/// A month's smile: its volatility at the money, and that one standard deviation below less that one above.
pub(super) struct Shape {
    pub level: f64,
    pub skew: f64,
}

impl Filter<'_> {
    /// The figures of the day whose quotes were the last, which it fits with this error.
    pub(super) fn premia(&self, date: Date, iv_rmse: f64) -> Option<JointDay> {
        let market = self.shape(&self.centre()?)?;
        let returns = self.shape(&self.physical)?;
        Some(JointDay {
            date,
            iv_rmse,
            implied_vol: market.level,
            returns_vol: returns.level,
            variance_premium: market.level.powi(2) - returns.level.powi(2),
            skew_premium: market.skew - returns.skew,
        })
    }

    pub(super) fn shape(&self, scenario: &Scenario) -> Option<Shape> {
        let context = self.model.context();
        let market = Market {
            spot: 1.0,
            rate: 0.0,
            dividend_yield: 0.0,
            days_per_year: context.periods_per_year,
        };
        let volatilities = |strikes: &[f64]| -> Option<Vec<f64>> {
            let week = [1, 1, 1, 1, 3].into_iter().cycle();
            let grid = Grid::new(&market, context.returns, &[MONTH], strikes, week);
            let pricing = self
                .model
                .smooth_pricing(&grid, scenario, self.stream.named("premia"));
            let values = pricing(std::slice::from_ref(scenario), true).remove(0)?;
            let contracts = grid.contracts.iter().zip(values);
            contracts
                .map(|(contract, value)| contract.implied_volatility(value))
                .collect()
        };
        let level = volatilities(&[1.0])?[0];
        let sd = level * (MONTH as f64 / market.days_per_year).sqrt();
        let wings = volatilities(&[-sd, sd].map(libm::exp))?;
        Some(Shape {
            level,
            skew: wings[0] - wings[1],
        })
    }
}
