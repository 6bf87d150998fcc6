//! Finds the keys of a template that the output schema does not list.

use clavis_core::error::ErrorKind;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_syntax::fault::{Fault, Faults};

use crate::check::fit::Misfit;
use crate::check::shape::{OutputShape, ShapeEntry};
use crate::check::walk::{Reached, walk};
use crate::constraint::{Constraint, SchemaView};
use crate::keywords::{required, unlisted_key_schemas};
use crate::mismatch::MemberKey;

/// Reports the misspelt keys of `shape`, and under `strict` its other unlisted keys too.
pub fn check(
    view: &SchemaView<'_>,
    shape: &OutputShape,
    misfits: &[Misfit<'_>],
    strict: bool,
    faults: &mut Faults,
) {
    // The schema cannot list the keys of an object whose tag it does not know.
    let has_unknown_tag = |object: &[MemberKey]| {
        let mut tags = misfits.iter().filter(|misfit| misfit.is_unknown_tag);
        tags.any(|tag| {
            tag.keys
                .split_last()
                .is_some_and(|(_, parent)| parent == object)
        })
    };
    walk(view, shape, &mut |reached, constraint, keys| {
        // Without `strict`, a key of any alternative counts as listed.
        if let Reached::Key(entry, viable) = reached
            && !view.lists(if strict { viable } else { constraint }, &entry.key)
            && !has_unknown_tag(&keys[..keys.len() - 1])
        {
            let unchecked = view.schema.entry_for(keys, None);
            report(view, entry, viable, unchecked, strict, faults);
        }
        true
    });
}

fn report(
    view: &SchemaView<'_>,
    entry: &ShapeEntry,
    object: &Constraint<'_>,
    unchecked: Option<String>,
    strict: bool,
    faults: &mut Faults,
) {
    let key = &*entry.key;
    let schemas = object.leaves();
    let keys = object.keys();
    let is_required = schemas
        .iter()
        .any(|one| required(one).any(|name| name == key));
    if is_required || !view.spend(keys.len()) {
        return;
    }
    let is_open = schemas
        .into_iter()
        .flat_map(unlisted_key_schemas)
        .any(|others| others != false);
    let message = format!(
        "the output schema does not list the key `{}`",
        truncate_for_error(key)
    );
    let fault = Fault::new(ErrorKind::Schema, entry.key_span, message);
    let fault = match (nearest(key, &keys), &unchecked) {
        (None, _) if !strict || is_open || keys.is_empty() => return,
        (None, None) => fault.help("remove it, or set `allow_unknown_keys`"),
        (None, Some(_)) => fault.help("remove it"),
        (Some(near), None) => fault
            .help(format!(
                "did you mean `{near}`? If the key is right, set `allow_unknown_keys`"
            ))
            .rename(key, near),
        (near, Some(_)) => fault.suggest(key, near),
    };
    let fault = fault.map(|error| error.with_unchecked(unchecked));
    if is_open {
        faults.warn(fault, strict)
    } else {
        faults.add(fault)
    }
}
