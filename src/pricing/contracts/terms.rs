//! What one contract pays, and when.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::SpecError;
use crate::pricing::{Exercise, OptionType};

/// What a contract pays on. Prices are seen at closes, and all is paid at expiry.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PayoffKind {
    /// The last close.
    #[default]
    Vanilla,
    /// The mean of the closes after today's.
    Asian,
    /// Their geometric mean.
    GeometricAsian,
    /// Pays 1 if the last close is in the money.
    Digital,
    /// Pays the last close if it is in the money.
    AssetDigital,
    /// The best close, today's among them. Without a strike: the last close, struck at the worst.
    Lookback,
    /// The last close, depending on whether any close has reached the barrier.
    Barrier,
}

/// What a close at or beyond a barrier does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Knock {
    /// It brings the option to life.
    In,
    /// It ends the option, with no rebate.
    Out,
}

/// The terms of one option, named as in a config's `[[contract]]`.
///
/// ```
/// use volbayes::{Knock, OptionType, Terms};
///
/// let american = Terms::new(OptionType::Put, 100.0, 63).american();
/// let down_and_out = Terms::new(OptionType::Call, 100.0, 63).barrier(95.0, Knock::Out);
/// assert_eq!(american.maturity, down_and_out.maturity);
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Terms {
    /// Call or put.
    #[serde(rename = "type")]
    pub option_type: OptionType,
    /// In the spot's currency; `None` for a floating lookback.
    pub strike: Option<f64>,
    /// In periods of the data.
    pub maturity: usize,
    /// When it may be exercised.
    pub exercise: Exercise,
    /// The periods at whose close a Bermudan option may be exercised, beside the last. Today is 0.
    pub exercise_days: Vec<usize>,
    /// What it pays on.
    pub payoff: PayoffKind,
    /// In the spot's currency. It is a down barrier if it lies below the spot.
    pub barrier: Option<f64>,
    /// What reaching the barrier does.
    pub knock: Option<Knock>,
}

impl Terms {
    /// A plain European option.
    pub fn new(option_type: OptionType, strike: f64, maturity: usize) -> Self {
        Self {
            option_type,
            strike: Some(strike),
            maturity,
            exercise: Exercise::European,
            exercise_days: Vec::new(),
            payoff: PayoffKind::Vanilla,
            barrier: None,
            knock: None,
        }
    }

    /// A call struck at the lowest close, or a put struck at the highest.
    pub fn floating_lookback(option_type: OptionType, maturity: usize) -> Self {
        Self {
            strike: None,
            ..Self::new(option_type, 0.0, maturity).payoff(PayoffKind::Lookback)
        }
    }

    /// Allows exercise today and at every close.
    #[must_use]
    pub fn american(self) -> Self {
        Self {
            exercise: Exercise::American,
            ..self
        }
    }

    /// Allows exercise at the close of these `days`, and at expiry.
    #[must_use]
    pub fn bermudan(self, days: &[usize]) -> Self {
        Self {
            exercise: Exercise::Bermudan,
            exercise_days: days.to_vec(),
            ..self
        }
    }

    /// Sets what it pays on.
    #[must_use]
    pub fn payoff(self, payoff: PayoffKind) -> Self {
        Self { payoff, ..self }
    }

    /// Makes it a barrier option.
    #[must_use]
    pub fn barrier(self, barrier: f64, knock: Knock) -> Self {
        Self {
            barrier: Some(barrier),
            knock: Some(knock),
            ..self.payoff(PayoffKind::Barrier)
        }
    }

    /// Whether it may be exercised at the close of a `day` before its last.
    pub(super) fn allows_exercise(&self, day: usize) -> bool {
        self.exercise == Exercise::American || self.exercise_days.contains(&day)
    }

    /// Refuses terms that contradict each other, or the `spot`.
    pub(crate) fn check(&self, spot: f64) -> Result<(), SpecError> {
        let is_barrier = self.payoff == PayoffKind::Barrier;
        let is_bermudan = self.exercise == Exercise::Bermudan;
        let faults = [
            (
                self.strike.is_none() && self.payoff != PayoffKind::Lookback,
                "strike",
                "the contract has no strike",
                "give `strike`, or `moneyness` as spot / strike",
            ),
            (
                self.exercise != Exercise::European && self.payoff != PayoffKind::Vanilla,
                "exercise",
                "only a vanilla call or put can be exercised early",
                "remove `exercise` or `payoff`",
            ),
            (
                is_bermudan && self.exercise_days.is_empty(),
                "exercise",
                "a Bermudan option needs the days on which it may be exercised",
                "list them in `exercise_days` or `exercise_dates`",
            ),
            (
                !is_bermudan && !self.exercise_days.is_empty(),
                "exercise_days",
                "only a Bermudan option has a list of days for exercise",
                "set `exercise = \"bermudan\"`, or remove the list",
            ),
            (
                self.exercise_days.iter().any(|&day| day > self.maturity),
                "exercise_days",
                "a day for exercise comes after the expiry",
                "remove it, or lengthen the contract",
            ),
            (
                is_barrier && (self.barrier.is_none() || self.knock.is_none()),
                "payoff",
                "a barrier option needs its level, and what reaching that does",
                "give `barrier`, and `knock` as \"in\" or \"out\"",
            ),
            (
                !is_barrier && (self.barrier.is_some() || self.knock.is_some()),
                "barrier",
                "only a barrier option has a `barrier` and a `knock`",
                "set `payoff = \"barrier\"`, or remove them",
            ),
            (
                self.barrier == Some(spot),
                "barrier",
                "the barrier lies at the spot, and so has been reached already",
                "move it below the spot for a down barrier, or above it for an up barrier",
            ),
        ];
        match faults.into_iter().find(|fault| fault.0) {
            Some((_, key, cause, cure)) => Err(SpecError::new(key, cause, cure)),
            None => Ok(()),
        }
    }
}
