//! A place in a schema's document, and the pointers, anchors and ids that lead from it.

use std::path::Path;
use std::rc::Rc;

use clavis_core::error::{Error, Result};
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::path::pointer_keys;
use percent_encoding::percent_decode_str;
use serde_json::{Map, Value};

use crate::load::document::SchemaDocument;
use crate::load::draft::Draft;
use crate::load::index::Keys;
use crate::schema::schema_error;
use crate::uri::AbsoluteUri;

/// A value in a document.
#[derive(Clone)]
pub struct Pointer {
    pub document: Rc<SchemaDocument>,
    pub keys: Keys,
}

impl Pointer {
    pub fn root(document: Rc<SchemaDocument>) -> Self {
        Self {
            document,
            keys: Vec::new(),
        }
    }

    /// The root of this value's document.
    pub fn document_root(&self) -> Self {
        self.at(&[])
    }

    /// Another place in the same document.
    pub fn at(&self, keys: &[String]) -> Self {
        Self {
            document: self.document.clone(),
            keys: keys.into(),
        }
    }

    /// The values on the way from the document's root to this one.
    fn ancestors(&self) -> impl Iterator<Item = &Value> {
        let root = &*self.document.value;
        let below = self.keys.iter().scan(root, |value, key| {
            *value = child(value, key)?;
            Some(*value)
        });
        std::iter::once(root).chain(below)
    }

    pub fn value(&self) -> &Value {
        self.ancestors().last().unwrap_or(&self.document.value)
    }

    /// The address of the value, which identifies it across documents.
    pub fn identity(&self) -> *const Value {
        self.value()
    }

    /// The member `key` of this value, if it has one.
    pub fn child(&self, key: &str) -> Option<Self> {
        child(self.value(), key)?;
        Some(self.at(&[&self.keys[..], &[key.to_owned()]].concat()))
    }

    /// The items of the array that is the member `key` of this value.
    pub fn items_of(&self, key: &str) -> impl Iterator<Item = Self> + use<> {
        let list = self.child(key);
        (0..).map_while(move |at: usize| list.as_ref()?.child(&at.to_string()))
    }

    /// The members of this object or array, with their keys.
    pub fn children(&self) -> Vec<(String, Self)> {
        let keys: Vec<_> = match self.value() {
            Value::Object(entries) => entries.keys().cloned().collect(),
            Value::Array(items) => (0..items.len()).map(|at| at.to_string()).collect(),
            _ => Vec::new(),
        };
        let with_child = |key: String| self.child(&key).map(|child| (key, child));
        keys.into_iter().filter_map(with_child).collect()
    }

    /// The key of this value, or for a whole file the stem of the file's name.
    pub fn name(&self) -> Option<String> {
        self.keys.last().cloned().or_else(|| {
            let text = self.document.text()?;
            Some(Path::new(&text.name).file_stem()?.to_str()?.to_owned())
        })
    }

    /// The object or array that this value is in. The root is its own parent.
    pub fn parent(&self) -> Self {
        self.at(&self.keys[..self.keys.len().saturating_sub(1)])
    }

    /// The innermost value around this one, or this one itself, that `wanted` accepts.
    pub fn enclosing(&self, wanted: impl Fn(&Value) -> bool) -> Option<Self> {
        let (depth, _) = self
            .ancestors()
            .enumerate()
            .filter(|(_, value)| wanted(value))
            .last()?;
        Some(self.at(&self.keys[..depth]))
    }

    /// The values on the way from the document's root to this one, each with its dialect.
    fn ancestors_with_drafts(&self) -> impl Iterator<Item = (&Value, Draft)> {
        self.ancestors().scan(self.document.draft, |draft, value| {
            *draft = draft.of_inner(value);
            Some((value, *draft))
        })
    }

    /// The dialect of the schema here.
    pub fn draft(&self) -> Draft {
        let innermost = self.ancestors_with_drafts().last();
        innermost.map_or(self.document.draft, |(_, draft)| draft)
    }

    /// The ids of the schemas around this one and of itself, each with its depth.
    fn ids(&self) -> impl Iterator<Item = (usize, &str)> {
        self.ancestors_with_drafts()
            .enumerate()
            .filter_map(|(depth, (value, draft))| Some((depth, draft.id_of(value)?)))
    }

    /// The nearest schema around this one that has a URL of its own, or else the document.
    pub fn resource(&self) -> Self {
        let depth = self.ids().last().map_or(0, |(depth, _)| depth);
        self.at(&self.keys[..depth])
    }

    /// The base URL for references here, after applying the ids of the enclosing schemas.
    pub fn base(&self) -> Option<AbsoluteUri> {
        self.ids()
            .try_fold(self.document.base()?, |base, (_, id)| base.join(id))
    }

    /// The anchor `name` of this resource.
    pub fn anchor(&self, name: &str) -> Option<Self> {
        let is_name = !name.is_empty() && !name.contains('/');
        let keys = is_name.then(|| {
            self.document
                .index()
                .anchors
                .get(&(self.keys.clone(), name.to_owned()))
        })??;
        Some(self.at(keys))
    }

    /// What a reference's fragment names, from this resource.
    pub fn fragment(&self, fragment: &str) -> Result<Self> {
        let fragment = percent_decode_str(fragment).decode_utf8_lossy();
        if let Some(anchor) = self.anchor(&fragment) {
            return Ok(anchor);
        }
        pointer_keys(&fragment).try_fold(self.clone(), |pointer, key| {
            pointer
                .child(&key)
                .ok_or_else(|| pointer.lacks(&key, &fragment))
        })
    }

    /// The error for a `fragment` whose next `key` does not exist here.
    pub fn lacks(&self, key: &str, fragment: &str) -> Error {
        let near = nearest(
            key,
            self.value().as_object().into_iter().flat_map(Map::keys),
        );
        let fragment: String = fragment.chars().take(120).collect();
        schema_error(format!(
            "the schema's document has no `{}` for `#{fragment}`",
            truncate_for_error(key)
        ))
        .with_help(near.map(|near| format!("did you mean `{near}`?")))
    }
}

fn child<'v>(value: &'v Value, key: &str) -> Option<&'v Value> {
    value
        .get(key)
        .or_else(|| value.get(key.parse::<usize>().ok()?))
}
