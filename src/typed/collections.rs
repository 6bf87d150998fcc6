//! The methods of a path that leads to a list or a map.

use std::borrow::Borrow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, LinkedList, VecDeque};
use std::hash::{BuildHasher, Hash};

use clavis_core::error::Result;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::path::PathSegment;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::field::{Bounds, Field, Key};

#[allow(missing_docs, reason = "see `AnyField`")]
impl<'a, T> Field<'a, [T]> {
    #[inline]
    pub fn or_empty(self, _: &Render<'_>) -> Result<Self> {
        Ok(Field(Some(self.0.unwrap_or_default())))
    }

    pub fn index(self, render: &Render<'a>, key: Val<'a>) -> Result<Field<'a, T>> {
        let (Some(items), Ok(PathSegment::Index(index))) = (self.0, render.segment_of(key)?) else {
            return Ok(Field(None));
        };
        Ok(Field(
            render.position(index, items.len())?.map(|at| &items[at]),
        ))
    }

    pub fn numeral(self, _: &Render<'a>, number: u32) -> Result<Field<'a, T>> {
        Ok(Field(self.0.and_then(|items| items.get(number as usize))))
    }

    pub fn slice(self, render: &Render<'a>, bounds: Bounds<'a>) -> Result<Self> {
        let Some(items) = self.0 else { return Ok(self) };
        Ok(Field(
            render
                .range(bounds, items.len())?
                .map(|range| &items[range]),
        ))
    }
}

/// A type that `$for` and `where` can iterate.
pub trait Iterable<'a> {
    /// Its items, each with its position.
    type Items;

    /// The items, in order.
    fn numbered(&'a self) -> Self::Items;
}

/// The items of a list, each with its position.
pub struct Numbered<I>(pub(super) std::iter::Enumerate<I>);

impl<'a, T: 'a, I: Iterator<Item = &'a T>> Iterator for Numbered<I> {
    type Item = (Val<'a>, Field<'a, T>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0
            .next()
            .map(|(at, item)| (Val::count(at), Field::of(item)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<'a, T: 'a, I: ExactSizeIterator<Item = &'a T>> ExactSizeIterator for Numbered<I> {}

macro_rules! lists {
    ($([$($generics:tt)*] $list:ty,)+) => {$(

        impl<'a, $($generics)*> Iterable<'a> for $list where Self: 'a {
            type Items = Numbered<<&'a $list as IntoIterator>::IntoIter>;

            #[inline]
            fn numbered(&'a self) -> Self::Items {
                Numbered(self.iter().enumerate())
            }
        }

        #[allow(missing_docs, reason = "see `AnyField`")]
        impl<'a, $($generics)*> Field<'a, $list> {
            #[inline]
            pub fn optional(self, _: &Render<'_>) -> Result<Self> {
                Ok(self)
            }



            #[inline]
            pub fn summary(self, _: &Render<'_>) -> Result<Val<'a>> {
                Ok(self.0.map_or(Val::MISSING, |list| Val::Summary(Kind::Array, list.len())))
            }

            pub fn property<N>(self, render: &Render<'a>, key: Key<N>, _: fn(&N) -> &()) -> Result<Val<'a>> {
                key.of(&self.summary(render)?, render)
            }
        }
    )+};
}

lists! { [T] [T], [T] VecDeque<T>, [T] LinkedList<T>, [T] BTreeSet<T>, [T, S] HashSet<T, S>, }

macro_rules! maps {
    ($([$($generics:tt)*] $map:ty where [$($lookup:tt)*],)+) => {$(
        #[allow(missing_docs, reason = "see `AnyField`")]
        impl<'a, $($generics)*> Field<'a, $map> {
            #[inline]
            pub fn optional(self, _: &Render<'_>) -> Result<Self> {
                Ok(self)
            }



            #[inline]
            pub fn summary(self, _: &Render<'_>) -> Result<Val<'a>> {
                Ok(self.0.map_or(Val::MISSING, |map| Val::Summary(Kind::Object, map.len())))
            }

            #[inline]
            pub fn items(
                self,
                _: &Render<'_>,
            ) -> Result<Option<impl ExactSizeIterator<Item = (Field<'a, K>, Field<'a, V>)> + use<'a, $($generics)*>>> {
                Ok(self.0.map(|map| map.iter().map(|(key, value)| (Field::of(key), Field::of(value)))))
            }
        }

        #[allow(missing_docs, reason = "see `AnyField`")]
        impl<'a, $($generics)*> Field<'a, $map> where K: Borrow<str>, $($lookup)* {
            #[inline]
            pub fn key<N>(self, _: &Render<'_>, key: Key<N>, _: fn(&N) -> &()) -> Result<Field<'a, V>> {
                Ok(Field(self.0.and_then(|map| map.get(key.0))))
            }

            pub fn numeral(self, _: &Render<'a>, number: u32) -> Result<Field<'a, V>> {
                Ok(Field(self.0.and_then(|map| map.get(number.to_string().as_str()))))
            }

            pub fn index(self, render: &Render<'a>, key: Val<'a>) -> Result<Field<'a, V>> {
                let Ok(PathSegment::Key(key)) = render.segment_of(key)? else { return Ok(Field(None)) };
                Ok(Field(self.0.and_then(|map| map.get(&*key))))
            }

            pub fn property<N>(self, render: &Render<'a>, key: Key<N>, _: fn(&N) -> &()) -> Result<Val<'a>>
            where
                V: Serialize,
            {
                match self.0.and_then(|map| map.get(key.0)) {
                    Some(own) => Ok(Val::from_serialize(own, &render.settings.limits)?.verbatim()),
                    None => key.of(&self.summary(render)?, render),
                }
            }
        }
    )+};
}

maps! {
    [K, V] BTreeMap<K, V> where [K: Ord],
    [K, V, S] HashMap<K, V, S> where [K: Hash + Eq, S: BuildHasher],
}
