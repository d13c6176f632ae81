//! The JSON Schema of a config.

use schemars::Schema;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use serde_json::Value;

use super::{Config, Keys};

impl Config {
    /// The JSON Schema of a config, for editors.
    pub fn schema() -> String {
        let settings = SchemaSettings::draft07().with_transform(RecursiveTransform(forbid_null));
        format!(
            "{:#}\n",
            settings
                .into_generator()
                .into_root_schema_for::<Keys>()
                .as_value()
        )
    }
}

/// TOML has no null: an optional key is left out.
fn forbid_null(schema: &mut Schema) {
    for keyword in ["type", "anyOf"] {
        if let Some(Value::Array(choices)) = schema.get_mut(keyword) {
            choices.retain(|choice| choice != "null" && choice["type"] != "null");
        }
    }
    if let Some(kind) = schema.get_mut("type")
        && let Some([only]) = kind.as_array().map(Vec::as_slice)
    {
        *kind = only.clone();
    }
}
