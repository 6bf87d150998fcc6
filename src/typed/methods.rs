//! The methods of a path's value, for the types that have none of their own.

use clavis_core::error::Result;
use clavis_core::json::serializer::{NonFinite, serialize_into};
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::value::path::PathSegment;
use clavis_core::value::{Expansion, Val};
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::collections::Iterable;
use crate::typed::field::{Bounds, Field, Key};

/// What a `Field` does where its type has no method of its own.
pub trait AnyField<'a, T: ?Sized + 'a>: Sized {
    /// The field itself.
    fn this(self) -> Field<'a, T>;

    /// Looks through one `Option`, reference or smart pointer. Here there is none.
    #[inline(always)]
    fn peel(self) -> Field<'a, T> {
        self.this()
    }

    /// `.name`.
    #[inline(always)]
    fn key<N, U: Projected<'a> + ?Sized + 'a>(
        self,
        _: &Render<'_>,
        _: Key<N>,
        get: impl FnOnce(&'a T) -> &'a U,
    ) -> Result<U::Field> {
        Ok(U::projected(self.this().field(get)))
    }

    /// `.length`, `.upper` or `.lower`. On a struct these are fields like any other.
    #[inline(always)]
    fn property<N, U: Projected<'a> + ?Sized + 'a>(
        self,
        render: &Render<'_>,
        key: Key<N>,
        get: impl FnOnce(&'a T) -> &'a U,
    ) -> Result<U::Field> {
        self.key(render, key, get)
    }

    /// The value, for an operator or a function.
    #[inline]
    fn val(self, render: &Render<'_>) -> Result<Val<'a>>
    where
        T: Serialize,
    {
        let Some(value) = self.this().0 else {
            return Ok(Val::MISSING);
        };
        Ok(Val::from_serialize(value, &render.settings.limits)?.verbatim())
    }

    /// `[key]`.
    fn index(self, render: &Render<'a>, key: Val<'a>) -> Result<Val<'a>>
    where
        T: Serialize,
    {
        render.index(self.val(render)?, "", key)
    }

    /// A number in a JSON Pointer.
    fn numeral(self, render: &Render<'a>, number: u32) -> Result<Val<'a>>
    where
        T: Serialize,
    {
        self.val(render)?.numeral(render, number)
    }

    /// `[start:end]`.
    fn slice(self, render: &Render<'a>, bounds: Bounds<'a>) -> Result<Val<'a>>
    where
        T: Serialize,
    {
        render.slice(self.val(render)?, bounds)
    }

    /// The default `[]`.
    fn or_empty(self, render: &Render<'a>) -> Result<Val<'a>>
    where
        T: Serialize,
    {
        self.val(render)?.or_empty(render)
    }

    /// Writes a whole value, and says whether there was one.
    #[inline(always)]
    fn put<S: Sink + ?Sized>(self, render: &Render<'_>, out: &mut S) -> Result<bool>
    where
        T: Serialize,
    {
        let Some(value) = self.this().0 else {
            return Ok(false);
        };
        serialize_into(value, out, &render.settings.limits, NonFinite::Refuse)
    }

    /// Writes a value inside text, and says whether there was one.
    #[inline]
    fn put_text<S: TextSink + ?Sized>(self, render: &Render<'_>, out: &mut S) -> Result<bool>
    where
        T: Serialize,
    {
        self.val(render)?.put_text(render, out)
    }

    /// The keys and items for a loop, or `None` if the value is missing.
    #[inline]
    fn items<Items>(self, _: &Render<'_>) -> Result<Option<Items>>
    where
        T: Iterable<'a, Items = Items>,
    {
        Ok(self.this().0.map(T::numbered))
    }
}

/// `Field<T>` as an associated type. Where a struct lacks a field, rustc cannot resolve this type,
/// and so reports no follow-on errors for the rest of the path.
pub trait Projected<'a> {
    type Field;

    fn projected(field: Field<'a, Self>) -> Self::Field;
}

impl<'a, T: ?Sized + 'a> Projected<'a> for T {
    type Field = Field<'a, T>;

    #[inline(always)]
    fn projected(field: Field<'a, T>) -> Self::Field {
        field
    }
}

impl<'a, T: ?Sized> AnyField<'a, T> for Field<'a, T> {
    #[inline(always)]
    fn this(self) -> Self {
        self
    }
}

/// The methods of [`AnyField`], for a value whose shape is only known when it renders.
#[allow(missing_docs, reason = "see `AnyField`")]
pub trait Dynamic<'a>: Into<Val<'a>> {
    #[inline(always)]
    fn peel(self) -> Val<'a> {
        self.into()
    }

    fn key<N>(self, render: &Render<'a>, key: Key<N>, _: fn(&N) -> &()) -> Result<Val<'a>> {
        key.of(&self.into(), render)
    }

    fn property<N>(self, render: &Render<'a>, key: Key<N>, _: fn(&N) -> &()) -> Result<Val<'a>> {
        key.of(&self.into(), render)
    }

    #[inline(always)]
    fn val(self, _: &Render<'_>) -> Result<Val<'a>> {
        Ok(self.into())
    }

    #[inline(always)]
    fn summary(self, _: &Render<'_>) -> Result<Val<'a>> {
        Ok(self.into())
    }

    fn optional(self, render: &Render<'a>) -> Result<Val<'a>> {
        render.optional(self.into())
    }

    fn numeral(self, render: &Render<'a>, number: u32) -> Result<Val<'a>> {
        render.walk(&self.into(), "", &[PathSegment::Numeral(number)])
    }

    fn visible(self, _: &Render<'_>) -> Result<Val<'a>> {
        Ok(self.into())
    }

    fn required(self, render: &Render<'a>, spelling: &str) -> Result<Val<'a>> {
        render.required(self.into(), spelling)
    }

    fn index(self, render: &Render<'a>, key: Val<'a>) -> Result<Val<'a>> {
        render.index(self.into(), "", key)
    }

    fn slice(self, render: &Render<'a>, bounds: Bounds<'a>) -> Result<Val<'a>> {
        render.slice(self.into(), bounds)
    }

    fn or_empty(self, _: &Render<'_>) -> Result<Val<'a>> {
        Ok(self.into().or(Val::JsonArray(&[], Expansion::Off)))
    }

    fn put<S: Sink + ?Sized>(self, render: &Render<'a>, out: &mut S) -> Result<bool> {
        render.put(out.as_dyn(), &self.into())
    }

    #[inline]
    fn put_text<S: TextSink + ?Sized>(self, render: &Render<'a>, out: &mut S) -> Result<bool> {
        let value = self.into();
        match &value {
            Val::Number(number) => out.digits(number.finite()?),
            _ => render.put_text(out.as_text(), &value)?,
        }
        Ok(!value.is_missing())
    }

    fn items(
        self,
        render: &Render<'a>,
    ) -> Result<Option<impl ExactSizeIterator<Item = (Val<'a>, Val<'a>)>>> {
        render.items(self.into())
    }
}

impl<'a> Dynamic<'a> for Val<'a> {}
