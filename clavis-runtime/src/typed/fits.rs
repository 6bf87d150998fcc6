//! What a builder's setters take.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use serde_core::Serialize;
use serde_json::{Map, Value};

use super::Slot;
use crate::{Settings, Val};

/// The types of setters, as they appear in [`Fits`](crate::typed::Fits).
pub mod kind {
    /// Strings, numbers, booleans, `()`, `serde_json::Value`, and lists of them.
    #[derive(Debug)]
    pub enum Any {}

    /// `&str`, `String`, `Cow<str>` and the like.
    #[derive(Debug)]
    pub enum Text {}

    /// Any integer type.
    #[derive(Debug)]
    pub enum Integer {}

    /// Any integer or floating-point type.
    #[derive(Debug)]
    pub enum Number {}

    /// `bool`.
    #[derive(Debug)]
    pub enum Boolean {}

    /// A `Vec`, array or slice of values that fit `K`.
    #[derive(Debug)]
    pub struct List<K>(std::marker::PhantomData<K>);
}

/// A value that a setter of the type `K` takes.
///
/// A reference to such a value fits too, and is borrowed for `'a`. So does an `Option`, whose
/// `None` is missing. Only Clavis and its generated types implement this trait.
#[diagnostic::on_unimplemented(
    message = "this setter takes `{K}`, and `{Self}` does not fit",
    label = "wrong type for this placeholder",
    note = "`clavis::Serialized(value)` passes anything that is `Serialize`, unchecked"
)]
pub trait Fits<'a, K> {
    #[doc(hidden)]
    fn into_slot(self) -> Slot<'a>;
}

/// A value of which a reference [`Fits`].
pub trait Lends<K> {
    /// Borrows the value.
    fn lend(&self) -> Slot<'_>;
}

/// Passes any `Serialize` value to any setter. The setter copies it, and does not check its type.
#[derive(Clone, Copy, Debug)]
pub struct Serialized<T>(pub T);

/// For each type: the kinds that it fits, its owned value, and its lent value.
macro_rules! fits {
    ($($kinds:tt $($type:ty),+: |$value:ident| $owned:expr $(, $lent:expr)?;)+) => {
        $(fits!(@types $kinds [$($type),+] $value, $owned, fits!(@lent $value, $owned $(, $lent)?));)+
    };
    (@lent $value:ident, $owned:expr) => {{ let $value = *$value; $owned }};
    (@lent $value:ident, $owned:expr, $lent:expr) => { $lent };
    (@types $kinds:tt [$($type:ty),+] $value:ident, $owned:expr, $lent:expr) => {
        $(fits!(@kinds $kinds $type, $value, $owned, $lent);)+
    };
    (@kinds [$($kind:ident),+] $type:ty, $value:ident, $owned:expr, $lent:expr) => {$(
        #[diagnostic::do_not_recommend]
        impl<'a> Fits<'a, kind::$kind> for $type {
            #[inline]
            fn into_slot(self) -> Slot<'a> {
                let $value = self;
                $owned
            }
        }

        impl Lends<kind::$kind> for $type {
            #[inline]
            fn lend(&self) -> Slot<'_> {
                let $value = self;
                $lent
            }
        }
    )+};
}

fn copy(value: &impl Serialize) -> Slot<'static> {
    Slot::other(Val::of_serialize(value, &Settings::DATA.limits))
}

