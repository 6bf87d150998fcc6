//! Where a typed payload keeps its values: the setters of a builder, or the fields of a struct.

pub mod docs;
pub mod fields;
pub mod serde;
pub mod setters;
