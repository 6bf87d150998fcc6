//! Choosing by type, where several traits may apply and one must win.
//!
//! Generated code calls `choose` on a [`Probe`] behind eight references. rustc tries the impl for
//! the most references first and takes one off whenever the bounds fail, so each list below is read
//! from the top.
#![allow(
    missing_docs,
    reason = "the purposes are described where their rules are"
)]

use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;
use std::ops::Deref;

use clavis_core::value::Val;

use crate::typed::adapters::{
    AsIs, ForeignList, ForeignMap, Narrow, OwnTemplate, Refuse, SerdeForm, ThroughSerde,
    VariantName, WrappedList, WrappedMap, Writable,
};
use crate::typed::collections::Iterable;
use crate::typed::enums::{Enum, HasVariant, InCase, NamesVariant, Tag, Tagged};
use crate::typed::field::Field;
use crate::typed::filtered::Filtered;
use crate::typed::json_type::{
    IsOption, JsonType, List, ListedBy, Object, Text, Unknown, UnlistedVariant,
};
use crate::typed::nested::{Built, Derived, Named, Templated};

/// The type `S` of a path's value, and what it is wanted for.
pub struct Probe<Purpose, S>(PhantomData<(Purpose, S)>);

/// A probe of `value`.
#[inline(always)]
pub fn probe<Purpose, S>(_: &S) -> Probe<Purpose, S> {
    Probe(PhantomData)
}

/// A value of the same type, for a check that is compiled but never run.
pub fn alike<S>(_: &S) -> S {
    unreachable!("only called under `if false`")
}

/// One rule.
pub trait Choose: Sized {
    type Choice: Default;

    #[inline(always)]
    fn choose(self) -> Self::Choice {
        Self::Choice::default()
    }
}

macro_rules! rules {
    ($([$($references:tt)*] <$($generics:tt),*> $purpose:ty, $subject:ty $(where [$($bounds:tt)*])? => $choice:ty;)+) => {$(
        impl<$($generics),*> Choose for $($references)* Probe<$purpose, $subject> $(where $($bounds)*)? {
            type Choice = $choice;
        }
    )+};
}

/// Writing a value, or computing with it.
pub enum Write {}
rules! {
    [&&&&] <S> Write, S where [S: Templated<Origin = Built>] => OwnTemplate;
    [&&&] <'a, S> Write, S where [S: Templated<Origin = Derived> + Writable<'a>] => SerdeForm;
    [&&] <'a, S> Write, S where [S: Writable<'a>] => AsIs;
    [&] <S> Write, S where [S: Templated] => OwnTemplate;
}

/// Reading a value's size or type.
pub enum Measure {}
rules! {
    [&&&] <S> Measure, S where [S: HasItems] => AsIs;
    [&&] <'a, S> Measure, S where [S: Writable<'a>] => ThroughSerde;
    [&] <S> Measure, S where [S: Templated] => OwnTemplate;
}

