//! Walks a template's shape and the output schema together, for the checks that need both.

use clavis_syntax::span::Site;

use crate::check::fit::can_fit;
use crate::check::shape::{OutputShape, ShapeEntry, ShapeKind, UnknownValue};
use crate::constraint::{Constraint, SchemaView};
use crate::keywords::unchecked_tag;
use crate::mismatch::MemberKey;

/// What the walk has reached.
pub enum Reached<'w, 's> {
    /// A value, and whether every render writes it.
    Value(&'w OutputShape, bool),
    /// An object's key, and the constraint on the object without the alternatives that cannot fit it.
    Key(&'w ShapeEntry, &'w Constraint<'s>),
}

/// Receives each value with its constraint, and each key with the constraint on its object. The last
/// argument leads from the root to the value or the key. For a value, it returns whether the walk
/// should go on into it.
type Visitor<'v, 's> = dyn FnMut(Reached<'_, 's>, &Constraint<'s>, &[MemberKey]) -> bool + 'v;

/// Calls `visit` for each part of `shape` that the schema constrains.
pub fn walk<'s>(view: &SchemaView<'s>, shape: &OutputShape, visit: &mut Visitor<'_, 's>) {
    let keys = Vec::new();
    Walker { view, visit, keys }.value(shape, &view.root(), true);
}

/// Calls `visit` with the constraint on each placeholder that is a whole value, and the keys that lead to it.
pub fn placeholders<'s>(
    view: &SchemaView<'s>,
    shape: &OutputShape,
    mut visit: impl FnMut(Site, &Constraint<'s>, &[MemberKey]),
) {
    walk(view, shape, &mut |reached, constraint, keys| {
        if let Reached::Value(shape, _) = reached
            && let ShapeKind::Unknown(UnknownValue {
                site: Some(site), ..
            }) = shape.kind
            && !matches!(constraint, Constraint::Never)
        {
            visit(site, constraint, keys);
        }
        true
    });
}

struct Walker<'w, 'v, 's> {
    view: &'w SchemaView<'s>,
    visit: &'w mut Visitor<'v, 's>,
    keys: Vec<MemberKey>,
}

impl<'s> Walker<'_, '_, 's> {
    fn value(&mut self, shape: &OutputShape, constraint: &Constraint<'s>, is_always_written: bool) {
        let view = self.view;
        if matches!(constraint, Constraint::Any)
            || !view.spend(1)
            || !(self.visit)(
                Reached::Value(shape, is_always_written),
                constraint,
                &self.keys,
            )
        {
            return;
        }
        let viable = || constraint.narrowed(&|alternative| can_fit(view, shape, alternative));
        match &shape.kind {
            ShapeKind::Branches(branches) => {
                for branch in branches {
                    self.value(branch, constraint, false);
                }
            }
            ShapeKind::Map(values) => {
                self.keys.push(MemberKey::Computed);
                self.value(values, &view.any_property(constraint), false);
                self.keys.pop();
            }
            ShapeKind::Array(items) => {
                let viable = viable();
                for (at, (index, item)) in items.shapes.iter().enumerate() {
                    let always = is_always_written && index.is_some();
                    self.keys.push(MemberKey::Item(at));
                    self.value(item, &view.item(&viable, *index), always);
                    self.keys.pop();
                }
            }
            ShapeKind::Object(entries, open) => {
                let viable = viable();
                // The object may be of a kind that the option `unchecked` exempts.
                let mut tags = viable.leaves().into_iter().filter_map(unchecked_tag);
                if tags.any(|tag| entries.iter().any(|entry| entry.key == tag)) {
                    return;
                }
                let always = is_always_written && !open;
                for entry in entries {
                    self.keys.push(MemberKey::Key(entry.key.clone()));
                    (self.visit)(Reached::Key(entry, &viable), constraint, &self.keys);
                    self.value(&entry.value, &view.property(&viable, &entry.key), always);
                    self.keys.pop();
                }
            }
            ShapeKind::Absent | ShapeKind::Const(_) | ShapeKind::Unknown(_) => {}
        }
    }
}
