//! The rows of a CSV or TSV file, as spreadsheets save them.

use std::collections::HashSet;
use std::io::{BufRead, Cursor, Read};

use clavis::ErrorKind;
use clavis_core::value::Val;
use csv::{ByteRecord, ReaderBuilder};

use crate::failure::{self, Failure, Result};
use crate::values::context_string;

/// A sentinel line that is appended to the input. If it ends up inside a cell, a quote was not closed.
const END: &[u8] = b"\n\0";

pub struct Table<'r> {
    reader: csv::Reader<Box<dyn Read + 'r>>,
    name: &'r str,
    header: Vec<String>,
    record: ByteRecord,
    /// The number of lines that were consumed before the CSV reader started.
    skipped: u64,
    /// Whether the header has a space after each separator. If so, that space is dropped from each
    /// cell.
    is_spaced: bool,
}

impl<'r> Table<'r> {
    /// Reads the header. `is_tsv` says that the file's name fixes its separator.
    pub fn new(
        mut input: impl BufRead + 'r,
        name: &'r str,
        is_tsv: bool,
        strict: bool,
    ) -> Result<Self> {
        let (mut first, mut skipped, mut declared) = (Vec::new(), 0, None);
        loop {
            first.clear();
            let length = input
                .read_until(b'\n', &mut first)
                .map_err(|cause| Failure::unreadable(format!("`{name}`"), &cause))?;
            match first
                .strip_prefix(b"sep=")
                .or(first.strip_prefix(b"\"sep="))
            {
                Some([separator, b'\r', rest @ ..]) if rest != b"\n" => {
                    declared = Some(*separator);
                    first = rest.to_vec();
                    skipped += 1;
                    break;
                }
                Some([separator, b'\r' | b'\n' | b'"', ..]) => declared = Some(*separator),
                _ if length == 0 || !first.trim_ascii().is_empty() => break,
                _ => {}
            }
            skipped += 1;
        }
        let separator = declared
            .or(is_tsv.then_some(b'\t'))
            .map_or_else(|| guess_separator(&first, name, strict), Ok)?;
        let input: Box<dyn Read> = Box::new(Cursor::new(first).chain(input).chain(END));
        let reader = ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(input);
        let mut table = Self {
            reader,
            name,
            header: Vec::new(),
            record: ByteRecord::new(),
            skipped,
            is_spaced: false,
        };
        table.advance()?;
        table.header = table
            .cells()?
            .iter()
            .map(|cell| cell.trim().to_owned())
            .collect();
        table.is_spaced = table
            .record
            .iter()
            .skip(1)
            .all(|cell| cell.starts_with(b" "));
        let mut seen = HashSet::new();
        match table
            .header
            .iter()
            .position(|column| !column.is_empty() && !seen.insert(column))
        {
            Some(column) => Err(Failure::Command(
                ErrorKind::DuplicateKey,
                format!(
                    "column {} of `{name}` has the name of an earlier one",
                    column + 1
                ),
            )
            .help("the first row must be a header")),
            None => Ok(table),
        }
    }

    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// Moves to the next row that is not blank, and gives the line that it starts on.
    pub fn advance(&mut self) -> Result<Option<u64>> {
        loop {
            let is_read = self
                .reader
                .read_byte_record(&mut self.record)
                .map_err(|cause| Failure::unreadable(format!("`{}`", self.name), &cause.into()))?;
            if !is_read || self.record.as_slice() == &END[1..] {
                self.record.clear();
                return Ok(None);
            }
            let line = self.record.position().map_or(0, csv::Position::line) + self.skipped;
            if self.record.as_slice().ends_with(END) {
                return Err(Failure::Command(
                    ErrorKind::Syntax,
                    format!("{}:{line}: a quote is not closed", self.name),
                ));
            }
            if !self.record.as_slice().trim_ascii().is_empty() {
                return Ok(Some(line));
            }
        }
    }

    fn cells(&self) -> Result<Vec<&str>> {
        let cells = self
            .record
            .iter()
            .map(str::from_utf8)
            .collect::<std::result::Result<_, _>>();
        cells.map_err(|_| {
            Failure::Command(
                ErrorKind::Syntax,
                format!(
                    "the encoding of `{}` is neither UTF-8 nor UTF-16",
                    self.name
                ),
            )
            .help("save it as \"CSV UTF-8\"")
        })
    }

    /// The current row, as an object of strings.
    pub fn row(&self) -> Result<Val<'static>> {
        let mut cells = self.cells()?;
        for cell in cells.iter_mut().skip(1).filter(|_| self.is_spaced) {
            *cell = cell.strip_prefix(' ').unwrap_or(cell);
        }
        let named = self
            .header
            .iter()
            .rposition(|column| !column.is_empty())
            .map_or(0, |last| last + 1);
        if cells.len() < named || cells[named..].iter().any(|cell| !cell.trim().is_empty()) {
            let message = format!(
                "the row has {} cells, but the header names {named} columns",
                cells.len()
            );
            return Err(Failure::Command(ErrorKind::Syntax, message).help("the first row must be the header, and a cell that holds the separator needs quotes"));
        }
        let entries = self
            .header
            .iter()
            .zip(cells)
            .filter(|(column, _)| !column.is_empty());
        let text = |cell: &str| context_string(cell.replace("\r\n", "\n"));
        Ok(Val::object(
            entries
                .map(|(column, cell)| (column.clone().into(), text(cell)))
                .collect(),
        ))
    }
}

/// The most frequent separator in `header`, outside quotes.
fn guess_separator(header: &[u8], name: &str, strict: bool) -> Result<u8> {
    let header = header
        .split(|byte| *byte == b'\r')
        .next()
        .unwrap_or_default();
    let unquoted = || header.split(|byte| *byte == b'"').step_by(2).flatten();
    let mut counts = [b',', b';', b'\t'].map(|separator| {
        (
            unquoted().filter(|byte| **byte == separator).count(),
            separator,
        )
    });
    counts.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
    let [(_, separator), (others, _), _] = counts;
    if others > 0 {
        let message = format!(
            "the header of `{name}` has several kinds of separator, and {:?} is used\n  = help: add a first line such as `sep=;` to choose one",
            char::from(separator)
        );
        failure::warn_or_fail(ErrorKind::Syntax, message, strict)?;
    }
    Ok(separator)
}
