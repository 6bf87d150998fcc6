//! The text of a schema's file, kept so that errors can point into it.

use std::path::PathBuf;
use std::sync::OnceLock;

use clavis_core::error::Error;
use clavis_syntax::format::{Format, read_positions};
use clavis_syntax::source::Source;

/// The text of a schema's file. It is parsed with positions and exact digits only on demand.
pub struct SchemaText {
    pub name: String,
    pub path: Option<PathBuf>,
    pub text: String,
    pub format: Format,
    pub has_dynamic_anchor: bool,
    source: OnceLock<Source>,
}

impl SchemaText {
    pub fn new(name: String, path: Option<PathBuf>, text: String) -> Self {
        let guess = if text.trim_start().starts_with('{') {
            Format::Json
        } else {
            Format::Yaml
        };
        Self {
            format: Format::of_path(&name).unwrap_or(guess),
            has_dynamic_anchor: text.contains("$dynamicAnchor"),
            name,
            path,
            text,
            source: OnceLock::new(),
        }
    }

    /// The file with the position of each value.
    pub fn source(&self) -> &Source {
        self.source.get_or_init(|| {
            read_positions(
                Source::new(self.name.clone(), self.path.clone(), self.text.clone()),
                self.format,
            )
        })
    }

    /// Gives `error` the location of the value that `keys` lead to.
    pub fn locate(&self, error: Error, keys: &[String]) -> Error {
        let source = self.source();
        source.locate(
            error,
            source
                .doc
                .as_ref()
                .map(|doc| doc.nearest(keys).span)
                .unwrap_or_default(),
            "",
        )
    }
}
