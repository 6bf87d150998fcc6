//! One file of schemas.

use std::cell::OnceCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use clavis_core::error::Result;
use clavis_core::json::builder::value_from_valid_json;
use clavis_core::value::{Expansion, Val};
use clavis_syntax::format::doc::Doc;
use serde_json::Value;

use crate::exact;
use crate::load::draft::Draft;
use crate::load::index::Index;
use crate::text::SchemaText;
use crate::uri::AbsoluteUri;

/// Where a document came from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Origin {
    File(PathBuf),
    Remote(AbsoluteUri),
    Text,
}

/// Which local files a document's references may reach.
#[derive(Clone)]
pub enum Reach {
    Anywhere,
    Under(PathBuf),
    /// The document came from the network, or from text without a folder.
    Nowhere,
}

/// A document as it was written.
pub enum Written {
    File(Arc<SchemaText>),
    /// It stands in the template.
    Inline(Doc),
}

/// A document with all that its references start from.
pub struct Document {
    pub value: Arc<Value>,
    pub draft: Draft,
    pub origin: Origin,
    pub reach: Reach,
    written: Written,
    /// Whether it may have a dynamic anchor. If not, a large file needs no index.
    pub may_be_dynamic: bool,
    index: OnceCell<Index>,
}

impl Document {
    /// A document in the dialect that it names, or else in the `inherited` one.
    pub fn new(
        value: Arc<Value>,
        written: Written,
        origin: Origin,
        reach: Reach,
        inherited: Option<Draft>,
    ) -> Result<Rc<Self>> {
        let draft = Draft::of_document(&value)?
            .or(inherited)
            .unwrap_or(Draft::UNSTATED);
        let may_be_dynamic = match &written {
            Written::File(text) => text.has_dynamic_anchor || !draft.is_vendor,
            Written::Inline(_) => true,
        };
        Ok(Rc::new(Self {
            value,
            draft,
            origin,
            reach,
            written,
            may_be_dynamic,
            index: OnceCell::new(),
        }))
    }

    /// Its text, unless it stands in the template.
    pub fn text(&self) -> Option<Arc<SchemaText>> {
        match &self.written {
            Written::File(text) => Some(text.clone()),
            Written::Inline(_) => None,
        }
    }

    /// The JSON that was written at `keys`, if a number of it is rounded in `held`, the value there.
    pub fn unrounded_json(&self, keys: &[String], held: &Value) -> Option<String> {
        if !exact::may_be_rounded(held) {
            return None;
        }
        let root = match &self.written {
            Written::File(text) => text.source().doc.as_ref()?,
            Written::Inline(doc) => doc,
        };
        let written = keys
            .iter()
            .try_fold(root, |doc, key| doc.child(key))?
            .to_val();
        // serde_json's own reading of a fraction can be off in the last bit.
        let is_held =
            exact::compare_values(&written, &Val::from_json(held, Expansion::Off)).is_eq();
        if is_held && exact::fits_a_value(&written) {
            return None;
        }
        // Where a file has a key twice, the two readers may have taken different values.
        let json = written.to_json().ok()?;
        let readings = [json.parse().ok(), rounded(&written).ok()];
        readings
            .iter()
            .flatten()
            .any(|read| read == held)
            .then_some(json)
    }

    /// Whether this is the root of an OpenAPI or Swagger file.
    pub fn is_openapi(&self) -> bool {
        self.value
            .get("openapi")
            .or(self.value.get("swagger"))
            .is_some()
    }

    /// The URL that its ids and references are relative to.
    pub fn base(&self) -> Option<AbsoluteUri> {
        match &self.origin {
            Origin::Remote(url) => Some(url.clone()),
            Origin::File(_) | Origin::Text => AbsoluteUri::parse("local:/"),
        }
    }

    pub fn index(&self) -> &Index {
        self.index
            .get_or_init(|| Index::new(&self.value, self.draft, self.base()))
    }
}

/// `schema` with each number as near as a `Value` holds it. [`crate::exact`] keeps the rest.
pub fn rounded(schema: &Val<'_>) -> Result<Value> {
    value_from_valid_json(&schema.to_json()?)
}
