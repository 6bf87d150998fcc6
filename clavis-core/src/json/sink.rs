//! Where rendered JSON goes.

use std::sync::OnceLock;

use serde_json::Value;

use crate::json::digits::{fraction, natural, short_decimal};
use crate::json::escape::escape;
use crate::json::utf8::into_string;
use crate::value::number::Number;

/// Receives the pieces of one string.
pub trait TextSink {
    /// Adds text to the open string.
    fn piece(&mut self, text: &str);

    /// Adds text to the open string. The caller knows that none of it needs an escape.
    #[inline]
    fn plain_piece(&mut self, text: &str) {
        self.piece(text);
    }

    /// Says that pieces of `_length` bytes in all come next, so that a buffer grows only once.
    #[inline]
    fn make_room(&mut self, _length: usize) {}

    /// Adds a number's digits to the open string.
    #[inline]
    fn digits(&mut self, number: &Number<'_>) {
        number.spell(|digits| self.piece(digits));
    }

    /// How many bytes the sink has received.
    fn size(&self) -> usize;

    /// This sink as a trait object.
    fn as_text(&mut self) -> &mut dyn TextSink;
}

/// A sink that only a serializer writes to. A serializer writes whole strings, so such a sink never gets
/// a piece of one.
pub trait SerializerSink {}

impl<S: SerializerSink> TextSink for S {
    fn piece(&mut self, _: &str) {}

    fn size(&self) -> usize {
        0
    }

    fn as_text(&mut self) -> &mut dyn TextSink {
        self
    }
}

/// The kind of container that a serializer opens.
#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    /// A sequence or a tuple.
    Array,
    /// An object whose keys are data.
    Map,
    /// An object whose keys are fields, or the name of a variant.
    Struct,
}

