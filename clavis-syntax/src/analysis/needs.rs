//! The parts of its context that a template can read, so that no other part is serialized.

use clavis_core::language::property::Property;
use clavis_core::value::needs::Need;
use clavis_core::value::path::PathSegment;

use crate::analysis::usage::{Usage, Use};
use crate::span::Site;
use crate::tree::expr::Placeholder;
use crate::tree::{NodeKind, Tree};

/// The parts of the context that `tree` reads. Placeholders in the context's own strings may read more.
pub fn needs(tree: &Tree) -> Vec<Need> {
    let usage = Usage::of(tree);
    // A query of the `calls` dialect can read anything.
    let reads_all = matches!(tree.root.kind, NodeKind::Calls(_));
    // The needs are in breadth-first order, so that the keys of each value lie side by side.
    let mut queue = vec![("", Usage::CONTEXT)];
    let mut needs = Vec::new();
    while let Some(&(key, id)) = queue.get(needs.len()) {
        let used = &usage.uses[id];
        let is_leaf = id != Usage::CONTEXT && used.keys.is_empty() && used.items.is_none();
        let first_key = queue.len();
        queue.extend(used.keys.iter().map(|(key, id)| (key.as_str(), *id)));
        let keys = first_key..queue.len();
        if keys.len() > Need::MAX_UNSORTED {
            queue[first_key..].sort_unstable();
        }
        queue.extend(used.items.map(|items| ("", items)));
        needs.push(Need {
            key: key.to_owned().into(),
            is_whole: reads_all || is_leaf || is_needed_whole(used),
            items: used.items.map(|_| keys.end),
            keys,
            site: site_of_plain_path(used).unwrap_or(Need::NO_SITE),
        });
    }
    needs
}

/// Whether a render can depend on more of a value than the keys and items that it reads.
fn is_needed_whole(used: &Use) -> bool {
    let has_property = (used.keys.iter()).any(|(key, _)| Property::named(key).is_some());
    used.whole || used.tested || has_property || !used.cases.is_empty()
}

/// The first placeholder that is nothing but the keys from the context to this value.
fn site_of_plain_path(used: &Use) -> Option<Site> {
    let is_key = |segment: &PathSegment<'_>| matches!(segment, PathSegment::Key(_));
    let is_plain = |placeholder: &Placeholder| match placeholder.expr.as_path() {
        Some((None, segments)) => segments.iter().all(is_key),
        _ => false,
    };
    let plain = used.placeholders.iter().find(|own| is_plain(own));
    plain.map(|placeholder| placeholder.site)
}
