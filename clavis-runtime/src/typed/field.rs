//! A path through the user's own types.

use std::borrow::{Borrow, Cow};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, LinkedList, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use serde_core::Serialize;
use serde_json::{Map, Value};

use super::fallback::AnyField;
use crate::{Kind, Number, Render, Result, Sink, Step, Text, TextSink, Val};

/// A borrowed value, or `None` where a step on the way was missing.
pub struct Field<'a, T: ?Sized>(pub(super) Option<&'a T>);

impl<T: ?Sized> Clone for Field<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Field<'_, T> {}

/// A key, for types that look keys up.
///
/// Each step comes with a closure that reads the Rust field. Such types never call it, but it has
/// to compile, so they give it an `N`: a generated struct that has every field of the template.
pub struct Key<N>(pub(super) &'static str, PhantomData<N>);

impl<N> Key<N> {
    /// The key `name`.
    #[inline(always)]
    pub const fn new(name: &'static str) -> Self {
        Self(name, PhantomData)
    }

    pub(super) fn of<'a>(self, value: &Val<'a>, render: &Render<'a>) -> Result<Val<'a>> {
        render.walk(value, "", &[Step::Key(Text::Lent(self.0))])
    }
}

pub(super) type Bounds<'a> = [Option<Val<'a>>; 2];

impl<'a, T: ?Sized> Field<'a, T> {
    /// The start of a path.
    #[inline(always)]
    pub fn of(value: &'a T) -> Self {
        Self(Some(value))
    }

    /// A part of the value.
    #[inline(always)]
    pub fn field<U: ?Sized>(self, get: impl FnOnce(&'a T) -> &'a U) -> Field<'a, U> {
        Field(self.0.map(get))
    }

    /// Fails if the value is missing.
    #[inline]
    pub fn required(self, _: &Render<'_>, placeholder: &str) -> Result<Self> {
        if self.0.is_some() {
            Ok(self)
        } else {
            Err(Val::MISSING.missing_error(placeholder))
        }
    }
}

macro_rules! peel {
    ($([$($generics:tt)*] $outer:ty => $inner:ty,)+) => {$(
        impl<'a, $($generics)*> Field<'a, $outer> {
            /// Looks through one wrapper.
            #[inline(always)]
            pub fn peel(self) -> Field<'a, $inner> {
                Field(self.0.map(<$outer as Borrow<$inner>>::borrow))
            }
        }
    )+};
}

peel! {
    ['b, T: ?Sized] &'b T => T,
    ['b, T: ?Sized] &'b mut T => T,
    ['b, T: ?Sized + ToOwned] Cow<'b, T> => T,
    [T: ?Sized] Box<T> => T,
    [T: ?Sized] Rc<T> => T,
    [T: ?Sized] Arc<T> => T,
    [T] Vec<T> => [T],
    [T, const N: usize] [T; N] => [T],
    [] String => str,
}

impl<'a, T> Field<'a, Option<T>> {
    /// `None` is missing.
    #[inline(always)]
    pub fn peel(self) -> Field<'a, T> {
        Field(self.0.and_then(Option::as_ref))
    }
}

impl<'a> Field<'a, Value> {
    /// From here on the path is looked up when it renders.
    #[inline]
    pub fn peel(self) -> Val<'a> {
        self.0
            .map_or(Val::MISSING, |value| Val::of_json(value, false))
    }
}

impl<'a> Field<'a, Map<String, Value>> {
    /// From here on the path is looked up when it renders.
    #[inline]
    pub fn peel(self) -> Val<'a> {
        self.0
            .map_or(Val::MISSING, |entries| Val::JsonObject(entries, false))
    }
}

