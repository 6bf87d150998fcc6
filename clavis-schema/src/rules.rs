//! A bundled schema compiled for the validator: numbered nodes, each with a list of rules.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};
use std::sync::OnceLock;

use clavis_core::value::Val;
use clavis_core::value::kind::{Kind, Kinds};
use clavis_core::value::number::Number;
use serde_json::Value;

use crate::exact::{self, EnumValues};
use crate::formats::ValueFormat;
use crate::keywords::{
    Keywords, SUBTYPES, allows_fractions, count, entries, list, referenced_definition, typed_kinds,
    unchecked_tag,
};
use crate::pattern::SchemaPattern;

/// The number of a [`RuleSet`].
pub type NodeId = usize;

/// The rules of one schema. The cheap ones come first, and the `unevaluated…` ones last.
#[derive(Default)]
pub struct RuleSet {
    pub rules: Vec<Rule>,
    /// Whether a rule needs to know which members the others have evaluated.
    pub tracks_members: bool,
    /// Whether this is the alternative for a kind that the option `unchecked` exempts.
    pub is_unchecked_kind: bool,
    tags: OnceLock<Vec<TagRule>>,
}

/// A key for which a schema lists the values.
pub struct TagRule {
    pub key: String,
    /// The schema of the key's value.
    pub node: NodeId,
    /// Whether only one value is listed.
    pub is_constant: bool,
}

