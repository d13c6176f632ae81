//! A commented config to begin from.

use super::Study;
use crate::config::Keys;
use crate::study::returns_per_year;

impl Study {
    /// A commented config for this study's data, with the default models and options.
    /// It names the data file by its absolute path, so it runs wherever it is saved.
    pub fn starter_config(&self) -> String {
        let data = Keys { data: self.checked.resolved.data.clone(), ..Keys::default() };
        let days_per_year = self.checked.plan.series.as_ref().and_then(returns_per_year);
        include_str!("starter.txt")
            .replace("{days_per_year}", &days_per_year.unwrap_or(252.0).to_string())
            .replace("{data}\n", &data.to_toml())
    }
}
