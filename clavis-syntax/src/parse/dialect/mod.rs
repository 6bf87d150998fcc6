//! The syntax that only one dialect has. The rules that differ are in `clavis_core::dialect`.

mod calls;
mod clarive;
mod clipppy;
