//! `clavis render --lines`: one context a line in, one document a line out.

use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;

use clavis::{Context, ErrorKind, Options, Template};
use indicatif::{ProgressBar, ProgressStyle};

use crate::args::ContextArgs;
use crate::data::Data;
use crate::failure::{self, Failure, Result};
use crate::shorthand::Edits;
use crate::{context, encoding};

/// How much is read at once, and how much output may wait.
const BLOCK: usize = 128 << 10;

pub fn run(template: &Template, args: &ContextArgs, options: &Options, keep_going: bool) -> Result {
    if args.context.iter().any(|path| path == Path::new("-")) {
        let message =
            "`--lines` reads its contexts from standard input, so `-c -` has nothing to read";
        return Err(Failure::Own(ErrorKind::Options, message.into()));
    }
    let mut batch = Batch {
        template,
        options,
        base: args.files(options)?,
        edits: args.edits(options)?,
        keep_going,
        progress: progress(),
        output: Vec::with_capacity(2 * BLOCK),
        number: 0,
        failed: false,
    };
    let streamed = batch.stream();
    let flushed = batch.flush();
    batch.progress.finish_and_clear();
    streamed.and(flushed).and(if batch.failed {
        Err(Failure::Reported(1))
    } else {
        Ok(())
    })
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

struct Batch<'b> {
    template: &'b Template,
    options: &'b Options,
    base: Option<Context<'static>>,
    edits: Edits,
    keep_going: bool,
    progress: ProgressBar,
    /// Whole lines that wait to be written.
    output: Vec<u8>,
    number: u64,
    failed: bool,
}

impl Batch<'_> {
    fn stream(&mut self) -> Result {
        let unreadable = |cause| Failure::unreadable("standard input", &cause);
        let mut input = encoding::utf8(io::stdin().lock()).map_err(unreadable)?;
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
        let (kind, message) = match self.render(line) {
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

    fn render(&mut self, line: &[u8]) -> Result {
        let own = Context::parse(line, self.options).map_err(|error| {
            let column = error.location().map_or(1, clavis::Location::column);
            let help = error
                .help()
                .map(|help| format!("; {help}"))
                .unwrap_or_default();
            Failure::Own(
                error.kind(),
                format!("{}, at column {column}{help}", error.message()),
            )
        })?;
        let merged = context::merge(self.base.clone(), Some(own)).unwrap_or_default();
        if self.edits.0.is_empty() {
            self.template.render_into(&merged, &mut self.output)?;
        } else {
            let mut data = Data::parse(&merged.to_string());
            self.edits.apply(&mut data)?;
            self.template.render_into(
                &Context::parse(data.to_string().as_bytes(), self.options)?,
                &mut self.output,
            )?;
        }
        self.output.push(b'\n');
        Ok(())
    }

    fn flush(&mut self) -> Result {
        self.progress.set_position(self.number);
        let written = io::stdout().write_all(&self.output);
        self.output.clear();
        Ok(written?)
    }
}
