//! The schema of a request body, or of any other `content` object.

use clavis_core::error::{Error, Result};
use clavis_core::suggest::truncate_for_error;

use crate::load::documents::Documents;
use crate::load::openapi::reference::{dereference, member};
use crate::load::pointer::Pointer;
use crate::schema::schema_error;

/// The schema of the JSON request body of `operation`, which points into a path item.
pub fn request_schema(operation: &Pointer, documents: &mut Documents<'_>) -> Result<Pointer> {
    if let Some(body) = member(operation, "requestBody", documents)? {
        return body_schema(&body, documents);
    }
    // Swagger has a parameter for the body, which the operation may share with its path.
    for owner in [operation, &operation.parent()] {
        let list = member(owner, "parameters", documents)?;
        for (_, parameter) in list.iter().flat_map(Pointer::children) {
            let parameter = dereference(&parameter, documents)?;
            if is_body_parameter(&parameter) {
                return media_schema(&parameter, documents)?.ok_or_else(no_schema);
            }
        }
    }
    Err(no_json_body())
}

/// The JSON schema of a request body object.
pub fn body_schema(body: &Pointer, documents: &mut Documents<'_>) -> Result<Pointer> {
    let content = dereference(body, documents)?.child("content");
    let content = dereference(&content.ok_or_else(no_json_body)?, documents)?;
    json_schema(&content, documents)?.ok_or_else(|| {
        let types = content.children();
        if types.iter().any(|(name, _)| json_rank(name).is_some()) {
            return no_schema();
        }
        let help = |(name, _): &(String, _)| format!("it takes `{}`", truncate_for_error(name));
        no_json_body().with_help(types.first().map(help))
    })
}

/// The schema of the best JSON media type of `content` that has one.
pub fn json_schema(content: &Pointer, documents: &mut Documents<'_>) -> Result<Option<Pointer>> {
    let mut types = content.children();
    types.retain(|(name, _)| json_rank(name).is_some());
    types.sort_by_key(|(name, _)| json_rank(name));
    let mut schemas = types
        .iter()
        .map(|(_, media)| media_schema(media, documents));
    schemas.find_map(Result::transpose).transpose()
}

/// How well a media type suits a JSON document, where lower is better. `None` means not at all.
fn json_rank(media_type: &str) -> Option<u8> {
    match essence(media_type).as_str() {
        "application/json" => Some(0),
        other if other.ends_with("json") => Some(1),
        "*/*" | "application/*" => Some(2),
        other if is_sequence(other) => Some(3),
        _ => None,
    }
}

/// Whether a media type is a sequence of JSON documents, such as JSON Lines.
pub fn is_sequence(media_type: &str) -> bool {
    const ENDINGS: [&str; 5] = ["jsonl", "jsonlines", "json-lines", "json-seq", "ndjson"];
    let name = essence(media_type);
    ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// A media type in lower case, without its parameters.
fn essence(media_type: &str) -> String {
    let name = media_type.split(';').next().unwrap_or_default();
    name.trim().to_lowercase()
}

/// The schema of one document of a media type or of Swagger's body parameter. In a sequence such as
/// JSON Lines that is `itemSchema`, since `schema` describes all the items as an array.
pub fn media_schema(media: &Pointer, documents: &mut Documents<'_>) -> Result<Option<Pointer>> {
    match media.child("itemSchema").or(media.child("schema")) {
        Some(own) => Ok(Some(own)),
        None => {
            let target = dereference(media, documents)?;
            Ok(target.child("itemSchema").or(target.child("schema")))
        }
    }
}

pub fn is_body_parameter(parameter: &Pointer) -> bool {
    parameter
        .value()
        .get("in")
        .is_some_and(|place| place == "body")
}

pub fn no_schema() -> Error {
    schema_error("the OpenAPI file gives this body no schema")
}

fn no_json_body() -> Error {
    schema_error("this operation has no JSON request body")
}
