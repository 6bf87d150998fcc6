//! Strings and numbers, which are written without serde.

use clavis_core::error::Result;
use clavis_core::json::sink::Sink;
use clavis_core::value::Val;
use clavis_core::value::number::Number;
use clavis_runtime::render::Render;

use crate::typed::field::Field;
use crate::typed::rank::Rank0;
use crate::typed::summary::{HasLength, Summarized};

impl<'a> Summarized<'a> for Field<'a, str> {
    #[inline(always)]
    fn summary(&self) -> Result<Val<'a>> {
        Ok(self.0.map_or(Val::MISSING, Val::text))
    }
}

impl<'a> HasLength<'a> for Field<'a, str> {}

impl<'a> Rank0<Field<'a, str>> {
    #[inline(always)]
    pub fn val(&self, _: &Render<'_>) -> Result<Val<'a>> {
        self.subject.summary()
    }

    #[inline(always)]
    pub fn put<S: Sink + ?Sized>(&self, _: &Render<'_>, out: &mut S) -> Result<bool> {
        Ok(self.subject.0.map(|text| out.string(text)).is_some())
    }

    #[inline(always)]
    pub fn put_text<S: Sink + ?Sized>(&self, _: &Render<'_>, out: &mut S) -> Result<bool> {
        Ok(self.subject.0.map(|text| out.piece(text)).is_some())
    }
}

macro_rules! numbers {
    ($($variant:ident: $($type:ty),+;)+) => {$($(
        impl<'a> Summarized<'a> for Field<'a, $type> {
            #[inline(always)]
            fn summary(&self) -> Result<Val<'a>> {
                Ok(self.0.map_or(Val::MISSING, |number| Val::Number(Number::$variant((*number).into()))))
            }
        }

        impl<'a> Rank0<Field<'a, $type>> {
            #[inline(always)]
            pub fn val(&self, _: &Render<'_>) -> Result<Val<'a>> {
                self.subject.summary()
            }

            #[inline(always)]
            pub fn put<S: Sink + ?Sized>(&self, _: &Render<'_>, out: &mut S) -> Result<bool> {
                let Some(number) = self.subject.0 else { return Ok(false) };
                out.number(Number::$variant((*number).into()).finite()?);
                Ok(true)
            }

            #[inline]
            pub fn put_text<S: Sink + ?Sized>(&self, _: &Render<'_>, out: &mut S) -> Result<bool> {
                let Some(number) = self.subject.0 else { return Ok(false) };
                out.digits(Number::$variant((*number).into()).finite()?);
                Ok(true)
            }
        }
    )+)+};
}

numbers! { Int: i32, i64, u8, u16, u32; Uint: u64; Float: f64; Single: f32; }
