//! A bundled schema: self-contained JSON Schema 2020-12, in which each `$ref` is a definition's number.

use std::sync::{Arc, OnceLock};

use clavis_core::error::{Error, ErrorKind, Result};
use clavis_core::json::builder::value_from_valid_json;
use serde_json::Value;

use crate::keywords::{
    DATA, Keywords, SCHEMA_MAPS, SUBTYPES, entries, list, referenced_definition,
};
use crate::rules::CompiledSchema;
use crate::text::SchemaText;

/// An error of the kind `schema`.
pub(crate) fn schema_error(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Schema, message)
}

/// A bundled schema. Its first definition is its root.
pub struct Schema {
    pub(crate) definitions: Vec<Value>,
    /// The file of each definition, unless it stands in the template, and the keys that lead to it there.
    pub(crate) origins: Vec<(Option<Arc<SchemaText>>, Vec<String>)>,
    nodes: OnceLock<CompiledSchema>,
    /// Whether the top level refuses the keys that it does not list.
    pub(crate) closed: bool,
    /// Whether the root stands in an OpenAPI file.
    pub(crate) is_vendor: bool,
    pub(crate) has_defaults: bool,
}

/// The progress of measuring one definition. The result is the number of schemas that apply to one
/// value, and the length of their longest chain.
#[derive(Clone, Copy)]
enum Measurement {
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
            is_vendor: false,
            has_defaults,
        };
        schema.check_extent()?;
        Ok(schema)
    }

    /// Fails if too many schemas apply to any one value.
    pub(crate) fn check_extent(&self) -> Result<()> {
        let mut extents = vec![Measurement::Unknown; self.definitions.len()];
        let mut pending: Vec<&Value> = self.definitions.iter().collect();
        while let Some(next) = pending.pop() {
            self.measure(next, &mut extents, 0)?;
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
        Ok(())
    }

    /// Counts the schemas that `schema` applies to one value, and their longest chain. Fails if they
    /// form a loop or exceed the limits, since validation would not finish.
    fn measure(
        &self,
        schema: &Value,
        extents: &mut [Measurement],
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
                Measurement::Known(count, chain) => (count, chain),
                Measurement::Measuring => {
                    return Err(schema_error(
                        "the schema's references form a loop that applies to the same value for ever",
                    ));
                }
                Measurement::Unknown => {
                    extents[number] = Measurement::Measuring;
                    self.measure(&self.definitions[number], extents, depth + 1)?
                }
            };
            extents[number] = Measurement::Known(count, chain);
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

    /// The definition that the `$ref` among `keywords` refers to.
    pub(crate) fn target(&self, keywords: &Keywords) -> Option<&Value> {
        self.definitions.get(referenced_definition(keywords)?)
    }

    pub(crate) fn root(&self) -> &Value {
        self.definitions.first().unwrap_or(&Value::Bool(true))
    }

    pub(crate) fn nodes(&self) -> &CompiledSchema {
        self.nodes
            .get_or_init(|| CompiledSchema::of(&self.definitions))
    }

    /// Adds a definition, which may refer to the others, and returns its number.
    pub(crate) fn define(&mut self, definition: Value) -> usize {
        self.nodes.take();
        self.definitions.push(definition);
        self.origins.push(Default::default());
        self.definitions.len() - 1
    }

    /// Like `define`, for a changed copy of the definition `original`.
    pub(crate) fn define_variant(&mut self, original: usize, definition: Value) -> usize {
        let number = self.define(definition);
        self.origins[number] = self.origins[original].clone();
        number
    }

    pub(crate) fn replace_root(&mut self, root: Value) {
        self.nodes.take();
        self.definitions[0] = root;
    }

    /// The schema as JSON, for the macro to embed in generated code.
    pub fn to_json(&self) -> String {
        format!(
            "[{},{},{}]",
            self.closed,
            self.is_vendor,
            serde_json::to_string(&self.definitions).unwrap_or_default()
        )
    }

    /// Parses the output of [`to_json`](Self::to_json).
    pub fn from_json(json: &str) -> Result<Self> {
        let mut parts = value_from_valid_json(json)?;
        let definitions = parts
            .get_mut(2)
            .and_then(Value::as_array_mut)
            .map(std::mem::take)
            .unwrap_or_default();
        let mut schema = Self::new(definitions, parts[0] == true)?;
        schema.is_vendor = parts[1] == true;
        Ok(schema)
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
