//! A batch: one line in, one line out, in bounded memory.

use std::io::{self, IsTerminal, Read, Write};

use indicatif::{ProgressBar, ProgressStyle};

use crate::encoding;
use crate::failure::{self, Failure, Result};

/// How much is read at once, and how much output may wait.
const BLOCK: usize = 128 << 10;

/// Has `convert` append the JSON for each line of `input`, which errors call `name`.
pub fn run(
    input: impl Read,
    name: &str,
    keep_going: bool,
    convert: impl FnMut(&[u8], &mut Vec<u8>) -> Result,
) -> Result {
    let mut batch = Batch {
        convert,
        keep_going,
        progress: progress(),
        output: Vec::with_capacity(2 * BLOCK),
        number: 0,
        failed: false,
    };
    let streamed = batch.stream(input, name);
    let flushed = batch.flush();
    batch.progress.finish_and_clear();
    streamed.and(flushed).and(if batch.failed {
        Err(Failure::Reported(1))
    } else {
        Ok(())
    })
}

struct Batch<Convert> {
    convert: Convert,
    keep_going: bool,
    progress: ProgressBar,
    /// Whole lines that wait to be written.
    output: Vec<u8>,
    number: u64,
    failed: bool,
}

/// A counter on standard error, unless that is no terminal or the documents go there too.
fn progress() -> ProgressBar {
    match ProgressStyle::with_template("{spinner} {human_pos} lines in {elapsed}") {
        Ok(style) if io::stderr().is_terminal() && !io::stdout().is_terminal() => {
            ProgressBar::no_length().with_style(style)
        }
        _ => ProgressBar::hidden(),
    }
}

impl<Convert: FnMut(&[u8], &mut Vec<u8>) -> Result> Batch<Convert> {
    fn stream(&mut self, input: impl Read, name: &str) -> Result {
        let unreadable = |cause| Failure::unreadable(name, &cause);
        let mut input = encoding::utf8(input).map_err(unreadable)?;
        let mut block = vec![0; BLOCK];
        let mut partial = Vec::new();
        let mut after_return = false;
        loop {
            let mut rest = match input.read(&mut block) {
                Ok(0) => return self.line(&partial),
                Ok(length) => &block[..length],
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                Err(cause) => return Err(unreadable(cause)),
            };
            while let Some(end) = memchr::memchr2(b'\n', b'\r', rest) {
                let second_half =
                    std::mem::replace(&mut after_return, rest[end] == b'\r') && rest[0] == b'\n';
                if !partial.is_empty() {
                    partial.extend_from_slice(&rest[..end]);
                    self.line(&partial)?;
                    partial.clear();
                } else if !second_half {
                    self.line(&rest[..end])?;
                }
                rest = &rest[end + 1..];
            }
            partial.extend_from_slice(rest);
            // The next read may wait, and what is done should not wait with it.
            self.flush()?;
        }
    }

    fn line(&mut self, line: &[u8]) -> Result {
        self.number += 1;
        if line.trim_ascii().is_empty() {
            return Ok(());
        }
        let converted = (self.convert)(line, &mut self.output).map(|()| self.output.push(b'\n'));
        let (kind, message) = match converted {
            Ok(()) if self.output.len() > BLOCK => return self.flush(),
            Ok(()) => return Ok(()),
            Err(Failure::Template(error)) => (error.kind(), format!("{error:#}")),
            Err(Failure::Own(kind, message)) => (kind, message),
            Err(other) => return Err(other),
        };
        self.flush()?;
        self.progress
            .suspend(|| failure::say(kind, &format!("line {}: {message}", self.number)));
        self.failed = true;
        if self.keep_going {
            Ok(())
        } else {
            Err(Failure::Reported(1))
        }
    }

    fn flush(&mut self) -> Result {
        self.progress.set_position(self.number);
        let written = io::stdout().write_all(&self.output);
        self.output.clear();
        Ok(written?)
    }
}
