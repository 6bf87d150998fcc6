//! JSON payloads from JSON templates.
//!
//! A template is a JSON file with `${placeholders}`. [`clavis!`] checks it when your crate
//! compiles, and turns it into code that copies the fixed bytes and encodes only the values. No
//! value can break out of its place, so the output is valid JSON whatever the input holds.
//!
//! The package is `clavis-json`, and its library is `clavis`.
//!
//! # A builder from the template
//!
//! ```
//! use clavis::{Payload, clavis};
//!
//! // In a real crate: `clavis!(pub struct Chat = include_str!("chat.json"));`
//! clavis!(struct Chat = {
//!     "model": "${model}",
//!     "max_tokens": "${max_tokens = 256}",
//!     "messages": [{"role": "user", "content": "Translate: ${text}"}]
//! });
//!
//! let chat = Chat::builder().model("small").text("\"Hej\"").build();
//! assert_eq!(
//!     chat.render_string()?,
//!     r#"{"model":"small","max_tokens":256,"messages":[{"role":"user","content":"Translate: \"Hej\""}]}"#
//! );
//! # Ok::<(), clavis::Error>(())
//! ```
//!
//! Leave `.model(…)` out, and it does not compile. To render from a struct of your own instead,
//! derive [`Payload`], and [`Variants`] for the enums in it.
//!
//! # A context at run time
//!
//! Without `struct`, the macro gives a [`Template`], which renders from any `Serialize` value.
//! [`Template::parse`] gives the same type for text that arrives at run time.
//!
//! ```
//! use clavis::{Template, clavis};
//! use serde_json::json;
//!
//! static ALERT: Template = clavis!(
//!     {"text": "${host} is down", "tags": {"$for": "${tags}", "$each": "${uc(item)}"}},
//!     strict = true,
//! );
//!
//! let alert = ALERT.render(&json!({"host": "db1", "tags": ["eu", "prod"]}))?;
//! assert_eq!(alert, json!({"text": "db1 is down", "tags": ["EU", "PROD"]}));
//! # Ok::<(), clavis::Error>(())
//! ```
//!
//! By default a [`Template`] also expands `${…}` inside the context's own strings, so text from an
//! end user could read the rest of the context. For such text set `strict = true`, as above,
//! or write `${{text}}`. Typed payloads never expand their values.
//!
//! # The language
//!
//! | Written | Gives |
//! | --- | --- |
//! | `"${a.b}"`, `"${a[0]}"` | The value, with its own JSON type |
//! | `"id ${a}"` | Text, also in a key |
//! | `"${a = 10}"`, `"${+a}"` | A default, and a value that must be there |
//! | `"${a?}"` | The value, or no key if it is missing or null |
//! | `"${price * 2 > limit and uc(tier) == 'PRO'}"` | The value of an expression |
//! | `{"$if": …, "$then": …, "$else": …}` | A branch; with none, the key is left out |
//! | `{"$if": …, "$is": {…}}` | The case that a value or an enum's variant names |
//! | `"${if a}…${endif}"`, `"${for x in xs}…${endfor}"` | Conditions and loops in text |
//! | `{"$for": …, "$each": …}` | An array, with `item` and `loop` in scope |
//! | `$spread`, `$flatten`, `$let`, `$include` | Parts put together |
//!
//! The folder `docs` of the package has the whole manual.
//!
//! # Cargo features
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `yaml` | YAML templates, contexts and schemas |
//! | `schema` | Checks against JSON Schema and OpenAPI, at compile time and at run time |
//! | `time` | The functions `format_time`, `add_time` and `unix_time` |

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;
mod context;
mod extract;
mod guard;
mod inspect;
mod interpreter;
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
/// The source is inline JSON, or a string: a literal, or `include_str!`, `concat!` and `env!` in
/// any nesting. A relative path starts at the calling file. Editing a file that the macro read
/// rebuilds the caller.
///
/// An option is `name = value`, with the names of the methods of [`Options`]. Host functions are
/// `functions(name = path, …)`.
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

// The Rust examples of the manual run as doctests.
#[cfg(all(doctest, feature = "schema", feature = "yaml"))]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/language.md")]
    struct Language;
    #[doc = include_str!("../docs/rust.md")]
    struct Rust;
    #[doc = include_str!("../docs/extract.md")]
    struct Extract;
    #[doc = include_str!("../docs/dialects.md")]
    struct Dialects;
    #[doc = include_str!("../docs/schemas.md")]
    struct Schemas;
}
