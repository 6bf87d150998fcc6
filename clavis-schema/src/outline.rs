//! Maps each part of an output back to the template, so that a validation error can point there.
//!
//! The outline is JSON because the macro embeds it as a string. It is parsed only after an error.

use clavis_core::location::Location;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::text::Text;
use clavis_syntax::fault::Faults;
use clavis_syntax::tree::Tree;
use serde_json::{Value, json};

use crate::check::shape::{self, OutputShape, ShapeKind, UnknownValue};
use crate::exact::equals_val;

/// The outline of `tree`. Each part has its location under `at`. A placeholder has nothing else, and
/// any other part has one of `const`, `items`, `entries`, `values` and `branches`.
pub fn of_tree(tree: &Tree, file_name: &dyn Fn(&str) -> String) -> Value {
    of_shape(
        &shape::of_tree(tree, None, &mut Faults::default()),
        tree,
        file_name,
    )
}

fn of_shape(shape: &OutputShape, tree: &Tree, file_name: &dyn Fn(&str) -> String) -> Value {
    let inner = |shape| of_shape(shape, tree, file_name);
    let span = if let ShapeKind::Unknown(UnknownValue {
        site: Some(site), ..
    }) = &shape.kind
    {
        tree.sites[*site as usize]
    } else {
        shape.span
    };
    let at = tree.sources.file(span).location(span);
    let mut part = json!({"at": at.to_json(file_name)});
    let (key, value) = match &shape.kind {
        ShapeKind::Absent => ("branches", json!([])),
        ShapeKind::Const(value) => ("const", value.clone()),
        ShapeKind::Unknown(_) => return part,
        ShapeKind::Array(items) => (
            "items",
            items
                .shapes
                .iter()
                .map(|(index, item)| Value::Array(vec![(*index).into(), inner(item)]))
                .collect(),
        ),
        ShapeKind::Object(entries, open) => {
            part["open"] = (*open).into();
            (
                "entries",
                entries
                    .iter()
                    .map(|entry| (entry.key.clone(), inner(&entry.value)))
                    .collect(),
            )
        }
        ShapeKind::Map(values) => ("values", inner(values)),
        ShapeKind::Branches(branches) => ("branches", branches.iter().map(inner).collect()),
    };
    part[key] = value;
    part
}

/// The location of the innermost part of `outline` that must have written the value at `keys`.
pub fn locate(outline: &Value, output: &Val<'_>, keys: &[String]) -> Option<Location> {
    Location::from_json(&find(outline, output, keys)["at"])
}

fn find<'o>(part: &'o Value, value: &Val<'_>, keys: &[String]) -> &'o Value {
    // A placeholder could write anything, so a matching literal or container is preferred to it.
    let best = |candidates: Vec<&'o Value>, value: &Val<'_>| {
        let mut fitting: Vec<_> = candidates
            .into_iter()
            .filter(|part| could_write(part, value))
            .collect();
        let is_placeholder =
            |part: &&Value| part.as_object().is_some_and(|fields| fields.len() == 1);
        if !fitting.iter().all(is_placeholder) {
            fitting.retain(|part| !is_placeholder(part));
        }
        fitting.pop().filter(|_| fitting.is_empty())
    };
    if let Some(branches) = part["branches"].as_array() {
        return best(branches.iter().collect(), value)
            .map_or(part, |branch| find(branch, value, keys));
    }
    let Some((key, rest)) = keys.split_first() else {
        return part;
    };
    let index = key.parse::<usize>().ok();
    let Some(member) = value.get(key).or_else(|| value.item(index?)) else {
        return part;
    };
    let inner = match part["items"].as_array() {
        Some(items) => {
            let is_loop =
                |item: &Value| item[0].is_null() && items.len() != value.members().unwrap_or(0);
            let by_position = index.and_then(|index| items.get(index)).filter(|item| {
                could_write(&item[1], &member) && (!item[0].is_null() || !items.iter().any(is_loop))
            });
            by_position.map(|item| &item[1]).or_else(|| {
                best(
                    items
                        .iter()
                        .filter(|item| item[0].is_null())
                        .map(|item| &item[1])
                        .collect(),
                    &member,
                )
            })
        }
        None => part["entries"].get(key).or(part.get("values")),
    };
    inner.map_or(part, |inner| find(inner, &member, rest))
}

fn could_write(part: &Value, value: &Val<'_>) -> bool {
    if let Some(entries) = part["entries"].as_object() {
        let agrees = |(key, member): (Text<'_>, Val<'_>)| {
            entries
                .get(&*key)
                .map_or(part["open"] == true, |entry| could_write(entry, &member))
        };
        let has_literals = entries.iter().all(|(key, entry)| {
            entry.get("const").is_none() || part["open"] == true || value.get(key).is_some()
        });
        return value.kind() == Kind::Object && has_literals && value.entries().all(agrees);
    }
    match (part.get("const"), part["branches"].as_array()) {
        (Some(literal), _) => equals_val(literal, value),
        (_, Some(branches)) => branches.iter().any(|branch| could_write(branch, value)),
        _ => part.get("items").is_none() || value.kind() == Kind::Array,
    }
}
