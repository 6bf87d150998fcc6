//! The Rust types behind a derive's template, as far as their source tells.
//!
//! `file` notes a few words of every Rust file, and `scopes` parses a file once a name leads to it.
//! `names` follows a type's name through modules and imports, `crates` finds their files, and `value`
//! follows a template's path through the types. Whatever is in doubt becomes unknown.

mod crates;
mod declaration;
mod file;
mod names;
mod scopes;
mod types;
mod value;

pub use file::FileTypes;
pub use names::Resolver;
pub use value::{RustMember, RustValue};
