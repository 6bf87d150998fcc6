//! The first half of a step along a path: finding what kind of thing owns the key or the index.
//!
//! `step` pairs the owner with a [`Key`](super::key::Key) or a [`PathIndex`](super::index::PathIndex), and
//! the method that follows reads it.

use std::borrow::Borrow;
use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::ops::Index;
use std::str::FromStr;

use clavis_core::limits::Limits;
use clavis_core::value::Val;
use serde_core::Serialize;

use crate::typed::collections::{Collection, PlainCollection};
use crate::typed::enums::{Enum, EnumView, Whole};
use crate::typed::field::Field;
use crate::typed::json_type::{Integer, JsonType};
use crate::typed::rank::{Rank0, Rank1, Rank2, Rank3, Rank4, ranked};

/// A map of the type `T` with values of the type `V`. `Keys` is [`StringKeys`] or [`OtherKeys`].
pub struct Map<'a, T, V, Keys> {
    pub(super) map: Option<&'a T>,
    find: fn(&'a T, &str) -> Option<&'a V>,
    keys: PhantomData<Keys>,
}

/// The keys of a `HashMap` or a `BTreeMap` that are strings.
pub enum StringKeys {}
/// The keys of any other map, which are found by their spelling in JSON.
pub enum OtherKeys {}

impl<'a, T, V, Keys> Map<'a, T, V, Keys> {
    #[inline(always)]
    fn new(Field(map): Field<'a, T>, find: fn(&'a T, &str) -> Option<&'a V>) -> Self {
        Self {
            map,
            find,
            keys: PhantomData,
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, key: &str) -> Field<'a, V> {
        Field(self.map.and_then(|map| (self.find)(map, key)))
    }
}

impl<T, V, Keys> Clone for Map<'_, T, V, Keys> {
    fn clone(&self) -> Self {
        Self::new(Field(self.map), self.find)
    }
}

macro_rules! std_maps {
    ($([$($generics:tt)*] $map:ty,)+) => {$(
        impl<'a, V, $($generics)*> Rank0<Field<'a, $map>> where K: Borrow<str> {
            #[inline(always)]
            pub fn step<Step>(&self, step: Step) -> Rank0<(Map<'a, $map, V, StringKeys>, Step)> {
                ranked((Map::new(self.subject, |map, key| map.get(key)), step))
            }
        }

        impl<'a, V, $($generics)*> Rank1<Field<'a, $map>>
        where
            K: JsonType<Marker = Integer> + FromStr + ToString,
        {
            pub fn step<Step>(&self, step: Step) -> Rank0<(Map<'a, $map, V, OtherKeys>, Step)> {
                ranked((Map::new(self.subject, |map, key| map.get(&integer::<K>(key)?)), step))
            }
        }
    )+};
}

std_maps! {
    [K: Ord] BTreeMap<K, V>,
    [K: Hash + Eq, S: BuildHasher] HashMap<K, V, S>,
}

/// The integer that JSON spells as `key`, which rules out `+7` and `07`.
fn integer<K: FromStr + ToString>(key: &str) -> Option<K> {
    let integer: K = key.parse().ok()?;
    (integer.to_string() == key).then_some(integer)
}

impl<'a, E: Enum> Rank2<Field<'a, E>> {
    #[inline(always)]
    pub fn step<Step>(&self, step: Step) -> Rank0<(EnumView<'a, E, Whole>, Step)> {
        ranked((EnumView::new(self.subject.0), step))
    }
}

// Maps share no trait for a lookup that may fail, so this one is searched from the front.
impl<'a, T, K: Serialize + 'a, V: 'a> Rank3<Field<'a, T>>
where
    T: Collection<'a, Member = (&'a K, &'a V)> + PlainCollection<'a> + Index<&'a K>,
{
    pub fn step<Step>(&self, step: Step) -> Rank0<(Map<'a, T, V, OtherKeys>, Step)> {
        let find = |map: &'a T, wanted: &str| {
            let entry = map.members().find(|(key, _)| is_spelt(*key, wanted));
            entry.map(|(_, value)| value)
        };
        ranked((Map::new(self.subject, find), step))
    }
}

fn is_spelt(key: &impl Serialize, text: &str) -> bool {
    match Val::from_serialize(key, &Limits::UNBOUNDED) {
        Ok(Val::String(own, _)) => &*own == text,
        Ok(scalar) => scalar.to_json().is_ok_and(|own| own == text),
        Err(_) => false,
    }
}

impl<S: Clone> Rank4<S> {
    /// Any other subject is its own owner.
    #[inline(always)]
    pub fn step<Step>(&self, step: Step) -> Rank0<(S, Step)> {
        self.same().with(step)
    }
}
