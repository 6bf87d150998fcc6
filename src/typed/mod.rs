//! What typed payloads call.
//!
//! A macro sees no types. So it turns each path into a chain of method calls, and rustc picks the
//! version of each method that suits the type in hand. [`rank`] explains how, and is the place to
//! start reading.
#![allow(
    missing_docs,
    reason = "a method has several versions, and the first is documented for all"
)]

pub mod builder;
pub mod bytes;
pub mod cases;
pub mod collections;
pub mod dynamic;
pub mod enums;
pub mod field;
pub mod index;
pub mod json_type;
pub mod key;
pub mod list;
pub mod nested;
pub mod owner;
pub mod rank;
mod scalars;
pub mod serde_form;
mod serialized;
pub mod summary;
pub mod write;
