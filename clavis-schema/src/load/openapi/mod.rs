//! Finding the schema that a fragment names in an OpenAPI or Swagger file.

mod content;
pub mod operation;
pub mod reference;
pub mod response;
pub mod section;

use clavis_core::error::Result;
use clavis_core::suggest::truncate_for_error;
use clavis_core::value::path::pointer_keys;

use crate::load::bundle::SchemaRole;
use crate::load::documents::Documents;
use crate::load::openapi::content::{
    body_schema, is_body_parameter, media_schema, no_schema, request_schema,
};
use crate::load::openapi::operation::{Operation, Operations};
use crate::load::openapi::reference::member;
use crate::load::openapi::response::{first_json, response_schema};
use crate::load::openapi::section::Section;
use crate::load::pointer::Pointer;
use crate::schema::schema_error;

/// An extension with one of these keys is taken for a schema.
const SCHEMA_SIGNS: [&str; 7] = [
    "type",
    "properties",
    "$ref",
    "allOf",
    "anyOf",
    "oneOf",
    "enum",
];

/// The schema that `fragment` names: by an operation's id, by its method and path, or by a pointer.
/// An operation stands for its request, or for a response if the `role` is that of a reply.
pub fn find_schema(
    root: &Pointer,
    fragment: &str,
    role: SchemaRole,
    documents: &mut Documents<'_>,
) -> Result<Pointer> {
    if !fragment.starts_with('/') {
        let mut operations = Operations::of(root, documents);
        if let Some(operation) = operations.find(fragment, documents) {
            return operation_schema(&operation.pointer, role, documents);
        }
        let choice = fragment
            .rsplit_once(':')
            .filter(|_| role == SchemaRole::Reply);
        if let Some((name, choice)) = choice
            && let Some(operation) = operations.find(name, documents)
        {
            return response_schema(&operation.pointer, Some(choice), documents);
        }
        let first_key = pointer_keys(fragment).next();
        if first_key.is_some_and(|key| root.child(&key).is_none()) {
            return root.anchor(fragment).ok_or_else(|| {
                let name = choice.map_or(fragment, |(name, _)| name);
                operations.not_found(name, Some(suggestion(name, root, role, documents)))
            });
        }
    }
    let mut pointer = root.clone();
    let mut section = Section::Root;
    for key in pointer_keys(fragment) {
        pointer = match member(&pointer, &key, documents)? {
            Some(inner) => inner,
            None => return Err(reference::dereference(&pointer, documents)?.lacks(&key, fragment)),
        };
        section = section.below(&key, pointer.value());
    }
    let has = |key: &&str| pointer.value().get(key).is_some();
    match section {
        Section::Schema => Ok(pointer),
        Section::Extension if SCHEMA_SIGNS.iter().any(has) => Ok(pointer),
        Section::Operation => operation_schema(&pointer, role, documents),
        Section::Response if role == SchemaRole::Reply => first_json(&[pointer], documents),
        Section::RequestBody => body_schema(&pointer, documents),
        _ if section == Section::MediaType || is_body_parameter(&pointer) => {
            media_schema(&pointer, documents)?.ok_or_else(no_schema)
        }
        _ => {
            let message = match fragment {
                "" => "a whole OpenAPI file is not a schema".to_owned(),
                _ => format!(
                    "`#{}` is a part of an OpenAPI file, and not a schema",
                    truncate_for_error(fragment)
                ),
            };
            let wanted = pointer.keys.last().map_or("", String::as_str);
            Err(schema_error(message).with_help(suggestion(wanted, root, role, documents)))
        }
    }
}

fn operation_schema(
    operation: &Pointer,
    role: SchemaRole,
    documents: &mut Documents<'_>,
) -> Result<Pointer> {
    match role {
        SchemaRole::Reply => response_schema(operation, None, documents),
        SchemaRole::Input | SchemaRole::Output => request_schema(operation, documents),
    }
}

/// A help text that lists the operations with a JSON body, starting with those that resemble `wanted`.
fn suggestion(
    wanted: &str,
    root: &Pointer,
    role: SchemaRole,
    documents: &mut Documents<'_>,
) -> String {
    let has_body = |operation: &Operation, documents: &mut Documents<'_>| {
        operation_schema(&operation.pointer, role, documents).is_ok()
            || (role == SchemaRole::Reply
                && response_schema(&operation.pointer, Some("events"), documents).is_ok())
    };
    Operations::of(root, documents)
        .suggest(wanted, "#", has_body, documents)
        .unwrap_or_else(|| "name a schema, as in `#/components/schemas/Request`".to_owned())
}
