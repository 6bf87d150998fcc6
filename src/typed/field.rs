//! A path through the user's own types, and the wrappers that it sees through.

use std::borrow::{Borrow, Cow};
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use clavis_core::error::Result;
use clavis_core::value::path::PathSegment;
use clavis_core::value::text::Text;
use clavis_core::value::{Expansion, Val};
use clavis_runtime::render::Render;
use serde_json::{Map, Value};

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
/// Each key comes with a closure that reads the Rust field. Such types never call it, but it has
/// to compile, so they give it an `N`: a generated struct that has every field of the template.
pub struct Key<N>(pub(super) &'static str, PhantomData<N>);

impl<N> Key<N> {
    /// The key `name`.
    #[inline(always)]
    pub const fn new(name: &'static str) -> Self {
        Self(name, PhantomData)
    }

    pub(super) fn of<'a>(self, value: &Val<'a>, render: &Render<'a>) -> Result<Val<'a>> {
        render.walk(value, "", &[PathSegment::Key(Text::Borrowed(self.0))])
    }
}

/// The bounds of a slice.
pub type Bounds<'a> = [Option<Val<'a>>; 2];

impl<'a, T: ?Sized> Field<'a, T> {
    /// The start of a path.
    #[inline(always)]
    pub fn of(value: &'a T) -> Self {
        Self(Some(value))
    }

    /// A value that may be missing.
    #[inline(always)]
    pub fn new(value: Option<&'a T>) -> Self {
        Self(value)
    }

    /// A part of the value.
    #[inline(always)]
    pub fn field<U: ?Sized>(self, get: impl FnOnce(&'a T) -> &'a U) -> Field<'a, U> {
        Field(self.0.map(get))
    }

    /// Fails if the value is missing.
    #[inline]
    pub fn required(self, _: &Render<'_>, spelling: &str) -> Result<Self> {
        if self.0.is_some() {
            Ok(self)
        } else {
            Err(Val::MISSING.missing_error(spelling))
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
            .map_or(Val::MISSING, |value| Val::from_json(value, Expansion::Off))
    }
}

impl<'a> Field<'a, Map<String, Value>> {
    /// From here on the path is looked up when it renders.
    #[inline]
    pub fn peel(self) -> Val<'a> {
        self.0.map_or(Val::MISSING, |entries| {
            Val::JsonObject(entries, Expansion::Off)
        })
    }
}

/// A value at a `Place` of the template. Generated code first reads each field through this, so that
/// rustc's error for a field that is not there names the place.
pub struct At<'a, T: ?Sized, Place>(&'a T, PhantomData<Place>);

/// `value` as an `At`.
#[inline(always)]
pub fn at<Place, T: ?Sized>(value: &T) -> At<'_, T, Place> {
    At(value, PhantomData)
}

impl<T: ?Sized, Place> std::ops::Deref for At<'_, T, Place> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        self.0
    }
}

/// Passes a value on. If `Self` failed to compile, rustc knows nothing of the result, and so gives
/// no follow-on errors.
pub trait After<T> {
    /// `T`.
    type Same;

    /// `value`.
    fn after(&self, value: T) -> Self::Same;
}

impl<U: ?Sized, T> After<T> for U {
    type Same = T;

    #[inline(always)]
    fn after(&self, value: T) -> T {
        value
    }
}
