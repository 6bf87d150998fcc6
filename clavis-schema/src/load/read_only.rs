//! The server sets a `readOnly` property, so a request is not required to have it.

use serde_json::Value;

use crate::keywords::{self, SUBTYPES, list, referenced_definition};

/// Removes the read-only properties from each `required` of the bundled `definitions`.
pub fn drop_requirements(definitions: &mut [Value]) {
    let original = definitions.to_vec();
    definitions
        .iter_mut()
        .for_each(|schema| visit(schema, &original, &[]));
}

/// `outer` are the read-only keys of the schemas that apply to the same value.
fn visit(schema: &mut Value, definitions: &[Value], outer: &[String]) {
    let mut keys = outer.to_vec();
    for part in parts(schema, definitions) {
        let properties = part
            .get("properties")
            .and_then(Value::as_object)
            .into_iter()
            .flatten();
        let is_read_only = |property: &Value| {
            parts(property, definitions)
                .iter()
                .any(|part| part.get("readOnly").is_some())
        };
        keys.extend(
            properties
                .filter(|(_, property)| is_read_only(property))
                .map(|(key, _)| key.clone()),
        );
    }
    for (keyword, value) in schema.as_object_mut().into_iter().flatten() {
        match (keyword.as_str(), value) {
            ("required", Value::Array(required)) => {
                required.retain(|key| !keys.iter().any(|name| key == name))
            }
            ("allOf" | "anyOf" | "oneOf" | SUBTYPES, Value::Array(list)) => list
                .iter_mut()
                .for_each(|part| visit(part, definitions, &keys)),
            ("prefixItems", Value::Array(list)) => list
                .iter_mut()
                .for_each(|item| visit(item, definitions, &[])),
            (name, Value::Object(map)) if keywords::SCHEMA_MAPS.contains(&name) => map
                .values_mut()
                .for_each(|member| visit(member, definitions, &[])),
            (name, member) if keywords::SINGLE_SCHEMAS.contains(&name) && name != "not" => {
                visit(member, definitions, &[])
            }
            _ => {}
        }
    }
}

/// `schema`, and the schemas that it applies through `$ref` and `allOf`.
fn parts<'s>(schema: &'s Value, definitions: &'s [Value]) -> Vec<&'s Value> {
    const MAX_PARTS: usize = 64;
    let mut parts = vec![schema];
    let mut next = 0;
    while let Some(keywords) = parts
        .get(next)
        .filter(|_| next < MAX_PARTS)
        .map(|part| part.as_object())
    {
        if let Some(keywords) = keywords {
            parts
                .extend(referenced_definition(keywords).and_then(|number| definitions.get(number)));
            parts.extend(list(keywords, "allOf").unwrap_or_default());
        }
        next += 1;
    }
    parts
}
