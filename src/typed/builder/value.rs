//! How a built payload keeps the value of a setter.

use std::borrow::Cow;
use std::fmt;
use std::sync::{Arc, OnceLock};

use clavis_core::error::Result;
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::settings::Settings;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;
use clavis_core::value::text::Text;
use clavis_runtime::render::Render;

use crate::typed::field::Field;
use crate::typed::nested::{ByTemplate, Templated};
use crate::typed::rank::Rank0;
use crate::typed::summary::Summarized;
use crate::typed::write::Writable;

/// The value of one setter. The common variants own nothing, so the optimizer can remove a
/// builder's moves and drops.
#[derive(Clone)]
pub enum SetterValue<'a> {
    Unset,
    /// `Some(None)`. `??` and `exists` see it as null, and everything else as missing.
    Cleared,
    Text(&'a str),
    Int(i64),
    Uint(u64),
    Float(f64),
    Single(f32),
    Bool(bool),
    Other(Box<BoxedValue<'a>>),
}

/// A setter's value that needs the heap.
#[derive(Clone)]
pub enum BoxedValue<'a> {
    /// An `Arc` is dropped out of line, which keeps a builder's own drop small enough to inline.
    Bytes(Arc<ByteList<'a>>),
    /// Any other value. A failure to serialize waits here until the payload renders.
    Val(Result<Val<'a>>),
}

/// A list of `u8`, which `base64` reads in place.
pub struct ByteList<'a> {
    bytes: Cow<'a, [u8]>,
    /// The same list for any other use, made on the first.
    numbers: OnceLock<Val<'static>>,
}

impl<'a> BoxedValue<'a> {
    fn val(&self) -> Result<Val<'a>> {
        let number = |byte: &u8| Val::Number(Number::Int((*byte).into()));
        let value = match self {
            BoxedValue::Bytes(list) => (list.numbers)
                .get_or_init(|| Val::array_with_gaps(list.bytes.iter().map(number).collect()))
                .clone(),
            BoxedValue::Val(value) => value.clone()?,
        };
        Ok(value.verbatim())
    }
}

