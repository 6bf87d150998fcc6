//! The environment of a macro call: the file that its paths are relative to, and its variables.

use std::path::{Path, PathBuf};

use clavis_syntax::files;
use clavis_syntax::source::{LineColumn, Source};
use proc_macro2::Span;

/// The environment of a macro call. The macros implement this by asking the compiler, and the
/// language server by looking at the workspace.
pub trait Caller {
    /// The file that contains a token, if that is known.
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

/// The files and environment variables that a call has read. A change to one must cause a rebuild.
pub struct Files<'c> {
    pub(crate) caller: &'c dyn Caller,
    /// The paths of the files.
    pub paths: Vec<PathBuf>,
    /// The names of the environment variables.
    pub variables: Vec<String>,
}

impl<'c> Files<'c> {
    /// Starts with nothing read.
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

/// The source of a template that is written in the Rust file itself, at `span`.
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
