//! `clavis extract`: a document in, its context out.

use std::path::Path;

use clavis::{Context, Options, Template};
use serde_json::value::RawValue;

use crate::args::{BatchArgs, ResultArgs};
use crate::commands::batch::Batch;
use crate::failure::Result;
use crate::input::{encoding, source};

pub fn run(
    template: &Template,
    file: &Path,
    args: &BatchArgs,
    result: &ResultArgs,
    options: &Options,
) -> Result {
    // The context copies parts of the document with their white space, so it is reparsed to remove
    // that.
    let compact = |document: &[u8]| -> Result<String> {
        let context: Box<RawValue> = template.extract(document)?;
        Ok(Context::parse(context.get().as_bytes(), options)?.to_string())
    };
    if !args.lines {
        return result.print(&compact(&source::bytes(file, "the document")?)?);
    }
    Batch::run(args, result, |batch| {
        let input = encoding::utf8(source::open(file, "lines of JSON")?)
            .map_err(|cause| source::unreadable(file, &cause))?;
        batch.lines(input, file, |line, output| {
            compact(line).map(|json| output.extend_from_slice(json.as_bytes()))
        })
    })
}
