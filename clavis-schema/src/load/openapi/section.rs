//! The role of each value in an OpenAPI or Swagger file.

use serde_json::Value;

use crate::keywords;

/// The keys of a path item that hold an operation.
pub const METHODS: [&str; 9] = [
    "get", "put", "post", "delete", "options", "head", "patch", "trace", "query",
];
/// The key of a path item that holds the operations of all other methods, since OpenAPI 3.2.
pub const OTHER_METHODS: &str = "additionalOperations";

/// The role of a value in an OpenAPI file.
#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Root,
    Components,
    /// An object or array whose members all have this role.
    Many(&'static Section),
    PathItem,
    Operation,
    Parameter,
    RequestBody,
    Response,
    Header,
    MediaType,
    Example,
    Link,
    SecurityScheme,
    Schema,
    /// A sample or a constant, in which `$ref` is an ordinary key.
    Data,
    /// A part of a vendor's extension, which may be a schema.
    Extension,
    Other,
}

/// The keys of `components`, with what each one holds.
pub const COMPONENTS: [(&str, Section); 11] = [
    ("schemas", Section::Schema),
    ("responses", Section::Response),
    ("parameters", Section::Parameter),
    ("examples", Section::Example),
    ("requestBodies", Section::RequestBody),
    ("headers", Section::Header),
    ("securitySchemes", Section::SecurityScheme),
    ("links", Section::Link),
    ("callbacks", Section::Many(&Section::PathItem)),
    ("pathItems", Section::PathItem),
    ("mediaTypes", Section::MediaType),
];

/// The keys at the root of a Swagger file that do the job of `components`.
pub const SWAGGER_COMPONENTS: [(&str, Section); 4] = [
    ("definitions", Section::Schema),
    ("parameters", Section::Parameter),
    ("responses", Section::Response),
    ("securityDefinitions", Section::SecurityScheme),
];

impl Section {
    /// What the member `key` of this section is.
    pub fn below(self, key: &str, member: &Value) -> Self {
        let listed_in = |table: &'static [(&str, Self)]| {
            let entry = table.iter().find(|(name, _)| *name == key);
            entry.map_or(Self::Other, |(_, inner)| Self::Many(inner))
        };
        match (self, key) {
            (Self::Many(inner), _) => *inner,
            (Self::Data, _) => Self::Data,
            (Self::Extension, _) => Self::Extension,
            _ if key.starts_with("x-") => Self::Extension,

            (Self::Root, "paths" | "webhooks") => Self::Many(&Self::PathItem),
            (Self::Root, "components") => Self::Components,
            (Self::Root | Self::Schema, "definitions" | "$defs") => Self::Many(&Self::Schema),
            (Self::Root, _) => listed_in(&SWAGGER_COMPONENTS),
            (Self::Components, _) => listed_in(&COMPONENTS),

            (Self::PathItem, _) if METHODS.contains(&key) => Self::Operation,
            (Self::PathItem, OTHER_METHODS) => Self::Many(&Self::Operation),
            (Self::PathItem | Self::Operation, "parameters") => Self::Many(&Self::Parameter),
            (Self::Operation, "requestBody") => Self::RequestBody,
            (Self::Operation, "responses") => Self::Many(&Self::Response),
            (Self::Operation, "callbacks") => Self::Many(&Self::Many(&Self::PathItem)),
            (Self::Response, "links") => Self::Many(&Self::Link),

            (Self::Schema, _) if keywords::SCHEMA_MAPS.contains(&key) => Self::Many(&Self::Schema),
            (Self::Schema, _) if keywords::SCHEMA_LISTS.contains(&key) && member.is_array() => {
                Self::Many(&Self::Schema)
            }
            (Self::Schema, _) if keywords::SINGLE_SCHEMAS.contains(&key) => Self::Schema,
            (Self::Schema, "contentSchema") => Self::Schema,
            (Self::Schema, _) if keywords::DATA.contains(&key) => Self::Data,
            (Self::Schema, _) => Self::Other,

            (Self::Example, "value" | "dataValue")
            | (Self::Link, "parameters" | "requestBody")
            | (Self::Response, "examples")
            | (Self::Parameter | Self::Header, "default" | "enum")
            | (_, "example") => Self::Data,
            (_, "examples") => Self::Many(&Self::Example),
            (_, "headers") => Self::Many(&Self::Header),
            (_, "content") => Self::Many(&Self::MediaType),
            (_, "schema" | "itemSchema") => Self::Schema,
            _ => Self::Other,
        }
    }
}
