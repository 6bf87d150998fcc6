//! What a builder's setters take.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use clavis_core::limits::Limits;
use clavis_core::value::{Expansion, Val};
use serde_core::Serialize;
use serde_json::{Map, Value};

use crate::typed::builder::value::SetterValue;

/// The types of setters, as they appear in [`Fits`](crate::Fits).
///
/// A setter's kind comes from the schemas, or else from its placeholder's default.
///
/// ```
/// use clavis::{Payload, clavis};
///
/// // `model` takes `kind::Text`, `seed` takes `kind::Integer`, and `user` takes `kind::Any`.
/// clavis!(struct Ask = ["${model = small}", "${seed = 0}", "${user}"]);
/// let ask = Ask::builder().model("large").seed(7).user(true).build();
/// assert_eq!(ask.render_string()?, r#"["large",7,true]"#);
/// # Ok::<(), clavis::Error>(())
/// ```
pub mod kind {
    /// Strings, numbers, booleans, `()`, `serde_json::Value`, payloads, and lists and maps of them.
    ///
    /// ```
    /// use clavis::{Payload, clavis};
    ///
    /// clavis!(struct Event = {"data": "${data}"});
    /// let event = Event::builder().data([[1, 2], [3, 4]]).build();
    /// assert_eq!(event.render_string()?, r#"{"data":[[1,2],[3,4]]}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    #[derive(Debug)]
    pub enum Any {}

    /// `&str`, `String`, `Cow<str>` and the like.
    ///
    /// ```
    /// use clavis::{Payload, clavis};
    ///
    /// clavis!(struct Ask = {"model": "${model = small}"});
    /// let ask = Ask::builder().model(String::from("large")).build();
    /// assert_eq!(ask.render_string()?, r#"{"model":"large"}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    #[derive(Debug)]
    pub enum Text {}

    /// Any integer type.
    ///
    /// ```
    /// use clavis::{Payload, clavis};
    ///
    /// clavis!(struct Job = {"retries": "${retries = 3}"});
    /// let job = Job::builder().retries(5_u8).build();
    /// assert_eq!(job.render_string()?, r#"{"retries":5}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    #[derive(Debug)]
    pub enum Integer {}

    /// Any integer or floating-point type.
    ///
    /// ```
    /// use clavis::{Payload, clavis};
    ///
    /// clavis!(struct Ask = {"temperature": "${temperature = 1.0}"});
    /// let ask = Ask::builder().temperature(0.5_f32).build();
    /// assert_eq!(ask.render_string()?, r#"{"temperature":0.5}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    #[derive(Debug)]
    pub enum Number {}

    /// `bool`.
    ///
    /// ```
    /// use clavis::{Payload, clavis};
    ///
    /// clavis!(struct Ask = {"stream": "${stream = false}"});
    /// let ask = Ask::builder().stream(true).build();
    /// assert_eq!(ask.render_string()?, r#"{"stream":true}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    #[derive(Debug)]
    pub enum Boolean {}

    /// A `Vec`, array or slice of values that fit `K`.
    ///
    /// ```
    /// use clavis::{Payload, clavis};
    ///
    /// clavis!(struct Ask = {"stop": "${stop = []}"});
    /// let ask = Ask::builder().stop(["END", "STOP"]).build();
    /// assert_eq!(ask.render_string()?, r#"{"stop":["END","STOP"]}"#);
    /// # Ok::<(), clavis::Error>(())
    /// ```
    #[derive(Debug)]
    pub struct List<K>(std::marker::PhantomData<K>);
}

/// A value that a setter of the type `K` takes.
///
/// A reference to such a value fits too, and is borrowed for `'a`. So does an `Option`, whose
/// `None` is missing. Only Clavis and its generated types implement this trait.
///
/// ```
/// use clavis::{Fits, Payload, clavis, kind};
///
/// clavis!(struct Job = {"retries": "${retries = 3}"});
///
/// fn job<'a>(retries: impl Fits<'a, kind::Integer>) -> Job<'a> {
///     Job::builder().retries(retries).build()
/// }
///
/// assert_eq!(job(5_u8).render_string()?, r#"{"retries":5}"#);
/// assert_eq!(job(None::<u64>).render_string()?, r#"{"retries":3}"#);
/// # Ok::<(), clavis::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "this setter takes `{K}`, and `{Self}` does not fit",
    label = "wrong type for this placeholder",
    note = "`clavis::Serialized(value)` passes anything that is `Serialize`, unchecked"
)]
pub trait Fits<'a, K> {
    #[doc(hidden)]
    fn into_value(self) -> SetterValue<'a>;

    #[doc(hidden)]
    fn into_list(items: impl IntoIterator<Item = Self>) -> SetterValue<'a>
    where
        Self: Sized,
    {
        SetterValue::list(items.into_iter().map(Self::into_value))
    }
}

