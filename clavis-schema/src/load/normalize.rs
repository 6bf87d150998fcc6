//! Checks the values of keywords, and rewrites older spellings as JSON Schema 2020-12.

use serde_json::{Map, Value, json};

use crate::exact;

const TYPES: [&str; 7] = [
    "string", "integer", "number", "boolean", "array", "object", "null",
];

/// Checks the value of a keyword that holds no schema. Returns the value to keep, if any, or else a
/// description of what was expected.
pub fn checked_value(keyword: &str, value: &Value) -> Result<Option<Value>, &'static str> {
    let unless = |right: bool, expected| {
        if right {
            Ok(Some(value.clone()))
        } else {
            Err(expected)
        }
    };
    let strings = |value: &Value| {
        value
            .as_array()
            .is_some_and(|items| items.iter().all(Value::is_string))
    };
    match keyword {
        "type" => {
            let names = value
                .as_array()
                .map_or(std::slice::from_ref(value), Vec::as_slice);
            let known = names
                .iter()
                .all(|name| TYPES.iter().any(|known| name == known));
            unless(
                known && !names.is_empty(),
                "expected string, integer, number, boolean, array, object or null",
            )
        }
        // Some OpenAPI files put `required: true` on a property, where it means nothing.
        "required" if value.is_boolean() => Ok(None),
        "required" => unless(strings(value), "expected an array of keys"),
        "dependentRequired" => unless(
            value
                .as_object()
                .is_some_and(|map| map.values().all(strings)),
            "expected arrays of keys",
        ),
        "enum" => unless(value.is_array(), "expected an array"),
        "minimum" | "maximum" => unless(value.is_number(), "expected a number"),
        "exclusiveMinimum" | "exclusiveMaximum" => {
            unless(value.is_number() || value.is_boolean(), "expected a number")
        }
        "multipleOf" => unless(
            value.as_f64().is_some_and(|step| step > 0.0),
            "expected a number above 0",
        ),
        "minLength" | "maxLength" | "minItems" | "maxItems" | "minProperties" | "maxProperties"
        | "minContains" | "maxContains" => {
            let count = value
                .as_f64()
                .filter(|count| *count >= 0.0 && count.fract() == 0.0);
            count
                .map(|count| Some((count as u64).into()))
                .ok_or("expected a count")
        }
        "uniqueItems" => unless(value.is_boolean(), "expected `true` or `false`"),
        "pattern" => unless(value.is_string(), "expected a string"),
        "readOnly" | "deprecated" => Ok((value == true).then(|| value.clone())),
        "const" | "default" | "example" => Ok(Some(value.clone())),
        "examples" => Ok(value.is_array().then(|| value.clone())),
        "format" | "description" | "title" => Ok(value.is_string().then(|| value.clone())),
        _ => Ok(None),
    }
}

/// Rewrites the keywords of older drafts as those of 2020-12.
pub fn modernize(schema: &mut Map<String, Value>) {
    for (exclusive, bound) in [
        ("exclusiveMinimum", "minimum"),
        ("exclusiveMaximum", "maximum"),
    ] {
        if schema.get(exclusive).is_some_and(Value::is_boolean)
            && schema.remove(exclusive) == Some(true.into())
        {
            rename(schema, bound, exclusive);
        }
    }
    if schema.get("items").is_some_and(Value::is_array) {
        rename(schema, "items", "prefixItems");
        rename(schema, "additionalItems", "items");
    }
    schema.remove("additionalItems");
    rename(schema, "dependencies", "dependentSchemas");
    for keyword in ["required", "type"] {
        if let Some(Value::Array(names)) = schema.get_mut(keyword) {
            let mut seen = std::collections::HashSet::new();
            names.retain(|name| seen.insert(name.to_string()));
        }
    }
}

fn rename(schema: &mut Map<String, Value>, old: &str, new: &str) {
    if let Some(value) = schema.remove(old) {
        schema.insert(new.into(), value);
    }
    if let Some((old, new)) = exact::exact_name(old).zip(exact::exact_name(new)) {
        rename(schema, old, new);
    }
}

/// Rewrites a `nullable` schema as a union with null.
pub fn or_null(mut schema: Map<String, Value>) -> Value {
    let notes = ["default", "description", "example", "examples", "readOnly"];
    let mut outer: Map<_, _> = notes
        .into_iter()
        .chain(exact::exact_name("default"))
        .filter_map(|note| schema.remove_entry(note))
        .collect();
    outer.insert("anyOf".into(), json!([schema, {"type": "null"}]));
    outer.into()
}
