//! A value whose Rust type is gone: a `Value`, or what a function or serde has made.
//!
//! Its keys are looked up as it renders. If it came from an enum that derives `Variants`, it keeps
//! that enum as its shape, so that rustc can still check the keys.

use std::marker::PhantomData;

use clavis_core::error::Result;
use clavis_core::json::sink::Sink;
use clavis_core::value::Val;
use clavis_runtime::render::Render;
use serde_json::Value;

use crate::typed::collections::{Collection, Member};
use crate::typed::enums::{AllKeysKnown, EnumView, Tag, Whole};
use crate::typed::field::Field;
use crate::typed::list::List;
use crate::typed::rank::{Accepted, Check, Rank0, Rank1, Rank2, Subject, ranked};
use crate::typed::summary::Summarized;
use crate::typed::write::Writable;

pub struct Dynamic<'a, Shape = Unknown>(Val<'a>, PhantomData<Shape>);

/// The shape of a value about which nothing is known.
pub enum Unknown {}
/// The shape of a value that has the keys of the enum `E` in the scope `S`.
pub struct KeysOf<E, S>(PhantomData<(E, S)>);
/// The shape of a container whose members all have the shape `Item`.
pub struct ListOf<Item>(PhantomData<Item>);

/// One of the three shapes.
pub trait Shape {
    type Item;
}

impl Shape for Unknown {
    type Item = Unknown;
}
impl<E, S> Shape for KeysOf<E, S> {
    type Item = Unknown;
}
impl<Item> Shape for ListOf<Item> {
    type Item = Item;
}

/// What the key of an enum leads to, as a shape.
pub trait HasShape {
    type Shape;
}

impl<E, S> HasShape for EnumView<'_, E, S> {
    type Shape = KeysOf<E, S>;
}
impl<E> HasShape for Tag<'_, E> {
    type Shape = Unknown;
}
impl<T: ?Sized> HasShape for Field<'_, T> {
    type Shape = Unknown;
}

/// The key and the value of one turn of a loop.
pub type DynamicItem<'a, Shape = Unknown> = (Rank0<Dynamic<'a>>, Rank0<Dynamic<'a, Shape>>);

/// `value` as a subject.
#[inline(always)]
pub fn dynamic(value: Val<'_>) -> Rank0<Dynamic<'_>> {
    ranked(Dynamic::new(value))
}

/// Like [`dynamic`], for a value with the shape that `note_shape` has found.
#[inline(always)]
pub fn shaped<S>(value: Val<'_>, _: PhantomData<S>) -> Rank0<Dynamic<'_, S>> {
    ranked(Dynamic::new(value))
}

/// Like [`shaped`], for a list whose items have that shape.
#[inline(always)]
pub fn shaped_list<S>(list: Val<'_>, _: PhantomData<S>) -> Rank0<Dynamic<'_, ListOf<S>>> {
    ranked(Dynamic::new(list))
}

impl<'a, S> Dynamic<'a, S> {
    #[inline(always)]
    pub(super) const fn new(value: Val<'a>) -> Self {
        Self(value, PhantomData)
    }

    #[inline(always)]
    pub(super) fn value(&self) -> Val<'a> {
        self.0.clone()
    }
}

impl<'a, S: Shape> Dynamic<'a, S> {
    pub(super) fn items(
        &self,
        render: &Render<'a>,
    ) -> Result<Option<impl ExactSizeIterator<Item = DynamicItem<'a, S::Item>> + use<'a, S>>> {
        let subjects = |(key, value)| (dynamic(key), ranked(Dynamic::new(value)));
        Ok(render.items(self.value())?.map(|items| items.map(subjects)))
    }
}

impl<S> Clone for Dynamic<'_, S> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Self::new(self.value())
    }
}

impl<S> Subject for Dynamic<'_, S> {
    type Type = Value;
    const MISSING: Self = Self::new(Val::MISSING);

    fn is_missing(&self) -> bool {
        self.0.is_missing()
    }
}

impl<'a, S> Summarized<'a> for Dynamic<'a, S> {
    #[inline(always)]
    fn summary(&self) -> Result<Val<'a>> {
        Ok(self.value())
    }

    fn is_null(&self) -> bool {
        matches!(self.0, Val::Null)
    }
}

impl<'a, S> Writable<'a> for Dynamic<'a, S> {
    #[inline(always)]
    fn val(&self, _: &Render<'_>) -> Result<Val<'a>> {
        Ok(self.value())
    }

    fn put<Out: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut Out) -> Result<bool> {
        render.put(out.as_dyn(), &self.0)
    }
}

impl<'a, S: Shape> Rank0<Dynamic<'a, S>> {
    // A missing `Val` knows why it is missing, which makes for a better error.
    pub fn required(&self, render: &Render<'a>, spelling: &str) -> Result<Self> {
        render.required(self.subject.value(), spelling)?;
        Ok(self.same())
    }

    pub fn items(
        &self,
        render: &Render<'a>,
        _: Check<Accepted>,
    ) -> Result<Option<impl ExactSizeIterator<Item = DynamicItem<'a, S::Item>> + use<'a, S>>> {
        self.subject.items(render)
    }

    /// Has rustc infer the subject's shape for `_shape`, which is then given to [`shaped`] with the
    /// result of an operation on the subject.
    #[inline(always)]
    pub fn note_shape(&self, _shape: PhantomData<S>) -> Self {
        self.same()
    }
}

macro_rules! shapes {
    ($($rank:ident: [$($generics:tt)*] $subject:ty => $shape:ty,)+) => {$(
        impl<'a, $($generics)*> $rank<$subject> {
            #[inline(always)]
            pub fn note_shape(&self, _shape: PhantomData<$shape>) -> Rank0<$subject> {
                self.same()
            }
        }
    )+};
}

shapes! {
    Rank0: [E: AllKeysKnown, S] EnumView<'a, E, S> => KeysOf<E, S>,
    Rank0: [E: AllKeysKnown] List<'a, E> => ListOf<KeysOf<E, Whole>>,
    Rank0: [E: AllKeysKnown] Field<'a, E> => KeysOf<E, Whole>,
    Rank1: [E: AllKeysKnown, T: Collection<'a, Member: Member<'a, Value = E>> + ?Sized] Field<'a, T>
        => ListOf<KeysOf<E, Whole>>,
    Rank2: [S: Clone] S => Unknown,
}
