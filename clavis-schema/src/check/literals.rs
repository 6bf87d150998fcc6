//! Validates each part of a template that has no placeholder. The validator knows the rules that
//! the check in `fit` skips.

use clavis_syntax::config::Config;
use clavis_syntax::fault::{Fault, Faults};

use crate::check::shape::{OutputShape, ShapeKind};
use crate::check::walk::{Reached, walk};
use crate::constraint::SchemaView;
use crate::schema::schema_error;

/// Reports each constant part of `shape` that does not fit the schema.
pub fn check(view: &SchemaView<'_>, shape: &OutputShape, config: &Config, faults: &mut Faults) {
    let is_validated = config.validate && !config.is_typed;
    walk(view, shape, &mut |reached, constraint, keys| {
        let Reached::Value(shape, is_always_written) = reached else {
            return true;
        };
        let Some(value) = shape.to_const() else {
            // The schema of a computed key's value is not known until the template renders.
            return !matches!(shape.kind, ShapeKind::Map(_));
        };
        if let Some(mismatch) = view.mismatches(constraint, &value).first() {
            let message = format!(
                "this does not fit the output schema: {}",
                mismatch.describe()
            );
            let culprit = shape.nearest(&mismatch.keys);
            let error =
                view.schema
                    .with_hint(schema_error(message), keys, mismatch, culprit.to_const());
            // Without `strict`, this is an error only if every render would fail validation.
            let is_error = config.strict || (is_always_written && is_validated);
            faults.warn(Fault::of(error, culprit.span), is_error);
        }
        false
    });
}
