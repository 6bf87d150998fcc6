//! A borrowed value of the user's, and the wrappers that a path sees through.

use std::borrow::{Borrow, Cow};
use std::rc::Rc;
use std::sync::Arc;

use clavis_core::value::{Expansion, Val};
use serde_json::{Map, Value};

use crate::typed::dynamic::Dynamic;
use crate::typed::rank::{
    Accepted, Check, Rank0, Rank1, Rank2, Rank3, Rank4, Rank5, Subject, ranked,
};

/// A borrowed value, or `None` if it is missing.
pub struct Field<'a, T: ?Sized>(pub Option<&'a T>);

impl<T: ?Sized> Clone for Field<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Field<'_, T> {}

impl<T: ?Sized> Subject for Field<'_, T> {
    type Type = T;
    const MISSING: Self = Field(None);

    #[inline(always)]
    fn is_missing(&self) -> bool {
        self.0.is_none()
    }
}

/// The start of a path.
#[inline(always)]
pub fn field<T: ?Sized>(value: &T) -> Rank0<Field<'_, T>> {
    ranked(Field(Some(value)))
}

impl<'a, T: ?Sized> Rank0<Field<'a, T>> {
    /// A part of the value.
    #[inline(always)]
    pub fn map<U: ?Sized>(&self, part: impl FnOnce(&'a T) -> &'a U) -> Rank0<Field<'a, U>> {
        ranked(Field(self.subject.0.map(part)))
    }
}

/// A subject that stands for the value inside it.
pub trait Wrapper: Clone {
    type Inner;

    fn inner(&self) -> Self::Inner;
}

macro_rules! wrappers {
    ($([$($generics:tt)*] $outer:ty => $inner:ty,)+) => {$(
        impl<'a, $($generics)*> Wrapper for Field<'a, $outer> {
            type Inner = Field<'a, $inner>;

            #[inline(always)]
            fn inner(&self) -> Self::Inner {
                Field(self.0.map(<$outer as Borrow<$inner>>::borrow))
            }
        }
    )+};
}

wrappers! {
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

impl<'a, T> Wrapper for Field<'a, Option<T>> {
    type Inner = Field<'a, T>;

    #[inline(always)]
    fn inner(&self) -> Self::Inner {
        Field(self.0.and_then(Option::as_ref))
    }
}

impl<'a> Wrapper for Field<'a, Value> {
    type Inner = Dynamic<'a>;

    #[inline]
    fn inner(&self) -> Self::Inner {
        let in_place = |value| Val::from_json(value, Expansion::Off);
        Dynamic::new(self.0.map_or(Val::MISSING, in_place))
    }
}

impl<'a> Wrapper for Field<'a, Map<String, Value>> {
    type Inner = Dynamic<'a>;

    #[inline]
    fn inner(&self) -> Self::Inner {
        let in_place = |entries| Val::JsonObject(entries, Expansion::Off);
        Dynamic::new(self.0.map_or(Val::MISSING, in_place))
    }
}

macro_rules! peel {
    ($($rank:ident: $($outer:ident -> $inner:ident),+ => $innermost:ident;)+) => {$(
        impl<A, $($inner),+> $rank<A> where $($outer: Wrapper<Inner = $inner>),+ {
            #[inline(always)]
            pub fn peel(&self) -> Rank0<$innermost> {
                let subject = &self.subject;
                $(let subject = $outer::inner(subject.borrow());)+
                ranked(subject)
            }
        }
    )+};
}

// Five are enough for a type such as `&Option<Arc<Vec<T>>>`, with one to spare.
peel! {
    Rank0: A -> B, B -> C, C -> D, D -> E, E -> F => F;
    Rank1: A -> B, B -> C, C -> D, D -> E => E;
    Rank2: A -> B, B -> C, C -> D => D;
    Rank3: A -> B, B -> C => C;
    Rank4: A -> B => B;
}

impl<S: Clone> Rank5<S> {
    /// The value inside all its wrappers. A `None` on the way makes it missing.
    #[inline(always)]
    pub fn peel(&self) -> Rank0<S> {
        self.same()
    }
}

/// An `Option`, perhaps behind pointers.
pub trait IsOption {
    type Some;

    fn as_option(&self) -> Option<&Self::Some>;
}

impl<T> IsOption for Option<T> {
    type Some = T;

    #[inline(always)]
    fn as_option(&self) -> Option<&T> {
        self.as_ref()
    }
}

macro_rules! pointers_to_options {
    ($($pointer:ty),+) => {$(
        impl<T: IsOption> IsOption for $pointer {
            type Some = T::Some;

            #[inline(always)]
            fn as_option(&self) -> Option<&T::Some> {
                T::as_option(self)
            }
        }
    )+};
}

pointers_to_options!(&T, Box<T>, Rc<T>, Arc<T>);

impl<'a, T: IsOption> Rank0<Field<'a, T>> {
    /// Reports an `Option` where the template needs a value.
    #[inline(always)]
    pub fn check_present(&self, _: Check<T>) -> Self {
        *self
    }
}

impl<'a, T: IsOption<Some: IsOption>> Rank0<Field<'a, T>> {
    /// Reports an `Option<Option<_>>` under a single `?`, which leaves `Some(None)` out.
    #[inline(always)]
    pub fn check_single_option(&self, _: Check<T>) -> Self {
        *self
    }

    /// Whether the value is `Some(None)`, which is null to `??` and `exists`.
    #[inline(always)]
    pub fn is_cleared(&self) -> bool {
        let outer = self.subject.0.and_then(T::as_option);
        outer.is_some_and(|inner| inner.as_option().is_none())
    }
}

impl<S: Clone> Rank1<S> {
    #[inline(always)]
    pub fn check_present(&self, _: Check<Accepted>) -> Rank0<S> {
        self.same()
    }

    #[inline(always)]
    pub fn check_single_option(&self, _: Check<Accepted>) -> Rank0<S> {
        self.same()
    }

    #[inline(always)]
    pub fn is_cleared(&self) -> bool {
        false
    }
}
