//! Template text in, one checked tree out. Formats and dialects end here.
//!
//! [`format`](mod@format) reads a document, [`parse`] makes a [`tree`] of it, [`analysis`] learns
//! from the tree, and [`plan`] turns it into the writes that both engines perform.
//!
//! This crate is a part of `clavis-json` and has no stable interface of its own.

pub mod analysis;
pub mod calls;
pub mod config;
pub mod fault;
pub mod files;
pub mod format;
pub mod guard;
pub mod parse;
pub mod plan;
pub mod source;
pub mod span;
pub mod tree;
pub mod unchecked;
