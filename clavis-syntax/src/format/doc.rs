//! A document as it was written, before any placeholder is looked at.

use std::sync::Arc;

use clavis_core::value::path::push_pointer_key;
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};

use crate::span::Span;

/// A value with its position. Clones share their members, which keeps YAML aliases cheap.
#[derive(Clone)]
pub struct Doc {
    /// Where the value is in its file.
    pub span: Span,
    pub(crate) body: Body,
}

#[derive(Clone)]
pub(crate) enum Body {
    /// Null, a boolean or a number.
    Scalar(Val<'static>),
    String(Text<'static>, QuoteStyle),
    Array(Arc<[Doc]>),
    /// Every key is a string.
    Object(Arc<[(Doc, Doc)]>),
}

/// How a string was written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum QuoteStyle {
    /// In double quotes, with escapes.
    Escaped,
    /// In single quotes, or as a block or a whole file.
    Verbatim,
    /// With no quotes.
    Bare,
}

impl Doc {
    /// How much one node counts towards `max_source` when an alias or an include repeats it. A node
    /// can be written in two bytes, but takes more memory than that.
    pub(crate) const NODE_WEIGHT: usize = 16;

    /// The text of a string.
    pub fn as_str(&self) -> Option<&str> {
        if let Body::String(text, _) = &self.body {
            Some(text)
        } else {
            None
        }
    }

    /// A key's text.
    pub fn name(&self) -> &str {
        self.as_str().unwrap_or_default()
    }

    /// The keys and values of an object.
    pub fn entries(&self) -> Option<&[(Doc, Doc)]> {
        if let Body::Object(entries) = &self.body {
            Some(entries)
        } else {
            None
        }
    }

    /// The items of an array.
    pub fn items(&self) -> Option<&[Doc]> {
        if let Body::Array(items) = &self.body {
            Some(items)
        } else {
            None
        }
    }

    /// The value of an object's key.
    pub fn get(&self, key: &str) -> Option<&Doc> {
        self.entries()?
            .iter()
            .find(|(name, _)| name.name() == key)
            .map(|(_, value)| value)
    }

    /// The value that one key of a JSON pointer leads to.
    pub fn child(&self, key: &str) -> Option<&Doc> {
        match self.body {
            Body::Array(_) => self.member(key.parse().ok()?),
            _ => self.get(key),
        }
    }

    /// The value that `keys` lead to, or the deepest value along that path that exists.
    pub fn nearest(&self, keys: &[String]) -> &Doc {
        let (Ok(doc) | Err(doc)) = keys
            .iter()
            .try_fold(self, |doc, key| doc.child(key).ok_or(doc));
        doc
    }

    /// The item, or the entry's value, at a position.
    pub(crate) fn member(&self, position: usize) -> Option<&Doc> {
        match &self.body {
            Body::Array(items) => items.get(position),
            _ => self.entries()?.get(position).map(|(_, value)| value),
        }
    }

    /// The document as data.
    pub fn to_val(&self) -> Val<'static> {
        match &self.body {
            Body::Scalar(value) => value.clone(),
            Body::String(text, _) => Val::String(text.clone(), Expansion::Pending),
            Body::Array(items) => Val::array(items.iter().map(Doc::to_val).collect()),
            Body::Object(entries) => Val::object(
                entries
                    .iter()
                    .map(|(key, value)| (key.name().to_owned().into(), value.to_val()))
                    .collect(),
            ),
        }
    }

    /// How much a repeat of this value counts towards `max_source`.
    pub(crate) fn weight(&self) -> usize {
        Self::NODE_WEIGHT
            + match &self.body {
                Body::Scalar(Val::Number(number)) => number.spell(str::len),
                Body::Scalar(_) => 0,
                Body::String(text, _) => text.len(),
                Body::Array(items) => items.iter().map(Doc::weight).sum(),
                Body::Object(entries) => entries.iter().map(|(a, b)| a.weight() + b.weight()).sum(),
            }
    }

    /// The JSON pointer of the innermost value or entry that holds `span`.
    pub(crate) fn pointer_to(&self, span: Span) -> String {
        let holds = |doc: &Doc| {
            doc.span.contains(Span {
                file: doc.span.file,
                ..span
            })
        };
        let mut pointer = String::new();
        let mut doc = self;
        loop {
            let inner = match &doc.body {
                Body::Array(items) => {
                    // Only an alias puts an item out of the order of the text.
                    let likely = items.partition_point(|item| item.span.end <= span.start);
                    let at = Some(likely).filter(|at| items.get(*at).is_some_and(holds));
                    at.or_else(|| items.iter().position(holds))
                        .map(|at| (at.to_string(), &items[at]))
                }
                Body::Object(entries) => entries
                    .iter()
                    .find(|(key, value)| holds(key) || holds(value))
                    .map(|(key, value)| (key.name().to_owned(), value)),
                _ => None,
            };
            let Some((key, inner)) = inner else {
                return pointer;
            };
            push_pointer_key(&mut pointer, &key);
            doc = inner;
        }
    }
}
