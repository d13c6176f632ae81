//! Putting strikes and prices in one currency, and checking that they then add up.
//!
//! Deep in the money, a unit more of strike takes nearly a unit off a call. Any other slope shows
//! that the two are counted in different units.

use std::ops::RangeInclusive;

use super::blends::TELL_APART;
use super::parity::Gaps;
use super::{PriceUnits, QuoteOptions, QuoteRow};
use crate::data::account::Account;
use crate::data::message::{exact, rounded};
use crate::error::{Checked, InputError};
use crate::stats::median;

/// The plausible discount factors: from ten years at 12%, exp(-1.2), to a noisy one above 1.
const PARITY_SLOPES: RangeInclusive<f64> = 0.3..=1.5;
/// The least plausible slope of calls or puts alone, whose strikes need not reach the money. A
/// judgement: ten times the most that strikes in thousandths would give.
const MIN_SLOPE: f64 = 0.01;
/// OptionMetrics counts strikes in thousandths, as option symbols do.
const THOUSANDTHS: f64 = 0.001;

/// Applies the units that are given, or else those that the prices show.
pub(super) fn settle(
    rows: &mut [QuoteRow],
    options: &QuoteOptions,
    account: &mut Account,
) -> Checked<()> {
    if let Some(scale) = options.strike_scale {
        scale_strikes(rows, scale);
    }
    if let Some(scale) = options.price_scale {
        rows.iter_mut().for_each(|row| {
            [row.bid, row.ask] = [row.bid, row.ask].map(|price| scaled(price, scale))
        });
    }
    if options.price_units == Some(PriceUnits::Underlying) {
        convert_to_currency(rows)?;
    }
    let Some(slope) = Slope::of(rows, |_| Some(1.0)).filter(|slope| !slope.is_sound()) else {
        return Ok(());
    };
    let is_in_coins = || Slope::of(rows, underlying_price).is_some_and(Slope::is_plausible);
    let (found, key) = if options.price_units.is_none() && is_in_coins() {
        convert_to_currency(rows)?;
        (
            "prices are in units of the underlying",
            "`data.price_units = \"underlying\"`",
        )
    } else if options.strike_scale.is_none() && is_in_thousandths(rows, slope) {
        scale_strikes(rows, THOUSANDTHS);
        ("strikes are in thousandths", "`data.strike_scale = 0.001`")
    } else {
        // Two chains in one file have the right slope each, and are refused for what they are.
        let is_sound = |rows| {
            Gaps::of(rows)
                .local_slope()
                .is_some_and(|slope| PARITY_SLOPES.contains(&slope))
        };
        if expiries(rows).any(is_sound) {
            require_one_forward(rows, false)?;
        }
        return if slope.is_of_parity {
            Err(slope.refusal())
        } else {
            Ok(())
        };
    };
    let message = format!(
        "the prices' slope in the strike shows that {found}, and they were converted; {key} confirms it"
    );
    account.warn("assumed-quote-units", message);
    Ok(())
}

/// Whether strikes in thousandths explain the slope: they are large, round and far above the spot.
fn is_in_thousandths(rows: &[QuoteRow], slope: Slope) -> bool {
    let is_whole = |row: &QuoteRow| row.strike >= 500.0 && row.strike % 10.0 == 0.0;
    let is_far = |row: &QuoteRow| row.underlying.is_none_or(|spot| row.strike > 10.0 * spot);
    let slope = Slope {
        value: slope.value / THOUSANDTHS,
        ..slope
    };
    slope.is_plausible() && rows.iter().all(is_whole) && is_far(&rows[rows.len() / 2])
}

/// Refuses a file in which parity gives many strikes another forward than the rest of their expiry.
pub(super) fn require_one_forward(rows: &[QuoteRow], has_spreads: bool) -> Checked<()> {
    // Last trades may be months old. The factors, and the seventh of the strikes below, are
    // judgements: tighter ones would refuse a chain for a few stale quotes.
    let limit: f64 = if has_spreads { 1.3 } else { 2.0 };
    let mut strikes = 0;
    let mut strays = Vec::new();
    for rows in expiries(rows) {
        let gaps = Gaps::of(rows);
        let discount = gaps
            .slope()
            .filter(|slope| PARITY_SLOPES.contains(slope))
            .unwrap_or(1.0);
        let Some(forward) = gaps.forward(discount) else {
            continue;
        };
        let forwards = gaps.0.iter().map(|gap| gap.strike + gap.size / discount);
        strikes += gaps.0.len();
        let is_stray = |own: &f64| !(limit.recip()..limit).contains(&(own / forward));
        strays.extend(
            forwards
                .filter(is_stray)
                .map(|own| (rows[0].expiry, forward, own)),
        );
    }
    match strays[..] {
        [(expiry, forward, other), _, _, ..] if 7 * strays.len() > strikes => Err(InputError::new(
            format!(
                "the quotes are not of one underlying: for {expiry}, put-call parity gives a forward of {} at some strikes and {} at others",
                rounded(forward),
                rounded(other),
            ),
            TELL_APART,
        )),
        _ => Ok(()),
    }
}

