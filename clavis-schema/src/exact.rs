//! Numbers with all their digits.
//!
//! A bundled schema is a `serde_json::Value`, which rounds what neither 64 bits nor a double can
//! hold. So a keyword with such a number has a twin beside it, whose value is the keyword's JSON as
//! text. Whatever decides about a value reads the keyword through this module.

use std::cmp::Ordering;

use clavis_core::value::decimal::Decimal;
use clavis_core::value::number::Number;
use clavis_core::value::{Expansion, Val};
use serde_json::Value;

use crate::constraint::Keywords;

/// The name of the twin of `keyword`, if its numbers must be exact.
pub fn twin(keyword: &str) -> Option<&'static str> {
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
pub fn is_rounded(keywords: &Keywords, keyword: &str) -> bool {
    twin(keyword).is_some_and(|twin| keywords.contains_key(twin))
}

/// The value of `keyword` with all its digits, or `None` if storing it lost none.
pub fn unrounded(keywords: &Keywords, keyword: &str) -> Option<Val<'static>> {
    Val::from_valid_json(keywords.get(twin(keyword)?)?.as_str()?).ok()
}

/// The value of a keyword that is a number.
pub fn number(keywords: &Keywords, keyword: &str) -> Option<Number<'static>> {
    match unrounded(keywords, keyword) {
        Some(Val::Number(number)) => Some(number),
        _ => Some(Number::from_json(keywords.get(keyword)?.as_number()?)),
    }
}

/// The values of `keyword`, which is `const` or `enum`, if `keywords` only has them rounded.
pub fn unrounded_values(keywords: &Keywords, keyword: &str) -> Option<Vec<Val<'static>>> {
    let written = unrounded(keywords, keyword)?;
    Some(match keyword {
        "const" => vec![written],
        _ => written.iter().map(|(_, item)| item).collect(),
    })
}

/// Whether any number in `value` passes `test`.
fn has_number(value: &Val<'_>, test: &impl Fn(&Number<'_>) -> bool) -> bool {
    match value {
        Val::Number(number) => test(number),
        _ => value.iter().any(|(_, member)| has_number(&member, test)),
    }
}

/// Whether `held` may have lost digits, which an integer of 64 bits has not.
pub fn may_be_rounded(held: &Value) -> bool {
    has_number(&Val::from_json(held, Expansion::Off), &|number| {
        !matches!(number, Number::Int(_) | Number::Uint(_))
    })
}

/// Whether a `serde_json::Value` holds every number of `value`, whatever features its crate has.
pub fn fits_a_value(value: &Val<'_>) -> bool {
    !has_number(value, &|number| number.needs_its_digits(decimal))
}

/// The value of a finite number, which is that of its digits.
///
/// One exception serves generators that print a double in full: a fraction such as
/// `0.10000000000000001`, whose digits are all those of a double, stands for that double, `0.1`.
pub fn decimal(number: &Number<'_>) -> Decimal {
    /// From the digits that tell all doubles apart to the most that a double has.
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
