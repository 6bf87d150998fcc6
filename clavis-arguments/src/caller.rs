//! What a call's surroundings decide: where its paths start, and its environment variables.

use std::path::{Path, PathBuf};

use clavis_syntax::files;
use clavis_syntax::source::{LineColumn, Source};
use proc_macro2::Span;

/// The Rust file that holds a call. The compiler is one, and the language server stands in for it.
pub trait Caller {
    /// The file that a token stands in, if that is known.
    fn file(&self, span: Span) -> Option<PathBuf>;
    /// Where a token starts in its file.
    fn position(&self, span: Span) -> LineColumn;
    /// An environment variable of the build.
    fn variable(&self, name: &str) -> Option<String>;

    /// The folder of the package's manifest.
    fn package_folder(&self) -> PathBuf {
        self.variable("CARGO_MANIFEST_DIR")
            .unwrap_or_default()
            .into()
    }
}

/// What a call has read, so that a change to any of it is noticed.
pub struct Files<'c> {
    pub(crate) caller: &'c dyn Caller,
    /// The files.
    pub paths: Vec<PathBuf>,
    /// The names of the environment variables.
    pub variables: Vec<String>,
}

impl<'c> Files<'c> {
    /// Nothing yet.
    pub fn new(caller: &'c dyn Caller) -> Self {
        Self {
            caller,
            paths: Vec::new(),
            variables: Vec::new(),
        }
    }
}

/// A path as rustc would show it.
pub(crate) fn shown(path: &Path) -> String {
    let path = files::normalize(path);
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here)
        .unwrap_or(&path)
        .display()
        .to_string()
}

/// A template that stands in the Rust file itself, at `span`.
pub(crate) fn in_calling_file(caller: &dyn Caller, span: Span, text: String) -> Source {
    let file = caller
        .file(span)
        .unwrap_or_else(|| caller.package_folder().join("src/lib.rs"));
    let mut source = Source::new(shown(&file), Some(file), text);
    let LineColumn { line, column } = caller.position(span);
    source.origin = LineColumn {
        line: line.max(1),
        column: column.max(1),
    };
    source
}
