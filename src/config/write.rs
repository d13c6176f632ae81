//! Keys to TOML, laid out as a person would write it. Numbers read back to the same bits.

use serde::Serialize;
use serde_json::{Map, Value};

pub(super) fn to_toml(keys: &impl Serialize) -> String {
    let mut text = String::new();
    write_table(&mut text, "", &to_table(keys));
    text.trim_start().to_owned()
}

/// One value as TOML.
pub(crate) fn toml_value(value: &impl Serialize) -> String {
    inline(&serde_json::json!(value))
}

pub(super) fn to_table(keys: &impl Serialize) -> Map<String, Value> {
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
            Value::Array(sections) if path.is_empty() || key == "regressors" => {
                for section in sections.iter().filter_map(Value::as_object) {
                    *text += &format!("\n[[{path}{key}]]\n");
                    write_table(text, &format!("{path}{key}."), section);
                }
            }
            _ => *text += &format!("{key} = {}\n", inline(value)),
        }
    }
}

pub(super) fn inline(value: &Value) -> String {
    match value {
        Value::Array(items) => {
            format!(
                "[{}]",
                items.iter().map(inline).collect::<Vec<_>>().join(", ")
            )
        }
        Value::Object(table) => {
            let given = table.iter().filter(|(_, value)| !value.is_null());
            let pairs: Vec<_> = given
                .map(|(key, value)| format!("{key} = {}", inline(value)))
                .collect();
            format!("{{ {} }}", pairs.join(", "))
        }
        // JSON spells scalars as TOML does, but leaves the delete character raw.
        _ => value.to_string().replace('\u{7f}', "\\u007f"),
    }
}
