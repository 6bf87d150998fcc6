//! Gives rendered JSON to a serializer as it reads it, with no tree in between. The benchmark's row
//! "derive in to_vec_pretty" earns this.

use std::cell::Cell;

use serde_core::ser::{Error, Serialize, SerializeMap, SerializeSeq, Serializer};

use crate::json::escape::decode::split_string;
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
}

impl Serialize for Transcoder<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let malformed = || S::Error::custom("the rendered JSON is malformed");
        if self.0.get().starts_with('"') {
            let (text, rest) = split_string(self.0.get(), 0).ok_or_else(malformed)?;
            self.0.set(rest);
            to.serialize_str(&text)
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
