//! The option `unchecked`. Its entries rewrite a bundled schema, so every check follows them without
//! knowing of them.

mod hint;
mod lift;

use clavis_core::error::{Error, Result};
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::kind::Kind;
use clavis_syntax::tree::Node;
use clavis_syntax::unchecked::UncheckedEntry;

use crate::constraint::{Constraint, SchemaView};
use crate::schema::{Schema, schema_error};

impl Schema {
    /// This schema without its rules for the places that `entries` name in the output of `template`.
    pub(crate) fn without(mut self, entries: &[UncheckedEntry], template: &Node) -> Result<Self> {
        if entries.is_empty() {
            return Ok(self);
        }
        lift::detach_root(&mut self);
        for entry in entries {
            lift::apply(&mut self, entry, template)?;
        }
        self.check_extent()?;
        Ok(self)
    }

    /// A warning if the keys of `entry` lead nowhere in this schema. Its last key may be a new one.
    pub(crate) fn entry_warning(&self, entry: &UncheckedEntry) -> Option<Error> {
        let view = SchemaView::new(self);
        let mut place = view.root();
        let mut problem = None;
        for (at, key) in entry.keys.iter().enumerate() {
            place = match key {
                Some(key) if key.parse::<usize>().is_err() => {
                    let is_last = at + 1 == entry.keys.len();
                    problem = problem.or_else(|| wrong_key(&view, &place, key, is_last));
                    view.property(&place, key)
                }
                _ => view.any_member(&place),
            };
        }
        let problem = problem.or_else(|| lacks_a_star(&place, &entry.tag.as_ref()?.0))?;
        let entry = truncate_for_error(&entry.to_string());
        Some(schema_error(format!(
            "the entry \"{entry}\" of `unchecked` leads nowhere: {problem}"
        )))
    }
}

/// A warning if `entry` ends in `=*`, and that cannot work as it is meant to.
pub fn other_tags_warning(
    entry: &UncheckedEntry,
    template: &Node,
    has_output: bool,
) -> Option<Error> {
    let (checked, (key, _)) = (entry.checked_tags(template)?, entry.tag.as_ref()?);
    let problem = match (has_output, checked.is_empty()) {
        (false, _) => "does nothing, since `=*` applies only to an output schema".to_owned(),
        (true, true) => {
            let key = truncate_for_error(key);
            format!("exempts every tag, since the template has no string at a key `{key}`")
        }
        (true, false) => return None,
    };
    let entry = truncate_for_error(&entry.to_string());
    Some(schema_error(format!(
        "the entry \"{entry}\" of `unchecked` {problem}"
    )))
}

/// Why no document has `key` at `place`, if that is so.
fn wrong_key<'s>(
    view: &SchemaView<'s>,
    place: &Constraint<'s>,
    key: &str,
    may_be_new: bool,
) -> Option<String> {
    let shown = truncate_for_error(key);
    if !place.kinds().has(Kind::Object) {
        let no_object = || format!("the schema has no object that could hold `{shown}`");
        return Some(lacks_a_star(place, key).unwrap_or_else(no_object));
    }
    if may_be_new || view.lists(place, key) || place.allows_unlisted_keys() {
        return None;
    }
    let near = nearest(key, place.keys()).map(|near| format!(" (did you mean `{near}`?)"));
    let near = near.unwrap_or_default();
    Some(format!("the schema does not list `{shown}` there{near}"))
}

/// The problem with `key`, if `place` holds arrays and no objects.
fn lacks_a_star(place: &Constraint<'_>, key: &str) -> Option<String> {
    let (kinds, key) = (place.kinds(), truncate_for_error(key));
    (kinds.has(Kind::Array) && !kinds.has(Kind::Object))
        .then(|| format!("`{key}` follows an array, so put `/*` before it"))
}
