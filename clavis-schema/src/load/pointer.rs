//! A place in a schema's document, and the pointers, anchors and ids that lead from it.

use std::path::PathBuf;
use std::rc::Rc;

use clavis_core::error::Result;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::path::pointer_keys;
use percent_encoding::percent_decode_str;
use serde_json::Value;
use url::Url;

use crate::load::draft::Draft;
use crate::schema::faulty;

/// Which local files a document's references may reach.
#[derive(Clone)]
pub enum Reach {
    Anywhere,
    Under(PathBuf),
    /// The document came from the network, or from text without a folder.
    Nowhere,
}

pub struct Document {
    pub value: Value,
    pub draft: Draft,
    pub origin: Origin,
    pub reach: Reach,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Origin {
    File(PathBuf),
    Remote(Url),
    Text,
}

/// A value in a document.
#[derive(Clone)]
pub struct Pointer {
    pub document: Rc<Document>,
    pub keys: Vec<String>,
}

impl Pointer {
    /// The values on the way from the document's root to this one.
    fn way(&self) -> impl Iterator<Item = &Value> {
        let below = self.keys.iter().scan(&self.document.value, |value, key| {
            *value = child(value, key)?;
            Some(*value)
        });
        std::iter::once(&self.document.value).chain(below)
    }

    pub fn value(&self) -> &Value {
        self.way().last().unwrap_or(&self.document.value)
    }

    pub fn id_of<'v>(&self, value: &'v Value) -> Option<&'v str> {
        value
            .get(self.document.draft.id)?
            .as_str()
            .filter(|id| !id.starts_with('#'))
    }

    /// The nearest schema around this one that has a URL of its own, or else the document.
    pub fn resource(&self) -> Pointer {
        let depth = self
            .way()
            .enumerate()
            .filter(|(_, value)| self.id_of(value).is_some())
            .last();
        Pointer {
            keys: self.keys[..depth.map_or(0, |(depth, _)| depth)].into(),
            ..self.clone()
        }
    }

    /// The URL that references are relative to, by the ids on the way.
    pub fn base(&self) -> Option<Url> {
        let start = match &self.document.origin {
            Origin::Remote(url) => url.clone(),
            _ => Url::parse("local:/").ok()?,
        };
        self.way()
            .filter_map(|value| self.id_of(value))
            .try_fold(start, |base, id| base.join(id).ok())
    }

    /// The first schema at or below this one that `wanted` accepts.
    pub fn search(&self, wanted: &dyn Fn(&Value, &dyn Fn() -> Pointer) -> bool) -> Option<Pointer> {
        fn visit(
            value: &Value,
            pointer: &mut Pointer,
            wanted: &dyn Fn(&Value, &dyn Fn() -> Pointer) -> bool,
        ) -> bool {
            let mut within = |key: String, value: &Value| {
                pointer.keys.push(key);
                visit(value, pointer, wanted) || pointer.keys.pop().is_none()
            };
            let found = match value {
                Value::Object(entries) => entries
                    .iter()
                    .any(|(key, value)| !value.is_string() && within(key.clone(), value)),
                Value::Array(items) => items
                    .iter()
                    .enumerate()
                    .any(|(at, item)| within(at.to_string(), item)),
                _ => false,
            };
            found || wanted(value, &|| pointer.clone())
        }
        let mut pointer = self.clone();
        visit(self.value(), &mut pointer, wanted).then_some(pointer)
    }

    /// What a reference's fragment names, from this resource.
    pub fn fragment(&self, fragment: &str) -> Result<Pointer> {
        let fragment = percent_decode_str(fragment).decode_utf8_lossy();
        let is_anchor = |value: &Value, _: &dyn Fn() -> Pointer| {
            let named = |keyword: &str| value.get(keyword).and_then(Value::as_str);
            [
                named("$anchor"),
                named("$dynamicAnchor"),
                named(self.document.draft.id).and_then(|id| id.strip_prefix('#')),
            ]
            .contains(&Some(&fragment))
        };
        if let Some(anchor) = (!fragment.is_empty() && !fragment.contains('/'))
            .then(|| self.search(&is_anchor))
            .flatten()
        {
            return Ok(anchor);
        }
        let mut pointer = self.clone();
        let mut value = self.value();
        for key in pointer_keys(&fragment) {
            value = child(value, &key).ok_or_else(|| {
                let near = nearest(
                    &key,
                    value
                        .as_object()
                        .into_iter()
                        .flat_map(|entries| entries.keys()),
                );
                faulty(format!(
                    "the schema's document has no `{}` for `#{}`",
                    truncate_for_error(&key),
                    fragment.chars().take(120).collect::<String>()
                ))
                .with_help(near.map(|near| format!("did you mean `{near}`?")))
            })?;
            pointer.keys.push(key);
        }
        Ok(pointer)
    }
}

fn child<'v>(value: &'v Value, key: &str) -> Option<&'v Value> {
    value
        .get(key)
        .or_else(|| value.get(key.parse::<usize>().ok()?))
}
