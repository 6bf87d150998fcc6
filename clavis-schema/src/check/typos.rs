//! Follows a shape down the output schema, to find misspelt keys and the place of each hole.

use clavis_core::error::ErrorKind;
use clavis_core::suggest::{nearest, truncate_for_error};
use clavis_syntax::fault::{Fault, Faults};
use clavis_syntax::span::Site;

use crate::check::fit::can_fit;
use crate::check::shape::{Shape, ShapeEntry, ShapeKind, Unknown};
use crate::constraint::{Constraint, View};

/// Calls `hole` with the place of each whole placeholder, and adds near misses to `typos`.
pub fn walk<'s>(
    view: &View<'s>,
    shape: &Shape,
    typos: Option<&mut Faults>,
    placeholder: &mut dyn FnMut(Site, &Constraint<'s>),
) {
    Walk {
        view,
        typos,
        placeholder,
    }
    .shape(shape, &view.root());
}

struct Walk<'w, 'f, 's> {
    view: &'w View<'s>,
    typos: Option<&'f mut Faults>,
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
                    self.spelling(entry, constraint, &viable);
                    self.shape(&entry.value, &view.property(&viable, &entry.key));
                }
            }
            _ => {}
        }
    }

    fn spelling(
        &mut self,
        entry: &ShapeEntry,
        constraint: &Constraint<'s>,
        viable: &Constraint<'s>,
    ) {
        let Some(typos) = self
            .typos
            .as_mut()
            .filter(|_| !self.view.lists(constraint, &entry.key))
        else {
            return;
        };
        let keys = viable.keys();
        if let Some(near) = self
            .view
            .spend(keys.len())
            .then(|| nearest(&entry.key, keys))
            .flatten()
        {
            let message = format!(
                "the output schema does not list the key `{}`",
                truncate_for_error(&entry.key)
            );
            let help =
                format!("did you mean `{near}`? If the key is right, set `allow_unknown_keys`");
            typos.add(Fault::new(ErrorKind::Schema, entry.key_span, message).help(help));
        }
    }
}
