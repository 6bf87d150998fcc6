//! Derives the type of a builder's setter from a schema.

use clavis_core::value::kind::Kind;
use clavis_syntax::analysis::declaration::{Allowed, Declaration, SetterType};
use serde_json::Value;

use crate::constraint::{Constraint, SchemaView};
use crate::keywords::Keywords;
use crate::schema::Schema;

impl Schema {
    /// What the schema declares for `path`, in which `None` stands for an array's items. The path is
    /// required if each key after the last `None` is required.
    pub fn declared(&self, path: &[Option<&str>]) -> Option<Declaration> {
        let mut view = SchemaView::new(self);
        view.opens_subtypes = false;
        let mut constraint = view.root();
        let mut required = true;
        for segment in path {
            let listed = segment.is_none_or(|key| view.lists(&constraint, key));
            let parent = constraint.non_null();
            required = segment.is_none_or(|key| required && parent.requires(key));
            constraint = segment.map_or_else(
                || view.item(&parent, None),
                |key| view.property(&parent, key),
            );
            if !listed && matches!(constraint, Constraint::Any | Constraint::Never) {
                return None;
            }
        }
        let declared = view.declared(&constraint);
        Some(Declaration {
            required: required && declared.default.is_none(),
            ..declared
        })
    }
}

/// The most structs that are generated for one setter.
const MAX_OBJECTS: usize = 32;
/// A setter takes any value for containers that are nested deeper than this.
const MAX_NESTING: usize = 8;
/// How many levels of nested arrays have the type of their items checked by rustc.
const ARRAY_LEVELS: usize = 2;

impl<'s> SchemaView<'s> {
    /// What `constraint` allows, and the items of its arrays for this many more `levels`.
    fn allowed(&self, constraint: &Constraint<'s>, levels: usize) -> Allowed {
        let kinds = constraint.kinds();
        let of_kind = |kind| constraint.narrowed(&|part| part.kinds().has(kind));
        let strings = of_kind(Kind::String).values().map(|values| {
            values
                .into_iter()
                .filter_map(Value::as_str)
                .map(str::to_owned)
                .collect()
        });
        Allowed {
            kinds: kinds.or_any(),
            fractions: of_kind(Kind::Number).fractional(),
            strings: strings.filter(|_| kinds.has(Kind::String)),
            items: (levels > 0 && kinds.has(Kind::Array)).then(|| {
                self.allowed(&self.item(constraint, None), levels - 1)
                    .into()
            }),
            unchecked: None,
        }
    }

    pub fn declared(&self, constraint: &Constraint<'s>) -> Declaration {
        TypeFinder {
            view: self,
            open: Vec::new(),
            objects: 0,
        }
        .declared(constraint, false)
    }
}

struct TypeFinder<'v, 's> {
    view: &'v SchemaView<'s>,
    /// The schemas of the enclosing containers, to detect recursion.
    open: Vec<*const Keywords>,
    objects: usize,
}

impl<'s> TypeFinder<'_, 's> {
    fn declared(&mut self, constraint: &Constraint<'s>, required: bool) -> Declaration {
        Declaration {
            of: self.type_of(&constraint.non_null()),
            allowed: self.view.allowed(constraint, ARRAY_LEVELS),
            required,
            default: constraint.annotation("default").map(|held| {
                constraint
                    .unrounded_default()
                    .map_or_else(|| held.to_string(), |written| written.to_string())
            }),
            description: constraint
                .annotation("description")
                .and_then(Value::as_str)
                .map(str::to_owned),
        }
    }

    fn type_of(&mut self, constraint: &Constraint<'s>) -> SetterType {
        let kinds: Vec<_> = constraint.kinds().without_null().iter().collect();
        match kinds.as_slice() {
            [Kind::Boolean] => SetterType::Boolean,
            [Kind::Number] if constraint.fractional() => SetterType::Number,
            [Kind::Number] => SetterType::Integer,
            [Kind::String] => {
                let texts: Vec<_> = constraint
                    .values()
                    .into_iter()
                    .flatten()
                    .filter_map(Value::as_str)
                    .map(str::to_owned)
                    .collect();
                if texts.is_empty() {
                    SetterType::Text
                } else {
                    SetterType::Enum(texts)
                }
            }
            [kind @ (Kind::Array | Kind::Object)] => {
                let own = constraint
                    .leaves()
                    .into_iter()
                    .find(|one| one.contains_key("properties") || one.contains_key("items"));
                let own = own.map_or(std::ptr::null(), std::ptr::from_ref);
                if self.open.contains(&own) || self.open.len() > MAX_NESTING {
                    return SetterType::Any;
                }
                self.open.push(own);
                let container = match kind {
                    Kind::Array => SetterType::List(
                        self.type_of(&self.view.item(constraint, None).non_null())
                            .into(),
                    ),
                    _ => self.object(constraint),
                };
                self.open.pop();
                container
            }
            _ => SetterType::Any,
        }
    }

    /// A struct, unless the object is a union or a map.
    fn object(&mut self, constraint: &Constraint<'s>) -> SetterType {
        let leaves = constraint.leaves();
        let keys = constraint.keys();
        let is_map = |one: &&Keywords| {
            one.contains_key("patternProperties")
                || one
                    .get("additionalProperties")
                    .is_some_and(|others| others != false)
        };
        self.objects += 1;
        if keys.is_empty()
            || leaves.len() > constraint.unconditional().len()
            || leaves.iter().any(is_map)
            || self.objects > MAX_OBJECTS
        {
            return SetterType::Any;
        }
        let property = |key: &str| {
            (
                key.to_owned(),
                self.declared(
                    &self.view.property(constraint, key),
                    constraint.requires(key),
                ),
            )
        };
        SetterType::Object(keys.into_iter().map(property).collect())
    }
}
