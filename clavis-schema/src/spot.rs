//! A place in a schema's document, and the pointers, anchors and ids that lead from it.

use std::rc::Rc;

use clavis_runtime::{Result, brief, nearest};
use clavis_syntax::files;
use percent_encoding::percent_decode_str;
use serde_json::Value;
use url::Url;

use crate::documents::{Document, Origin};
use crate::faulty;

/// A value in a document.
#[derive(Clone)]
pub struct Spot {
    pub document: Rc<Document>,
    pub keys: Vec<String>,
}

impl Spot {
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
    pub fn resource(&self) -> Spot {
        let depth = self
            .way()
            .enumerate()
            .filter(|(_, value)| self.id_of(value).is_some())
            .last();
        Spot {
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
    pub fn search(&self, wanted: &dyn Fn(&Value, &dyn Fn() -> Spot) -> bool) -> Option<Spot> {
        fn visit(
            value: &Value,
            spot: &mut Spot,
            wanted: &dyn Fn(&Value, &dyn Fn() -> Spot) -> bool,
        ) -> bool {
            let mut within = |key: String, value: &Value| {
                spot.keys.push(key);
                visit(value, spot, wanted) || spot.keys.pop().is_none()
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
            found || wanted(value, &|| spot.clone())
        }
        let mut spot = self.clone();
        visit(self.value(), &mut spot, wanted).then_some(spot)
    }

    /// What a reference's fragment names, from this resource.
    pub fn fragment(&self, fragment: &str) -> Result<Spot> {
        let fragment = percent_decode_str(fragment).decode_utf8_lossy();
        let is_anchor = |value: &Value, _: &dyn Fn() -> Spot| {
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
        let (mut spot, mut value) = (self.clone(), self.value());
        for key in files::pointer_keys(&fragment) {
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
                    brief(&key),
                    fragment.chars().take(120).collect::<String>()
                ))
                .with_help(near.map(|near| format!("did you mean `{near}`?")))
            })?;
            spot.keys.push(key);
        }
        Ok(spot)
    }
}

fn child<'v>(value: &'v Value, key: &str) -> Option<&'v Value> {
    value
        .get(key)
        .or_else(|| value.get(key.parse::<usize>().ok()?))
}
