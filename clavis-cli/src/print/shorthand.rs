//! Prints a value as the shorthand that would produce it.

use clavis_core::value::Val;
use clavis_core::value::kind::Kind;

use crate::shorthand::{leaves_bracket_open, typed};
use crate::values::has_members;

/// A scalar or an empty container has no shorthand of its own, and comes out as JSON.
pub fn spell(value: &Val<'_>) -> String {
    if !has_members(value) {
        return value.to_string();
    }
    let mut entries = Vec::new();
    for (index, (name, member)) in value.iter().enumerate() {
        match name {
            Some(name) => entry(key(&name), &member, &mut entries),
            // A path that starts with `[` continues the last array, so inner ones go in braces.
            None if has_members(&member) => {
                entries.push(format!("[{index}]{{{}}}", spell(&member)))
            }
            None => entry(format!("[{index}]"), &member, &mut entries),
        }
    }
    entries.join(", ")
}

fn entry(path: String, value: &Val<'_>, entries: &mut Vec<String>) {
    let items = || value.iter().map(|(_, item)| item);
    match (value.kind(), value.members()) {
        (Kind::Object, Some(0)) => entries.push(format!("{path}{{}}")),
        (Kind::Object, Some(1)) => {
            for (name, member) in value.entries() {
                entry(format!("{path}.{}", key(&name)), &member, entries);
            }
        }
        (Kind::Object, _) => entries.push(format!("{path}{{{}}}", spell(value))),
        (Kind::Array, Some(2..)) if items().all(|item| item.members().is_none()) => {
            let list: Vec<_> = items().map(|item| scalar(&item)).collect();
            entries.push(format!("{path}: {}", list.join(", ")));
        }
        (Kind::Array, Some(1..)) => {
            for (index, item) in items().enumerate() {
                entry(format!("{path}[{index}]"), &item, entries);
            }
        }
        _ => entries.push(format!("{path}: {}", scalar(value))),
    }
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
        Val::text(name).to_string()
    }
}

fn scalar(value: &Val<'_>) -> String {
    match value.as_str() {
        Some(text)
            if is_plain(text, &[':', '{', '}', ',', '"'])
                && !text.starts_with('@')
                && !leaves_bracket_open(text)
                && typed(text).kind() == Kind::String =>
        {
            text.to_owned()
        }
        _ => value.to_string(),
    }
}
