//! A context made up from the template's own paths, loops and defaults.

use clavis_core::language::property::Property;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;

use crate::analysis::usage::{Usage, UseId};

/// How one example fills in what the template leaves open.
#[derive(Clone, Copy)]
struct Preferences {
    /// Whether a value is its default, and a boolean is true.
    follows_defaults: bool,
    /// Whether a value that may be a number is one.
    prefers_numbers: bool,
    /// Whether a value with items or a length is an array, and not a string.
    prefers_arrays: bool,
    /// The value of every number, or `None` if they all differ.
    number: Option<i64>,
    /// Whether strings are made to differ, and to be long enough for their indexes.
    has_distinct_strings: bool,
}

const NATURAL: Preferences = Preferences {
    follows_defaults: true,
    prefers_numbers: false,
    prefers_arrays: true,
    number: Some(1),
    has_distinct_strings: false,
};

const DISTINCT: Preferences = Preferences {
    number: None,
    has_distinct_strings: true,
    ..NATURAL
};

const CONTRARY: Preferences = Preferences {
    follows_defaults: false,
    prefers_numbers: true,
    ..DISTINCT
};

const ATTEMPTS: [Preferences; 6] = [
    NATURAL,
    Preferences {
        prefers_numbers: true,
        number: Some(1),
        ..DISTINCT
    },
    DISTINCT,
    CONTRARY,
    Preferences {
        prefers_numbers: false,
        prefers_arrays: false,
        ..CONTRARY
    },
    Preferences {
        number: Some(0),
        ..CONTRARY
    },
];

/// Contexts that suit `usage`. The first is the most natural, and the others are for the case that
/// it does not render.
pub fn example_contexts(usage: &Usage) -> impl Iterator<Item = Val<'static>> {
    let roots = ATTEMPTS.into_iter().enumerate().map(|(case, preferences)| {
        ExampleBuilder {
            usage,
            preferences,
            case,
            serial: 0,
        }
        .value(Usage::CONTEXT, "context")
    });
    roots.filter(|root| root.members().is_some())
}

struct ExampleBuilder<'u> {
    usage: &'u Usage,
    preferences: Preferences,
    /// The index of the case that each `$is` takes, modulo its number of cases.
    case: usize,
    /// A counter that makes values differ, so that keys do not collide and differences are not zero.
    serial: i64,
}

impl ExampleBuilder<'_> {
    fn value(&mut self, id: UseId, name: &str) -> Val<'static> {
        /// A bound on the example's size, since the lengths of nested lists multiply.
        const MAX_VALUES: i64 = 100_000;
        let used = &self.usage.uses[id];
        self.serial += 1;
        if let Some(case) = used.cases.get(self.case % used.cases.len().max(1)) {
            return match self.usage.key(id, &case.name) {
                Some(inner) => Val::object(vec![(
                    case.name.clone().into(),
                    self.value(inner, &case.name),
                )]),
                None => Val::string(case.name.clone()),
            };
        }
        let is_leaf = used.keys.is_empty() && used.items.is_none() && used.defaults.is_empty();
        if let Some(Ok(sample)) = used.sample.filter(|_| is_leaf).map(Val::from_valid_json) {
            return sample;
        }
        let only_properties = id != Usage::CONTEXT
            && used
                .keys
                .iter()
                .all(|(key, _)| Property::named(key).is_some());
        let has = |key: &str| used.keys.iter().any(|(name, _)| name == key);
        let is_list =
            used.listed || used.items.is_some() || (has("length") && id != Usage::CONTEXT);
        let default = used
            .defaults
            .iter()
            .find(|default| used.kinds.has(default.kind()));
        let kind = match default {
            _ if !only_properties && (id != Usage::CONTEXT || !is_list) => Kind::Object,
            Some(default) if self.preferences.follows_defaults && !is_list => {
                return default.clone();
            }
            _ if has("upper") || has("lower") => Kind::String,
            _ if is_list && used.kinds.has(Kind::Array) && self.preferences.prefers_arrays => {
                Kind::Array
            }
            _ if used.tested && !used.whole && used.kinds.has(Kind::Boolean) => Kind::Boolean,
            _ if self.preferences.prefers_numbers && used.kinds.has(Kind::Number) => Kind::Number,
            _ => used.kinds.iter().next().unwrap_or(Kind::String),
        };
        match kind {
            Kind::Object => {
                let entries = used
                    .keys
                    .iter()
                    .map(|(key, id)| (key.clone().into(), self.value(*id, key)));
                Val::object(entries.collect())
            }
            Kind::Array => {
                let mut items = Vec::new();
                while items.len() < used.min_items.max(1) && self.serial < MAX_VALUES {
                    self.serial += 1;
                    items.push(
                        used.items
                            .map_or(Val::text("item"), |id| self.value(id, name)),
                    );
                }
                Val::array(items)
            }
            Kind::Number => {
                Val::Number(Number::Int(self.preferences.number.unwrap_or(self.serial)))
            }
            Kind::Boolean => Val::Bool(self.preferences.follows_defaults),
            Kind::String if !self.preferences.has_distinct_strings => {
                Val::string(format!("<{name}>"))
            }
            Kind::String => Val::string(format!(
                "{name:-<0$}{1}",
                used.min_items.min(1000),
                self.serial
            )),
            _ => Val::Null,
        }
    }
}
