//! `clavis extract`: a document in, its context out.

use std::error::Error as _;
use std::io;
use std::path::Path;

use clavis::__private::cli::limits;
use clavis::{Error, ErrorKind, Options, Template};
use serde_json::value::RawValue;

use crate::args::{BatchArgs, ResultArgs};
use crate::commands::batch::Batch;
use crate::failure::{Failure, Result};
use crate::input::lines::BoundedLines;
use crate::input::{documents, encoding, source};
use crate::print::compact;

pub fn run(
    template: &Template,
    file: &Path,
    is_stream: bool,
    args: &BatchArgs,
    result: &ResultArgs,
    options: &Options,
) -> Result {
    let extract = |document: &[u8], what: &str| -> Result<Box<RawValue>> {
        (template.extract(document)).map_err(|error| documents::explain(error, document, what))
    };
    // The context copies parts of the document as they are written, with their white space.
    let max_depth = limits(options).max_depth;
    let append = |context: Box<RawValue>, output: &mut Vec<u8>| -> Result {
        Ok(compact::append(context.get(), max_depth, output)?)
    };
    let open = |awaited| {
        encoding::utf8(source::open(file, awaited)?)
            .map_err(|cause| source::unreadable(file, &cause))
    };
    if is_stream {
        let max_line = source::max_input(options);
        let explain = |error: Error| {
            let cause = error.source().and_then(|cause| cause.downcast_ref());
            match cause.map(io::Error::kind) {
                Some(io::ErrorKind::FileTooLarge) => {
                    source::too_large("a line of the stream", max_line)
                }
                _ => with_data(error),
            }
        };
        return Batch::run(args, result, options, |batch| {
            let stream = BoundedLines::new(open("a stream of events")?, max_line);
            (template.read_events(stream))
                .try_for_each(|event| batch.event(|output| append(event.map_err(explain)?, output)))
        });
    }
    if args.lines {
        return Batch::run(args, result, options, |batch| {
            batch.lines(open("lines of JSON")?, file, |line, output| {
                append(extract(line, "the line")?, output)
            })
        });
    }
    let what = format!("`{}`", source::name(file));
    let context = extract(&source::document(file, options)?, &what)?;
    let mut json = Vec::new();
    append(context, &mut json)?;
    result.print(&String::from_utf8_lossy(&json))
}

/// Adds the start of what the server sent to an event's `error`. It probably has the API's own
/// message, and a pipe cannot be read again.
fn with_data(error: Error) -> Failure {
    const MAX_SHOWN: usize = 500;
    let Some(data) = error.source().filter(|_| error.kind() != ErrorKind::Io) else {
        return error.into();
    };
    let data = data.to_string();
    let words = (data.split(|char: char| char.is_whitespace() || char.is_control()))
        .filter(|word| !word.is_empty());
    let mut shown = Vec::from_iter(words.take(MAX_SHOWN)).join(" ");
    if let Some((end, _)) = shown.char_indices().nth(MAX_SHOWN) {
        shown.replace_range(end.., "…");
    }
    Failure::Command(
        error.kind(),
        format!("{error:#}\n  = note: the stream has: {shown}"),
    )
}
