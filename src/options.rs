//! The options of a template that is loaded at run time.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use clavis_core::dialect::{Dialect, OnMissing};
use clavis_core::error::HostError;
use clavis_syntax::config::Config;
use clavis_syntax::format::Format;
use serde_json::Value;

pub(crate) type HostFunction =
    Arc<dyn Fn(&[Value]) -> Result<Option<Value>, HostError> + Send + Sync>;
/// Fetches a URL. Returns the body and, if known, the final URL after redirects.
type Fetcher = Arc<dyn Fn(&str) -> Result<(Vec<u8>, Option<String>), HostError> + Send + Sync>;

/// How a template is read and rendered.
///
/// An option that you set overrides the dialect's preset, whichever method is called first. The
/// macros take the same options as `name = value`, and the command line takes them as flags.
///
/// ```
/// use clavis::{ErrorKind, OnMissing, Options, Template};
///
/// let options = Options::new().on_missing(OnMissing::Error).delimiters("{{", "}}");
/// let template = Template::parse_with(r#"["{{port}}"]"#, &options)?;
/// assert_eq!(template.render(&()).unwrap_err().kind(), ErrorKind::MissingKey);
/// # Ok::<(), clavis::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
#[non_exhaustive]
pub struct Options {
    pub(crate) config: Config,
    pub(crate) functions: Vec<HostFunction>,
    pub(crate) fetcher: Option<Fetcher>,
}

impl Options {
    /// Creates the default options.
    pub fn new() -> Self {
        Self::default()
    }

    fn with(mut self, change: impl FnOnce(&mut Config)) -> Self {
        change(&mut self.config);
        self
    }

    /// The dialect. The default is [`Dialect::Clavis`], or [`Dialect::Sdt`] for a document with a
    /// `schemas` block.
    pub fn dialect(self, dialect: Dialect) -> Self {
        self.with(|config| config.dialect = Some(dialect))
    }

    /// Turns on the safe settings, which are recommended for API payloads.
    ///
    /// A missing value is an error and the context's text is never expanded, unless
    /// [`on_missing`](Self::on_missing) or [`recursive`](Self::recursive) says otherwise. Null inside
    /// text, a value that `$is` has no case for, a key that the output schema does not list and
    /// some [warnings](crate::Template::warnings) are errors too.
    pub fn strict(self, strict: bool) -> Self {
        self.with(|config| config.strict = strict)
    }

    /// The template's format. By default a file's extension decides, and anything else is JSON.
    pub fn format(self, format: Format) -> Self {
        self.with(|config| config.format = Some(format))
    }

    /// The markers around a placeholder, `${` and `}` by default. They must differ and not be empty.
    pub fn delimiters(self, start: impl Into<String>, end: impl Into<String>) -> Self {
        self.with(|config| config.delimiters = (start.into(), end.into()))
    }

    /// What a missing value gives. The default dialect leaves the placeholder as it is.
    pub fn on_missing(self, mode: OnMissing) -> Self {
        self.with(|config| config.on_missing = Some(mode))
    }

    /// Whether placeholders inside the context's own strings are expanded. The default dialect
    /// expands them, unless [`strict`](Self::strict) is set.
    ///
    /// Turn it off where the context holds end users' text, which could otherwise read the rest
    /// of the context.
    pub fn recursive(self, recursive: bool) -> Self {
        self.with(|config| config.recursive = Some(recursive))
    }

    /// With `true`, `$${a}` gives the text `${a}`. With `false`, it gives a dollar sign and the value.
    /// In the default dialect, `$${` is an error until this option is set.
    pub fn escape(self, escape: bool) -> Self {
        self.with(|config| config.escape = Some(escape))
    }

    /// A JSON pointer to the part of the context that `@` refers to, in [`Dialect::Calls`].
    pub fn focus(self, pointer: impl Into<String>) -> Self {
        self.with(|config| config.focus = Some(pointer.into()))
    }

    /// The schema of the context: a path or URL, optionally followed by a `#/pointer` or the
    /// `#operationId` of an OpenAPI file. It needs the cargo feature `schema`.
    pub fn input_schema(self, reference: impl Into<String>) -> Self {
        self.with(|config| config.input_schema = Some(reference.into()))
    }

    /// The schema of the output, given like [`input_schema`](Self::input_schema).
    pub fn output_schema(self, reference: impl Into<String>) -> Self {
        self.with(|config| config.output_schema = Some(reference.into()))
    }

