//! One date or time as people write it.

use std::ops::Range;

use jiff::civil::Date;

use super::number::{is_digits, to_ascii};
use super::words;
use crate::data::DateOrder;

pub(super) const MICROS_PER_SECOND: i64 = 1_000_000;
pub(super) const MICROS_PER_DAY: i64 = 86_400 * MICROS_PER_SECOND;

/// The longest cell that is tried as a date. A judgement, with room for a weekday, time and zone.
const MAX_DATE_BYTES: usize = 100;
/// The four-digit numbers that are taken for years. A judgement: more would take in more prices.
pub(super) const YEARS: Range<i16> = 1600..2400;

/// Each month in English, German, French, Spanish, Italian, Portuguese, Dutch, Swedish and Polish.
/// A word names a month if it begins that month's names and no other's.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari stycznia",
    "february februar février fevrier febrero febbraio fevereiro februari lutego",
    "march märz mrz mars marzo março maart mrt marca",
    "april avril abril aprile kwietnia",
    "may mai mayo maggio maio mei maja",
    "june juni juin junio giugno junho czerwca",
    "july juli juillet julio luglio julho lipca",
    "august août aout agosto augustus augusti sierpnia",
    "september septembre septiembre settembre setembro września",
    "october oktober octobre octubre ottobre outubro października",
    "november novembre noviembre novembro listopada",
    "december dezember décembre decembre diciembre dicembre dezembro grudnia",
];

/// Words within a date that add nothing to its numbers.
const FILLERS: [&str; 16] = [
    "t", "m", "st", "nd", "rd", "th", "of", "at", "de", "г", "年", "月", "日", "년", "월", "일",
];

/// A number in a date, and how many digits it had: none for a month's name.
#[derive(Debug, Clone, Copy, Default)]
struct Part {
    value: i16,
    digits: u8,
}

/// A date as it was written, before the order of its parts is known.
#[derive(Debug, Clone, Copy)]
pub(super) struct WrittenDate {
    parts: [Part; 3],
    /// The order, where the spelling shows it.
    pub order: Option<DateOrder>,
    /// Microseconds since the date's midnight in UTC.
    pub time: i64,
}

impl WrittenDate {
    /// Reads a date with marks or words between its parts, and any time after it.
    pub(super) fn parse(cell: &str) -> Option<Self> {
        if cell.len() > MAX_DATE_BYTES {
            return None;
        }
        if cell.is_ascii() {
            Self::parse_plain(cell)
        } else {
            Self::parse_plain(&cell.chars().map(to_ascii).collect::<String>())
        }
    }

    fn parse_plain(cell: &str) -> Option<Self> {
        // R puts an X before a name that begins with a digit.
        let cell = cell.strip_prefix('X').unwrap_or(cell);
        // JavaScript names the zone in brackets.
        let cell = cell
            .strip_suffix(')')
            .and_then(|cell| cell.rsplit_once(" ("))
            .map_or(cell, |x| x.0);
        Self::parse_moment(cell)
            .or_else(|| Self::interval(cell))
            .or_else(|| Self::quarter(cell))
            .or_else(|| Self::year_last(cell))
    }

    /// The start of 03.01.2022 00:00 - 03.01.2022 01:00, or of pandas' 2024-01-01/2024-01-07.
    fn interval(cell: &str) -> Option<Self> {
        let (start, end) = [" - ", " to ", "/"]
            .iter()
            .find_map(|mark| cell.split_once(mark))?;
        let has_end = Self::parse_moment(end).is_some() || parse_time(end).is_some();
        Self::parse_moment(start).filter(|_| has_end)
    }

