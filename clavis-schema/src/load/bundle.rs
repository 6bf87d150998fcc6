//! Gathers all that a schema refers to, and rewrites it in the one dialect that the rest reads.

use std::collections::HashMap;

use clavis_core::error::{Error, Result};
use clavis_core::suggest::truncate_for_error;
use serde_json::{Map, Value, json};

use crate::load::documents::Documents;
use crate::load::keywords;
use crate::load::pointer::Pointer;
use crate::schema::{Schema, faulty};

/// The schema at `entry`. If it `closes`, its top level refuses keys that it does not list.
pub fn bundle(documents: &mut Documents<'_>, entry: Pointer, closes: bool) -> Result<Schema> {
    let mut bundler = Bundler {
        documents,
        pointers: Vec::new(),
        numbers: HashMap::new(),
        nodes: 0,
    };
    bundler.number(entry);
    let mut definitions = Vec::new();
    while let Some(pointer) = bundler.pointers.get(definitions.len()).cloned() {
        let mut definition = bundler.schema(pointer.value(), &mut pointer.clone())?;
        // Errors call an alternative by this name.
        if let (Some(keywords), Some(name)) = (definition.as_object_mut(), pointer.keys.last()) {
            keywords.insert("title".into(), name.as_str().into());
        }
        definitions.push(definition);
    }
    Schema::new(definitions, closes)
}

struct Bundler<'b, 'c> {
    documents: &'b mut Documents<'c>,
    /// The targets of references, in the order of their numbers.
    pointers: Vec<Pointer>,
    numbers: HashMap<*const Value, usize>,
    nodes: usize,
}

const ONE: [&str; 11] = [
    "additionalProperties",
    "unevaluatedProperties",
    "unevaluatedItems",
    "propertyNames",
    "contains",
    "not",
    "if",
    "then",
    "else",
    "items",
    "additionalItems",
];
const LIST: [&str; 5] = ["allOf", "anyOf", "oneOf", "prefixItems", "items"];
const MAP: [&str; 4] = [
    "properties",
    "patternProperties",
    "dependentSchemas",
    "dependencies",
];
const REFERENCE: [&str; 3] = ["$ref", "$dynamicRef", "$recursiveRef"];

impl Bundler<'_, '_> {
    fn number(&mut self, pointer: Pointer) -> usize {
        *self.numbers.entry(pointer.value()).or_insert_with(|| {
            self.pointers.push(pointer.clone());
            self.pointers.len() - 1
        })
    }

    fn target(&mut self, reference: &str, from: &Pointer) -> Result<usize> {
        let target = self.documents.resolve(from, reference).or_else(|error| {
            // A schema that was picked out of a larger file may mean its own root by `#`.
            let own = reference
                .strip_prefix('#')
                .and_then(|fragment| self.pointers[0].fragment(fragment).ok());
            own.ok_or(error)
        })?;
        Ok(self.number(target))
    }

    fn below(&mut self, value: &Value, pointer: &mut Pointer, key: &str) -> Result<Value> {
        pointer.keys.push(key.to_owned());
        let schema = self.schema(value, pointer);
        pointer.keys.pop();
        schema
    }

    fn schema(&mut self, value: &Value, pointer: &mut Pointer) -> Result<Value> {
        // References into one another's insides can copy a document many times over.
        self.nodes += 1;
        let max_source = self.documents.limits.max_source;
        if self.nodes > max_source.max(1 << 20) / 128 {
            return Err(Error::limit(
                "max_source",
                max_source,
                "the size of the schema",
            ));
        }
        let written = match value {
            Value::Object(written) => written,
            Value::Bool(_) => return Ok(value.clone()),
            _ => {
                return Err(malformed(
                    pointer,
                    "a schema must be an object or a boolean",
                ));
            }
        };
        let draft = pointer.document.draft;
        let only_refers = !draft.ref_siblings && written.contains_key("$ref");
        let mut schema = Map::new();
        let mut references = Vec::new();
        for (keyword, value) in written {
            match value
                .as_str()
                .filter(|_| REFERENCE.contains(&keyword.as_str()))
            {
                Some(reference) => {
                    references.push(Schema::reference(self.target(reference, pointer)?))
                }
                None if only_refers && !matches!(keyword.as_str(), "default" | "description") => {}
                None => schema.extend(
                    self.keyword(keyword, value, pointer)?
                        .map(|value| (keyword.clone(), value)),
                ),
            }
        }
        self.discriminate(written, &mut schema, pointer)?;
        keywords::modernize(&mut schema);
        match (references.len(), schema.get_mut("allOf")) {
            (0, _) => {}
            (1, _) => schema.extend(
                references
                    .pop()
                    .and_then(|one| one.as_object().cloned())
                    .into_iter()
                    .flatten(),
            ),
            (_, Some(Value::Array(all))) => all.extend(references),
            _ => drop(schema.insert("allOf".into(), references.into())),
        }
        let nullable = draft.nullable && written.get("nullable") == Some(&Value::Bool(true));
        Ok(if nullable {
            keywords::or_null(schema)
        } else {
            schema.into()
        })
    }

