//! The option `reply_schema`: checks a template as a pattern for replies, and types what it reads.

mod check;
mod expected;
pub mod place;
mod report;
mod types;

use clavis_core::error::Result;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_syntax::analysis::pattern::ReversedTemplate;
use clavis_syntax::analysis::pattern::declared::PartDeclarations;
use clavis_syntax::fault::Faults;
use clavis_syntax::tree::Tree;
use clavis_syntax::unchecked::UncheckedEntry;
use serde_json::{Value, json};

use crate::constraint::SchemaView;
use crate::load::bundle::{self, SchemaDefect, SchemaRole};
use crate::load::documents::Documents;
use crate::reply::expected::{Expected, InnerSpans};
use crate::schema::{Schema, schema_error};

/// The schema of a reply. It never validates a document.
pub struct ReplySchema {
    pub schema: Schema,
    /// The entries of `unchecked`. They are not applied by rewriting the schema, as for a request:
    /// that makes a key optional, and the template would then need a `?` for it.
    pub unchecked: Vec<UncheckedEntry>,
}

impl ReplySchema {
    /// Loads the schema at `reference`. Malformed keywords that are skipped are added to `skipped`.
    pub fn load(
        reference: &str,
        unchecked: &[UncheckedEntry],
        documents: &mut Documents<'_>,
        skipped: &mut Vec<SchemaDefect>,
    ) -> Result<Self> {
        let entry = documents.open_option(reference, SchemaRole::Reply)?;
        let mut schema = bundle::bundle(documents, &entry, SchemaRole::Reply, skipped)
            .map_err(|defect| defect.located())?;
        let is_event = reference.ends_with(":events")
            || (entry.keys.iter()).any(|key| key.starts_with("text/event-stream"));
        if is_event && let Some(data) = event_data(&schema)? {
            schema.replace_root(data);
        }
        let unchecked = unchecked.to_vec();
        Ok(Self { schema, unchecked })
    }

    /// Adds the mistakes of `tree` to `faults`.
    pub fn check(&self, tree: &Tree, faults: &mut Faults) {
        let pattern = ReversedTemplate::of(tree);
        check::walk(self, &Expected::of(&pattern, &InnerSpans::of(tree)), faults);
    }

    /// What the schema says about the parts of `pattern`.
    pub fn declarations(&self, pattern: &ReversedTemplate) -> PartDeclarations {
        let root = Expected::of(pattern, &InnerSpans::default());
        check::walk(self, &root, &mut Faults::default())
    }
}

/// The schema of the JSON in an event's `data`, if `schema` describes the fields of a server-sent
/// event, as OpenAPI 3.2 does. A template reads only that JSON.
fn event_data(schema: &Schema) -> Result<Option<Value>> {
    const FIELDS: [&str; 4] = ["data", "event", "id", "retry"];
    let view = SchemaView::new(schema);
    let event = view.root();
    if !view.lists(&event, "data") || !event.keys().iter().all(|key| FIELDS.contains(key)) {
        return Ok(None);
    }
    let data = view.property(&event, "data");
    let leaves = data.leaves().into_iter();
    let contents = Vec::from_iter(leaves.filter_map(|one| one.get("contentSchema")));
    if contents.is_empty() && data.kinds() == Kinds::only(Kind::String) {
        let message = "the OpenAPI file gives the `data` of these events no `contentSchema`";
        let help = "name the schema of the data, as in `#/components/schemas/Event`";
        return Err(schema_error(message).with_help(help.to_owned()));
    }
    Ok((!contents.is_empty()).then(|| json!({"anyOf": contents})))
}