/// Looping over a value.
pub enum Loop {}
rules! {
    [&&&&&&&&] <S> Loop, S where [S: HasItems] => AsIs;
    [&&&&&&&] <'a, T, U> Loop, Field<'a, T> where [U: 'a, &'a T: IntoIterator<Item = &'a U>] => ForeignList;
    [&&&&&&] <'a, T, K, V> Loop, Field<'a, T>
        where [K: 'a, V: 'a, &'a T: IntoIterator<Item = (&'a K, &'a V)>] => ForeignMap;
    [&&&&&] <'a, T, U> Loop, Field<'a, T>
        where [T: Deref, U: 'a, &'a T::Target: IntoIterator<Item = &'a U>] => WrappedList;
    [&&&&] <'a, T, K, V> Loop, Field<'a, T>
        where [T: Deref, K: 'a, V: 'a, &'a T::Target: IntoIterator<Item = (&'a K, &'a V)>] => WrappedMap;
    [&&&] <'a, T> Loop, Field<'a, T> where [T: JsonType + ?Sized] => Refuse;
    [&&] <'a, S> Loop, S where [S: Writable<'a>] => ThroughSerde;
}

/// A value that has a method `items` of its own.
pub trait HasItems {}
impl HasItems for Val<'_> {}
impl<T> HasItems for Filtered<'_, T> {}
impl<'a, T: Iterable<'a> + ?Sized> HasItems for Field<'a, T> {}
impl<K, V> HasItems for Field<'_, BTreeMap<K, V>> {}
impl<K, V, S> HasItems for Field<'_, HashMap<K, V, S>> {}

/// Picking a case of `$is`. A tagged enum does that by its tag, and not as a whole.
pub enum Select {}
rules! {
    [&&&] <S> Select, S where [S: NamesVariant] => VariantName;
    [&&] <'a, E> Select, Field<'a, E> where [E: Tagged] => Refuse;
    [&] <'a, S> Select, S where [S: Writable<'a>] => ThroughSerde;
}

/// Making sure that a value is no `Option`.
pub enum Presence {}
rules! {
    // After an error of its own, a value's type is unknown, and takes the first rule.
    [&&&] <'a> Presence, Val<'a> => AsIs;
    [&&] <'a, T> Presence, Field<'a, T> where [T: IsOption] => Refuse;
    [&] <S> Presence, S => AsIs;
}

/// Finding a value's JSON type.
pub enum TypeOf {}
rules! {
    [&&&&&] <'a, T> TypeOf, Field<'a, T> where [T: JsonType + ?Sized] => T::Marker;
    [&&&&] <'a, T> TypeOf, Field<'a, T> where [T: Iterable<'a> + ?Sized] => List<Unknown>;
    [&&&] <'a, T> TypeOf, Filtered<'a, T> => List<Unknown>;
    [&&] <'a, E> TypeOf, Field<'a, E> where [E: Tagged] => Object;
    [&] <S> TypeOf, S => Unknown;
}

/// Finding whether the schema at `Place` lists all the names that a value can be.
pub struct Listed<Place>(Place);
rules! {
    [&&&] <Place, S> Listed<Place>, S where [S: NamesVariant, <S::Enum as Enum>::Variants: ListedBy<Place>] => Text;
    [&&] <Place, S> Listed<Place>, S where [S: NamesVariant + IsName] => UnlistedVariant;
    [&] <Place, S> Listed<Place>, S => Unknown;
}

/// A value that is written as the name of a variant.
pub trait IsName {}
impl<E: Templated<Origin = Named>> IsName for Field<'_, E> {}
impl<E> IsName for Tag<'_, E> {}

/// Finding the variants that `$is` must have cases for.
pub enum AllVariants {}
rules! {
    [&&] <S> AllVariants, S where [S: NamesVariant] => <S::Enum as Enum>::Variants;
    [&] <S> AllVariants, S => ();
}

/// Making sure that an enum has the variant that a case names.
pub enum Variant<const NAME: u64> {}

impl<const NAME: u64, S: NamesVariant<Enum: HasVariant<NAME>>> Choose
    for &&&Probe<Variant<NAME>, S>
{
    type Choice = AsIs;
}
impl<const NAME: u64, S: NamesVariant> Choose for &&Probe<Variant<NAME>, S> {
    type Choice = Refuse;
}
impl<const NAME: u64, S> Choose for &Probe<Variant<NAME>, S> {
    type Choice = AsIs;
}

/// Reading a key of a value inside a case of the `$is` on its key `TAG`.
pub enum Case<const TAG: u64, const NAME: u64> {}

impl<const TAG: u64, const NAME: u64, E: InCase<TAG, NAME>> Choose
    for &&Probe<Case<TAG, NAME>, Field<'_, E>>
{
    type Choice = Narrow<TAG, NAME>;
}
impl<const TAG: u64, const NAME: u64, S> Choose for &Probe<Case<TAG, NAME>, S> {
    type Choice = AsIs;
}

/// Whatever no rule accepts is refused.
impl<Purpose, S> Choose for Probe<Purpose, S> {
    type Choice = Refuse;
}

impl<Purpose, S> Clone for Probe<Purpose, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Purpose, S> Copy for Probe<Purpose, S> {}

/// A place of the template has a method of this name for each type that is wrong there.
pub trait RightType: Sized {
    #[inline(always)]
    fn check(self) -> AsIs {
        AsIs
    }
}

impl<T> RightType for T {}
