//! What the authors of OpenAPI files mean by spellings that JSON Schema reads differently.

use serde_json::{Value, json};

use crate::keywords::{Keywords, PRESERVES_UNKNOWN, SUBTYPES, add_part, is_annotation, list};
use crate::load::documents::Documents;
use crate::load::draft::Draft;
use crate::load::inheritance::without_aliases;
use crate::load::pointer::Pointer;

fn is_set(written: &Keywords, keyword: &str) -> bool {
    written.get(keyword) == Some(&Value::Bool(true))
}

/// Whether `written` is marked as allowing null.
pub fn is_nullable(written: &Keywords, draft: Draft) -> bool {
    (draft.has_openapi_keywords && is_set(written, "nullable"))
        || (draft.is_vendor && is_set(written, "x-nullable"))
}

/// Whether `written` says nothing but that it allows null.
fn is_lone_nullable(written: &Value, draft: Draft) -> bool {
    written.as_object().is_some_and(|written| {
        is_nullable(written, draft)
            && written
                .keys()
                .all(|key| key == "nullable" || is_annotation(key))
    })
}

/// Where a schema has a lone `{"nullable": true}`, which makes the whole schema allow null.
#[derive(Clone, Copy, PartialEq)]
pub enum LoneNullable {
    InAllOf,
    InUnion,
}

/// Finds a lone `{"nullable": true}` in the lists of `written`. Taken literally it allows any value, so
/// it is removed from the unions of the bundled `schema`.
pub fn take_lone_nullable(
    written: &Keywords,
    schema: &mut Keywords,
    draft: Draft,
) -> Option<LoneNullable> {
    let is_lone = |member: &Value| is_lone_nullable(member, draft);
    let mut found = None;
    for keyword in ["allOf", "anyOf", "oneOf"] {
        let members = list(written, keyword).unwrap_or_default();
        if let Some(Value::Array(bundled)) = schema.get_mut(keyword)
            && members.iter().any(is_lone)
        {
            found.get_or_insert(LoneNullable::InAllOf);
            if keyword != "allOf" && !members.iter().all(is_lone) {
                found = Some(LoneNullable::InUnion);
                let mut members = members.iter();
                bundled.retain(|_| !members.next().is_some_and(is_lone));
            }
        }
    }
    found
}

/// Keeps the `anyOf` of `schema` from giving a type to a builder's setter. Released programs pass any
/// value to the setter of a union with a lone `nullable`, and must still compile.
pub fn keep_setter_untyped(schema: &mut Keywords) {
    if let Some(list) = schema.remove("anyOf") {
        add_part(schema, json!({SUBTYPES: list}));
    }
}

/// Whether the alternatives of the `oneOf` at `pointer` only say which keys are required. Such a
/// union is written in order to forbid the keys together.
pub fn chooses_among_keys(pointer: &Pointer, documents: &mut Documents<'_>) -> bool {
    let only_requires = |alternative: &Keywords| {
        let is_neutral = |(keyword, value): (&String, &Value)| {
            is_annotation(keyword)
                || keyword == "required"
                || (keyword == "type" && value == "object")
        };
        list(alternative, "required").is_some_and(|keys| !keys.is_empty())
            && alternative.iter().all(is_neutral)
    };
    pointer
        .items_of("oneOf")
        .filter(|alternative| !is_lone_nullable(alternative.value(), pointer.draft()))
        .all(|alternative| {
            let alternative = without_aliases(alternative, documents);
            alternative.value().as_object().is_some_and(only_requires)
        })
}

/// Adds to `schema` the keywords that the Kubernetes extensions of `written` stand for.
pub fn expand_kubernetes(written: &Keywords, schema: &mut Keywords) {
    let is_int_or_string = is_set(written, "x-kubernetes-int-or-string")
        || written
            .get("format")
            .is_some_and(|format| format == "int-or-string");
    // Swagger has no unions, so its files give only one of the two types.
    let lacks_a_type = match schema.get("type") {
        Some(name) => name == "string" || name == "integer",
        None => !schema.contains_key("anyOf") && !schema.contains_key("oneOf"),
    };
    if is_int_or_string && lacks_a_type {
        schema.insert("type".into(), json!(["integer", "string"]));
    }
    if is_set(written, PRESERVES_UNKNOWN) {
        schema.insert(PRESERVES_UNKNOWN.into(), true.into());
    }
}
