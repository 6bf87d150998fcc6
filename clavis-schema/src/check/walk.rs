//! Walks a template's shape and the output schema together, for the checks that need both.

use clavis_syntax::span::Site;

use crate::check::fit::can_fit;
use crate::check::shape::{OutputShape, ShapeEntry, ShapeKind, UnknownValue};
use crate::constraint::{Constraint, SchemaView};

/// What the walk has reached.
pub enum Reached<'w, 's> {
    /// A value, and whether every render writes it.
    Value(&'w OutputShape, bool),
    /// An object's key, and the constraint on the object without the alternatives that cannot fit it.
    Key(&'w ShapeEntry, &'w Constraint<'s>),
}

/// Receives each value with its constraint, and each key with the constraint on its object. For a
/// value, it returns whether the walk should go on into it.
type Visit<'v, 's> = dyn FnMut(Reached<'_, 's>, &Constraint<'s>) -> bool + 'v;

/// Calls `visit` for each part of `shape` that the schema constrains.
pub fn walk<'s>(view: &SchemaView<'s>, shape: &OutputShape, visit: &mut Visit<'_, 's>) {
    descend(view, shape, &view.root(), true, visit);
}

/// Calls `visit` with the constraint on each placeholder that is a whole value.
pub fn placeholders<'s>(
    view: &SchemaView<'s>,
    shape: &OutputShape,
    mut visit: impl FnMut(Site, &Constraint<'s>),
) {
    walk(view, shape, &mut |reached, constraint| {
        if let Reached::Value(shape, _) = reached
            && let ShapeKind::Unknown(UnknownValue {
                site: Some(site), ..
            }) = shape.kind
            && !matches!(constraint, Constraint::Never)
        {
            visit(site, constraint);
        }
        true
    });
}

fn descend<'s>(
    view: &SchemaView<'s>,
    shape: &OutputShape,
    constraint: &Constraint<'s>,
    is_always_written: bool,
    visit: &mut Visit<'_, 's>,
) {
    if matches!(constraint, Constraint::Any)
        || !view.spend(1)
        || !visit(Reached::Value(shape, is_always_written), constraint)
    {
        return;
    }
    let viable = || constraint.narrowed(&|alternative| can_fit(view, shape, alternative));
    match &shape.kind {
        ShapeKind::Branches(branches) => {
            for branch in branches {
                descend(view, branch, constraint, false, visit);
            }
        }
        ShapeKind::Map(values) => {
            descend(view, values, &view.any_property(constraint), false, visit)
        }
        ShapeKind::Array(items) => {
            let viable = viable();
            for (index, item) in &items.shapes {
                let always = is_always_written && index.is_some();
                descend(view, item, &view.item(&viable, *index), always, visit);
            }
        }
        ShapeKind::Object(entries, open) => {
            let viable = viable();
            let always = is_always_written && !open;
            for entry in entries {
                visit(Reached::Key(entry, &viable), constraint);
                let property = view.property(&viable, &entry.key);
                descend(view, &entry.value, &property, always, visit);
            }
        }
        ShapeKind::Absent | ShapeKind::Const(_) | ShapeKind::Unknown(_) => {}
    }
}
