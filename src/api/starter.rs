//! A commented config to begin from.

use super::Study;
use crate::config::Keys;
use crate::data::ReturnKind;

const FAT_TAILS: &str = r#"[[model]]
name = "gjr-t"
variance = "gjr"
errors = "student-t"    # fat tails; pricing these by paths needs simple returns

"#;

impl Study {
    /// A commented config for this study's data, with the default models and options.
    /// It names the data file by its absolute path, so it runs wherever it is saved.
    pub fn starter_config(&self) -> String {
        let data = Keys {
            data: self.checked.resolved.data.clone(),
            ..Keys::default()
        };
        let market = &self.checked.plan.market;
        let is_log = data
            .data
            .as_ref()
            .is_some_and(|keys| keys.returns == Some(ReturnKind::Log));
        include_str!("starter.txt")
            .replace("{days_per_year}", &market.days_per_year.to_string())
            .replace(
                "{maturities}",
                &format!("{:?}", market.unit().default_maturities()),
            )
            .replace("{period}", market.unit().name())
            .replace("{fat_tails}", if is_log { "" } else { FAT_TAILS })
            .replace("{data}\n", &data.to_toml())
    }
}
