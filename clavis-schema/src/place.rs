//! What a schema says about one place of a document, for an editor to show.

use std::rc::Rc;

use clavis_core::value::kind::{Kind, Kinds};
use clavis_syntax::format::doc::Doc;
use clavis_syntax::source::Source;
use clavis_syntax::span::Span;
use serde_json::Value;

use crate::constraint::{Constraint, SchemaView};
use crate::exact::equal;
use crate::keywords::{Keywords, own_values, required};
use crate::schema::Schema;

/// One step from a document's root towards a place.
#[derive(Clone, PartialEq)]
pub enum Step {
    /// To the value of a key.
    Key(String),
    /// To an item, whose index may be known.
    Item(Option<usize>),
    /// To any item of an array, or any value of an object.
    Member,
    /// Stays at the same object, and narrows its union to the alternatives that allow these keys and
    /// literal values.
    Having(Rc<[(String, Option<Value>)]>),
}

/// A place of the documents that a schema describes.
#[derive(Clone)]
pub struct SchemaPlace<'s> {
    view: Rc<SchemaView<'s>>,
    constraint: Constraint<'s>,
}

impl Schema {
    /// The place that `route` leads to.
    pub fn place(&self, route: &[Step]) -> SchemaPlace<'_> {
        let view = Rc::new(SchemaView::new(self));
        let root = SchemaPlace {
            constraint: view.root(),
            view,
        };
        route.iter().fold(root, |place, step| place.step(step))
    }
}

impl<'s> SchemaPlace<'s> {
    /// The place one step further.
    pub fn step(&self, step: &Step) -> Self {
        let Self { view, constraint } = self;
        let constraint = match step {
            // An alternative that says nothing of the key would hide what the others say.
            Step::Key(key) => {
                view.property(&constraint.narrowed(&|part| view.lists(part, key)), key)
            }
            Step::Item(index) => view.item(constraint, *index),
            Step::Member => view.any_member(constraint),
            Step::Having(entries) => self.having(entries),
        };
        Self {
            view: view.clone(),
            constraint,
        }
    }

    fn having(&self, entries: &[(String, Option<Value>)]) -> Constraint<'s> {
        let view = &self.view;
        let allows = |part: &Constraint<'s>, key: &str, value: &Value| {
            let allowed = view.property(part, key).values();
            allowed.is_none_or(|allowed| allowed.iter().any(|allowed| equal(allowed, value)))
        };
        self.constraint
            .narrowed(&|part| part.kinds().has(Kind::Object))
            .narrowed(&|part| {
                entries
                    .iter()
                    .all(|(key, value)| value.iter().all(|value| allows(part, key, value)))
            })
            .narrowed(&|part| entries.iter().all(|(key, _)| view.lists(part, key)))
    }

    /// The keys that are listed for an object here.
    pub fn keys(&self) -> Vec<&'s str> {
        let mut keys = self.constraint.keys();
        keys.retain(|key| !self.view.is_write_only(&self.constraint, key));
        keys
    }

    /// Whether an object here must have `key`, whichever alternative it takes.
    pub fn requires(&self, key: &str) -> bool {
        let objects = (self.constraint).narrowed(&|part| part.kinds().has(Kind::Object));
        always(&objects, &|keywords| {
            required(keywords).any(|name| name == key)
        })
    }

    /// Whether each alternative here is marked as deprecated.
    pub fn is_deprecated(&self) -> bool {
        always(&self.constraint.non_null(), &|keywords| {
            keywords.get("deprecated") == Some(&Value::Bool(true))
        })
    }

    /// This place with only the alternatives that name `value`.
    pub fn with_value(&self, value: &Value) -> Self {
        let names_it = |part: &Constraint<'s>| {
            let mut named = part.leaves().into_iter().filter_map(own_values).flatten();
            named.any(|own| equal(own, value))
        };
        Self {
            view: self.view.clone(),
            constraint: self.constraint.narrowed(&names_it),
        }
    }

    /// Whether the schema names `kind` as a type here.
    pub fn is_typed(&self, kind: Kind) -> bool {
        let kinds = self.constraint.kinds();
        kinds != Kinds::ANY && kinds.has(kind)
    }

    /// The values that `const` and `enum` name here. Other values may be allowed too.
    pub fn values(&self) -> Vec<&'s Value> {
        let mut values = self.constraint.values().unwrap_or_else(|| {
            self.constraint
                .leaves()
                .into_iter()
                .filter_map(own_values)
                .flatten()
                .collect()
        });
        if values.is_empty() && self.is_typed(Kind::Boolean) {
            values = vec![&Value::Bool(true), &Value::Bool(false)];
        }
        values
    }

    /// The types that are allowed, such as `integer | null`, unless all or none are.
    pub fn type_name(&self) -> Option<String> {
        let kinds = Some(self.constraint.kinds())
            .filter(|kinds| ![Kinds::ANY, Kinds::NONE].contains(kinds))?;
        let numbers = self
            .constraint
            .narrowed(&|part| part.kinds().has(Kind::Number));
        let mut names: Vec<_> = kinds
            .iter()
            .map(|kind| {
                if kind == Kind::Number && !numbers.fractional() {
                    "integer"
                } else {
                    kind.name()
                }
            })
            .collect();
        names.sort_by_key(|name| *name == "null");
        Some(names.join(" | "))
    }

    /// A keyword such as `description`, from the outermost schema that has it. There is none if the
    /// alternatives disagree.
    pub fn note(&self, keyword: &str) -> Option<&'s Value> {
        self.constraint
            .annotation(keyword)
            .or_else(|| note(&self.constraint, keyword))
    }

    /// The file and span at which the schema lists `key`. A schema inside the template has no file of
    /// its own, so it is looked up in `inline`.
    pub fn origin(&self, key: &str, inline: Option<&Doc>) -> Option<(Option<&'s Source>, Span)> {
        let schema = self.view.schema;
        let listings = self
            .constraint
            .leaves()
            .into_iter()
            .filter_map(|keywords| keywords.get("properties")?.get(key));
        listings.into_iter().find_map(|listed| {
            let mut definitions = schema.definitions.iter().zip(&schema.origins);
            let (inside, (text, keys)) = definitions
                .find_map(|(definition, origin)| Some((keys_to(definition, listed)?, origin)))?;
            let source = text.as_ref().map(|text| text.source());
            let root = source.map_or(inline, |source| source.doc.as_ref())?;
            let span = written_at(root.nearest(keys), &inside[..inside.len() - 1])
                .into_iter()
                .find_map(|properties| {
                    Some(
                        properties
                            .entries()?
                            .iter()
                            .find(|(name, _)| name.name() == key)?
                            .0
                            .span,
                    )
                })?;
            Some((source, span))
        })
    }
}

