//! JSON payloads from JSON templates. The package is `clavis-json`, and its library is `clavis`.
//!
#![cfg_attr(all(doc, not(doctest)), doc = clavis_macros::manual_page!("README.md"))]

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;
mod context;
mod extract;
mod guard;
mod inspect;
mod interpreter;
// Its examples need files and a shell, so the command line's tests run them, and not the doctests.
#[cfg(all(doc, not(doctest)))]
pub mod manual;
mod options;
mod output;
mod payload;
mod schemas;
mod template;
mod typed;

pub use clavis_core::dialect::{Dialect, OnMissing};
pub use clavis_core::error::{Error, ErrorKind};
pub use clavis_core::location::Location;
#[doc(hidden)]
pub use clavis_macros::expand as expand_template;
pub use clavis_macros::{Payload, Variants};
pub use clavis_syntax::format::Format;
pub use typed::builder::fits::{Fits, Serialized, kind};

pub use context::Context;
pub use inspect::{Read, Trace};
pub use options::Options;
pub use payload::Payload;
pub use template::{Template, process};

// These names show in rustc's errors about a builder, so they are not under `__private`.
#[doc(hidden)]
pub mod setters {
    pub use crate::typed::builder::fits::NotOptional;
    pub use crate::typed::builder::state::{Called, Complete};
}

/// Checks a template at compile time, and generates the code that renders it.
///
/// `clavis!(SOURCE, OPTIONS…)` is a constant expression of the type [`Template`].
/// `clavis!(pub struct Name = SOURCE, OPTIONS…)` defines a struct with a typed builder, which is
/// a [`Payload`] and `Serialize`.
///
/// The [source](manual::rust#sources) is inline JSON or a string, such as `include_str!("a.json")`.
/// An [option](manual::options) is `name = value`.
///
/// ```
/// use clavis::clavis;
/// use serde_json::json;
///
/// let url = clavis!(r#""https://<<host>>/""#, delimiters = ("<<", ">>"), on_missing = "error");
/// assert_eq!(url.render(&json!({"host": "example.com"}))?, "https://example.com/");
/// # Ok::<(), clavis::Error>(())
/// ```
#[macro_export]
macro_rules! clavis {
    ($($arguments:tt)*) => {
        $crate::expand_template! { $crate; $($arguments)* }
    };
}
