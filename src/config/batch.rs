//! `[batch]`: its keys, and the config of each of its series.

use std::path::Path;

use super::tree::Origin;
use super::values::listed;
use super::{BatchKeys, Config, Fault, Keys, RollingKeys, Valid, overrides, path_text, toml_value};
use crate::error::Result;
use crate::pricing::Period;

/// Where one series of a batch lies. What is not given is left to `[data]`.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Place<'a> {
    pub file: Option<&'a Path>,
    pub column: Option<&'a str>,
    pub symbol: Option<&'a str>,
}

impl Config {
    /// Whether it has a `[batch]`, and so describes a [`Batch`](crate::Batch) and not one study.
    pub fn is_batch(&self) -> bool {
        self.root.find("batch").is_some()
    }

    /// The keys of a batch. Refuses those that belong to one series, or that a list replaces.
    pub(crate) fn batch_keys(&self) -> Valid<Keys> {
        let keys = self.keys()?;
        for key in ["quotes", "term_structure_test", "sampler.reuse"] {
            if self.root.find(key).is_some() {
                let cause = format!("`{key}` belongs to one series, and this is a batch");
                return Err(Fault::new(
                    key,
                    cause,
                    "remove it, or run that series by itself",
                ));
            }
        }
        let BatchKeys {
            files,
            columns,
            symbols,
        } = &keys.batch.clone().unwrap_or_default();
        for (list, many, one) in [
            (files, "batch.files", "data.file"),
            (columns, "batch.columns", "data.column"),
            (symbols, "batch.symbols", "data.symbol"),
        ] {
            if list.is_some() {
                listed(many, list.as_deref(), &[])?;
                self.refuse_idle(one, many, &format!("`{many}` takes its place"))?;
            }
        }
        // What no series can mend is refused once, and not for each.
        keys.models()?;
        keys.sampler.clone().unwrap_or_default().settings()?;
        keys.rolling
            .as_ref()
            .map(RollingKeys::settings)
            .transpose()?;
        keys.forecast
            .as_ref()
            .map(|keys| keys.settings(Period::Day))
            .transpose()?;
        Ok(keys)
    }

    /// The config of one series. Its faults are still placed at the lines of the batch's.
    pub(crate) fn for_series(
        &self,
        name: &str,
        seed: u64,
        Place {
            file,
            column,
            symbol,
        }: Place,
    ) -> Result<Self> {
        let file = file.map(path_text).transpose()?;
        let texts = [
            ("data.file", file.as_deref()),
            ("data.column", column),
            ("data.symbol", symbol),
        ];
        let texts = texts
            .into_iter()
            .filter_map(|(key, text)| Some((key, toml_value(&text?))));
        let removal = self.is_batch().then(|| ("batch", String::new()));
        let mut config = self.clone().named(name);
        for (key, value) in texts.chain(removal).chain([("seed", seed.to_string())]) {
            overrides::apply(&mut config.root, key, &value, &Origin::Default)
                .map_err(|fault| self.locate(fault))?;
        }
        Ok(config)
    }
}