/// Drops a replaced value. A C function cannot unwind, so a setter needs no cleanup path, and the
/// optimizer can keep the builder in registers. With a plain assignment in `set`, the benchmark's
/// row "builder" takes about 1.4 times as long on `event`.
#[cold]
#[inline(never)]
extern "C" fn discard(_: Box<BoxedValue<'_>>) {}

impl<'a> SetterValue<'a> {
    /// Heap storage for the values of a large record, which would be slow to move from setter to
    /// setter.
    pub fn boxed(count: usize) -> Box<[Self]> {
        vec![SetterValue::Unset; count].into()
    }

    /// [`set`](Self::set) for a value in [`boxed`](Self::boxed) storage.
    #[inline(never)]
    pub fn set_boxed(values: &mut [Self], number: usize, value: Self) {
        values[number] = value;
    }

    pub(super) fn other(value: Result<Val<'a>>) -> Self {
        if let Ok(Val::Missing(_)) = value {
            SetterValue::Unset
        } else {
            SetterValue::Other(Box::new(BoxedValue::Val(value)))
        }
    }

    pub(super) fn bytes(bytes: Cow<'a, [u8]>) -> Self {
        let numbers = OnceLock::new();
        let list = Arc::new(ByteList { bytes, numbers });
        SetterValue::Other(Box::new(BoxedValue::Bytes(list)))
    }

    /// The value as bytes, if it was given as a list of `u8`.
    #[inline]
    pub(crate) fn as_bytes(&self) -> Option<&[u8]> {
        match self {
            SetterValue::Other(other) => match &**other {
                BoxedValue::Bytes(list) => Some(&list.bytes),
                BoxedValue::Val(_) => None,
            },
            _ => None,
        }
    }

    /// The value for `Some(self)`, which tells `Some(None)` apart from `None`.
    #[inline(always)]
    pub(super) fn inside_some(self) -> Self {
        match self {
            SetterValue::Unset => SetterValue::Cleared,
            value => value,
        }
    }

    /// Replaces the value.
    #[inline(always)]
    pub fn set(&mut self, value: Self) {
        // An assignment would pass the slot's address to a destructor, which forces the builder
        // into memory.
        match std::mem::replace(self, value) {
            SetterValue::Other(old) => discard(old),
            plain => std::mem::forget(plain),
        }
    }

    /// An array of `items`, in which a `None` keeps its place.
    pub fn list(items: impl Iterator<Item = SetterValue<'a>>) -> Self {
        let mut values = Vec::with_capacity(items.size_hint().0.min(1 << 16));
        for item in items {
            // `f32` items, as in an embedding, skip the `Result`. That speeds up the benchmark's
            // workload `vector`.
            match item {
                SetterValue::Single(single) => values.push(Val::Number(Number::Single(single))),
                item => match item.val() {
                    Ok(value) => values.push(value),
                    Err(error) => return SetterValue::other(Err(error)),
                },
            }
        }
        SetterValue::other(Ok(Val::array_with_gaps(values)))
    }

    /// An object of `entries`, in which a `None` is null.
    pub(super) fn map(entries: impl Iterator<Item = (impl AsRef<str>, Self)>) -> Self {
        let entries = entries
            .map(|(key, value)| Ok((key.as_ref().to_owned().into(), value.val()?.or(Val::Null))));
        Self::other(entries.collect::<Result<_>>().map(Val::object))
    }

    /// The rendered value of a nested payload, or the name of an enum's variant.
    pub fn rendered(value: &impl Templated) -> SetterValue<'static> {
        SetterValue::other(ByTemplate(value).val(&Render::new(&Settings::DATA, Val::MISSING)))
    }

    /// Copies any borrowed data, so that the value is `'static`.
    pub fn into_owned(self) -> SetterValue<'static> {
        match self {
            SetterValue::Unset => SetterValue::Unset,
            SetterValue::Cleared => SetterValue::Cleared,
            SetterValue::Int(int) => SetterValue::Int(int),
            SetterValue::Uint(uint) => SetterValue::Uint(uint),
            SetterValue::Float(float) => SetterValue::Float(float),
            SetterValue::Single(single) => SetterValue::Single(single),
            SetterValue::Bool(bool) => SetterValue::Bool(bool),
            SetterValue::Text(_) | SetterValue::Other(_) => match self.as_bytes() {
                Some(bytes) => SetterValue::bytes(bytes.to_vec().into()),
                None => SetterValue::other(self.val().map(|value| value.detached())),
            },
        }
    }

    /// A nested object with each of the `values` at its path in `paths`. Paths that share a prefix
    /// must be adjacent.
    pub fn object(paths: &[&[&'static str]], values: &[SetterValue<'a>]) -> Self {
        SetterValue::other(Self::nest(paths, values, 0))
    }

    fn nest(
        paths: &[&[&'static str]],
        mut values: &[SetterValue<'a>],
        level: usize,
    ) -> Result<Val<'a>> {
        let mut entries = Vec::new();
        for group in paths.chunk_by(|a, b| a[level] == b[level]) {
            let own;
            (own, values) = values.split_at(group.len());
            let is_leaf = group[0].len() == level + 1;
            let value = if is_leaf {
                own[0].val()
            } else {
                Self::nest(group, own, level + 1)
            };
            entries.push((Text::Borrowed(group[0][level]), value?));
        }
        Ok(Val::object(entries))
    }

    /// Takes a schema's default, given as JSON, if the setter was not called.
    pub fn default_to(&mut self, json: &'static str) {
        if let SetterValue::Unset | SetterValue::Cleared = self {
            *self = SetterValue::other(Val::from_valid_json(json));
        }
    }

    #[inline(always)]
    fn val(&self) -> Result<Val<'a>> {
        Ok(match self {
            SetterValue::Unset | SetterValue::Cleared => Val::MISSING,
            SetterValue::Text(text) => Val::text(text),
            SetterValue::Int(int) => Val::Number(Number::Int(*int)),
            SetterValue::Uint(uint) => Val::Number(Number::Uint(*uint)),
            SetterValue::Float(float) => Val::Number(Number::Float(*float)),
            SetterValue::Single(single) => Val::Number(Number::Single(*single)),
            SetterValue::Bool(bool) => Val::Bool(*bool),
            SetterValue::Other(value) => value.val()?,
        })
    }

    #[inline(always)]
    fn put<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        let SetterValue::Text(text) = self else {
            return self.put_scalar(render, out);
        };
        out.string(text);
        Ok(true)
    }

    fn put_scalar<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        match self {
            SetterValue::Unset | SetterValue::Cleared => return Ok(false),
            SetterValue::Int(int) => out.number(&Number::Int(*int)),
            SetterValue::Uint(uint) => out.number(&Number::Uint(*uint)),
            SetterValue::Float(float) => out.number(Number::Float(*float).finite()?),
            SetterValue::Bool(bool) => out.bool(*bool),
            _ => return self.put_any(render, out.as_dyn()),
        }
        Ok(true)
    }

    fn put_any(&self, render: &Render<'_>, out: &mut dyn Sink) -> Result<bool> {
        render.put(out, &self.val()?)
    }

    #[inline]
    fn put_text<S: TextSink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        match self {
            SetterValue::Unset | SetterValue::Cleared => return Ok(false),
            SetterValue::Text(text) => out.piece(text),
            SetterValue::Int(int) => out.digits(&Number::Int(*int)),
            SetterValue::Uint(uint) => out.digits(&Number::Uint(*uint)),
            _ => self.put_any_text(render, out.as_text())?,
        }
        Ok(true)
    }

    fn put_any_text(&self, render: &Render<'_>, out: &mut dyn TextSink) -> Result<()> {
        render.put_text(out, &self.val()?)
    }
}

