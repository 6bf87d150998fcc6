//! A serde serializer that writes to a [`Sink`].

use std::fmt::Display;

use serde_core::ser::{self, Serialize, SerializeMap as _};

use crate::error::{Error, Result};
use crate::json::builder::ValueBuilder;
use crate::json::keys::{OpenKeys, is_json_tree, is_map_of_plain_keys};
use crate::json::sink::{Group, SerdeEvent, Sink};
use crate::limits::Limits;
use crate::value::Val;
use crate::value::number::Number;
use crate::value::repeats::repeated_key_error;
use crate::value::text::Text;

/// serde_json passes JSON text through serde as a struct of this name, with one field of the same.
pub(super) const RAW_VALUE: &str = "$serde_json::private::RawValue";
/// serde_json passes a number in the same way under its feature `arbitrary_precision`.
const RAW_NUMBER: &str = "$serde_json::private::Number";

/// What happens to the values that JSON cannot hold: NaN, infinity and an object with a key twice.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Invalid {
    /// They are errors, because the sink's output must be JSON.
    Refuse,
    /// They are passed on, and fail only where a template uses them.
    Keep,
}

/// Writes `value`, and says whether there was one: a `None` at the top writes nothing.
#[inline]
pub fn serialize_into<T, S>(
    value: &T,
    out: &mut S,
    limits: &Limits,
    invalid: Invalid,
) -> Result<bool>
where
    T: Serialize + ?Sized,
    S: Sink + ?Sized,
{
    let mut writer = SinkSerializer {
        out,
        limits,
        invalid,
        depth: 0,
        role: SerializerRole::Value,
        absent: false,
        checks_keys: invalid == Invalid::Refuse,
        records_key: false,
        keys: OpenKeys::default(),
    };
    writer.write(value).map_err(|SerializeError(error)| error)?;
    Ok(!writer.absent)
}

impl Val<'_> {
    /// A copy of `value`. `None` is missing. A NaN or a repeated key fails only where it is used.
    #[inline]
    pub fn from_serialize<T: Serialize + ?Sized>(
        value: &T,
        limits: &Limits,
    ) -> Result<Val<'static>> {
        let mut builder = ValueBuilder::for_serialized();
        serialize_into(value, &mut builder, limits, Invalid::Keep)?;
        Ok(builder.finish()?.unwrap_or(Val::MISSING))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum SerializerRole {
    Value,
    Key,
    JsonText,
}

struct SinkSerializer<'w, S: ?Sized> {
    out: &'w mut S,
    limits: &'w Limits,
    invalid: Invalid,
    depth: usize,
    role: SerializerRole,
    absent: bool,
    /// Whether to check for repeated keys.
    checks_keys: bool,
    /// Whether the key that is being written goes into `keys`.
    records_key: bool,
    keys: OpenKeys,
}

/// Wraps [`Error`], so that the public type need not implement serde's error trait.
#[derive(Debug)]
pub(super) struct SerializeError(Error);

type SerializeResult<T = ()> = Result<T, SerializeError>;

impl Display for SerializeError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for SerializeError {}

impl ser::Error for SerializeError {
    fn custom<T: Display>(message: T) -> Self {
        let message: String = message.to_string().chars().take(200).collect();
        SerializeError(Error::type_error(format!(
            "a value failed to serialize: {message}"
        )))
    }
}

impl<'w, S: Sink + ?Sized> SinkSerializer<'w, S> {
    #[inline(always)]
    fn write<T: Serialize + ?Sized>(&mut self, value: &T) -> SerializeResult {
        let type_name = std::any::type_name::<T>();
        self.out.serde_event(SerdeEvent::Value(type_name));
        if !is_json_tree::<T>() {
            return value.serialize(self);
        }
        let checks_keys = std::mem::replace(&mut self.checks_keys, false);
        let outcome = value.serialize(&mut *self);
        self.checks_keys = checks_keys;
        outcome
    }

    #[inline]
    fn record_key(&mut self, key: &str) {
        if self.records_key {
            self.keys.push(key);
        }
    }

    #[inline]
    fn map_key(&mut self, key: &str) {
        self.record_key(key);
        self.out.key(key);
    }

    fn static_map_key(&mut self, key: &'static str) {
        self.record_key(key);
        self.out.field(key);
    }

    #[inline(always)]
    fn number(&mut self, number: Number<'_>) -> SerializeResult {
        if self.invalid == Invalid::Refuse || self.role == SerializerRole::Key {
            number.finite().map_err(SerializeError)?;
        }
        match self.role {
            SerializerRole::Key => number.spell(|digits| self.map_key(digits)),
            _ => self.out.number(&number),
        }
        Ok(())
    }

    #[inline(always)]
    fn refuse_as_key(&self) -> SerializeResult {
        if self.role == SerializerRole::Key {
            return Err(SerializeError(Error::type_error(
                "a map's key must be a string or a number",
            )));
        }
        Ok(())
    }

