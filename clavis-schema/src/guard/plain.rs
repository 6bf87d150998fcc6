//! Works out which values the fast check may accept from their bytes alone, without the validator.

use std::cmp::Ordering;
use std::collections::HashSet;

use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;
use clavis_syntax::guard::{Plain, PlainNumbers, PlainStrings};
use serde_json::Value;

use crate::constraint::SchemaView;
use crate::exact;
use crate::formats::ValueFormat;
use crate::keywords::{Keywords, SUBTYPES, allows_fractions, count, list, typed_kinds};

/// Keywords that can refuse a value of any type. With one of them, the fast check accepts nothing.
const OPAQUE: [&str; 2] = ["not", "if"];
/// Keywords that refuse some values even if they are `true`.
const RESTRICTING_IF_TRUE: [&str; 2] = ["uniqueItems", "contains"];
const ARRAY_KEYWORDS: [&str; 7] = [
    "items",
    "prefixItems",
    "contains",
    "minItems",
    "maxItems",
    "uniqueItems",
    "unevaluatedItems",
];
const OBJECT_KEYWORDS: [&str; 10] = [
    "properties",
    "patternProperties",
    "additionalProperties",
    "unevaluatedProperties",
    "propertyNames",
    "required",
    "dependentRequired",
    "dependentSchemas",
    "minProperties",
    "maxProperties",
];

const ANY_NUMBER: PlainNumbers = PlainNumbers {
    whole: false,
    low: f64::NEG_INFINITY,
    high: f64::INFINITY,
};
const ANY: Plain = Plain {
    null: true,
    boolean: true,
    array: true,
    object: true,
    string: Some(PlainStrings::ANY),
    number: Some(ANY_NUMBER),
};

/// The values that the fast check may accept for all of `schemas`.
pub fn of_all<'s>(view: &SchemaView<'s>, schemas: &[&'s Value]) -> Plain {
    schemas
        .iter()
        .map(|schema| of(view, schema))
        .fold(ANY, both)
}

fn of<'s>(view: &SchemaView<'s>, schema: &'s Value) -> Plain {
    let keywords = match schema {
        Value::Bool(true) => return ANY,
        Value::Object(keywords)
            if view.spend(1) && !OPAQUE.iter().any(|keyword| keywords.contains_key(*keyword)) =>
        {
            keywords
        }
        _ => return Plain::default(),
    };
    let parts: Vec<_> = view
        .schema
        .target(keywords)
        .into_iter()
        .chain(list(keywords, "allOf").into_iter().flatten())
        .collect();
    let unions = ["anyOf", SUBTYPES, "oneOf"]
        .into_iter()
        .filter_map(|keyword| Some(either(view, list(keywords, keyword)?, keyword == "oneOf")));
    unions.fold(both(own(keywords), of_all(view, &parts)), both)
}

