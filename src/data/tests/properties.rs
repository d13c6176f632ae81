//! Arbitrary input, and random series through random dialects.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::testing::seeded;

const DATES: &[&str] = &[
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%-m/%-d/%Y",
    "%d/%m/%y",
    "%m/%d/%y",
    "%y-%m-%d",
    "%d-%b-%y",
    "%b %d, %Y",
    "%A, %d %B %Y",
    "%Y-%m-%dT16:00:00Z",
    "%m/%d/%Y 4:00 PM",
];
/// The thousands mark and the decimal mark.
const MARKS: &[(&str, &str)] = &[
    ("", "."),
    (",", "."),
    ("'", "."),
    ("", ","),
    (".", ","),
    ("\u{a0}", ","),
];
const FRAGMENTS: &[&str] = &[
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\r",
    "\"",
    "-",
    "/",
    ":",
    ".",
    "%",
    "e",
    "0",
    "31",
    "99999",
    "1e308",
    "1e-320",
    "2024-01-31",
    "20240131",
    "Jan",
    "null",
    "date",
    "close",
    "ticker",
    "é",
    "年",
    "\u{feff}",
    "(",
    "T",
    "+",
];

fn spell(price: f64, (thousands, decimal): (&str, &str)) -> String {
    let cents = (100.0 * price).round() as u64;
    let high = cents / 100_000;
    let low = cents / 100 % 1000;
    let cents = cents % 100;
    match high {
        0 => format!("{low}{decimal}{cents:02}"),
        _ => format!("{high}{thousands}{low:03}{decimal}{cents:02}"),
    }
}

fn encode(text: &str, encoding: &str) -> Vec<u8> {
    match encoding {
        "marked utf-8" => format!("\u{feff}{text}").into_bytes(),
        "marked utf-16le" => format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        "utf-16be" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        "windows-1252" => encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        _ => text.as_bytes().to_vec(),
    }
}

/// Any input gives a refusal with a cure, or a series that keeps the type's promise.
fn assert_sound(bytes: &[u8]) {
    match parse_series(bytes, &SeriesOptions::default()) {
        Ok(series) => {
            assert!(series.returns.len() >= 30 && series.returns.iter().all(|x| x.is_finite()));
            assert!(series.summary.sd > 0.0 && series.summary.sd.is_finite());
            assert!(
                series
                    .dates
                    .is_none_or(|dates| dates.len() == series.returns.len())
            );
        }
        Err(error) => assert!(!error.cure.is_empty() && !error.cause.contains(char::is_control)),
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn arbitrary_bytes_never_panic(bytes in prop::collection::vec(any::<u8>(), 0..400)) {
        assert_sound(&bytes);
    }

    #[test]
    fn jumbles_of_a_tables_parts_never_panic(parts in prop::collection::vec(select(FRAGMENTS), 0..60)) {
        assert_sound(parts.concat().as_bytes());
        assert_sound((parts.concat() + "\n").repeat(35).as_bytes());
    }

    #[test]
    fn damaged_files_never_panic(edits in prop::collection::vec((any::<Index>(), 0..4usize, select(FRAGMENTS)), 1..4)) {
        let mut bytes = plain(&history(40, 1)).into_bytes();
        for (index, length, fragment) in edits {
            let start = index.index(bytes.len() - length);
            bytes.splice(start..start + length, fragment.bytes());
        }
        assert_sound(&bytes);
    }

    #[test]
    fn a_series_survives_any_dialect(
        (seed, length) in (any::<u64>(), 45..120usize),
        (dates, marks) in (select(DATES), select(MARKS)),
        (before, after) in select(&[("", ""), ("$", ""), ("", " €")][..]),
        separator in select(&[",", ", ", ";", "\t", "|", "  "][..]),
        ending in select(&["\n", "\r\n", "\r"][..]),
        encoding in select(&["utf-8", "marked utf-8", "marked utf-16le", "utf-16be", "windows-1252"][..]),
        [title, header, quotes, newest_first, date_last] in any::<[bool; 5]>(),
    ) {
        let rows = history(length, seed);
        let line = |mut cells: [String; 2]| {
            if date_last {
                cells.reverse();
            }
            let needs_quotes = |cell: &str| quotes || cell.contains(&separator[..1]);
            cells.map(|cell| if needs_quotes(&cell) { format!("\"{cell}\"") } else { cell }).join(separator)
        };
        let cells = |&(day, price): &(Date, f64)| {
            [day.strftime(dates).to_string(), format!("{before}{}{after}", spell(price, marks))]
        };
        let mut lines: Vec<String> = rows.iter().map(cells).map(line).collect();
        if newest_first {
            lines.reverse();
        }
        lines.splice(..0, header.then(|| line(["Date".into(), "Close".into()])));
        lines.splice(..0, title.then(|| format!("History{ending}")));
        assert_holds(&read(encode(&lines.join(ending), encoding)), &rows);
    }

    #[test]
    fn the_scale_of_prices_changes_nothing(seed in any::<u64>(), power in -12.0..10.0f64, scientific in any::<bool>()) {
        let rows = history(60, seed);
        let series = read(write("date,close\n", &rows, |day, price| {
            let price = price * 10f64.powf(power);
            if scientific { format!("{day},{price:E}") } else { format!("{day},{price}") }
        }));
        prop_assert!(series.returns.iter().zip(simple_returns(&rows)).all(|(a, b)| (a - b).abs() < 1e-12));
        prop_assert_eq!(codes(&series), codes(&read(plain(&rows))));
    }
}