    /// The first day of 1950Q1, 1950-Q1, Q1 1950 or 1Q1950.
    fn quarter(cell: &str) -> Option<Self> {
        let (before, after) = cell.split_once(['Q', 'q'])?;
        let (before, after) = if before.len() == 1 {
            ("", before.to_owned() + after)
        } else {
            (before, after.into())
        };
        let (quarter, after) = after.split_at_checked(1)?;
        let year = if before.is_empty() || after.is_empty() {
            [before, after].concat()
        } else {
            return None;
        };
        let year = year.trim_matches([' ', '-', '/', ':']);
        let quarter: i16 = quarter
            .parse()
            .ok()
            .filter(|quarter| (1..=4).contains(quarter))?;
        let year = Part {
            value: year.parse().ok().filter(|_| year.len() == 4)?,
            digits: 4,
        };
        Self::from_parts(&[
            year,
            Part {
                value: 3 * quarter - 2,
                digits: 2,
            },
        ])
    }

    /// Reads Thu Feb 16 16:00:00 EST 2017, as C and Java write it.
    fn year_last(cell: &str) -> Option<Self> {
        let (rest, year) = cell.rsplit_once(' ')?;
        let (day, time) = rest.split_at(rest[..rest.find(':')?].rfind(' ')?);
        Self::parse_moment(&format!("{day} {year}{time}"))
    }

    fn parse_moment(cell: &str) -> Option<Self> {
        if let Some((date, time)) = cell.split_at_checked(8)
            && time.starts_with([' ', 'T'])
            && is_digits(date)
        {
            let time = time[1..].trim();
            let time =
                parse_time(time).or_else(|| compact_time(time).filter(|_| time.len() == 6))?;
            return Some(Self {
                time,
                ..Self::compact(date)?
            });
        }
        let (text, time) = match cell.find(':') {
            Some(colon) => {
                let text = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
                (text, parse_time(&cell[text.len()..])?)
            }
            None => (cell, 0),
        };
        Some(Self {
            time,
            ..Self::from_parts(&split_parts(text)?)?
        })
    }

    /// Reads 202401, 20240131, 202401311600 or 20240131160000.
    pub(super) fn compact(cell: &str) -> Option<Self> {
        let part = |from: usize, to: usize| {
            Some(Part {
                value: cell.get(from..to)?.parse().ok()?,
                digits: (to - from) as u8,
            })
        };
        match cell.len() {
            12 | 14 if is_digits(cell) => {
                let time = compact_time(&format!("{:0<6}", &cell[8..]))?;
                Some(Self {
                    time,
                    ..Self::compact(&cell[..8])?
                })
            }
            8 if is_digits(cell) => Self::from_parts(&[part(0, 4)?, part(4, 6)?, part(6, 8)?]),
            6 if is_digits(cell) => Self::from_parts(&[part(0, 4)?, part(4, 6)?]),
            _ => None,
        }
    }

    fn from_parts(parts: &[Part]) -> Option<Self> {
        const FIRST: Part = Part {
            value: 1,
            digits: 1,
        };
        let parts = match *parts {
            [a, b, c] => [a, b, c],
            [year, month] if year.digits == 4 => [year, month, FIRST],
            [month, year] if year.digits == 4 => [year, month, FIRST],
            [month, year] if month.digits == 0 => [month, FIRST, year],
            _ => return None,
        };
        let order = match parts.map(|part| part.digits) {
            [4, 0..=2, 1..=2] => Some(DateOrder::Ymd),
            [0, 1..=2, 2 | 4] => Some(DateOrder::Mdy),
            [1..=2, 0, 4] => Some(DateOrder::Dmy),
            [1..=2, 0..=2, 2 | 4] | [2, 0..=2, 1] => None,
            _ => return None,
        };
        let in_history = |part: &Part| part.digits < 4 || YEARS.contains(&part.value);
        parts.iter().all(in_history).then_some(Self {
            parts,
            order,
            time: 0,
        })
    }

