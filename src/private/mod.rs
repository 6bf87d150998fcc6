//! What generated code names. None of it is a stable interface.

pub mod cli;
pub mod editor;

pub use core::marker::PhantomData;
pub use core::option::Option::{None, Some};
pub use core::result::Result::Ok;
pub use std::borrow::Cow;

pub use clavis_core::dialect::{Dialect, OnMissing, Rules};
pub use clavis_core::error::Result;
pub use clavis_core::json::sink::{Sink, TextSink, TreeCache};
pub use clavis_core::language::function::Function;
pub use clavis_core::language::loops::LoopField;
pub use clavis_core::language::operator::Operator;
pub use clavis_core::limits::Limits;
pub use clavis_core::location::Location;
pub use clavis_core::settings::Settings;
pub use clavis_core::value::needs::Need;
pub use clavis_core::value::number::Number;
pub use clavis_core::value::path::PathSegment;
pub use clavis_core::value::text::Text::Borrowed;
pub use clavis_core::value::{Expansion, Val};
pub use clavis_runtime::eval::functions::Choice;
pub use clavis_runtime::eval::loops::{LoopState, reversed};
pub use clavis_runtime::eval::spread::ComputedObject;
pub use clavis_runtime::render::Render;
pub use serde_core::{Serialize, Serializer};

pub use crate::guard::{check_written, is_number, is_string};
pub use crate::interpreter::calls::Calls;
pub use crate::output::{SizeHint, WriteTemplate, Writers};
pub use crate::payload::write_inside;
pub use crate::schemas::Schemas;
pub use crate::typed::advice::After;
pub use crate::typed::builder::fits::FitsBorrowed;
pub use crate::typed::builder::state::{Folded, Here, Initial, Left, Required, Right, Set, Unfold};
pub use crate::typed::builder::value::SetterValue;
pub use crate::typed::cases::{CaseName, ComparedName, Lists, Narrowing};
pub use crate::typed::dynamic::{dynamic, shaped, shaped_list};
pub use crate::typed::enums::{
    AllKeysKnown, ByVariant, Content, Enum, EnumView, ExternallyTagged, HasContent, HasKey,
    HasSerdeKey, HasVariant, InCase, Name, SerdeName, Tag, Tagged, Variant, Whole,
};
pub use crate::typed::field::{Field, field};
pub use crate::typed::index::{Computed, PathIndex};
pub use crate::typed::json_type::{self, AnyArray, JsonType, NoArray, Takes};
pub use crate::typed::key::{Key, Leaf, NoneIs, Spelling, with_fields};
pub use crate::typed::list::filter;
pub use crate::typed::nested::{Built, Derived, Named, Templated};
pub use crate::typed::rank::Accepted;
pub use crate::typed::serde_form::HoldsPayload;

/// `value`, in the type that advises to derive `Variants`. rustc would print a re-exported type with
/// the name of this module.
#[inline(always)]
pub fn maybe_enum<T: ?Sized>(value: &T) -> DeriveVariantsIfThisIsAnEnum<'_, T> {
    DeriveVariantsIfThisIsAnEnum(value)
}

use clavis_core::error::{Error, ErrorKind};
use clavis_syntax::span::Site;

use crate::template::Template;
use crate::typed::advice::DeriveVariantsIfThisIsAnEnum;

/// What every compiled template has.
pub struct Compiled {
    pub settings: Settings,
    pub sites: &'static [Location],
    pub size_hint: SizeHint,
    pub schemas: Schemas,
}

impl Compiled {
    #[cold]
    pub(crate) fn locate(&self, error: Error, site: Site) -> Error {
        if error.location().is_some() {
            return error;
        }
        error.at(self.sites[site as usize].clone(), None)
    }
}

/// A context path, with the site and the default of each placeholder that reads it.
type EmbeddedVariable = (&'static str, &'static [(u32, Option<&'static str>)]);

/// A compiled template with a dynamic context.
pub struct Generated {
    pub compiled: Compiled,
    pub writers: Writers,
    pub variables: &'static [EmbeddedVariable],
    pub needs: &'static [Need],
    pub example_contexts: &'static [&'static str],
    pub warnings: &'static [Warning],
    pub pattern: pattern::EmbeddedPattern,
}

/// A warning of a compiled template.
pub struct Warning {
    pub is_schema: bool,
    pub message: &'static str,
    pub help: Option<&'static str>,
    pub location: Location,
}

impl Warning {
    pub(crate) fn to_error(&self) -> Error {
        let kind = if self.is_schema {
            ErrorKind::Schema
        } else {
            ErrorKind::Syntax
        };
        Error::new(kind, self.message)
            .with_help(self.help.map(str::to_owned))
            .at(self.location.clone(), None)
    }
}

impl Generated {
    pub const fn template(&'static self) -> Template {
        Template::generated(self)
    }
}

/// Runs a part of a long function as a function of its own.
#[inline(never)]
pub fn outlined(part: &mut dyn FnMut() -> Result<()>) -> Result<()> {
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

/// What the code of `reply!` names.
pub mod reply {
    pub use serde_core::de::{Deserialize, Deserializer, VariantAccess};
    pub use serde_core::ser::{SerializeStruct, SerializeStructVariant};
    pub use serde_json::Value;

    pub use crate::reply::CompiledReply;
    pub use crate::reply::deserialize::{
        FromVariant, deserialize_enum, deserialize_fields, or_empty, required, variant_fields,
    };
    pub use crate::reply::reader::{FastReader, attempt, fill, from_json, see};
}

/// The types of a compiled template's pattern.
pub mod pattern {
    pub use clavis_syntax::analysis::pattern::{
        CaseNameIs, Destination, PathMarks, PatternCase, PatternLoop, PatternPart,
    };

    pub use crate::extract::pattern::{EmbeddedPattern, PartLocation};
}
