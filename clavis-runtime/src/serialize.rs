//! The bridge to serde: any `Serialize` into a sink, and a value out to any serializer.

use std::fmt::Display;

use serde_core::ser::{self, Serialize};

use crate::tree::Builder;
use crate::{Error, Kind, Limits, Number, Render, Result, Settings, Sink, Text, Val, brief};

/// serde_json sends these as structs with one field, which holds JSON text.
const JSON_TEXT: [&str; 2] = [
    "$serde_json::private::Number",
    "$serde_json::private::RawValue",
];

/// Writes `value`, and says whether there was one: a `None` at the top writes nothing.
#[inline]
pub(crate) fn write<T, S>(value: &T, out: &mut S, limits: &Limits, finite: bool) -> Result<bool>
where
    T: Serialize + ?Sized,
    S: Sink + ?Sized,
{
    let mut writer = Writer {
        out,
        limits,
        finite,
        depth: 0,
        role: Role::Value,
        absent: false,
    };
    value
        .serialize(&mut writer)
        .map_err(|Failure(error)| error)?;
    Ok(!writer.absent)
}

impl Val<'_> {
    /// A copy of `value`. `None` is missing. A NaN is kept, and fails only where it is used.
    #[inline]
    pub fn of_serialize<T: Serialize + ?Sized>(value: &T, limits: &Limits) -> Result<Val<'static>> {
        let mut builder = Builder::new();
        write(value, &mut builder, limits, false)?;
        Ok(builder.finish()?.unwrap_or(Val::MISSING))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Value,
    Key,
    JsonText,
}

struct Writer<'w, S: ?Sized> {
    out: &'w mut S,
    limits: &'w Limits,
    /// Whether NaN and infinity are refused.
    finite: bool,
    depth: usize,
    role: Role,
    absent: bool,
}

/// Keeps serde's traits off the public error.
#[derive(Debug)]
struct Failure(Error);

type Done<T = ()> = Result<T, Failure>;

impl Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Failure {}

impl ser::Error for Failure {
    fn custom<T: Display>(message: T) -> Self {
        let message: String = message.to_string().chars().take(200).collect();
        Failure(Error::mistyped(format!(
            "a value failed to serialize: {message}"
        )))
    }
}

impl<'w, S: Sink + ?Sized> Writer<'w, S> {
    #[inline(always)]
    fn number(&mut self, number: Number<'_>) -> Done {
        if self.finite || self.role == Role::Key {
            number.finite().map_err(Failure)?;
        }
        match self.role {
            Role::Key => number.spell(|digits| self.out.key(digits)),
            _ => self.out.number(&number),
        }
        Ok(())
    }

    #[inline]
    fn structure(&mut self, json: &str) -> Done {
        if self.role == Role::Key {
            return Err(Failure(Error::mistyped(
                "a map's key must be a string or a number",
            )));
        }
        self.out.fixed(json);
        Ok(())
    }

    #[inline]
    fn open(&mut self, bracket: &str, variant: Option<&'static str>) -> Done {
        if let Some(variant) = variant {
            self.open("{", None)?;
            self.out.field(variant);
        }
        self.depth += 1;
        if self.depth > self.limits.max_depth {
            return Err(Failure(self.limits.too_deep("the nesting of a value")));
        }
        self.structure(bracket)
    }

    #[inline]
    fn container<'c>(
        &'c mut self,
        [open, close]: [&'static str; 2],
        variant: Option<&'static str>,
    ) -> Done<Container<'c, 'w, S>> {
        self.open(open, variant)?;
        Ok(Container {
            writer: self,
            close,
        })
    }

    #[inline]
    fn in_role<T: Serialize + ?Sized>(&mut self, role: Role, value: &T) -> Done {
        self.role = role;
        value.serialize(&mut *self)?;
        self.role = Role::Value;
        Ok(())
    }

    fn json_text(&mut self, json: &str) -> Result<()> {
        let settings = Settings::DATA;
        Render::new(&settings, Val::MISSING).put(self.out.as_dyn(), &Val::of_trusted(json)?)?;
        Ok(())
    }
}

macro_rules! numbers {
    ($($method:ident($type:ty) => $variant:ident,)+) => {$(
        #[inline]
        fn $method(self, value: $type) -> Done {
            self.number(Number::$variant(value.into()))
        }
    )+};
}

impl<'c, 'w, S: Sink + ?Sized> ser::Serializer for &'c mut Writer<'w, S> {
    type Ok = ();
    type Error = Failure;
    type SerializeSeq = Container<'c, 'w, S>;
    type SerializeTuple = Container<'c, 'w, S>;
    type SerializeTupleStruct = Container<'c, 'w, S>;
    type SerializeTupleVariant = Container<'c, 'w, S>;
    type SerializeMap = Container<'c, 'w, S>;
    type SerializeStruct = Container<'c, 'w, S>;
    type SerializeStructVariant = Container<'c, 'w, S>;

    numbers! {
        serialize_i8(i8) => Int, serialize_i16(i16) => Int,
        serialize_i32(i32) => Int, serialize_i64(i64) => Int,
        serialize_u8(u8) => Uint, serialize_u16(u16) => Uint,
        serialize_u32(u32) => Uint, serialize_u64(u64) => Uint,
        serialize_f32(f32) => Single, serialize_f64(f64) => Float,
    }

