//! What typed payloads call.
//!
//! A macro sees no types. So generated code calls the same methods on whatever a path leads to,
//! and rustc picks the version: an inherent method where a type has one, else a trait's.

pub mod adapters;
pub mod builder;
pub mod collections;
pub mod dispatch;
pub mod enums;
pub mod field;
pub mod filtered;
pub mod json_type;
pub mod methods;
pub mod nested;
mod scalars;
pub mod summary;
