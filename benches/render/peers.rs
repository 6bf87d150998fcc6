//! The workloads for jsony, sailfish and jiter's writer. `build.rs` translates the templates.

use std::borrow::Cow;

use jiter::{JsonBuffer, JsonWriter};

use crate::generated::VectorData;
use crate::workloads::*;

type Written = Result<(), <Vec<u8> as JsonBuffer>::Error>;

pub trait Peers {
    fn jsony(&self) -> String;
    fn sailfish(&self) -> String;
    fn jiter(&self, out: &mut Vec<u8>) -> Written;
}

/// A field inside text.
trait Piece {
    fn text(&self) -> Cow<'_, str>;
}

impl Piece for String {
    fn text(&self) -> Cow<'_, str> {
        self.into()
    }
}

impl Piece for u64 {
    fn text(&self) -> Cow<'_, str> {
        self.to_string().into()
    }
}

/// A field for jiter's writer.
trait Field {
    fn write(&self, to: &mut JsonWriter<'_>) -> Written;
}

macro_rules! fields {
    ($($type:ty: |$value:ident, $to:ident| $write:expr,)+) => {$(
        impl Field for $type {
            #[inline]
            fn write(&self, $to: &mut JsonWriter<'_>) -> Written {
                let $value = self;
                $write
            }
        }
    )+};
}

fields! {
    String: |text, to| to.write_str(text),
    bool: |bool, to| to.write_bool(*bool),
    u32: |number, to| to.write_u64((*number).into()),
    u64: |number, to| to.write_u64(*number),
    f64: |number, to| to.write_f64(*number),
    Vec<f32>: |numbers, to| {
        to.start_array()?;
        numbers.iter().try_for_each(|number| to.write_f32(*number))?;
        to.end_array()
    },
}

include!(concat!(env!("OUT_DIR"), "/peers.rs"));
