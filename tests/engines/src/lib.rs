//! The table of cases, and the code that the macros generate for it.

pub mod case;
pub mod guarantee;
pub mod random;

use clavis::{Error, Template};
use serde_json::Value;

use case::ci;

/// Renders a context through a typed form, or gives `None` if that form cannot hold it.
pub type Render = fn(&Value) -> Option<Result<String, Error>>;

/// Reads a document into the types of `reply!`, and serializes those.
pub type Extract = fn(&str) -> Result<Value, Error>;

/// The typed forms of one row.
pub struct Typed {
    /// The derive.
    pub derived: Render,
    /// The builder.
    pub built: Render,
}

/// The value for the setter of a path, which may be missing. A property of a value that the
/// builder does not hold cannot be given to it.
fn find<'v>(context: &'v Value, keys: &[&str]) -> Option<Option<&'v Value>> {
    let found = keys.iter().try_fold(context, |value, key| value.get(key));
    (found.is_some() || !keys.contains(&"length")).then_some(found)
}

/// The generated code of one row.
pub struct Compiled {
    /// The row's id, or `seed N` for a random template.
    pub id: &'static str,
    /// What `clavis!` gives.
    pub template: Template,
    /// The typed forms, where the row's dialect and options have them.
    pub typed: Option<Typed>,
    /// What `reply!` gives, where the row reads a document.
    pub reply: Option<Extract>,
}

/// Every row that loads.
#[allow(clippy::all, dead_code, deprecated, unused_variables)]
pub static COMPILED: &[Compiled] = include!(concat!(env!("OUT_DIR"), "/compiled.rs"));
