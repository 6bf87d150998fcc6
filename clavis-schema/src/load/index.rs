//! The ids and anchors of a document.

use std::collections::HashMap;

use serde_json::Value;

use crate::keywords;
use crate::load::draft::Draft;
use crate::uri::AbsoluteUri;

/// The keys that lead from a document's root to a value.
pub type Keys = Vec<String>;

/// The ids and anchors that references can name in one document.
#[derive(Default)]
pub struct DocumentIndex {
    /// Each schema that has an id, by its URL.
    pub resources: HashMap<AbsoluteUri, Keys>,
    /// Each anchor, by its resource and its name.
    pub anchors: HashMap<(Keys, String), Keys>,
    /// The dynamic anchors of each resource. A `$recursiveAnchor` has the empty name.
    pub dynamic_anchors: HashMap<Keys, Vec<(String, Keys)>>,
}

impl DocumentIndex {
    pub fn new(root: &Value, draft: Draft, base: Option<AbsoluteUri>) -> Self {
        let mut index = Self::default();
        index.add(root, draft, &mut Vec::new(), base, 0);
        index
    }

    /// Adds the schema at `keys`. The first `resource` keys lead to the resource around it.
    fn add(
        &mut self,
        value: &Value,
        draft: Draft,
        keys: &mut Keys,
        mut base: Option<AbsoluteUri>,
        mut resource: usize,
    ) {
        let draft = draft.of_inner(value);
        if let Some(id) = draft.id_of(value) {
            resource = keys.len();
            base = base.and_then(|base| base.join(id.trim_end_matches('#')));
            self.resources
                .extend(base.clone().map(|url| (url, keys.clone())));
        }
        let named = |keyword: &str| value.get(keyword).and_then(Value::as_str);
        let old_anchor = named(draft.id).and_then(|id| id.strip_prefix('#'));
        for name in [named("$anchor"), named("$dynamicAnchor"), old_anchor]
            .into_iter()
            .flatten()
        {
            self.anchors
                .entry((keys[..resource].into(), name.into()))
                .or_insert(keys.clone());
        }
        let is_recursive =
            value.get("$recursiveAnchor") == Some(&Value::Bool(true)) && resource == keys.len();
        for name in named("$dynamicAnchor")
            .into_iter()
            .chain(is_recursive.then_some(""))
        {
            self.dynamic_anchors
                .entry(keys[..resource].into())
                .or_default()
                .push((name.into(), keys.clone()));
        }
        for (keyword, inner) in
            children(value).filter(|(keyword, _)| !keywords::DATA.contains(&keyword.as_str()))
        {
            let holds_names = keywords::SCHEMA_MAPS.contains(&keyword.as_str())
                || matches!(keyword.as_str(), "$defs" | "definitions")
                || (draft.is_vendor && matches!(keyword.as_str(), "schemas" | "responses"));
            keys.push(keyword);
            if holds_names {
                for (name, schema) in children(inner) {
                    keys.push(name);
                    self.add(schema, draft, keys, base.clone(), resource);
                    keys.pop();
                }
            } else {
                self.add(inner, draft, keys, base.clone(), resource);
            }
            keys.pop();
        }
    }
}

/// The arrays and objects directly inside `value`, with their keys.
fn children(value: &Value) -> impl Iterator<Item = (String, &Value)> {
    let is_container = |value: &Value| value.is_object() || value.is_array();
    let entries = value
        .as_object()
        .into_iter()
        .flatten()
        .filter(move |(_, value)| is_container(value));
    let items = value
        .as_array()
        .into_iter()
        .flatten()
        .enumerate()
        .filter(move |(_, item)| is_container(item));
    entries
        .map(|(key, value)| (key.clone(), value))
        .chain(items.map(|(at, item)| (at.to_string(), item)))
}
