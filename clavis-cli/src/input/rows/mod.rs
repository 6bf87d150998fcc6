//! The rows of a CSV or TSV file, as spreadsheets and databases save them.

mod separator;
mod warnings;

use std::collections::HashSet;
use std::io::Read;

use clavis::ErrorKind;
use clavis_core::value::Val;

use crate::failure::{self, Failure, Result};
use crate::input::hints;
use crate::input::records::{Cell, Quoting, Records, TableRecord, TableSyntax};
use crate::input::rows::separator::{guess_separator, skip_preamble};
use crate::values::context_string;

const QUOTE_HELP: &str = "put the whole cell in quotes, and double each quote inside it";

pub struct Table<'r> {
    records: Records<'r>,
    syntax: TableSyntax,
    record: TableRecord,
    header: Vec<String>,
    /// The number of columns up to the last one that has a name.
    width: usize,
    /// Whether the header has a space after each separator. If so, that space is dropped from each
    /// cell.
    is_spaced: bool,
    /// Whether the header has a quoted cell, which shows that the file's writer quotes cells.
    has_quoted_header: bool,
    /// The warnings that were given. Each is given only for its first row.
    warned: HashSet<&'static str>,
}

impl<'r> Table<'r> {
    /// Reads the header. `is_tsv` says that the file's name fixes its separator, and `max_row`
    /// is the most bytes of a row.
    pub fn new(
        input: impl Read + 'r,
        name: &'r str,
        is_tsv: bool,
        max_row: usize,
        strict: bool,
    ) -> Result<Self> {
        let mut records = Records::new(input, name, max_row);
        let separator = skip_preamble(&mut records)?
            .or(is_tsv.then_some(b'\t'))
            .map_or_else(|| guess_separator(records.bytes(), name, strict), Ok)?;
        let syntax = TableSyntax {
            separator,
            // Spreadsheets quote the cells of TSV, and databases do not.
            quoting: match separator {
                b'\t' => Quoting::IfWellFormed,
                _ => Quoting::Always,
            },
            quoting_after_space: Quoting::IfWellFormed,
        };
        let mut table = Self {
            records,
            syntax,
            record: TableRecord::default(),
            header: Vec::new(),
            width: 0,
            is_spaced: false,
            has_quoted_header: false,
            warned: HashSet::new(),
        };
        if let Some(line) = table.advance()? {
            table.read_header().map_err(|failure| match failure {
                Failure::Command(kind, message) => {
                    Failure::Command(kind, format!("{name}:{line}: {message}"))
                }
                other => other,
            })?;
        }
        Ok(table)
    }

    fn read_header(&mut self) -> Result {
        let names = self.cells()?;
        // UTF-32 without a byte-order mark is valid UTF-8.
        if names.iter().any(|name| name.contains('\0')) {
            return Err(self.misencoded());
        }
        if let [only] = &names[..] {
            if hints::is_fenced(only) {
                return Err(hints::fence(self.records.name));
            }
            if self.syntax.separator == b'\t' && only.contains([',', ';']) {
                self.warn_once(
                    "the header has no tab, so it names one column",
                    "name the file `*.csv` if it has `,` or `;` between its cells",
                );
            }
        }
        let cells = self.record.cells.iter();
        let mut later = cells.clone().skip(1).filter(|cell| !cell.range.is_empty());
        let has_space = |cell: &Cell| cell.is_indented || self.bytes(cell).starts_with(b" ");
        self.is_spaced = later.clone().next().is_some() && later.all(has_space);
        if !self.is_spaced {
            self.syntax.quoting_after_space = Quoting::Never;
        }
        self.has_quoted_header = cells.clone().any(|cell| cell.quoting != Quoting::Never);
        self.header = names.iter().map(|name| name.trim().to_owned()).collect();
        let last_named = self.header.iter().rposition(|name| !name.is_empty());
        self.width = last_named.map_or(0, |last| last + 1);
        let mut seen = HashSet::new();
        let repeats = |name: &String| !name.is_empty() && !seen.insert(name.clone());
        match self.header.iter().position(repeats) {
            Some(column) => Err(Failure::Command(
                ErrorKind::DuplicateKey,
                format!("column {} has the name of an earlier one", column + 1),
            )
            .help("the first row must be a header")),
            None => Ok(()),
        }
    }

    /// The names of the columns that have one.
    pub fn columns(&self) -> Vec<&str> {
        let names = self.header.iter().map(String::as_str);
        names.filter(|name| !name.is_empty()).collect()
    }