    /// The schema of the replies that [`extract`](crate::Template::extract) reads. The template is
    /// checked against it when it loads, and no document is validated.
    ///
    /// In an OpenAPI file, `#operationId` names the operation's first success, `#operationId:429`
    /// the response with that status, and `#operationId:events` one event of its stream. It needs
    /// the cargo feature `schema`. See [the manual](crate::manual::reply_schemas).
    pub fn reply_schema(self, reference: impl Into<String>) -> Self {
        self.with(|config| config.reply_schema = Some(reference.into()))
    }

    /// Accepts a key that the output schema allows but that looks like a misspelling of another.
    pub fn allow_unknown_keys(self, allow: bool) -> Self {
        self.with(|config| config.allow_unknown_keys = allow)
    }

    /// Adds places of the document where the output or reply schema does not apply, for when a
    /// vendor's file is wrong.
    ///
    /// An entry is a JSON pointer in which `*` stands for any item or key, such as
    /// `/tools/*/strict`. Any value fits there, or none. With `=TEXT` at its end, as in
    /// `/parts/*/type=thought`, an object that has this text there is not checked at all. With
    /// `=*`, an object is unchecked unless the template spells out its tag somewhere.
    /// A malformed entry is an error when the template loads.
    pub fn unchecked(self, entries: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let entries = entries.into_iter().map(|entry| entry.as_ref().to_owned());
        self.with(|config| config.unchecked.extend(entries))
    }

    /// Whether each render validates the context and the output, as it does by default. The
    /// schemas' defaults and the check at load time apply either way.
    pub fn validate(self, validate: bool) -> Self {
        self.with(|config| config.validate = validate)
    }

    /// Checks the schemas' formats `int8` to `int64`, `uint8` to `uint64`, `date-time`, `date` and
    /// `uuid`. By default, `format` refuses no value.
    pub fn check_formats(self, check: bool) -> Self {
        self.with(|config| config.check_formats = check)
    }

    /// The folder that a template's includes and schema references must stay in. By default it is
    /// the template's own folder.
    pub fn include_root(self, folder: impl Into<PathBuf>) -> Self {
        self.with(|config| config.include_root = Some(folder.into()))
    }

    /// The deepest nesting of a document, an expression or a chain of references: 128 by default.
    /// The value is capped at 256, so that a 2 MiB stack is enough.
    pub fn max_depth(self, levels: usize) -> Self {
        self.with(|config| config.max_depth = Some(levels))
    }

    /// The maximum size of a template with its includes and YAML aliases: 32 MiB by default.
    pub fn max_source(self, bytes: usize) -> Self {
        self.with(|config| config.max_source = Some(bytes))
    }

    /// The maximum size of one output or intermediate value: 128 MiB by default.
    pub fn max_output(self, bytes: usize) -> Self {
        self.with(|config| config.max_output = Some(bytes))
    }

    /// The maximum number of placeholders, calls and loop iterations in one render: 20 million by
    /// default. Work on a long value counts as several steps.
    pub fn max_steps(self, steps: u64) -> Self {
        self.with(|config| config.max_steps = Some(steps))
    }

    /// Adds a function that expressions can call. It replaces any built-in of the same name.
    ///
    /// The function returns a `Value`, or an `Option<Value>` in which `None` means a missing value.
    /// It is not called if an argument is missing. If it fails, rendering fails with
    /// [`ErrorKind::Type`](crate::ErrorKind::Type) at the placeholder.
    ///
    /// ```
    /// use clavis::{Options, Template};
    /// use serde_json::json;
    ///
    /// let options = Options::new().function("cents", |arguments| {
    ///     let amount = arguments.first().and_then(|first| first.as_f64()).ok_or("not a number")?;
    ///     Ok(json!((amount * 100.0).round() as i64))
    /// });
    /// let template = Template::parse_with(r#""${cents(price)}""#, &options)?;
    /// assert_eq!(template.render(&json!({"price": 4.2}))?, 420);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    pub fn function<F, R>(mut self, name: impl Into<String>, function: F) -> Self
    where
        F: Fn(&[Value]) -> Result<R, Box<dyn std::error::Error + Send + Sync>>
            + Send
            + Sync
            + 'static,
        R: Into<Option<Value>>,
    {
        self.functions.push(Arc::new(move |arguments| {
            function(arguments).map(Into::into)
        }));
        self.with(|config| config.functions.push(name.into()))
    }

    /// Lets `http` and `https` schema references be read through `fetch`, which is given the URL.
    /// Without a fetcher such references are errors: the library never opens a connection itself.
    pub fn schema_fetcher<F>(mut self, fetch: F) -> Self
    where
        F: Fn(&str) -> Result<Vec<u8>, Box<dyn std::error::Error + Send + Sync>>
            + Send
            + Sync
            + 'static,
    {
        self.fetcher = Some(Arc::new(move |url| fetch(url).map(|body| (body, None))));
        self
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Options").field(&self.config).finish()
    }
}
