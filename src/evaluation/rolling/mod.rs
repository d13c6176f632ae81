//! Rolling and expanding refits: each model forecasts each return from those before it alone.

mod refits;
mod risks;
mod scores;
mod track;
mod windows;

pub(crate) use refits::Refits;
pub(crate) use scores::score_tracks;
pub(crate) use track::{RiskForecast, Track, level_label};
pub(crate) use windows::Windows;