    /// The date under `order`, unless the spelling shows another. Years 00 to 49 are 2000 to 2049.
    pub(super) fn date(&self, order: DateOrder) -> Option<Date> {
        let [a, b, c] = self.parts;
        let (year, month, day) = match self.order.unwrap_or(order) {
            DateOrder::Dmy => (c, b, a),
            DateOrder::Mdy => (c, a, b),
            DateOrder::Ymd => (a, b, c),
        };
        let century = match year.digits {
            4 => 0,
            2 if year.value < 50 => 2000,
            2 => 1900,
            _ => return None,
        };
        let day = i8::try_from(day.value).ok().filter(|_| day.digits > 0)?;
        Date::new(century + year.value, i8::try_from(month.value).ok()?, day).ok()
    }

    /// Whether the parts make a real date in the `given` order, or without one in any order.
    pub(super) fn is_possible(&self, given: Option<DateOrder>) -> bool {
        DateOrder::candidates(given).any(|order| self.date(order).is_some())
    }

    pub(super) fn has_short_year(&self) -> bool {
        self.parts.iter().all(|part| part.digits < 4)
    }
}

/// The numbers and month names in a date, without its weekday.
fn split_parts(text: &str) -> Option<Vec<Part>> {
    let mut parts = Vec::with_capacity(3);
    // The first mark after the first part, and after the second.
    let mut marks = [None; 2];
    let mut has_words = false;
    let mut has_weekday = false;
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let run = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
        let length = if first.is_ascii_digit() {
            let digits = run(|c| c.is_ascii_digit());
            parts.push(Part {
                value: rest[..digits].parse().ok()?,
                digits: digits as u8,
            });
            digits
        } else if first.is_alphabetic() {
            let length = run(char::is_alphabetic);
            let word = rest[..length].to_lowercase();
            if FILLERS.contains(&word.as_str()) {
                has_words |= parts.len() < 3;
            } else if let Some(value) = month_named(&word) {
                parts.push(Part { value, digits: 0 });
                has_words = true;
            } else if parts.is_empty()
                && !has_weekday
                && !rest[length..].starts_with(char::is_numeric)
            {
                // With a digit straight after it, the word is an era: H31.4.30.
                has_weekday = true;
            } else {
                return None;
            }
            length
        } else if " -/.,'".contains(first) {
            if let Some(mark) = marks.get_mut(parts.len().wrapping_sub(1)) {
                mark.get_or_insert(first);
            }
            1
        } else {
            return None;
        };
        rest = &rest[length..];
    }
    // Digits alone make a date only with one mark throughout, or 1999,12.5 would be one.
    let is_date = match (parts.len(), marks) {
        (2, [mark, _]) => !has_weekday && (has_words || matches!(mark, Some('-' | '/'))),
        (_, [first, second]) => {
            has_words || (first == second && matches!(first, Some('-' | '/' | '.')))
        }
    };
    is_date.then_some(parts)
}

/// How many numbers and names of months a text has.
pub(super) fn count_parts(text: &str) -> usize {
    let numbers = text
        .split(|c: char| !c.is_numeric())
        .filter(|run| !run.is_empty());
    numbers.count()
        + words(text)
            .iter()
            .filter(|word| month_named(word).is_some())
            .count()
}

fn month_named(word: &str) -> Option<i16> {
    let begins =
        |names: &str| word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word));
    let mut months = (1..).zip(MONTHS).filter(|(_, names)| begins(names));
    let (month, _) = months.next()?;
    months.next().is_none().then_some(month)
}

/// Microseconds since midnight in UTC of 16:00, 4:00:00.5 PM, 16:00:00-05:00 or 16:00 EST.
/// A zone's name is ignored.
pub(super) fn parse_time(text: &str) -> Option<i64> {
    let end = text
        .find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.')
        .unwrap_or(text.len());
    let clock = &text[..end];
    let suffix = text[end..].trim_start();
    let mut fields = clock.splitn(3, ':');
    let mut hour: u8 = fields.next()?.parse().ok()?;
    let minute: u8 = fields.next()?.parse().ok()?;
    let second: f64 = fields.next().map_or(Ok(0.0), str::parse).ok()?;
    if hour > 24 || minute > 59 || second >= 61.0 {
        return None;
    }
    match suffix.get(..2) {
        Some("AM" | "am") => hour %= 12,
        Some("PM" | "pm") => hour = hour % 12 + 12,
        _ => {}
    }
    let offset = suffix.trim_start_matches(|c: char| c.is_ascii_alphabetic() || " /_".contains(c));
    let minutes = 60 * i64::from(hour) + i64::from(minute) - offset_minutes(offset)?;
    Some(60 * minutes * MICROS_PER_SECOND + (second * 1e6).round() as i64)
}