    fn serialize_i128(self, value: i128) -> Done {
        self.number(Number::literal(Text::Lent(
            itoa::Buffer::new().format(value),
        )))
    }

    fn serialize_u128(self, value: u128) -> Done {
        self.number(Number::literal(Text::Lent(
            itoa::Buffer::new().format(value),
        )))
    }

    #[inline]
    fn serialize_bool(self, value: bool) -> Done {
        match (self.role, value) {
            (Role::Key, _) => self.out.field(if value { "true" } else { "false" }),
            (_, true) => self.out.fixed("true"),
            (_, false) => self.out.fixed("false"),
        }
        Ok(())
    }

    fn serialize_char(self, value: char) -> Done {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, value: &str) -> Done {
        match self.role {
            Role::Value => self.out.string(value),
            Role::Key => self.out.key(value),
            Role::JsonText => self.json_text(value).map_err(Failure)?,
        }
        Ok(())
    }

    fn serialize_bytes(self, value: &[u8]) -> Done {
        self.collect_seq(value)
    }

    #[inline]
    fn serialize_none(self) -> Done {
        self.absent = self.depth == 0;
        if self.absent {
            Ok(())
        } else {
            self.serialize_unit()
        }
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Done {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Done {
        self.structure("null")
    }

    fn serialize_unit_struct(self, _: &'static str) -> Done {
        self.serialize_unit()
    }

    #[inline]
    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Done {
        if self.role == Role::Key {
            self.out.field(variant)
        } else {
            self.out.name(variant)
        }
        Ok(())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Done {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Done {
        let mut object = self.container(["{", "}"], None)?;
        object.field(variant, value)?;
        object.close()
    }

    fn serialize_seq(self, _: Option<usize>) -> Done<Self::SerializeSeq> {
        self.container(["[", "]"], None)
    }

    fn serialize_tuple(self, _: usize) -> Done<Self::SerializeSeq> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Done<Self::SerializeSeq> {
        self.serialize_seq(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Done<Self::SerializeSeq> {
        self.container(["[", "]}"], Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Done<Self::SerializeMap> {
        self.container(["{", "}"], None)
    }

    #[inline]
    fn serialize_struct(self, name: &'static str, _: usize) -> Done<Self::SerializeMap> {
        if JSON_TEXT.contains(&name) && self.role == Role::Value {
            return Ok(Container {
                writer: self,
                close: "",
            });
        }
        self.serialize_map(None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Done<Self::SerializeMap> {
        self.container(["{", "}}"], Some(variant))
    }
}

struct Container<'c, 'w, S: ?Sized> {
    writer: &'c mut Writer<'w, S>,
    /// One bracket for each level that was opened.
    close: &'static str,
}

impl<S: Sink + ?Sized> Container<'_, '_, S> {
    #[inline]
    fn item<T: Serialize + ?Sized>(&mut self, value: &T) -> Done {
        self.writer.out.comma();
        value.serialize(&mut *self.writer)
    }

    #[inline]
    fn field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Done {
        if self.close.is_empty() {
            return self.writer.in_role(Role::JsonText, value);
        }
        self.writer.out.comma();
        self.writer.out.field(key);
        value.serialize(&mut *self.writer)
    }

    #[inline]
    fn close(self) -> Done {
        self.writer.depth -= self.close.len();
        self.writer.out.fixed(self.close);
        Ok(())
    }
}

macro_rules! containers {
    ($($trait:ident::$method:ident($($key:ident)?) => $own:ident,)+) => {$(
        impl<S: Sink + ?Sized> ser::$trait for Container<'_, '_, S> {
            type Ok = ();
            type Error = Failure;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, $($key: &'static str,)? value: &T) -> Done {
                self.$own($($key,)? value)
            }

            #[inline]
            fn end(self) -> Done {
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

impl<S: Sink + ?Sized> ser::SerializeMap for Container<'_, '_, S> {
    type Ok = ();
    type Error = Failure;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Done {
        self.writer.out.comma();
        self.writer.in_role(Role::Key, key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Done {
        value.serialize(&mut *self.writer)
    }

    fn end(self) -> Done {
        self.close()
    }
}

impl Serialize for Val<'_> {
    fn serialize<S: ser::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        use ser::{SerializeMap, SerializeSeq};
        match self {
            Val::Bool(bool) => to.serialize_bool(*bool),
            Val::String(text, _) => to.serialize_str(text),
            Val::Number(Number::Int(int)) => to.serialize_i64(*int),
            Val::Number(Number::Uint(uint)) => to.serialize_u64(*uint),
            Val::Number(number) => match number.spell(str::parse) {
                Ok(uint) => to.serialize_u64(uint),
                Err(_) if number.real().is_finite() => to.serialize_f64(number.real()),
                Err(_) => Err(ser::Error::custom(number.spell(brief) + " is out of range")),
            },
            _ if self.kind() == Kind::Array => {
                let mut array = to.serialize_seq(self.members())?;
                self.iter()
                    .try_for_each(|(_, item)| array.serialize_element(&item))?;
                array.end()
            }
            _ if self.kind() == Kind::Object => {
                let mut object = to.serialize_map(self.members())?;
                for (key, value) in self.iter() {
                    object.serialize_entry(key.as_deref().unwrap_or_default(), &value)?;
                }
                object.end()
            }
            _ => to.serialize_unit(),
        }
    }
}
