//! The keywords of one bundled schema, and the functions that read them.

use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::{Expansion, Val};
use serde_json::{Map, Value, json};

use crate::exact;

pub type Keywords = Map<String, Value>;

/// The keywords whose value is one schema.
pub const SINGLE_SCHEMAS: [&str; 11] = [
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
/// The keywords whose value is a list of schemas. In older drafts `items` may be a list too.
pub const SCHEMA_LISTS: [&str; 5] = ["allOf", "anyOf", "oneOf", "prefixItems", "items"];
/// The keywords whose value is an object of schemas.
pub const SCHEMA_MAPS: [&str; 4] = [
    "properties",
    "patternProperties",
    "dependentSchemas",
    "dependencies",
];
/// The keywords whose value is data, and never a schema.
pub const DATA: [&str; 5] = ["const", "enum", "default", "example", "examples"];
/// The keyword that bundling adds for the subtypes of a discriminator without a union, and for a union
/// with a lone `nullable`. It validates like `anyOf`, but does not affect the type of a builder's setter.
pub const SUBTYPES: &str = "subtypes";
/// Kubernetes' keyword for an object that is meant to have unlisted keys. It differs from
/// `additionalProperties: true` in that a builder still gets a struct for the listed ones.
pub const PRESERVES_UNKNOWN: &str = "x-kubernetes-preserve-unknown-fields";

/// Whether `keyword` only describes a value. Every `x-` extension does, except Kubernetes'.
pub fn is_annotation(keyword: &str) -> bool {
    const ANNOTATIONS: [&str; 11] = [
        "title",
        "description",
        "default",
        "example",
        "examples",
        "deprecated",
        "readOnly",
        "writeOnly",
        "externalDocs",
        "xml",
        "$comment",
    ];
    ANNOTATIONS.contains(&keyword)
        || (keyword.starts_with("x-") && !keyword.starts_with("x-kubernetes-"))
}

/// The keyword that marks the alternative which an entry such as `/parts/*/type=thought` of the option
/// `unchecked` adds to a place. Its value is the tag's key.
pub const UNCHECKED_TAG: &str = "unchecked tag";

/// The key of the tag, if `keywords` has [`UNCHECKED_TAG`].
pub fn unchecked_tag(keywords: &Keywords) -> Option<&str> {
    keywords.get(UNCHECKED_TAG)?.as_str()
}

/// A schema that refers to the definition with this `number`.
pub fn reference_to(number: usize) -> Value {
    json!({"$ref": format!("#/$defs/{number}")})
}

/// Makes the `$ref` of `schema` name the definition with this `number`.
pub fn set_reference(schema: &mut Keywords, number: usize) {
    schema.insert("$ref".into(), reference_to(number)["$ref"].take());
}

/// Adds `part` to the schemas that `schema` applies through `allOf`.
pub fn add_part(schema: &mut Keywords, part: Value) {
    if let Value::Array(parts) = schema.entry("allOf").or_insert(json!([])) {
        parts.push(part);
    }
}

/// Lets a value fit several alternatives of the `oneOf` of `schema`.
pub fn allow_overlap(schema: &mut Keywords) {
    match schema.remove("oneOf") {
        Some(list) if schema.contains_key("anyOf") => {
            add_part(schema, json!({"anyOf": list}));
        }
        Some(list) => drop(schema.insert("anyOf".into(), list)),
        None => {}
    }
}

/// The number of the definition that `$ref` names.
pub fn referenced_definition(keywords: &Keywords) -> Option<usize> {
    let reference = keywords.get("$ref")?.as_str()?;
    reference.strip_prefix("#/$defs/")?.parse().ok()
}

/// The schemas in a keyword such as `allOf`, if it is present.
pub fn list<'s>(keywords: &'s Keywords, keyword: &str) -> Option<&'s [Value]> {
    Some(keywords.get(keyword)?.as_array()?)
}

/// The entries of a keyword such as `properties`. There are none if it is absent.
pub fn entries<'s>(
    keywords: &'s Keywords,
    keyword: &str,
) -> impl Iterator<Item = (&'s String, &'s Value)> + use<'s> {
    let entries = keywords.get(keyword).and_then(Value::as_object);
    entries.into_iter().flatten()
}

/// The schemas that `keywords` expressly gives to unlisted keys.
pub fn unlisted_key_schemas(keywords: &Keywords) -> impl Iterator<Item = &Value> {
    let names = [
        "additionalProperties",
        "unevaluatedProperties",
        PRESERVES_UNKNOWN,
    ];
    names.into_iter().filter_map(|name| keywords.get(name))
}

/// The value of a keyword that counts.
pub fn count(keywords: &Keywords, keyword: &str) -> Option<usize> {
    Some(usize::try_from(keywords.get(keyword)?.as_u64()?).unwrap_or(usize::MAX))
}

/// Whether `type` allows a number with a fraction.
pub fn allows_fractions(keywords: &Keywords) -> bool {
    type_names(keywords).is_none_or(|names| names.iter().any(|name| name == "number"))
}

pub fn required(keywords: &Keywords) -> impl Iterator<Item = &str> {
    let keys = list(keywords, "required").unwrap_or_default();
    keys.iter().filter_map(Value::as_str)
}

/// The values of `const` or `enum`, unless one of them is [rounded](crate::exact).
pub fn own_values(keywords: &Keywords) -> Option<&[Value]> {
    let held = |keyword| {
        keywords
            .get(keyword)
            .filter(|_| !exact::is_rounded(keywords, keyword))
    };
    held("const")
        .map(std::slice::from_ref)
        .or_else(|| Some(held("enum")?.as_array()?))
}

fn type_names(keywords: &Keywords) -> Option<&[Value]> {
    keywords.get("type").map(|names| {
        names
            .as_array()
            .map_or(std::slice::from_ref(names), Vec::as_slice)
    })
}

/// The types that `type` allows.
pub fn typed_kinds(keywords: &Keywords) -> Kinds {
    let named = |names: &[Value], kind: Kind| {
        names
            .iter()
            .any(|name| name == kind.name() || (name == "integer" && kind == Kind::Number))
    };
    type_names(keywords).map_or(Kinds::ANY, |names| {
        Kinds::of(Kinds::ANY.iter().filter(|kind| named(names, *kind)))
    })
}

/// The types that `type`, `const` and `enum` allow together.
pub fn own_kinds(keywords: &Keywords) -> Kinds {
    let kinds = own_values(keywords).map(|values| {
        Kinds::of(
            values
                .iter()
                .map(|value| Val::from_json(value, Expansion::Off).kind()),
        )
    });
    typed_kinds(keywords) & kinds.unwrap_or(Kinds::ANY)
}
