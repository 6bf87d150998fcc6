//! A batch: one line in, one line out, in bounded memory.

use std::fmt::Display;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use clavis::ErrorKind;
use indicatif::{ProgressBar, ProgressStyle};

use crate::args::{BatchArgs, Notation, ResultArgs};
use crate::destination::Destination;
use crate::failure::{self, Failure, Result};
use crate::input::source;

/// The number of bytes that are read at once, and of output bytes that are buffered.
const BLOCK: usize = 128 << 10;

/// A progress counter. It is shown only if standard error is a terminal and standard output is not.
fn progress() -> ProgressBar {
    match ProgressStyle::with_template("{spinner} {human_pos} lines in {elapsed}") {
        Ok(style) if io::stderr().is_terminal() && !io::stdout().is_terminal() => {
            ProgressBar::no_length().with_style(style)
        }
        _ => ProgressBar::hidden(),
    }
}

pub struct Batch<'b> {
    result: &'b ResultArgs,
    destination: Destination,
    keep_going: bool,
    progress: ProgressBar,
    /// Whole lines that wait to be written.
    output: Vec<u8>,
    rows: u64,
    failed: bool,
}

impl<'b> Batch<'b> {
    /// Runs a batch. `feed` supplies its rows, by calling `lines`, `row` or `event`.
    pub fn run(
        args: &BatchArgs,
        result: &'b ResultArgs,
        feed: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        if matches!(
            result.notation.output,
            Some(Notation::Yaml | Notation::Shorthand)
        ) {
            return Err(Failure::Command(
                ErrorKind::Options,
                "a batch writes only JSON".into(),
            ));
        }
        let mut batch = Self {
            result,
            destination: Destination::open(result.output_file.as_deref())?,
            keep_going: args.keep_going,
            progress: progress(),
            output: Vec::with_capacity(2 * BLOCK),
            rows: 0,
            failed: false,
        };
        let fed = feed(&mut batch);
        let flushed = batch.flush();
        batch.progress.finish_and_clear();
        fed.and(flushed)?;
        if batch.failed {
            Err(Failure::Reported(1))
        } else {
            batch.destination.finish()
        }
    }

    /// Calls `convert` to append the JSON for each line of `input`. Errors name the file `path`.
    pub fn lines(
        &mut self,
        mut input: impl Read,
        path: &Path,
        mut convert: impl FnMut(&[u8], &mut Vec<u8>) -> Result,
    ) -> Result {
        let mut number = 0;
        let mut line = |batch: &mut Self, line: &[u8]| {
            number += 1;
            if line.trim_ascii().is_empty() {
                Ok(())
            } else {
                batch.row("line", number, |output| convert(line, output))
            }
        };
        let mut block = vec![0; BLOCK];
        let mut partial = Vec::new();
        let mut after_return = false;
        loop {
            let mut rest = match input.read(&mut block) {
                Ok(0) => return line(self, &partial),
                Ok(length) => &block[..length],
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                Err(cause) => return Err(source::unreadable(path, &cause)),
            };
            while let Some(end) = memchr::memchr2(b'\n', b'\r', rest) {
                let ends_crlf =
                    std::mem::replace(&mut after_return, rest[end] == b'\r') && rest[0] == b'\n';
                if !partial.is_empty() {
                    partial.extend_from_slice(&rest[..end]);
                    line(self, &partial)?;
                    partial.clear();
                } else if !ends_crlf {
                    line(self, &rest[..end])?;
                }
                rest = &rest[end + 1..];
            }
            partial.extend_from_slice(rest);
            // The next read may block, so write the finished lines first.
            self.flush()?;
        }
    }

    /// Calls `convert` to append the JSON for one row. An error names the row by `unit` and `number`.
    pub fn row(
        &mut self,
        unit: &str,
        number: u64,
        convert: impl FnOnce(&mut Vec<u8>) -> Result,
    ) -> Result {
        self.convert_row(format_args!("{unit} {number}: "), convert)
    }

    /// Writes the JSON of one event at once, or reports its error, which already names the event.
    pub fn event(&mut self, json: Result<String>) -> Result {
        self.convert_row("", |output| {
            json.map(|json| output.extend_from_slice(json.as_bytes()))
        })?;
        self.flush()
    }

    /// Calls `convert` to append the JSON for one row. An error starts with `prefix`.
    fn convert_row(
        &mut self,
        prefix: impl Display,
        convert: impl FnOnce(&mut Vec<u8>) -> Result,
    ) -> Result {
        self.rows += 1;
        let start = self.output.len();
        let (kind, message) = match convert(&mut self.output) {
            // A line that is only a comment gives no JSON.
            Ok(()) if self.output.len() == start => return Ok(()),
            Ok(()) => return self.end_line(start),
            Err(Failure::Template(error)) => (error.kind(), format!("{error:#}")),
            Err(Failure::Command(kind, message)) => (kind, message),
            Err(other) => return Err(other),
        };
        self.flush()?;
        self.progress
            .suspend(|| failure::print_error(kind, &format!("{prefix}{message}")));
        self.failed = true;
        if self.keep_going {
            Ok(())
        } else {
            Err(Failure::Reported(1))
        }
    }

    fn end_line(&mut self, start: usize) -> Result {
        if let Some(text) = self.result.raw_text(&self.output[start..]) {
            self.output.splice(start.., text.into_bytes());
        }
        self.output.push(b'\n');
        if self.output.len() > BLOCK {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> Result {
        self.progress.set_position(self.rows);
        let written = self.destination.writer().write_all(&self.output);
        self.output.clear();
        Ok(written?)
    }
}
