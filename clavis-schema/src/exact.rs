//! Exact numbers in schemas.
//!
//! A bundled schema is a `serde_json::Value`, which rounds numbers that fit neither 64 bits nor a
//! double. So bundling also stores such a keyword's JSON as a string, under a second name such as
//! `exact minimum`. Code that validates a value reads these keywords through this module.

use std::borrow::Borrow;
use std::cmp::Ordering;

use clavis_core::value::decimal::Decimal;
use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;
use clavis_core::value::{Expansion, Val};
use serde_json::{Map, Value};

/// The name under which the exact value of `keyword` is stored, if it can have one.
pub fn exact_name(keyword: &str) -> Option<&'static str> {
    Some(match keyword {
        "minimum" => "exact minimum",
        "maximum" => "exact maximum",
        "exclusiveMinimum" => "exact exclusiveMinimum",
        "exclusiveMaximum" => "exact exclusiveMaximum",
        "multipleOf" => "exact multipleOf",
        "const" => "exact const",
        "enum" => "exact enum",
        "default" => "exact default",
        _ => return None,
    })
}

/// Whether the value of `keyword` lost digits when it was stored in `keywords`.
pub fn is_rounded(keywords: &Map<String, Value>, keyword: &str) -> bool {
    exact_name(keyword).is_some_and(|exact_name| keywords.contains_key(exact_name))
}

/// The value of `keyword` with all its digits, or `None` if storing it lost none.
pub fn unrounded(keywords: &Map<String, Value>, keyword: &str) -> Option<Val<'static>> {
    Val::from_valid_json(keywords.get(exact_name(keyword)?)?.as_str()?).ok()
}

/// The value of a keyword that is a number.
pub fn number(keywords: &Map<String, Value>, keyword: &str) -> Option<Number<'static>> {
    match unrounded(keywords, keyword) {
        Some(Val::Number(number)) => Some(number),
        _ => Some(Number::from_json(keywords.get(keyword)?.as_number()?)),
    }
}

/// The values of `keyword`, which is `const` or `enum`, if `keywords` only has them rounded. They are
/// ordered by [`compare_values`].
pub fn unrounded_values(keywords: &Map<String, Value>, keyword: &str) -> Option<Vec<Val<'static>>> {
    let written = unrounded(keywords, keyword)?;
    let mut values = match keyword {
        "const" => vec![written],
        _ => written.iter().map(|(_, item)| item).collect(),
    };
    values.sort_by(compare_values);
    Some(values)
}

/// Whether any number in `value` passes `test`.
fn has_number(value: &Val<'_>, test: &impl Fn(&Number<'_>) -> bool) -> bool {
    match value {
        Val::Number(number) => test(number),
        _ => value.iter().any(|(_, member)| has_number(&member, test)),
    }
}

/// Whether a number in `held` may have lost digits. A 64-bit integer never has.
pub fn may_be_rounded(held: &Value) -> bool {
    has_number(&Val::from_json(held, Expansion::Off), &|number| {
        !matches!(number, Number::Int(_) | Number::Uint(_))
    })
}

/// Whether a `serde_json::Value` holds every number of `value`, whatever features its crate has.
pub fn fits_a_value(value: &Val<'_>) -> bool {
    !has_number(value, &|number| number.needs_its_digits(decimal))
}

/// The exact value of a finite number's digits.
///
/// There is one exception, for tools that print doubles in full. A fraction such as
/// `0.10000000000000001`, which is exactly how a double prints, counts as that double, `0.1`.
pub fn decimal(number: &Number<'_>) -> Decimal {
    /// 17 digits identify any double, and none has more than 767.
    const PRINTED_DIGITS: std::ops::RangeInclusive<usize> = 17..=767;
    let written = Decimal::of(number);
    if written.is_whole() || !PRINTED_DIGITS.contains(&written.significant_digits()) {
        return written;
    }
    let printed = format!("{:.*e}", written.significant_digits() - 1, number.real());
    if Decimal::of(&Number::Digits(printed.into())) == written {
        Decimal::of(&Number::Float(number.real()))
    } else {
        written
    }
}