fits! {
    [Any, Integer, Number] i8, i16, i32, u8, u16, u32: |int| Slot::Int(int.into());
    [Any, Integer, Number] i64: |int| Slot::Int(int);
    [Any, Integer, Number] u64: |uint| Slot::Uint(uint);
    [Any, Integer, Number] isize: |int| Slot::Int(int as i64);
    [Any, Integer, Number] usize: |uint| Slot::Uint(uint as u64);
    [Any, Integer, Number] i128, u128: |wide| copy(&wide);
    [Any, Number] f32: |single| Slot::Single(single);
    [Any, Number] f64: |float| Slot::Float(float);
    [Any, Boolean] bool: |bool| Slot::Bool(bool);
    [Any, Text] char: |char| copy(&char);
    [Any, Text] String: |text| Slot::other(Ok(Val::string(text))), Slot::Text(text);
    [Any, Text] Box<str>, Rc<str>, Arc<str>: |text| copy(&&*text), Slot::Text(text);
    [Any] (): |_unit| Slot::other(Ok(Val::Null));
    [Any] Value: |value| copy(&value), Slot::other(Ok(Val::of_json(value, false)));
    [Any] Map<String, Value>: |map| copy(&map), Slot::other(Ok(Val::JsonObject(map, false)));
}

macro_rules! borrowed_text {
    ($($kind:ident),+) => {$(
        impl Lends<kind::$kind> for str {
            #[inline]
            fn lend(&self) -> Slot<'_> {
                Slot::Text(self)
            }
        }

        impl Lends<kind::$kind> for Cow<'_, str> {
            fn lend(&self) -> Slot<'_> {
                Slot::Text(self)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<'a, 'b: 'a> Fits<'a, kind::$kind> for Cow<'b, str> {
            fn into_slot(self) -> Slot<'a> {
                Slot::other(Ok(Val::String(self.into(), false)))
            }
        }
    )+};
}

borrowed_text!(Any, Text);

macro_rules! lists {
    ($([$($generics:tt)*] $list:ty),+) => {$(
        lists!(@kind [$($generics)*] $list, kind::Any, kind::Any);
        lists!(@kind [K, $($generics)*] $list, kind::List<K>, K);
    )+};
    (@kind [$($generics:tt)*] $list:ty, $outer:ty, $inner:ty) => {
        #[diagnostic::do_not_recommend]
        impl<'a, T: Fits<'a, $inner>, $($generics)*> Fits<'a, $outer> for $list {
            fn into_slot(self) -> Slot<'a> {
                Slot::list(self.into_iter().map(T::into_slot))
            }
        }

        impl<T: Lends<$inner>, $($generics)*> Lends<$outer> for $list {
            fn lend(&self) -> Slot<'_> {
                Slot::list(self.iter().map(T::lend))
            }
        }
    };
}

lists!([] Vec<T>, [const N: usize] [T; N]);

impl<T: Lends<kind::Any>> Lends<kind::Any> for [T] {
    fn lend(&self) -> Slot<'_> {
        Slot::list(self.iter().map(T::lend))
    }
}

impl<K, T: Lends<K>> Lends<kind::List<K>> for [T] {
    fn lend(&self) -> Slot<'_> {
        Slot::list(self.iter().map(T::lend))
    }
}

#[diagnostic::do_not_recommend]
impl<'a, 'b: 'a, K, T: Lends<K> + ?Sized> Fits<'a, K> for &'b T {
    #[inline]
    fn into_slot(self) -> Slot<'a> {
        self.lend()
    }
}

impl<K, T: Lends<K> + ?Sized> Lends<K> for &T {
    #[inline]
    fn lend(&self) -> Slot<'_> {
        T::lend(self)
    }
}

#[diagnostic::do_not_recommend]
impl<'a, K, T: Fits<'a, K>> Fits<'a, K> for Option<T> {
    #[inline]
    fn into_slot(self) -> Slot<'a> {
        self.map_or(Slot::Unset, T::into_slot)
    }
}

impl<K, T: Lends<K>> Lends<K> for Option<T> {
    #[inline]
    fn lend(&self) -> Slot<'_> {
        self.as_ref().map_or(Slot::Unset, T::lend)
    }
}

#[diagnostic::do_not_recommend]
impl<'a, K, T: Serialize> Fits<'a, K> for Serialized<T> {
    fn into_slot(self) -> Slot<'a> {
        copy(&self.0)
    }
}