/// A type whose references implement [`Fits`].
pub trait FitsBorrowed<K> {
    /// Borrows the value.
    fn borrow_value(&self) -> SetterValue<'_>;

    /// Borrows a list of such values.
    fn borrow_list(items: &[Self]) -> SetterValue<'_>
    where
        Self: Sized,
    {
        SetterValue::list(items.iter().map(Self::borrow_value))
    }
}

/// A value that a required setter takes under `strict`.
#[diagnostic::on_unimplemented(
    message = "this setter is required, so under `strict` it takes no `{Self}`",
    label = "this may be `None`",
    note = "pass the value itself, or make the placeholder optional with `?`"
)]
pub trait NotOptional {}

macro_rules! not_optional {
    ($([$($generics:tt)*] $type:ty),+ $(,)?) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> NotOptional for $type {}
    )+};
}

not_optional! {
    [] str, [] Cow<'_, str>, [T] [T], [T] Vec<T>, [T, const N: usize] [T; N], [T] Serialized<T>,
    [K, V] BTreeMap<K, V>, [K, V, S] HashMap<K, V, S>, [T: NotOptional + ?Sized] &T,
}

/// Passes any `Serialize` value to any setter. The setter copies it, and does not check its type.
///
/// ```
/// use clavis::{Payload, Serialized, clavis};
///
/// clavis!(struct Event = {"data": "${data}"});
///
/// // A tuple is `Serialize`, but no setter takes one directly.
/// let event = Event::builder().data(Serialized(("tea", 2))).build();
/// assert_eq!(event.render_string()?, r#"{"data":["tea",2]}"#);
/// # Ok::<(), clavis::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Serialized<T>(pub T);

/// Implements [`Fits`] and [`FitsBorrowed`]. Each row has the kinds, the types that fit them, the
/// conversion of an owned value and, unless the type is `Copy`, the conversion of a reference.
macro_rules! fits {
    ($($kinds:tt $($type:ty),+: |$value:ident| $owned:expr $(, $lent:expr)?;)+) => {
        $(fits!(@types $kinds [$($type),+] $value, $owned, fits!(@lent $value, $owned $(, $lent)?));)+
    };
    (@lent $value:ident, $owned:expr) => {{ let $value = *$value; $owned }};
    (@lent $value:ident, $owned:expr, $lent:expr) => { $lent };
    (@types $kinds:tt [$($type:ty),+] $value:ident, $owned:expr, $lent:expr) => {
        $(fits!(@kinds $kinds $type, $value, $owned, $lent);)+
        not_optional!($([] $type),+);
    };
    (@kinds [$($kind:ident),+] $type:ty, $value:ident, $owned:expr, $lent:expr) => {$(
        #[diagnostic::do_not_recommend]
        impl<'a> Fits<'a, kind::$kind> for $type {
            #[inline]
            fn into_value(self) -> SetterValue<'a> {
                let $value = self;
                $owned
            }
        }

        impl FitsBorrowed<kind::$kind> for $type {
            #[inline]
            fn borrow_value(&self) -> SetterValue<'_> {
                let $value = self;
                $lent
            }
        }
    )+};
}

fn copy(value: &impl Serialize) -> SetterValue<'static> {
    SetterValue::other(Val::from_serialize(value, &Limits::UNBOUNDED))
}

fits! {
    [Any, Integer, Number] i8, i16, i32, u16, u32: |int| SetterValue::Int(int.into());
    [Any, Integer, Number] i64: |int| SetterValue::Int(int);
    [Any, Integer, Number] u64: |uint| SetterValue::Uint(uint);
    [Any, Integer, Number] isize: |int| SetterValue::Int(int as i64);
    [Any, Integer, Number] usize: |uint| SetterValue::Uint(uint as u64);
    [Any, Integer, Number] i128, u128: |wide| copy(&wide);
    [Any, Number] f32: |single| SetterValue::Single(single);
    [Any, Number] f64: |float| SetterValue::Float(float);
    [Any, Boolean] bool: |bool| SetterValue::Bool(bool);
    [Any, Text] char: |char| copy(&char);
    [Any, Text] String: |text| SetterValue::other(Ok(Val::string(text))), SetterValue::Text(text);
    [Any, Text] Box<str>, Rc<str>, Arc<str>: |text| copy(&&*text), SetterValue::Text(text);
    [Any] (): |_unit| SetterValue::other(Ok(Val::Null));
    [Any] Value: |value| copy(&value), SetterValue::other(Ok(Val::from_json(value, Expansion::Off)));
    [Any] Map<String, Value>: |map| copy(&map), SetterValue::other(Ok(Val::JsonObject(map, Expansion::Off)));
}

