//! The one error type.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::sync::Arc;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The class of an [`Error`]. It displays as the name that the command line prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is not a well-formed document, placeholder or directive.
    Syntax,
    /// The options contradict each other, or need a cargo feature that is off.
    Options,
    /// A value that had to be there is not.
    MissingKey,
    /// References or includes lead back to themselves.
    Cycle,
    /// A value does not suit its use, or a host function failed.
    Type,
    /// An object has one key twice.
    DuplicateKey,
    /// A schema is faulty, or something does not fit it.
    Schema,
    /// A limit was passed. The message names its option.
    Limit,
    /// A file could not be read, or a writer refused the output.
    Io,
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
        })
    }
}

/// A place in a template. It displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    file: Cow<'static, str>,
    pointer: Cow<'static, str>,
    numbers: [u32; 4],
}

impl Location {
    /// `numbers` are the line, column, offset and length.
    #[doc(hidden)]
    pub const fn fixed(file: &'static str, pointer: &'static str, numbers: [u32; 4]) -> Self {
        Self {
            file: Cow::Borrowed(file),
            pointer: Cow::Borrowed(pointer),
            numbers,
        }
    }

    #[doc(hidden)]
    pub fn new(file: String, pointer: String, numbers: [u32; 4]) -> Self {
        Self {
            file: file.into(),
            pointer: pointer.into(),
            numbers,
        }
    }

    /// The file's name, or `None` for text that came from no file.
    pub fn file(&self) -> Option<&str> {
        Some(&*self.file).filter(|file| !file.is_empty())
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.numbers[0] as usize
    }

    /// The column in characters, counted from 1.
    pub fn column(&self) -> usize {
        self.numbers[1] as usize
    }

    /// The start, in bytes of the text as UTF-8 without a byte-order mark.
    pub fn offset(&self) -> usize {
        self.numbers[2] as usize
    }

    /// The length, in the same bytes as [`offset`](Self::offset).
    pub fn length(&self) -> usize {
        self.numbers[3] as usize
    }

    /// The JSON pointer, within the file, of the value that holds this place.
    pub fn pointer(&self) -> &str {
        &self.pointer
    }
}

impl Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}:{}:{}",
            self.file().unwrap_or("<input>"),
            self.line(),
            self.column()
        )
    }
}

/// Why a template did not load or render.
///
/// Loading finds all of a template's faults at once. The accessors describe the first, and
/// [`faults`](Self::faults) lists them all.
///
/// `{}` prints one line for each fault. `{:#}` prints each in the manner of rustc, with the
/// template's line where its text is at hand.
#[derive(Clone)]
pub struct Error(Box<Fault>);

#[derive(Clone)]
struct Fault {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    location: Option<Location>,
    snippet: Option<String>,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
    others: Vec<Error>,
}

impl Error {
    /// The class of the fault.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What would cure it, where that is known.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The place in the template. Faults of options and of unreadable files have none.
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
        Self(Box::new(Fault {
            kind,
            message: message.into(),
            help: None,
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
            format!("{what} passes the limit `{option}` ({value})"),
        )
    }

    #[doc(hidden)]
    pub fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.0.help = help.into();
        self
    }

    #[doc(hidden)]
    pub fn with_source(mut self, source: crate::HostError) -> Self {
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

    #[cold]
    pub(crate) fn mistyped(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Type, message)
    }

    pub(crate) fn message_mut(&mut self) -> &mut String {
        &mut self.0.message
    }
}

impl Fault {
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

// `unwrap` and `main` print this form, so it is the readable one.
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
