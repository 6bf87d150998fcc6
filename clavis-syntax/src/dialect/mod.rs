//! The syntax that only one dialect has. The rules that differ are in `clavis_runtime::Rules`.

pub mod calls;
mod clarive;
mod clipppy;
mod query;
