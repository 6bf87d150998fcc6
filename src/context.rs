//! A context that is read from text.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

use clavis_core::error::Error;
use clavis_core::value::Val;
use clavis_runtime::lookup::context::{self, same_type};
use clavis_syntax::files;
use clavis_syntax::format::{Format, read_data};
use serde_core::{Serialize, Serializer};

use crate::options::Options;

/// A context read from JSON or YAML text.
///
/// Unlike a `serde_json::Value`, it always keeps the order of keys and the digits of numbers, and
/// it borrows its strings from JSON text. It displays as compact JSON.
///
/// ```
/// use clavis::{Context, Options, Template};
///
/// let context = Context::parse(br#"{"price": {"net": 10.50, "currency": "EUR"}}"#, &Options::new())?;
/// let output = Template::parse(r#""${price}""#)?.render_string(&context)?;
/// assert_eq!(output, r#"{"net":10.50,"currency":"EUR"}"#);
/// # Ok::<(), clavis::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Context<'a>(pub(crate) Val<'a>);

impl<'a> Context<'a> {
    /// Reads UTF-8 or UTF-16 text. Of the options, `format` and the limits apply.
    ///
    /// # Errors
    /// The text is malformed or too deep. The error gives the place, and quotes none of the text.
    pub fn parse(bytes: &'a [u8], options: &Options) -> Result<Self, Error> {
        let format = options.config.format.unwrap_or_default();
        let limits = options.config.limits();
        match files::decode(bytes, "")? {
            Cow::Borrowed(text) => read_data(text, "", format, &limits).map(Self),
            Cow::Owned(text) => Ok(Self(read_data(&text, "", format, &limits)?.detached())),
        }
    }

    /// Reads a file. Its extension picks the format, unless that option is set.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse), or the file cannot be read.
    pub fn from_path(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let format = options
            .config
            .format
            .or(Format::of_path(path))
            .unwrap_or_default();
        let text = files::read(path, &name, files::MAX_CONTEXT)?;
        Ok(Self(
            read_data(&text, &name, format, &options.config.limits())?.detached(),
        ))
    }

    /// Merges `later` into this context. Objects are merged at every depth, and any other value of
    /// `later` replaces the earlier one.
    ///
    /// ```
    /// use clavis::{Context, Options};
    ///
    /// let defaults = Context::parse(br#"{"db": {"host": "a", "port": 1}}"#, &Options::new())?;
    /// let overrides = Context::parse(br#"{"db": {"port": 2}}"#, &Options::new())?;
    /// assert_eq!(defaults.merge(overrides).to_string(), r#"{"db":{"host":"a","port":2}}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    #[must_use]
    pub fn merge(self, later: Self) -> Self {
        Self(self.0.merge(later.0))
    }
}

/// The empty object.
impl Default for Context<'_> {
    fn default() -> Self {
        Self(Val::object(Vec::new()))
    }
}

impl fmt::Display for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Context<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

/// Borrows `context` as a value, if its type can be read without a copy.
#[inline]
#[allow(unsafe_code)]
pub(crate) fn in_place<'a, T: ?Sized>(context: &'a T) -> Option<Val<'a>> {
    // SAFETY: `Context` is covariant, and whatever it borrows outlives this borrow of it.
    match unsafe { same_type::<T, Context<'a>>(context) } {
        Some(Context(value)) => Some(value.clone()),
        None => context::in_place(context),
    }
}
