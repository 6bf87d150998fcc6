//! Where rendered JSON goes.

use crate::json::escape::{append, escape};
use crate::json::utf8::into_string;
use crate::value::number::Number;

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

    /// The JSON that it holds, if it keeps that as text.
    #[inline]
    fn json(&self) -> Option<&[u8]> {
        None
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
    fn json(&self) -> Option<&[u8]> {
        Some(self)
    }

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
        match number {
            Number::Float(float) if short_decimal(self, *float) => {}
            _ => number.spell(|digits| append(self, digits.as_bytes())),
        }
    }

    fn as_dyn(&mut self) -> &mut dyn Sink {
        self
    }
}

/// Writes `float` if it has at most four decimal places, and says whether it did. The digits are
/// zmij's, and come sooner.
///
/// No two decimals of at most 15 digits are the same double. So if one with four places gives
/// `float` back, it is the shortest that does, once its trailing zeros are gone.
#[inline]
fn short_decimal(out: &mut Vec<u8>, float: f64) -> bool {
    let scaled = (float * 1e4 + 0.5) as i64;
    if !(1..1_000_000_000_000).contains(&scaled) || scaled as f64 / 1e4 != float {
        return false;
    }
    let whole = (scaled / 10_000) as u32;
    let fraction = (scaled % 10_000) as u32;
    let places = u32::from_le_bytes(
        [
            fraction / 1000,
            fraction / 100 % 10,
            fraction / 10 % 10,
            fraction % 10,
        ]
        .map(|digit| digit as u8),
    );
    match whole {
        0..10 => out.push(b'0' + whole as u8),
        _ => append(out, itoa::Buffer::new().format(whole).as_bytes()),
    }
    out.push(b'.');
    out.extend_from_slice(&(places | u32::from_le_bytes(*b"0000")).to_le_bytes());
    out.truncate(out.len() - (places | 1).leading_zeros() as usize / 8);
    true
}

/// `text` as a JSON string.
pub fn quoted(text: &str) -> String {
    let mut json = Vec::new();
    json.string(text);
    into_string(json)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_are_spelt_as_serde_json_spells_them() {
        let scaled = (0..30_000)
            .chain((0..3000).map(|n| n * 333_333_337 + 1))
            .chain(999_999_999_990..1_000_000_000_010i64);
        for float in
            scaled.flat_map(|n| [1e5, 1e4, 1e2, 1.0, -1e2, 7.0].map(|scale| n as f64 / scale))
        {
            let mut json = Vec::new();
            json.number(&Number::Float(float));
            assert_eq!(json, serde_json::to_vec(&float).unwrap(), "{float}");
        }
    }
}
