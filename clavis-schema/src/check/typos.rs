//! Follows a shape down the output schema, to find misspelt keys and the place of each hole.

use clavis_core::error::ErrorKind;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_core::value::kind::Kind;
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::span::Site;

use crate::check::fit::can_fit;
use crate::check::shape::{Shape, ShapeEntry, ShapeKind, Unknown};
use crate::constraint::{Constraint, Keywords, View, required};

/// Calls `placeholder` with the constraint on each whole placeholder. If there is a `report`, the
/// keys that the schema does not list go there.
pub fn walk<'s>(
    view: &View<'s>,
    shape: &Shape,
    report: Option<Report<'_>>,
    placeholder: &mut dyn FnMut(Site, &Constraint<'s>),
) {
    Walk {
        view,
        report,
        placeholder,
    }
    .shape(shape, &view.root());
}

/// Where unlisted keys are reported, and how strictly.
pub struct Report<'f> {
    pub faults: &'f mut Faults,
    pub strict: bool,
}

struct Walk<'w, 'f, 's> {
    view: &'w View<'s>,
    report: Option<Report<'f>>,
    placeholder: &'w mut dyn FnMut(Site, &Constraint<'s>),
}

impl<'s> Walk<'_, '_, 's> {
    fn shape(&mut self, shape: &Shape, constraint: &Constraint<'s>) {
        let view = self.view;
        let viable = || constraint.narrowed(&|alternative| can_fit(view, shape, alternative));
        match &shape.kind {
            _ if matches!(constraint, Constraint::Any | Constraint::Never) || !view.spend(1) => {}
            ShapeKind::Unknown(Unknown {
                site: Some(site), ..
            }) => (self.placeholder)(*site, constraint),
            ShapeKind::Branches(branches) => branches
                .iter()
                .for_each(|branch| self.shape(branch, constraint)),
            ShapeKind::Map(values) => self.shape(
                values,
                &constraint.within(Kind::Object, &|keywords| {
                    view.own_values_of_any_key(keywords)
                }),
            ),
            ShapeKind::Array(items) => {
                let viable = viable();
                items
                    .shapes
                    .iter()
                    .for_each(|(index, item)| self.shape(item, &view.item(&viable, *index)));
            }
            ShapeKind::Object(entries, _) => {
                let viable = viable();
                for entry in entries {
                    self.check_key(entry, constraint, &viable);
                    self.shape(&entry.value, &view.property(&viable, &entry.key));
                }
            }
            _ => {}
        }
    }

    fn check_key(
        &mut self,
        entry: &ShapeEntry,
        constraint: &Constraint<'s>,
        viable: &Constraint<'s>,
    ) {
        let Some(Report { faults, strict }) = &mut self.report else {
            return;
        };
        let key = &*entry.key;
        let schemas = viable.leaves();
        // Without `strict`, a key of any alternative counts as listed.
        let is_listed = self
            .view
            .lists(if *strict { viable } else { constraint }, key)
            || schemas
                .iter()
                .any(|one| required(one).any(|name| name == key));
        let keys = viable.keys();
        if is_listed || !self.view.spend(keys.len()) {
            return;
        }
        let allows_more = |one: &&Keywords| {
            ["additionalProperties", "unevaluatedProperties"]
                .iter()
                .any(|keyword| one.get(*keyword).is_some_and(|others| others != false))
        };
        let is_open = schemas.iter().any(allows_more);
        let near = nearest(key, &keys);
        let fault = Fault::new(
            ErrorKind::Schema,
            entry.key_span,
            format!(
                "the output schema does not list the key `{}`",
                truncate_for_error(key)
            ),
        );
        let fault = match near {
            Some(near) => fault
                .help(format!(
                    "did you mean `{near}`? If the key is right, set `allow_unknown_keys`"
                ))
                .rename(key, near),
            None if *strict && !is_open && !keys.is_empty() => {
                fault.help("remove it, or set `allow_unknown_keys`")
            }
            None => return,
        };
        if is_open {
            faults.warn(fault, *strict)
        } else {
            faults.add(fault)
        }
    }
}
