//! Words and numbers as a reader sees them.

use indexmap::IndexSet;
use serde::Serialize;

use crate::results::{Estimator, Test, Warning};

/// `text` without the characters that steer a terminal, reorder a line or are illegal in XML.
pub(super) fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\t' | '\n' | '\r' | '\u{2028}' | '\u{2029}' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        c if c.is_control() => '\u{fffd}',
        c => c,
    };
    text.chars().map(shown).collect()
}

/// A warning as a sentence.
pub(super) fn in_full(warning: &Warning) -> String {
    format!("Warning: {}.", one_line(&warning.message))
}

/// The text of an input error on one line: its cause, and then its cure.
pub(super) fn one_line(error: &str) -> String {
    error.replace("\n  help: ", "; ")
}

/// "See the warnings: low-ess, runaway."; `None` if there is none.
pub(super) fn by_code(warnings: &[Warning]) -> Option<String> {
    let codes = IndexSet::<_>::from_iter(warnings.iter().map(|warning| warning.code));
    let codes = Vec::from_iter(codes).join(", ");
    let plural = if warnings.len() > 1 { "s" } else { "" };
    (!warnings.is_empty()).then(|| format!("See the warning{plural}: {codes}."))
}

/// The word that stands for a choice in the config and in `results.json`.
pub(super) fn keyword(choice: impl Serialize) -> String {
    let value = serde_json::to_value(choice).unwrap_or_default();
    value.as_str().unwrap_or_default().to_owned()
}

/// A model with its estimator: "gjr (mle)".
pub(super) fn label(model: &str, estimator: Option<Estimator>) -> String {
    estimator.map_or(model.into(), |estimator| {
        format!("{model} ({})", keyword(estimator))
    })
}

/// A count with its thousands marked: 5,030.
pub(super) fn count(n: usize) -> String {
    match n {
        ..1000 => n.to_string(),
        _ => format!("{},{:03}", count(n / 1000), n % 1000),
    }
}

/// A count and its noun: 1 chain, 4 chains.
pub(super) fn counted(n: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(n), if n == 1 { "" } else { "s" })
}

/// The power of ten of the leading digit, once `x` is rounded to `digits` digits.
pub(super) fn exponent(x: f64, digits: usize) -> i32 {
    let text = format!("{x:.*e}", digits.saturating_sub(1));
    text.rsplit('e')
        .next()
        .and_then(|power| power.parse().ok())
        .unwrap_or(0)
}

/// `x` to so many decimal places, never as a negative zero.
pub(super) fn decimals(x: f64, places: usize) -> String {
    if x.abs() >= 1e12 {
        return format!("{x:.3e}");
    }
    let text = format!("{x:.places$}");
    let is_zero = text.bytes().all(|c| matches!(c, b'-' | b'0' | b'.'));
    if is_zero { text.replace('-', "") } else { text }
}

/// `x` to at least `digits` significant digits, with an exponent only if it is tiny or huge.
pub(super) fn significant(x: f64, digits: usize) -> String {
    match exponent(x, digits) {
        _ if x == 0.0 => "0".into(),
        power @ -5..=8 => decimals(x, (digits as i32 - 1 - power).max(0) as usize),
        _ => format!("{x:.*e}", digits.saturating_sub(1)),
    }
}

/// `x` to four decimal places, or more if it takes them to show two digits of its `error`.
pub(super) fn within(x: f64, error: f64) -> String {
    match 1 - exponent(error, 2) {
        places @ ..=7 if error > 0.0 => decimals(x, places.max(4) as usize),
        _ => significant(x, 4),
    }
}

/// A setting such as a strike, without trailing zeros: in full if it is short enough to have been
/// typed, and else to six digits.
pub(super) fn given(x: f64) -> String {
    let to = |digits| significant(x, digits).parse().unwrap_or(x);
    let rounded: f64 = if to(8) == to(14) { to(8) } else { to(6) };
    match exponent(x, 7) {
        -5..=11 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// A share in percent, to three digits and with the percent sign: 19.1%.
pub(super) fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 3))
}

/// A share as a number of percent, for a column that gives the unit.
pub(super) fn in_percent(share: f64, places: usize) -> String {
    decimals(100.0 * share, places)
}

/// An estimated probability, which is never shown as a certainty.
pub(super) fn chance(probability: f64) -> String {
    match probability {
        ..0.01 => "under 1%".into(),
        0.99.. => "over 99%".into(),
        _ => format!("{:.1}%", 100.0 * probability),
    }
}

/// The same as a number of percent, for a column that gives the unit.
pub(super) fn chance_in_percent(probability: f64) -> String {
    match probability {
        ..0.001 => "<0.1".into(),
        0.999.. => ">99.9".into(),
        _ => in_percent(probability, 1),
    }
}

pub(super) fn p_value(p: f64) -> String {
    match p {
        ..0.0001 => "<0.0001".into(),
        _ => decimals(p, 4),
    }
}

/// ", with p = 0.0123", to follow a difference; empty without a test.
pub(super) fn with_p_value(test: Option<Test>) -> String {
    match test.map(|test| p_value(test.p_value)) {
        Some(p) if p.starts_with('<') => format!(", with p < {}", &p[1..]),
        Some(p) => format!(", with p = {p}"),
        None => String::new(),
    }
}

/// " (90% interval 1 to 2)", to follow a figure; empty if the ends are one.
pub(super) fn interval(ends: [f64; 2], shown: impl Fn(f64) -> String) -> String {
    match ends[0] < ends[1] {
        true => format!(" (90% interval {} to {})", shown(ends[0]), shown(ends[1])),
        false => String::new(),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn numbers_read_well_at_any_scale() {
        let found = [0.0, 0.012_345_6, -9.999_6, 2506.85, 1.5e-7, 3e10].map(|x| significant(x, 4));
        assert_eq!(
            found,
            ["0", "0.01235", "-10.00", "2507", "1.500e-7", "3.000e10"]
        );
        let found = [2400.0, 0.1 + 0.2, 1.0 / 0.96, 2e-9, 0.0, 12_345.67].map(given);
        assert_eq!(found, ["2400", "0.3", "1.04167", "2e-9", "0", "12345.67"]);
        assert_eq!(
            [decimals(-0.001, 2), count(1_005_030)],
            ["0.00", "1,005,030"]
        );
        assert_eq!(
            [0.0, 0.5, 1.0].map(chance),
            ["under 1%", "50.0%", "over 99%"]
        );
        let found = [0.0, 0.000_09, 0.000_12].map(p_value);
        assert_eq!(found, ["<0.0001", "<0.0001", "0.0001"]);
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn significant_digits_are_short_and_true(mantissa in -10.0..10.0f64, power in -300..300) {
            let x = mantissa * 10f64.powi(power);
            let text = significant(x, 4);
            prop_assert!(text.len() <= 11, "{text}");
            prop_assert!((text.parse::<f64>().unwrap() - x).abs() <= 5.001e-4 * x.abs());
        }
    }
}