    #[inline(always)]
    fn open(&mut self, group: Group, length: usize) -> SerializeResult {
        self.depth += 1;
        if self.depth > self.limits.max_depth {
            return Err(SerializeError(
                self.limits.too_deep("the nesting of a value"),
            ));
        }
        self.refuse_as_key()?;
        self.out.open(group, length);
        Ok(())
    }

    #[inline(always)]
    fn compound<'c>(
        &'c mut self,
        group: Group,
        length: usize,
        close: &'static str,
    ) -> SerializeResult<Compound<'c, 'w, S>> {
        self.open(group, length)?;
        Ok(Compound {
            writer: self,
            close,
            first_field: None,
            first_key: None,
        })
    }

    /// Opens the object around a variant's fields.
    fn variant(&mut self, name: &'static str) -> SerializeResult {
        self.open(Group::Struct, 1)?;
        self.out.comma();
        self.out.field(name);
        Ok(())
    }

    #[inline(never)]
    fn in_role<T: Serialize + ?Sized>(
        &mut self,
        role: SerializerRole,
        value: &T,
    ) -> SerializeResult {
        self.role = role;
        value.serialize(&mut *self)?;
        self.role = SerializerRole::Value;
        Ok(())
    }

    fn json_text(&mut self, json: &str) -> Result<()> {
        Val::from_valid_json(json)?.write_to(self.out.as_dyn())
    }
}

macro_rules! numbers {
    ($($method:ident($type:ty) => $variant:ident,)+) => {$(
        #[inline]
        fn $method(self, value: $type) -> SerializeResult {
            self.number(Number::$variant(value.into()))
        }
    )+};
}

impl<'c, 'w, S: Sink + ?Sized> ser::Serializer for &'c mut SinkSerializer<'w, S> {
    type Ok = ();
    type Error = SerializeError;
    type SerializeSeq = Compound<'c, 'w, S>;
    type SerializeTuple = Compound<'c, 'w, S>;
    type SerializeTupleStruct = Compound<'c, 'w, S>;
    type SerializeTupleVariant = Compound<'c, 'w, S>;
    type SerializeMap = Compound<'c, 'w, S>;
    type SerializeStruct = Compound<'c, 'w, S>;
    type SerializeStructVariant = Compound<'c, 'w, S>;

    numbers! {
        serialize_i8(i8) => Int, serialize_i16(i16) => Int,
        serialize_i32(i32) => Int, serialize_i64(i64) => Int,
        serialize_u8(u8) => Uint, serialize_u16(u16) => Uint,
        serialize_u32(u32) => Uint, serialize_u64(u64) => Uint,
        serialize_f32(f32) => Single, serialize_f64(f64) => Float,
    }

    fn serialize_i128(self, value: i128) -> SerializeResult {
        self.number(Number::literal(Text::Borrowed(
            itoa::Buffer::new().format(value),
        )))
    }

    fn serialize_u128(self, value: u128) -> SerializeResult {
        self.number(Number::literal(Text::Borrowed(
            itoa::Buffer::new().format(value),
        )))
    }

    #[inline]
    fn serialize_bool(self, value: bool) -> SerializeResult {
        match (self.role, value) {
            (SerializerRole::Key, _) => self.static_map_key(if value { "true" } else { "false" }),
            (_, true) => self.out.fixed("true"),
            (_, false) => self.out.fixed("false"),
        }
        Ok(())
    }

    fn serialize_char(self, value: char) -> SerializeResult {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, value: &str) -> SerializeResult {
        match self.role {
            SerializerRole::Value => self.out.string(value),
            SerializerRole::Key => self.map_key(value),
            SerializerRole::JsonText => self.json_text(value).map_err(SerializeError)?,
        }
        Ok(())
    }

    fn serialize_bytes(self, value: &[u8]) -> SerializeResult {
        self.collect_seq(value)
    }

