//! The dialects of JSON Schema.

use clavis_core::error::Result;
use clavis_core::suggest::truncate_for_error;

use crate::schema::faulty;

/// What differs between the dialects of JSON Schema, beyond what their keywords show.
#[derive(Clone, Copy)]
pub struct Draft {
    /// Keywords beside `$ref` count.
    pub ref_siblings: bool,
    /// `nullable` is a keyword.
    pub nullable: bool,
    /// The keyword that gives a schema a URL.
    pub id: &'static str,
}

impl Draft {
    /// For a schema that names no dialect. It may well have been copied from an OpenAPI file.
    pub const UNSTATED: Self = Self {
        ref_siblings: true,
        nullable: true,
        id: "$id",
    };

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
            _ => Err(faulty(format!("unknown schema dialect `{}`", truncate_for_error(name))).with_help(
                "use `openapi-3.0`, `openapi-3.1`, or the URL of JSON Schema draft 4, 6, 7, 2019-09 or 2020-12"
                    .to_owned(),
            )),
        }
    }
}
