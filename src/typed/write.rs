//! Writing a subject, and giving it to an operator or a function.

use clavis_core::error::Result;
use clavis_core::json::serializer::{Invalid, serialize_into};
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::value::Val;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::dynamic::Dynamic;
use crate::typed::field::Field;
use crate::typed::nested::{Built, ByTemplate, Templated};
use crate::typed::rank::{Accepted, Check, Rank0, Rank1, Rank2, Rank3, Subject, ranked, refused};
use crate::typed::serialized;

/// A subject that has a JSON value.
pub trait Writable<'a> {
    /// The value, for an operator or a function.
    fn val(&self, render: &Render<'_>) -> Result<Val<'a>>;

    /// Writes a whole value, and says whether there was one.
    fn put<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        render.put(out.as_dyn(), &self.val(render)?)
    }

    /// Writes a value inside text, and says whether there was one.
    #[inline]
    fn put_text<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        let value = self.val(render)?;
        match &value {
            Val::Number(number) => out.digits(number.finite()?),
            _ => render.put_text(TextSink::as_text(out), &value)?,
        }
        Ok(!value.is_missing())
    }
}

impl<'a, T: Serialize + ?Sized> Writable<'a> for Field<'_, T> {
    #[inline]
    fn val(&self, render: &Render<'_>) -> Result<Val<'a>> {
        self.0.map_or(Ok(Val::MISSING), |value| {
            serialized::to_val(value, &render.settings.limits)
        })
    }

    #[inline(always)]
    fn put<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        let Some(value) = self.0 else {
            return Ok(false);
        };
        serialize_into(value, out, &render.settings.limits, Invalid::Refuse)
    }
}

// Strings and numbers have faster versions at `Rank0`.
impl<'a, W: Writable<'a>> Rank1<W> {
    #[inline(always)]
    pub fn val(&self, render: &Render<'_>) -> Result<Val<'a>> {
        self.subject.val(render)
    }

    #[inline(always)]
    pub fn put<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        self.subject.put(render, out)
    }

    #[inline(always)]
    pub fn put_text<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        self.subject.put_text(render, out)
    }
}

impl<S: Clone + Templated<Origin = Built>> Rank0<S> {
    /// The subject in a form that is [`Writable`]. A builder's payload is written by its template,
    /// since its `Serialize` would only copy that.
    #[inline(always)]
    pub fn writable(&self, _: Check<Accepted>) -> Rank0<ByTemplate<S>> {
        ranked(ByTemplate(self.subject.clone()))
    }
}

impl<'a, S: Clone + Writable<'a>> Rank1<S> {
    #[inline(always)]
    pub fn writable(&self, _: Check<Accepted>) -> Rank0<S> {
        self.same()
    }

    /// The value for an input schema to validate. It is missing if the type is not `Serialize`.
    pub fn val_if_serialize(&self, render: &Render<'_>) -> Result<Val<'a>> {
        self.subject.val(render)
    }
}

impl<S: Clone + Templated> Rank2<S> {
    #[inline(always)]
    pub fn writable(&self, _: Check<Accepted>) -> Rank0<ByTemplate<S>> {
        ranked(ByTemplate(self.subject.clone()))
    }
}

impl<S: Subject> Rank3<S> {
    pub fn writable(&self, _: Check<S::Type>) -> Rank0<Dynamic<'static>> {
        refused()
    }

    pub fn val_if_serialize(&self, _: &Render<'_>) -> Result<Val<'static>> {
        Ok(Val::MISSING)
    }
}
