//! Gives each part of a template that has no placeholder to the validator, which knows all the
//! rules that the check of shapes passes over.

use clavis_core::error::ErrorKind;
use clavis_syntax::fault::Fault;

use crate::check::fit::can_fit;
use crate::check::shape::{Shape, ShapeKind};
use crate::constraint::{Constraint, View};

/// Each part of `shape` that is fixed and does not fit, and whether every render writes it.
pub fn check(view: &View<'_>, shape: &Shape) -> Vec<(Fault, bool)> {
    let mut faults = Vec::new();
    visit(view, shape, &view.root(), true, &mut faults);
    faults
}

fn visit<'s>(
    view: &View<'s>,
    shape: &Shape,
    constraint: &Constraint<'s>,
    always: bool,
    faults: &mut Vec<(Fault, bool)>,
) {
    if matches!(constraint, Constraint::Any) || !view.spend(1) {
        return;
    }
    if let Some(value) = shape.to_const() {
        let fault = view.problem(constraint, &value).map(|problem| {
            let message = format!(
                "this does not fit the output schema: {}",
                problem.describe()
            );
            Fault::new(
                ErrorKind::Schema,
                shape.nearest(&problem.keys).span,
                message,
            )
        });
        return faults.extend(fault.map(|fault| (fault, always)));
    }
    let viable = || constraint.narrowed(&|alternative| can_fit(view, shape, alternative));
    match &shape.kind {
        ShapeKind::Branches(branches) => branches
            .iter()
            .for_each(|branch| visit(view, branch, constraint, false, faults)),
        ShapeKind::Array(items) => {
            let viable = viable();
            for (index, item) in &items.shapes {
                visit(
                    view,
                    item,
                    &view.item(&viable, *index),
                    always && index.is_some(),
                    faults,
                );
            }
        }
        ShapeKind::Object(entries, open) => {
            let viable = viable();
            for entry in entries {
                visit(
                    view,
                    &entry.value,
                    &view.property(&viable, &entry.key),
                    always && !open,
                    faults,
                );
            }
        }
        ShapeKind::Absent | ShapeKind::Const(_) | ShapeKind::Unknown(_) | ShapeKind::Map(_) => {}
    }
}
