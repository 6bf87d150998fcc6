//! A context typed as arguments: `user{name: Kim, tags: a, b}, notes: @notes.md`.

mod edits;
mod parser;
mod value;

pub use edits::Edits;
pub use parser::{parse, parse_path};
pub use value::{leaves_bracket_open, typed};
