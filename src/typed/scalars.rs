//! The methods of a path that leads to a string or a number.

use clavis_core::error::Result;
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::value::Val;
use clavis_core::value::number::Number;
use clavis_runtime::render::Render;

use crate::typed::field::{Field, Key};

#[allow(missing_docs, reason = "see `AnyField`")]
impl<'a> Field<'a, str> {
    #[inline]
    pub fn val(self, _: &Render<'_>) -> Result<Val<'a>> {
        Ok(self.0.map_or(Val::MISSING, Val::text))
    }

    #[inline(always)]
    pub fn optional(self, _: &Render<'_>) -> Result<Self> {
        Ok(self)
    }

    #[inline]
    pub fn summary(self, render: &Render<'_>) -> Result<Val<'a>> {
        self.val(render)
    }

    pub fn property<N>(
        self,
        render: &Render<'a>,
        key: Key<N>,
        _: fn(&N) -> &(),
    ) -> Result<Val<'a>> {
        key.of(&self.val(render)?, render)
    }

    #[inline(always)]
    pub fn put<S: Sink + ?Sized>(self, _: &Render<'_>, out: &mut S) -> Result<bool> {
        Ok(self.0.map(|text| out.string(text)).is_some())
    }

    #[inline(always)]
    pub fn put_text<S: TextSink + ?Sized>(self, _: &Render<'_>, out: &mut S) -> Result<bool> {
        Ok(self.0.map(|text| out.piece(text)).is_some())
    }
}

macro_rules! numbers {
    ($($variant:ident: $($type:ty),+;)+) => {$($(
        #[allow(missing_docs, reason = "see `AnyField`")]
        impl Field<'_, $type> {
            #[inline(always)]
            pub fn val(self, _: &Render<'_>) -> Result<Val<'static>> {
                Ok(self.0.map_or(Val::MISSING, |number| Val::Number(Number::$variant((*number).into()))))
            }

            #[inline(always)]
            pub fn optional(self, _: &Render<'_>) -> Result<Self> {
                Ok(self)
            }

            #[inline(always)]
            pub fn summary(self, render: &Render<'_>) -> Result<Val<'static>> {
                self.val(render)
            }

            #[inline(always)]
            pub fn put<S: Sink + ?Sized>(self, _: &Render<'_>, out: &mut S) -> Result<bool> {
                let Some(number) = self.0 else { return Ok(false) };
                out.number(Number::$variant((*number).into()).finite()?);
                Ok(true)
            }

            #[inline]
            pub fn put_text<S: TextSink + ?Sized>(self, _: &Render<'_>, out: &mut S) -> Result<bool> {
                let Some(number) = self.0 else { return Ok(false) };
                out.digits(Number::$variant((*number).into()).finite()?);
                Ok(true)
            }
        }
    )+)+};
}

numbers! { Int: i32, i64, u8, u16, u32; Uint: u64; Float: f64; Single: f32; }
