//! Proves that a schema refuses everything that a node can write, so that a `oneOf` need not try it.
//!
//! The static check cannot be used for this. It looks for mistakes, so it assumes that every loop runs
//! and every key is written. A proof must also hold for an empty loop, a value that is left out, and a
//! key that a `$spread` replaces.

use clavis_syntax::analysis::types::literal_kind;
use clavis_syntax::tree::{Member, Node, NodeKind};

use crate::constraint::{Constraint, SchemaView};
use crate::guard::{fixed_entries, may_be_left_out, written_through};
use crate::keywords::{Keywords, required};

/// Whether `constraint` refuses every value that `node` can write. `false` means that there is no
/// proof.
pub fn excludes<'s>(view: &SchemaView<'s>, constraint: &Constraint<'s>, node: &Node) -> bool {
    if let Some(branches) = written_through(node) {
        return branches
            .into_iter()
            .all(|branch| excludes(view, constraint, branch));
    }
    if let Some(value) = node.as_const() {
        return !view.mismatches(constraint, value).is_empty();
    }
    match constraint {
        Constraint::Any => false,
        Constraint::Never => true,
        _ if !view.spend(1) => false,
        Constraint::All(parts) => parts.iter().any(|part| excludes(view, part, node)),
        Constraint::Either(parts) => parts.iter().all(|part| excludes(view, part, node)),
        Constraint::One(keywords) => {
            literal_kind(node).is_some_and(|kind| !constraint.kinds().has(kind))
                || match &node.kind {
                    NodeKind::Object(members, None) => excludes_object(view, keywords, members),
                    NodeKind::Array(items) => excludes_array(view, keywords, items),
                    _ => false,
                }
        }
    }
}

fn excludes_object<'s>(view: &SchemaView<'s>, keywords: &'s Keywords, members: &[Member]) -> bool {
    let entries = fixed_entries(members);
    let lacks = |key| entries.iter().all(|(own, _)| *own != key);
    required(keywords).any(lacks)
        || entries.iter().any(|(key, value)| {
            // If a required key is left out, the schema refuses the object anyway.
            let decides = !may_be_left_out(value) || required(keywords).any(|name| name == *key);
            decides && excludes(view, &view.own_property(keywords, key), value)
        })
}

fn excludes_array<'s>(view: &SchemaView<'s>, keywords: &'s Keywords, items: &[Node]) -> bool {
    let any_item = view.own_item(keywords, None);
    items
        .iter()
        .any(|item| !may_be_left_out(item) && excludes(view, &any_item, item))
}
