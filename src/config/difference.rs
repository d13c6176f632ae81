//! How a model differs from the one whose draws were stored.

use serde_json::{Map, Value};

use super::write::{inline, to_table};
use super::{Fault, ModelKeys};

impl ModelKeys {
    /// A fault at the first key whose value differs from that in a `stored` model, if any does.
    pub fn difference_from(&self, stored: &Self) -> Option<Fault> {
        let new = flatten(self);
        let old = flatten(stored);
        let key = new
            .keys()
            .chain(old.keys())
            .find(|&key| new.get(key) != old.get(key))?;
        let show = |table: &Map<_, _>| {
            table
                .get(key)
                .filter(|value: &&Value| !value.is_null())
                .map_or("absent".into(), inline)
        };
        let cause = format!(
            "`{key}` is {}, but the stored draws are for {}",
            show(&new),
            show(&old)
        );
        Some(Fault::new(
            key,
            cause,
            "keep the stored model, or sample again without `sampler.reuse`",
        ))
    }
}

/// A model's keys without those that leave its posterior as it is, and with each prior under a dotted key.
fn flatten(keys: &ModelKeys) -> Map<String, Value> {
    let mut table = to_table(keys);
    table.shift_remove("estimators");
    table.shift_remove("shocks");
    if let Some(Value::Object(priors)) = table.shift_remove("priors") {
        table.extend(
            priors
                .into_iter()
                .map(|(name, prior)| (format!("priors.{name}"), prior)),
        );
    }
    table
}
