//! JSON payloads from JSON templates. The package is `clavis-json`, and its library is `clavis`.
//!
#![cfg_attr(all(doc, not(doctest)), doc = clavis_macros::manual_page!("README.md"))]

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;
mod context;
mod events;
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
mod reply;
mod schemas;
mod template;
mod typed;

// The inner crates cannot name `clavis` in a doctest, so the examples of their items are here.
// rustdoc shows each item's own documentation after the example.

/// Selects the template syntax, with `Options::dialect`.
///
/// ```
/// use clavis::{Dialect, Options, Template};
///
/// // In this dialect, a slice includes its end.
/// let template = Template::parse_with(r#"["${name[0:1]}"]"#, &Options::new().dialect(Dialect::Sdt))?;
/// assert_eq!(template.render_string(&serde_json::json!({"name": "Mona"}))?, r#"["Mo"]"#);
/// # Ok::<(), clavis::Error>(())
/// ```
///
pub use clavis_core::dialect::Dialect;

/// Selects how missing values render, with `Options::on_missing`.
///
/// ```
/// use clavis::{OnMissing, Options, process};
/// use serde_json::json;
///
/// let render = |mode| process(&json!(["${gone}"]), &json!({}), &Options::new().on_missing(mode));
/// assert_eq!(render(OnMissing::Ignore)?, json!(["${gone}"]));
/// assert_eq!(render(OnMissing::Omit)?, json!([]));
/// assert_eq!(render(OnMissing::Empty)?, json!([""]));
/// assert!(render(OnMissing::Error).is_err());
/// # Ok::<(), clavis::Error>(())
/// ```
///
pub use clavis_core::dialect::OnMissing;

/// The error type of every fallible function in this crate.
///
/// ```
/// let template = clavis::clavis!({"to": "${host.name}"}, strict = true);
/// let error = template.render(&serde_json::json!({"host": {"nmae": "db"}})).unwrap_err();
///
/// assert_eq!(error.kind(), clavis::ErrorKind::MissingKey);
/// assert_eq!(error.message(), "`host.name` is missing: `host` has no key `name`");
/// assert_eq!(error.location().unwrap().pointer(), "/to");
/// ```
///
pub use clavis_core::error::Error;

/// Lets a program tell errors apart without reading their messages.
///
/// ```
/// use clavis::{ErrorKind, Template};
///
/// let error = Template::parse(r#"{"to": "#).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Syntax);
/// assert_eq!(error.kind().to_string(), "syntax");
/// ```
///
pub use clavis_core::error::ErrorKind;

/// The file, line and column of an error or a placeholder.
///
/// ```
/// let template = clavis::Template::parse(r#"{"to": "${+host}"}"#)?;
/// let error = template.render(&serde_json::json!({})).unwrap_err();
///
/// let location = error.location().unwrap();
/// assert_eq!((location.line(), location.column()), (1, 9));
/// assert_eq!(location.pointer(), "/to");
/// # Ok::<(), clavis::Error>(())
/// ```
///
pub use clavis_core::location::Location;

#[doc(hidden)]
pub use clavis_macros::{expand as expand_template, expand_reply};

/// Derives the trait `Payload` for a struct.
///
/// ```
/// use clavis::Payload;
///
/// #[derive(Payload)]
/// #[clavis({"type": "${type}", "zone": "${zone?}"}, strict = true)]
/// struct Host<'a> {
///     #[clavis(rename = "type")]
///     kind: &'a str,
///     zone: Option<u8>,
/// }
///
/// assert_eq!(Host { kind: "db", zone: None }.render_string()?, r#"{"type":"db"}"#);
/// # Ok::<(), clavis::Error>(())
/// ```
///
pub use clavis_macros::Payload;

