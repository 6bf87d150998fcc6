//! A context that was serialized into an arena. It owns nothing, so it costs nothing to drop.

use crate::value::number::Number;
use crate::value::search::find_by;
use crate::value::text::Text;
use crate::value::{Expansion, Val};

/// An object's key and value, or an empty key and an array's item.
pub type CapturedMember<'a> = (&'a str, Captured<'a>);

/// One value of a serialized context.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "each holds what it says")]
pub enum Captured<'a> {
    /// The template does not read it, so it was never serialized.
    Unread,
    Null,
    Bool(bool),
    Int(i64),
    Uint(u64),
    Float(f64),
    Single(f32),
    Digits(&'a str),
    String(&'a str),
    Array(&'a [CapturedMember<'a>]),
    /// An object with few keys, and none twice.
    Object(&'a [CapturedMember<'a>]),
    /// An object that has many keys or a repeated one, or that contains such an object.
    IrregularObject(&'a [CapturedMember<'a>]),
    /// An array that contains an irregular object.
    IrregularArray(&'a [CapturedMember<'a>]),
}

impl<'a> Captured<'a> {
    /// `number`, unless it is kept as digits.
    #[inline(always)]
    pub fn number(number: &Number<'_>) -> Option<Self> {
        match *number {
            Number::Int(int) => Some(Captured::Int(int)),
            Number::Uint(uint) => Some(Captured::Uint(uint)),
            Number::Float(float) => Some(Captured::Float(float)),
            Number::Single(single) => Some(Captured::Single(single)),
            Number::Digits(_) => None,
        }
    }

    /// The number that this is, unless it is kept as digits.
    #[inline(always)]
    pub fn as_number(&self) -> Option<Number<'a>> {
        match *self {
            Captured::Int(int) => Some(Number::Int(int)),
            Captured::Uint(uint) => Some(Number::Uint(uint)),
            Captured::Float(float) => Some(Number::Float(float)),
            Captured::Single(single) => Some(Number::Single(single)),
            _ => None,
        }
    }

    /// Converts to a `Val` that borrows from the arena. An irregular container is copied instead,
    /// which happens once, at the root of the context.
    #[inline]
    pub fn to_val(&self, expansion: Expansion) -> Val<'a> {
        match *self {
            Captured::Unread | Captured::Null => Val::Null,
            Captured::Bool(bool) => Val::Bool(bool),
            Captured::Int(int) => Val::Number(Number::Int(int)),
            Captured::Uint(uint) => Val::Number(Number::Uint(uint)),
            Captured::Float(float) => Val::Number(Number::Float(float)),
            Captured::Single(single) => Val::Number(Number::Single(single)),
            Captured::Digits(digits) => Val::Number(Number::Digits(Text::Borrowed(digits))),
            Captured::String(text) => Val::String(Text::Borrowed(text), expansion),
            Captured::Array(items) => Val::CapturedArray(items, expansion),
            Captured::Object(entries) => Val::CapturedObject(entries, expansion),
            Captured::IrregularObject(entries) => object(entries).inside(expansion),
            Captured::IrregularArray(items) => array(items).inside(expansion),
        }
    }
}

fn object<'a>(entries: &[CapturedMember<'a>]) -> Val<'a> {
    Val::serialized_object(
        entries
            .iter()
            .map(|(key, value)| (Text::Borrowed(key), value.to_val(Expansion::Pending)))
            .collect(),
    )
}

fn array<'a>(items: &[CapturedMember<'a>]) -> Val<'a> {
    Val::array(
        items
            .iter()
            .map(|(_, item)| item.to_val(Expansion::Pending))
            .collect(),
    )
}

/// The value of `key` among a regular object's entries.
#[inline(always)]
pub fn find<'a>(entries: &'a [CapturedMember<'a>], key: &str) -> Option<&'a Captured<'a>> {
    find_by(entries, key, |(name, _)| name).map(|(_, value)| value)
}
