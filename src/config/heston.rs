//! The tables that only a Heston `[[model]]` has.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fault::limited;
use super::{Fault, Valid};
use crate::model::{Discretisation, IndirectSettings, Rolling, Scheme};

/// The fewest returns in a rolling window.
const MIN_WINDOW: usize = 100;
/// A month of trading days.
const DEFAULT_STEP: usize = 21;

/// Indirect inference on Heston's model.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct IndirectKeys {
    /// The Euler steps in each simulated return. Default 10.
    substeps: Option<usize>,
    /// The simulated series, whose auxiliary estimates are averaged. Default 1.
    replications: Option<usize>,
    /// The length of each series, in multiples of the sample's. Default 10.
    length: Option<usize>,
    /// Whether each day's first return is left out of intraday data. Default false.
    drop_first: Option<bool>,
    /// The returns in each window of a rolling re-estimation. Default: none is made.
    window: Option<usize>,
    /// The returns from one window's end to the next. Default 21.
    step: Option<usize>,
}

/// The paths of Heston's model, for prices and for `simulate`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct PathKeys {
    /// How the variance is stepped. Default "qe".
    scheme: Option<Scheme>,
    /// The steps in each trading day. Default 1 for "qe" and 10 for "euler".
    substeps: Option<usize>,
}

impl IndirectKeys {
    pub fn settings(self) -> Valid<IndirectSettings> {
        let default = IndirectSettings::default();
        let count =
            |key, given: Option<usize>, default| limited(key, given.unwrap_or(default), 1..=1000);
        let rolling = match (self.window, self.step) {
            (None, None) => None,
            (None, Some(_)) => {
                let cause = "`step` has no effect without a `window`";
                return Err(Fault::new(
                    "indirect.step",
                    cause,
                    "give `window`, or remove it",
                ));
            }
            (Some(window), step) => Some(Rolling {
                window: limited("indirect.window", window, MIN_WINDOW..=10_000_000)?,
                step: limited(
                    "indirect.step",
                    step.unwrap_or(DEFAULT_STEP),
                    1..=10_000_000,
                )?,
            }),
        };
        Ok(IndirectSettings {
            substeps: count("indirect.substeps", self.substeps, default.substeps)?,
            replications: count(
                "indirect.replications",
                self.replications,
                default.replications,
            )?,
            length: count("indirect.length", self.length, default.length)?,
            drop_first: self.drop_first.unwrap_or(default.drop_first),
            rolling,
        })
    }

    pub fn of(settings: IndirectSettings) -> Self {
        Self {
            substeps: Some(settings.substeps),
            replications: Some(settings.replications),
            length: Some(settings.length),
            drop_first: Some(settings.drop_first),
            window: settings.rolling.map(|rolling| rolling.window),
            step: settings.rolling.map(|rolling| rolling.step),
        }
    }
}

impl PathKeys {
    pub fn settings(self) -> Valid<Discretisation> {
        let scheme = self.scheme.unwrap_or_default();
        let substeps = self.substeps.unwrap_or(scheme.default_substeps());
        Ok(Discretisation {
            scheme,
            substeps: limited("paths.substeps", substeps, 1..=1000)?,
        })
    }

    pub fn of(Discretisation { scheme, substeps }: Discretisation) -> Self {
        Self {
            scheme: Some(scheme),
            substeps: Some(substeps),
        }
    }
}
