//! Splits CSV and TSV into records and cells.
//!
//! The `csv` crate hides how a cell was quoted and accepts text after a closing quote, so it cannot
//! tell a well-formed cell from one that only starts with a quote.

use std::io::Read;
use std::ops::Range;

use clavis::ErrorKind;

use crate::failure::{Failure, Result};
use crate::input::source;

/// The most cells in one record. A cell takes far more memory than its separator does.
const MAX_CELLS: usize = 1 << 20;

/// The least number of bytes that are read at once.
const BLOCK: usize = 64 << 10;

/// What a quote at the start of a cell means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quoting {
    /// It opens a quoted cell, which must be well formed.
    Always,
    /// It opens a quoted cell if that is well formed, and is text otherwise.
    IfWellFormed,
    /// It is text.
    Never,
}

/// How the records of a file are written.
#[derive(Clone, Copy)]
pub struct TableSyntax {
    pub separator: u8,
    /// For a quote that is the first byte of its cell.
    pub quoting: Quoting,
    /// For a quote that follows spaces.
    pub quoting_after_space: Quoting,
}

impl TableSyntax {
    /// Reads each line as one cell.
    pub const LINES: Self = Self {
        separator: b'\n',
        quoting: Quoting::Never,
        quoting_after_space: Quoting::Never,
    };

    /// This syntax with each `IfWellFormed` changed to `Never`.
    pub fn without_optional_quotes(self) -> Self {
        let settled = |quoting| match quoting {
            Quoting::IfWellFormed => Quoting::Never,
            other => other,
        };
        Self {
            quoting: settled(self.quoting),
            quoting_after_space: settled(self.quoting_after_space),
            ..self
        }
    }
}

pub struct Cell {
    /// Where its text is in the record, without the quotes around it.
    pub range: Range<usize>,
    /// The rule by which it is quoted, or `Never` if it is not.
    pub quoting: Quoting,
    /// Whether spaces stand before its opening quote.
    pub is_indented: bool,
}

#[derive(Default)]
pub struct TableRecord {
    pub cells: Vec<Cell>,
    /// The number of its bytes, with the line break that ends it.
    pub length: usize,
    /// The offset of a quote that must close its cell, but has text after it.
    pub stray_quote: Option<usize>,
    /// The offset and the rule of an opening quote that is never closed. Under `IfWellFormed`, this is
    /// also a quote whose cell is malformed and would reach past the next separator or line break.
    pub open_quote: Option<(usize, Quoting)>,
    /// Whether more input could change the record.
    reaches_end: bool,
}

impl TableRecord {
    /// The record at the start of `bytes`.
    fn split(bytes: &[u8], syntax: TableSyntax) -> Self {
        let mut record = Self::default();
        let mut at = 0;
        loop {
            at = record.add_cell(bytes, at, syntax);
            let goes_on = !matches!(bytes.get(at), None | Some(b'\r' | b'\n'));
            at += if bytes[at..].starts_with(b"\r\n") {
                2
            } else {
                1
            };
            if !goes_on || record.cells.len() > MAX_CELLS {
                record.length = at.min(bytes.len());
                record.reaches_end |= at >= bytes.len();
                return record;
            }
        }
    }

