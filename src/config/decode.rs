//! Reads a tree into typed keys, so that a fault names its key and the nearest valid name.
//!
//! It takes what can have only one meaning: 1 for 1.0, 1e6 for 1000000, and 30 for \[30\].

use std::fmt;
use std::marker::PhantomData;

use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, DeserializeSeed, Error, Expected, IntoDeserializer, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, forward_to_deserialize_any};

use super::tree::{Node, Value};
use super::{Fault, Valid};

impl Node {
    fn mismatch(&self, expected: &dyn Expected) -> Fault {
        let found = match &self.value {
            Value::Text(text) => Unexpected::Str(text),
            Value::Integer(number) => Unexpected::Signed(*number),
            Value::Float(number) => Unexpected::Float(*number),
            Value::Boolean(flag) => Unexpected::Bool(*flag),
            Value::List(_) => Unexpected::Seq,
            Value::Table(_) => Unexpected::Map,
        };
        Fault::invalid_type(found, expected)
    }
}

impl<'de> Deserializer<'de> for &Node {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Valid<V::Value> {
        match &self.value {
            Value::Text(text) => visitor.visit_str(text),
            Value::Integer(number) => visitor.visit_i64(*number),
            Value::Float(number) if number.is_finite() => visitor.visit_f64(*number),
            Value::Float(_) => Err(self.mismatch(&"a finite number")),
            Value::Boolean(flag) => visitor.visit_bool(*flag),
            Value::List(items) => visitor.visit_seq(Items(items.iter().zip(1..))),
            Value::Table(entries) => visitor.visit_map(Entries {
                rest: entries.iter(),
                last: None,
            }),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Valid<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Valid<V::Value> {
        match self.value {
            Value::Boolean(flag) => visitor.visit_bool(flag),
            _ => Err(self.mismatch(&"true or false, without quotes")),
        }
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Valid<V::Value> {
        match self.value {
            Value::Integer(number @ 0..) => visitor.visit_u64(number.unsigned_abs()),
            Value::Float(x @ 0.0..9e15) if x.fract() == 0.0 => visitor.visit_u64(x as u64),
            _ => Err(self.mismatch(&"a whole number from 0 to 9e15, without quotes")),
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Valid<V::Value> {
        match self.value {
            Value::Integer(_) | Value::Float(_) => self.deserialize_any(visitor),
            _ => Err(self.mismatch(&"a number such as 0.5, without quotes")),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Valid<V::Value> {
        match &self.value {
            Value::Text(text) => visitor.visit_str(text),
            Value::Integer(number) => visitor.visit_string(number.to_string()),
            _ => Err(self.mismatch(&"text in quotes")),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Valid<V::Value> {
        match self.value {
            Value::List(_) => self.deserialize_any(visitor),
            _ => visitor.visit_seq(Items(std::slice::from_ref(self).iter().zip(1..))),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Valid<V::Value> {
        match &self.value {
            Value::List(items) if items.len() == length => self.deserialize_any(visitor),
            _ => Err(self.mismatch(&format!("a list of exactly {length} numbers").as_str())),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &str,
        keys: &[&str],
        visitor: V,
    ) -> Valid<V::Value> {
        match self.value {
            Value::Table(_) => self.deserialize_any(visitor),
            _ => {
                Err(self.mismatch(&format!("a table, with keys from {}", keys.join(", ")).as_str()))
            }
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &str,
        words: &[&str],
        visitor: V,
    ) -> Valid<V::Value> {
        match &self.value {
            Value::Text(text) => visitor.visit_enum(text.as_str().into_deserializer()),
            _ => Err(self.mismatch(&format!("one of {}", words.join(", ")).as_str())),
        }
    }

    forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u32 f32 char str bytes byte_buf unit unit_struct newtype_struct
        tuple_struct map identifier ignored_any
    }
}

/// A list's items, each with its place.
struct Items<I>(I);

impl<'de, 'a, I: Iterator<Item = (&'a Node, usize)>> de::SeqAccess<'de> for Items<I> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Valid<Option<S::Value>> {
        let Some((node, place)) = self.0.next() else {
            return Ok(None);
        };
        seed.deserialize(node)
            .map(Some)
            .map_err(|fault| fault.within(place))
    }
}

struct Entries<'a> {
    rest: indexmap::map::Iter<'a, String, Node>,
    last: Option<(&'a String, &'a Node)>,
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Valid<Option<S::Value>> {
        self.last = self.rest.next();
        let Some((key, _)) = self.last else {
            return Ok(None);
        };
        let read: Valid<_> = seed.deserialize(key.as_str().into_deserializer());
        read.map(Some).map_err(|fault| fault.within(key))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Valid<S::Value> {
        let (key, node) = self.last.expect("serde reads a key before its value");
        seed.deserialize(node).map_err(|mut fault| {
            // The innermost key is the one to name.
            if fault.cause.ends_with(" here") {
                fault.cause = fault
                    .cause
                    .replace(" fit here", &format!(" fit `{}`", key.escape_debug()));
            }
            fault.within(key)
        })
    }
}

/// A key with a short form, which is a word or a number, and a long one, which is a table.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline, description = "")]
pub(crate) enum Form<S, T> {
    Short(S),
    Table(T),
}

/// The table of a [`Form`].
pub(crate) trait LongForm {
    /// A description of the short and the long form, for an error message.
    const EXPECTED: &str;
}

impl<'de, S: Deserialize<'de>, T: Deserialize<'de> + LongForm> Deserialize<'de> for Form<S, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(FormVisitor(PhantomData))
    }
}

struct FormVisitor<S, T>(PhantomData<(S, T)>);

impl<'de, S: Deserialize<'de>, T: Deserialize<'de> + LongForm> Visitor<'de> for FormVisitor<S, T> {
    type Value = Form<S, T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(T::EXPECTED)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Self::Value, E> {
        // Where the short form is a number, any number tells so.
        if S::deserialize(IntoDeserializer::<E>::into_deserializer(0.0)).is_ok() {
            return Err(E::invalid_type(Unexpected::Str(text), &self));
        }
        S::deserialize(text.into_deserializer()).map(Form::Short)
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Self::Value, E> {
        self.visit_f64(number as f64)
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Self::Value, E> {
        let short = S::deserialize(number.into_deserializer()).map(Form::Short);
        short.map_err(|_: E| E::invalid_type(Unexpected::Float(number), &self))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, table: A) -> Result<Self::Value, A::Error> {
        T::deserialize(MapAccessDeserializer::new(table)).map(Form::Table)
    }
}
