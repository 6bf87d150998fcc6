//! Deserializes an array of fractions, such as an embedding. The array has already been checked to be
//! JSON, so its numbers are only converted, which takes much less time than serde_json's parsing.

use clavis_core::json::numbers::short_fraction;
use clavis_core::json::tokenizer::Tokenizer;
use serde_core::de::{DeserializeSeed, Deserializer, Error as _, SeqAccess, Visitor};
use serde_json::{Error, Result};

/// The items of an array that starts with a fraction.
pub struct Fractions<'de> {
    /// The text from the next item on, or `None` after the last.
    rest: Option<&'de str>,
}

impl<'de> Fractions<'de> {
    /// The items of the valid `json`, if that is such an array.
    pub fn of(json: &'de str) -> Option<Self> {
        let rest = json.strip_prefix('[')?.trim_ascii_start();
        short_fraction(rest.as_bytes()).map(|_| Self { rest: Some(rest) })
    }

    pub fn visit<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        let value = visitor.visit_seq(&mut self)?;
        match self.rest {
            None => Ok(value),
            Some(_) => Err(Error::custom("the array has too many items")),
        }
    }
}

impl<'de> SeqAccess<'de> for Fractions<'de> {
    type Error = Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(rest) = self.rest else {
            return Ok(None);
        };
        let (float, json) = match short_fraction(rest.as_bytes()) {
            Some((float, length)) => (Some(float), &rest[..length]),
            None => (
                None,
                Tokenizer::new(rest).skip_value().map_err(Error::custom)?,
            ),
        };
        let after = rest[json.len()..].trim_ascii_start();
        self.rest = after.strip_prefix(',').map(str::trim_ascii_start);
        seed.deserialize(ArrayItem { float, json }).map(Some)
    }
}

/// One item. Unless it is a short fraction and a float is wanted, serde_json reads it.
struct ArrayItem<'de> {
    float: Option<f64>,
    json: &'de str,
}

macro_rules! float_methods {
    ($($method:ident)+) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            match self.float {
                Some(float) => visitor.visit_f64(float),
                None => serde_json::Deserializer::from_str(self.json).$method(visitor),
            }
        }
    )+};
}

macro_rules! methods_as_json {
    ($($method:ident($($name:ident: $type:ty),*))+) => {$(
        fn $method<V: Visitor<'de>>(self, $($name: $type,)* visitor: V) -> Result<V::Value> {
            serde_json::Deserializer::from_str(self.json).$method($($name,)* visitor)
        }
    )+};
}

impl<'de> Deserializer<'de> for ArrayItem<'de> {
    type Error = Error;

    float_methods!(deserialize_f32 deserialize_f64);

    methods_as_json! {
        deserialize_any() deserialize_bool() deserialize_char() deserialize_str() deserialize_string()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_bytes() deserialize_byte_buf() deserialize_option() deserialize_unit()
        deserialize_seq() deserialize_map() deserialize_identifier() deserialize_ignored_any()
        deserialize_unit_struct(name: &'static str)
        deserialize_newtype_struct(name: &'static str)
        deserialize_tuple(length: usize)
        deserialize_tuple_struct(name: &'static str, length: usize)
        deserialize_struct(name: &'static str, fields: &'static [&'static str])
        deserialize_enum(name: &'static str, variants: &'static [&'static str])
    }
}
