//! Rolling and expanding refits: each model forecasts each return from those before it alone.

mod plan;
mod refits;
mod scores;
mod track;

pub(super) use plan::PlannedRolling;
pub(crate) use track::{Track, level_label};

use super::stages::Labelled;
use super::{ModelPlotData, Plan};
use crate::data::Series;
use crate::error::Result;
use crate::progress::Observer;
use crate::results::Rolling;
use crate::warning::Warning;
use refits::Refits;

impl Plan {
    /// Gives each model's exhibits their tracks.
    pub(super) fn roll(
        &self,
        (rolling, series): (&PlannedRolling, &Series),
        plot_data: &mut [ModelPlotData],
        warnings: &mut Vec<Warning>,
        observer: &dyn Observer,
    ) -> Result<Rolling> {
        let (mut places, mut tracks) = (Vec::new(), Vec::new());
        for (planned, estimator) in self.rolled() {
            let observer = &Labelled { observer, model: &planned.name };
            let refits = Refits { rolling, series, planned, estimator, seed: self.seed, observer };
            tracks.push(refits.track()?);
            places.push(planned.index);
        }
        let results = rolling.score(series, &tracks, warnings);
        for (place, track) in places.into_iter().zip(tracks) {
            plot_data[place].tracks.push(track);
        }
        Ok(results)
    }
}
