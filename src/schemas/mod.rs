//! A template's schemas at run time. Without the feature `schema` there are none.

#[cfg(not(feature = "schema"))]
mod off;
#[cfg(feature = "schema")]
mod on;

#[cfg(not(feature = "schema"))]
pub use off::Schemas;
#[cfg(feature = "schema")]
pub use on::Schemas;
