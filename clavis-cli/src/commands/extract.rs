//! `clavis extract`: a document in, its context out.

use std::error::Error as _;
use std::path::Path;

use clavis::{Context, Error, ErrorKind, Options, Template};
use serde_json::value::RawValue;

use crate::args::{BatchArgs, ResultArgs};
use crate::commands::batch::Batch;
use crate::failure::{Failure, Result};
use crate::input::{encoding, source};

pub fn run(
    template: &Template,
    file: &Path,
    is_stream: bool,
    args: &BatchArgs,
    result: &ResultArgs,
    options: &Options,
) -> Result {
    // The context copies parts of the document with their white space, so it is reparsed to remove
    // that.
    let compact = |context: Box<RawValue>| -> Result<String> {
        Ok(Context::parse(context.get().as_bytes(), options)?.to_string())
    };
    let extract = |document: &[u8]| compact(template.extract(document)?);
    let open = |awaited| {
        encoding::utf8(source::open(file, awaited)?)
            .map_err(|cause| source::unreadable(file, &cause))
    };
    if is_stream {
        return Batch::run(args, result, |batch| {
            (template.read_events(open("a stream of events")?))
                .try_for_each(|event| batch.event(event.map_err(with_data).and_then(compact)))
        });
    }
    if !args.lines {
        return result.print(&extract(&source::bytes(file, "the document")?)?);
    }
    Batch::run(args, result, |batch| {
        batch.lines(open("lines of JSON")?, file, |line, output| {
            extract(line).map(|json| output.extend_from_slice(json.as_bytes()))
        })
    })
}

/// Adds the start of what the server sent to an event's `error`. It probably has the API's own
/// message, and a pipe cannot be read again.
fn with_data(error: Error) -> Failure {
    const MAX_SHOWN: usize = 500;
    let Some(data) = error.source().filter(|_| error.kind() != ErrorKind::Io) else {
        return error.into();
    };
    let data = data.to_string().replace(char::is_control, " ");
    let mut shown = Vec::from_iter(data.split_whitespace()).join(" ");
    if let Some((end, _)) = shown.char_indices().nth(MAX_SHOWN) {
        shown.replace_range(end.., "…");
    }
    Failure::Command(
        error.kind(),
        format!("{error:#}\n  = note: the stream has: {shown}"),
    )
}
