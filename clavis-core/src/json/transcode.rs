//! Gives rendered JSON to a serializer as it reads it, with no tree in between. The benchmark's row
//! "derive in to_vec_pretty" earns this.

use std::borrow::Cow;
use std::cell::Cell;

use serde_core::ser::{Error, Serialize, SerializeMap, SerializeSeq, Serializer};

use crate::json::escape::decode::{quote_or_backslash, unescape};
use crate::value::Val;
use crate::value::number::Number;
use crate::value::text::Text;

/// The unread part of compact, well-formed JSON. Serializing it reads one value. It tells no
/// container's length beforehand, which some serializers need.
pub struct Transcoder<'j>(Cell<&'j str>);

impl<'j> Transcoder<'j> {
    /// Starts at the start of `json`.
    pub fn new(json: &'j str) -> Self {
        Self(Cell::new(json))
    }

    #[inline]
    fn eat(&self, token: &str) -> bool {
        self.0
            .get()
            .strip_prefix(token)
            .map(|rest| self.0.set(rest))
            .is_some()
    }

    /// Reads from after a string's opening quote.
    fn string(&self) -> Option<Cow<'j, str>> {
        let mut decoded = String::new();
        loop {
            let (run, rest) = self
                .0
                .get()
                .split_at(quote_or_backslash(self.0.get().as_bytes())?);
            if let Some(after) = rest.strip_prefix('"') {
                self.0.set(after);
                return Some(if decoded.is_empty() {
                    run.into()
                } else {
                    (decoded + run).into()
                });
            }
            let (char, length) = unescape(rest)?;
            decoded.push_str(run);
            decoded.push(char);
            self.0.set(&rest[length..]);
        }
    }
}

impl Serialize for Transcoder<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let malformed = || S::Error::custom("the rendered JSON is malformed");
        if self.eat("\"") {
            to.serialize_str(&self.string().ok_or_else(malformed)?)
        } else if self.eat("{") {
            let mut object = to.serialize_map(None)?;
            while !self.eat("}") {
                object.serialize_key(self)?;
                self.eat(":");
                object.serialize_value(self)?;
                self.eat(",");
            }
            object.end()
        } else if self.eat("[") {
            let mut array = to.serialize_seq(None)?;
            while !self.eat("]") {
                array.serialize_element(self)?;
                self.eat(",");
            }
            array.end()
        } else if self.eat("null") {
            to.serialize_unit()
        } else if let Some(bool) = [true, false]
            .into_iter()
            .find(|bool| self.eat(if *bool { "true" } else { "false" }))
        {
            to.serialize_bool(bool)
        } else {
            let (digits, rest) = self
                .0
                .get()
                .split_at(Number::literal_length(self.0.get()).ok_or_else(malformed)?);
            self.0.set(rest);
            Val::Number(Number::literal(Text::Borrowed(digits))).serialize(to)
        }
    }
}
