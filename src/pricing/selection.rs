//! Which of a fit's scenarios are priced.

use super::PricedDraws;
use crate::error::InputError;
use crate::model::{DiscreteModel, Measure, Scenarios};
use crate::warning::Warning;

/// The scenarios that have prices, by their indices, in two parts.
pub(crate) struct Selection {
    /// The choice of draws. A single point has none, nor has a model that is integrated or has no
    /// formula for its stationarity.
    pub draws: Option<PricedDraws>,
    pub priced: Vec<usize>,
    /// The scenarios that the other choice of draws would add, or keep alone.
    pub other: Vec<usize>,
    /// The share of the scenarios that are left out because their calls are infinite.
    infinite_share: f64,
}

impl Selection {
    /// Unless the draws are `asked` for, the stationary ones are priced if they are at least half.
    /// Paths need finite calls too, which at least half of the scenarios must have. A `model` that is not
    /// in discrete time is `None`.
    pub fn new(
        model: Option<&DiscreteModel>,
        scenarios: &Scenarios,
        asked: Option<PricedDraws>,
        has_paths: bool,
    ) -> Result<Self, InputError> {
        let mut usable = scenarios.with_finite_states()?;
        let count = usable.len();
        if let Some(model) = model.filter(|_| has_paths) {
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
        let has_choice = |model: &&DiscreteModel| scenarios.len() > 1 && !model.is_integrated();
        let Some(moments) = model.filter(has_choice).and_then(DiscreteModel::moments) else {
            return Ok(Self {
                draws: None,
                priced: usable,
                other: Vec::new(),
                infinite_share,
            });
        };

        let is_stationary = scenarios
            .points
            .map(|point| moments.is_stationary(point, Measure::Q));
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
        Ok(Self {
            draws: Some(draws),
            priced,
            other,
            infinite_share,
        })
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
