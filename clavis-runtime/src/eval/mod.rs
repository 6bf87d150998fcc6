//! Evaluating expressions and directives.

pub mod cases;
mod date;
pub mod functions;
pub mod loops;
pub mod membership;
mod operators;
mod set;
pub mod spread;