    /// Adds the cell at `start`, and returns the offset of the separator or line break after it.
    fn add_cell(&mut self, bytes: &[u8], start: usize, syntax: TableSyntax) -> usize {
        let cell_end = |from: usize| {
            memchr::memchr3(syntax.separator, b'\n', b'\r', &bytes[from..])
                .map_or(bytes.len(), |length| from + length)
        };
        let plain_end = cell_end(start);
        let spaces = bytes[start..plain_end]
            .iter()
            .take_while(|byte| **byte == b' ');
        let open = start + spaces.count();
        let is_indented = open > start;
        let quoting = match bytes.get(open) {
            Some(b'"') if is_indented => syntax.quoting_after_space,
            Some(b'"') => syntax.quoting,
            _ => Quoting::Never,
        };
        if quoting != Quoting::Never {
            let close = closing_quote(bytes, open);
            let after = close.map_or(bytes.len(), |close| close + 1);
            let end = cell_end(after);
            self.reaches_end |= end == bytes.len();
            let is_closed = close.is_some() && bytes[after..end].iter().all(|byte| *byte == b' ');
            if is_closed || quoting == Quoting::Always {
                match close {
                    None => self.open_quote = Some((open, quoting)),
                    Some(_) if !is_closed => self.stray_quote = self.stray_quote.or(close),
                    Some(_) => {}
                }
                self.cells.push(Cell {
                    range: open + 1..close.unwrap_or(end),
                    quoting,
                    is_indented,
                });
                return end;
            }
            if close.is_none_or(|close| close > plain_end) {
                self.open_quote = Some((open, quoting));
            }
        }
        self.cells.push(Cell {
            range: start..plain_end,
            quoting: Quoting::Never,
            is_indented: false,
        });
        plain_end
    }
}

/// The offset of the first quote after `open` that is not doubled.
fn closing_quote(bytes: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += memchr::memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// A cursor over the records of a stream. It holds the current record and a block or so after it.
pub struct Records<'r> {
    input: Box<dyn Read + 'r>,
    /// What messages call the file.
    pub name: &'r str,
    buffer: Vec<u8>,
    /// Where the current record starts in `buffer`.
    start: usize,
    /// The line that the current record starts on.
    line: u64,
    is_exhausted: bool,
    max_row: usize,
}

impl<'r> Records<'r> {
    pub fn new(input: impl Read + 'r, name: &'r str, max_row: usize) -> Self {
        Self {
            input: Box::new(input),
            name,
            buffer: Vec::new(),
            start: 0,
            line: 1,
            is_exhausted: false,
            max_row,
        }
    }

    /// What has been read, from the start of the current record.
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// The line of an `offset` in the current record.
    pub fn line_at(&self, offset: usize) -> u64 {
        let bytes = &self.bytes()[..offset];
        let breaks = memchr::memchr2_iter(b'\n', b'\r', bytes);
        let breaks = breaks.filter(|at| !bytes[*at..].starts_with(b"\r\n"));
        self.line + breaks.count() as u64
    }

    /// Moves past the first `length` bytes of the current record.
    pub fn consume(&mut self, length: usize) {
        self.line = self.line_at(length);
        self.start += length;
    }

    /// The current record, as `syntax` reads it. Its length is 0 at the end of the input.
    pub fn peek(&mut self, syntax: TableSyntax) -> Result<TableRecord> {
        loop {
            let record = TableRecord::split(self.bytes(), syntax);
            let held = self.bytes().len();
            if record.cells.len() > MAX_CELLS {
                return Err(self.too_many_cells());
            }
            if record.length > self.max_row {
                let row = format!("{}:{}: the row", self.name, self.line);
                return Err(source::too_large(&row, self.max_row));
            }
            // An optional quote that has not closed within the limit is text.
            if !record.reaches_end || self.is_exhausted || held > self.max_row {
                return Ok(record);
            }
            // Doubling keeps the cost of splitting a long record again linear.
            self.read(held.max(BLOCK).min((self.max_row - held).saturating_add(1)))?;
        }
    }

    fn read(&mut self, wanted: usize) -> Result {
        self.buffer.drain(..std::mem::take(&mut self.start));
        self.buffer.reserve_exact(wanted);
        let length = (self.input.by_ref().take(wanted as u64))
            .read_to_end(&mut self.buffer)
            .map_err(|cause| Failure::unreadable(format!("`{}`", self.name), &cause))?;
        self.is_exhausted = length < wanted;
        Ok(())
    }

    fn too_many_cells(&self) -> Failure {
        let message = format!(
            "{}:{}: the row exceeds the limit of {MAX_CELLS} cells",
            self.name, self.line
        );
        Failure::Command(ErrorKind::Limit, message)
            .help("check that the file is a table, and that each quote is closed")
    }
}
