//! JSON as a tree that keeps the order of keys and the digits of numbers.

use std::fmt;

use clavis_core::value::{Expansion, Val};
use indexmap::IndexMap;
use serde_json::value::RawValue;

#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    /// Null, a boolean or a number, as JSON.
    Literal(String),
    String(String),
    Array(Vec<Data>),
    Object(IndexMap<String, Data>),
}

impl Data {
    pub fn null() -> Self {
        Data::Literal("null".into())
    }

    pub fn object<const N: usize>(entries: [(&str, Data); N]) -> Self {
        Data::Object(
            entries
                .into_iter()
                .map(|(key, value)| (key.to_owned(), value))
                .collect(),
        )
    }

    /// Reads JSON that the library wrote.
    pub fn parse(json: &str) -> Self {
        let child = |raw: &RawValue| Data::parse(raw.get());
        let parsed = match json.as_bytes().first() {
            Some(b'"') => serde_json::from_str(json).map(Data::String),
            Some(b'[') => serde_json::from_str(json)
                .map(|items: Vec<_>| Data::Array(items.into_iter().map(child).collect())),
            Some(b'{') => serde_json::from_str(json).map(|entries: IndexMap<String, _>| {
                Data::Object(
                    entries
                        .into_iter()
                        .map(|(key, raw)| (key, child(raw)))
                        .collect(),
                )
            }),
            _ => return Data::Literal(json.into()),
        };
        parsed.unwrap_or_else(|_| Data::Literal(json.into()))
    }

    /// This as a part of a context.
    pub fn into_value(self) -> Val<'static> {
        match self {
            Data::Literal(json) => Val::from_valid_json(&json).unwrap_or(Val::Null),
            Data::String(text) => Val::String(text.into(), Expansion::Pending),
            Data::Array(items) => Val::array(items.into_iter().map(Data::into_value).collect()),
            Data::Object(entries) => Val::object(
                entries
                    .into_iter()
                    .map(|(key, value)| (key.into(), value.into_value()))
                    .collect(),
            ),
        }
    }

    /// Whether this is an array or object with something in it.
    pub fn has_members(&self) -> bool {
        match self {
            Data::Array(items) => !items.is_empty(),
            Data::Object(entries) => !entries.is_empty(),
            _ => false,
        }
    }
}

impl From<&str> for Data {
    fn from(text: &str) -> Self {
        Data::String(text.into())
    }
}

impl From<usize> for Data {
    fn from(count: usize) -> Self {
        Data::Literal(count.to_string())
    }
}

impl<T: Into<Data>> From<Option<T>> for Data {
    fn from(value: Option<T>) -> Self {
        value.map_or_else(Data::null, Into::into)
    }
}

/// `text` as a JSON string.
pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// Compact JSON.
impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |at: usize| if at == 0 { "" } else { "," };
        match self {
            Data::Literal(json) => f.write_str(json),
            Data::String(text) => f.write_str(&quoted(text)),
            Data::Array(items) => {
                f.write_str("[")?;
                items
                    .iter()
                    .enumerate()
                    .try_for_each(|(at, item)| write!(f, "{}{item}", comma(at)))?;
                f.write_str("]")
            }
            Data::Object(entries) => {
                f.write_str("{")?;
                entries
                    .iter()
                    .enumerate()
                    .try_for_each(|(at, (key, value))| {
                        write!(f, "{}{}:{value}", comma(at), quoted(key))
                    })?;
                f.write_str("}")
            }
        }
    }
}
