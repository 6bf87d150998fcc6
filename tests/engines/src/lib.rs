//! The table of cases, and the code that the macros generate for it.

pub mod case;
pub mod random;

use clavis::{Error, Template};
use serde_json::Value;

use case::ci;

/// Renders a context through a derived struct.
pub type Typed = fn(&Value) -> Result<String, Error>;

/// The generated code of one row.
pub struct Compiled {
    /// The row's id, or `seed N` for a random template.
    pub id: &'static str,
    /// Form 1.
    pub template: Template,
    /// Form 3, where the row's dialect and options have one.
    pub typed: Option<Typed>,
}

/// Every row that loads.
pub static COMPILED: &[Compiled] = include!(concat!(env!("OUT_DIR"), "/compiled.rs"));
