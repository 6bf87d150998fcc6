//! The one error type.

use std::fmt::{self, Display};
use std::sync::Arc;

use crate::location::Location;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The error of a host function.
pub type HostError = Box<dyn std::error::Error + Send + Sync>;

/// The class of an [`Error`]. It displays as the name that the command line prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is not a well-formed document, placeholder or directive.
    Syntax,
    /// The options contradict each other, or need a cargo feature that is off.
    Options,
    /// A required value is missing.
    MissingKey,
    /// References or includes lead back to themselves.
    Cycle,
    /// A value does not suit its use, or a host function failed.
    Type,
    /// An object has one key twice.
    DuplicateKey,
    /// A schema is invalid, or a value or template does not fit it.
    Schema,
    /// A limit was exceeded. The message names its option.
    Limit,
    /// A file could not be read, or a writer refused the output.
    Io,
    /// The document given to `extract` does not match the template.
    Mismatch,
}

impl Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Syntax => "syntax",
            Self::Options => "options",
            Self::MissingKey => "missing-key",
            Self::Cycle => "cycle",
            Self::Type => "type",
            Self::DuplicateKey => "duplicate-key",
            Self::Schema => "schema",
            Self::Limit => "limit",
            Self::Io => "io",
            Self::Mismatch => "mismatch",
        })
    }
}

/// Why a template did not load or render.
///
/// Loading finds all of a template's faults at once. The accessors describe the first, and
/// [`faults`](Self::faults) lists them all.
///
/// `{}` prints one line for each fault. `{:#}` prints each as rustc would, and quotes the
/// template's line if the source text is available.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    /// The entry of the option `unchecked` that would lift the error.
    unchecked: Option<String>,
    location: Option<Location>,
    snippet: Option<String>,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
    others: Vec<Error>,
}

impl Error {
    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What is wrong, without the location.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// A suggested fix, if there is one.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The location in the template. An error in the options, or a file that cannot be read, has
    /// none.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// Every fault, in document order, as an error of its own.
    pub fn faults(&self) -> impl Iterator<Item = Error> + '_ {
        let mut first = self.clone();
        first.0.others.clear();
        std::iter::once(first).chain(self.0.others.iter().cloned())
    }

    #[doc(hidden)]
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            help: None,
            unchecked: None,
            location: None,
            snippet: None,
            source: None,
            others: Vec::new(),
        }))
    }

    #[doc(hidden)]
    #[cold]
    pub fn limit(option: &str, value: impl Display, what: &str) -> Self {
        Self::new(
            ErrorKind::Limit,
            format!("{what} exceeds the limit `{option}` ({value})"),
        )
        .with_help(format!("if that is intended, raise the option `{option}`"))
    }

    #[doc(hidden)]
    pub fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.0.help = help.into();
        self
    }

    /// Ends the help with the `entry` of the option `unchecked` that would lift this error.
    #[doc(hidden)]
    pub fn with_unchecked(mut self, entry: Option<String>) -> Self {
        let Some(entry) = entry else {
            return self;
        };
        let advice = Self::unchecked_advice(&entry);
        self.0.help = Some(match self.0.help {
            Some(help) if help.ends_with('?') => format!("{help} Or, {advice}"),
            Some(help) => format!("{help}; or, {advice}"),
            None => advice,
        });
        self.0.unchecked = Some(entry);
        self
    }

    #[doc(hidden)]
    pub fn unchecked_advice(entry: &str) -> String {
        format!("if the API's file is wrong, set `unchecked = [{entry:?}]`")
    }

    #[doc(hidden)]
    pub fn unchecked(&self) -> Option<&str> {
        self.0.unchecked.as_deref()
    }

    /// Starts the message with `prefix` and a colon.
    #[doc(hidden)]
    pub fn with_prefix(mut self, prefix: impl Display) -> Self {
        self.0.message = format!("{prefix}: {}", self.0.message);
        self
    }

    #[doc(hidden)]
    pub fn with_source(mut self, source: HostError) -> Self {
        self.0.source = Some(source.into());
        self
    }

    #[doc(hidden)]
    pub fn at(mut self, location: Location, snippet: Option<String>) -> Self {
        self.0.location = Some(location);
        self.0.snippet = snippet;
        self
    }

    /// Fails with all of `faults` as one error, if there are any.
    #[doc(hidden)]
    pub fn gather(faults: impl IntoIterator<Item = Error>) -> Result<()> {
        let mut faults = faults.into_iter();
        let Some(mut first) = faults.next() else {
            return Ok(());
        };
        first.0.others.extend(faults);
        Err(first)
    }

    #[doc(hidden)]
    #[cold]
    pub fn type_error(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Type, message)
    }

    /// The error for using `what` in a build without this cargo feature.
    #[doc(hidden)]
    #[cold]
    pub fn missing_feature(what: &str, feature: &str) -> Self {
        Self::new(
            ErrorKind::Options,
            format!("{what} needs the cargo feature `{feature}`"),
        )
        .with_help(format!(
            "add `features = [\"{feature}\"]` to the `clavis-json` dependency"
        ))
    }

    /// The error for a key that an object has twice. `key` says which, as in "the key `a`".
    #[doc(hidden)]
    #[cold]
    pub fn duplicate_key(key: impl Display) -> Self {
        Self::new(
            ErrorKind::DuplicateKey,
            format!("{key} appears twice in one object"),
        )
    }

    /// Like `duplicate_key`, for a computed key. Such a key is data, so the message gives the
    /// positions of its entries and does not quote it.
    #[doc(hidden)]
    #[cold]
    pub fn duplicate_computed_key(first: usize, second: usize) -> Self {
        Self::duplicate_key(format_args!(
            "the key of entries {} and {}",
            first + 1,
            second + 1
        ))
    }
}

impl Details {
    fn write_line(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(f, "{location}: ")?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }

    fn write_block(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        let gutter = self
            .location
            .as_ref()
            .map_or(1, |at| at.line().to_string().len());
        if let Some(location) = &self.location {
            write!(f, "\n{:gutter$}--> {location}", "")?;
        }
        if let Some(snippet) = &self.snippet {
            write!(f, "\n{snippet}")?;
        }
        self.help
            .iter()
            .try_for_each(|help| write!(f, "\n{:gutter$} = help: {help}", ""))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, Error(fault)) in std::iter::once(self).chain(&self.0.others).enumerate() {
            if index > 0 {
                f.write_str(if f.alternate() { "\n\n" } else { "\n" })?;
            }
            if f.alternate() {
                fault.write_block(f)?
            } else {
                fault.write_line(f)?
            }
        }
        Ok(())
    }
}

// `unwrap` and `main` print the `Debug` form, so it is made readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "error[{}]: {self:#}", self.kind())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}
