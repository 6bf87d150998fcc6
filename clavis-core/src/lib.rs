//! The types that all stages of Clavis share: values, JSON text, errors, and the rules of the
//! language.
//!
//! This crate is a part of `clavis-json` and has no stable interface of its own.

pub mod cursor;
pub mod date;
pub mod dialect;
pub mod encoding;
pub mod error;
pub mod json;
pub mod language;
pub mod limits;
pub mod location;
pub mod settings;
pub mod suggest;
pub mod value;
