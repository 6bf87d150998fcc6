//! What a builder's setters take, and how the payload keeps it.

use std::borrow::Cow;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use serde_core::Serialize;
use serde_json::Value;

use super::Field;
use crate::{Number, Render, Result, Sink, Text, TextSink, Val};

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

/// The value of one setter. A failure to serialize waits here until the payload renders.
#[derive(Clone)]
pub struct Slot<'a>(Result<Val<'a>>);

impl<'a> Slot<'a> {
    /// A setter that was not called.
    pub const UNSET: Self = Slot(Ok(Val::MISSING));

    /// A slot that holds `value`.
    #[inline]
    pub fn of(value: Val<'a>) -> Self {
        Slot(Ok(value))
    }

    /// An array of `items`.
    pub fn list(items: impl Iterator<Item = Slot<'a>>) -> Self {
        Slot(
            items
                .map(|item| item.0)
                .collect::<Result<_>>()
                .map(Val::array),
        )
    }

    /// An object of the `slots` that are set, under `paths`. Paths with one start are neighbours.
    pub fn object(paths: &[&[&'static str]], slots: &[Slot<'a>]) -> Self {
        Slot(Self::nest(paths, slots, 0))
    }

    fn nest(paths: &[&[&'static str]], mut slots: &[Slot<'a>], level: usize) -> Result<Val<'a>> {
        let mut entries = Vec::new();
        for group in paths.chunk_by(|a, b| a[level] == b[level]) {
            let own;
            (own, slots) = slots.split_at(group.len());
            let is_leaf = group[0].len() == level + 1;
            let value = if is_leaf {
                own[0].0.clone()
            } else {
                Self::nest(group, own, level + 1)
            };
            entries.push((Text::Lent(group[0][level]), value?));
        }
        Ok(Val::object(entries))
    }

    /// Takes a schema's default, given as JSON, if the setter was not called.
    pub fn default_to(&mut self, json: &'static str) {
        if let Ok(Val::Missing(_)) = self.0 {
            self.0 = Val::of_trusted(json);
        }
    }

    /// The value.
    #[inline]
    fn val(&self) -> Result<Val<'_>> {
        self.0
            .as_ref()
            .map(|value| value.lend().frozen())
            .map_err(Clone::clone)
    }

    /// Writes a whole value, and says whether there was one.
    #[inline]
    fn put<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        match &self.0 {
            Ok(Val::String(text, _)) => out.string(text),
            Ok(Val::Number(number)) => out.number(number.finite()?),
            Ok(Val::Bool(true)) => out.fixed("true"),
            Ok(Val::Bool(false)) => out.fixed("false"),
            Ok(Val::Missing(_)) => return Ok(false),
            _ => return self.put_other(render, out.as_dyn()),
        }
        Ok(true)
    }

    fn put_other(&self, render: &Render<'_>, out: &mut dyn Sink) -> Result<bool> {
        render.put(out, &self.val()?)
    }

    /// Writes a value inside text, and says whether there was one.
    #[inline]
    fn put_text<S: TextSink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        match &self.0 {
            Ok(Val::String(text, _)) => out.piece(text),
            Ok(Val::Number(number)) => out.digits(number.finite()?),
            Ok(Val::Missing(_)) => return Ok(false),
            _ => self.put_other_text(render, out.as_text())?,
        }
        Ok(true)
    }

    fn put_other_text(&self, render: &Render<'_>, out: &mut dyn TextSink) -> Result<()> {
        render.put_text(out, &self.val()?)
    }
}

#[allow(missing_docs, reason = "see `AnyField`")]
impl<'a> Field<'a, Slot<'_>> {
    #[inline]
    pub fn val(self, _: &Render<'_>) -> Result<Val<'a>> {
        self.0.map_or(Ok(Val::MISSING), Slot::val)
    }

    #[inline(always)]
    pub fn put<S: Sink + ?Sized>(self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        self.0.map_or(Ok(false), |slot| slot.put(render, out))
    }

    #[inline(always)]
    pub fn put_text<S: TextSink + ?Sized>(self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        self.0.map_or(Ok(false), |slot| slot.put_text(render, out))
    }
}

impl fmt::Debug for Slot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Ok(value) => value.fmt(f),
            Err(error) => write!(f, "<{}>", error.message()),
        }
    }
}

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
                Slot($owned)
            }
        }

        impl Lends<kind::$kind> for $type {
            #[inline]
            fn lend(&self) -> Slot<'_> {
                let $value = self;
                Slot($lent)
            }
        }
    )+};
}

fn number(number: Number<'static>) -> Result<Val<'static>> {
    Ok(Val::Number(number))
}

fn copy(value: &impl Serialize) -> Result<Val<'static>> {
    Val::of_serialize(value, &crate::Settings::DATA.limits)
}

fits! {
    [Any, Integer, Number] i8, i16, i32, u8, u16, u32: |int| number(Number::Int(int.into()));
    [Any, Integer, Number] i64: |int| number(Number::Int(int));
    [Any, Integer, Number] u64: |uint| number(Number::Uint(uint));
    [Any, Integer, Number] isize, usize, i128, u128: |wide| copy(&wide);
    [Any, Number] f32: |single| number(Number::Single(single));
    [Any, Number] f64: |float| number(Number::Float(float));
    [Any, Boolean] bool: |bool| Ok(Val::Bool(bool));
    [Any, Text] char: |char| copy(&char);
    [Any, Text] String: |text| Ok(Val::string(text)), Ok(Val::text(text));
    [Any, Text] Box<str>, Rc<str>, Arc<str>: |text| Ok(Val::string(text.to_string())), Ok(Val::text(text));
    [Any] (): |_unit| Ok(Val::Null);
    [Any] Value: |value| owned(value), Ok(Val::of_json(value, false));
    [Any] serde_json::Map<String, Value>: |map| copy(&map), Ok(Val::JsonObject(map, false));
}

fn owned(value: Value) -> Result<Val<'static>> {
    match value {
        Value::String(text) => Ok(Val::string(text)),
        other => copy(&other),
    }
}

macro_rules! borrowed_text {
    ($($kind:ident),+) => {$(
        impl Lends<kind::$kind> for str {
            #[inline]
            fn lend(&self) -> Slot<'_> {
                Slot::of(Val::text(self))
            }
        }

        impl Lends<kind::$kind> for Cow<'_, str> {
            fn lend(&self) -> Slot<'_> {
                Slot::of(Val::text(self))
            }
        }

        #[diagnostic::do_not_recommend]
        impl<'a, 'b: 'a> Fits<'a, kind::$kind> for Cow<'b, str> {
            fn into_slot(self) -> Slot<'a> {
                Slot::of(Val::String(self.into(), false))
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
        self.map_or(Slot::UNSET, T::into_slot)
    }
}

impl<K, T: Lends<K>> Lends<K> for Option<T> {
    #[inline]
    fn lend(&self) -> Slot<'_> {
        self.as_ref().map_or(Slot::UNSET, T::lend)
    }
}

#[diagnostic::do_not_recommend]
impl<'a, K, T: Serialize> Fits<'a, K> for Serialized<T> {
    fn into_slot(self) -> Slot<'a> {
        Slot(copy(&self.0))
    }
}
