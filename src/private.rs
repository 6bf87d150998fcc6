//! What generated code names. None of it is a stable interface.

pub use core::option::Option::{None, Some};
pub use core::result::Result::Ok;

pub use clavis_macros::expand;
pub use clavis_runtime::Text::Lent;
pub use clavis_runtime::typed::*;
pub use clavis_runtime::{
    Dialect, Entries, Function, Limits, Location, LoopField, Number, OnMissing, Operator, Render,
    Result, Rules, Settings, Sink, Step, Turn, Val, reversed,
};
pub use serde_core::{Serialize, Serializer};

pub use crate::interpreter::Calls;
pub use crate::schemas::Schemas;
use crate::{Error, Template};

/// What every compiled template has.
pub struct Compiled {
    pub settings: Settings,
    pub sites: &'static [Location],
    pub size_hint: usize,
    pub schemas: Schemas,
}

impl Compiled {
    #[cold]
    pub(crate) fn locate(&self, error: Error, site: usize) -> Error {
        error.at(self.sites[site].clone(), None)
    }
}

/// A context path, with the site and the default of each placeholder that reads it.
type Variable = (&'static str, &'static [(u32, Option<&'static str>)]);

/// A compiled template with a dynamic context.
pub struct Generated {
    pub compiled: Compiled,
    pub write: fn(&Render<'_>, &mut dyn Sink) -> Result<()>,
    pub write_bytes: fn(&Render<'_>, &mut Vec<u8>) -> Result<()>,
    pub variables: &'static [Variable],
    pub sketches: &'static [&'static str],
}

impl Generated {
    pub const fn template(&'static self) -> Template {
        Template::generated(self)
    }
}

/// Runs a part of a long function as a function of its own.
#[inline(never)]
pub fn apart(part: &mut dyn FnMut() -> Result<()>) -> Result<()> {
    std::hint::black_box(part)()
}

pub const fn saturating_size(size: u64) -> usize {
    if size > usize::MAX as u64 {
        usize::MAX
    } else {
        size as usize
    }
}

pub fn debug(
    f: &mut std::fmt::Formatter<'_>,
    name: &str,
    labels: &[&str],
    values: &[&dyn std::fmt::Debug],
) -> std::fmt::Result {
    let mut fields = f.debug_struct(name);
    labels
        .iter()
        .zip(values)
        .fold(&mut fields, |fields, (label, value)| {
            fields.field(label, value)
        })
        .finish()
}