/// Whether a schema for which `holds` is true applies to every value that fits `constraint`. The kinds
/// that the option `unchecked` exempts do not count.
fn always(constraint: &Constraint<'_>, holds: &dyn Fn(&Keywords) -> bool) -> bool {
    match constraint {
        Constraint::Any | Constraint::Never => false,
        Constraint::One(keywords) => holds(keywords),
        Constraint::All(parts) => parts.iter().any(|part| always(part, holds)),
        Constraint::Either(parts) => {
            (parts.iter()).all(|part| part.unchecked_tag().is_some() || always(part, holds))
        }
    }
}

/// The value of `keyword` in `constraint`, if all the alternatives that have one agree.
fn note<'s>(constraint: &Constraint<'s>, keyword: &str) -> Option<&'s Value> {
    match constraint {
        Constraint::Any | Constraint::Never => None,
        Constraint::One(keywords) => keywords.get(keyword),
        Constraint::All(parts) => parts.iter().find_map(|part| note(part, keyword)),
        Constraint::Either(parts) => {
            let mut notes = parts.iter().filter_map(|part| note(part, keyword));
            notes
                .next()
                .filter(|first| notes.all(|other| other == *first))
        }
    }
}

/// The keys that lead from `value` to `target`, which is compared by address.
fn keys_to(value: &Value, target: &Value) -> Option<Vec<String>> {
    let (key, mut keys) = match value {
        _ if std::ptr::eq(value, target) => return Some(Vec::new()),
        Value::Object(entries) => entries
            .iter()
            .find_map(|(key, member)| keys_to(member, target).map(|keys| (key.clone(), keys)))?,
        Value::Array(items) => items
            .iter()
            .enumerate()
            .find_map(|(at, item)| keys_to(item, target).map(|keys| (at.to_string(), keys)))?,
        _ => return None,
    };
    keys.insert(0, key);
    Some(keys)
}

/// The values in a schema's file that the path `keys` of its bundled form may come from. There can be
/// several, because bundling renames some keywords and wraps some schemas in unions.
fn written_at<'d>(schema: &'d Doc, mut keys: &[String]) -> Vec<&'d Doc> {
    let mut found = vec![schema];
    while let [key, rest @ ..] = keys {
        let below = |docs: &[&'d Doc], key: &str| -> Vec<_> {
            docs.iter().filter_map(|doc| doc.child(key)).collect()
        };
        (found, keys) = match (key.as_str(), rest) {
            ("anyOf" | "allOf", [index, rest @ ..]) if index.parse::<usize>().is_ok() => {
                let lists = [below(&found, key), below(&found, "oneOf")].concat();
                ([below(&lists, index), found].concat(), rest)
            }
            ("prefixItems", _) => ([below(&found, key), below(&found, "items")].concat(), rest),
            _ => (below(&found, key), rest),
        };
        let mut seen = std::collections::HashSet::new();
        found.retain(|doc| seen.insert(doc.span));
    }
    found
}
