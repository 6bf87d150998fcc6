//! The option `unchecked`. Its entries rewrite a bundled schema, so every check follows them without
//! knowing of them.

mod hint;
mod lift;

use clavis_core::error::{Error, Result};
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::kind::Kind;
use clavis_syntax::unchecked::UncheckedEntry;

use crate::constraint::{Constraint, SchemaView};
use crate::keywords::unlisted_key_schemas;
use crate::schema::{Schema, schema_error};

impl Schema {
    /// This schema without its rules for the places that `entries` name.
    pub(crate) fn without(mut self, entries: &[UncheckedEntry]) -> Result<Self> {
        if entries.is_empty() {
            return Ok(self);
        }
        lift::detach_root(&mut self);
        for entry in entries {
            lift::apply(&mut self, entry)?;
        }
        self.check_extent()?;
        Ok(self)
    }

    /// A warning if the keys of `entry` lead nowhere in this schema. Its last key may be a new one.
    pub(crate) fn entry_warning(&self, entry: &UncheckedEntry) -> Option<Error> {
        let view = SchemaView::new(self);
        let mut place = view.root();
        let last_key = entry.tag.as_ref().map(|(key, _)| Some(key.clone()));
        let keys: Vec<_> = entry.keys.iter().chain(&last_key).collect();
        for (at, key) in keys.iter().enumerate() {
            let is_last = at + 1 == keys.len();
            let (next, problem) = match key {
                Some(key) if key.parse::<usize>().is_err() => (
                    view.property(&place, key),
                    wrong_key(&view, &place, key, is_last),
                ),
                _ => (view.any_member(&place), None),
            };
            if let Some(problem) = problem {
                return Some(schema_error(format!(
                    "the entry \"{}\" of `unchecked` has no effect: {problem}",
                    truncate_for_error(&entry.to_string())
                )));
            }
            place = next;
        }
        None
    }
}

/// Why no document has `key` at `place`, if that is so.
fn wrong_key<'s>(
    view: &SchemaView<'s>,
    place: &Constraint<'s>,
    key: &str,
    may_be_new: bool,
) -> Option<String> {
    let kinds = place.kinds();
    let shown = truncate_for_error(key);
    if kinds.has(Kind::Array) && !kinds.has(Kind::Object) {
        return Some(format!("`{shown}` follows an array, so put `/*` before it"));
    }
    if !kinds.has(Kind::Object) {
        return Some(format!(
            "the schema has no object that could hold `{shown}`"
        ));
    }
    let keys = place.keys();
    let mut others = place.leaves().into_iter().flat_map(unlisted_key_schemas);
    if may_be_new || keys.is_empty() || view.lists(place, key) || others.any(|one| one != false) {
        return None;
    }
    let near = nearest(key, keys).map(|near| format!(" (did you mean `{near}`?)"));
    let near = near.unwrap_or_default();
    Some(format!("the schema does not list `{shown}` there{near}"))
}
