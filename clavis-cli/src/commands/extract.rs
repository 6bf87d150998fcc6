//! `clavis extract`: a document in, its context out.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use clavis::{Context, Options, Template};
use serde_json::value::RawValue;

use crate::args::{BatchArgs, OutputArgs};
use crate::commands::batch;
use crate::failure::{Failure, Result};

pub fn run(
    template: &Template,
    file: Option<&Path>,
    batch: &BatchArgs,
    output: &OutputArgs,
    options: &Options,
) -> Result {
    let file = file.filter(|file| *file != Path::new("-"));
    let name = file.map_or("standard input".into(), |file| {
        format!("`{}`", file.display())
    });
    let unreadable = |cause| Failure::unreadable(&name, &cause);
    let mut input: Box<dyn Read> = match file {
        Some(file) => Box::new(File::open(file).map_err(unreadable)?),
        None => Box::new(io::stdin().lock()),
    };
    // The context has pieces of the document as they are, with any white space.
    let compact = |document: &[u8]| -> Result<String> {
        let context: Box<RawValue> = template.extract(document)?;
        Ok(Context::parse(context.get().as_bytes(), options)?.to_string())
    };
    if batch.lines {
        return batch::run(input, &name, batch.keep_going, |line, output| {
            compact(line).map(|json| output.extend_from_slice(json.as_bytes()))
        });
    }
    let mut document = Vec::new();
    input.read_to_end(&mut document).map_err(unreadable)?;
    output.print(&compact(&document)?)
}
