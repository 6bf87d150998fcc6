//! How a built payload keeps the value of a setter.

use std::fmt;

use super::Field;
use crate::{Number, Render, Result, Sink, Text, TextSink, Val};

/// The value of one setter. The common ones own nothing, so a builder's moves and drops fold away.
#[derive(Clone)]
#[allow(missing_docs, reason = "each holds what it says")]
pub enum Slot<'a> {
    Unset,
    Text(&'a str),
    Int(i64),
    Uint(u64),
    Float(f64),
    Single(f32),
    Bool(bool),
    /// Any other value. A failure to serialize waits here until the payload renders.
    Other(Box<Result<Val<'a>>>),
}

/// A C function cannot unwind. So a setter needs no path on which it drops its builder, and the
/// optimizer can keep that out of memory.
#[cold]
#[inline(never)]
extern "C" fn discard(_: Box<Result<Val<'_>>>) {}

impl<'a> Slot<'a> {
    /// The slots of a large record, which would be slow to move from setter to setter.
    pub fn boxed(count: usize) -> Box<[Self]> {
        vec![Slot::Unset; count].into()
    }

    /// [`set`](Self::set) for one of those.
    #[inline(never)]
    pub fn set_boxed(slots: &mut [Self], number: usize, value: Self) {
        slots[number] = value;
    }

    pub(super) fn other(value: Result<Val<'a>>) -> Self {
        if let Ok(Val::Missing(_)) = value {
            Slot::Unset
        } else {
            Slot::Other(Box::new(value))
        }
    }

    /// Replaces the value.
    #[inline(always)]
    pub fn set(&mut self, value: Self) {
        // An assignment would hand the slot's address to its destructor, and pin the builder.
        match std::mem::replace(self, value) {
            Slot::Other(old) => discard(old),
            plain => std::mem::forget(plain),
        }
    }

    /// An array of `items`.
    pub fn list(items: impl Iterator<Item = Slot<'a>>) -> Self {
        Slot::other(
            items
                .map(|item| item.val())
                .collect::<Result<_>>()
                .map(Val::array),
        )
    }

    /// An object of the `slots` that are set, under `paths`. Paths with one start are neighbours.
    pub fn object(paths: &[&[&'static str]], slots: &[Slot<'a>]) -> Self {
        Slot::other(Self::nest(paths, slots, 0))
    }

    fn nest(paths: &[&[&'static str]], mut slots: &[Slot<'a>], level: usize) -> Result<Val<'a>> {
        let mut entries = Vec::new();
        for group in paths.chunk_by(|a, b| a[level] == b[level]) {
            let own;
            (own, slots) = slots.split_at(group.len());
            let is_leaf = group[0].len() == level + 1;
            let value = if is_leaf {
                own[0].val()
            } else {
                Self::nest(group, own, level + 1)
            };
            entries.push((Text::Lent(group[0][level]), value?));
        }
        Ok(Val::object(entries))
    }

    /// Takes a schema's default, given as JSON, if the setter was not called.
    pub fn default_to(&mut self, json: &'static str) {
        if let Slot::Unset = self {
            *self = Slot::other(Val::of_trusted(json));
        }
    }

    #[inline]
    fn val(&self) -> Result<Val<'a>> {
        Ok(match self {
            Slot::Unset => Val::MISSING,
            Slot::Text(text) => Val::text(text),
            Slot::Int(int) => Val::Number(Number::Int(*int)),
            Slot::Uint(uint) => Val::Number(Number::Uint(*uint)),
            Slot::Float(float) => Val::Number(Number::Float(*float)),
            Slot::Single(single) => Val::Number(Number::Single(*single)),
            Slot::Bool(bool) => Val::Bool(*bool),
            Slot::Other(value) => Result::clone(value)?.frozen(),
        })
    }

    #[inline(always)]
    fn put<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        let Slot::Text(text) = self else {
            return self.put_scalar(render, out);
        };
        out.string(text);
        Ok(true)
    }

    fn put_scalar<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        match self {
            Slot::Unset => return Ok(false),
            Slot::Int(int) => out.number(&Number::Int(*int)),
            Slot::Uint(uint) => out.number(&Number::Uint(*uint)),
            Slot::Float(float) => out.number(Number::Float(*float).finite()?),
            Slot::Bool(true) => out.fixed("true"),
            Slot::Bool(false) => out.fixed("false"),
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
            Slot::Unset => return Ok(false),
            Slot::Text(text) => out.piece(text),
            Slot::Int(int) => out.digits(&Number::Int(*int)),
            Slot::Uint(uint) => out.digits(&Number::Uint(*uint)),
            _ => self.put_any_text(render, out.as_text())?,
        }
        Ok(true)
    }

    fn put_any_text(&self, render: &Render<'_>, out: &mut dyn TextSink) -> Result<()> {
        render.put_text(out, &self.val()?)
    }
}

#[allow(missing_docs, reason = "see `AnyField`")]
impl<'a> Field<'a, Slot<'_>> {
    #[inline]
    pub fn val(self, _: &Render<'_>) -> Result<Val<'a>> {
        self.0.map_or(Ok(Val::MISSING), |slot| slot.val())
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
        match self.val() {
            Ok(value) => value.fmt(f),
            Err(error) => write!(f, "<{}>", error.message()),
        }
    }
}
