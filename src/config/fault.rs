//! What is wrong with one key of a config.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use jiff::civil::Date;
use serde::de::{self, Expected, Unexpected};

use crate::model::SpecError;
use crate::nearest::nearest;
use crate::pricing::Market;

/// A value, or the key that is at fault.
pub(crate) type Valid<T> = Result<T, Fault>;

/// A fault that has yet to be given its file and line.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub(crate) struct Fault {
    /// The dotted key at fault, with lists counted from 1: `model.2.priors.omega`.
    pub key: String,
    pub cause: String,
    pub cure: String,
}

impl Fault {
    pub fn new(key: &str, cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            cause: cause.into(),
            cure: cure.into(),
        }
    }

    /// Prefixes the key with `parent`, the table or list that holds it.
    pub fn within(self, parent: impl Display) -> Self {
        let dot = if self.key.is_empty() { "" } else { "." };
        Self {
            key: format!("{parent}{dot}{}", self.key),
            ..self
        }
    }

    /// Prefixes the key with `model.N`, for the model at `index`, counted from 0.
    pub fn in_model(self, index: usize) -> Self {
        self.within(index + 1).within("model")
    }

    /// The same fault, said of the model of this name.
    pub fn about(self, model: &str) -> Self {
        Self {
            cause: format!("{model}: {}", self.cause),
            ..self
        }
    }

    /// The fault of two keys that exclude each other, placed at the second.
    pub(super) fn both(first: &str, second: &str) -> Self {
        let cause = format!("`{first}` and `{second}` are both given");
        Self::new(second, cause, "keep one")
    }

    pub fn needs_date(key: &str) -> Self {
        let cause = format!("`{key}` needs a valuation date, and there are no dated returns");
        Self::new(key, cause, "give `date` in [market]")
    }

    /// Refuses a key that holds coming dates, unless trading days can be counted up to them.
    pub fn unless_daily(key: &str, today: Option<Date>, market: &Market) -> Valid<Date> {
        let days = market.days_per_year;
        // The lower limit is a judgement: well below a market's 252 days, and far above weekly
        // data.
        if !(200.0..=366.0).contains(&days) {
            let cause = format!("`{key}` needs daily returns, and `days_per_year` is {days}");
            return Err(Self::new(key, cause, "give daily data, or remove the key"));
        }
        today.ok_or_else(|| Self::needs_date(key))
    }

    pub(super) fn unknown(what: &str, name: &str, known: &[&str]) -> Self {
        let choices = format!("choose from {}", known.join(", "));
        let cure = match nearest(name, known) {
            Some(nearest) => format!("the nearest is `{nearest}`; {choices}"),
            None if known.is_empty() => "remove it".into(),
            None => choices,
        };
        Self::new("", format!("unknown {what} `{}`", excerpt(name)), cure)
    }
}

/// The value of `key`, if it lies within its limits.
pub(super) fn limited<T>(key: &str, value: T, limits: RangeInclusive<T>) -> Valid<T>
where
    T: PartialOrd + fmt::Debug,
{
    if limits.contains(&value) {
        return Ok(value);
    }
    let name = key.rsplit('.').next().unwrap_or(key);
    let cure = format!(
        "give a number from {:?} to {:?}",
        limits.start(),
        limits.end()
    );
    Err(Fault::new(
        key,
        format!("{value:?} is outside the limits of `{name}`"),
        cure,
    ))
}

/// A user's text for a message: cut short, and with its control characters escaped.
pub(super) fn excerpt(text: &str) -> String {
    /// A judgement: enough for a line of a config, without burying the message.
    const MAX_CHARS: usize = 200;
    let show = |c: char| {
        if c.is_control() {
            c.escape_debug().to_string()
        } else {
            c.into()
        }
    };
    let shown: String = text.chars().take(MAX_CHARS).map(show).collect();
    if text.chars().nth(MAX_CHARS).is_some() {
        shown + "..."
    } else {
        shown
    }
}

impl From<SpecError> for Fault {
    fn from(SpecError { key, cause, cure }: SpecError) -> Self {
        Self { key, cause, cure }
    }
}

impl de::Error for Fault {
    fn custom<T: Display>(message: T) -> Self {
        Self::new("", message.to_string(), "correct it")
    }

    fn invalid_type(found: Unexpected, expected: &dyn Expected) -> Self {
        let found = match found {
            Unexpected::Str(text) => format!("the text \"{}\"", excerpt(text)),
            Unexpected::Signed(number) => format!("the number {number}"),
            Unexpected::Float(number) => format!("the number {number:?}"),
            Unexpected::Seq => "a list".into(),
            Unexpected::Map => "a table".into(),
            other => other.to_string(),
        };
        Self::new(
            "",
            format!("{found} does not fit here"),
            format!("give {expected}"),
        )
    }

    fn invalid_value(found: Unexpected, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn unknown_variant(variant: &str, expected: &'static [&'static str]) -> Self {
        Self::unknown("value", variant, expected)
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        Self::unknown("key", field, expected)
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new("", format!("the key `{field}` is missing"), "add it")
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::new(
            "",
            format!("`{field}` is given under two names"),
            "remove one",
        )
    }
}
