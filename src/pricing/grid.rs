//! The options to be valued, and the days that their paths run through.
//!
//! Inside the engine every amount is a share of its expiry's forward, and each strike is valued on
//! its out-of-the-money side. That *time value* gives both the call and the put by parity.

use jiff::civil::Date;

use super::{Market, OptionType, Period};
use crate::data::ReturnKind;
use crate::model::{Day, Stop, Timeline};

#[derive(Debug, Clone)]
pub(crate) struct Grid {
    /// One for each step up to the last expiry.
    pub days: Vec<Day>,
    /// In order of time. Two dated ones may share a number of steps.
    pub expiries: Vec<Expiry>,
    /// In the order of their expiries.
    pub contracts: Vec<Contract>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Expiry {
    /// Trading days to go.
    pub steps: usize,
    /// The date of expiry, if the config gives dates.
    pub date: Option<Date>,
    /// The time on which interest runs, and in which implied volatilities are quoted.
    pub years: f64,
    /// A path's expected growth over the steps, and so the forward's derivative in the spot. For
    /// an expiry that shares its steps with an earlier one, it lacks the closed days' interest.
    pub growth: f64,
    pub forward: f64,
    pub discount: f64,
}

/// A strike at an expiry: a call and a put.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Contract {
    /// Its index among the grid's expiries.
    pub expiry_index: usize,
    pub expiry: Expiry,
    pub strike: f64,
    /// The spot over the strike.
    pub moneyness: f64,
}

impl Grid {
    /// Every strike at every maturity. `calendar_days` gives the span of each coming trading day.
    pub fn new(
        market: &Market,
        kind: ReturnKind,
        maturities: &[usize],
        strikes: &[f64],
        calendar_days: impl Iterator<Item = u32>,
    ) -> Self {
        let rate = market.period_rate(kind);
        let days = calendar_days.map(|span| Day::new(rate, span));
        let expiry = |&steps: &usize| {
            let years = steps as f64 / market.days_per_year;
            let growth = libm::exp((market.rate - market.dividend_yield) * years);
            let discount = libm::exp(-market.rate * years);
            Expiry {
                steps,
                date: None,
                years,
                growth,
                forward: market.spot * growth,
                discount,
            }
        };
        let days = days.take(maturities.last().copied().unwrap_or(0)).collect();
        Self::of_expiries(
            market.spot,
            days,
            maturities.iter().map(expiry).collect(),
            strikes,
        )
    }

    /// Every strike at each of these expiries.
    pub fn of_expiries(spot: f64, days: Vec<Day>, expiries: Vec<Expiry>, strikes: &[f64]) -> Self {
        let contracts = expiries
            .iter()
            .enumerate()
            .flat_map(|(expiry_index, &expiry)| {
                strikes.iter().map(move |&strike| Contract {
                    expiry_index,
                    expiry,
                    strike,
                    moneyness: spot / strike,
                })
            });
        Self {
            days,
            contracts: contracts.collect(),
            expiries,
        }
    }

    /// The timeline of its paths, whose prices are measured against each expiry's forward.
    pub fn timeline(&self) -> Timeline {
        let stop = |&Expiry { steps, growth, .. }| Stop { steps, growth };
        Timeline {
            days: self.days.clone(),
            stops: self.expiries.iter().map(stop).collect(),
        }
    }

    /// The days to each expiry.
    pub fn steps(&self) -> Vec<usize> {
        self.expiries.iter().map(|expiry| expiry.steps).collect()
    }

    /// The work of one path, in steps. A contract's payoff costs about half of one.
    pub fn steps_per_path(&self) -> usize {
        self.days.len() + self.contracts.len() / 2
    }

    /// The grid with one more contract, the last, for each expiry: struck at its forward.
    pub fn with_at_the_money(&self) -> Self {
        let extended = |contracts: &[Contract]| {
            let at_the_money = Contract {
                strike: contracts[0].expiry.forward,
                ..contracts[0]
            };
            [contracts, &[at_the_money]].concat()
        };
        Self {
            contracts: self
                .contracts
                .chunk_by(Contract::shares_expiry)
                .flat_map(extended)
                .collect(),
            ..self.clone()
        }
    }
}

impl Expiry {
    /// "60 days" or "3 months". Only daily data have dated expiries.
    pub fn length(&self) -> String {
        let undated = || Period::of(self.steps as f64 / self.years);
        self.date
            .map_or_else(undated, |_| Period::Day)
            .counted(self.steps)
    }
}

impl Contract {
    pub fn shares_expiry(&self, other: &Self) -> bool {
        self.expiry_index == other.expiry_index
    }

    /// The strike over the forward.
    pub fn relative_strike(&self) -> f64 {
        self.strike / self.expiry.forward
    }

    pub fn out_of_the_money_side(&self) -> OptionType {
        if self.relative_strike() >= 1.0 {
            OptionType::Call
        } else {
            OptionType::Put
        }
    }

    /// No call is worth more than the forward, and no put more than its strike.
    pub fn max_time_value(&self) -> f64 {
        self.relative_strike().min(1.0)
    }

    /// Today's worth of one forward at expiry: the unit of time values.
    pub fn unit(&self) -> f64 {
        self.expiry.discount * self.expiry.forward
    }

    pub fn price(&self, option_type: OptionType, time_value: f64) -> f64 {
        let intrinsic = (option_type.sign() * (1.0 - self.relative_strike())).max(0.0);
        self.unit() * (time_value + intrinsic)
    }
}
