//! The traits that `#[derive(Variants)]` implements, and the subjects that lie inside an enum.
//!
//! rustc cannot compare strings, so a name stands in a type as its hash.

use std::marker::PhantomData;

use clavis_core::error::{Error, Result};
use clavis_core::value::Val;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::field::Field;
use crate::typed::rank::Subject;
use crate::typed::summary::{HasLength, Summarized};
use crate::typed::write::Writable;

/// An enum as serde shapes it.
pub trait Enum {
    /// A [`Variant`] for each that serde can write, as nested pairs.
    type Variants;

    /// The name of its variant.
    fn name(&self) -> &'static str;

    /// The key that holds the content of its variant.
    #[inline(always)]
    fn content_key(&self) -> &'static str {
        self.name()
    }

    /// Whether its variant has `#[serde(skip)]`.
    #[inline(always)]
    fn is_skipped(&self) -> bool {
        false
    }

    /// The name of its variant as a value, which a skipped variant does not have.
    #[inline(always)]
    fn written_name(&self) -> Result<&'static str> {
        if self.is_skipped() {
            let name = self.name();
            return Err(Error::type_error(format!(
                "the variant `{name}` has `#[serde(skip)]`, so it cannot be used as a value"
            )));
        }
        Ok(self.name())
    }
}

/// A variant with the hash of its name. `Marker` is a type that is named after it, for errors.
pub struct Variant<Marker, const NAME: u64>(PhantomData<Marker>);

/// An enum that is its variant's name, or an object with that name as its only key.
pub trait ExternallyTagged: Enum {}
/// An enum that has its variant's name under a key.
pub trait Tagged: Enum {}
/// An enum that has a variant of this name.
pub trait HasVariant<const NAME: u64> {}
/// An externally tagged enum that writes the variant of this name as an object.
pub trait HasContent<const NAME: u64> {}
/// An enum whose [`HasKey`] and [`HasSerdeKey`] impls cover every key that serde writes for it.
pub trait AllKeysKnown: Enum {}

/// A key, as the hashes of its snake case and of its exact spelling. An impl is for any spelling,
/// unless two keys have the same snake case.
pub struct Name<const SNAKE: u64, const EXACT: u64>;

/// An enum that has the key `Id` in the scope `S`. The key leads to the subject `V`.
///
/// `V` is no associated type, since the field's type may be less public than the enum.
pub trait HasKey<'a, S, Id, V> {
    const SERDE_NAME: SerdeName;

    /// The key's value, which is missing in other variants.
    fn get(this: Option<&'a Self>) -> V;
}

/// An enum that has the key `Id` in the scope `S`, with a value that only serde can give. If it has
/// [`HasKey`] too, then that covers only some of the variants.
pub trait HasSerdeKey<S, Id> {
    const SERDE_NAME: SerdeName = None;
}

/// What serde calls a key, if the enum knows.
pub type SerdeName = Option<&'static str>;

/// The scope of the keys that an enum itself has.
pub enum Whole {}
/// The scope of the keys that a tagged enum has in the case `NAME` of a `$is` on its tag.
pub enum InCase<const NAME: u64> {}
/// The scope of the fields of the variant `NAME`, which stand under a key of their own.
pub enum Content<const NAME: u64> {}
/// The scope in which a tagged enum is narrowed to one variant. Its keys are a [`Name`] of the
/// hashes of the tag and of the variant.
pub enum ByVariant {}

/// A scope that is a JSON value of its own.
pub trait KeyScope {
    const IS_CONTENT: bool = false;
}

impl KeyScope for Whole {}
impl<const NAME: u64> KeyScope for InCase<NAME> {}
impl<const NAME: u64> KeyScope for Content<NAME> {
    const IS_CONTENT: bool = true;
}

/// The part of an enum that has the keys of the scope `S`.
pub struct EnumView<'a, E, S>(pub(super) Option<&'a E>, PhantomData<S>);

impl<'a, E, S> EnumView<'a, E, S> {
    /// `whole` is `None` unless its variant has this scope.
    #[inline(always)]
    pub const fn new(whole: Option<&'a E>) -> Self {
        Self(whole, PhantomData)
    }
}

impl<E, S> Clone for EnumView<'_, E, S> {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl<E, S> Subject for EnumView<'_, E, S> {
    type Type = E;
    const MISSING: Self = Self::new(None);

    fn is_missing(&self) -> bool {
        self.0.is_none()
    }
}

impl<'a, E: Enum + Serialize, S: KeyScope> Writable<'a> for EnumView<'_, E, S> {
    fn val(&self, render: &Render<'_>) -> Result<Val<'a>> {
        let whole = Field(self.0).val(render)?;
        Ok(match self.0.filter(|_| S::IS_CONTENT) {
            Some(value) => whole.get(value.content_key()).unwrap_or(Val::MISSING),
            None => whole,
        })
    }
}

/// The key of a tagged enum that holds its variant's name.
pub struct Tag<'a, E>(pub Option<&'a E>);

impl<E> Clone for Tag<'_, E> {
    fn clone(&self) -> Self {
        Self(self.0)
    }
}

impl<E> Subject for Tag<'_, E> {
    type Type = E;
    const MISSING: Self = Tag(None);

    fn is_missing(&self) -> bool {
        self.0.is_none()
    }
}

impl<'a, E: Enum> Summarized<'a> for Tag<'a, E> {
    #[inline]
    fn summary(&self) -> Result<Val<'a>> {
        let name = self.0.map(E::written_name).transpose()?;
        Ok(name.map_or(Val::MISSING, Val::text))
    }
}

impl<'a, E: Enum> HasLength<'a> for Tag<'a, E> {}

impl<'a, E: Enum> Writable<'a> for Tag<'a, E> {
    #[inline]
    fn val(&self, _: &Render<'_>) -> Result<Val<'a>> {
        self.summary()
    }
}
