//! The dialects of JSON Schema.

use clavis_core::error::Result;
use clavis_core::suggest::truncate_for_error;
use serde_json::Value;

use crate::schema::schema_error;

/// The differences between dialects of JSON Schema that their keywords alone do not reveal.
#[derive(Clone, Copy)]
pub struct Draft {
    /// Whether the keywords beside a `$ref` apply.
    pub ref_siblings: bool,
    /// Whether `nullable` is a keyword.
    pub nullable: bool,
    /// The keyword that gives a schema a URL.
    pub id: &'static str,
    /// Whether the schema is in an OpenAPI file. The user cannot fix a vendor's file, so it is read
    /// leniently.
    pub is_vendor: bool,
}

impl Draft {
    /// The dialect of a schema that names none. It allows `nullable`, since such schemas are often
    /// copied from OpenAPI files.
    pub const UNSTATED: Self = Self {
        ref_siblings: true,
        nullable: true,
        id: "$id",
        is_vendor: false,
    };

    /// The dialect that the root of a document names, if it names one.
    pub fn of_document(root: &Value) -> Result<Option<Self>> {
        let vendor = Self {
            is_vendor: true,
            ..Self::UNSTATED
        };
        let is_before_3_1 = |version: &Value| {
            version
                .to_string()
                .trim_start_matches('"')
                .starts_with("3.0")
        };
        match (root.get("openapi"), root.get("swagger")) {
            (Some(version), _) => Ok(Some(Self {
                ref_siblings: !is_before_3_1(version),
                ..vendor
            })),
            (_, Some(_)) => Ok(Some(Self {
                ref_siblings: false,
                ..vendor
            })),
            _ => root
                .get("$schema")
                .and_then(Value::as_str)
                .map(Self::named)
                .transpose(),
        }
    }

    /// The id that gives the schema `value` a URL of its own.
    pub fn id_of(self, value: &Value) -> Option<&str> {
        let is_ignored = !self.ref_siblings && value.get("$ref").is_some();
        value
            .get(self.id)?
            .as_str()
            .filter(|id| !id.starts_with('#') && !is_ignored)
    }

    pub fn named(name: &str) -> Result<Self> {
        let strict = Self {
            nullable: false,
            ..Self::UNSTATED
        };
        let bare = name
            .trim_start_matches("https://")
            .trim_start_matches("http://")
            .trim_end_matches('#');
        match bare.trim_start_matches("json-schema.org/").trim_end_matches("/schema") {
            "openapi-3.0" => Ok(Self { ref_siblings: false, ..Self::UNSTATED }),
            "openapi-3.1" => Ok(Self::UNSTATED),
            other if other.starts_with("spec.openapis.org/oas/3.") => Ok(Self::UNSTATED),
            "schema" | "draft/2020-12" | "draft/2019-09" => Ok(strict),
            "draft-07" | "draft-06" => Ok(Self { ref_siblings: false, ..strict }),
            "draft-04" => Ok(Self { ref_siblings: false, id: "id", ..strict }),
            _ => Err(schema_error(format!("unknown schema dialect `{}`", truncate_for_error(name))).with_help(
                "use `openapi-3.0`, `openapi-3.1`, or the URL of JSON Schema draft 4, 6, 7, 2019-09 or 2020-12"
                    .to_owned(),
            )),
        }
    }
}
