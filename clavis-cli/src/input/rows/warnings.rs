//! Warnings about a row that may not be read as its writer meant it.

use super::{QUOTE_HELP, Table};
use crate::input::lines::is_break;
use crate::input::records::{Cell, Quoting};

impl Table<'_> {
    /// Gives the first warning that applies to the current row.
    pub(super) fn warn_about_row(&mut self) {
        let has =
            |test: fn(&Self, &Cell) -> bool| self.record.cells.iter().any(|cell| test(self, cell));
        let (problem, help) = if has(Self::may_hide_rows) {
            (
                "a quoted cell spans lines that could each be a row, and is read as one cell",
                "if they are rows, save the file as CSV, or double the quotes and put each such cell in quotes",
            )
        } else if self.record.open_quote.is_some() {
            (
                "a cell starts with a quote that is not closed, so the quote is read as text",
                QUOTE_HELP,
            )
        } else if has(Self::is_quoted_needlessly) {
            (
                "the quotes around a cell are dropped, although it needs none",
                "if they belong to the text, save the file as CSV, or write three at each end",
            )
        } else if has(Self::has_quotes_after_space) {
            (
                "a space stands before a cell's quotes, so they are read as text",
                "remove the space, or put one after each separator of the header",
            )
        } else if self.repeats_header() {
            (
                "this row repeats the header, and is read as data",
                "remove it if it comes from joining two files",
            )
        } else if self.looks_like_total() {
            (
                "this row looks like a total, and is read as data",
                "remove it if it only sums the other rows",
            )
        } else {
            return;
        };
        self.warn_once(problem, help);
    }

    pub(super) fn may_hide_rows(&self, cell: &Cell) -> bool {
        let is_row = |line: &[u8]| {
            let cells = memchr::memchr_iter(self.syntax.separator, line).count() + 1;
            line.is_empty() || (self.width..=self.header.len()).contains(&cells)
        };
        let record = &self.records.bytes()[..self.record.length];
        cell.quoting == Quoting::IfWellFormed
            && self.bytes(cell).iter().any(is_break)
            && record.split(is_break).all(is_row)
    }

    fn is_quoted_needlessly(&self, cell: &Cell) -> bool {
        let text = self.bytes(cell);
        cell.quoting == Quoting::IfWellFormed
            && !(cell.is_indented || self.has_quoted_header || text.is_empty())
            && !text.iter().any(|byte| b"\t\r\n\",;".contains(byte))
    }

    fn has_quotes_after_space(&self, cell: &Cell) -> bool {
        let text = self.bytes(cell);
        !self.is_spaced
            && cell.quoting == Quoting::Never
            && text.starts_with(b" \"")
            && text.ends_with(b"\"")
    }

    fn repeats_header(&self) -> bool {
        let repeats = |(cell, name): (&Cell, &String)| {
            let text = self.bytes(cell);
            let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
            text.trim_ascii() == name.as_bytes()
        };
        self.record.cells.len() >= self.width
            && self.record.cells.iter().zip(&self.header).all(repeats)
    }

    /// Whether the row starts with a label that spreadsheets give their sums, and has an empty cell.
    fn looks_like_total(&self) -> bool {
        let mut cells = (self.record.cells.iter().take(self.width)).map(|cell| self.bytes(cell));
        let first = cells.next().unwrap_or_default().trim_ascii();
        let is_label = |label: &&str| first.eq_ignore_ascii_case(label.as_bytes());
        ["total", "subtotal", "grand total"].iter().any(is_label) && cells.any(<[u8]>::is_empty)
    }
}
