//! What [`dispatch`](super::dispatch) can choose to do with a path's value.
#![allow(missing_docs, reason = "each type's comment covers its one method")]

use std::ops::Deref;

use clavis_core::error::Result;
use clavis_core::value::Val;
use clavis_runtime::eval::cases::CaseKey;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::enums::{Content, Enum, InCase, NamesVariant, Tag};
use crate::typed::field::Field;
use crate::typed::filtered::Filtered;
use crate::typed::methods::{AnyField, Dynamic};
use crate::typed::nested::ByTemplate;

/// A value that suits its use. Each place of a template has a trait that only this type has, and
/// whose message names the place.
pub struct Accepted<S>(pub S);

/// What a path leads to.
pub trait Subject {
    /// The user's type, for rustc to name.
    type Value: ?Sized;
}

impl<T: ?Sized> Subject for Field<'_, T> {
    type Value = T;
}
impl<T> Subject for Filtered<'_, T> {
    type Value = [T];
}
impl<E> Subject for Tag<'_, E> {
    type Value = E;
}
impl<E, Fields> Subject for Content<'_, E, Fields> {
    type Value = E;
}

/// Gives the user's type in the place of an [`Accepted`], so that the code does not compile.
#[derive(Default)]
pub struct Refuse;

impl Refuse {
    pub fn adapt<'v, S: Subject>(self, _: S) -> &'v S::Value {
        unreachable!("code that calls this does not compile")
    }
}

macro_rules! adapters {
    ($(
        $(#[$doc:meta])*
        $name:ident[$($generics:tt)*]($value:ident: $from:ty) -> $to:ty $(where [$($bounds:tt)*])? $body:block
    )+) => {$(
        $(#[$doc])*
        #[derive(Default)]
        pub struct $name;

        impl $name {
            #[inline(always)]
            pub fn adapt<$($generics)*>(self, $value: $from) -> Accepted<$to> $(where $($bounds)*)? {
                Accepted($body)
            }
        }
    )+};
}

adapters! {
    /// Leaves the value as it is.
    AsIs[S](value: S) -> S { value }
    /// The same, for a derived payload that serde will write instead of its template.
    SerdeForm[S](value: S) -> S { value }
    /// Has its own template write it.
    OwnTemplate[S](value: S) -> ByTemplate<S> { ByTemplate(value) }
    /// Has `$is` read its variant's name.
    VariantName[S: NamesVariant](value: S) -> ByName { ByName(value.variant()) }
    /// Has a loop, `$is` or `size` read what serde makes of it.
    ThroughSerde[S](value: S) -> BySerde<S> { BySerde(value) }
    /// Collects the items of another crate's list.
    ForeignList['a, T: ?Sized, U: 'a](list: Field<'a, T>) -> Filtered<'a, U>
    where [&'a T: IntoIterator<Item = &'a U>] {
        Filtered(list.0.map(|list| list.into_iter().collect()))
    }
    /// Collects the entries of another crate's map.
    ForeignMap['a, T: ?Sized, K: 'a, V: 'a](map: Field<'a, T>) -> Entries<'a, K, V>
    where [&'a T: IntoIterator<Item = (&'a K, &'a V)>] {
        Entries(map.0.map(|map| map.into_iter().collect()))
    }
    /// The same for a newtype around a list.
    WrappedList['a, T: Deref, U: 'a](list: Field<'a, T>) -> Filtered<'a, U>
    where [&'a T::Target: IntoIterator<Item = &'a U>] {
        ForeignList.adapt::<T::Target, U>(list.field(T::deref)).0
    }
    /// The same for a newtype around a map.
    WrappedMap['a, T: Deref, K: 'a, V: 'a](map: Field<'a, T>) -> Entries<'a, K, V>
    where [&'a T::Target: IntoIterator<Item = (&'a K, &'a V)>] {
        ForeignMap.adapt::<T::Target, K, V>(map.field(T::deref)).0
    }
}

/// Takes a tagged enum as the variant that the case `NAME` stands for.
#[derive(Default)]
pub struct Narrow<const TAG: u64, const NAME: u64>;

impl<const TAG: u64, const NAME: u64> Narrow<TAG, NAME> {
    #[inline(always)]
    pub fn adapt<E: InCase<TAG, NAME>>(self, value: Field<'_, E>) -> Accepted<E::Content<'_>> {
        Accepted(E::content(value.0))
    }
}

/// The name of a variant.
pub struct ByName(Option<&'static str>);

impl ByName {
    #[inline(always)]
    pub fn case_key(self, _: &Render<'_>, _: usize) -> Result<CaseKey<'static>> {
        Ok(CaseKey::of_variant(self.0))
    }
}

/// A value that can be had as a [`Val`].
pub trait Writable<'a> {
    fn to_val(self, render: &Render<'_>) -> Result<Val<'a>>;
}

macro_rules! writable {
    ($([$($generics:tt)*] $type:ty,)+) => {$(
        impl<'a, $($generics)*> Writable<'a> for $type {
            #[inline]
            fn to_val(self, render: &Render<'_>) -> Result<Val<'a>> {
                self.val(render)
            }
        }
    )+};
}

writable! {
    [] Val<'a>,
    [T: Serialize + ?Sized] Field<'a, T>,
    [T: Serialize] Filtered<'a, T>,
    [E: Enum] Tag<'a, E>,
    [E: Enum + Serialize, Fields] Content<'a, E, Fields>,
}

/// A value that is read as serde gives it.
pub struct BySerde<S>(S);

impl<'a, S: Writable<'a>> BySerde<S> {
    pub fn summary(self, render: &Render<'_>) -> Result<Val<'a>> {
        self.0.to_val(render)
    }

    pub fn case_key(self, render: &Render<'a>, cases: usize) -> Result<CaseKey<'a>> {
        render.case_key(self.0.to_val(render)?, cases)
    }

    pub fn items(
        self,
        render: &Render<'a>,
    ) -> Result<Option<impl ExactSizeIterator<Item = (Val<'a>, Val<'a>)> + use<'a, S>>> {
        render.items(self.0.to_val(render)?)
    }
}

/// The entries of a map, or `None` if it is missing.
pub struct Entries<'a, K, V>(Option<Vec<(&'a K, &'a V)>>);

impl<'a, K, V> Entries<'a, K, V> {
    pub fn items(
        self,
        _: &Render<'_>,
    ) -> Result<Option<impl ExactSizeIterator<Item = (Field<'a, K>, Field<'a, V>)> + use<'a, K, V>>>
    {
        Ok(self.0.map(|entries| {
            entries
                .into_iter()
                .map(|(key, value)| (Field::of(key), Field::of(value)))
        }))
    }
}
