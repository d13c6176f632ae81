//! The time that one return spans.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Period {
    /// One of this many in a trading day.
    Intraday(usize),
    Day,
    Week,
    Month,
    Quarter,
    Year,
    /// Any other period longer than a day: one of this many in a year.
    Other(usize),
}

/// The most steps that count as one day in the default maturities. A judgement: more would make the
/// default study slow.
const MAX_INTRADAY_UNIT: usize = 100;

impl Period {
    pub fn of(per_year: f64) -> Self {
        match per_year.round() as usize {
            1 => Self::Year,
            4 => Self::Quarter,
            12 => Self::Month,
            50..=53 => Self::Week,
            200..=366 => Self::Day,
            count @ 367.. if count.is_multiple_of(365) => Self::Intraday(count / 365),
            367.. => Self::Intraday((per_year / 252.0).round() as usize),
            count => Self::Other(count),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
            Self::Quarter => "quarter",
            Self::Year => "year",
            Self::Intraday(_) | Self::Other(_) => "period",
        }
    }

    /// "1 month" or "3 months".
    pub fn counted(self, count: usize) -> String {
        format!(
            "{count} {}{}",
            self.name(),
            if count == 1 { "" } else { "s" }
        )
    }

    /// The maturities to price if none are given, in periods: up to a few months for daily data,
    /// and up to a week for intraday data.
    pub fn default_maturities(self) -> [usize; 3] {
        match self {
            Self::Intraday(per_day) => [1, 2, 5].map(|days| days * per_day.min(MAX_INTRADAY_UNIT)),
            Self::Day => [15, 30, 60],
            Self::Week => [4, 8, 13],
            Self::Month => [1, 3, 6],
            Self::Quarter => [1, 2, 4],
            Self::Year => [1, 2, 3],
            Self::Other(per_year) => [1, 2, 3].map(|months| months * (per_year / 12).max(1)),
        }
    }

    pub fn default_horizons(self) -> [usize; 3] {
        match self {
            Self::Intraday(_) | Self::Day | Self::Other(100..) => [1, 5, 20],
            Self::Week => [1, 4, 13],
            Self::Month => [1, 3, 12],
            Self::Quarter | Self::Year | Self::Other(_) => [1, 2, 4],
        }
    }
}
