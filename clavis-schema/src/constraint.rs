//! The constraint that a schema puts on one value, with its references and unions expanded.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};

use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::{Expansion, Val};
use serde_json::{Map, Value};

use crate::exact::{self, EnumValues};
use crate::keywords::{
    Keywords, SUBTYPES, allows_fractions, entries, list, own_kinds, own_values, required,
    unchecked_tag, unlisted_key_schemas,
};
use crate::pattern::{Backtracks, SchemaPattern};
use crate::schema::Schema;

#[derive(Clone)]
pub enum Constraint<'s> {
    Any,
    Never,
    /// The keywords of one schema, apart from those such as `$ref` and `allOf` that apply other
    /// schemas.
    One(&'s Keywords),
    All(Vec<Constraint<'s>>),
    Either(Vec<Constraint<'s>>),
}

/// Expands a schema into constraints. Nested unions can grow exponentially, so the work is limited by
/// fuel. Once the fuel runs out, everything that is left counts as allowed.
pub struct SchemaView<'s> {
    pub schema: &'s Schema,
    fuel: Cell<usize>,
    patterns: RefCell<HashMap<&'s str, SchemaPattern>>,
    backtracks: RefCell<Backtracks>,
    /// Whether a discriminator's subtypes are expanded like a union.
    pub opens_subtypes: bool,
}

impl<'s> SchemaView<'s> {
    pub fn new(schema: &'s Schema) -> Self {
        Self::with_fuel(schema, 2_000_000)
    }

    pub fn with_fuel(schema: &'s Schema, fuel: usize) -> Self {
        Self {
            schema,
            fuel: Cell::new(fuel),
            patterns: RefCell::default(),
            backtracks: RefCell::default(),
            opens_subtypes: true,
        }
    }

    /// Whether any fuel is left, so that the answers so far are complete.
    pub fn has_fuel(&self) -> bool {
        self.fuel.get() > 0
    }

    /// Takes `work` from the fuel, and returns whether any is left.
    pub fn spend(&self, work: usize) -> bool {
        self.fuel.set(self.fuel.get().saturating_sub(work));
        self.has_fuel()
    }

    pub fn root(&self) -> Constraint<'s> {
        self.open(self.schema.root())
    }

    pub fn open(&self, schema: &'s Value) -> Constraint<'s> {
        match schema {
            Value::Object(keywords) if self.spend(1) => self.open_keywords(keywords),
            Value::Bool(false) => Constraint::Never,
            _ => Constraint::Any,
        }
    }

    pub fn open_keywords(&self, keywords: &'s Keywords) -> Constraint<'s> {
        let open_all = |keyword: &str| {
            let parts = list(keywords, keyword)?.iter();
            Some(parts.map(|part| self.open(part)).collect::<Vec<_>>())
        };
        let optional = |keyword: &str| {
            keywords
                .get(keyword)
                .map_or(Constraint::Any, |part| self.open(part))
        };
        let mut parts = vec![Constraint::One(keywords)];
        parts.extend(self.schema.target(keywords).map(|target| self.open(target)));
        parts.extend(open_all("allOf").into_iter().flatten());
        parts.extend(
            ["anyOf", "oneOf"]
                .into_iter()
                .chain(self.opens_subtypes.then_some(SUBTYPES))
                .filter_map(open_all)
                .map(Constraint::Either),
        );
        if keywords.contains_key("if") {
            parts.push(Constraint::Either(vec![optional("then"), optional("else")]));
        }
        let dependents = entries(keywords, "dependentSchemas");
        parts.extend(
            dependents.map(|(_, part)| Constraint::Either(vec![Constraint::Any, self.open(part)])),
        );
        Constraint::all(parts)
    }

    /// Whether `text` matches. A match that exceeds the limit on backtracking counts as none.
    fn matches(&self, pattern: &'s str, text: &str) -> bool {
        self.patterns
            .borrow_mut()
            .entry(pattern)
            .or_insert_with(|| SchemaPattern::new(pattern))
            .is_match(text, &mut self.backtracks.borrow_mut())
            .unwrap_or(false)
    }

    /// The schemas that `keywords` has for `key` by name or by pattern.
    pub fn listed(&self, keywords: &'s Keywords, key: &str) -> Vec<&'s Value> {
        let patterns = entries(keywords, "patternProperties");
        let matching = patterns
            .filter(|(pattern, _)| self.matches(pattern, key))
            .map(|(_, schema)| schema);
        keywords
            .get("properties")
            .and_then(|properties| properties.get(key))
            .into_iter()
            .chain(matching)
            .collect()
    }

    /// Whether the schema marks `key` as one that no reply has. Only a reply's schema keeps that mark.
    pub fn is_write_only(&self, object: &Constraint<'s>, key: &str) -> bool {
        self.property(object, key).annotation("writeOnly").is_some()
    }

    pub fn lists(&self, constraint: &Constraint<'s>, key: &str) -> bool {
        constraint
            .leaves()
            .into_iter()
            .any(|keywords| !self.listed(keywords, key).is_empty())
    }

    /// The schemas that `keywords` applies to the value of `key`.
    pub fn schemas_of_key(&self, keywords: &'s Keywords, key: &str) -> Vec<&'s Value> {
        let mut schemas = self.listed(keywords, key);
        if schemas.is_empty() {
            schemas.extend(keywords.get("additionalProperties"));
        }
        schemas
    }

    /// What one schema demands of the value of `key`.
    pub fn own_property(&self, keywords: &'s Keywords, key: &str) -> Constraint<'s> {
        Constraint::all(
            self.schemas_of_key(keywords, key)
                .into_iter()
                .map(|schema| self.open(schema))
                .collect(),
        )
    }

    /// What one schema demands of the value of a key that is not known.
    pub fn own_values_of_any_key(&self, keywords: &'s Keywords) -> Constraint<'s> {
        let listed = ["properties", "patternProperties"]
            .into_iter()
            .filter_map(|keyword| keywords.get(keyword)?.as_object())
            .flat_map(Map::values);
        let others = keywords
            .get("additionalProperties")
            .unwrap_or(&Value::Bool(true));
        Constraint::either(
            listed
                .chain([others])
                .map(|schema| self.open(schema))
                .collect(),
        )
    }

    /// What one schema demands of the item at `index`, or of an item at any index.
    pub fn own_item(&self, keywords: &'s Keywords, index: Option<usize>) -> Constraint<'s> {
        let first = list(keywords, "prefixItems").unwrap_or_default();
        let rest = || {
            keywords
                .get("items")
                .map_or(Constraint::Any, |items| self.open(items))
        };
        match index {
            Some(index) => first.get(index).map_or_else(rest, |item| self.open(item)),
            None => Constraint::either(
                first
                    .iter()
                    .map(|item| self.open(item))
                    .chain([rest()])
                    .collect(),
            ),
        }
    }

    pub fn property(&self, constraint: &Constraint<'s>, key: &str) -> Constraint<'s> {
        constraint.within(Kind::Object, &|keywords| self.own_property(keywords, key))
    }

    /// The constraint on the value of a key that is not known.
    pub fn any_property(&self, constraint: &Constraint<'s>) -> Constraint<'s> {
        constraint.within(Kind::Object, &|keywords| {
            self.own_values_of_any_key(keywords)
        })
    }

    /// The constraint on what a loop visits: any item of an array, or any value of an object.
    pub fn any_member(&self, constraint: &Constraint<'s>) -> Constraint<'s> {
        Constraint::either(vec![
            self.item(constraint, None),
            self.any_property(constraint),
        ])
    }

    pub fn item(&self, constraint: &Constraint<'s>, index: Option<usize>) -> Constraint<'s> {
        constraint.within(Kind::Array, &|keywords| self.own_item(keywords, index))
    }
}

impl<'s> Constraint<'s> {
    pub fn all(mut parts: Vec<Self>) -> Self {
        parts.retain(|part| !matches!(part, Constraint::Any));
        match parts.len() {
            _ if parts.iter().any(|part| matches!(part, Constraint::Never)) => Constraint::Never,
            0 | 1 => parts.pop().unwrap_or(Constraint::Any),
            _ => Constraint::All(parts),
        }
    }

    pub fn either(mut parts: Vec<Self>) -> Self {
        parts.retain(|part| !matches!(part, Constraint::Never));
        match parts.len() {
            _ if !parts.is_empty() && parts.iter().all(|part| matches!(part, Constraint::Any)) => {
                Constraint::Any
            }
            0 | 1 => parts.pop().unwrap_or(Constraint::Never),
            _ => Constraint::Either(parts),
        }
    }

    /// The constraint on a member of this value, assuming that the value is a container of this `kind`.
    pub fn within(&self, kind: Kind, member: &dyn Fn(&'s Keywords) -> Self) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|part| part.within(kind, member)).collect();
        match self {
            Constraint::One(keywords) if own_kinds(keywords).has(kind) => member(keywords),
            Constraint::One(_) | Constraint::Never => Constraint::Never,
            Constraint::Any => Constraint::Any,
            Constraint::All(parts) => Constraint::all(each(parts)),
            Constraint::Either(parts) => Constraint::either(each(parts)),
        }
    }

    /// This constraint with only the alternatives that `keep` accepts. A union of which it accepts none
    /// stays whole.
    pub fn narrowed(&self, keep: &dyn Fn(&Self) -> bool) -> Self {
        match self {
            Constraint::All(parts) => {
                Constraint::all(parts.iter().map(|part| part.narrowed(keep)).collect())
            }
            Constraint::Either(parts) => {
                let kept: Vec<_> = parts
                    .iter()
                    .filter(|part| keep(part))
                    .map(|part| part.narrowed(keep))
                    .collect();
                if kept.is_empty() {
                    self.clone()
                } else {
                    Constraint::either(kept)
                }
            }
            _ => self.clone(),
        }
    }

    /// Numbers that are equal for two constraints only if those are built alike from the same schemas.
    pub fn identity(&self) -> Vec<usize> {
        let (variant, parts) = match self {
            Constraint::Any => return vec![0],
            Constraint::Never => return vec![1],
            Constraint::One(keywords) => return vec![std::ptr::from_ref(*keywords).addr()],
            Constraint::All(parts) => (2, parts),
            Constraint::Either(parts) => (3, parts),
        };
        let own = [variant, parts.len()].into_iter();
        own.chain(parts.iter().flat_map(Self::identity)).collect()
    }

    fn gather(&self, alternatives: bool, found: &mut Vec<&'s Keywords>) {
        match self {
            Constraint::One(keywords) => found.push(keywords),
            Constraint::All(parts) => parts
                .iter()
                .for_each(|part| part.gather(alternatives, found)),
            Constraint::Either(parts) if alternatives => {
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
    pub fn unconditional(&self) -> Vec<&'s Keywords> {
        let mut found = Vec::new();
        self.gather(false, &mut found);
        found
    }

    /// The key of the tag, if this is the alternative for a kind that the option `unchecked` exempts.
    pub fn unchecked_tag(&self) -> Option<&'s str> {
        match self {
            Constraint::One(keywords) => unchecked_tag(keywords),
            _ => None,
        }
    }

    /// This constraint without the alternatives that allow only null.
    pub fn non_null(&self) -> Self {
        self.narrowed(&|part| part.kinds() != Kinds::of([Kind::Null]))
    }

    /// The value of a keyword such as `default`, from the outermost schema that always applies.
    pub fn annotation(&self, keyword: &str) -> Option<&'s Value> {
        self.non_null()
            .unconditional()
            .into_iter()
            .find_map(|keywords| keywords.get(keyword))
    }

    /// The `default` with all its digits, or `None` if storing it lost none.
    pub fn unrounded_default(&self) -> Option<Val<'static>> {
        let schemas = self.non_null().unconditional();
        let first = schemas
            .into_iter()
            .find(|one| one.contains_key("default"))?;
        exact::unrounded(first, "default")
    }

    /// The keys that any alternative lists, without duplicates.
    pub fn keys(&self) -> Vec<&'s str> {
        let lists = self
            .leaves()
            .into_iter()
            .filter_map(|keywords| keywords.get("properties")?.as_object());
        let mut seen = HashSet::new();
        lists
            .flat_map(Map::keys)
            .map(String::as_str)
            .filter(|key| seen.insert(*key))
            .collect()
    }

    /// Whether an object here expressly allows more keys than it lists, or lists none.
    pub fn allows_unlisted_keys(&self) -> bool {
        let mut others = self.leaves().into_iter().flat_map(unlisted_key_schemas);
        self.keys().is_empty() || others.any(|one| one != false)
    }

    /// Whether an object here must have `key`.
    pub fn requires(&self, key: &str) -> bool {
        self.non_null()
            .unconditional()
            .into_iter()
            .any(|keywords| required(keywords).any(|name| name == key))
    }

    pub fn kinds(&self) -> Kinds {
        match self {
            Constraint::Any => Kinds::ANY,
            Constraint::Never => Kinds::NONE,
            Constraint::One(keywords) => own_kinds(keywords),
            Constraint::All(parts) => parts
                .iter()
                .fold(Kinds::ANY, |kinds, part| kinds & part.kinds()),
            Constraint::Either(parts) => parts
                .iter()
                .fold(Kinds::NONE, |kinds, part| kinds | part.kinds()),
        }
    }

    /// Whether a number here may have a fraction.
    pub fn fractional(&self) -> bool {
        match self {
            Constraint::Any => true,
            Constraint::Never => false,
            Constraint::One(keywords) => allows_fractions(keywords),
            Constraint::All(parts) => parts.iter().all(Constraint::fractional),
            Constraint::Either(parts) => parts.iter().any(Constraint::fractional),
        }
    }

    /// All values that are allowed, if they can be listed.
    pub fn values(&self) -> Option<Vec<&'s Value>> {
        match self {
            Constraint::Any => None,
            Constraint::Never => Some(Vec::new()),
            Constraint::One(keywords) if own_kinds(keywords) == Kinds::of([Kind::Null]) => {
                Some(vec![&Value::Null])
            }
            Constraint::One(keywords) => own_values(keywords).map(|values| values.iter().collect()),
            Constraint::All(parts) => {
                parts
                    .iter()
                    .filter_map(Constraint::values)
                    .reduce(|mut both, other| {
                        let other = EnumValues::new(other);
                        both.retain(|value| other.contains(&Val::from_json(value, Expansion::Off)));
                        both
                    })
            }
            Constraint::Either(parts) => {
                let lists: Option<Vec<_>> = parts.iter().map(Constraint::values).collect();
                Some(distinct(lists?.into_iter().flatten()))
            }
        }
    }
}

/// `values` in their order, without repeats.
pub fn distinct<'s>(values: impl Iterator<Item = &'s Value>) -> Vec<&'s Value> {
    let mut seen = HashSet::new();
    values.filter(|value| seen.insert(*value)).collect()
}
