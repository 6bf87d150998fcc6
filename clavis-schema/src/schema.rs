//! A schema that needs no file: JSON Schema 2020-12, with every reference a number.

use std::sync::{Arc, OnceLock};

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::json::builder::value_from_valid_json;
use serde_json::Value;

use crate::keywords::{
    DATA, Keywords, SCHEMA_MAPS, SUBTYPES, entries, list, referenced_definition,
};
use crate::rules::Nodes;
use crate::text::SchemaText;

/// An error of the kind `schema`.
pub(crate) fn faulty(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Schema, message)
}

/// A bundled schema. Its first definition is its root.
pub struct Schema {
    pub(crate) definitions: Vec<Value>,
    /// The file of each definition, unless it stands in the template, and the keys that lead to it there.
    pub(crate) origins: Vec<(Option<Arc<SchemaText>>, Vec<String>)>,
    nodes: OnceLock<Nodes>,
    /// Whether the top level refuses the keys that it does not list.
    pub(crate) closed: bool,
    pub(crate) has_defaults: bool,
}

/// How many schemas apply to one value, and how long their longest chain is.
#[derive(Clone, Copy)]
enum Extent {
    Unknown,
    Measuring,
    Known(usize, usize),
}

impl Schema {
    pub(crate) fn new(definitions: Vec<Value>, closed: bool) -> Result<Self> {
        let has_defaults = definitions.iter().any(mentions_default);
        let schema = Self {
            definitions,
            origins: Vec::new(),
            nodes: OnceLock::new(),
            closed,
            has_defaults,
        };
        let mut extents = vec![Extent::Unknown; schema.definitions.len()];
        let mut pending: Vec<&Value> = schema.definitions.iter().collect();
        while let Some(next) = pending.pop() {
            schema.measure(next, &mut extents, 0)?;
            let Some(keywords) = next.as_object() else {
                continue;
            };

            for (keyword, value) in keywords
                .iter()
                .filter(|(key, _)| !DATA.contains(&key.as_str()))
            {
                match (keyword.as_str(), value) {
                    (name, Value::Object(map)) if SCHEMA_MAPS.contains(&name) => {
                        pending.extend(map.values())
                    }
                    ("dependentRequired", _) => {}
                    (_, Value::Array(items)) => pending.extend(items),
                    _ => pending.push(value),
                }
            }
        }
        Ok(schema)
    }

    /// Refuses what would make a validator loop for ever, or for too long, on one value.
    fn measure(
        &self,
        schema: &Value,
        extents: &mut [Extent],
        depth: usize,
    ) -> Result<(usize, usize)> {
        const MAX: usize = 20_000;
        const MAX_LENGTH: usize = 64;
        let too_large = || {
            Error::new(
                ErrorKind::Limit,
                format!("more than {MAX} schemas, or a chain of {MAX_LENGTH}, apply to one value"),
            )
        };
        let Some(keywords) = schema.as_object() else {
            return Ok((1, 0));
        };
        if depth > MAX_LENGTH {
            return Err(too_large());
        }
        let mut count = 1;
        let mut chain = 0;
        if let Some(number) =
            referenced_definition(keywords).filter(|number| *number < extents.len())
        {
            (count, chain) = match extents[number] {
                Extent::Known(count, chain) => (count, chain),
                Extent::Measuring => {
                    return Err(faulty(
                        "the schema's references form a loop that reads no part of the value",
                    ));
                }
                Extent::Unknown => {
                    extents[number] = Extent::Measuring;
                    self.measure(&self.definitions[number], extents, depth + 1)?
                }
            };
            extents[number] = Extent::Known(count, chain);
        }
        let lists = ["allOf", "anyOf", "oneOf", SUBTYPES]
            .into_iter()
            .filter_map(|keyword| list(keywords, keyword))
            .flatten();
        let singles = ["not", "if", "then", "else"]
            .into_iter()
            .filter_map(|keyword| keywords.get(keyword));
        let dependents = entries(keywords, "dependentSchemas").map(|(_, schema)| schema);
        for part in lists.chain(singles).chain(dependents) {
            let inner = self.measure(part, extents, depth + 1)?;
            (count, chain) = (count + inner.0, chain.max(inner.1));
        }
        if count > MAX || chain > MAX_LENGTH {
            Err(too_large())
        } else {
            Ok((count, chain + 1))
        }
    }

    /// What the `$ref` among `keywords` leads to.
    pub(crate) fn target(&self, keywords: &Keywords) -> Option<&Value> {
        self.definitions.get(referenced_definition(keywords)?)
    }

    pub(crate) fn root(&self) -> &Value {
        self.definitions.first().unwrap_or(&Value::Bool(true))
    }

    pub(crate) fn nodes(&self) -> &Nodes {
        self.nodes.get_or_init(|| Nodes::of(&self.definitions))
    }

    /// Adds a definition, which may refer to the others.
    pub(crate) fn define(&mut self, definition: Value) {
        self.nodes.take();
        self.definitions.push(definition);
    }

    /// The schema as text for generated code to hold.
    pub fn to_json(&self) -> String {
        format!(
            "[{},{}]",
            self.closed,
            serde_json::to_string(&self.definitions).unwrap_or_default()
        )
    }

    /// Reads what [`to_json`](Self::to_json) gave.
    pub fn from_json(json: &str) -> Result<Self> {
        let mut pair = value_from_valid_json(json)?;
        let definitions = pair
            .get_mut(1)
            .and_then(Value::as_array_mut)
            .map(std::mem::take)
            .unwrap_or_default();
        Self::new(definitions, pair[0] == true)
    }
}

fn mentions_default(schema: &Value) -> bool {
    match schema {
        Value::Object(entries) => {
            entries.contains_key("default") || entries.values().any(mentions_default)
        }
        Value::Array(items) => items.iter().any(mentions_default),
        _ => false,
    }
}
