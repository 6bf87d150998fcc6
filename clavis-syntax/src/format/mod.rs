//! JSON and YAML, read into one document tree with positions.

pub mod doc;
mod json;
pub(crate) mod keys;
pub(crate) mod notation;
pub(crate) mod offsets;
mod unquoted;
pub(crate) mod warnings;
#[cfg(feature = "yaml")]
mod yaml;

use clavis_core::error::{Error, Result};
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

impl<'t> DocumentReader<'t> {
    /// A reader of data. The size of data is not limited, apart from what YAML aliases add.
    fn for_data(text: &'t str, format: Format, limits: &Limits) -> Self {
        Self {
            text,
            file: 0,
            format,
            markers: None,
            limits: *limits,
        }
    }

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
    let reader = DocumentReader::for_data(&source.text, format, &Limits::UNBOUNDED);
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
    let reader = DocumentReader::for_data(text, format, limits);
    let mut faults = Faults::default();
    let value = match format {
        Format::Yaml => reader.document(&mut faults, &mut 0).map(|doc| doc.to_val()),
        _ => json::read(reader, &mut faults)
            .map_err(|fault| faults.add(fault))
            .ok(),
    };
    match faults.first() {
        Some(fault) => Err(locate_in_data(fault, text, name)),
        None => Ok(value.unwrap_or(Val::Null)),
    }
}

/// Reads YAML as [`read_data`] does, and also gives its warnings: repeated keys, and numbers that
/// may be meant as text. Locating one takes a pass over the text, so they are made on demand.
pub fn read_yaml_with_warnings(
    text: &str,
    name: &str,
    limits: &Limits,
) -> Result<(Val<'static>, impl ExactSizeIterator<Item = Error>)> {
    let locate = move |fault| locate_in_data(fault, text, name);
    let doc = DocumentReader::for_data(text, Format::Yaml, limits)
        .yaml(&mut Faults::default(), &mut 0)
        .map_err(locate)?;
    let mut doubts = Faults::default();
    doc.check_keys(&mut doubts);
    doc.check_numbers(text, &mut doubts);
    let warnings = doubts.errors().to_vec();
    Ok((doc.to_val(), warnings.into_iter().map(locate)))
}

fn locate_in_data(fault: Fault, text: &str, name: &str) -> Error {
    let before = text.get(..fault.span.start as usize).unwrap_or(text);
    fault.error.at(Source::location_after(name, before), None)
}
