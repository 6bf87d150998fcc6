//! The language server that `clavis lsp` runs.
//!
//! `transport` reads messages, and [`Server`] answers them. `project` knows which files are templates
//! and under which options, `rust` reads the struct behind a template, `cursor` finds what is at a
//! position, and `features` has one file for each editor feature.
//!
//! This crate is a part of `clavis-cli` and has no stable interface of its own.

mod cursor;
mod features;
mod lines;
mod project;
mod rust;
mod schedule;
mod server;
mod transport;

pub use server::Server;
pub use transport::serve;
