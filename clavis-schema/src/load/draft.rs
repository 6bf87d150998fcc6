//! The dialects of JSON Schema.

use clavis_core::error::Result;
use clavis_core::suggest::truncate_for_error;
use serde_json::Value;

use crate::schema::schema_error;

/// The drafts of JSON Schema, from the oldest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Edition {
    Draft4,
    Draft6,
    Draft7,
    Draft2019,
    Draft2020,
}

impl Edition {
    /// The first draft that has `keyword`.
    fn introducing(keyword: &str) -> Self {
        match keyword {
            "const" | "contains" | "propertyNames" => Self::Draft6,
            "if" | "then" | "else" => Self::Draft7,
            "dependentRequired"
            | "dependentSchemas"
            | "minContains"
            | "maxContains"
            | "unevaluatedItems"
            | "unevaluatedProperties"
            | "$recursiveRef" => Self::Draft2019,
            "prefixItems" | "$dynamicRef" => Self::Draft2020,
            _ => Self::Draft4,
        }
    }
}

/// The differences between dialects of JSON Schema that their keywords alone do not reveal.
#[derive(Clone, Copy)]
pub struct Draft {
    /// Whether the keywords beside a `$ref` apply.
    pub ref_siblings: bool,
    /// Whether `nullable`, `discriminator` and the extensions of Kubernetes are keywords.
    pub has_openapi_keywords: bool,
    /// The keywords of later drafts are unknown.
    edition: Edition,
    /// Whether an inner schema may name another dialect. It may not before OpenAPI 3.1.
    allows_inner_dialects: bool,
    /// The keyword that gives a schema a URL.
    pub id: &'static str,
    /// Whether the schema is in an OpenAPI file. The user cannot fix a vendor's file, so it is read
    /// leniently.
    pub is_vendor: bool,
}

impl Draft {
    /// The dialect of a schema that names none. It has OpenAPI's keywords, since such schemas are
    /// often copied from OpenAPI files.
    pub const UNSTATED: Self = Self {
        ref_siblings: true,
        has_openapi_keywords: true,
        edition: Edition::Draft2020,
        allows_inner_dialects: true,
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
            (Some(version), _) if !is_before_3_1(version) => {
                Ok(Some(vendor.switched_to(&root["jsonSchemaDialect"])))
            }
            (Some(_), _) | (_, Some(_)) => Ok(Some(Self {
                ref_siblings: false,
                allows_inner_dialects: false,
                ..vendor
            })),
            _ => root
                .get("$schema")
                .and_then(Value::as_str)
                .map(Self::named)
                .transpose(),
        }
    }

    /// The dialect of the schema `value`, which stands inside one of this dialect. Its `$schema`
    /// counts if it has an id or is in an OpenAPI file.
    pub fn of_inner(self, value: &Value) -> Self {
        let Some(name) = value.get("$schema").filter(|_| self.allows_inner_dialects) else {
            return self;
        };
        let inner = self.switched_to(name);
        let has_id = value.get(self.id).or(value.get(inner.id)).is_some();
        if self.is_vendor || has_id {
            inner
        } else {
            self
        }
    }

    /// The dialect `name` within a document of this dialect. An unknown name changes nothing, and a
    /// vendor's file is still read as one.
    fn switched_to(self, name: &Value) -> Self {
        let named = name.as_str().and_then(|name| Self::named(name).ok());
        named.map_or(self, |named| Self {
            is_vendor: self.is_vendor,
            has_openapi_keywords: named.has_openapi_keywords || self.is_vendor,
            ..named
        })
    }

    /// Whether only a later draft has `keyword`.
    pub fn predates(self, keyword: &str) -> bool {
        self.edition < Edition::introducing(keyword)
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
            has_openapi_keywords: false,
            ..Self::UNSTATED
        };
        let before_2019 = |edition| Self {
            ref_siblings: false,
            edition,
            ..strict
        };
        let bare = name
            .trim_start_matches("https://")
            .trim_start_matches("http://")
            .trim_end_matches('#');
        match bare.trim_start_matches("json-schema.org/").trim_end_matches("/schema") {
            "openapi-3.0" => Ok(Self { ref_siblings: false, ..Self::UNSTATED }),
            "openapi-3.1" => Ok(Self::UNSTATED),
            other if other.starts_with("spec.openapis.org/oas/3.") => Ok(Self::UNSTATED),
            "schema" | "draft/2020-12" => Ok(strict),
            "draft/2019-09" => Ok(Self { edition: Edition::Draft2019, ..strict }),
            "draft-07" => Ok(before_2019(Edition::Draft7)),
            "draft-06" => Ok(before_2019(Edition::Draft6)),
            "draft-04" => Ok(Self { id: "id", ..before_2019(Edition::Draft4) }),
            _ => Err(schema_error(format!("unknown schema dialect `{}`", truncate_for_error(name))).with_help(
                "use `openapi-3.0`, `openapi-3.1`, or the URL of JSON Schema draft 4, 6, 7, 2019-09 or 2020-12"
                    .to_owned(),
            )),
        }
    }
}
