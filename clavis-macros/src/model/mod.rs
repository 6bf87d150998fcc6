//! The setters in which a builder keeps its values, and the doc comments of generated types.

pub mod docs;
pub mod setters;
