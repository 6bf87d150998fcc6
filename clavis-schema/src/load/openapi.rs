//! Finding the schema that a fragment names in an OpenAPI or Swagger file.

use clavis_core::error::{Error, Result};
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::path::pointer_keys;
use serde_json::{Map, Value};

use crate::keywords;
use crate::load::pointer::Pointer;
use crate::schema::schema_error;

/// Resolves a `$ref` from the position where it is written.
type Resolve<'r> = &'r mut dyn FnMut(&Pointer, &str) -> Result<Pointer>;

const METHODS: [&str; 9] = [
    "get", "put", "post", "delete", "options", "head", "patch", "trace", "query",
];

/// The role of a value in an OpenAPI file.
#[derive(Clone, Copy, PartialEq)]
enum Section {
    Root,
    Components,
    /// An object or array of the sections in it.
    Many(&'static Section),
    PathItem,
    Operation,
    RequestBody,
    MediaType,
    Schema,
    /// A part of a vendor's extension, which may be a schema.
    Extension,
    Other,
}

impl Section {
    /// What the member `key` of this section is.
    fn below(self, key: &str, member: &Value) -> Self {
        match (self, key) {
            (Self::Many(inner), _) => *inner,
            (Self::Root, "paths" | "webhooks") | (Self::Components, "pathItems") => {
                Self::Many(&Self::PathItem)
            }
            (Self::Root, "components") => Self::Components,
            (Self::Root | Self::Schema, "definitions" | "$defs")
            | (Self::Components, "schemas") => Self::Many(&Self::Schema),
            (Self::Components, "requestBodies") => Self::Many(&Self::RequestBody),
            (Self::PathItem, _) if METHODS.contains(&key) => Self::Operation,
            (Self::Operation, "requestBody") => Self::RequestBody,
            (Self::Operation, "callbacks") => Self::Many(&Self::Many(&Self::PathItem)),
            (Self::Schema, _) if keywords::SCHEMA_MAPS.contains(&key) => Self::Many(&Self::Schema),
            (Self::Schema, _) if keywords::SCHEMA_LISTS.contains(&key) && member.is_array() => {
                Self::Many(&Self::Schema)
            }
            (Self::Schema, _) if keywords::SINGLE_SCHEMAS.contains(&key) => Self::Schema,
            (Self::Extension, _) => Self::Extension,
            _ if key.starts_with("x-") => Self::Extension,
            (Self::RequestBody | Self::Other, "content") => Self::Many(&Self::MediaType),
            (Self::MediaType | Self::Other, "schema") => Self::Schema,
            _ => Self::Other,
        }
    }
}

struct Operation {
    id: Option<String>,
    /// Such as `POST /jobs`.
    route: String,
    pointer: Pointer,
}

/// The schema that `fragment` names: by an operation's id, by its method and path, or by a pointer.
pub fn find_schema(root: &Pointer, fragment: &str, resolve: Resolve<'_>) -> Result<Pointer> {
    let first_key = pointer_keys(fragment).next().unwrap_or_default();
    let route = fragment
        .split_once(' ')
        .map(|(method, path)| format!("{} {}", method.to_uppercase(), path.trim()));
    if !fragment.starts_with('/') {
        let operations = operations(root, resolve);
        let is_named = |operation: &&Operation| {
            operation.id.as_deref() == Some(fragment) || Some(&operation.route) == route.as_ref()
        };
        if let Some(operation) = operations.iter().find(is_named) {
            return body_of(&operation.pointer, resolve);
        }
        if !fragment.is_empty() && root.child(&first_key).is_none() {
            let message = format!(
                "the OpenAPI file has no operation `{}`",
                truncate_for_error(fragment)
            );
            return root.anchor(fragment).ok_or_else(|| {
                suggesting(message, route.as_deref().unwrap_or(fragment), root, resolve)
            });
        }
    }
    let mut pointer = root.clone();
    let mut section = Section::Root;
    for key in pointer_keys(fragment) {
        if pointer.child(&key).is_none() {
            pointer = dereference(pointer, resolve)?;
        }
        pointer = pointer
            .child(&key)
            .ok_or_else(|| pointer.lacks(&key, fragment))?;
        section = section.below(&key, pointer.value());
    }
    let has_any = |keys: &[&str]| keys.iter().any(|key| pointer.value().get(key).is_some());
    match section {
        Section::Schema => Ok(pointer),
        Section::Extension
            if has_any(&[
                "type",
                "properties",
                "$ref",
                "allOf",
                "anyOf",
                "oneOf",
                "enum",
            ]) =>
        {
            Ok(pointer)
        }
        Section::Operation => body_of(&pointer, resolve),
        Section::RequestBody => json_content(pointer, resolve),
        Section::MediaType => schema_of(&pointer),
        _ if pointer
            .value()
            .get("in")
            .is_some_and(|place| place == "body") =>
        {
            schema_of(&pointer)
        }
        _ if fragment.is_empty() => Err(suggesting(
            "a whole OpenAPI file is not a schema".into(),
            "",
            root,
            resolve,
        )),
        _ => {
            let message = format!(
                "`#{}` is a part of an OpenAPI file, and not a schema",
                truncate_for_error(fragment)
            );
            Err(suggesting(
                message,
                pointer.keys.last().map_or("", String::as_str),
                root,
                resolve,
            ))
        }
    }
}

/// Follows `$ref`s from `pointer` until it reaches an object without one.
fn dereference(mut pointer: Pointer, resolve: Resolve<'_>) -> Result<Pointer> {
    const MAX_LINKS: usize = 64;
    for _ in 0..MAX_LINKS {
        let Some(reference) = pointer.value().get("$ref").and_then(Value::as_str) else {
            return Ok(pointer);
        };
        pointer = resolve(&pointer, reference)?;
    }
    Err(schema_error("the OpenAPI file's references form a loop"))
}

fn operations(root: &Pointer, resolve: Resolve<'_>) -> Vec<Operation> {
    let mut operations = Vec::new();
    for paths in ["paths", "webhooks"]
        .into_iter()
        .filter_map(|key| root.child(key))
    {
        for path in paths.value().as_object().into_iter().flat_map(Map::keys) {
            let Some(Ok(item)) = paths.child(path).map(|item| dereference(item, resolve)) else {
                continue;
            };
            for (method, pointer) in METHODS
                .iter()
                .filter_map(|method| Some((method, item.child(method)?)))
            {
                let id = pointer
                    .value()
                    .get("operationId")
                    .and_then(Value::as_str)
                    .map(str::to_owned);
                operations.push(Operation {
                    id,
                    route: format!("{} {path}", method.to_uppercase()),
                    pointer,
                });
            }
        }
    }
    operations
}

/// An error whose help lists the operations with a JSON body, starting with those that resemble
/// `wanted`.
fn suggesting(message: String, wanted: &str, root: &Pointer, resolve: Resolve<'_>) -> Error {
    const SHOWN: usize = 5;
    let mut operations = operations(root, resolve);
    operations.retain(|operation| body_of(&operation.pointer, resolve).is_ok());
    let spellings = operations
        .iter()
        .flat_map(|operation| operation.id.iter().chain([&operation.route]));
    if let Some(near) = nearest(wanted, spellings) {
        return schema_error(message).with_help(format!("did you mean `#{near}`?"));
    }
    let wanted = wanted.to_lowercase();
    operations.sort_by_cached_key(|Operation { id, route, .. }| {
        !id.iter()
            .chain([route])
            .any(|name| name.to_lowercase().contains(&wanted))
    });
    let names: Vec<_> = operations
        .iter()
        .take(SHOWN)
        .map(|operation| format!("`#{}`", operation.id.as_ref().unwrap_or(&operation.route)))
        .collect();
    schema_error(message).with_help(match operations.len() {
        0 => "name a schema, as in `#/components/schemas/Request`".to_owned(),
        1..=SHOWN => format!("name an operation: {}", names.join(", ")),
        all => format!(
            "name one of its {all} operations with a JSON body, such as {}",
            names.join(", ")
        ),
    })
}

/// The schema of an operation's JSON request body.
fn body_of(operation: &Pointer, resolve: Resolve<'_>) -> Result<Pointer> {
    if let Some(body) = operation.child("requestBody") {
        return json_content(body, resolve);
    }
    // Swagger has a parameter for the body, which the operation may share with its path.
    let path_item = operation.at(&operation.keys[..operation.keys.len().saturating_sub(1)]);
    for list in [operation, &path_item]
        .into_iter()
        .filter_map(|owner| owner.child("parameters"))
    {
        for parameter in (0..).map_while(|at: usize| list.child(&at.to_string())) {
            let parameter = dereference(parameter, resolve)?;
            if parameter
                .value()
                .get("in")
                .is_some_and(|place| place == "body")
            {
                return schema_of(&parameter);
            }
        }
    }
    Err(schema_error("this operation has no JSON request body"))
}

fn json_content(body: Pointer, resolve: Resolve<'_>) -> Result<Pointer> {
    let content = dereference(body, resolve)?.child("content");
    let types: Vec<_> = content
        .iter()
        .filter_map(|content| content.value().as_object())
        .flat_map(Map::keys)
        .collect();
    let rank = |name: &str| match name
        .split(';')
        .next()
        .unwrap_or_default()
        .trim()
        .to_lowercase()
        .as_str()
    {
        "application/json" => Some(0),
        other if other.ends_with("json") => Some(1),
        "*/*" | "application/*" => Some(2),
        _ => None,
    };
    let best = types
        .iter()
        .filter_map(|name| Some((rank(name)?, name)))
        .min_by_key(|(rank, _)| *rank);
    match best.and_then(|(_, name)| content.as_ref()?.child(name)) {
        Some(media_type) => schema_of(&media_type),
        None => {
            let help = types
                .first()
                .map(|other| format!("it takes `{}`", truncate_for_error(other)));
            Err(schema_error("this operation has no JSON request body").with_help(help))
        }
    }
}

fn schema_of(owner: &Pointer) -> Result<Pointer> {
    owner
        .child("schema")
        .ok_or_else(|| schema_error("the OpenAPI file gives this body no schema"))
}
