//! The JSON type of a Rust type, as a type, for the checks that rustc makes.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use crate::typed::collections::Collection;
use crate::typed::enums::Tagged;
use crate::typed::field::Field;
use crate::typed::list::List;
use crate::typed::rank::{Accepted, Check, Rank0, Rank1, Rank2, Rank3};
use crate::typed::summary::HasLength;

pub struct Text;
pub struct Integer;
pub struct Float;
pub struct Boolean;
pub struct Array<Item>(Item);
pub struct Object;
/// A type that only serde knows the JSON of.
pub struct AnyType;

/// A type whose JSON always has one type.
pub trait JsonType {
    type Marker;
}

macro_rules! json_types {
    ($($marker:ty: $([$($generics:tt)*] $type:ty),+;)+) => {$($(
        impl<$($generics)*> JsonType for $type {
            type Marker = $marker;
        }
    )+)+};
}

json_types! {
    Text: [] str, [] String, [] char, [] Cow<'_, str>;
    Integer: [] i8, [] i16, [] i32, [] i64, [] i128, [] isize,
        [] u8, [] u16, [] u32, [] u64, [] u128, [] usize;
    Float: [] f32, [] f64;
    Boolean: [] bool;
    Object: [K, V] BTreeMap<K, V>, [K, V, S] HashMap<K, V, S>;
    Array<T::Marker>: [T: JsonType] [T], [T: JsonType] Vec<T>, [T: JsonType, const N: usize] [T; N],
        [T: JsonType] VecDeque<T>, [T: JsonType] BTreeSet<T>, [T: JsonType, S] HashSet<T, S>;
    T::Marker: [T: JsonType] Option<T>, [T: JsonType + ?Sized] &T, [T: JsonType + ?Sized] Box<T>,
        [T: JsonType + ?Sized] Rc<T>, [T: JsonType + ?Sized] Arc<T>;
}

/// The JSON types that a place of the template takes. `Items` says that of an array's items.
pub struct Takes<
    const TEXT: bool,
    const INTEGER: bool,
    const FLOAT: bool,
    const BOOLEAN: bool,
    const OBJECT: bool,
    Items,
>(Items);

/// The `Items` of a place that takes any array.
pub struct AnyArray;
/// The `Items` of a place that takes no array.
pub struct NoArray;

/// A place that never takes the JSON type `Marker`.
pub trait Refuses<Marker> {}

impl<Marker> Refuses<Marker> for NoArray {}

macro_rules! refusals {
    ($([$($flag:ident)+] $marker:ty => [$($argument:tt)+],)+) => {$(
        impl<$(const $flag: bool,)+ Items> Refuses<$marker> for Takes<$($argument,)+ Items> {}
    )+};
}

refusals! {
    [I F B O] Text => [false I F B O],
    [T F B O] Integer => [T false F B O],
    [T I B O] Float => [T I false B O],
    [T I F O] Boolean => [T I F false O],
    [T I F B] Object => [T I F B false],
}

impl<const T: bool, const I: bool, const F: bool, const B: bool, const O: bool, Items, Item>
    Refuses<Array<Item>> for Takes<T, I, F, B, O, Items>
where
    Items: Refuses<Item>,
{
}

impl<'a, T: JsonType + ?Sized, P: Refuses<T::Marker>> Rank0<(Field<'a, T>, PhantomData<P>)> {
    /// Reports a type that the place `P` never takes.
    #[inline(always)]
    pub fn check_type(&self, _: Check<T>) -> Rank0<Field<'a, T>> {
        self.first()
    }
}

impl<'a, T, P: Refuses<Array<AnyType>>> Rank0<(List<'a, T>, PhantomData<P>)> {
    #[inline(always)]
    pub fn check_type(&self, _: Check<[T]>) -> Rank0<List<'a, T>> {
        self.first()
    }
}

// The lists of `std`. Another crate's list may serialize as something else.
impl<'a, T, U: 'a, P: Refuses<Array<AnyType>>> Rank1<(Field<'a, T>, PhantomData<P>)>
where
    T: Collection<'a, Member = &'a U> + ?Sized,
    Field<'a, T>: HasLength<'a>,
{
    #[inline(always)]
    pub fn check_type(&self, _: Check<T>) -> Rank0<Field<'a, T>> {
        self.first()
    }
}

impl<'a, E: Tagged, P: Refuses<Object>> Rank2<(Field<'a, E>, PhantomData<P>)> {
    #[inline(always)]
    pub fn check_type(&self, _: Check<E>) -> Rank0<Field<'a, E>> {
        self.first()
    }
}

impl<S: Clone, P> Rank3<(S, PhantomData<P>)> {
    #[inline(always)]
    pub fn check_type(&self, _: Check<Accepted>) -> Rank0<S> {
        self.first()
    }
}
