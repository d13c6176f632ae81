//! Keys to TOML, laid out as a person would write it. Numbers read back to the same bits.

use serde::Serialize;
use serde_json::{Map, Value};

use super::{Fault, Keys, ModelKeys};

impl Keys {
    pub fn to_toml(&self) -> String {
        let mut text = String::new();
        write_table(&mut text, "", &to_table(self));
        text.trim_start().to_owned()
    }
}

impl ModelKeys {
    /// A fault at the first key whose value differs from that in a `stored` model, if any does.
    pub fn difference_from(&self, stored: &Self) -> Option<Fault> {
        let (new, old) = (flatten(self), flatten(stored));
        let key = new.keys().chain(old.keys()).find(|&key| new.get(key) != old.get(key))?;
        let show = |table: &Map<_, _>| {
            table.get(key).filter(|value: &&Value| !value.is_null()).map_or("absent".into(), inline)
        };
        let cause =
            format!("`{key}` is {}, but the stored draws are for {}", show(&new), show(&old));
        Some(Fault::new(
            key,
            cause,
            "keep the stored model, or sample again without `sampler.reuse`",
        ))
    }
}

/// A model's keys without its estimators, and with each prior under a dotted key.
fn flatten(keys: &ModelKeys) -> Map<String, Value> {
    let mut table = to_table(keys);
    table.shift_remove("estimators");
    if let Some(Value::Object(priors)) = table.shift_remove("priors") {
        table.extend(priors.into_iter().map(|(name, prior)| (format!("priors.{name}"), prior)));
    }
    table
}

/// One value as TOML.
pub(crate) fn toml_value(value: &impl Serialize) -> String {
    inline(&serde_json::json!(value))
}

fn to_table(keys: &impl Serialize) -> Map<String, Value> {
    match serde_json::json!(keys) {
        Value::Object(table) => table,
        _ => unreachable!("keys are structs"),
    }
}

fn write_table(text: &mut String, path: &str, table: &Map<String, Value>) {
    // Plain keys come first in each struct, as TOML needs.
    for (key, value) in table {
        match value {
            Value::Null => {}
            Value::Object(section) if path.is_empty() || path == "model." && key != "mean" => {
                *text += &format!("\n[{path}{key}]\n");
                write_table(text, &format!("{path}{key}."), section);
            }
            Value::Array(sections) if path.is_empty() => {
                for section in sections.iter().filter_map(Value::as_object) {
                    *text += &format!("\n[[{key}]]\n");
                    write_table(text, &format!("{key}."), section);
                }
            }
            _ => *text += &format!("{key} = {}\n", inline(value)),
        }
    }
}

fn inline(value: &Value) -> String {
    match value {
        Value::Array(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", "))
        }
        Value::Object(table) => {
            let given = table.iter().filter(|(_, value)| !value.is_null());
            let pairs: Vec<_> =
                given.map(|(key, value)| format!("{key} = {}", inline(value))).collect();
            format!("{{ {} }}", pairs.join(", "))
        }
        // JSON spells scalars as TOML does, but leaves the delete character raw.
        _ => value.to_string().replace('\u{7f}', "\\u007f"),
    }
}
