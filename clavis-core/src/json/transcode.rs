//! Feeds rendered JSON to a serializer while reading it, with no tree in between. The benchmark's
//! row "derive in to_vec_pretty" measures the gain.

use std::cell::RefCell;

use serde_core::ser::{Error, Serialize, SerializeMap, SerializeSeq, Serializer};

use crate::error::Result;
use crate::json::tokenizer::{JsonToken, Tokenizer};
use crate::value::Val;
use crate::value::kind::Kind;
use crate::value::number::Number;
use crate::value::text::Text;

/// The unread part of a JSON text. Serializing it reads one value. It gives no container's length
/// in advance, which some serializers need.
pub struct Transcoder<'j>(RefCell<Tokenizer<'j>>);

impl<'j> Transcoder<'j> {
    /// Starts at the beginning of `json`.
    pub fn new(json: &'j str) -> Self {
        Self(RefCell::new(Tokenizer::new(json)))
    }

    /// Calls one method of the tokenizer. The borrow ends before a member is serialized.
    #[inline(always)]
    fn read<T, E: Error>(
        &self,
        step: impl FnOnce(&mut Tokenizer<'j>) -> Result<T>,
    ) -> Result<T, E> {
        step(&mut self.0.borrow_mut()).map_err(E::custom)
    }
}

impl Serialize for Transcoder<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let kind = self.0.borrow_mut().peek_kind();
        match kind {
            Kind::Object => {
                self.read(Tokenizer::enter)?;
                let mut object = to.serialize_map(None)?;
                while let Some(key) = self.read(Tokenizer::next_key)? {
                    object.serialize_entry(&*key, self)?;
                }
                object.end()
            }
            Kind::Array => {
                self.read(Tokenizer::enter)?;
                let mut array = to.serialize_seq(None)?;
                while self.read(Tokenizer::next_item)? {
                    array.serialize_element(self)?;
                }
                array.end()
            }
            _ => match self.read(Tokenizer::next_token)? {
                Some(JsonToken::Quote) => {
                    match self.read(|tokens| Ok(tokens.read_plain_string()))? {
                        Some(text) => to.serialize_str(text),
                        None => to.serialize_str(&self.read(Tokenizer::read_string)?),
                    }
                }
                Some(JsonToken::Null) => to.serialize_unit(),
                Some(JsonToken::Bool(bool)) => to.serialize_bool(bool),
                Some(JsonToken::Number(digits)) => {
                    Val::Number(Number::literal(Text::Borrowed(digits))).serialize(to)
                }
                _ => Err(S::Error::custom("the rendered JSON is malformed")),
            },
        }
    }
}
