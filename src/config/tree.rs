//! TOML values that remember where they were written.

use std::sync::Arc;

use indexmap::IndexMap;
use serde_json::Value as Json;
use toml::de::{DeTable, DeValue};

use super::fault::excerpt;
use crate::error::{Checked, InputError};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Origin {
    /// A line of the TOML text, counted from 1.
    Line(usize),
    /// JSON text, in which only its key tells where a value is.
    Json,
    /// An override, as `key=value`.
    Set(Arc<str>),
    Default,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Node {
    pub value: Value,
    pub origin: Origin,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Value {
    /// A string or a date.
    Text(String),
    Integer(i64),
    Float(f64),
    Boolean(bool),
    List(Vec<Node>),
    /// A table, in the order that its keys were written.
    Table(IndexMap<String, Node>),
}

impl Origin {
    pub fn line(&self) -> Option<usize> {
        if let Self::Line(line) = self {
            Some(*line)
        } else {
            None
        }
    }
}

impl Node {
    pub fn table(origin: Origin) -> Self {
        Self {
            value: Value::Table(IndexMap::new()),
            origin,
        }
    }

    /// Whether the two have the same values, wherever those were written.
    pub fn is_like(&self, other: &Self) -> bool {
        match (&self.value, &other.value) {
            (Value::List(a), Value::List(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.is_like(b))
            }
            (Value::Table(a), Value::Table(b)) => {
                let is_in_b = |(key, a): (&String, &Self)| b.get(key).is_some_and(|b| a.is_like(b));
                a.len() == b.len() && a.iter().all(is_in_b)
            }
            (a, b) => a == b,
        }
    }

    /// Reads a whole document.
    pub fn parse(text: &str) -> Checked<Self> {
        let breaks: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let line = |offset| breaks.partition_point(|&end| end < offset) + 1;
        let table = DeTable::parse(text).map_err(|error| {
            let line = line(error.span().map_or(0, |span| span.start));
            syntax_error(error.message(), text.lines().nth(line - 1).unwrap_or("")).at_line(line)
        })?;
        let root = DeValue::Table(table.into_inner());
        let root = Self::convert(root, 0, &|offset| Origin::Line(line(offset)))?;
        Ok(Self {
            origin: Origin::Default,
            ..root
        })
    }

    /// Reads a whole document of JSON.
    pub fn parse_json(text: &str) -> Checked<Self> {
        let cure = "give an object with the sections of a config";
        match serde_json::from_str(text.trim_start_matches('\u{feff}')) {
            Ok(json @ Json::Object(_)) => Ok(Self::from_json(json)),
            Ok(_) => Err(InputError::new("the config is not an object", cure)),
            Err(error) => Err(InputError::new(
                format!("the config is not JSON: {error}"),
                cure,
            )),
        }
    }

    fn from_json(json: Json) -> Self {
        let value = match json {
            Json::String(text) => Value::Text(text),
            Json::Bool(flag) => Value::Boolean(flag),
            Json::Number(number) if let Some(whole) = number.as_i64() => Value::Integer(whole),
            // A null in a list is no finite number, and is refused as such.
            Json::Number(_) | Json::Null => Value::Float(json.as_f64().unwrap_or(f64::NAN)),
            Json::Array(items) => Value::List(items.into_iter().map(Self::from_json).collect()),
            Json::Object(entries) => {
                let given = entries.into_iter().filter(|(_, value)| !value.is_null());
                Value::Table(
                    given
                        .map(|(key, value)| (key, Self::from_json(value)))
                        .collect(),
                )
            }
        };
        Self {
            value,
            origin: Origin::Json,
        }
    }

    /// Reads one value, if it is TOML.
    pub fn parse_value(text: &str, origin: &Origin) -> Option<Self> {
        Self::convert(DeValue::parse(text).ok()?.into_inner(), 0, &|_| {
            origin.clone()
        })
        .ok()
    }

    fn convert(
        value: DeValue,
        offset: usize,
        origin_at: &dyn Fn(usize) -> Origin,
    ) -> Checked<Self> {
        let origin = origin_at(offset);
        let refuse = |cause, cure| InputError {
            line: origin.line(),
            ..InputError::new(cause, cure)
        };
        let too_large = || refuse("this number is too large", "give one below 9e18");
        let value = match value {
            DeValue::String(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
                return Err(refuse("this text is not UTF-8", "save the config as UTF-8"));
            }
            DeValue::String(text) => Value::Text(text.into_owned()),
            DeValue::Datetime(date) => Value::Text(date.to_string()),
            DeValue::Boolean(flag) => Value::Boolean(flag),
            DeValue::Integer(number) => Value::Integer(
                i64::from_str_radix(number.as_str(), number.radix()).map_err(|_| too_large())?,
            ),
            DeValue::Float(number) => {
                Value::Float(number.as_str().parse().map_err(|_| too_large())?)
            }
            DeValue::Array(items) => {
                let items = items
                    .into_iter()
                    .map(|item| (item.span().start, item.into_inner()));
                let items = items.map(|(offset, item)| Self::convert(item, offset, origin_at));
                Value::List(items.collect::<Checked<_>>()?)
            }
            DeValue::Table(table) => {
                let mut entries: Vec<_> = table.into_iter().collect();
                entries.sort_by_key(|(key, _)| key.span().start);
                let entries = entries.into_iter().map(|(key, value)| {
                    let node = Self::convert(value.into_inner(), key.span().start, origin_at)?;
                    Ok((key.into_inner().into_owned(), node))
                });
                Value::Table(entries.collect::<Checked<_>>()?)
            }
        };
        Ok(Self { value, origin })
    }

    fn child(&self, step: &str) -> Option<&Self> {
        match &self.value {
            Value::Table(entries) => entries.get(step),
            Value::List(items) => items.get(step.parse::<usize>().ok()?.checked_sub(1)?),
            _ => None,
        }
    }

    /// The node of a dotted key.
    pub fn find(&self, key: &str) -> Option<&Self> {
        key.split('.').try_fold(self, Self::child)
    }

    /// The node of a dotted key, or else the last one on the way to it.
    pub fn nearest(&self, key: &str) -> &Self {
        let mut node = self;
        for step in key.split('.') {
            let Some(child) = node.child(step) else { break };
            node = child;
        }
        node
    }

    /// Whether the origin of this node, or of any within it, passes `test`.
    pub fn has_origin(&self, test: impl Fn(&Origin) -> bool + Copy) -> bool {
        test(&self.origin)
            || match &self.value {
                Value::Table(entries) => entries.values().any(|node| node.has_origin(test)),
                Value::List(items) => items.iter().any(|node| node.has_origin(test)),
                _ => false,
            }
    }
}

fn syntax_error(message: &str, line: &str) -> InputError {
    let cure = if line.contains(['\0', char::REPLACEMENT_CHARACTER]) {
        "save the config as UTF-8"
    } else if line.contains('\r') {
        "save the config with LF or CRLF line ends"
    } else if line.contains(['“', '”', '‘', '’', '\u{a0}']) {
        "retype the line with plain quotes and spaces"
    } else if line.contains('\\') {
        "put a Windows path in single quotes, or write it with /"
    } else if message.contains("duplicate") {
        "give each key and section once; each model begins with [[model]]"
    } else {
        "write `key = value`, with text in quotes and numbers such as 0.5"
    };
    InputError::new(
        format!("`{}` is not TOML: {message}", excerpt(line.trim())),
        cure,
    )
}