/// `u8` fits as the other integers do, but a list of them is kept as bytes.
macro_rules! bytes {
    ($($kind:ident),+) => {$(
        #[diagnostic::do_not_recommend]
        impl<'a> Fits<'a, kind::$kind> for u8 {
            #[inline]
            fn into_value(self) -> SetterValue<'a> {
                SetterValue::Int(self.into())
            }

            fn into_list(items: impl IntoIterator<Item = u8>) -> SetterValue<'a> {
                SetterValue::bytes(Vec::from_iter(items).into())
            }
        }

        impl FitsBorrowed<kind::$kind> for u8 {
            #[inline]
            fn borrow_value(&self) -> SetterValue<'_> {
                SetterValue::Int((*self).into())
            }

            fn borrow_list(items: &[u8]) -> SetterValue<'_> {
                SetterValue::bytes(items.into())
            }
        }
    )+};
}

bytes!(Any, Integer, Number);
not_optional!([] u8);

macro_rules! borrowed_text {
    ($($kind:ident),+) => {$(
        impl FitsBorrowed<kind::$kind> for str {
            #[inline]
            fn borrow_value(&self) -> SetterValue<'_> {
                SetterValue::Text(self)
            }
        }

        impl FitsBorrowed<kind::$kind> for Cow<'_, str> {
            fn borrow_value(&self) -> SetterValue<'_> {
                SetterValue::Text(self)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<'a, 'b: 'a> Fits<'a, kind::$kind> for Cow<'b, str> {
            fn into_value(self) -> SetterValue<'a> {
                SetterValue::other(Ok(Val::String(self.into(), Expansion::Off)))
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
            fn into_value(self) -> SetterValue<'a> {
                T::into_list(self)
            }
        }

        impl<T: FitsBorrowed<$inner>, $($generics)*> FitsBorrowed<$outer> for $list {
            fn borrow_value(&self) -> SetterValue<'_> {
                T::borrow_list(self)
            }
        }
    };
}

lists!([] Vec<T>, [const N: usize] [T; N]);

macro_rules! maps {
    ($([$($generics:tt)*] $map:ty),+) => {$(
        #[diagnostic::do_not_recommend]
        impl<'a, K: AsRef<str>, V: Fits<'a, kind::Any>, $($generics)*> Fits<'a, kind::Any> for $map {
            fn into_value(self) -> SetterValue<'a> {
                SetterValue::map(self.into_iter().map(|(key, value)| (key, value.into_value())))
            }
        }

        impl<K: AsRef<str>, V: FitsBorrowed<kind::Any>, $($generics)*> FitsBorrowed<kind::Any> for $map {
            fn borrow_value(&self) -> SetterValue<'_> {
                SetterValue::map(self.iter().map(|(key, value)| (key, value.borrow_value())))
            }
        }
    )+};
}

maps!([] BTreeMap<K, V>, [S] HashMap<K, V, S>);

impl<T: FitsBorrowed<kind::Any>> FitsBorrowed<kind::Any> for [T] {
    fn borrow_value(&self) -> SetterValue<'_> {
        T::borrow_list(self)
    }
}

impl<K, T: FitsBorrowed<K>> FitsBorrowed<kind::List<K>> for [T] {
    fn borrow_value(&self) -> SetterValue<'_> {
        T::borrow_list(self)
    }
}

#[diagnostic::do_not_recommend]
impl<'a, 'b: 'a, K, T: FitsBorrowed<K> + ?Sized> Fits<'a, K> for &'b T {
    #[inline]
    fn into_value(self) -> SetterValue<'a> {
        self.borrow_value()
    }
}

impl<K, T: FitsBorrowed<K> + ?Sized> FitsBorrowed<K> for &T {
    #[inline]
    fn borrow_value(&self) -> SetterValue<'_> {
        T::borrow_value(self)
    }
}

#[diagnostic::do_not_recommend]
impl<'a, K, T: Fits<'a, K>> Fits<'a, K> for Option<T> {
    #[inline]
    fn into_value(self) -> SetterValue<'a> {
        self.map_or(SetterValue::Unset, |value| value.into_value().inside_some())
    }
}

impl<K, T: FitsBorrowed<K>> FitsBorrowed<K> for Option<T> {
    #[inline]
    fn borrow_value(&self) -> SetterValue<'_> {
        self.as_ref().map_or(SetterValue::Unset, |value| {
            value.borrow_value().inside_some()
        })
    }
}

#[diagnostic::do_not_recommend]
impl<'a, K, T: Serialize> Fits<'a, K> for Serialized<T> {
    fn into_value(self) -> SetterValue<'a> {
        copy(&self.0)
    }
}