    /// Moves to the next row that is not blank, and gives the line that it starts on.
    pub fn advance(&mut self) -> Result<Option<u64>> {
        loop {
            self.records.consume(self.record.length);
            self.record = self.records.peek(self.syntax)?;
            if self.record.length == 0 {
                return Ok(None);
            }
            if let Some((offset, Quoting::Always)) = self.record.open_quote {
                let (name, line) = (self.records.name, self.records.line_at(offset));
                let message = format!("{name}:{line}: a quote is not closed");
                return Err(Failure::Command(ErrorKind::Syntax, message).help(QUOTE_HELP));
            }
            if self.record.stray_quote.is_none() && self.are_blank(&self.record.cells) {
                continue;
            }
            if !self.header.is_empty() {
                self.drop_quotes_that_break_the_row()?;
                self.warn_about_row();
            }
            return Ok(Some(self.records.line_at(0)));
        }
    }

    /// If the row fits the header only when its optional quotes are text, reads them as text from here on.
    fn drop_quotes_that_break_the_row(&mut self) -> Result {
        // No spreadsheet writes a space before a quote, so the lines of such a cell are more likely rows.
        let hides_rows = |cell: &Cell| cell.is_indented && self.may_hide_rows(cell);
        if self.fits(&self.record) && !self.record.cells.iter().any(hides_rows) {
            return Ok(());
        }
        let syntax = self.syntax.without_optional_quotes();
        let record = self.records.peek(syntax)?;
        if self.fits(&record) {
            (self.syntax, self.record) = (syntax, record);
            self.warn_once(
                "the line fits the header if its quotes are text, so quotes are text from here on",
                "if they enclose a cell, give the row as many cells as the header has",
            );
        }
        Ok(())
    }

    fn warn_once(&mut self, problem: &'static str, help: &str) {
        if self.warned.insert(problem) {
            let (name, line) = (self.records.name, self.records.line_at(0));
            let message = format!("{name}:{line}: {problem}\n  = help: {help}");
            failure::warn(ErrorKind::Syntax, &message);
        }
    }

    fn bytes(&self, cell: &Cell) -> &[u8] {
        &self.records.bytes()[cell.range.clone()]
    }

    fn are_blank(&self, cells: &[Cell]) -> bool {
        let is_blank = |text: &str| text.trim().is_empty();
        (cells.iter()).all(|cell| str::from_utf8(self.bytes(cell)).is_ok_and(is_blank))
    }

    /// Whether `record` has a cell for each named column, and only blank ones after them.
    fn fits(&self, record: &TableRecord) -> bool {
        (record.cells.get(self.width..)).is_some_and(|extra| self.are_blank(extra))
    }

    fn misencoded(&self) -> Failure {
        let name = self.records.name;
        let message = format!("the encoding of `{name}` is neither UTF-8 nor UTF-16");
        Failure::Command(ErrorKind::Syntax, message).help("save it as \"CSV UTF-8\"")
    }

    /// The text of each cell of the current record.
    fn cells(&self) -> Result<Vec<String>> {
        if let Some(offset) = self.record.stray_quote {
            let line = self.records.line_at(offset);
            let message = format!("text follows a cell's closing quote, on line {line}");
            return Err(Failure::Command(ErrorKind::Syntax, message).help(QUOTE_HELP));
        }
        let text = |(column, cell): (usize, &Cell)| {
            let mut text = str::from_utf8(self.bytes(cell)).map_err(|_| self.misencoded())?;
            if self.is_spaced && column > 0 && !cell.is_indented {
                text = text.strip_prefix(' ').unwrap_or(text);
            }
            Ok(match cell.quoting {
                Quoting::Never => text.to_owned(),
                _ => text.replace("\"\"", "\"").replace("\r\n", "\n"),
            })
        };
        self.record.cells.iter().enumerate().map(text).collect()
    }

    /// The current row, as an object of strings.
    pub fn row(&self) -> Result<Val<'static>> {
        let cells = self.cells()?;
        if !self.fits(&self.record) {
            let message = format!(
                "the row has {} cells, but the header names {} columns",
                cells.len(),
                self.width
            );
            return Err(Failure::Command(ErrorKind::Syntax, message).help(
                "the first row must be the header, and a cell that holds the separator needs quotes",
            ));
        }
        let entries = (self.header.iter().zip(cells))
            .filter(|(column, _)| !column.is_empty())
            .map(|(column, cell)| (column.clone().into(), context_string(cell)));
        Ok(Val::object(entries.collect()))
    }
}