/// How fast prices change with the strike: the median over the expiries.
#[derive(Debug, Clone, Copy)]
struct Slope {
    value: f64,
    /// Whether the slope is of a call less a put, and not the steepest of the calls or the puts.
    is_of_parity: bool,
}

impl Slope {
    /// The slope once each expiry's prices are multiplied by its `factor`.
    fn of(rows: &[QuoteRow], factor: impl Fn(&[QuoteRow]) -> Option<f64>) -> Option<Self> {
        let pooled = |slope: fn(&[QuoteRow]) -> Option<f64>, is_of_parity| {
            let mut all: Vec<f64> = expiries(rows)
                .filter_map(|rows| Some(slope(rows)? * factor(rows)?))
                .collect();
            (!all.is_empty()).then(|| Self {
                value: median(&mut all),
                is_of_parity,
            })
        };
        pooled(|rows| Gaps::of(rows).slope(), true).or_else(|| pooled(steepest, false))
    }

    fn is_sound(self) -> bool {
        if self.is_of_parity {
            PARITY_SLOPES.contains(&self.value)
        } else {
            self.value >= MIN_SLOPE
        }
    }

    /// Whether a change of units that leads to this slope explains the file.
    fn is_plausible(self) -> bool {
        self.is_sound() && self.value <= *PARITY_SLOPES.end()
    }

    fn refusal(self) -> InputError {
        let cause = format!(
            "the quotes do not add up: a call less a put falls by {} for each unit of strike, where put-call parity has about 1",
            rounded(self.value),
        );
        let cure = match self.value {
            ..=0.0 => "check which are the calls and which the puts, and name the columns with `data.columns`".into(),
            slope => {
                let power = libm::log10(slope).round();
                let [strikes, prices] = [power, -power].map(|power| exact(libm::exp10(power)));
                format!(
                    "if the strikes are in other units than the spot, set `data.strike_scale`, here to {strikes}; if the prices are, `data.price_scale`, here to {prices}; name a wrong column with `data.columns`"
                )
            }
        };
        InputError::new(cause, cure)
    }
}

fn expiries(rows: &[QuoteRow]) -> impl Iterator<Item = &[QuoteRow]> {
    rows.chunk_by(QuoteRow::shares_expiry)
}

/// The largest slope between neighbouring calls, or neighbouring puts.
fn steepest(rows: &[QuoteRow]) -> Option<f64> {
    let of_type = |is_call| {
        let own: Vec<&QuoteRow> = rows.iter().filter(|row| row.is_call == is_call).collect();
        let slopes = own
            .array_windows()
            .map(|[a, b]| (b.mid() - a.mid()).abs() / (b.strike - a.strike));
        slopes.reduce(f64::max)
    };
    of_type(true)
        .into_iter()
        .chain(of_type(false))
        .reduce(f64::max)
}

/// The underlying's price, for options that are priced in units of it. A file that has none gives
/// the forward by parity, which in those units is C - P = 1 - K / F.
fn underlying_price(rows: &[QuoteRow]) -> Option<f64> {
    let by_parity = || Gaps::of(rows).near_the_money(|gap| gap.strike / (1.0 - gap.size));
    rows.iter()
        .find_map(|row| row.underlying)
        .or_else(by_parity)
        .filter(|&price| price > 0.0)
}

fn convert_to_currency(rows: &mut [QuoteRow]) -> Checked<()> {
    for rows in rows.chunk_by_mut(QuoteRow::shares_expiry) {
        let common = underlying_price(rows).ok_or_else(|| {
            let cause =
                "prices in units of the underlying need its price, and this expiry has none";
            InputError::new(cause, "name its column with `data.columns.underlying`")
                .at_line(rows[0].line)
        })?;
        for row in rows {
            let coin = row.underlying.unwrap_or(common);
            row.bid *= coin;
            row.ask *= coin;
        }
    }
    Ok(())
}

fn scale_strikes(rows: &mut [QuoteRow], scale: f64) {
    rows.iter_mut()
        .for_each(|row| row.strike = scaled(row.strike, scale));
}

/// `amount` times `scale`. Dividing by 1000 keeps 3840000 round, where 0.001 times it may not be.
fn scaled(amount: f64, scale: f64) -> f64 {
    if scale < 1.0 {
        amount / scale.recip()
    } else {
        amount * scale
    }
}
