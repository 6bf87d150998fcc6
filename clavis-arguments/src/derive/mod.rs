//! The struct or enum under a derive, and the keys by which a template reads it.

pub mod fields;
pub mod keys;
mod serde;
pub mod variants;
