//! Numbers as people write them.

use crate::data::DecimalMark;

/// What vendors, statistics packages and spreadsheets write for no value.
#[rustfmt::skip]
const MISSING_MARKS: [&str; 38] = [
    "", ".", "..", "...", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "n.a", "nd", "n/d",
    "n.d.", "nc", "n/c", "n.c.", "nan", "nat", "null", "none", "nil", "missing", "no data", "holiday",
    "bank holiday", "closed", "<na>", "\\n", "#n/a", "#nv", "#value!", "#div/0!", "#ref!", "#num!",
];
/// How Bloomberg's and Datastream's marks for no value begin. They go on to give the reason.
const MISSING_OPENINGS: [&str; 2] = ["#N/A ", "$$ER"];

/// The currency signs that a number may carry. Longer signs come before those that they contain.
#[rustfmt::skip]
const CURRENCIES: [&str; 46] = [
    "US$", "HK$", "NZ$", "CA$", "AU$", "R$", "C$", "A$", "S$", "$", "€", "£", "¥", "￥", "₹", "₩", "₽",
    "₺", "₪", "円", "元", "zł", "Kč", "kr.", "kr", "Fr.", "USD", "EUR", "GBP", "GBX", "JPY", "CHF",
    "CAD", "AUD", "NZD", "CNY", "HKD", "SGD", "INR", "BRL", "MXN", "SEK", "NOK", "DKK", "PLN", "ZAR",
];

/// Whether a cell says that there is no value.
pub(in crate::data) fn is_missing(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit())
        && (MISSING_MARKS
            .iter()
            .any(|mark| cell.eq_ignore_ascii_case(mark))
            || MISSING_OPENINGS
                .iter()
                .any(|opening| cell.starts_with(opening)))
}

/// Whether a cell says that there is no number. CRSP and SAS give the reason as a letter: B, or .B.
pub(in crate::data) fn is_missing_number(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'A'..=b'Z'] | [b'.', b'A'..=b'Z']) || is_missing(cell)
}

/// The finite number in a cell, less any currency sign, percent sign and thousands marks.
pub(super) fn parse(cell: &str, mark: DecimalMark) -> Option<f64> {
    // 1.5e3 is a program's spelling, and means the same under either mark.
    let is_plain = mark == DecimalMark::Point || cell.contains(['e', 'E']);
    let plain = if is_plain { cell.parse().ok() } else { None };
    plain
        .or_else(|| parse_decorated(cell, mark))
        .filter(|number: &f64| number.is_finite())
}

/// The number in a cell under whichever decimal mark makes it one, trying the point first.
pub(super) fn parse_either(cell: &str) -> Option<f64> {
    parse(cell, DecimalMark::Point).or_else(|| parse(cell, DecimalMark::Comma))
}

fn parse_decorated(cell: &str, mark: DecimalMark) -> Option<f64> {
    let ascii: String;
    let mut rest = cell;
    if !cell.is_ascii() {
        ascii = cell.chars().map(to_ascii).collect();
        rest = &ascii;
    }
    // A spreadsheet's guards against reading text as a number: '12 and ="12".
    rest = rest.trim_start_matches(['\'', '=']).trim_matches('"');
    rest = rest.strip_suffix('%').unwrap_or(rest).trim_end();
    rest = without_currency(rest);
    let bracketed = rest
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix("%)").or(rest.strip_suffix(')')));
    let negated = bracketed
        .or_else(|| rest.strip_prefix('-'))
        .or_else(|| rest.strip_suffix('-'));
    rest = without_currency(negated.or_else(|| rest.strip_prefix('+')).unwrap_or(rest));

    let (decimal, thousands) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    let (mantissa, exponent) = rest.split_at(rest.find(['e', 'E']).unwrap_or(rest.len()));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, "0"));
    if mantissa.is_empty() || !is_digits(fraction) || !is_grouped(whole, thousands) {
        return None;
    }
    let mut plain = String::with_capacity(rest.len() + 2);
    plain.extend(whole.chars().filter(char::is_ascii_digit));
    plain.extend([".", fraction, exponent]);
    let size: f64 = plain.parse().ok()?;
    Some(if negated.is_some() { -size } else { size })
}

/// The ASCII character that a typographic or full-width one stands for.
pub(super) fn to_ascii(c: char) -> char {
    match c {
        '−' | '–' | '‑' => '-',
        '’' => '\'',
        '！'..='～' => char::from((c as u32 - 0xFEE0) as u8),
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

fn without_currency(text: &str) -> &str {
    let is_digit = |c: char| c.is_ascii_digit();
    if text.starts_with(is_digit) && text.ends_with(is_digit) {
        return text;
    }
    let without = |sign: &&str| text.strip_prefix(sign).or_else(|| text.strip_suffix(sign));
    CURRENCIES.iter().find_map(without).unwrap_or(text).trim()
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a whole part is bare digits, or grouped as 1,234,567 or (in India) 12,34,567.
fn is_grouped(whole: &str, thousands: char) -> bool {
    let Some(mark) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return true;
    };
    let mut groups = whole.split(mark);
    let first = groups.next().unwrap_or("");
    let last = groups.next_back().unwrap_or("");
    let has_digits = |group: &str, least| is_digits(group) && (least..=3).contains(&group.len());
    [thousands, ' ', '\''].contains(&mark)
        && !first.starts_with('0')
        && has_digits(first, 1)
        && has_digits(last, 3)
        && groups.all(|group| has_digits(group, 2))
}

#[cfg(test)]
mod tests {
    use super::*;
    use DecimalMark::{Comma, Point};

    #[test]
    fn decorations_are_taken_off() {
        let points = [
            "1234.5",
            "$1,234.50",
            "1'234.5 CHF",
            "+1.2345E+03",
            "１２３４．５",
            "=\"1234.5\"",
        ];
        let commas = [
            "1.234,5",
            "1\u{a0}234,50 €",
            "R$ 1234,5",
            "1,2345e3",
            "1.2345e3",
            "1234,5 %",
        ];
        for (point, comma) in points.into_iter().zip(commas) {
            assert_eq!(
                [parse(point, Point), parse(comma, Comma)],
                [Some(1234.5); 2],
                "{point} {comma}"
            );
        }
        assert_eq!(parse("₹12,34,567", Point), Some(1_234_567.0));
    }

    #[test]
    fn every_spelling_of_a_negative_number_is_negative() {
        for cell in [
            "-0.5", "−0.5", "(0.5)", "0.5-", "-$0.50", "$-0.5", "($0.50)", "-.5%", "(0.5%)",
        ] {
            assert_eq!(parse(cell, Point), Some(-0.5), "{cell}");
        }
    }

    #[test]
    fn what_is_not_quite_a_number_is_refused() {
        let cells = [
            "1,23", "0,123", "1.2.3", "12 34", "about 12", "12M", "inf", "1e999", "$", "--1", "e5",
        ];
        for cell in cells {
            assert_eq!(parse(cell, Point), None, "{cell}");
        }
        assert_eq!(parse("12.5", Comma), None);
    }
}
