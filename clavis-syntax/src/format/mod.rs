//! JSON and YAML, read into one document tree with positions.

pub mod doc;
mod json;
pub(crate) mod keys;
pub(crate) mod notation;
pub(crate) mod offsets;
mod unquoted;
#[cfg(feature = "yaml")]
mod yaml;

use clavis_core::error::Result;
use clavis_core::limits::Limits;
use clavis_core::value::Val;

use crate::fault::{Fault, Faults};
use crate::format::doc::Doc;
pub use crate::format::notation::{Format, template_format};
use crate::source::Source;

/// One text to read, and how.
#[derive(Clone, Copy)]
pub(crate) struct DocumentReader<'t> {
    pub text: &'t str,
    pub file: u32,
    pub format: Format,
    /// The delimiters, if the text is a template.
    pub markers: Option<(&'t str, &'t str)>,
    pub limits: Limits,
}

impl DocumentReader<'_> {
    /// The document, or as much of a template as could be read. `size` grows by what
    /// aliases add.
    pub(crate) fn document(self, faults: &mut Faults, size: &mut usize) -> Option<Doc> {
        let read = match self.format {
            Format::Yaml => self.yaml(faults, size),
            Format::Json | Format::Jsonc => json::read(self, faults),
        };
        read.map_err(|fault| faults.add_structural(self.with_help_for_tags(fault)))
            .ok()
    }

    /// Adds help to a fault that is at a tag of a text template, such as `{% if %}`.
    fn with_help_for_tags(self, fault: Fault) -> Fault {
        let at = fault.span.start as usize;
        let bytes = self.text.as_bytes();
        let near = bytes
            .get(at.saturating_sub(1)..bytes.len().min(at + 3))
            .unwrap_or_default();
        let is_tag = |pair: &[u8]| matches!(pair, b"%{" | b"{%");
        if self.markers.is_none() || !near.windows(2).any(is_tag) {
            return fault;
        }
        fault.help(
            "a template is a document, so there are no tags outside its strings; write \
             `{\"$if\": \"${test}\", \"$then\": …}` or `$for`, or `${if test}…${endif}` inside a string",
        )
    }

    #[cfg(not(feature = "yaml"))]
    fn yaml(self, _: &mut Faults, _: &mut usize) -> Result<Doc, Fault> {
        let span = crate::span::Span::new(self.file, 0..0);
        Err(Fault::of(
            clavis_core::error::Error::missing_feature("YAML", "yaml"),
            span,
        ))
    }
}

/// `source` with its document, as far as that can be read as data.
pub fn read_positions(mut source: Source, format: Format) -> Source {
    let reader = DocumentReader {
        text: &source.text,
        file: 0,
        format,
        markers: None,
        limits: Limits::UNBOUNDED,
    };
    source.doc = reader.document(&mut Faults::default(), &mut 0);
    source
}

/// Reads data, in which a placeholder is only text. A JSON value borrows its strings from `text`.
///
/// An error calls the text `name`, and has no snippet, since data may hold secrets.
pub fn read_data<'t>(
    text: &'t str,
    name: &str,
    format: Format,
    limits: &Limits,
) -> Result<Val<'t>> {
    // The size of data is not limited, apart from what YAML aliases add.
    let reader = DocumentReader {
        text,
        file: 0,
        format,
        markers: None,
        limits: *limits,
    };
    let mut faults = Faults::default();
    let value = match format {
        Format::Yaml => reader.document(&mut faults, &mut 0).map(|doc| doc.to_val()),
        _ => json::read(reader, &mut faults)
            .map_err(|fault| faults.add(fault))
            .ok(),
    };
    match faults.first() {
        Some(Fault { error, span, .. }) => {
            let before = text.get(..span.start as usize).unwrap_or(text);
            Err(error.at(Source::location_after(name, before), None))
        }
        None => Ok(value.unwrap_or(Val::Null)),
    }
}
