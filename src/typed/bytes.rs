//! `base64` of a subject, which encodes bytes straight into the output.

use std::ops::Deref;

use clavis_core::error::{ErrorKind, Result};
use clavis_core::json::sink::Sink;
use clavis_core::language::function::Function;
use clavis_core::limits::Limits;
use clavis_core::value::Val;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::builder::value::SetterValue;
use crate::typed::collections::Collection;
use crate::typed::dynamic::dynamic;
use crate::typed::field::Field;
use crate::typed::rank::{
    Accepted, Check, Rank0, Rank1, Rank2, Rank3, Rank4, Rank5, Subject, ranked, refused,
};
use crate::typed::write::Writable;

/// The result of `base64`.
pub enum Base64<'a> {
    /// Bytes that are still to be encoded.
    Of(&'a [u8]),
    /// What the function gave for any other argument.
    Done(Val<'a>),
}

fn of_bytes<T: AsRef<[u8]> + ?Sized>(bytes: Field<'_, T>) -> Result<Rank0<Base64<'_>>> {
    let bytes = bytes.0.map(T::as_ref);
    Ok(ranked(bytes.map_or(Base64::Done(Val::MISSING), Base64::Of)))
}

fn of_value<'a>(value: Val<'a>, render: &Render<'a>) -> Result<Rank0<Base64<'a>>> {
    let text = render.call(Function::Base64, [value])?;
    Ok(ranked(Base64::Done(text)))
}

impl<'a> Writable<'a> for Base64<'a> {
    fn val(&self, render: &Render<'_>) -> Result<Val<'a>> {
        match self {
            Base64::Of(bytes) => render.text(|out| render.write_base64(out, bytes)),
            Base64::Done(text) => Ok(text.clone()),
        }
    }

    fn put<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        let Base64::Of(bytes) = self else {
            return render.put(out.as_dyn(), &self.val(render)?);
        };
        out.fixed("\"");
        render.write_base64(out, bytes)?;
        out.fixed("\"");
        Ok(true)
    }

    fn put_text<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        match self {
            Base64::Of(bytes) => render.write_base64(out, bytes).map(|()| true),
            Base64::Done(text) => dynamic(text.clone()).put_text(render, out),
        }
    }
}

impl<'a> Rank0<Field<'a, [u8]>> {
    pub fn base64(&self, _: &Render<'_>, _: Check<Accepted>) -> Result<Rank0<Base64<'a>>> {
        of_bytes(self.subject)
    }
}

impl<'a> Rank0<Field<'a, str>> {
    pub fn base64(&self, _: &Render<'_>, _: Check<Accepted>) -> Result<Rank0<Base64<'a>>> {
        of_bytes(self.subject)
    }
}

impl<'a> Rank0<Field<'a, SetterValue<'_>>> {
    pub fn base64(&self, render: &Render<'a>, _: Check<Accepted>) -> Result<Rank0<Base64<'a>>> {
        match self.subject.0.and_then(SetterValue::as_bytes) {
            Some(bytes) => Ok(ranked(Base64::Of(bytes))),
            None => of_value(self.val(render)?, render),
        }
    }
}

// A type that serde writes as text, such as a UUID, stands for that text and not for its bytes.
impl<'a, T: AsRef<[u8]> + Serialize> Rank1<Field<'a, T>> {
    pub fn base64(&self, render: &Render<'a>, _: Check<Accepted>) -> Result<Rank0<Base64<'a>>> {
        // With no depth allowed, serde stops where a container opens, and visits none of the bytes.
        let scalars_only = Limits {
            max_depth: 0,
            ..Limits::UNBOUNDED
        };
        match Val::from_serialize(&self.subject.0, &scalars_only) {
            Err(error) if error.kind() == ErrorKind::Limit => of_bytes(self.subject),
            scalar => of_value(scalar?, render),
        }
    }
}

impl<'a, S: Writable<'a>> Rank2<S> {
    pub fn base64(&self, render: &Render<'a>, _: Check<Accepted>) -> Result<Rank0<Base64<'a>>> {
        of_value(self.subject.val(render)?, render)
    }
}

impl<'a, T: AsRef<[u8]>> Rank3<Field<'a, T>> {
    pub fn base64(&self, _: &Render<'_>, _: Check<Accepted>) -> Result<Rank0<Base64<'a>>> {
        of_bytes(self.subject)
    }
}

impl<'a, T: Deref<Target: AsRef<[u8]>>> Rank4<Field<'a, T>> {
    pub fn base64(&self, _: &Render<'_>, _: Check<Accepted>) -> Result<Rank0<Base64<'a>>> {
        of_bytes(Field(self.subject.0.map(T::deref)))
    }
}

impl<S: Subject> Rank5<S> {
    pub fn base64(&self, _: &Render<'_>, _: Check<S::Type>) -> Result<Rank0<Base64<'static>>> {
        refused()
    }
}

impl<'a, T: Collection<'a, Member = &'a u8> + ?Sized> Rank0<Field<'a, T>> {
    /// Reports bytes inside text, which come out as a list of numbers.
    #[inline(always)]
    pub fn check_not_bytes(&self, _: Check<T>) -> Self {
        *self
    }
}

impl<S: Clone> Rank1<S> {
    #[inline(always)]
    pub fn check_not_bytes(&self, _: Check<Accepted>) -> Rank0<S> {
        self.same()
    }
}