/// Reads +01, +0100, +01:00 or nothing, before any name of the zone.
fn offset_minutes(text: &str) -> Option<i64> {
    let text = text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == ' ');
    if text.is_empty() {
        return Some(0);
    }
    let size = text.strip_prefix(['+', '-'])?;
    let (hours, minutes) = size
        .split_once(':')
        .or(size.split_at_checked(2))
        .unwrap_or((size, ""));
    let minutes: u8 = if minutes.is_empty() {
        0
    } else {
        minutes.parse().ok()?
    };
    let size = 60 * i64::from(hours.parse::<u8>().ok()?) + i64::from(minutes);
    Some(if text.starts_with('-') { -size } else { size })
}

/// Microseconds since midnight of 093000, with or without its leading zeros.
pub(super) fn compact_time(text: &str) -> Option<i64> {
    let clock = i64::from(text.parse::<u32>().ok()?);
    let hour = clock / 10_000;
    let minute = clock / 100 % 100;
    let second = clock % 100;
    let seconds = 3600 * hour + 60 * minute + second;
    (hour <= 24 && minute < 60 && second < 60).then_some(seconds * MICROS_PER_SECOND)
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    fn day_first(cell: &str) -> Option<Date> {
        WrittenDate::parse(cell)?.date(DateOrder::Dmy)
    }

    #[test]
    fn many_spellings_give_one_date() {
        let spellings = "2024-02-09|2024/2/9|09.02.2024|9/2/24|09-Feb-24|09FEB2024|Feb 9, 2024|\
            Friday, February 9th, 2024|9 févr. 2024|9 de febrero de 2024|2024年2月9日|2024. 2. 9.|\
            2024-02-09T23:30:00Z|2024-02-09 00:00:00-05:00|9/2/2024 4:00 PM|20240209 093000|\
            Fri Feb 09 2024 00:00:00 GMT-0500 (Eastern Standard Time)|Fri Feb  9 16:00:00 EST 2024|\
            09.02.2024 23:00 - 10.02.2024 00:00|2024-02-09 13:00 - 14:00|2024-02-09/2024-02-15|\
            X2024.02.09|20240209 16:00:00 US/Eastern";
        for cell in spellings.split('|') {
            assert_eq!(day_first(cell), Some(date(2024, 2, 9)), "{cell}");
        }
    }

    #[test]
    fn a_month_stands_for_its_first_day() {
        for cell in [
            "1987-10", "10/1987", "Oct 1987", "Oct-87", "1987M10", "1987Q4", "1987-Q4", "Q4 1987",
            "4Q1987",
        ] {
            assert_eq!(day_first(cell), Some(date(1987, 10, 1)), "{cell}");
        }
    }

    #[test]
    fn numbers_and_impossible_dates_are_not_dates() {
        for cell in [
            "2024.02",
            "1.234.567",
            "1999,12.5",
            "2023-02-29",
            "2024-02-09,12",
            "9 jui 2024",
        ] {
            assert_eq!(day_first(cell), None, "{cell}");
        }
    }

    #[test]
    fn times_are_brought_to_utc() {
        for cell in [
            "16:30",
            "4:30:00 PM",
            "11:30:00-05:00",
            "22:00 +0530",
            "16:30:00.000Z",
        ] {
            assert_eq!(parse_time(cell), Some(59_400 * MICROS_PER_SECOND), "{cell}");
        }
        assert_eq!(parse_time("12:00 AM"), Some(0));
    }
}
