//! Collects the sample requests that a vendor gives for an operation.

use clavis_core::error::Result;
use clavis_core::limits::Limits;
use clavis_core::value::Val;
use clavis_syntax::format::{Format, read_data};
use percent_encoding::percent_decode_str;
use serde_json::value::RawValue;

use crate::load::bundle::SchemaRole;
use crate::load::documents::{Documents, split_reference};
use crate::load::openapi::operation::Operations;
use crate::load::openapi::reference::{dereference, reference_chain};
use crate::load::pointer::Pointer;
use crate::load::verbatim::VerbatimFiles;

/// The samples for the schema at `reference`: those of its media type, then its own, and then the
/// bodies of the `curl` commands in its operation's extensions. They may not fit the schema.
pub fn of(reference: &str, documents: &mut Documents<'_>) -> Result<Vec<Val<'static>>> {
    let mut verbatim = VerbatimFiles::default();
    let schema = documents.open_option(reference, SchemaRole::Output)?;
    let mut places = Vec::new();
    if schema.keys.last().is_some_and(|key| key == "schema") {
        let media = schema.parent();
        places.extend(media.child("example"));
        if let Some(examples) = media.child("examples") {
            for (_, example) in verbatim.children(&examples)? {
                let example = dereference(&example, documents).ok();
                places
                    .extend(example.and_then(|one| one.child("dataValue").or(one.child("value"))));
            }
        }
    }
    for link in reference_chain(&schema, documents).unwrap_or_default() {
        places.extend(link.child("example"));
        let examples = link.child("examples");
        places.extend(
            examples
                .iter()
                .flat_map(Pointer::children)
                .map(|(_, one)| one),
        );
    }
    let mut samples = Vec::new();
    for place in places {
        let sample = verbatim.value(&place)?;
        // Many files give a sample as the text of its JSON.
        samples.extend(sample.as_str().and_then(leading_json));
        samples.push(sample);
    }
    let (address, fragment) = split_reference(reference);
    let name = percent_decode_str(fragment).decode_utf8_lossy();
    let root = documents.open_file(address)?;
    if let Some(operation) = Operations::of(&root, documents).find(&name, documents) {
        let operation = dereference(&operation.pointer, documents).unwrap_or(operation.pointer);
        for (key, extension) in verbatim.children(&operation)? {
            if key.starts_with("x-") {
                add_curl_bodies(&verbatim.value(&extension)?, &mut samples);
            }
        }
    }
    Ok(samples)
}

/// Adds the body of each command like `curl URL -d '{…}'` among the strings of `value`.
fn add_curl_bodies(value: &Val<'_>, samples: &mut Vec<Val<'static>>) {
    match value.as_str() {
        Some(command) if command.contains("curl ") => {
            let body = command.find("'{").map(|quote| &command[quote + 1..]);
            samples.extend(body.and_then(leading_json));
        }
        _ => value
            .iter()
            .for_each(|(_, inner)| add_curl_bodies(&inner, samples)),
    }
}

/// The JSON object or array that `text` starts with.
fn leading_json(text: &str) -> Option<Val<'static>> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    let json = values.next()?.ok()?.get();
    let value = read_data(json, "", Format::Json, &Limits::DEFAULT).ok()?;
    value.members().map(|_| value.detached())
}
