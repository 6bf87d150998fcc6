//! Recognizes a document that is not a schema. JSON Schema ignores unknown keywords, so such a
//! document would accept every value.

use clavis_core::suggest::truncate_for_error;
use serde_json::Value;

use crate::keywords::{SCHEMA_LISTS, SINGLE_SCHEMAS, is_annotation};

/// The keys that mark other kinds of document, which may also have a key such as `items`.
const MARKERS: [(&str, &str); 5] = [
    ("asyncapi", "an AsyncAPI document"),
    ("discoveryVersion", "a Google Discovery document"),
    ("openrpc", "an OpenRPC document"),
    ("openapi", "a whole OpenAPI file"),
    ("swagger", "a whole OpenAPI file"),
];
/// The keys that show a document to be a schema, even if it restricts nothing.
const EVIDENCE: [&str; 3] = ["$schema", "$defs", "definitions"];
/// The keywords, apart from annotations and applicators, that bundling may leave out.
const DROPPED: [&str; 8] = [
    "id",
    "nullable",
    "discriminator",
    "required",
    "pattern",
    "contentEncoding",
    "contentMediaType",
    "contentSchema",
];

/// Names the kind of document that `written` is, unless it is a schema. `bundled` is what bundling made of it.
pub fn other_document(written: &Value, bundled: &Value) -> Option<String> {
    let written = written.as_object()?;
    let is_marked = |(key, _): &&(&str, &str)| written.get(*key).is_some_and(Value::is_string);
    if let Some((_, kind)) = MARKERS.iter().find(is_marked) {
        return Some((*kind).into());
    }
    if EVIDENCE.iter().any(|key| written.contains_key(*key)) || restricts(bundled) {
        return None;
    }
    let is_keyword = |key: &str| {
        is_annotation(key)
            || key.starts_with('$')
            || key.starts_with("x-")
            || [&DROPPED[..], &SINGLE_SCHEMAS, &SCHEMA_LISTS]
                .iter()
                .any(|list| list.contains(&key))
    };
    let foreign = written.keys().find(|key| !is_keyword(key))?;
    Some(format!(
        "an object with keys such as `{}`",
        truncate_for_error(foreign)
    ))
}

/// Whether the bundled `schema` may refuse a value. A saved reply often has a list under `items`,
/// which is read as a list of schemas.
fn restricts(schema: &Value) -> bool {
    let Some(keywords) = schema.as_object() else {
        return true;
    };
    keywords.iter().any(|(keyword, value)| match value {
        Value::Array(items) if keyword == "prefixItems" => items.iter().any(restricts),
        _ => !is_annotation(keyword),
    })
}
