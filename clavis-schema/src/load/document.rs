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
use crate::load::index::DocumentIndex;
use crate::text::SchemaText;
use crate::uri::AbsoluteUri;

/// Where a document came from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum DocumentOrigin {
    File(PathBuf),
    Remote(AbsoluteUri),
    Text,
}

/// Which local files a document's references may reach.
#[derive(Clone)]
pub enum FileAccess {
    Anywhere,
    Under(PathBuf),
    /// The document came from the network, or from text without a folder.
    Nowhere,
}

/// A document as it was written.
pub enum DocumentSource {
    File(Arc<SchemaText>),
    /// The schema is inside the template.
    Inline(Doc),
}

/// A parsed document, with what is needed to resolve its references.
pub struct SchemaDocument {
    pub value: Arc<Value>,
    pub draft: Draft,
    pub origin: DocumentOrigin,
    pub access: FileAccess,
    written: DocumentSource,
    /// Whether it may have a dynamic anchor. If not, a large file needs no index.
    pub may_be_dynamic: bool,
    index: OnceCell<DocumentIndex>,
}

impl SchemaDocument {
    /// Creates a document. Its dialect is the one that it names, or else the `inherited` one.
    pub fn new(
        value: Arc<Value>,
        written: DocumentSource,
        origin: DocumentOrigin,
        access: FileAccess,
        inherited: Option<Draft>,
    ) -> Result<Rc<Self>> {
        let draft = Draft::of_document(&value)?
            .or(inherited)
            .unwrap_or(Draft::UNSTATED);
        let may_be_dynamic = match &written {
            DocumentSource::File(text) => text.has_dynamic_anchor || !draft.is_vendor,
            DocumentSource::Inline(_) => true,
        };
        Ok(Rc::new(Self {
            value,
            draft,
            origin,
            access,
            written,
            may_be_dynamic,
            index: OnceCell::new(),
        }))
    }

    /// Its text, unless it stands in the template.
    pub fn text(&self) -> Option<Arc<SchemaText>> {
        match &self.written {
            DocumentSource::File(text) => Some(text.clone()),
            DocumentSource::Inline(_) => None,
        }
    }

    /// The JSON text at `keys`, if the parsed value `held` has rounded one of its numbers.
    pub fn unrounded_json(&self, keys: &[String], held: &Value) -> Option<String> {
        if !exact::may_be_rounded(held) {
            return None;
        }
        let root = match &self.written {
            DocumentSource::File(text) => text.source().doc.as_ref()?,
            DocumentSource::Inline(doc) => doc,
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
        let retrieved = match &self.origin {
            DocumentOrigin::Remote(url) => url.clone(),
            DocumentOrigin::File(_) | DocumentOrigin::Text => AbsoluteUri::parse("local:/")?,
        };
        let declared = self.declared_url().and_then(|url| retrieved.join(url));
        declared.or(Some(retrieved))
    }

    /// The URL that an OpenAPI file gives itself with `$self`.
    fn declared_url(&self) -> Option<&str> {
        self.value
            .get("$self")
            .filter(|_| self.is_openapi())?
            .as_str()
    }

    pub fn index(&self) -> &DocumentIndex {
        self.index.get_or_init(|| {
            let mut index = DocumentIndex::new(&self.value, self.draft, self.base());
            let own_url = self.declared_url().and_then(|_| self.base());
            index.resources.extend(own_url.map(|url| (url, Vec::new())));
            index
        })
    }
}

/// Converts `schema` to a `Value`, rounding its numbers. [`crate::exact`] keeps the lost digits.
pub fn rounded(schema: &Val<'_>) -> Result<Value> {
    value_from_valid_json(&schema.to_json()?)
}
