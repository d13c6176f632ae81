//! Warnings about the quotes that were kept.

use crate::data::{QuoteRow, listed};
use crate::market::{Chain, Quote, Selector};
use crate::pricing::Exercise;
use crate::warning::Warning;

/// A spot that is off by more than this factor is of another day or another asset.
const FARTHEST_SPOT: f64 = 1.1;
/// A forward may be off by this share for a stale spot, and by as much again each year for a rough
/// rate. It is about a usual quarter's dividend.
const FARTHEST_FORWARD: f64 = 0.005;
/// Early exercise is suspected if parity's discount is above the market's by this share.
const MIN_EXERCISE_GAP: f64 = 0.002;
/// It is named if the premiums leave less than this share of that gap, and of the scatter about
/// parity's line. Of the scatter, European index chains kept 0.68 or more at rates from 0 to 8%,
/// and American chains at 5% kept 0.25 or less.
const MAX_SHARE_LEFT: f64 = 0.5;

/// The warnings of one chain or more.
pub(super) fn of_chains(chains: &[Chain], wild: &[Quote]) -> impl Iterator<Item = Warning> + use<> {
    [off_the_smile(wild), without_parity(chains)]
        .into_iter()
        .flatten()
}

/// Holds parity at the last expiry of a `chain`, which was selected from `rows`, against the market.
pub(super) fn of_parity(chain: &Chain, selector: &Selector, rows: &[QuoteRow]) -> Vec<Warning> {
    let of_rate = other_rate(chain, selector.exercise);
    match selector.exercise {
        Exercise::American => of_rate.into_iter().chain(other_carry(chain)).collect(),
        _ => Vec::from_iter(early_exercise(chain, selector, rows).or(of_rate)),
    }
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

/// The rate that parity implies up to an expiry, and the one that is used.
struct Rates {
    implied: f64,
    used: f64,
    years: f64,
}

impl Rates {
    fn at_last(chain: &Chain) -> Option<Self> {
        Self::at(chain, chain.parities.len().checked_sub(1)?)
    }

    fn at(chain: &Chain, index: usize) -> Option<Self> {
        let expiry = chain.grid.expiries[index];
        let discount = chain.parities[index]?.discount?;
        let rate = |discount: f64| libm::log(discount.recip()) / expiry.years;
        Some(Self {
            implied: rate(discount),
            used: rate(expiry.discount),
            years: expiry.years,
        })
    }

    /// The logarithm of parity's discount factor over the market's.
    fn gap(&self) -> f64 {
        (self.used - self.implied) * self.years
    }
}

/// Whether quotes that are taken as European look American. Early exercise steepens parity's line,
/// as a lower rate would, but it also bends it; so the premiums must take away both.
fn early_exercise(chain: &Chain, selector: &Selector, rows: &[QuoteRow]) -> Option<Warning> {
    let gross = Rates::at_last(chain).filter(|rates| rates.gap() > MIN_EXERCISE_GAP)?;
    let start = rows.partition_point(|row| row.date < chain.date);
    let end = rows.partition_point(|row| row.date <= chain.date);
    let mut as_american = Selector {
        exercise: Exercise::American,
        ..selector.afresh()
    };
    // The forward moves with the premiums, and may leave the strikes that were kept.
    as_american.filter.moneyness = [0.5, 2.0];
    let trial = as_american.chains(&rows[start..end]).pop()?;
    let mut expiries = trial.grid.expiries.iter();
    let index = expiries.position(|expiry| expiry.years == gross.years)?;
    let net = Rates::at(&trial, index)?;
    let scatter_left = trial.parities[index]?.scatter_left?;
    let message = format!(
        "put-call parity points to early exercise: up to the last expiry it implies a rate of {:.4} as quoted and {:.4} net of early exercise, and {:.4} is used; if the options are American, set `exercise = \"american\"` in [quotes]",
        gross.implied, net.implied, gross.used
    );
    (net.gap().abs() < MAX_SHARE_LEFT * gross.gap() && scatter_left < MAX_SHARE_LEFT)
        .then(|| Warning::new("early-exercise", message))
}

/// Whether parity discounts the last expiry by over 1% more or less than the market's rate does.
fn other_rate(chain: &Chain, exercise: Exercise) -> Option<Warning> {
    let rates = Rates::at_last(chain)?;
    let Rates { implied, used, .. } = rates;
    let message = match exercise {
        // The premiums depend on the rate in use, so the implied one is not the one to set.
        Exercise::American => format!(
            "net of early exercise, put-call parity implies a rate of roughly {implied:.4} up to the last expiry, and {used:.4} is used; check the rate, the dividends and `underlying` in [market], and that the options are American"
        ),
        _ => format!(
            "put-call parity implies a rate of {implied:.4} up to the last expiry, and {used:.4} is used; set `rate` or `rate_curve` in [market]"
        ),
    };
    (rates.years > 0.25 && rates.gap().abs() > 0.01).then(|| Warning::new("parity-rate", message))
}

/// Whether the last forward shows a carry that `[market]` lacks. Parity gives its size, but early
/// exercise also depends on its dates.
fn other_carry(chain: &Chain) -> Option<Warning> {
    let parity = (*chain.parities.last()?)?;
    let stated = parity.spot_forward?;
    let message = format!(
        "the forward of {} is {:.4} by put-call parity and {stated:.4} by the spot and [market], so the early-exercise premiums may be off; check the spot, the rate, and `dividends`, `dividend_yield` or `underlying` in [market]",
        chain.quotes.last()?.expiry,
        parity.forward
    );
    let years = chain.grid.expiries.last()?.years;
    ((stated / parity.forward - 1.0).abs() > FARTHEST_FORWARD * (1.0 + years))
        .then(|| Warning::new("exercise-carry", message))
}
