//! Derives the Rust type of a value in a reply from its schema.

use clavis_core::value::kind::{Kind, Kinds};
use clavis_syntax::analysis::pattern::declared::ReplyType;

use crate::constraint::Constraint;
use crate::mismatch::MemberKey;
use crate::reply::place::ReplyPlace;

/// Arrays that are nested deeper than this, as a recursive one is, are a `Value`.
const MAX_NESTING: usize = 8;

/// The type of the value at `place` apart from null, or `None` if the schema allows any value.
pub fn type_at(place: &ReplyPlace<'_>) -> Option<ReplyType> {
    (place.kinds() != Kinds::ANY).then(|| plain_type(place, 0).unwrap_or(ReplyType::Value))
}

/// The type at `place`, if it is a scalar or nested arrays of one.
fn plain_type(place: &ReplyPlace<'_>, nesting: usize) -> Option<ReplyType> {
    let kinds = Vec::from_iter(place.kinds().without_null().iter());
    match kinds[..] {
        [Kind::String] => Some(ReplyType::String),
        [Kind::Boolean] => Some(ReplyType::Bool),
        [Kind::Number] => {
            let numbers = place.of_kind(Kind::Number).alternatives;
            let types = Vec::from_iter(numbers.iter().map(number_type));
            let is_integer = |of: &ReplyType| matches!(of, ReplyType::I64 | ReplyType::U64);
            match types.iter().all(|of| *of == types[0]) {
                true => types.into_iter().next(),
                // No one type holds both every `i64` and every `u64`.
                false => (!types.iter().all(is_integer)).then_some(ReplyType::F64),
            }
        }
        [Kind::Array] if nesting < MAX_NESTING => {
            let item = place.of_kind(Kind::Array).member(&MemberKey::Computed);
            let of = (!item.kinds().has(Kind::Null)).then(|| plain_type(&item, nesting + 1))??;
            Some(ReplyType::Vec(of.into()))
        }
        _ => None,
    }
}

fn number_type(number: &Constraint<'_>) -> ReplyType {
    let lists_integers = number
        .values()
        .is_some_and(|values| (values.iter()).all(|value| value.is_i64() || !value.is_number()));
    let is_integer = !number.fractional() || lists_integers;
    match number.annotation("format").and_then(|name| name.as_str()) {
        Some("uint64") if is_integer => ReplyType::U64,
        _ if is_integer => ReplyType::I64,
        Some("float") => ReplyType::F32,
        _ => ReplyType::F64,
    }
}
