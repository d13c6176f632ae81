//! Option symbols, which hold the expiry, the type and the strike.

use jiff::civil::Date;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Symbol {
    pub expiry: Date,
    pub is_call: bool,
    pub strike: f64,
}

impl Symbol {
    pub fn parse(cell: &str) -> Option<Self> {
        cell.is_ascii().then(|| Self::occ(cell).or_else(|| Self::cboe(cell)))?
    }

    /// SPXW180131C01200000: a root, yymmdd, C or P, and the strike in thousandths.
    fn occ(cell: &str) -> Option<Self> {
        let code = &cell[cell.len().checked_sub(15)?..];
        let expiry = date(&code[..2], digits(&code[2..4])?, &code[4..6])?;
        let is_call = is_call(&code[6..7])?;
        Some(Self { expiry, is_call, strike: f64::from(digits(&code[7..])?) / 1000.0 })
    }

    /// 11 Jan 1075.00 (SPXW1128A1075-E): a root, yydd, the month as A to L for a call or M to X
    /// for a put, the strike and an exchange.
    fn cboe(cell: &str) -> Option<Self> {
        let code = cell.split_once('(')?.1.split([')', '-']).next()?;
        let at = code.rfind(|c: char| c.is_ascii_uppercase())?;
        let (when, letter) = (&code[at.checked_sub(4)?..at], code.as_bytes()[at] - b'A');
        let expiry = date(&when[..2], u32::from(letter % 12 + 1), &when[2..])?;
        let strike = code[at + 1..].parse().ok().filter(|_| letter < 24)?;
        Some(Self { expiry, is_call: letter < 12, strike })
    }
}

/// Whether a cell names a call or a put.
pub(super) fn is_call(cell: &str) -> Option<bool> {
    match cell.to_lowercase().as_str() {
        "c" | "call" | "calls" | "ce" => Some(true),
        "p" | "put" | "puts" | "pe" => Some(false),
        _ => None,
    }
}

fn digits(text: &str) -> Option<u32> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

fn date(year: &str, month: u32, day: &str) -> Option<Date> {
    Date::new(2000 + digits(year)? as i16, month as i8, digits(day)? as i8).ok()
}