pub enum Rule {
    Never,
    /// The types, and whether a number must be whole.
    Type(Kinds, bool),
    Values(EnumValues<Value>),
    /// Like `Values`, for numbers that a `Value` would round. They are sorted.
    UnroundedValues(Vec<Val<'static>>),
    Bound(&'static NumberBound, Number<'static>),
    MultipleOf(Number<'static>),
    Count(&'static CountBound, usize),
    Pattern(SchemaPattern),
    Format(&'static ValueFormat),
    /// The required keys. If the first field names a key, they are required only when that key is
    /// present.
    Required(Option<String>, Vec<String>),
    UniqueItems,
    Properties(Properties),
    PropertyNames(NodeId),
    Items(Vec<NodeId>, Option<NodeId>),
    Contains {
        node: NodeId,
        least: usize,
        most: usize,
    },
    All(NodeId),
    Any(Vec<NodeId>),
    One(Vec<NodeId>),
    Not(NodeId),
    If {
        test: NodeId,
        then: Option<NodeId>,
        otherwise: Option<NodeId>,
    },
    Dependent(String, NodeId),
    Unevaluated(Kind, NodeId),
}

pub struct Properties {
    pub named: BTreeMap<String, NodeId>,
    pub patterns: Vec<(SchemaPattern, NodeId)>,
    pub others: Option<NodeId>,
}

/// A keyword that bounds a number.
pub struct NumberBound {
    pub keyword: &'static str,
    pub words: &'static str,
    /// Whether a number is allowed, given how it compares with the bound.
    pub allows: fn(Ordering) -> bool,
}

#[rustfmt::skip]
pub static NUMBER_BOUNDS: [NumberBound; 4] = [
    NumberBound { keyword: "minimum", words: "at least", allows: Ordering::is_ge },
    NumberBound { keyword: "maximum", words: "at most", allows: Ordering::is_le },
    NumberBound { keyword: "exclusiveMinimum", words: "more than", allows: Ordering::is_gt },
    NumberBound { keyword: "exclusiveMaximum", words: "less than", allows: Ordering::is_lt },
];

/// A keyword that bounds the characters, items or keys of one type.
pub struct CountBound {
    pub keyword: &'static str,
    pub kind: Kind,
    pub is_minimum: bool,
    pub unit: &'static str,
}

#[rustfmt::skip]
pub static COUNT_BOUNDS: [CountBound; 6] = [
    CountBound { keyword: "minLength", kind: Kind::String, is_minimum: true, unit: "character" },
    CountBound { keyword: "maxLength", kind: Kind::String, is_minimum: false, unit: "character" },
    CountBound { keyword: "minItems", kind: Kind::Array, is_minimum: true, unit: "item" },
    CountBound { keyword: "maxItems", kind: Kind::Array, is_minimum: false, unit: "item" },
    CountBound { keyword: "minProperties", kind: Kind::Object, is_minimum: true, unit: "key" },
    CountBound { keyword: "maxProperties", kind: Kind::Object, is_minimum: false, unit: "key" },
];

/// The nodes of a schema. The first are its definitions, in their order.
pub struct CompiledSchema {
    pub list: Vec<RuleSet>,
    /// The node of each object in the schema, by its address.
    pub by_address: HashMap<usize, NodeId>,
}

impl CompiledSchema {
    pub fn of(definitions: &[Value]) -> Self {
        let list = definitions.iter().map(|_| RuleSet::default()).collect();
        let mut nodes = Self {
            list,
            by_address: HashMap::new(),
        };
        definitions
            .iter()
            .enumerate()
            .for_each(|(id, schema)| nodes.fill(id, schema));
        nodes
    }

    /// The rules of the node `id`, and of those that it applies through `$ref` and `allOf`.
    fn unconditional_rules(&self, id: NodeId) -> Vec<&Rule> {
        let mut rules = Vec::from_iter(&self.list[id].rules);
        let mut next = 0;
        while let Some(rule) = rules.get(next) {
            if let Rule::All(id) = rule {
                rules.extend(&self.list[*id].rules);
            }
            next += 1;
        }
        rules
    }

    /// The keys that can tell the node `id` from the other alternatives of a union.
    pub fn tags(&self, id: NodeId) -> &[TagRule] {
        let tag = |(key, node): (&String, &NodeId)| {
            let counts =
                self.unconditional_rules(*node)
                    .into_iter()
                    .filter_map(|rule| match rule {
                        Rule::Values(values) => Some(values.listed.len()),
                        _ => None,
                    });
            Some(TagRule {
                is_constant: counts.min()? == 1,
                key: key.clone(),
                node: *node,
            })
        };
        self.list[id].tags.get_or_init(|| {
            let named = self
                .unconditional_rules(id)
                .into_iter()
                .filter_map(|rule| match rule {
                    Rule::Properties(properties) => Some(&properties.named),
                    _ => None,
                });
            named.flatten().filter_map(tag).collect()
        })
    }

    fn add(&mut self, schema: &Value) -> NodeId {
        let id = self.list.len();
        self.list.push(RuleSet::default());
        self.fill(id, schema);
        id
    }

    fn fill(&mut self, id: NodeId, schema: &Value) {
        let Value::Object(keywords) = schema else {
            return self.list[id]
                .rules
                .extend((schema == false).then_some(Rule::Never));
        };
        self.by_address
            .insert(std::ptr::from_ref(keywords).addr(), id);
        let mut rules = assertions(keywords);
        self.applicators(keywords, &mut rules);
        let tracks_members = matches!(rules.last(), Some(Rule::Unevaluated(..)));
        self.list[id] = RuleSet {
            rules,
            tracks_members,
            is_unchecked_kind: unchecked_tag(keywords).is_some(),
            tags: OnceLock::new(),
        };
    }

    fn one(&mut self, keywords: &Keywords, keyword: &str) -> Option<NodeId> {
        keywords.get(keyword).map(|schema| self.add(schema))
    }

    fn many(&mut self, keywords: &Keywords, keyword: &str) -> Option<Vec<NodeId>> {
        let schemas = list(keywords, keyword)?;
        Some(schemas.iter().map(|schema| self.add(schema)).collect())
    }

    fn named(&mut self, keywords: &Keywords, keyword: &str) -> Vec<(String, NodeId)> {
        entries(keywords, keyword)
            .map(|(name, schema)| (name.clone(), self.add(schema)))
            .collect()
    }

    /// Adds the rules that apply other schemas.
    fn applicators(&mut self, keywords: &Keywords, rules: &mut Vec<Rule>) {
        let properties = Properties {
            named: self.named(keywords, "properties").into_iter().collect(),
            patterns: self
                .named(keywords, "patternProperties")
                .into_iter()
                .map(|(pattern, node)| (SchemaPattern::new(&pattern), node))
                .collect(),
            others: self.one(keywords, "additionalProperties"),
        };
        if !properties.named.is_empty()
            || !properties.patterns.is_empty()
            || properties.others.is_some()
        {
            rules.push(Rule::Properties(properties));
        }
        rules.extend(self.one(keywords, "propertyNames").map(Rule::PropertyNames));
        let first = self.many(keywords, "prefixItems").unwrap_or_default();
        let rest = self.one(keywords, "items");
        if !first.is_empty() || rest.is_some() {
            rules.push(Rule::Items(first, rest));
        }
        rules.extend(self.one(keywords, "contains").map(|node| Rule::Contains {
            node,
            least: count(keywords, "minContains").unwrap_or(1),
            most: count(keywords, "maxContains").unwrap_or(usize::MAX),
        }));
        rules.extend(referenced_definition(keywords).map(Rule::All));
        rules.extend(
            self.many(keywords, "allOf")
                .into_iter()
                .flatten()
                .map(Rule::All),
        );
        rules.extend(self.many(keywords, "anyOf").map(Rule::Any));
        rules.extend(self.many(keywords, SUBTYPES).map(Rule::Any));
        rules.extend(self.many(keywords, "oneOf").map(Rule::One));
        rules.extend(self.one(keywords, "not").map(Rule::Not));
        if let Some(test) = self.one(keywords, "if") {
            rules.push(Rule::If {
                test,
                then: self.one(keywords, "then"),
                otherwise: self.one(keywords, "else"),
            });
        }
        rules.extend(
            self.named(keywords, "dependentSchemas")
                .into_iter()
                .map(|(key, node)| Rule::Dependent(key, node)),
        );
        for (keyword, kind) in [
            ("unevaluatedProperties", Kind::Object),
            ("unevaluatedItems", Kind::Array),
        ] {
            rules.extend(
                self.one(keywords, keyword)
                    .map(|node| Rule::Unevaluated(kind, node)),
            );
        }
    }
}

/// The rules that look at the value alone.
fn assertions(keywords: &Keywords) -> Vec<Rule> {
    let number = |keyword| exact::number(keywords, keyword);
    let names = |list: &Value| {
        list.as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str)
            .map(str::to_owned)
            .collect()
    };
    let mut rules = Vec::new();
    if keywords.contains_key("type") {
        rules.push(Rule::Type(
            typed_kinds(keywords),
            !allows_fractions(keywords),
        ));
    }
    let constant = keywords.get("const").map(|value| vec![value.clone()]);
    let listed = keywords.get("enum").and_then(Value::as_array).cloned();
    for (keyword, held) in [("const", constant), ("enum", listed)] {
        let unrounded = exact::unrounded_values(keywords, keyword);
        rules.extend(
            unrounded
                .map(Rule::UnroundedValues)
                .or(held.map(EnumValues::new).map(Rule::Values)),
        );
    }
    rules.extend(
        NUMBER_BOUNDS
            .iter()
            .filter_map(|bound| Some(Rule::Bound(bound, number(bound.keyword)?))),
    );
    rules.extend(ValueFormat::asserted_by(keywords).map(Rule::Format));
    rules.extend(number("multipleOf").map(Rule::MultipleOf));
    rules.extend(
        COUNT_BOUNDS
            .iter()
            .filter_map(|bound| Some(Rule::Count(bound, count(keywords, bound.keyword)?))),
    );
    rules.extend(
        keywords
            .get("pattern")
            .and_then(Value::as_str)
            .map(SchemaPattern::new)
            .map(Rule::Pattern),
    );
    rules.extend(
        keywords
            .get("required")
            .map(|list| Rule::Required(None, names(list))),
    );
    let dependents = entries(keywords, "dependentRequired");
    rules.extend(dependents.map(|(key, list)| Rule::Required(Some(key.clone()), names(list))));
    rules.extend(
        keywords
            .get("uniqueItems")
            .filter(|unique| *unique == true)
            .map(|_| Rule::UniqueItems),
    );
    rules
}
