//! Where rendered JSON goes.

use crate::Number;
use crate::escape::{append, escape};

/// Takes the pieces of one string.
pub trait TextSink {
    /// Adds text to the open string.
    fn piece(&mut self, text: &str);

    /// Adds a number's digits to the open string.
    #[inline]
    fn digits(&mut self, number: &Number<'_>) {
        number.spell(|digits| self.piece(digits));
    }

    /// The bytes taken so far.
    fn size(&self) -> usize;

    /// This sink as a trait object.
    fn as_text(&mut self) -> &mut dyn TextSink;
}

/// Takes a JSON document in order.
///
/// A key is written before it is known whether its value exists, so that it can be part of one
/// long fixed run. [`retract`](Self::retract) takes it back.
pub trait Sink: TextSink {
    /// Adds a run of compact JSON, which may start or end inside a string.
    fn fixed(&mut self, json: &str);

    /// Adds a comma, unless this is the start of a container or there is one already.
    fn comma(&mut self);

    /// Takes back a key of `length` bytes, with its quotes and colon, and the comma before it.
    fn retract(&mut self, length: usize);

    /// Adds a whole string.
    fn string(&mut self, text: &str);

    /// Adds a key and its colon.
    fn key(&mut self, key: &str);

    /// Adds a finite number.
    fn number(&mut self, number: &Number<'_>);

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
    fn fixed(&mut self, json: &str) {
        self.extend_from_slice(json.as_bytes());
    }

    #[inline]
    fn comma(&mut self) {
        // No whole value ends in one of these bytes.
        if !matches!(self.last(), Some(b'[' | b'{' | b',')) {
            self.push(b',');
        }
    }

    #[inline]
    fn retract(&mut self, length: usize) {
        self.truncate(self.len() - length);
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
        number.spell(|digits| append(self, digits.as_bytes()));
    }

    fn as_dyn(&mut self) -> &mut dyn Sink {
        self
    }
}

/// `text` as a JSON string.
pub fn quoted(text: &str) -> String {
    let mut json = Vec::new();
    json.string(text);
    crate::into_string(json)
}
