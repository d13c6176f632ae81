//! The options that were priced, and a fair choice among them where there is no room for all.

use jiff::civil::Date;

use crate::pricing::Period;
use crate::report::text::keyword;
use crate::results::{Market, OptionType, Price};

/// Options of every type, maturity and strike listed; the last two in increasing order.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::report) struct Grid {
    pub types: Vec<OptionType>,
    pub maturities: Vec<Maturity>,
    pub strikes: Vec<f64>,
    spot: f64,
    period: Period,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::report) struct Contract {
    pub option_type: OptionType,
    pub maturity: Maturity,
    pub strike: f64,
}

/// When an option ends. A Friday and the Saturday after it differ only in their dates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::report) struct Maturity {
    /// Trading days to go.
    pub days: usize,
    /// The date of expiry, if the config gives dates.
    pub expiry: Option<Date>,
}

impl Maturity {
    /// Reads a maturity from the fields of a row of results.
    pub fn new(days: usize, expiry: Option<&str>) -> Self {
        Self {
            days,
            expiry: expiry.and_then(|date| date.parse().ok()),
        }
    }

    pub fn is_of(self, price: &Price) -> bool {
        self.days == price.maturity && self == Self::of(price)
    }

    fn of(price: &Price) -> Self {
        Self::new(price.maturity, price.expiry.as_deref())
    }
}

impl Contract {
    pub(super) fn is_of(self, price: &Price) -> bool {
        (self.option_type, self.strike) == (price.option_type, price.strike)
            && self.maturity.is_of(price)
    }
}

impl Grid {
    pub(super) fn of(prices: &[Price], market: &Market) -> Self {
        let mut types: Vec<OptionType> = prices.iter().map(|price| price.option_type).collect();
        let mut maturities: Vec<Maturity> = prices.iter().map(Maturity::of).collect();
        let mut strikes: Vec<f64> = prices.iter().map(|price| price.strike).collect();
        maturities.sort_unstable();
        strikes.sort_by(f64::total_cmp);
        types.dedup();
        maturities.dedup();
        strikes.dedup();
        Self {
            types,
            maturities,
            strikes,
            spot: market.spot,
            period: market.unit(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.types.len() * self.maturities.len() * self.strikes.len()
    }

    /// The whole grid if it is no larger than calls and puts at so many maturities and strikes,
    /// and else an evenly spaced selection of that size.
    pub(super) fn abridged(&self, maturities: usize, strikes: usize) -> Self {
        let room = 2 * maturities * strikes / self.types.len().max(1);
        let maturities = self.some_maturities(maturities.max(room / self.strikes.len().max(1)));
        let strikes = self.some_strikes(room / maturities.len().max(1));
        Self {
            maturities,
            strikes,
            ..self.clone()
        }
    }

    pub fn contracts(&self) -> impl Iterator<Item = Contract> {
        self.types.iter().flat_map(move |&option_type| {
            self.maturities.iter().flat_map(move |&maturity| {
                self.strikes.iter().map(move |&strike| Contract {
                    option_type,
                    maturity,
                    strike,
                })
            })
        })
    }

    /// The option that stands for all: of the first type, the longest, and nearest the money.
    pub fn typical(&self) -> Option<Contract> {
        let (&option_type, &maturity) = self.types.first().zip(self.maturities.last())?;
        Some(Contract {
            option_type,
            maturity,
            strike: self.strikes[self.at_the_money()?],
        })
    }

    /// "20 days", with the date where that alone tells it from another maturity.
    pub fn name(&self, maturity: Maturity) -> String {
        let days = self.period.counted(maturity.days);
        let alike = self
            .maturities
            .iter()
            .filter(|other| other.days == maturity.days);
        match maturity.expiry {
            Some(date) if alike.count() > 1 => format!("{days}, to {date}"),
            _ => days,
        }
    }

    /// "60-day call", or "3-month put".
    pub fn kind(&self, option: Contract) -> String {
        format!(
            "{}-{} {}",
            option.maturity.days,
            self.period.name(),
            keyword(option.option_type)
        )
    }

    /// At most `n` maturities, from the shortest to the longest.
    pub fn some_maturities(&self, n: usize) -> Vec<Maturity> {
        spread(self.maturities.len(), n)
            .map(|index| self.maturities[index])
            .collect()
    }

    /// At most `n` strikes, from the lowest to the highest, with the one nearest the money.
    pub fn some_strikes(&self, n: usize) -> Vec<f64> {
        let mut picks: Vec<usize> = spread(self.strikes.len(), n).collect();
        if let Some(centre) = self.at_the_money().filter(|centre| !picks.contains(centre)) {
            let ends = [0, self.strikes.len() - 1];
            let distance = |pick: &&mut usize| (ends.contains(pick), pick.abs_diff(centre));
            if let Some(nearest) = picks.iter_mut().min_by_key(distance) {
                *nearest = centre;
            }
        }
        picks.into_iter().map(|index| self.strikes[index]).collect()
    }

    fn at_the_money(&self) -> Option<usize> {
        let distance = |&index: &usize| (self.strikes[index] - self.spot).abs();
        (0..self.strikes.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

/// At most `n` evenly spaced indices below `len`, with the first and the last.
pub(in crate::report) fn spread(len: usize, n: usize) -> impl Iterator<Item = usize> {
    let n = n.min(len);
    (0..n).map(move |i| (i * (len - 1) + (n - 1) / 2) / (n - 1).max(1))
}

#[cfg(test)]
mod tests {
    use crate::{Config, Study};

    #[test]
    fn two_expiries_with_the_same_trading_days_each_have_their_row() {
        let toml = r#"
            market = { spot = 100, rate = 0.1, date = 2018-12-31 }
            model = [{ mean = "zero", variance = "constant", priors = { omega = 1 } }]

            [pricing]
            expiries = [2019-01-18, 2019-01-19]
            strikes = [90]
            types = ["call"]
            paths = 2000
        "#;
        let run = Study::new(Config::from_toml(toml, ".").unwrap())
            .unwrap()
            .run()
            .unwrap();
        let text = run.results().to_string();
        let rows: Vec<&str> = text
            .lines()
            .filter(|line| line.starts_with("  call"))
            .collect();
        assert_eq!(rows.len(), 2, "{text}");
        for (row, price) in rows.iter().zip(&run.results().models[0].prices) {
            let cells: Vec<&str> = row.split_whitespace().collect();
            let expiry = price.expiry.as_ref().unwrap();
            let amount = format!("{:.3}", price.price);
            assert_eq!(cells[1..5], [expiry, "14", "90", &amount]);
        }
    }
}