    /// A keyword's value with its subschemas rewritten, or `None` if it says nothing of use.
    fn keyword(
        &mut self,
        keyword: &str,
        value: &Value,
        pointer: &mut Pointer,
    ) -> Result<Option<Value>> {
        pointer.keys.push(keyword.to_owned());
        let rewritten = match value {
            Value::Array(items) if LIST.contains(&keyword) => {
                let items = items
                    .iter()
                    .enumerate()
                    .map(|(at, item)| self.below(item, pointer, &at.to_string()));
                Some(items.collect::<Result<Vec<_>>>()?)
                    .filter(|items| !items.is_empty())
                    .map(Value::Array)
            }
            Value::Object(entries) if MAP.contains(&keyword) => {
                let mut schemas = Map::new();
                for (key, value) in entries {
                    let keys = value.is_array() && keyword == "dependencies";
                    schemas.insert(
                        key.clone(),
                        if keys {
                            json!({"required": value})
                        } else {
                            self.below(value, pointer, key)?
                        },
                    );
                }
                Some(schemas.into())
            }
            _ if ONE.contains(&keyword) => Some(self.schema(value, pointer)?),
            _ if LIST.contains(&keyword) => {
                return Err(malformed(pointer, "expected an array of schemas"));
            }
            _ if MAP.contains(&keyword) => {
                return Err(malformed(pointer, "expected an object of schemas"));
            }
            _ => {
                keywords::plain(keyword, value).map_err(|expected| malformed(pointer, expected))?
            }
        };
        pointer.keys.pop();
        Ok(rewritten)
    }

    /// Makes OpenAPI's `discriminator` a rule: each alternative that does not fix the property's
    /// value itself must have one of the names that select it.
    fn discriminate(
        &mut self,
        written: &Map<String, Value>,
        schema: &mut Map<String, Value>,
        pointer: &Pointer,
    ) -> Result<()> {
        let Some(discriminator) = written.get("discriminator") else {
            return Ok(());
        };
        let Some(property) = discriminator.get("propertyName").and_then(Value::as_str) else {
            return Ok(());
        };
        let mapping = discriminator.get("mapping").and_then(Value::as_object);
        let union = if written.contains_key("oneOf") {
            "oneOf"
        } else {
            "anyOf"
        };
        let alternatives = written
            .get(union)
            .and_then(Value::as_array)
            .into_iter()
            .flatten();
        let rewritten = schema
            .get_mut(union)
            .and_then(Value::as_array_mut)
            .into_iter()
            .flatten();
        for (alternative, rewritten) in alternatives.zip(rewritten) {
            let Some(reference) = alternative.get("$ref").and_then(Value::as_str) else {
                continue;
            };
            let own_name = reference.rsplit(['/', '#']).next().unwrap_or_default();
            let selects = |to: &Value| to == reference || to == own_name;
            let mut names: Vec<&str> = mapping
                .into_iter()
                .flatten()
                .filter(|(_, to)| selects(to))
                .map(|(name, _)| &**name)
                .collect();
            if names.is_empty() {
                names.push(own_name);
            }
            let target = self.target(reference, pointer)?;
            if !self.fixes(&self.pointers[target].clone(), property, 0) {
                *rewritten =
                    json!({"allOf": [rewritten.take()], "properties": {property: {"enum": names}}});
            }
        }
        Ok(())
    }

    /// Whether the schema at `spot` may limit the values of `property`. In doubt it does.
    fn fixes(&mut self, pointer: &Pointer, property: &str, depth: usize) -> bool {
        let schema = pointer.value();
        let own = schema
            .get("properties")
            .and_then(|properties| properties.get(property));
        let limits = |schema: &Value, keywords: &[&str]| {
            keywords.iter().any(|keyword| schema.get(keyword).is_some())
        };
        self.nodes += 1;
        if depth > 4
            || limits(schema, &["oneOf", "anyOf"])
            || own.is_some_and(|own| {
                limits(
                    own,
                    &[
                        "enum", "const", "$ref", "allOf", "anyOf", "oneOf", "pattern",
                    ],
                )
            })
        {
            return true;
        }
        let parts = 0..schema
            .get("allOf")
            .and_then(Value::as_array)
            .map_or(0, |parts| parts.len().min(8));
        let mut parts: Vec<Pointer> = parts
            .filter_map(|at| pointer.fragment(&format!("/allOf/{at}")).ok())
            .collect();
        parts.extend(
            schema
                .get("$ref")
                .and_then(Value::as_str)
                .and_then(|to| self.documents.resolve(pointer, to).ok()),
        );
        parts
            .iter()
            .any(|part| self.fixes(part, property, depth + 1))
    }
}

fn malformed(pointer: &Pointer, problem: &str) -> Error {
    let pointer: String = pointer
        .keys
        .iter()
        .map(|key| format!("/{}", truncate_for_error(key)))
        .collect();
    faulty(format!(
        "the schema is malformed at `#{pointer}`: {problem}"
    ))
}
