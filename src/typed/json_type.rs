//! The JSON type of a Rust type, as a type, for the checks that rustc makes.
#![allow(missing_docs, reason = "the markers are what their names say")]

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use crate::typed::enums::Variants;

#[derive(Default)]
pub struct Text;
#[derive(Default)]
pub struct Integer;
#[derive(Default)]
pub struct Float;
#[derive(Default)]
pub struct Boolean;
#[derive(Default)]
pub struct List<Item>(Item);
#[derive(Default)]
pub struct Object;
/// A type that only serde knows the JSON of.
#[derive(Default)]
pub struct Unknown;
/// An enum of names, of which one is not among the schema's.
#[derive(Default)]
pub struct UnlistedVariant;

/// A type whose JSON always has one type.
pub trait JsonType {
    type Marker: Default;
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
    List<T::Marker>: [T: JsonType] [T], [T: JsonType] Vec<T>, [T: JsonType, const N: usize] [T; N],
        [T: JsonType] VecDeque<T>, [T: JsonType] BTreeSet<T>, [T: JsonType, S] HashSet<T, S>;
    T::Marker: [T: JsonType] Option<T>, [T: JsonType + ?Sized] &T, [T: JsonType + ?Sized] Box<T>,
        [T: JsonType + ?Sized] Rc<T>, [T: JsonType + ?Sized] Arc<T>;
}

/// An `Option`, perhaps behind pointers.
pub trait IsOption {}

impl<T> IsOption for Option<T> {}
impl<T: IsOption> IsOption for &T {}
impl<T: IsOption> IsOption for Box<T> {}
impl<T: IsOption> IsOption for Rc<T> {}
impl<T: IsOption> IsOption for Arc<T> {}

/// A place of the output whose schema lists the string with this hash.
pub trait Lists<const NAME: u64> {}

/// A chain of variants whose names `Place` all lists.
pub trait ListedBy<Place> {}

impl<Place> ListedBy<Place> for () {}
impl<Place: Lists<NAME>, V, const NAME: u64, Rest: ListedBy<Place>> ListedBy<Place>
    for Variants<V, NAME, Rest>
{
}
