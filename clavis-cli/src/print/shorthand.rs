//! Prints a value as the shorthand that would produce it.

use std::io::{self, Write};

use clavis_core::json::sink::quoted;
use clavis_core::value::kind::Kind;

use super::json_text::JsonText;
use crate::shorthand::{leaves_bracket_open, typed};

/// A scalar or an empty container has no shorthand of its own, and comes out as JSON.
pub fn write(out: &mut impl Write, value: JsonText<'_>) -> io::Result<()> {
    if !value.has_members() {
        return out.write_all(value.0.as_bytes());
    }
    for (index, (name, member)) in value.members().enumerate() {
        separate(out, index)?;
        match name {
            Some(name) => entry(out, &key(&name), member)?,
            // A path that starts with `[` continues the last array, so inner ones go in braces.
            None if member.has_members() => in_braces(out, &format!("[{index}]"), member)?,
            None => entry(out, &format!("[{index}]"), member)?,
        }
    }
    Ok(())
}

/// Writes the entries that put `value` at `path`.
fn entry(out: &mut impl Write, path: &str, value: JsonText<'_>) -> io::Result<()> {
    let mut members = value.members();
    let items = || value.members().map(|(_, item)| item);
    match (value.kind(), members.next()) {
        (Kind::Object, None) => write!(out, "{path}{{}}"),
        (Kind::Object, Some((Some(name), only))) if members.next().is_none() => {
            entry(out, &format!("{path}.{}", key(&name)), only)
        }
        (Kind::Object, _) => in_braces(out, path, value),
        (Kind::Array, Some(_))
            if members.next().is_some() && !items().any(JsonText::is_container) =>
        {
            write!(out, "{path}: ")?;
            items().enumerate().try_for_each(|(index, item)| {
                separate(out, index)?;
                scalar(out, item)
            })
        }
        (Kind::Array, Some(_)) => items().enumerate().try_for_each(|(index, item)| {
            separate(out, index)?;
            entry(out, &format!("{path}[{index}]"), item)
        }),
        _ => {
            write!(out, "{path}: ")?;
            scalar(out, value)
        }
    }
}

fn in_braces(out: &mut impl Write, path: &str, value: JsonText<'_>) -> io::Result<()> {
    write!(out, "{path}{{")?;
    write(out, value)?;
    write!(out, "}}")
}

/// Writes the comma before the member at `index`, unless that is the first.
fn separate(out: &mut impl Write, index: usize) -> io::Result<()> {
    out.write_all(if index == 0 { b"" } else { b", " })
}

fn is_plain(text: &str, forbidden: &[char]) -> bool {
    !text.is_empty()
        && text.trim() == text
        && !text.contains(forbidden)
        && !text.contains(char::is_control)
}

fn key(name: &str) -> String {
    if is_plain(name, &[':', '.', '[', ']', '{', '}', ',', '"', '$']) {
        name.to_owned()
    } else {
        quoted(name)
    }
}

fn scalar(out: &mut impl Write, value: JsonText<'_>) -> io::Result<()> {
    let bare = value.as_string().filter(|text| {
        is_plain(text, &[':', '{', '}', ',', '"'])
            && !text.starts_with('@')
            && !leaves_bracket_open(text)
            && typed(text).kind() == Kind::String
    });
    out.write_all(bare.as_deref().unwrap_or(value.0).as_bytes())
}