impl<'a> Summarized<'a> for Field<'a, SetterValue<'_>> {
    #[inline]
    fn summary(&self) -> Result<Val<'a>> {
        match self.0.and_then(SetterValue::as_bytes) {
            Some(bytes) => Ok(Val::Summary(Kind::Array, bytes.len())),
            None => self.0.map_or(Ok(Val::MISSING), |value| value.val()),
        }
    }

    #[inline]
    fn is_null(&self) -> bool {
        matches!(self.0, Some(SetterValue::Other(other)) if matches!(**other, BoxedValue::Val(Ok(Val::Null))))
    }
}

impl<'a> Rank0<Field<'a, SetterValue<'_>>> {
    #[inline]
    pub fn is_cleared(&self) -> bool {
        matches!(self.subject.0, Some(SetterValue::Cleared))
    }

    #[inline]
    pub fn val(&self, _: &Render<'_>) -> Result<Val<'a>> {
        self.subject.0.map_or(Ok(Val::MISSING), |value| value.val())
    }

    #[inline(always)]
    pub fn put<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        let Field(value) = self.subject;
        value.map_or(Ok(false), |value| value.put(render, out))
    }

    #[inline(always)]
    pub fn put_text<S: TextSink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        let Field(value) = self.subject;
        value.map_or(Ok(false), |value| value.put_text(render, out))
    }
}

/// Values are equal if they write the same JSON, whichever types they were given as.
impl PartialEq for SetterValue<'_> {
    fn eq(&self, other: &Self) -> bool {
        let json = |value: &Self| value.val().and_then(|value| value.to_json()).ok();
        let is_cleared = |value: &Self| matches!(value, SetterValue::Cleared);
        is_cleared(self) == is_cleared(other)
            && json(self).is_some_and(|own| Some(own) == json(other))
    }
}

impl fmt::Debug for SetterValue<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.val() {
            _ if matches!(self, SetterValue::Cleared) => f.write_str("cleared"),
            Ok(value) => value.fmt(f),
            Err(error) => write!(f, "<{}>", error.message()),
        }
    }
}
