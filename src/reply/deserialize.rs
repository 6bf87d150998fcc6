//! What the `Deserialize` impls of a reply's types share. It stands in for serde's derive, which a user's
//! crate need not depend on.

use std::fmt;
use std::marker::PhantomData;

use serde_core::de::value::MapDeserializer;
use serde_core::de::{
    Deserialize, DeserializeSeed, Deserializer, EnumAccess, Error, IgnoredAny, MapAccess,
    SeqAccess, VariantAccess, Visitor,
};

type Names = &'static [&'static str];

/// The values of some fields while they are read: an `Option` for one, and nested pairs for more.
pub trait FieldSlots<'de>: Default {
    const COUNT: usize;

    /// Stores the next value of `map` in the slot at `index`. Returns whether that was empty.
    fn take_value<A: MapAccess<'de>>(
        &mut self,
        index: usize,
        map: &mut A,
    ) -> Result<bool, A::Error>;

    /// Fills the slots in their order, for formats that write no keys.
    fn take_items<A: SeqAccess<'de>>(&mut self, items: &mut A) -> Result<(), A::Error>;
}

impl<'de> FieldSlots<'de> for () {
    const COUNT: usize = 0;

    fn take_value<A: MapAccess<'de>>(&mut self, _: usize, _: &mut A) -> Result<bool, A::Error> {
        Ok(false)
    }

    fn take_items<A: SeqAccess<'de>>(&mut self, _: &mut A) -> Result<(), A::Error> {
        Ok(())
    }
}

impl<'de, T: Deserialize<'de>> FieldSlots<'de> for Option<T> {
    const COUNT: usize = 1;

    fn take_value<A: MapAccess<'de>>(&mut self, _: usize, map: &mut A) -> Result<bool, A::Error> {
        Ok(self.replace(map.next_value()?).is_none())
    }

    fn take_items<A: SeqAccess<'de>>(&mut self, items: &mut A) -> Result<(), A::Error> {
        items.next_element().map(|item| *self = item)
    }
}

impl<'de, L: FieldSlots<'de>, R: FieldSlots<'de>> FieldSlots<'de> for (L, R) {
    const COUNT: usize = L::COUNT + R::COUNT;

    fn take_value<A: MapAccess<'de>>(
        &mut self,
        index: usize,
        map: &mut A,
    ) -> Result<bool, A::Error> {
        match index.checked_sub(L::COUNT) {
            None => self.0.take_value(index, map),
            Some(index) => self.1.take_value(index, map),
        }
    }

    fn take_items<A: SeqAccess<'de>>(&mut self, items: &mut A) -> Result<(), A::Error> {
        self.0.take_items(items)?;
        self.1.take_items(items)
    }
}

/// Reads the fields of the struct `name`.
pub fn deserialize_fields<'de, S: FieldSlots<'de>, D: Deserializer<'de>>(
    deserializer: D,
    name: &'static str,
    keys: Names,
) -> Result<S, D::Error> {
    deserializer.deserialize_struct(name, keys, FieldsVisitor(keys, PhantomData))
}

/// Reads the fields of a struct variant.
pub fn variant_fields<'de, S: FieldSlots<'de>, A: VariantAccess<'de>>(
    variant: A,
    keys: Names,
) -> Result<S, A::Error> {
    variant.struct_variant(keys, FieldsVisitor(keys, PhantomData))
}

/// The value of a field that must be there.
pub fn required<T, E: Error>(slot: Option<T>, key: &'static str) -> Result<T, E> {
    slot.ok_or_else(|| E::missing_field(key))
}

/// The value of a nested struct. It has no key if none of its own fields was found.
pub fn or_empty<'de, T: Deserialize<'de>, E: Error>(slot: Option<T>) -> Result<T, E> {
    let empty = || MapDeserializer::new(std::iter::empty::<((), ())>());
    slot.map_or_else(|| T::deserialize(empty()), Ok)
}

struct FieldsVisitor<S>(Names, PhantomData<S>);

impl<'de, S: FieldSlots<'de>> Visitor<'de> for FieldsVisitor<S> {
    type Value = S;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a struct")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<S, A::Error> {
        let mut slots = S::default();
        while let Some(position) = map.next_key_seed(PositionIn(self.0))? {
            match position {
                Some(index) if slots.take_value(index, &mut map)? => {}
                Some(index) => return Err(A::Error::duplicate_field(self.0[index])),
                None => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Ok(slots)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<S, A::Error> {
        let mut slots = S::default();
        slots.take_items(&mut items).map(|()| slots)
    }
}

/// An enum that can be built from the position of its variant.
pub trait FromVariant: Sized {
    /// Reads the content of the variant at `index`.
    fn from_variant<'de, A: VariantAccess<'de>>(index: usize, variant: A)
    -> Result<Self, A::Error>;
}

/// Reads the enum `name`.
pub fn deserialize_enum<'de, T: FromVariant, D: Deserializer<'de>>(
    deserializer: D,
    name: &'static str,
    variants: Names,
) -> Result<T, D::Error> {
    deserializer.deserialize_enum(name, variants, EnumVisitor(variants, PhantomData))
}

struct EnumVisitor<T>(Names, PhantomData<T>);

impl<'de, T: FromVariant> Visitor<'de> for EnumVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "one of the variants {}", self.0.join(", "))
    }

    fn visit_enum<A: EnumAccess<'de>>(self, data: A) -> Result<T, A::Error> {
        match data.variant_seed(PositionIn(self.0))? {
            (Some(index), variant) => T::from_variant(index, variant),
            (None, _) => Err(A::Error::custom(format_args!(
                "unknown variant, expected {}",
                &self as &dyn serde_core::de::Expected
            ))),
        }
    }
}

/// Reads the name of a field or a variant as its position among these names.
struct PositionIn(Names);

impl<'de> DeserializeSeed<'de> for PositionIn {
    type Value = Option<usize>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl Visitor<'_> for PositionIn {
    type Value = Option<usize>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_u64<E>(self, index: u64) -> Result<Self::Value, E> {
        Ok(usize::try_from(index).ok().filter(|at| *at < self.0.len()))
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<Self::Value, E> {
        self.visit_bytes(name.as_bytes())
    }

    fn visit_bytes<E>(self, name: &[u8]) -> Result<Self::Value, E> {
        Ok(self.0.iter().position(|own| own.as_bytes() == name))
    }
}
