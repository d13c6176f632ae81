//! Option symbols, which hold the expiry, the type and the strike.

use jiff::civil::Date;

use crate::data::DateOrder;
use crate::data::table::date_in;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Symbol<'a> {
    /// The class of options, such as SPXW.
    pub root: &'a str,
    pub expiry: Date,
    pub is_call: bool,
    pub strike: f64,
}

impl<'a> Symbol<'a> {
    pub fn parse(cell: &'a str) -> Option<Self> {
        let forms = [Self::occ, Self::cboe, Self::bloomberg, Self::hyphenated];
        forms
            .iter()
            .find_map(|form| cell.is_ascii().then(|| form(cell))?)
    }

    /// SPXW180131C01200000: a root, yymmdd, C or P, and the strike in eight digits of thousandths.
    /// Brokers write the strike as it is: .SPXW180131C1200.
    fn occ(cell: &'a str) -> Option<Self> {
        let at = cell.rfind(|c: char| !c.is_ascii_digit() && c != '.')?;
        let (root, when) = cell[..at].split_at(at.checked_sub(6)?);
        let amount = &cell[at + 1..];
        let parts = if amount.len() == 8 && digits(amount).is_some() {
            1000.0
        } else {
            1.0
        };
        let strike = amount.parse::<f64>().ok()? / parts;
        Some(Self {
            root: root.trim(),
            expiry: yymmdd(when)?,
            is_call: is_call(&cell[at..=at])?,
            strike,
        })
    }

    /// 11 Jan 1075.00 (SPXW1128A1075-E): a root, yydd, the month as A to L for a call or M to X
    /// for a put, the strike and an exchange.
    fn cboe(cell: &'a str) -> Option<Self> {
        let code = cell.split_once('(')?.1.split([')', '-']).next()?;
        let at = code.rfind(|c: char| c.is_ascii_uppercase())?;
        let (root, when) = code[..at].split_at(at.checked_sub(4)?);
        let letter = code.as_bytes()[at] - b'A';
        let expiry = date(&when[..2], u32::from(letter % 12 + 1), &when[2..])?;
        let strike = code[at + 1..].parse().ok().filter(|_| letter < 24)?;
        Some(Self {
            root,
            expiry,
            is_call: letter < 12,
            strike,
        })
    }

    /// SPX US 04/21/23 C3600 Index, in which the exchange and the last word may be missing.
    fn bloomberg(cell: &'a str) -> Option<Self> {
        let mut words = cell.split_whitespace();
        let root = words.next()?;
        let expiry = date_in(words.find(|word| word.contains('/'))?, DateOrder::Mdy)?;
        let (side, strike) = words.next()?.split_at_checked(1)?;
        Some(Self {
            root,
            expiry,
            is_call: is_call(side)?,
            strike: strike.parse().ok()?,
        })
    }

    /// Deribit's BTC-21APR23-36000-C and XRP_USDC-21APR23-0d625-P, or OKX's BTC-USD-230421-36000-C.
    fn hyphenated(cell: &'a str) -> Option<Self> {
        let parts: Vec<&str> = cell.split('-').collect();
        parts[1..]
            .array_windows()
            .find_map(|&[when, strike, side]| {
                let is_call = is_call(side)?;
                let expiry = yymmdd(when).or_else(|| date_in(when, DateOrder::Dmy))?;
                Some(Self {
                    root: parts[0],
                    expiry,
                    is_call,
                    strike: strike.replace('d', ".").parse().ok()?,
                })
            })
    }
}

/// `Some(true)` if a cell names a call, `Some(false)` if it names a put, and otherwise `None`.
pub(super) fn is_call(cell: &str) -> Option<bool> {
    match cell.to_lowercase().as_str() {
        "c" | "call" | "calls" | "ce" | "call option" | "认购" => Some(true),
        "p" | "put" | "puts" | "pe" | "put option" | "认沽" => Some(false),
        _ => None,
    }
}

fn digits(text: &str) -> Option<u32> {
    text.bytes()
        .all(|byte| byte.is_ascii_digit())
        .then(|| text.parse().ok())?
}

fn yymmdd(text: &str) -> Option<Date> {
    (text.len() == 6).then(|| date(&text[..2], digits(&text[2..4])?, &text[4..]))?
}

fn date(year: &str, month: u32, day: &str) -> Option<Date> {
    Date::new(2000 + digits(year)? as i16, month as i8, digits(day)? as i8).ok()
}
