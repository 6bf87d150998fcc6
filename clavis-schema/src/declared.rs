//! The Rust type that a place of a schema calls for.

use clavis_runtime::Kind;
use clavis_syntax::types::{Declared, Type};
use serde_json::Value;

use crate::Schema;
use crate::place::{Keywords, Place, View};

impl Schema {
    /// What the schema says about a path, in which `None` stands for an array's items. Whether
    /// it is required is judged from the last of those on.
    pub fn declared(&self, path: &[Option<&str>]) -> Option<Declared> {
        let view = View::new(self);
        let (mut place, mut required) = (view.root(), true);
        for step in path {
            let (listed, parent) = (
                step.is_none_or(|key| view.lists(&place, key)),
                place.present(),
            );
            required = step.is_none_or(|key| required && parent.requires(key));
            place = step.map_or_else(
                || view.item(&parent, None),
                |key| view.property(&parent, key),
            );
            if !listed && matches!(place, Place::Any | Place::Never) {
                return None;
            }
        }
        let declared = view.declared(&place);
        Some(Declared {
            required: required && declared.default.is_none(),
            ..declared
        })
    }
}

/// The most structs that one setter's type brings with it.
const MOST_OBJECTS: usize = 32;

impl<'s> View<'s> {
    pub fn declared(&self, place: &Place<'s>) -> Declared {
        Typer {
            view: self,
            open: Vec::new(),
            objects: 0,
        }
        .declared(place, false)
    }
}

struct Typer<'v, 's> {
    view: &'v View<'s>,
    /// The schemas of the containers around the current place, to stop at a recursive one.
    open: Vec<*const Keywords>,
    objects: usize,
}

impl<'s> Typer<'_, 's> {
    fn declared(&mut self, place: &Place<'s>, required: bool) -> Declared {
        Declared {
            of: self.type_of(&place.present()),
            required,
            default: place.note("default").map(Value::to_string),
            description: place
                .note("description")
                .and_then(Value::as_str)
                .map(str::to_owned),
        }
    }

    fn type_of(&mut self, place: &Place<'s>) -> Type {
        let kinds: Vec<_> = place
            .kinds()
            .iter()
            .filter(|kind| *kind != Kind::Null)
            .collect();
        match kinds.as_slice() {
            [Kind::Boolean] => Type::Boolean,
            [Kind::Number] if place.fractional() => Type::Number,
            [Kind::Number] => Type::Integer,
            [Kind::String] => {
                let texts: Vec<_> = place
                    .values()
                    .into_iter()
                    .flatten()
                    .filter_map(Value::as_str)
                    .map(str::to_owned)
                    .collect();
                if texts.is_empty() {
                    Type::Text
                } else {
                    Type::Enum(texts)
                }
            }
            [kind @ (Kind::Array | Kind::Object)] => {
                let own = place
                    .leaves()
                    .into_iter()
                    .find(|one| one.contains_key("properties") || one.contains_key("items"));
                let own = own.map_or(std::ptr::null(), std::ptr::from_ref);
                if self.open.contains(&own) || self.open.len() > 8 {
                    return Type::Any;
                }
                self.open.push(own);
                let container = match kind {
                    Kind::Array => {
                        Type::List(self.type_of(&self.view.item(place, None).present()).into())
                    }
                    _ => self.object(place),
                };
                self.open.pop();
                container
            }
            _ => Type::Any,
        }
    }

    /// A struct, unless the object is a union or a map.
    fn object(&mut self, place: &Place<'s>) -> Type {
        let (leaves, keys) = (place.leaves(), place.keys());
        let is_map = |one: &&Keywords| {
            one.contains_key("patternProperties")
                || one
                    .get("additionalProperties")
                    .is_some_and(|others| others != false)
        };
        self.objects += 1;
        if keys.is_empty()
            || leaves.len() > place.sure().len()
            || leaves.iter().any(is_map)
            || self.objects > MOST_OBJECTS
        {
            return Type::Any;
        }
        let property = |key: &str| {
            (
                key.to_owned(),
                self.declared(&self.view.property(place, key), place.requires(key)),
            )
        };
        Type::Object(keys.into_iter().map(property).collect())
    }
}
