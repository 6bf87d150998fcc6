//! The errors and warnings of a template, gathered so that they can be reported together.

use clavis_core::error::{Error, ErrorKind, Result};

use crate::source::Sources;
use crate::span::Span;

/// An error or a warning, with the span and label that its snippet will have.
#[derive(Clone)]
pub struct Fault {
    /// What is wrong.
    pub error: Error,
    /// The text that it is about.
    pub span: Span,
    /// The words beside the carets.
    pub label: Box<str>,
    /// Whether other, independent faults can have the same span.
    shares_span: bool,
    /// An edit that fixes it, for an editor.
    pub fix: Option<Box<Fix>>,
}

/// An edit of a template's text.
#[derive(Clone)]
pub struct Fix {
    /// The text to replace.
    pub span: Span,
    /// A word in `span`, if only that is to be replaced.
    pub word: Option<String>,
    /// What takes its place.
    pub text: String,
}

impl Fault {
    /// Puts an error at `span`.
    pub fn of(error: Error, span: Span) -> Self {
        Self {
            error,
            span,
            label: Box::default(),
            shares_span: false,
            fix: None,
        }
    }

    /// A fault of any kind.
    pub fn new(kind: ErrorKind, span: Span, message: impl Into<String>) -> Self {
        Self::of(Error::new(kind, message), span)
    }

    /// A fault of the kind `syntax`.
    pub fn syntax(span: Span, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Syntax, span, message)
    }

    /// Sets the words beside the carets.
    pub fn label(self, label: impl Into<String>) -> Self {
        Self {
            label: label.into().into(),
            ..self
        }
    }

    /// Lets other faults have the same span, as when an object lacks several keys.
    pub fn among_others(self) -> Self {
        Self {
            shares_span: true,
            ..self
        }
    }

    /// Sets the help, which says how to fix it.
    pub fn help(self, help: impl Into<String>) -> Self {
        self.map(|error| error.with_help(help.into()))
    }

    /// Changes the error, and keeps its place.
    pub fn map(self, change: impl FnOnce(Error) -> Error) -> Self {
        Self {
            error: change(self.error),
            ..self
        }
    }

    /// Offers an editor the fix of replacing `span` with `text`.
    pub fn fix(self, span: Span, text: impl Into<String>) -> Self {
        Self {
            fix: Some(Box::new(Fix {
                span,
                word: None,
                text: text.into(),
            })),
            ..self
        }
    }

    /// The error with its place and snippet.
    pub fn located(&self, sources: &Sources) -> Error {
        sources.locate(self.error.clone(), self.span, &self.label)
    }

    /// Suggests `near`, if there is one, in place of the misspelt `word`.
    pub fn suggest(self, word: &str, near: Option<impl AsRef<str>>) -> Self {
        match near.as_ref().map(AsRef::as_ref) {
            Some(near) => self
                .help(format!("did you mean `{near}`?"))
                .rename(word, near),
            None => self,
        }
    }

    /// Offers an editor the fix of replacing `word`, within the fault's span, with `text`.
    pub fn rename(self, word: &str, text: &str) -> Self {
        let fix = Fix {
            span: self.span,
            word: Some(word.to_owned()),
            text: text.to_owned(),
        };
        Self {
            fix: Some(Box::new(fix)),
            ..self
        }
    }
}

/// The faults found so far, in the order in which they were found.
#[derive(Default)]
pub struct Faults {
    list: Vec<Fault>,
    warnings: Vec<Fault>,
    /// The files whose structure is broken. The parser reads on in them, but
    /// reports no more faults, since most would follow from the first.
    broken_files: Vec<u32>,
}

impl Faults {
    const MAX: usize = 100;

    /// Adds a fault, unless its span already has one of that kind. An alias or a second include can
    /// lead to the same text again, and two schemas can refuse one value.
    pub fn add(&mut self, fault: Fault) {
        let same = |known: &Fault| {
            known.span == fault.span
                && known.error.kind() == fault.error.kind()
                && (!fault.shares_span || known.error.message() == fault.error.message())
        };
        let is_guess = self.is_broken(fault.span.file) && fault.error.kind() != ErrorKind::Limit;
        // A malformed placeholder is read as text, which would also cause a type error.
        let follows = fault.error.kind() == ErrorKind::Type
            && self.list.iter().any(|known| {
                known.error.kind() == ErrorKind::Syntax && fault.span.contains(known.span)
            });
        if !self.is_final() && !is_guess && !follows && !self.list.iter().any(same) {
            self.list.push(fault);
        }
    }

    /// Adds a fault that breaks the structure of its file, and is the last to be reported there.
    pub(crate) fn add_structural(&mut self, fault: Fault) {
        let file = fault.span.file;
        self.add(fault);
        if !self.is_broken(file) {
            self.broken_files.push(file);
        }
    }

    /// Adds a warning, or under `strict` an error.
    pub fn warn(&mut self, fault: Fault, strict: bool) {
        if strict {
            self.add(fault);
        } else {
            self.warn_only(fault);
        }
    }

    /// Adds a warning that stays a warning under `strict`. A check must use this if it can fire on
    /// a template that an earlier release rendered correctly.
    pub fn warn_only(&mut self, fault: Fault) {
        let is_known = |known: &Fault| {
            known.span == fault.span
                && (!fault.shares_span || known.error.message() == fault.error.message())
        };
        if self.warnings.len() < Self::MAX
            && !self.is_broken(fault.span.file)
            && !self.warnings.iter().any(is_known)
        {
            self.warnings.push(fault);
        }
    }

    /// Takes the warnings out, in the order of the text.
    pub fn take_warnings(&mut self) -> Vec<Fault> {
        self.warnings.sort_by_key(|fault| fault.span);
        std::mem::take(&mut self.warnings)
    }

    /// The errors so far.
    pub fn errors(&self) -> &[Fault] {
        &self.list
    }

    pub(crate) fn is_broken(&self, file: u32) -> bool {
        self.broken_files.contains(&file)
    }

    /// Whether checking should stop: a limit was exceeded, or there are too many faults to show.
    pub fn is_final(&self) -> bool {
        self.list.len() >= Self::MAX
            || self
                .list
                .last()
                .is_some_and(|fault| fault.error.kind() == ErrorKind::Limit)
    }

    /// Fails with all faults, file by file and in the order of the text.
    pub fn finish(mut self, sources: &Sources) -> Result<()> {
        self.list.sort_by_key(|fault| fault.span);
        Error::gather(self.list.iter().map(|fault| fault.located(sources)))
    }

    pub(crate) fn first(self) -> Option<Fault> {
        self.list.into_iter().next()
    }
}
