//! Warnings about the quotes that were kept.

use crate::data::{QuoteRow, listed};
use crate::market::{Chain, Quote};
use crate::warning::Warning;

/// A spot that is off by more than this factor is of another day or another asset.
const FARTHEST_SPOT: f64 = 1.1;

/// The warnings of one chain or more.
pub(super) fn of_chains(chains: &[Chain], wild: &[Quote]) -> impl Iterator<Item = Warning> + use<> {
    [
        off_the_smile(wild),
        without_parity(chains),
        other_rate(&chains[chains.len() - 1]),
    ]
    .into_iter()
    .flatten()
}

/// Holds the first forward against the file's own spot, and against the `study`'s if it has one.
pub(super) fn of_spot(chain: &Chain, rows: &[QuoteRow], study: Option<f64>) -> Option<Warning> {
    let first = chain.grid.expiries.first()?;
    let quote = chain.quotes.first()?;
    let implied = first.forward / first.growth;
    let own = rows
        .iter()
        .find(|row| row.line == quote.line)
        .and_then(|row| row.underlying);
    let is_far = |spot: &f64| (spot / implied).max(implied / spot) > FARTHEST_SPOT;
    let (spot, source, cure) = match (own.filter(is_far), study.filter(is_far)) {
        (Some(spot), _) => (
            spot,
            "the file's own is",
            "name its column with `quotes.columns.underlying`",
        ),
        (_, Some(spot)) => (
            spot,
            "the study's is",
            "check that [data] and [quotes] are of one underlying and day",
        ),
        _ => return None,
    };
    let message = format!(
        "the forwards of {} imply a spot of {implied:.4}, and {source} {spot}; {cure}",
        chain.date
    );
    Some(Warning::new("forward-spot", message))
}

fn off_the_smile(wild: &[Quote]) -> Option<Warning> {
    let place = |quote: &Quote| format!("line {} ({:.0}%)", quote.line, 100.0 * quote.implied_vol);
    let message = format!(
        "quotes were dropped whose implied volatility is far from that of the strikes around them: {}; check them for a typing error or a stale price",
        listed(wild.iter().map(place)),
    );
    (!wild.is_empty()).then(|| Warning::new("wild-quote", message))
}

fn without_parity(chains: &[Chain]) -> Option<Warning> {
    let count = chains
        .iter()
        .flat_map(|chain| &chain.parities)
        .filter(|parity| parity.is_none())
        .count();
    let message = format!(
        "at {count} of the days' expiries no strike has both a call and a put that are quoted closely, so the forward is from the spot; check `rate` and `dividend_yield` in [market]"
    );
    (count > 0).then(|| Warning::new("no-parity", message))
}

/// Whether parity discounts the last expiry by over 1% more or less than the market's rate does.
fn other_rate(chain: &Chain) -> Option<Warning> {
    let expiry = chain.grid.expiries.last()?;
    let discount = (*chain.parities.last()?)?.discount?;
    let [implied, used] = [discount, expiry.discount].map(|d| libm::log(d.recip()) / expiry.years);
    let message = format!(
        "put-call parity implies a rate of {implied:.4} up to the last expiry, and {used:.4} is used; set `rate` or `rate_curve` in [market]"
    );
    (expiry.years > 0.25 && (implied - used).abs() * expiry.years > 0.01)
        .then(|| Warning::new("parity-rate", message))
}