/// What serde tells a serializer beyond the JSON itself.
#[derive(Clone, Copy)]
pub enum SerdeEvent {
    /// A value of the Rust type with this name comes next.
    Value(&'static str),
    /// The current value is a `Some`.
    Some,
    /// The current value is a `None`.
    None,
    /// The object that has just opened is the struct of this name.
    Struct(&'static str),
    /// The object that has just opened has no known length. A struct with a flattened field is such
    /// an object.
    MapOfUnknownLength,
    /// `skip_serializing_if` has left out the field with this key.
    Skipped(&'static str),
}

/// Where a sink that builds a `Value` keeps the tree of a constant, with its count of nodes. Cloning
/// the tree is faster than building it, as the benchmark's row "derive to Value" shows on `chat`.
#[derive(Default)]
pub struct TreeCache(pub(super) OnceLock<Option<(Value, usize)>>);

impl TreeCache {
    /// An empty cache.
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }
}

/// Receives a JSON document from start to end.
///
/// A key is written before it is known whether its value exists, so that the key can be part of one
/// long run of fixed JSON. [`retract`](Self::retract) removes it if the value is left out.
pub trait Sink: TextSink {
    /// Adds a run of compact JSON, which may start or end inside a string.
    fn fixed(&mut self, json: &str);

    /// Adds a constant array or object. Every call with the same `_cache` must pass the same JSON.
    #[inline(always)]
    fn constant(&mut self, json: &str, _cache: &TreeCache) {
        self.fixed(json);
    }

    /// Adds a comma, unless this is the start of a container or there is one already.
    fn comma(&mut self);

    /// Removes the key that was just written, and the comma before it. `length` counts its bytes
    /// with the quotes and the colon.
    fn retract(&mut self, length: usize);

    /// Adds a whole string.
    fn string(&mut self, text: &str);

    /// Adds a key and its colon.
    fn key(&mut self, key: &str);

    /// Adds a finite number.
    fn number(&mut self, number: &Number<'_>);

    /// The JSON written so far, if the sink stores it as text.
    #[inline]
    fn json(&self) -> Option<&[u8]> {
        None
    }

    /// Opens a container that is likely to have `_length` members.
    #[inline(always)]
    fn open(&mut self, group: Group, _length: usize) {
        self.fixed(if group == Group::Array { "[" } else { "{" });
    }

    /// Tells the sink what serde has said about the current value.
    #[inline(always)]
    fn serde_event(&mut self, _event: SerdeEvent) {}

    /// Whether the serializer should skip the value of the key that it has just written.
    #[inline(always)]
    fn skips_value(&mut self) -> bool {
        false
    }

    /// Adds `true` or `false`.
    #[inline(always)]
    fn bool(&mut self, bool: bool) {
        if bool {
            self.fixed("true")
        } else {
            self.fixed("false")
        }
    }

    /// Adds a string that the sink may keep without copying.
    #[inline]
    fn name(&mut self, text: &'static str) {
        self.string(text);
    }

    /// Adds a key that the sink may keep without copying.
    #[inline]
    fn field(&mut self, key: &'static str) {
        self.key(key);
    }

    /// This sink as a trait object.
    fn as_dyn(&mut self) -> &mut dyn Sink;
}

impl TextSink for String {
    fn piece(&mut self, text: &str) {
        self.push_str(text);
    }

    fn make_room(&mut self, length: usize) {
        self.reserve(length);
    }

    fn size(&self) -> usize {
        self.len()
    }

    fn as_text(&mut self) -> &mut dyn TextSink {
        self
    }
}

impl TextSink for Vec<u8> {
    #[inline]
    fn piece(&mut self, text: &str) {
        escape::<false>(self, text);
    }

    #[inline]
    fn plain_piece(&mut self, text: &str) {
        self.fixed(text);
    }

    #[inline]
    fn make_room(&mut self, length: usize) {
        // Without the margin, the JSON after the string would double the buffer.
        if self.capacity() - self.len() <= length {
            self.reserve(length + length / 16);
        }
    }

    #[inline]
    fn digits(&mut self, number: &Number<'_>) {
        self.number(number);
    }

    #[inline]
    fn size(&self) -> usize {
        self.len()
    }

    fn as_text(&mut self) -> &mut dyn TextSink {
        self
    }
}

impl Sink for Vec<u8> {
    #[inline(always)]
    fn json(&self) -> Option<&[u8]> {
        Some(self)
    }

    #[inline(always)]
    fn fixed(&mut self, json: &str) {
        self.extend_from_slice(json.as_bytes());
    }

    #[inline]
    fn comma(&mut self) {
        // A complete value never ends in one of these bytes.
        if !matches!(self.last(), Some(b'[' | b'{' | b',')) {
            self.push(b',');
        }
    }

    #[inline]
    fn retract(&mut self, length: usize) {
        let start = self.len() - length;
        // The bytes become a `String` without a UTF-8 check, so a character must never be cut.
        assert!(self.get(start).is_none_or(u8::is_ascii));
        self.truncate(start);
        self.pop_if(|last| *last == b',');
    }

    #[inline]
    fn string(&mut self, text: &str) {
        escape::<true>(self, text);
    }

    #[inline]
    fn key(&mut self, key: &str) {
        self.string(key);
        self.push(b':');
    }

    #[inline(always)]
    fn number(&mut self, number: &Number<'_>) {
        match number {
            Number::Float(float) if short_decimal(self, *float) => {}
            Number::Single(single) if fraction(self, *single) => {}
            Number::Int(int @ 0..) if natural(self, *int as u64) => {}
            Number::Uint(uint) if natural(self, *uint) => {}
            _ => any_number(self, number.clone()),
        }
    }

    fn as_dyn(&mut self) -> &mut dyn Sink {
        self
    }
}

#[inline(never)]
fn any_number(out: &mut Vec<u8>, number: Number<'_>) {
    number.spell(|digits| out.extend_from_slice(digits.as_bytes()));
}

/// `text` as a JSON string.
pub fn quoted(text: &str) -> String {
    let mut json = Vec::new();
    json.string(text);
    into_string(json)
}
