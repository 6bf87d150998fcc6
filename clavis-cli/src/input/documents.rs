//! Names what `extract` was given in place of a JSON document.

use clavis::{Error, ErrorKind};
use clavis_core::json::tokenizer::Tokenizer;
use clavis_syntax::files;

use crate::failure::Failure;
use crate::input::hints;

/// Replaces a syntax `error` in `document` with its cause, if that is a known one. `what` names the
/// document.
pub fn explain(error: Error, document: &[u8], what: &str) -> Failure {
    let text = (error.kind() == ErrorKind::Syntax).then(|| files::decode(document, "").ok());
    let Some((cause, help)) = text.flatten().as_deref().and_then(cause_and_help) else {
        return error.into();
    };
    Failure::Command(ErrorKind::Syntax, format!("{what} {cause}")).help(help)
}

fn cause_and_help(text: &str) -> Option<(&'static str, &'static str)> {
    let text = text.trim();
    let opens_with = |starts: &[&str]| {
        let own = |start: &str| text.get(..start.len());
        (starts.iter()).any(|start| own(start).is_some_and(|own| own.eq_ignore_ascii_case(start)))
    };
    let is_event_field = |line: &str| line.starts_with("data:") || line.starts_with("event:");
    Some(if text.is_empty() {
        ("is empty", "check the status of the command that made it")
    } else if opens_with(&["data:", "event:", "id:", "retry:", ":"])
        && text.split(['\n', '\r']).any(is_event_field)
    {
        (
            "is not JSON, but comes from a stream of server-sent events",
            "`--events` reads each event",
        )
    } else if opens_with(&["<"]) {
        (
            match opens_with(&["<?xml"]) && !text.contains("<html") {
                true => "is not JSON, but XML",
                false => "is not JSON, but an HTML page",
            },
            "a server or a proxy may have sent an error page, so check the URL and the status",
        )
    } else if opens_with(&["HTTP/"]) {
        (
            "starts with the headers of an HTTP response",
            "pass only the body, as `curl` prints it without `-i`",
        )
    } else if hints::is_fenced(text) {
        ("is not JSON, but has a Markdown fence", hints::FENCE_HELP)
    } else if has_second_document(text) {
        (
            "has more than one JSON value",
            "`--lines` reads a document from each line",
        )
    } else {
        return None;
    })
}

/// Whether `text` has a JSON value, and another on a later line.
fn has_second_document(text: &str) -> bool {
    let mut tokens = Tokenizer::new(text);
    let ends_line = |rest: &str| rest.trim_start_matches(' ').starts_with(['\n', '\r']);
    tokens.pass_over().is_ok() && ends_line(&text[tokens.offset()..]) && tokens.pass_over().is_ok()
}
