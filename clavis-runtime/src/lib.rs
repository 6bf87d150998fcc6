//! What a Clavis template calls while it renders, whether it was compiled or parsed.
//!
//! This crate is a part of `clavis-json` and has no stable interface of its own.

mod cast;
mod compose;
mod date;
mod error;
mod escape;
mod expand;
mod functions;
mod holes;
mod loops;
mod number;
mod operators;
mod path;
mod quick;
mod reference;
mod render;
mod rules;
mod serialize;
mod sink;
mod suggest;
mod text;
mod tree;
pub mod typed;
mod value;
mod word;

pub use cast::{context_of, into_string, same_type};
pub use compose::Entries;
pub use error::{Error, ErrorKind, Location, Result};
pub use escape::unescape;
pub use functions::{Function, HostError};
pub use loops::{LoopField, Turn, reversed};
pub use number::Number;
pub use operators::Operator;
pub use path::{Step, is_property, spell};
pub use quick::Top;
pub use reference::{Cursor, is_name_char};
pub use render::{Reads, Render};
pub use rules::{Dialect, Directives, Grammar, Limits, OnMissing, Rules, Settings};
pub use sink::{Sink, TextSink, quoted};
pub use suggest::{brief, nearest};
pub use text::Text;
pub use tree::collect_value;
pub use value::{Kind, Val};
