//! The schema of an operation's response, or of one event of its stream.

use clavis_core::error::{Error, Result};
use clavis_core::suggest::{nearest, truncate_for_error};

use crate::load::documents::Documents;
use crate::load::openapi::content::{is_sequence, json_schema, media_schema};
use crate::load::openapi::reference::{dereference, member};
use crate::load::pointer::Pointer;
use crate::mismatch::listing;
use crate::schema::schema_error;

/// The schema of the reply of `operation` that `choice` names. That is what follows a colon after the
/// operation's name: a status or `events`. Without one, it is the first success.
pub fn response_schema(
    operation: &Pointer,
    choice: Option<&str>,
    documents: &mut Documents<'_>,
) -> Result<Pointer> {
    let mut responses = match member(operation, "responses", documents)? {
        Some(responses) => dereference(&responses, documents)?.children(),
        None => Vec::new(),
    };
    responses.retain(|(status, _)| !status.starts_with("x-"));
    responses.sort_by(|a, b| a.0.cmp(&b.0));
    let find = |wanted: &str| {
        let mut all = responses.iter();
        all.find_map(|(status, one)| status.eq_ignore_ascii_case(wanted).then(|| one.clone()))
    };
    let lacks = |what: &str| {
        let statuses = Vec::from_iter(responses.iter().map(|(status, _)| format!("`:{status}`")));
        let help = (!statuses.is_empty()).then(|| format!("it has {}", listing(&statuses)));
        schema_error(format!("this operation has no {what}")).with_help(help)
    };
    let successes = responses
        .iter()
        .filter(|(status, _)| status.starts_with('2'));
    let mut successes = Vec::from_iter(successes.map(|(_, one)| one.clone()));
    if successes.is_empty() {
        successes.extend(find("default"));
    }
    match choice {
        None | Some("events") if successes.is_empty() => Err(lacks("response for a success")),
        None => first_json(&successes, documents),
        Some("events") => event_schema(&successes, documents),
        Some(status) if is_status(status) => {
            let range = format!("{}XX", &status[..1]);
            let response = [status, &range, "default"].into_iter().find_map(find);
            let response = response.ok_or_else(|| lacks(&format!("response `{status}`")))?;
            first_json(&[response], documents)
        }
        Some(other) => {
            let message = format!("`:{}` names no reply", truncate_for_error(other));
            let help = match nearest(other, ["events", "default"]) {
                Some(near) => format!("did you mean `:{near}`?"),
                None => "write a status such as `:429`, or `:events`".to_owned(),
            };
            Err(schema_error(message).with_help(help))
        }
    }
}

/// Whether `text` is spelt like a key of `responses`: `429`, `4XX` or `default`.
fn is_status(text: &str) -> bool {
    match text.to_ascii_uppercase().as_bytes() {
        [b'1'..=b'5', b'0'..=b'9', b'0'..=b'9'] | [b'1'..=b'5', b'X', b'X'] => true,
        _ => text == "default",
    }
}

/// The schema of the first of `responses` that has JSON.
pub fn first_json(responses: &[Pointer], documents: &mut Documents<'_>) -> Result<Pointer> {
    for response in responses {
        let schema = match member(response, "content", documents)? {
            Some(content) => json_schema(&dereference(&content, documents)?, documents)?,
            // Swagger has the schema in the response itself.
            None => member(response, "schema", documents)?,
        };
        if let Some(schema) = schema {
            return Ok(schema);
        }
    }
    let help = match media_types(responses, documents)?.as_slice() {
        [] => "it has no body".to_owned(),
        types if types.iter().any(|(name, _)| is_stream(name)) => {
            "it is a stream, so put `:events` after the operation".to_owned()
        }
        [(name, _), ..] => format!("it has `{}`", truncate_for_error(name)),
    };
    Err(schema_error("the OpenAPI file gives this response no schema for JSON").with_help(help))
}

fn media_types(
    responses: &[Pointer],
    documents: &mut Documents<'_>,
) -> Result<Vec<(String, Pointer)>> {
    let mut types = Vec::new();
    for response in responses {
        if let Some(content) = member(response, "content", documents)? {
            types.extend(dereference(&content, documents)?.children());
        }
    }
    Ok(types)
}

fn is_stream(media_type: &str) -> bool {
    media_type.to_lowercase().starts_with("text/event-stream") || is_sequence(media_type)
}

/// The schema of one event of the first stream among `responses`.
fn event_schema(responses: &[Pointer], documents: &mut Documents<'_>) -> Result<Pointer> {
    for (name, media) in media_types(responses, documents)? {
        if let Some(item) = member(&media, "itemSchema", documents)? {
            return Ok(item);
        }
        if is_stream(&name)
            && let Some(schema) = media_schema(&media, documents)?
        {
            // `schema` may describe one event, all of them as an array, or only the stream's text.
            let target = dereference(&schema, documents)?;
            match target.value()["type"].as_str() {
                Some("string") => {}
                Some("array") => return Ok(target.child("items").unwrap_or(schema)),
                _ => return Ok(schema),
            }
        }
    }
    let whole = first_json(responses, documents).ok();
    let named = whole.and_then(|whole| events_named_after(&whole, documents));
    named.ok_or_else(no_stream)
}

/// The schema `XStreamEvent` beside the schema `X` that `reply` refers to. Some files, such as
/// Anthropic's, link an operation to its events by that name alone.
pub fn events_named_after(reply: &Pointer, documents: &mut Documents<'_>) -> Option<Pointer> {
    let reference = reply.value().get("$ref")?.as_str()?;
    let target = documents.resolve(reply, reference).ok()?;
    let name = format!("{}StreamEvent", target.keys.last()?);
    target.parent().child(&name)
}

fn no_stream() -> Error {
    let help = "name the schema of one event, as in `#/components/schemas/Event`, or drop `:events` \
                if an event looks like the whole reply";
    schema_error("the OpenAPI file describes no events for this operation")
        .with_help(help.to_owned())
}