    #[inline]
    fn serialize_none(self) -> SerializeResult {
        self.out.serde_event(SerdeEvent::None);
        self.absent = self.depth == 0;
        if self.absent {
            Ok(())
        } else {
            self.serialize_unit()
        }
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> SerializeResult {
        self.out.serde_event(SerdeEvent::Some);
        self.write(value)
    }

    fn serialize_unit(self) -> SerializeResult {
        self.refuse_as_key().map(|()| self.out.fixed("null"))
    }

    fn serialize_unit_struct(self, _: &'static str) -> SerializeResult {
        self.serialize_unit()
    }

    #[inline]
    fn serialize_unit_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
    ) -> SerializeResult {
        if self.role == SerializerRole::Key {
            self.static_map_key(variant)
        } else {
            self.out.name(variant)
        }
        Ok(())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> SerializeResult {
        self.write(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> SerializeResult {
        let mut object = self.compound(Group::Struct, 1, "}")?;
        object.field(variant, value)?;
        object.close()
    }

    #[inline]
    fn serialize_seq(self, length: Option<usize>) -> SerializeResult<Self::SerializeSeq> {
        self.compound(Group::Array, length.unwrap_or(0), "]")
    }

    fn serialize_tuple(self, _: usize) -> SerializeResult<Self::SerializeSeq> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_struct(
        self,
        _: &'static str,
        _: usize,
    ) -> SerializeResult<Self::SerializeSeq> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> SerializeResult<Self::SerializeSeq> {
        self.variant(variant)?;
        self.compound(Group::Array, length, "]}")
    }

    fn serialize_map(self, length: Option<usize>) -> SerializeResult<Self::SerializeMap> {
        let first_key = self.checks_keys.then_some(self.keys.next_position());
        let map = self.compound(Group::Map, length.unwrap_or(0), "}")?;
        if length.is_none() {
            map.writer.out.serde_event(SerdeEvent::MapOfUnknownLength);
        }
        Ok(Compound { first_key, ..map })
    }

    #[inline]
    fn collect_map<K, V, I>(self, entries: I) -> SerializeResult
    where
        K: Serialize,
        V: Serialize,
        I: IntoIterator<Item = (K, V)>,
    {
        let mut entries = entries.into_iter();
        let mut map = self.serialize_map(Some(entries.size_hint().0))?;
        if is_map_of_plain_keys::<I, K>() {
            map.first_key = None;
        }
        entries.try_for_each(|(key, value)| map.serialize_entry(&key, &value))?;
        map.end()
    }

    #[inline(always)]
    fn serialize_struct(
        self,
        name: &'static str,
        length: usize,
    ) -> SerializeResult<Self::SerializeMap> {
        if matches!(name, RAW_VALUE | RAW_NUMBER) && self.role == SerializerRole::Value {
            return Ok(Compound {
                writer: self,
                close: "",
                first_field: None,
                first_key: None,
            });
        }
        let fields = self.compound(Group::Struct, length, "}")?;
        fields.writer.out.serde_event(SerdeEvent::Struct(name));
        Ok(fields)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> SerializeResult<Self::SerializeMap> {
        self.variant(variant)?;
        self.compound(Group::Struct, length, "}}")
    }
}

struct Compound<'c, 'w, S: ?Sized> {
    writer: &'c mut SinkSerializer<'w, S>,
    /// The closing brackets, one for each level that was opened. It is empty for a raw value.
    close: &'static str,
    /// The key of a struct's first field. serde puts an enum's tag there, and a later field may
    /// repeat it. Comparing all fields with each other would slow down every struct.
    first_field: Option<&'static str>,
    /// Where this map's keys start in the writer's `keys`, if they are checked for repeats.
    first_key: Option<usize>,
}

impl<S: Sink + ?Sized> Compound<'_, '_, S> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> SerializeResult {
        self.writer.out.comma();
        self.writer.write(value)
    }

    // Inlining makes the key a constant, so the compiler can do the sink's work on it.
    #[inline(always)]
    fn field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> SerializeResult {
        if self.close.is_empty() {
            return self.writer.in_role(SerializerRole::JsonText, value);
        }
        match self.first_field {
            None => self.first_field = Some(key),
            Some(first) if first == key && self.writer.checks_keys => {
                return Err(SerializeError(repeated_key_error(key)));
            }
            Some(_) => {}
        }
        self.writer.out.comma();
        self.writer.out.field(key);
        self.value(value)
    }

    #[inline(always)]
    fn value<T: Serialize + ?Sized>(&mut self, value: &T) -> SerializeResult {
        if self.writer.out.skips_value() {
            return Ok(());
        }
        self.writer.write(value)
    }

    #[inline(always)]
    fn close(self) -> SerializeResult {
        self.writer.depth -= self.close.len();
        self.writer.out.fixed(self.close);
        Ok(())
    }
}

macro_rules! containers {
    ($($trait:ident::$method:ident($($key:ident)?) => $own:ident,)+) => {$(
        impl<S: Sink + ?Sized> ser::$trait for Compound<'_, '_, S> {
            type Ok = ();
            type Error = SerializeError;

            #[inline(always)]
            fn $method<T: Serialize + ?Sized>(&mut self, $($key: &'static str,)? value: &T) -> SerializeResult {
                self.$own($($key,)? value)
            }

            $(
                #[inline(always)]
                fn skip_field(&mut self, $key: &'static str) -> SerializeResult {
                    self.writer.out.serde_event(SerdeEvent::Skipped($key));
                    Ok(())
                }
            )?

            #[inline(always)]
            fn end(self) -> SerializeResult {
                self.close()
            }
        }
    )+};
}

containers! {
    SerializeSeq::serialize_element() => item,
    SerializeTuple::serialize_element() => item,
    SerializeTupleStruct::serialize_field() => item,
    SerializeTupleVariant::serialize_field() => item,
    SerializeStruct::serialize_field(key) => field,
    SerializeStructVariant::serialize_field(key) => field,
}

impl<S: Sink + ?Sized> ser::SerializeMap for Compound<'_, '_, S> {
    type Ok = ();
    type Error = SerializeError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> SerializeResult {
        self.writer.out.comma();
        self.writer.records_key = self.first_key.is_some();
        self.writer.in_role(SerializerRole::Key, key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> SerializeResult {
        self.value(value)
    }

    fn end(self) -> SerializeResult {
        if let Some(first) = self.first_key {
            self.writer.keys.close(first).map_err(SerializeError)?;
        }
        self.close()
    }
}
