//! Paths and `$is` through an enum that derives `Variants`.
//!
//! rustc cannot compare names, so each variant's name is also given as a hash.

use std::marker::PhantomData;

use clavis_core::error::Result;
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::value::Val;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::field::{After, Field, Key};
use crate::typed::methods::Dynamic;
use crate::typed::summary::Opaque;

/// An enum as serde shapes it.
pub trait Enum {
    /// Its variants, as a chain of `Variants` that ends in `()`.
    type Variants: Default;
    /// A struct with a field for each key that it can have.
    type Keys<'a>: Copy
    where
        Self: 'a;

    /// The name of its variant.
    fn name(&self) -> &'static str;

    /// The value of each key. Those of other variants are missing.
    fn keys(this: Option<&Self>) -> Self::Keys<'_>;
}

/// An enum that is its variant's name, or an object with that as its only key.
pub trait Untagged: Enum {}
/// An enum that has its variant's name under a key.
pub trait Tagged: Enum {}
/// An enum that has a variant of this name.
pub trait HasVariant<const NAME: u64> {}

/// A tagged enum, in the case `NAME` of a `$is` on its key `TAG`.
pub trait InCase<const TAG: u64, const NAME: u64> {
    /// What holds the keys of that variant.
    type Content<'a>
    where
        Self: 'a;

    /// That content.
    fn content(this: Option<&Self>) -> Self::Content<'_>;
}

/// The variant that the marker `Variant` is named after, and the `Rest`.
pub struct Variants<Variant, const NAME: u64, Rest>(PhantomData<(Variant, Rest)>);

impl<Variant, const NAME: u64, Rest> Default for Variants<Variant, NAME, Rest> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

/// A value that picks a case by the name of a variant.
pub trait NamesVariant {
    /// The enum.
    type Enum: Enum + ?Sized;

    /// The name, unless the value is missing.
    fn variant(&self) -> Option<&'static str>;
}

impl<E: Untagged> NamesVariant for Field<'_, E> {
    type Enum = E;

    #[inline(always)]
    fn variant(&self) -> Option<&'static str> {
        self.0.map(E::name)
    }
}

macro_rules! keys {
    ($keys:ty, |$this:ident| $value:expr, $($method:ident),+) => {$(
        /// The key whose field `get` reads.
        #[inline(always)]
        pub fn $method<N, U: Copy + After<U>>(
            self,
            _: &Render<'_>,
            _: Key<N>,
            get: impl for<'k> FnOnce(&'k $keys) -> &'k U,
        ) -> Result<U::Same> {
            let $this = self;
            let value = *get(&$value);
            Ok(value.after(value))
        }
    )+};
}

impl<'a, E: Enum> Field<'a, E> {
    keys!(E::Keys<'a>, |field| E::keys(field.0), key, property);
}

/// The key of a tagged enum that holds its variant's name.
pub struct Tag<'a, E>(Option<&'a E>);

impl<E> Clone for Tag<'_, E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Tag<'_, E> {}

impl<E: Enum> NamesVariant for Tag<'_, E> {
    type Enum = E;

    #[inline(always)]
    fn variant(&self) -> Option<&'static str> {
        self.0.map(E::name)
    }
}

impl<'a, E: Enum> From<Tag<'a, E>> for Val<'a> {
    #[inline]
    fn from(tag: Tag<'a, E>) -> Self {
        tag.variant().map_or(Val::MISSING, Val::text)
    }
}

impl<'a, E: Enum> Dynamic<'a> for Tag<'a, E> {}

// These keep the type, which `$is` still needs.
#[allow(missing_docs, reason = "see `AnyField`")]
impl<'a, E> Tag<'a, E> {
    #[inline(always)]
    pub fn new(whole: Option<&'a E>) -> Self {
        Self(whole)
    }

    #[inline(always)]
    pub fn peel(self) -> Self {
        self
    }

    #[inline(always)]
    pub fn optional(self, _: &Render<'_>) -> Result<Self> {
        Ok(self)
    }
}

/// The fields of a struct variant or a tuple variant.
pub struct Content<'a, E, Fields> {
    /// The enum, if it has this variant.
    pub whole: Option<&'a E>,
    /// A struct with a [`Field`] for each.
    pub fields: Fields,
}

impl<E, Fields: Copy> Clone for Content<'_, E, Fields> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E, Fields: Copy> Copy for Content<'_, E, Fields> {}

#[allow(missing_docs, reason = "see `AnyField`")]
impl<'a, E: Enum, Fields> Content<'a, E, Fields> {
    keys!(Fields, |content| content.fields, key, property);

    #[inline(always)]
    pub fn peel(self) -> Self {
        self
    }

    pub fn optional(self, _: &Render<'_>) -> Result<Self> {
        Ok(self)
    }

    pub fn required(self, render: &Render<'_>, spelling: &str) -> Result<Self> {
        Field(self.whole).required(render, spelling).map(|_| self)
    }

    #[inline]
    pub fn summary(self, render: &Render<'_>) -> Result<Val<'static>> {
        Opaque::summary(&Field(self.whole), render)
    }

    /// The field of a tuple variant that `get` reads, for the index that follows.
    #[inline(always)]
    pub fn tuple_field<N, U: Copy>(
        self,
        _: Key<N>,
        get: impl for<'k> FnOnce(&'k Fields) -> &'k U,
    ) -> Picked<U> {
        Picked(*get(&self.fields))
    }
}

#[allow(missing_docs, reason = "see `AnyField`")]
impl<'a, E: Enum + Serialize, Fields> Content<'a, E, Fields> {
    pub fn val(self, render: &Render<'_>) -> Result<Val<'a>> {
        let Some(whole) = self.whole else {
            return Ok(Val::MISSING);
        };
        Ok(Val::from_serialize(whole, &render.settings.limits)?
            .verbatim()
            .get(whole.name())
            .unwrap_or(Val::MISSING))
    }

    pub fn put<S: Sink + ?Sized>(self, render: &Render<'a>, out: &mut S) -> Result<bool> {
        self.val(render)?.put(render, out)
    }

    pub fn put_text<S: TextSink + ?Sized>(self, render: &Render<'a>, out: &mut S) -> Result<bool> {
        self.val(render)?.put_text(render, out)
    }
}

/// A field of a tuple variant, which its index has already picked.
pub struct Picked<U>(U);

#[allow(missing_docs, reason = "see `AnyField`")]
impl<U> Picked<U> {
    #[inline(always)]
    pub fn index(self, _: &Render<'_>, _: Val<'_>) -> Result<U> {
        Ok(self.0)
    }

    #[inline(always)]
    pub fn numeral(self, _: &Render<'_>, _: u32) -> Result<U> {
        Ok(self.0)
    }
}

/// Anything but a tuple variant is indexed when it renders.
pub trait NoTuple: Sized {
    /// The value as it is.
    #[inline(always)]
    fn tuple_field<N>(self, _: Key<N>, _: fn(&N) -> &()) -> Self {
        self
    }
}

impl<T> NoTuple for T {}
