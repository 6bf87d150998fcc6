//! The text of a template's files, and positions in it.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::OnceLock;

use clavis_core::error::Error;
use clavis_core::location::{Coordinates, Location};
use unicode_width::UnicodeWidthStr;

use crate::format::doc::Doc;
use crate::format::notation::Format;
use crate::span::Span;

/// A line and a column, both counted from 1.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct LineColumn {
    pub line: usize,
    pub column: usize,
}

impl LineColumn {
    /// The start of a file.
    pub const START: Self = Self { line: 1, column: 1 };
}

/// One file, or text that stands for one.
pub struct Source {
    /// What errors call it. It is empty for text without a file.
    pub name: String,
    /// Where it was read from. Includes and schema references start at its folder.
    pub path: Option<PathBuf>,
    /// Its text.
    pub text: String,
    /// The line and column at which the text starts, for a template inside a Rust file.
    pub origin: LineColumn,
    /// Its document, as far as it could be read.
    pub doc: Option<Doc>,
    /// The format that it was read in. Included text has none.
    pub format: Option<Format>,
    line_starts: OnceLock<Vec<usize>>,
    /// How many characters come before each block of bytes. A whole template may be one line, and
    /// finding a column must not take a pass over it.
    block_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// Text under a name.
    pub fn new(name: String, path: Option<PathBuf>, mut text: String) -> Self {
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }

        Self {
            name,
            path,
            text,
            origin: LineColumn::START,
            doc: None,
            format: None,
            line_starts: OnceLock::new(),
            block_starts: OnceLock::new(),
        }
    }

    fn characters_before(&self, offset: usize) -> usize {
        const BLOCK: usize = 1024;
        let count = |bytes: &[u8]| {
            bytes
                .iter()
                .filter(|byte| !matches!(byte, 0x80..0xc0))
                .count()
        };
        let bytes = self.text.as_bytes();
        let starts = self.block_starts.get_or_init(|| {
            let ends = bytes.chunks(BLOCK).scan(0, |total, block| {
                *total += count(block);
                Some(*total)
            });
            std::iter::once(0).chain(ends).collect()
        });
        starts[offset / BLOCK] + count(&bytes[offset - offset % BLOCK..offset])
    }

    /// The index of the line that holds `offset`, and where that line starts.
    fn line_of(&self, offset: usize) -> (usize, usize) {
        let starts = self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes);
            let ends = ends.filter(|at| !bytes[*at..].starts_with(b"\r\n"));
            std::iter::once(0).chain(ends.map(|at| at + 1)).collect()
        });
        let line = starts.partition_point(|start| *start <= offset) - 1;
        (line, starts[line])
    }

    /// `span`, moved onto the boundaries of characters.
    fn clamp(&self, span: Span) -> Range<usize> {
        let floor = |at: u32| {
            (0..=self.text.len().min(at as usize)).rfind(|at| self.text.is_char_boundary(*at))
        };
        let start = floor(span.start).unwrap_or(0);
        start..floor(span.end).unwrap_or(0).max(start)
    }

    /// The location of `span`.
    pub fn location(&self, span: Span) -> Location {
        let range = self.clamp(span);
        let (line, line_start) = self.line_of(range.start);
        let first_column = if line == 0 { self.origin.column } else { 1 };
        let column =
            first_column + self.characters_before(range.start) - self.characters_before(line_start);
        let pointer = self
            .doc
            .as_ref()
            .map(|doc| doc.pointer_to(span))
            .unwrap_or_default();
        let coordinates = Coordinates {
            line: (line + self.origin.line) as u32,
            column: column as u32,
            offset: range.start as u32,
            length: range.len() as u32,
        };
        Location::new(self.name.clone(), pointer, coordinates)
    }

    /// The location at the end of the text `before`, in a file called `name`.
    pub(crate) fn location_after(name: &str, before: &str) -> Location {
        let source = Source::new(name.to_owned(), None, before.to_owned());
        source.location(Span::new(0, before.len()..before.len()))
    }

    /// Puts `error` at `span`, with a snippet.
    pub fn locate(&self, error: Error, span: Span, label: &str) -> Error {
        error.at(self.location(span), Some(self.snippet(span, label)))
    }

    /// The line of `span`, with carets and a `label` under it. A long line is cut at both ends.
    fn snippet(&self, span: Span, label: &str) -> String {
        const AROUND: usize = 60;
        let range = self.clamp(span);
        let (line, line_start) = self.line_of(range.start);
        let rest = &self.text[range.start..];
        let rest = &rest[..memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len())];
        let (marked, after) = rest.split_at(range.len().min(rest.len()));
        let before = &self.text[line_start..range.start];
        let before = match before.char_indices().nth_back(AROUND) {
            Some((cut, _)) => format!("…{}", printable(&before[cut..])),
            None => printable(before),
        };
        let (marked, after) = match marked.char_indices().nth(AROUND) {
            Some((cut, _)) => (printable(&marked[..cut]), "…".to_owned()),
            None => match after.char_indices().nth(AROUND) {
                Some((cut, _)) => (printable(marked), printable(&after[..cut]) + "…"),
                None => (printable(marked), printable(after)),
            },
        };
        let number = (line + self.origin.line).to_string();
        let gutter = " ".repeat(number.len());
        let indent = " ".repeat(before.width());
        let carets = "^".repeat(marked.width().max(1));
        let text = format!("{number} | {before}{marked}{after}");
        let under = format!("{gutter} | {indent}{carets} {label}");
        format!("{gutter} |\n{}\n{}", text.trim_end(), under.trim_end())
    }
}

/// Keeps a template's control characters from acting on the terminal.
fn printable(text: &str) -> String {
    text.replace('\t', "    ")
        .replace(char::is_control, "\u{fffd}")
}

/// A template's own text first, and then the files that it includes.
#[derive(Default)]
pub struct Sources(pub Vec<Source>);

impl Sources {
    /// The span that `location` was made from.
    pub fn span_of(&self, location: &Location) -> Option<Span> {
        let file = self
            .0
            .iter()
            .position(|source| source.name == location.file().unwrap_or_default())?;
        Some(Span::new(
            file as u32,
            location.offset()..location.offset() + location.length(),
        ))
    }

    /// The file of `span`.
    pub fn file(&self, span: Span) -> &Source {
        &self.0[span.file as usize]
    }

    /// Puts `error` at `span`, with a snippet.
    pub fn locate(&self, error: Error, span: Span, label: &str) -> Error {
        self.file(span).locate(error, span, label)
    }
}
