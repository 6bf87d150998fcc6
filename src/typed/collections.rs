//! Looping over a subject.

use std::ops::Deref;

use clavis_core::error::Result;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::dynamic::{Dynamic, DynamicItem, Unknown};
use crate::typed::field::{Field, field};
use crate::typed::json_type::JsonType;
use crate::typed::rank::{
    Accepted, Check, Rank0, Rank1, Rank2, Rank3, Rank4, Subject, ranked, refused,
};
use crate::typed::write::Writable;

/// A type whose reference iterates over borrowed items or entries.
pub trait Collection<'a> {
    type Member: Member<'a>;
    type Members: Iterator<Item = Self::Member>;

    fn members(&'a self) -> Self::Members;

    #[inline]
    fn length(&'a self) -> usize {
        let members = self.members();
        match members.size_hint() {
            (fewest, Some(most)) if fewest == most => most,
            _ => members.count(),
        }
    }
}

impl<'a, T: ?Sized + 'a> Collection<'a> for T
where
    &'a T: IntoIterator<Item: Member<'a>>,
{
    type Member = <&'a T as IntoIterator>::Item;
    type Members = <&'a T as IntoIterator>::IntoIter;

    #[inline(always)]
    fn members(&'a self) -> Self::Members {
        self.into_iter()
    }
}

/// A list's item or a map's entry.
pub trait Member<'a> {
    /// The subject of `loop.key`.
    type Key;
    type Value: 'a;
    /// The key and value as a collection is built from them.
    type Owned;
    /// The JSON type of a collection of these.
    const CONTAINER: Kind;

    fn split(self, position: usize) -> (Self::Key, &'a Self::Value);
}

impl<'a, T> Member<'a> for &'a T {
    type Key = Dynamic<'a>;
    type Value = T;
    type Owned = T;
    const CONTAINER: Kind = Kind::Array;

    #[inline(always)]
    fn split(self, position: usize) -> (Self::Key, &'a T) {
        (Dynamic::new(Val::count(position)), self)
    }
}

impl<'a, K, V> Member<'a> for (&'a K, &'a V) {
    type Key = Field<'a, K>;
    type Value = V;
    type Owned = (K, V);
    const CONTAINER: Kind = Kind::Object;

    #[inline(always)]
    fn split(self, _: usize) -> (Self::Key, &'a V) {
        (Field(Some(self.0)), self.1)
    }
}

/// A collection that can be built from its members alone. So it is only a container, and not a
/// struct with fields that a path might read.
pub trait PlainCollection<'a>: Collection<'a> {}

impl<'a, T> PlainCollection<'a> for T where
    T: Collection<'a> + FromIterator<<T::Member as Member<'a>>::Owned>
{
}

/// An iterator whose length was found beforehand.
struct Counted<I> {
    members: I,
    remaining: usize,
}

impl<I: Iterator> Iterator for Counted<I> {
    type Item = I::Item;

    #[inline(always)]
    fn next(&mut self) -> Option<I::Item> {
        self.remaining = self.remaining.saturating_sub(1);
        self.members.next()
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl<I: Iterator> ExactSizeIterator for Counted<I> {}

/// The key and the value of one turn of a loop.
pub type Item<'a, M> = (
    Rank0<<M as Member<'a>>::Key>,
    Rank0<Field<'a, <M as Member<'a>>::Value>>,
);

/// The `length` `members` of a collection, as a loop visits them.
#[inline(always)]
pub(super) fn items<'a, M: Member<'a>, I: Iterator<Item = M>>(
    members: I,
    length: usize,
) -> impl ExactSizeIterator<Item = Item<'a, M>> {
    let members = Counted {
        members,
        remaining: length,
    };
    members.enumerate().map(|(position, member)| {
        let (key, value) = member.split(position);
        (ranked(key), field(value))
    })
}

/// What `items` gives for a type that it refuses.
type Refused = Result<Option<std::iter::Empty<DynamicItem<'static>>>>;

// A `Result` can be iterated, but then an `Err` would pass for an empty list.
impl<T, E> Rank0<Field<'_, std::result::Result<T, E>>> {
    pub fn items(&self, _: &Render<'_>, _: Check<std::result::Result<T, E>>) -> Refused {
        refused()
    }
}

impl<'a, T: Collection<'a> + ?Sized> Rank1<Field<'a, T>> {
    /// The keys and values for a loop, or `None` if the subject is missing.
    #[inline(always)]
    pub fn items(
        &self,
        _: &Render<'_>,
        _: Check<Accepted>,
    ) -> Result<Option<impl ExactSizeIterator<Item = Item<'a, T::Member>> + use<'a, T>>> {
        let Field(collection) = self.subject;
        Ok(collection.map(|collection| items(collection.members(), collection.length())))
    }
}

impl<T: JsonType + ?Sized> Rank2<Field<'_, T>> {
    pub fn items(&self, _: &Render<'_>, _: Check<T>) -> Refused {
        refused()
    }
}

impl<'a, S: Writable<'a>> Rank3<S> {
    pub fn items(
        &self,
        render: &Render<'a>,
        _: Check<Accepted>,
    ) -> Result<Option<impl ExactSizeIterator<Item = DynamicItem<'a>> + use<'a, S>>> {
        Dynamic::<Unknown>::new(self.subject.val(render)?).items(render)
    }
}

impl<S: Subject> Rank4<S> {
    pub fn items(&self, _: &Render<'_>, _: Check<S::Type>) -> Refused {
        refused()
    }
}

impl<'a, T: Collection<'a> + ?Sized> Rank0<Field<'a, T>> {
    /// The value behind a guard or a newtype, for a loop or a condition. A type that is a
    /// collection itself stays as it is.
    #[inline(always)]
    pub fn through_deref(&self) -> Self {
        *self
    }
}

impl<'a, T: Deref<Target: Collection<'a>>> Rank1<Field<'a, T>> {
    #[inline(always)]
    pub fn through_deref(&self) -> Rank0<Field<'a, T::Target>> {
        self.same().map(T::deref)
    }
}

impl<'a, T: Serialize + ?Sized> Rank2<Field<'a, T>> {
    #[inline(always)]
    pub fn through_deref(&self) -> Rank0<Field<'a, T>> {
        self.same()
    }
}

impl<'a, T: Deref> Rank3<Field<'a, T>> {
    #[inline(always)]
    pub fn through_deref(&self) -> Rank0<Field<'a, T::Target>> {
        self.same().map(T::deref)
    }
}

impl<S: Clone> Rank4<S> {
    #[inline(always)]
    pub fn through_deref(&self) -> Rank0<S> {
        self.same()
    }
}
