//! Follows a shape down the output schema, to find misspelt keys and the place of each hole.

use clavis_runtime::{ErrorKind, brief, nearest};
use clavis_syntax::tree::Site;
use clavis_syntax::{Fault, Faults};

use crate::fit::can_fit;
use crate::place::{Place, View};
use crate::shape::{Entry, Form, Shape, Unknown};

/// Calls `hole` with the place of each whole placeholder, and adds near misses to `typos`.
pub fn walk<'s>(
    view: &View<'s>,
    shape: &Shape,
    typos: Option<&mut Faults>,
    hole: &mut dyn FnMut(Site, &Place<'s>),
) {
    Walk { view, typos, hole }.shape(shape, &view.root());
}

struct Walk<'w, 'f, 's> {
    view: &'w View<'s>,
    typos: Option<&'f mut Faults>,
    hole: &'w mut dyn FnMut(Site, &Place<'s>),
}

impl<'s> Walk<'_, '_, 's> {
    fn shape(&mut self, shape: &Shape, place: &Place<'s>) {
        let view = self.view;
        let viable = || place.narrowed(&|alternative| can_fit(view, shape, alternative));
        match &shape.form {
            _ if matches!(place, Place::Any | Place::Never) || !view.spend(1) => {}
            Form::Unknown(Unknown {
                site: Some(site), ..
            }) => (self.hole)(*site, place),
            Form::Branches(branches) => {
                branches.iter().for_each(|branch| self.shape(branch, place))
            }
            Form::Array(items) => {
                let viable = viable();
                items
                    .shapes
                    .iter()
                    .for_each(|(index, item)| self.shape(item, &view.item(&viable, *index)));
            }
            Form::Object(entries, _) => {
                let viable = viable();
                for entry in entries {
                    self.spelling(entry, place, &viable);
                    self.shape(&entry.value, &view.property(&viable, &entry.key));
                }
            }
            _ => {}
        }
    }

    fn spelling(&mut self, entry: &Entry, place: &Place<'s>, viable: &Place<'s>) {
        let Some(typos) = self
            .typos
            .as_mut()
            .filter(|_| !self.view.lists(place, &entry.key))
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
                brief(&entry.key)
            );
            let help =
                format!("did you mean `{near}`? If the key is right, set `allow_unknown_keys`");
            typos.add(Fault::new(ErrorKind::Schema, entry.key_span, message).help(help));
        }
    }
}
