//! Tells a Markdown or text file, which is one string, from a JSON template under such a name.

use std::path::Path;

use clavis::{Error, ErrorKind};
use clavis_core::json::tokenizer::check_json;
use clavis_core::limits::Limits;

use crate::failure::Failure;
use crate::input::{hints, source};

const EXTENSIONS: [&str; 4] = ["md", "markdown", "txt", "text"];

/// Whether `path` is named as Markdown or text. In `x.md.tmpl` the inner extension counts.
pub fn has_extension(path: &Path) -> bool {
    let names = [Some(path), path.file_stem().map(Path::new)];
    let mut extensions = names.into_iter().filter_map(|name| name?.extension());
    extensions.any(|own| {
        EXTENSIONS
            .iter()
            .any(|known| own.eq_ignore_ascii_case(known))
    })
}

/// Whether `text` is JSON, or may be meant as JSON. Doubtful text counts as JSON: prose read as JSON
/// gets an error, but broken JSON read as prose would get none.
pub fn resembles_json(text: &str) -> bool {
    let text = without_padding(only_fenced_block(text).unwrap_or(text));
    match text.as_bytes() {
        [b'{' | b'[', ..] => !opens_with_label(text),
        [b'"', ..] | [b'/', b'/' | b'*', ..] => true,
        _ => is_json(text),
    }
}

fn is_json(text: &str) -> bool {
    check_json(text, &Limits::UNBOUNDED).is_ok()
}

/// Trims white space, and the invisible characters that come with pasted text.
fn without_padding(text: &str) -> &str {
    text.trim_matches(|char: char| char.is_whitespace() || matches!(char, '\u{200b}' | '\u{feff}'))
}

/// What stands between the fences, if `text` is nothing but one fenced block.
fn only_fenced_block(text: &str) -> Option<&str> {
    let (_, rest) = without_padding(text)
        .strip_prefix("```")?
        .split_once('\n')?;
    rest.strip_suffix("```")
        .filter(|block| !hints::is_fenced(block))
}

/// Whether the bracket that opens `text` holds a link's text, as in `[Home](/)`, or words that more text
/// follows, as in `[INST] Hi` and `{{name}}, hi`.
fn opens_with_label(text: &str) -> bool {
    let inside = text.trim_start_matches(['[', '{', '!', ' ']);
    let Some((label, rest)) = inside.split_once([']', '}']) else {
        return false;
    };
    let is_words = label.starts_with(char::is_alphabetic)
        && !label.contains([':', ',', '"', '=', '\n'])
        && !is_json(label);
    let is_link = (inside.split_once("](")).is_some_and(|(label, _)| !label.contains(['"', '\n']));
    is_link || (is_words && rest.contains(char::is_alphanumeric))
}

/// If `error` arose because the `text` of `path` is not JSON, says why it was not read as a string.
pub fn explain(error: Error, path: &Path, text: &str) -> Failure {
    let is_in_text =
        (error.location()).is_some_and(|at| at.file().is_none_or(|file| Path::new(file) == path));
    if error.kind() != ErrorKind::Syntax || !is_in_text || is_json(text) {
        return error.into();
    }
    let advice = match (has_extension(path), resembles_json(text)) {
        _ if only_fenced_block(text).is_some() => return hints::fence(&source::name(path)),
        (true, true) => "this file opens like JSON, so to read it as text, `$include` it",
        (false, false) if !text.is_empty() => {
            "for one string, use a file named `*.md` or `*.txt`, and for YAML, `--format yaml`"
        }
        _ => return error.into(),
    };
    let faults = error
        .faults()
        .enumerate()
        .map(|(index, fault)| match index {
            0 => {
                let help = Vec::from_iter(fault.help().into_iter().chain([advice])).join("; ");
                fault.with_help(help)
            }
            _ => fault,
        });
    Error::gather(faults).err().unwrap_or(error).into()
}
