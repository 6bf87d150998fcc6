//! Warns where a schema suggests that `x.length` is meant as a key. If the object lacks that key, the
//! path silently gives the number of keys instead of a missing value.

use std::collections::{HashMap, HashSet};

use clavis_core::error::ErrorKind;
use clavis_core::language::property::Property;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::path::PathSegment;
use clavis_syntax::analysis::usage::{Usage, UseId};
use clavis_syntax::config::Config;
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::tree::Tree;
use clavis_syntax::tree::expr::{Expr, ExprKind, Placeholder};

use crate::Schemas;
use crate::check::input::is_open;
use crate::check::shape::OutputShape;
use crate::check::walk;
use crate::constraint::{Constraint, SchemaView};

const KEY: &str = "length";

/// Adds the warnings for `tree`, whose output has this `shape`.
pub fn check(
    schemas: &Schemas,
    tree: &Tree,
    shape: &OutputShape,
    config: &Config,
    faults: &mut Faults,
) {
    if !tree.settings.rules.has_warnings() {
        return;
    }
    match (&schemas.input, &schemas.output) {
        (Some(input), _) => {
            let view = SchemaView::new(input);
            by_input(
                &view,
                &Usage::of(tree),
                Usage::CONTEXT,
                &view.root(),
                faults,
            );
        }
        // The types of a typed payload say more about its values than the output schema does.
        (None, Some(output)) if !config.is_typed => {
            by_output(&SchemaView::new(output), &Usage::of(tree), shape, faults)
        }
        _ => {}
    }
}

/// Follows the paths below the use `id`, which the input schema describes with `constraint`.
fn by_input<'s>(
    view: &SchemaView<'s>,
    usage: &Usage,
    id: UseId,
    constraint: &Constraint<'s>,
    faults: &mut Faults,
) {
    if matches!(constraint, Constraint::Any | Constraint::Never) || !view.spend(1) {
        return;
    }
    let constraint = constraint.non_null();
    if let Some(length) = usage.key(id, KEY).filter(|_| id != Usage::CONTEXT)
        && let Some(reason) = input_reason(view, &constraint)
    {
        for placeholder in &usage.uses[length].placeholders {
            warn(placeholder, reason, faults);
        }
    }
    for (key, child) in &usage.uses[id].keys {
        by_input(
            view,
            usage,
            *child,
            &view.property(&constraint, key),
            faults,
        );
    }
    if let Some(items) = usage.uses[id].items {
        by_input(view, usage, items, &view.any_member(&constraint), faults);
    }
}

/// The reason to warn about `.length` on a value with this `constraint`, if there is one.
fn input_reason<'s>(view: &SchemaView<'s>, constraint: &Constraint<'s>) -> Option<&'static str> {
    if !view.lists(constraint, KEY) {
        let may_be_sized = constraint.kinds() & Property::Length.bare_owners() != Kinds::NONE;
        return (!may_be_sized && !is_open(constraint))
            .then_some("the input schema does not list that key");
    }
    let has_default = view
        .property(constraint, KEY)
        .annotation("default")
        .is_some();
    (!constraint.requires(KEY) && !has_default)
        .then_some("the input schema does not require that key")
}

/// Checks each placeholder that is exactly `x.length` against the output schema at its position.
fn by_output(view: &SchemaView<'_>, usage: &Usage, shape: &OutputShape, faults: &mut Faults) {
    let mut lengths = HashMap::new();
    for (id, owner) in usage.uses.iter().enumerate() {
        let Some(length) = usage.key(id, KEY).filter(|_| id != Usage::CONTEXT) else {
            continue;
        };
        let is_object = owner
            .keys
            .iter()
            .any(|(key, _)| Property::named(key).is_none());
        let length = &usage.uses[length];
        let fills: HashSet<_> = length.fills.iter().collect();
        for placeholder in length
            .placeholders
            .iter()
            .filter(|placeholder| fills.contains(&placeholder.site))
        {
            lengths.insert(placeholder.site, (placeholder, is_object));
        }
    }
    if lengths.is_empty() {
        return;
    }
    walk::placeholders(view, shape, |site, constraint, _| {
        let Some((placeholder, is_object)) = lengths.get(&site) else {
            return;
        };
        if !constraint.kinds().has(Kind::Number) {
            warn(
                placeholder,
                "the output schema does not allow a number here",
                faults,
            );
        } else if *is_object && (constraint.fractional() || placeholder.is_optional()) {
            let reason = "the output schema suggests a measurement here, not a count";
            warn(placeholder, reason, faults);
        }
    });
}

/// Warns about the `.length` in `placeholder`. `Usage` also records a bare `length` inside `where`,
/// which never counts keys, so a placeholder that has one is skipped.
fn warn(placeholder: &Placeholder, reason: &str, faults: &mut Faults) {
    let is_length =
        |segment: &PathSegment<'_>| matches!(segment, PathSegment::Key(key) if &**key == KEY);
    let ends_in_length = |expr: &&Expr| match &expr.kind {
        ExprKind::Read { segments, .. } => {
            segments.len() > 1 && segments.last().is_some_and(is_length)
        }
        ExprKind::Walk { segments, .. } => segments.last().is_some_and(is_length),
        _ => false,
    };
    let mut paths = placeholder.expr.descendants();
    let is_bare =
        |expr: &&Expr| matches!(&expr.kind, ExprKind::Scoped { name, .. } if &**name == KEY);
    if paths.iter().any(is_bare) {
        return;
    }
    paths.retain(ends_in_length);
    let span = match paths[..] {
        [] => return,
        [path] => path.span,
        _ => placeholder.expr.span,
    };
    let message =
        format!("`.length` gives the number of keys if the object has no key `length`; {reason}");
    let help = "write `size(x)` for the count; for the key, require it in the input schema or write `values(pick(x, 'length'))[0]`";
    faults.warn_only(Fault::new(ErrorKind::Schema, span, message).help(help));
}
