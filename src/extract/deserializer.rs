//! Deserializes the user's type from the extracted context. Structs, lists and wrappers are filled
//! directly. Everything else goes through serde_json, so that it behaves as it would with JSON
//! text.

use std::borrow::Cow;

use clavis_core::json::tokenizer::decode_string;
use serde_core::de::value::{MapDeserializer, SeqDeserializer};
use serde_core::de::{
    Deserialize, DeserializeSeed, Deserializer, EnumAccess, IntoDeserializer, VariantAccess,
    Visitor,
};
use serde_json::{Error, Result};

use crate::extract::extracted::Extracted;
use crate::extract::fractions::Fractions;

impl<'de> IntoDeserializer<'de, Error> for &'de Extracted<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// Calls a method of serde_json's deserializer on the JSON of an `Extracted`.
macro_rules! as_json {
    ($found:ident.$method:ident($($argument:ident),+)) => {
        match $found {
            Extracted::Json(json) => serde_json::Deserializer::from_str(json).$method($($argument),+),
            Extracted::Default(json) => serde_json::Deserializer::from_str(json).$method($($argument),+),
            _ => {
                let mut json = Vec::new();
                $found.write(&mut json);
                serde_json::Deserializer::from_reader(&json[..]).$method($($argument),+)
            }
        }
    };
}

macro_rules! methods_as_json {
    ($($method:ident($($name:ident: $type:ty),*))+) => {$(
        fn $method<V: Visitor<'de>>(self, $($name: $type,)* visitor: V) -> Result<V::Value> {
            as_json!(self.$method($($name,)* visitor))
        }
    )+};
}

impl<'de> Deserializer<'de> for &'de Extracted<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Extracted::Object(entries) => {
                MapDeserializer::new(entries.iter().map(|(key, value)| (*key, value)))
                    .deserialize_any(visitor)
            }
            Extracted::List { items, .. } => {
                SeqDeserializer::new(items.iter()).deserialize_any(visitor)
            }
            _ => as_json!(self.deserialize_any(visitor)),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self {
            Extracted::Object(_) => self.deserialize_any(visitor),
            _ => as_json!(self.deserialize_struct(name, fields, visitor)),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if let Extracted::Json(json) = self
            && let Some(fractions) = Fractions::of(json)
        {
            return fractions.visit(visitor);
        }
        match self {
            Extracted::List { .. } => self.deserialize_any(visitor),
            _ => as_json!(self.deserialize_seq(visitor)),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            // JSON from inside a string may have white space around it.
            Extracted::Json(json) if json.trim_ascii() == "null" => visitor.visit_none(),
            Extracted::Nothing | Extracted::Default("null") | Extracted::CaseLiteral("null") => {
                visitor.visit_none()
            }
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        // serde_json's `RawValue` asks for the JSON text by a private name.
        if name.starts_with("$serde_json::") || matches!(self, Extracted::Json(_)) {
            return as_json!(self.deserialize_newtype_struct(name, visitor));
        }
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Extracted::CaseLiteral(name) => visitor.visit_str(name),
            _ => as_json!(self.deserialize_str(visitor)),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let text = match self {
            Extracted::Json(json) => decode_string(json),
            Extracted::CaseLiteral(name) => Some((*name).into()),
            Extracted::Text(text) => Some(Cow::Borrowed(&**text)),
            _ => None,
        };
        match text {
            Some(text) => visitor.visit_string(text.into_owned()),
            None => as_json!(self.deserialize_string(visitor)),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self {
            Extracted::CaseLiteral(variant) => visitor.visit_enum(variant.into_deserializer()),
            Extracted::Text(variant) => visitor.visit_enum((&**variant).into_deserializer()),
            Extracted::Object(entries) if entries.len() == 1 => {
                visitor.visit_enum(VariantEntry(entries[0].0, &entries[0].1))
            }
            _ => as_json!(self.deserialize_enum(name, variants, visitor)),
        }
    }

    methods_as_json! {
        deserialize_bool() deserialize_char() deserialize_bytes() deserialize_byte_buf()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_f32() deserialize_f64() deserialize_unit() deserialize_map()
        deserialize_identifier() deserialize_ignored_any()
        deserialize_unit_struct(name: &'static str)
    }
}

/// The name and the content of an enum's variant. Unlike serde's own adapter, it reads a variant's
/// fields as a struct, which is filled directly, and not as a map.
struct VariantEntry<'de, 'a>(&'de str, &'de Extracted<'a>);

impl<'de> EnumAccess<'de> for VariantEntry<'de, '_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        let name = IntoDeserializer::<Error>::into_deserializer(self.0);
        Ok((seed.deserialize(name)?, self))
    }
}

impl<'de> VariantAccess<'de> for VariantEntry<'de, '_> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        <()>::deserialize(self.1)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        seed.deserialize(self.1)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.1.deserialize_seq(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.1 {
            Extracted::Object(_) => self.1.deserialize_any(visitor),
            other => other.deserialize_map(visitor),
        }
    }
}
