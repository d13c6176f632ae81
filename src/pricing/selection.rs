//! Which of a fit's scenarios are priced.

use super::PricedDraws;
use crate::data::ReturnKind;
use crate::error::InputError;
use crate::model::{Measure, Model, Scenarios};
use crate::warning::Warning;

/// The scenarios that have prices, by their indices, in two parts.
pub(crate) struct Selection {
    /// `None` for a single point or an integrated model, which is priced as it is.
    pub draws: Option<PricedDraws>,
    pub priced: Vec<usize>,
    /// Those that the other choice of draws would add, or keep alone.
    pub other: Vec<usize>,
    /// The share of the scenarios that are left out because their calls are infinite.
    infinite_share: f64,
}

impl Selection {
    /// Unless the draws are `asked` for, the stationary ones are priced if they are at least half.
    /// Paths need finite calls too, which at least half of the scenarios must have.
    pub fn new(
        model: &Model,
        scenarios: &Scenarios,
        asked: Option<PricedDraws>,
        has_paths: bool,
    ) -> Result<Self, InputError> {
        let mut usable = scenarios.with_finite_states()?;
        let count = usable.len();
        if has_paths {
            let has_finite_calls = scenarios.points.map(|point| model.has_finite_calls(point));
            usable.retain(|&index| has_finite_calls[index]);
        }
        if 2 * usable.len() < count {
            return Err(InputError::new(
                "on log returns, a GED of shape 1 or less makes calls infinite",
                "set `returns = \"simple\"` in [data], or give `shape` a prior with `lower = 1`",
            ));
        }
        let infinite_share = 1.0 - usable.len() as f64 / count as f64;
        if scenarios.len() == 1 || model.is_integrated() {
            return Ok(Self { draws: None, priced: usable, other: Vec::new(), infinite_share });
        }

        let is_stationary = scenarios.points.map(|point| model.is_stationary(point, Measure::Q));
        let (stationary, explosive): (Vec<_>, Vec<_>) =
            usable.iter().partition(|&&index| is_stationary[index]);
        let draws = asked.unwrap_or(match stationary.len() >= explosive.len() {
            true => PricedDraws::Stationary,
            false => PricedDraws::All,
        });
        let (priced, other) = match draws {
            PricedDraws::Stationary if stationary.is_empty() => {
                let cure =
                    "set `draws = \"all\"` in [pricing]: a finite maturity needs no stationarity";
                return Err(InputError::new("no draw is stationary under Q", cure));
            }
            PricedDraws::Stationary => (stationary, explosive),
            PricedDraws::All if explosive.is_empty() => (usable, Vec::new()),
            PricedDraws::All => (usable, stationary),
        };
        Ok(Self { draws: Some(draws), priced, other, infinite_share })
    }

    pub fn warning(&self) -> Option<Warning> {
        let message = format!(
            "{:.2}% of the draws have a GED shape of 1 or less, which on log returns makes calls infinite, and prices leave them out; set `returns = \"simple\"` in [data] to price them all",
            100.0 * self.infinite_share
        );
        (self.infinite_share > 0.0).then(|| Warning::new("infinite-calls", message))
    }

    /// The means over all draws and over the stationary ones, from those over `priced` and `other`.
    pub fn both_means(&self, of_priced: f64, of_other: f64) -> [f64; 2] {
        match self.draws {
            Some(PricedDraws::Stationary) => {
                let share = self.other.len() as f64 / (self.priced.len() + self.other.len()) as f64;
                [of_priced + share * (of_other - of_priced), of_priced]
            }
            _ => [of_priced, of_other],
        }
    }
}

impl Model {
    /// On log returns, tails without an exponential moment make calls infinite.
    pub fn has_finite_calls(&self, point: &[f64]) -> bool {
        self.return_kind() == ReturnKind::Simple || self.law().has_exponential_moments(point)
    }
}

impl Scenarios {
    /// By scenario, whether its variance came through the returns without overflowing.
    pub fn have_finite_states(&self) -> Vec<bool> {
        self.states.map(|state| state.iter().all(|x| x.is_finite()))
    }

    /// The indices of those that have; an error if none has.
    pub fn with_finite_states(&self) -> Result<Vec<usize>, InputError> {
        let is_finite = self.have_finite_states();
        let indices: Vec<usize> = (0..self.len()).filter(|&index| is_finite[index]).collect();
        if indices.is_empty() {
            return Err(InputError::new(
                "its variance overflows or turns negative on these returns",
                "check that the parameters are for returns in percent",
            ));
        }
        Ok(indices)
    }
}