/// Makes an enum's variants and fields available to a payload's template.
///
/// ```
/// use clavis::{Payload, Variants};
///
/// #[derive(Variants)]
/// enum Step { Wait, Say(String) }
///
/// #[derive(Payload)]
/// #[clavis({"$for": "${steps}", "$as": "s", "$each": {"$if": "${s}", "$is": {
///     "Wait": {"op": "wait"},
///     "Say": {"op": "say", "text": "${s.Say}"}
/// }}}, strict = true)]
/// struct Plan { steps: Vec<Step> }
///
/// let plan = Plan { steps: vec![Step::Wait, Step::Say("Hi".into())] };
/// assert_eq!(plan.render_string()?, r#"[{"op":"wait"},{"op":"say","text":"Hi"}]"#);
/// # Ok::<(), clavis::Error>(())
/// ```
///
pub use clavis_macros::Variants;

/// Selects JSON, JSONC or YAML, with `Options::format`.
///
/// ```
/// use clavis::{Format, Options, Template};
///
/// let source = r#"["${n}", /* a comment */ 2]"#;
/// let template = Template::parse_with(source, &Options::new().format(Format::Jsonc))?;
/// assert_eq!(template.render_string(&serde_json::json!({"n": 1}))?, "[1,2]");
/// assert_eq!(Format::of_path("ask.yml"), Some(Format::Yaml));
/// # Ok::<(), clavis::Error>(())
/// ```
///
pub use clavis_syntax::format::Format;

pub use typed::builder::fits::{Fits, Serialized, kind};

pub use context::Context;
pub use events::Events;
pub use inspect::{Read, Trace};
pub use options::Options;
pub use payload::Payload;
pub use reply::Reply;
pub use template::{Template, process};

/// The names that rustc shows when a builder is misused. They are outside `__private` to keep those
/// errors readable.
///
/// ```
/// use clavis::{Payload, clavis};
///
/// clavis!(struct Ping = {"to": "${host}"}, strict = true);
///
/// // `host` takes a `NotOptional` value, and `build` needs a `Complete` state.
/// let builder: PingBuilder<'_, clavis::setters::Called> = Ping::builder().host("db");
/// assert_eq!(builder.build().render_string()?, r#"{"to":"db"}"#);
/// # Ok::<(), clavis::Error>(())
/// ```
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
///
/// A builder has a setter for each path. `build` compiles only once the required ones are called.
///
/// ```
/// use clavis::{Payload, clavis};
///
/// clavis!(struct Mail = {"to": "${to.address}", "retries": "${retries = 3}", "cc": "${cc?}"});
///
/// let mail = Mail::builder().to_address("ops@example.com").build();
/// assert_eq!(mail.render_string()?, r#"{"to":"ops@example.com","retries":3}"#);
/// # Ok::<(), clavis::Error>(())
/// ```
#[macro_export]
macro_rules! clavis {
    ($($arguments:tt)*) => {
        $crate::expand_template! { $crate; $($arguments)* }
    };
}

/// Generates the types of an API's reply from a template of the parts that the program wants.
///
/// `reply!(pub struct Name = SOURCE, OPTIONS…)` defines `Name`, which is a [`Reply`], and a type for each
/// loop's items and each `$is`. If the template's root is `$is`, write `enum` for `struct`. With the
/// option `reply_schema`, the template is checked against the vendor's file, which also gives each field
/// its type. [The manual](manual::replies) has the rules.
///
/// ```
/// use clavis::{Reply, reply};
///
/// reply!(struct Answer = {
///     "stop": "${stop = ''}",
///     "parts": {"$for": "${texts}", "$each": {"type": "text", "text": "${item}"}}
/// }, types(texts = String));
///
/// let answer = Answer::extract(r#"{"parts": [{"type": "image"}, {"type": "text", "text": "Hi"}]}"#)?;
/// assert_eq!((answer.stop, answer.texts), (String::new(), vec!["Hi".to_owned()]));
/// # Ok::<(), clavis::Error>(())
/// ```
#[macro_export]
macro_rules! reply {
    ($($arguments:tt)*) => {
        $crate::expand_reply! { $crate; $($arguments)* }
    };
}
