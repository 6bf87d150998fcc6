//! A batch: one line in, one line out, in bounded memory.

use std::fmt::Display;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use clavis::{ErrorKind, Options};
use indicatif::{ProgressBar, ProgressStyle};

use crate::args::{BatchArgs, Notation, ResultArgs};
use crate::destination::Destination;
use crate::failure::{self, Failure, Result};
use crate::input::lines::LineSplitter;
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
    /// The most bytes in a line of the input.
    max_line: usize,
    rows: u64,
    bad_rows: u64,
}

impl<'b> Batch<'b> {
    /// Runs a batch. `feed` supplies its rows, by calling `lines`, `row` or `event`.
    pub fn run(
        args: &BatchArgs,
        result: &'b ResultArgs,
        options: &Options,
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
            max_line: source::max_input(options),
            rows: 0,
            bad_rows: 0,
        };
        let fed = feed(&mut batch);
        let flushed = batch.flush();
        batch.progress.finish_and_clear();
        match fed.and(flushed) {
            Ok(()) if batch.bad_rows == 0 => batch.destination.finish(),
            Ok(()) => {
                batch.note_good_rows();
                Err(Failure::Reported(1))
            }
            Err(failure)
                if batch.keep_going && batch.rows > 0 && batch.destination.file().is_some() =>
            {
                let status = failure.print();
                batch.note_good_rows();
                Err(Failure::Reported(status))
            }
            Err(failure) => Err(failure),
        }
    }

    /// Says what became of the good rows of a batch that failed under `--keep-going`.
    fn note_good_rows(&self) {
        let good = self.rows - self.bad_rows;
        let count = format!("{good} of {} succeeded", self.rows);
        failure::note(&match self.destination.file() {
            _ if good == 0 => format!("{count}, so nothing was written"),
            None => format!("{count}, and the output has only those"),
            Some(path) => format!(
                "{count}, but none was written: `{0}` changes only if the whole batch succeeds\n  \
                 = help: to keep the good ones, write `> NEW_FILE` in place of `--output-file`",
                path.display()
            ),
        });
    }

    /// Calls `convert` to append the JSON for each line of `input`. Errors name the file `path`.
    pub fn lines(
        &mut self,
        mut input: impl Read,
        path: &Path,
        mut convert: impl FnMut(&[u8], &mut Vec<u8>) -> Result,
    ) -> Result {
        let mut block = vec![0; BLOCK];
        let mut lines = LineSplitter::new(self.max_line);
        loop {
            let length = match input.read(&mut block) {
                Ok(length) => length,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                Err(cause) => return Err(source::unreadable(path, &cause)),
            };
            // The last line may lack its line break.
            let bytes = if length == 0 { b"\n" } else { &block[..length] };
            lines.push(bytes, |number, line| match line {
                Ok(line) if line.trim_ascii().is_empty() => Ok(()),
                line => self.row("line", number, |output| convert(line?, output)),
            })?;
            if length == 0 {
                return Ok(());
            }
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

    /// Calls `convert` to append the JSON for one event, and writes it at once. The error of `convert`
    /// already names the event.
    pub fn event(&mut self, convert: impl FnOnce(&mut Vec<u8>) -> Result) -> Result {
        self.convert_row("", convert)?;
        self.flush()
    }

    /// Calls `convert` to append the JSON for one row. An error starts with `prefix`.
    fn convert_row(
        &mut self,
        prefix: impl Display,
        convert: impl FnOnce(&mut Vec<u8>) -> Result,
    ) -> Result {
        let start = self.output.len();
        let converted = convert(&mut self.output);
        // A line that is only a comment gives no JSON, and is no row.
        if converted.is_ok() && self.output.len() == start {
            return Ok(());
        }
        self.rows += 1;
        let (kind, message) = match converted {
            Ok(()) => return self.end_line(start),
            Err(Failure::Template(error)) => (error.kind(), format!("{error:#}")),
            Err(Failure::Command(kind, message)) => (kind, message),
            Err(other) => return Err(other),
        };
        self.output.truncate(start);
        self.flush()?;
        self.progress
            .suspend(|| failure::print_error(kind, &format!("{prefix}{message}")));
        self.bad_rows += 1;
        if self.keep_going {
            Ok(())
        } else {
            Err(Failure::Reported(1))
        }
    }

    fn end_line(&mut self, start: usize) -> Result {
        if let Some(text) = self.result.raw_text(&self.output[start..]) {
            self.output.truncate(start);
            self.output.extend_from_slice(text.as_bytes());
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
