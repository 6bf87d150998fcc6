//! Evaluating expressions and directives.

mod date;
pub mod functions;
pub mod loops;
mod operators;
pub mod spread;
