//! Quotes that lie far off the smile of their neighbours, as a mistyped or stale one does.
//!
//! The thresholds are judgements: tighter ones would drop sound quotes from a steep or rough smile,
//! and looser ones leave wrong quotes in a fit.

use super::Quote;
use crate::stats::median;

/// How many of the nearest strikes show what a quote should be. Two of them may be wild too.
const NEIGHBOURS: usize = 6;
/// A quote is not judged if its neighbours have fewer distinct strikes than this.
const MIN_NEIGHBOURS: usize = 4;
/// A wild quote's whole spread is beyond this factor of its neighbours' implied volatility.
const FACTOR: f64 = 1.3;
/// A wild quote is also off by this share of the forward, since a tick or two moves a cheap
/// option's volatility far.
const TICKS: f64 = 3e-4;
/// On a rough smile a wild quote is also beyond this many of its neighbours' median deviations.
const DEVIATIONS: f64 = 6.0;

/// Whether each of one expiry's quotes, in the order of their strikes, is wild.
pub(super) fn find(quotes: &[Quote]) -> Vec<bool> {
    let width = quotes.len().min(NEIGHBOURS + 1);
    let is_wild = |(index, quote): (usize, &Quote)| {
        let start = index.saturating_sub(width / 2).min(quotes.len() - width);
        let others = (start..start + width).filter(|&other| other != index);
        let points: Vec<_> = others.map(|other| point(&quotes[other], quote)).collect();
        let Some((least, most)) = plausible_volatilities(&points) else {
            return false;
        };
        let price_at = |volatility| quote.price(quote.time_value_at(volatility));
        let ticks = TICKS * quote.contract.unit();
        quote.bid > price_at(most) + ticks || quote.ask < price_at(least) - ticks
    };
    quotes.iter().enumerate().map(is_wild).collect()
}

/// A quote's log strike over that of the `origin`, and its log implied volatility.
fn point(quote: &Quote, origin: &Quote) -> (f64, f64) {
    (
        libm::log(quote.contract.strike / origin.contract.strike),
        libm::log(quote.implied_vol),
    )
}

/// The range at the origin that holds both the points' level and Siegel's (1982) robust line
/// through them, with a margin. A smile that bends lies between the two.
fn plausible_volatilities(points: &[(f64, f64)]) -> Option<(f64, f64)> {
    if points.chunk_by(|a, b| a.0 == b.0).count() < MIN_NEIGHBOURS {
        return None;
    }
    let median_of = |figure: &dyn Fn(f64, f64) -> f64| {
        median(
            &mut points
                .iter()
                .map(|&(x, y)| figure(x, y))
                .collect::<Vec<_>>(),
        )
    };
    let slope = median_of(&|x, y| {
        let others = points.iter().filter(|other| other.0 != x);
        median(
            &mut others
                .map(|other| (other.1 - y) / (other.0 - x))
                .collect::<Vec<_>>(),
        )
    });
    let on_line = median_of(&|x, y| y - slope * x);
    let level = median_of(&|_, y| y);
    let deviation = median_of(&|x, y| (y - slope * x - on_line).abs());
    let margin = libm::log(FACTOR).max(DEVIATIONS * deviation);
    Some((
        libm::exp(on_line.min(level) - margin),
        libm::exp(on_line.max(level) + margin),
    ))
}
