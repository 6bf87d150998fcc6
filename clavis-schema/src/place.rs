//! All that a schema demands of one value, with references and unions opened.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use clavis_runtime::{Kind, Val};
use clavis_syntax::types::Kinds;
use regex::Regex;
use serde_json::{Map, Value};

use crate::Schema;

pub type Keywords = Map<String, Value>;

#[derive(Clone)]
pub enum Place<'s> {
    Any,
    Never,
    /// The keywords of one schema, apart from those that bring in others.
    One(&'s Keywords),
    All(Vec<Place<'s>>),
    Either(Vec<Place<'s>>),
}

/// Reads one schema. Unions can multiply without end, so it stops looking once it has done too
/// much, and takes whatever is left as allowed.
pub struct View<'s> {
    pub schema: &'s Schema,
    fuel: Cell<usize>,
    patterns: RefCell<HashMap<&'s str, Option<Regex>>>,
}

impl<'s> View<'s> {
    pub fn new(schema: &'s Schema) -> Self {
        Self::with_fuel(schema, 2_000_000)
    }

    pub fn with_fuel(schema: &'s Schema, fuel: usize) -> Self {
        Self {
            schema,
            fuel: Cell::new(fuel),
            patterns: RefCell::default(),
        }
    }

    /// Counts `work`, and says whether there was fuel for it.
    pub fn spend(&self, work: usize) -> bool {
        self.fuel.set(self.fuel.get().saturating_sub(work));
        self.fuel.get() > 0
    }

    pub fn root(&self) -> Place<'s> {
        self.open(self.schema.root())
    }

    pub fn open(&self, schema: &'s Value) -> Place<'s> {
        match schema {
            Value::Object(keywords) if self.spend(1) => self.open_keywords(keywords),
            Value::Bool(false) => Place::Never,
            _ => Place::Any,
        }
    }

    pub fn open_keywords(&self, keywords: &'s Keywords) -> Place<'s> {
        let list = |keyword: &str| {
            Some(
                keywords
                    .get(keyword)?
                    .as_array()?
                    .iter()
                    .map(|part| self.open(part))
                    .collect::<Vec<_>>(),
            )
        };
        let optional = |keyword: &str| {
            keywords
                .get(keyword)
                .map_or(Place::Any, |part| self.open(part))
        };
        let mut parts = vec![Place::One(keywords)];
        parts.extend(self.schema.target(keywords).map(|target| self.open(target)));
        parts.extend(list("allOf").into_iter().flatten());
        parts.extend(
            ["anyOf", "oneOf"]
                .into_iter()
                .filter_map(list)
                .map(Place::Either),
        );
        if keywords.contains_key("if") {
            parts.push(Place::Either(vec![optional("then"), optional("else")]));
        }
        let dependents = keywords
            .get("dependentSchemas")
            .and_then(Value::as_object)
            .into_iter()
            .flat_map(Map::values);
        parts.extend(dependents.map(|part| Place::Either(vec![Place::Any, self.open(part)])));
        Place::all(parts)
    }

    /// Whether `text` matches, or `None` if the pattern cannot be compiled.
    pub fn matches(&self, pattern: &'s str, text: &str) -> Option<bool> {
        let mut patterns = self.patterns.borrow_mut();
        Some(
            patterns
                .entry(pattern)
                .or_insert_with(|| Regex::new(pattern).ok())
                .as_ref()?
                .is_match(text),
        )
    }

    /// The schemas that `keywords` has for `key` by name or by pattern.
    pub fn listed(&self, keywords: &'s Keywords, key: &str) -> Vec<&'s Value> {
        let patterns = keywords
            .get("patternProperties")
            .and_then(Value::as_object)
            .into_iter()
            .flatten();
        let matching = patterns
            .filter(|(pattern, _)| self.matches(pattern, key) == Some(true))
            .map(|(_, schema)| schema);
        keywords
            .get("properties")
            .and_then(|properties| properties.get(key))
            .into_iter()
            .chain(matching)
            .collect()
    }

    pub fn lists(&self, place: &Place<'s>, key: &str) -> bool {
        place
            .leaves()
            .into_iter()
            .any(|keywords| !self.listed(keywords, key).is_empty())
    }

    /// What one schema demands of the value of `key`.
    pub fn own_property(&self, keywords: &'s Keywords, key: &str) -> Place<'s> {
        let mut schemas = self.listed(keywords, key);
        if schemas.is_empty() {
            schemas.extend(keywords.get("additionalProperties"));
        }
        Place::all(
            schemas
                .into_iter()
                .map(|schema| self.open(schema))
                .collect(),
        )
    }

    /// What one schema demands of the item at `index`, or of an item at any index.
    pub fn own_item(&self, keywords: &'s Keywords, index: Option<usize>) -> Place<'s> {
        let first = keywords
            .get("prefixItems")
            .and_then(Value::as_array)
            .map_or(&[][..], Vec::as_slice);
        let rest = || {
            keywords
                .get("items")
                .map_or(Place::Any, |items| self.open(items))
        };
        match index {
            Some(index) => first.get(index).map_or_else(rest, |item| self.open(item)),
            None => Place::either(
                first
                    .iter()
                    .map(|item| self.open(item))
                    .chain([rest()])
                    .collect(),
            ),
        }
    }

    pub fn property(&self, place: &Place<'s>, key: &str) -> Place<'s> {
        place.within(Kind::Object, &|keywords| self.own_property(keywords, key))
    }

    pub fn item(&self, place: &Place<'s>, index: Option<usize>) -> Place<'s> {
        place.within(Kind::Array, &|keywords| self.own_item(keywords, index))
    }
}

impl<'s> Place<'s> {
    pub fn all(mut parts: Vec<Self>) -> Self {
        parts.retain(|part| !matches!(part, Place::Any));
        match parts.len() {
            _ if parts.iter().any(|part| matches!(part, Place::Never)) => Place::Never,
            0 | 1 => parts.pop().unwrap_or(Place::Any),
            _ => Place::All(parts),
        }
    }

    pub fn either(mut parts: Vec<Self>) -> Self {
        parts.retain(|part| !matches!(part, Place::Never));
        match parts.len() {
            _ if !parts.is_empty() && parts.iter().all(|part| matches!(part, Place::Any)) => {
                Place::Any
            }
            0 | 1 => parts.pop().unwrap_or(Place::Never),
            _ => Place::Either(parts),
        }
    }

    /// The place of a member, given that the value is a container of this `kind`.
    pub fn within(&self, kind: Kind, member: &dyn Fn(&'s Keywords) -> Self) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|part| part.within(kind, member)).collect();
        match self {
            Place::One(keywords) if own_kinds(keywords).has(kind) => member(keywords),
            Place::One(_) | Place::Never => Place::Never,
            Place::Any => Place::Any,
            Place::All(parts) => Place::all(each(parts)),
            Place::Either(parts) => Place::either(each(parts)),
        }
    }

    /// The same place, with only those alternatives that `keep` accepts, wherever it accepts one.
    pub fn narrowed(&self, keep: &dyn Fn(&Self) -> bool) -> Self {
        match self {
            Place::All(parts) => Place::all(parts.iter().map(|part| part.narrowed(keep)).collect()),
            Place::Either(parts) => {
                let kept: Vec<_> = parts
                    .iter()
                    .filter(|part| keep(part))
                    .map(|part| part.narrowed(keep))
                    .collect();
                if kept.is_empty() {
                    self.clone()
                } else {
                    Place::either(kept)
                }
            }
            _ => self.clone(),
        }
    }

    fn gather(&self, alternatives: bool, found: &mut Vec<&'s Keywords>) {
        match self {
            Place::One(keywords) => found.push(keywords),
            Place::All(parts) => parts
                .iter()
                .for_each(|part| part.gather(alternatives, found)),
            Place::Either(parts) if alternatives => {
                parts.iter().for_each(|part| part.gather(true, found))
            }
            _ => {}
        }
    }

    /// Every schema that may apply.
    pub fn leaves(&self) -> Vec<&'s Keywords> {
        let mut found = Vec::new();
        self.gather(true, &mut found);
        found
    }

    /// The schemas that apply whichever alternative is taken.
    pub fn sure(&self) -> Vec<&'s Keywords> {
        let mut found = Vec::new();
        self.gather(false, &mut found);
        found
    }

    /// The same place, for a value that is not null.
    pub fn present(&self) -> Self {
        self.narrowed(&|part| part.kinds() != Kinds::of([Kind::Null]))
    }

    /// A keyword such as `default`, from the outermost schema that is sure to apply.
    pub fn note(&self, keyword: &str) -> Option<&'s Value> {
        self.present()
            .sure()
            .into_iter()
            .find_map(|keywords| keywords.get(keyword))
    }

    /// The keys that may be listed, each once.
    pub fn keys(&self) -> Vec<&'s str> {
        let lists = self
            .leaves()
            .into_iter()
            .filter_map(|keywords| keywords.get("properties")?.as_object());
        let mut seen = std::collections::HashSet::new();
        lists
            .flat_map(Map::keys)
            .map(String::as_str)
            .filter(|key| seen.insert(*key))
            .collect()
    }

    /// Whether an object here must have `key`.
    pub fn requires(&self, key: &str) -> bool {
        self.present()
            .sure()
            .into_iter()
            .any(|keywords| required(keywords).any(|name| name == key))
    }

    pub fn kinds(&self) -> Kinds {
        match self {
            Place::Any => Kinds::ANY,
            Place::Never => Kinds::NONE,
            Place::One(keywords) => own_kinds(keywords),
            Place::All(parts) => parts
                .iter()
                .fold(Kinds::ANY, |kinds, part| kinds & part.kinds()),
            Place::Either(parts) => parts
                .iter()
                .fold(Kinds::NONE, |kinds, part| kinds | part.kinds()),
        }
    }

    /// Whether a number here may have a fraction.
    pub fn fractional(&self) -> bool {
        match self {
            Place::Any => true,
            Place::Never => false,
            Place::One(keywords) => {
                type_names(keywords).is_none_or(|names| names.iter().any(|name| name == "number"))
            }
            Place::All(parts) => parts.iter().all(Place::fractional),
            Place::Either(parts) => parts.iter().any(Place::fractional),
        }
    }

    /// All values that are allowed, if they can be listed.
    pub fn values(&self) -> Option<Vec<&'s Value>> {
        match self {
            Place::Any => None,
            Place::Never => Some(Vec::new()),
            Place::One(keywords) if own_kinds(keywords) == Kinds::of([Kind::Null]) => {
                Some(vec![&Value::Null])
            }
            Place::One(keywords) => own_values(keywords).map(|values| values.iter().collect()),
            Place::All(parts) => {
                parts
                    .iter()
                    .filter_map(Place::values)
                    .reduce(|mut both, other| {
                        both.retain(|value| other.iter().any(|allowed| equal(value, allowed)));
                        both
                    })
            }
            Place::Either(parts) => {
                parts
                    .iter()
                    .try_fold(Vec::new(), |mut all: Vec<&Value>, part| {
                        let more: Vec<_> = part
                            .values()?
                            .into_iter()
                            .filter(|value| !all.contains(value))
                            .collect();
                        all.extend(more);
                        Some(all)
                    })
            }
        }
    }
}

pub fn required(keywords: &Keywords) -> impl Iterator<Item = &str> {
    keywords
        .get("required")
        .and_then(Value::as_array)
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
}

/// The values of `const` or `enum`.
pub fn own_values(keywords: &Keywords) -> Option<&[Value]> {
    keywords
        .get("const")
        .map(std::slice::from_ref)
        .or_else(|| Some(keywords.get("enum")?.as_array()?))
}

fn type_names(keywords: &Keywords) -> Option<&[Value]> {
    keywords.get("type").map(|names| {
        names
            .as_array()
            .map_or(std::slice::from_ref(names), Vec::as_slice)
    })
}

/// The types that `type` allows.
pub fn typed_kinds(keywords: &Keywords) -> Kinds {
    let named = |names: &[Value], kind: Kind| {
        names
            .iter()
            .any(|name| name == kind.name() || (name == "integer" && kind == Kind::Number))
    };
    type_names(keywords).map_or(Kinds::ANY, |names| {
        Kinds::of(Kinds::ANY.iter().filter(|kind| named(names, *kind)))
    })
}

fn own_kinds(keywords: &Keywords) -> Kinds {
    let kinds = own_values(keywords)
        .map(|values| Kinds::of(values.iter().map(|value| Val::of_json(value, false).kind())));
    typed_kinds(keywords) & kinds.unwrap_or(Kinds::ANY)
}

/// Equality as JSON Schema has it, in which `1` is `1.0`.
pub fn equal(a: &Value, b: &Value) -> bool {
    a == b || (a.is_number() && a.as_f64() == b.as_f64() && (a.is_f64() || b.is_f64()))
}