#[allow(missing_docs, reason = "see `AnyField`")]
impl<'a> Field<'a, str> {
    #[inline]
    pub fn val(self, _: &Render<'_>) -> Result<Val<'a>> {
        Ok(self.0.map_or(Val::MISSING, Val::text))
    }

    #[inline]
    pub fn outline(self, render: &Render<'_>) -> Result<Val<'a>> {
        self.val(render)
    }

    pub fn property<N>(
        self,
        render: &Render<'a>,
        key: Key<N>,
        _: fn(&N) -> &(),
    ) -> Result<Val<'a>> {
        key.of(&self.val(render)?, render)
    }

    #[inline(always)]
    pub fn put<S: Sink + ?Sized>(self, _: &Render<'_>, out: &mut S) -> Result<bool> {
        Ok(self.0.map(|text| out.string(text)).is_some())
    }

    #[inline(always)]
    pub fn put_text<S: TextSink + ?Sized>(self, _: &Render<'_>, out: &mut S) -> Result<bool> {
        Ok(self.0.map(|text| out.piece(text)).is_some())
    }
}

macro_rules! numbers {
    ($($variant:ident: $($type:ty),+;)+) => {$($(
        #[allow(missing_docs, reason = "see `AnyField`")]
        impl Field<'_, $type> {
            #[inline(always)]
            pub fn val(self, _: &Render<'_>) -> Result<Val<'static>> {
                Ok(self.0.map_or(Val::MISSING, |number| Val::Number(Number::$variant((*number).into()))))
            }

            #[inline(always)]
            pub fn outline(self, render: &Render<'_>) -> Result<Val<'static>> {
                self.val(render)
            }

            #[inline]
            pub fn put_text<S: TextSink + ?Sized>(self, _: &Render<'_>, out: &mut S) -> Result<bool> {
                let Some(number) = self.0 else { return Ok(false) };
                out.digits(Number::$variant((*number).into()).finite()?);
                Ok(true)
            }
        }
    )+)+};
}

numbers! { Int: i32, i64, u8, u16, u32; Uint: u64; Float: f64; Single: f32; }

#[allow(missing_docs, reason = "see `AnyField`")]
impl<'a, T> Field<'a, [T]> {
    #[inline]
    pub fn or_empty(self, _: &Render<'_>) -> Result<Self> {
        Ok(Field(Some(self.0.unwrap_or_default())))
    }

    pub fn index(self, render: &Render<'a>, key: Val<'a>) -> Result<Field<'a, T>> {
        let (Some(items), Ok(Step::Index(index))) = (self.0, render.step_of(key)?) else {
            return Ok(Field(None));
        };
        Ok(Field(
            render.position(index, items.len())?.map(|at| &items[at]),
        ))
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
#[diagnostic::on_unimplemented(
    message = "the template loops over a `{Self}`, which cannot be iterated",
    label = "the template loops over this",
    note = "a loop takes a slice, an array, a collection of `std` or a `serde_json::Value`"
)]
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
        #[diagnostic::do_not_recommend]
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
            pub fn outline(self, _: &Render<'_>) -> Result<Val<'a>> {
                Ok(self.0.map_or(Val::MISSING, |list| Val::Outline(Kind::Array, list.len())))
            }

            pub fn property<N>(self, render: &Render<'a>, key: Key<N>, _: fn(&N) -> &()) -> Result<Val<'a>> {
                key.of(&self.outline(render)?, render)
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
            pub fn outline(self, _: &Render<'_>) -> Result<Val<'a>> {
                Ok(self.0.map_or(Val::MISSING, |map| Val::Outline(Kind::Object, map.len())))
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

            pub fn index(self, render: &Render<'a>, key: Val<'a>) -> Result<Field<'a, V>> {
                let Ok(Step::Key(key)) = render.step_of(key)? else { return Ok(Field(None)) };
                Ok(Field(self.0.and_then(|map| map.get(&*key))))
            }

            pub fn property<N>(self, render: &Render<'a>, key: Key<N>, _: fn(&N) -> &()) -> Result<Val<'a>>
            where
                V: Serialize,
            {
                match self.0.and_then(|map| map.get(key.0)) {
                    Some(own) => Field::of(own).val(render),
                    None => key.of(&self.outline(render)?, render),
                }
            }
        }
    )+};
}

maps! {
    [K, V] BTreeMap<K, V> where [K: Ord],
    [K, V, S] HashMap<K, V, S> where [K: Hash + Eq, S: BuildHasher],
}