/// Orders two numbers by their [`decimal`] values. NaN has no order.
pub fn compare(a: &Number<'_>, b: &Number<'_>) -> Option<Ordering> {
    if let (Number::Int(a), Number::Int(b)) = (a, b) {
        return Some(a.cmp(b));
    }
    // Rounding never swaps two numbers, so only a tie needs the digits.
    Some(match a.real().partial_cmp(&b.real())? {
        Ordering::Equal if a.finite().is_ok() && b.finite().is_ok() => decimal(a).cmp(&decimal(b)),
        order => order,
    })
}

/// Whether `number` has no fraction.
pub fn is_whole(number: &Number<'_>) -> bool {
    match number {
        Number::Digits(_) => decimal(number).is_whole(),
        _ => number.whole().is_some(),
    }
}

/// A total order on values. Two values are equal in it if JSON Schema considers them equal.
pub fn compare_values(a: &Val<'_>, b: &Val<'_>) -> Ordering {
    let sorted = |value: &Val<'_>| {
        let mut keys: Vec<_> = value.entries().map(|(key, _)| key.to_string()).collect();
        keys.sort();
        keys
    };
    let shape = |value: &Val<'_>| (value.kind() as u8, value.members());
    let first_difference = |pairs: &mut dyn Iterator<Item = Ordering>| {
        for order in pairs {
            if order.is_ne() {
                return order;
            }
        }
        Ordering::Equal
    };
    shape(a).cmp(&shape(b)).then_with(|| match (a, b) {
        (Val::Bool(a), Val::Bool(b)) => a.cmp(b),
        (Val::Number(a), Val::Number(b)) => compare(a, b).unwrap_or(Ordering::Equal),
        (Val::String(a, _), Val::String(b, _)) => str::cmp(a, b),
        _ if a.kind() == Kind::Array => first_difference(
            &mut a
                .iter()
                .zip(b.iter())
                .map(|((_, a), (_, b))| compare_values(&a, &b)),
        ),
        _ => {
            let keys = sorted(a);
            keys.cmp(&sorted(b)).then_with(|| {
                first_difference(
                    &mut keys
                        .iter()
                        .filter_map(|key| Some(compare_values(&a.get(key)?, &b.get(key)?))),
                )
            })
        }
    })
}

/// The values of an `enum`, indexed for a binary search.
pub struct EnumValues<V> {
    /// The values, in the schema's order.
    pub listed: Vec<V>,
    /// The positions in `listed`, ordered by [`compare_values`].
    sorted: Vec<usize>,
}

impl<V: Borrow<Value>> EnumValues<V> {
    pub fn new(listed: Vec<V>) -> Self {
        let value = |at: usize| Val::from_json(listed[at].borrow(), Expansion::Off);
        let mut sorted = Vec::from_iter(0..listed.len());
        sorted.sort_by(|a, b| compare_values(&value(*a), &value(*b)));
        Self { listed, sorted }
    }

    pub fn contains(&self, wanted: &Val<'_>) -> bool {
        let value = |at: usize| Val::from_json(self.listed[at].borrow(), Expansion::Off);
        let compare = |at: &usize| compare_values(&value(*at), wanted);
        self.sorted.binary_search_by(compare).is_ok()
    }
}

/// Equality as JSON Schema defines it, in which `1` equals `1.0`.
pub fn equal(a: &Value, b: &Value) -> bool {
    equals_val(a, &Val::from_json(b, Expansion::Off))
}

/// Like [`equal`], for a schema's `constant` and a `Val`.
pub fn equals_val(constant: &Value, value: &Val<'_>) -> bool {
    compare_values(&Val::from_json(constant, Expansion::Off), value).is_eq()
}