fn own(keywords: &Keywords) -> Plain {
    let kinds = typed_kinds(keywords);
    let lists: Vec<&[Value]> = keywords
        .get("const")
        .map(std::slice::from_ref)
        .into_iter()
        .chain(list(keywords, "enum"))
        .collect();
    let sets: Vec<HashSet<_>> = lists.iter().map(|list| list.iter().collect()).collect();
    let is_listed = |value: &Value| sets.iter().all(|set| set.contains(value));
    let is_free = |kind, restricting: &[&str]| {
        kinds.has(kind)
            && lists.is_empty()
            && restricting.iter().all(|keyword| {
                keywords
                    .get(*keyword)
                    .is_none_or(|value| value == true && !RESTRICTING_IF_TRUE.contains(keyword))
            })
    };
    // The fast check compares doubles. A bound that is exclusive, or that no double holds exactly,
    // moves to the next double inside the range.
    let bound = |(number, is_inclusive): (Option<Number<'_>>, bool), inward: fn(f64) -> f64| {
        let number = number?;
        let near = number.real();
        let is_allowed = is_inclusive
            && exact::compare(&number, &Number::Float(near)).is_some_and(Ordering::is_eq);
        Some(if is_allowed { near } else { inward(near) })
    };
    let format = ValueFormat::asserted_by(keywords);
    let (least, greatest) = format.and_then(ValueFormat::bounds).unzip();
    let number = |keyword| exact::number(keywords, keyword);
    let low = [
        (number("minimum"), true),
        (number("exclusiveMinimum"), false),
        (least, true),
    ]
    .map(|limit| bound(limit, f64::next_up));
    let high = [
        (number("maximum"), true),
        (number("exclusiveMaximum"), false),
        (greatest, true),
    ]
    .map(|limit| bound(limit, f64::next_down));
    let has_text_rule =
        keywords.contains_key("pattern") || format.and_then(ValueFormat::example_text).is_some();
    Plain {
        null: kinds.has(Kind::Null) && is_listed(&Value::Null),
        boolean: kinds.has(Kind::Boolean) && is_listed(&true.into()) && is_listed(&false.into()),
        array: is_free(Kind::Array, &ARRAY_KEYWORDS),
        object: is_free(Kind::Object, &OBJECT_KEYWORDS),
        string: (kinds.has(Kind::String) && !has_text_rule).then(|| PlainStrings {
            shortest: count(keywords, "minLength").unwrap_or(0),
            longest: count(keywords, "maxLength").unwrap_or(usize::MAX),
            values: lists.first().map(|list| {
                list.iter()
                    .filter(|value| is_listed(value))
                    .filter_map(Value::as_str)
                    .map(str::to_owned)
                    .collect()
            }),
        }),
        number: is_free(Kind::Number, &["multipleOf"]).then(|| PlainNumbers {
            whole: !allows_fractions(keywords),
            low: low.into_iter().flatten().fold(ANY_NUMBER.low, f64::max),
            high: high.into_iter().flatten().fold(ANY_NUMBER.high, f64::min),
        }),
    }
}

fn both(a: Plain, b: Plain) -> Plain {
    Plain {
        null: a.null && b.null,
        boolean: a.boolean && b.boolean,
        array: a.array && b.array,
        object: a.object && b.object,
        string: a.string.zip(b.string).map(|(a, b)| PlainStrings {
            shortest: a.shortest.max(b.shortest),
            longest: a.longest.min(b.longest),
            values: match (a.values, b.values) {
                (Some(a), Some(b)) => {
                    let b = HashSet::<_>::from_iter(b);
                    Some(a.into_iter().filter(|value| b.contains(value)).collect())
                }
                (a, b) => a.or(b),
            },
        }),
        number: a.number.zip(b.number).map(|(a, b)| PlainNumbers {
            whole: a.whole || b.whole,
            low: a.low.max(b.low),
            high: a.high.min(b.high),
        }),
    }
}

/// For each type, the values that one of `alternatives` allows. If they are `exclusive`, as in `oneOf`,
/// a type that several of them take is left to the validator.
fn either<'s>(view: &SchemaView<'s>, alternatives: &'s [Value], exclusive: bool) -> Plain {
    let plains: Vec<_> = alternatives
        .iter()
        .map(|alternative| of(view, alternative))
        .collect();
    let kinds: Vec<_> = alternatives
        .iter()
        .map(|alternative| view.open(alternative).kinds())
        .collect();
    let usable = |kind| {
        let is_shared = exclusive && kinds.iter().filter(|kinds| kinds.has(kind)).count() > 1;
        plains.iter().filter(move |_| !is_shared)
    };
    Plain {
        null: usable(Kind::Null).any(|plain| plain.null),
        boolean: usable(Kind::Boolean).any(|plain| plain.boolean),
        array: usable(Kind::Array).any(|plain| plain.array),
        object: usable(Kind::Object).any(|plain| plain.object),
        string: usable(Kind::String)
            .filter_map(|plain| plain.string.clone())
            .min_by_key(|strings| strings.values.is_some()),
        number: usable(Kind::Number)
            .filter_map(|plain| plain.number)
            .min_by_key(|numbers| numbers.whole),
    }
}
