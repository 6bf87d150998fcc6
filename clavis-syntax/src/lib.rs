//! Template text in, one checked tree out. Formats and dialects end here.
//!
//! This crate is a part of `clavis-json` and has no stable interface of its own.

mod checker;
mod config;
mod default;
mod dialect;
mod directive;
mod expression;
mod fault;
pub mod files;
mod format;
mod include;
mod placeholder;
pub mod plan;
mod sketch;
mod source;
pub mod tree;
pub mod types;
pub mod usage;
mod variables;

pub use checker::{Input, check, check_expression};
pub use config::Config;
pub use dialect::calls;
pub use fault::{Fault, Faults};
pub use format::{Doc, Format, read_data};
pub use sketch::sketches;
pub use source::{Source, Sources, Span};
pub use variables::{Variable, variables};
