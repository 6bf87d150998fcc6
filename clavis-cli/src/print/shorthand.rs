//! Data as the shorthand that would give it.

use crate::data::{Data, quoted};
use crate::shorthand::typed;

/// A scalar or an empty container has no shorthand of its own, and comes out as JSON.
pub fn spell(data: &Data) -> String {
    let mut entries = Vec::new();
    match data {
        Data::Object(members) if data.has_members() => members
            .iter()
            .for_each(|(name, value)| entry(key(name), value, &mut entries)),
        Data::Array(items) if data.has_members() => indexed("", items, &mut entries),
        _ => return data.to_string(),
    }
    entries.join(", ")
}

fn entry(path: String, value: &Data, entries: &mut Vec<String>) {
    match value {
        Data::Object(members) if members.len() == 1 => {
            members
                .iter()
                .for_each(|(name, value)| entry(format!("{path}.{}", key(name)), value, entries));
        }
        Data::Object(members) => entries.push(format!(
            "{path}{{{}}}",
            if members.is_empty() {
                String::new()
            } else {
                spell(value)
            }
        )),
        Data::Array(items)
            if items.len() > 1
                && items
                    .iter()
                    .all(|item| matches!(item, Data::String(_) | Data::Literal(_))) =>
        {
            entries.push(format!(
                "{path}: {}",
                items.iter().map(scalar).collect::<Vec<_>>().join(", ")
            ));
        }
        Data::Array(items) if value.has_members() => indexed(&path, items, entries),
        _ => entries.push(format!("{path}: {}", scalar(value))),
    }
}

fn indexed(path: &str, items: &[Data], entries: &mut Vec<String>) {
    for (index, item) in items.iter().enumerate() {
        // At the top, a leading bracket continues the last array, which must be the outermost.
        match (path, item) {
            ("", Data::Array(_) | Data::Object(_)) if item.has_members() => {
                entries.push(format!("[{index}]{{{}}}", spell(item)))
            }
            _ => entry(format!("{path}[{index}]"), item, entries),
        }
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
        quoted(name)
    }
}

fn scalar(value: &Data) -> String {
    match value {
        Data::String(text)
            if is_plain(text, &[':', '{', '}', ',', '"'])
                && !text.starts_with('@')
                && typed(text) == *value =>
        {
            text.clone()
        }
        other => other.to_string(),
    }
}
