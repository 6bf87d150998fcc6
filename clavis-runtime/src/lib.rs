//! What a Clavis template calls while it renders, whether it was compiled or parsed.
//!
//! Every rule that acts on values is a method of [`Render`](render::Render). This crate is a part
//! of `clavis-json` and has no stable interface of its own.

mod budget;
pub mod eval;
mod list_index;
pub mod lookup;
mod missing;
mod recursion;
pub mod render;
mod scratch;
mod write;
