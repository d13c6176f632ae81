//! A desk's forecasts of today's implied volatilities, from yesterday's and the move of the forward.

use super::{Chain, Quote, flat_volatility};
use crate::pricing::Expiry;

/// The trading days in a year, and the years over which a surprise is spread beside an option's own.
const TRADING_DAYS: f64 = 252.0;
const MEMORY: f64 = 1.0 / 12.0;

/// What yesterday's smile says of one of today's quotes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sticky {
    /// Yesterday's volatility at the same strike.
    pub at_strike: f64,
    /// That, plus half of yesterday's skew times the forward's move.
    pub with_skew: f64,
    /// What may explain the rest: the move, its surprise, and the passing of weekends.
    pub features: [f64; 3],
}

/// A figure of one expiry's quotes, as a function of the strike.
pub(crate) struct Smile {
    /// Strikes in order, each with its figure. There is at least one.
    points: Vec<(f64, f64)>,
    pub expiry: Expiry,
}

impl Smile {
    /// That of `figure(index of the quote)` at the expiry of another day's quote, if the chain has it.
    pub fn at_expiry_of(
        chain: &Chain,
        other: &Quote,
        figure: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        // A monthly and a weekly option of one date stand in for each other only if they must.
        let quotes = || chain.quotes.iter();
        let first = (quotes().find(|quote| quote.shares_expiry(other))).or_else(|| {
            quotes().find(|quote| quote.contract.expiry.date == other.contract.expiry.date)
        })?;
        let own = quotes()
            .enumerate()
            .filter(|(_, quote)| quote.shares_expiry(first));
        let all = Vec::from_iter(own.map(|(index, quote)| (quote.contract.strike, figure(index))));
        let merged = |same: &[(f64, f64)]| {
            let sum: f64 = same.iter().map(|point| point.1).sum();
            (same[0].0, sum / same.len() as f64)
        };
        Some(Self {
            points: all.chunk_by(|a, b| a.0 == b.0).map(merged).collect(),
            expiry: first.contract.expiry,
        })
    }

    /// Linear between the strikes, and beyond them on the slope of the outer quarter.
    pub fn at(&self, strike: f64) -> f64 {
        let last = self.points.len() - 1;
        let quarter = (self.points.len() / 4).max(1).min(last);
        let (from, to) = match self.points.partition_point(|point| point.0 < strike) {
            0 => (0, quarter),
            above if above > last => (last, last - quarter),
            above => (above - 1, above),
        };
        let [(x0, y0), (x1, y1)] = [self.points[from], self.points[to]];
        if from == to {
            y0
        } else {
            y0 + (y1 - y0) * (strike - x0) / (x1 - x0)
        }
    }

    /// The same, but level beyond the strikes.
    pub fn within(&self, strike: f64) -> f64 {
        self.at(strike.clamp(self.points[0].0, self.points[self.points.len() - 1].0))
    }
}

/// For each of today's quotes. One whose expiry is new gets yesterday's mean volatility.
pub(crate) fn sticky(yesterday: &Chain, today: &Chain) -> Vec<Sticky> {
    let at_expiry = |quotes: &[Quote]| {
        let volatility = |index: usize| yesterday.quotes[index].implied_vol;
        match Smile::at_expiry_of(yesterday, &quotes[0], volatility) {
            Some(smile) => carried(&smile, quotes),
            None => {
                let flat = flat_volatility(yesterday);
                let sticky = Sticky {
                    at_strike: flat,
                    with_skew: flat,
                    ..Sticky::default()
                };
                vec![sticky; quotes.len()]
            }
        }
    };
    let expiries = today.quotes.chunk_by(Quote::shares_expiry);
    expiries.flat_map(at_expiry).collect()
}

fn carried(smile: &Smile, quotes: &[Quote]) -> Vec<Sticky> {
    let [before, now] = [smile.expiry, quotes[0].contract.expiry];
    let level = smile.within(before.forward);
    let reach = level * before.years.sqrt() / 2.0;
    let [low, high] = [-reach, reach].map(|x| smile.at(before.forward * libm::exp(x)));
    let skew = (high - low) / (2.0 * reach);

    let change = libm::log(now.forward / before.forward);
    let passed = before.steps.saturating_sub(now.steps) as f64;
    let excess = change.powi(2) - level.powi(2) * passed / TRADING_DAYS;
    let pace = |expiry: Expiry| expiry.steps as f64 / expiry.years;
    let features = [
        change / now.years.sqrt(),
        (level.powi(2) + excess / (now.years + MEMORY))
            .max(0.0)
            .sqrt()
            - level,
        level * ((pace(now) / pace(before)).sqrt() - 1.0),
    ];
    let at = |quote: &Quote| {
        let at_strike = smile.at(quote.contract.strike);
        Sticky {
            at_strike,
            with_skew: at_strike + skew * change / 2.0,
            features,
        }
    };
    quotes.iter().map(at).collect()
}
