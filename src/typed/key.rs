//! Reading a key of the owner that [`step`](super::owner) has found.

use std::marker::PhantomData;
use std::ops::Deref;

use clavis_core::error::Result;
use clavis_core::value::Val;
use clavis_core::value::path::PathSegment;
use clavis_core::value::text::Text;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::dynamic::{Dynamic, HasShape, KeysOf, Unknown, dynamic};
use crate::typed::enums::{Enum, EnumView, HasKey, HasSerdeKey, KeyScope, SerdeName};
use crate::typed::field::Field;
use crate::typed::owner::Map;
use crate::typed::rank::{
    Accepted, Check, Rank0, Rank1, Rank2, Rank3, Rank4, Subject, ranked, refused,
};
use crate::typed::write::Writable;

/// A key of a path.
///
/// Generated code also passes a closure that reads the Rust field of that name. An owner that is no
/// struct never calls the closure, but it has to compile, so such an owner types it with `Fields`:
/// a generated struct that has every field of the template.
///
/// `Id` is the key's [`Name`](super::enums::Name). rustc infers `V` if the owner is an enum.
pub struct Key<Fields, Id, V = ()> {
    pub(super) name: &'static str,
    none: NoneIs,
    types: PhantomData<(Fields, Id, V)>,
}

/// What a path gives for a `None` in a struct that serde has written.
#[derive(Clone, Copy, PartialEq)]
pub enum NoneIs {
    Missing,
    /// For a place where a missing value would be an error.
    Null,
}

/// Which of a struct's fields a name inside `where` can stand for.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    /// The one that serde calls exactly that.
    Exact,
    /// Also one whose name has the same words, such as `userId` for `user_id`.
    Any,
}

/// The `Fields` of a key below which the template reads nothing.
///
/// Some keys are better read through serde. That is only done for a leaf, since the rest of a path
/// would lose its Rust types.
pub struct Leaf<Fields>(Fields);

impl<Fields> Deref for Leaf<Fields> {
    type Target = Fields;

    fn deref(&self) -> &Fields {
        &self.0
    }
}

/// The type of the closure that reads a Rust field, for an owner that never calls it.
pub(super) type Unused<Fields> = fn(&Fields) -> &();

impl<F, Id, V> Clone for Key<F, Id, V> {
    fn clone(&self) -> Self {
        Self::new(self.name, self.none)
    }
}

impl<F, Id, V> Key<F, Id, V> {
    #[inline(always)]
    pub const fn new(name: &'static str, none: NoneIs) -> Self {
        Self {
            name,
            none,
            types: PhantomData,
        }
    }

    /// This key under the name that serde gives it.
    fn renamed(&self, name: SerdeName) -> Self {
        Self::new(name.unwrap_or(self.name), self.none)
    }

    /// The key's value in `owner`.
    fn read<'a, S>(&self, owner: &Val<'a>, render: &Render<'a>) -> Result<Rank0<Dynamic<'a, S>>> {
        let value = match self.own_value(owner, Spelling::Any) {
            Some(value) => value,
            None => render.walk(owner, "", &[PathSegment::Key(Text::Borrowed(self.name))])?,
        };
        Ok(ranked(Dynamic::new(value)))
    }

    /// The key's value, if `owner` has the key or a field of that name.
    pub(super) fn own_value<'a>(&self, owner: &Val<'a>, spelling: Spelling) -> Option<Val<'a>> {
        let field = owner.struct_field(self.name);
        let Some(field) =
            field.filter(|field| spelling == Spelling::Any || &*field.key == self.name)
        else {
            return owner.get(self.name);
        };
        Some(match owner.get(&field.key) {
            Some(Val::Null) if field.is_none && self.none == NoneIs::Missing => Val::MISSING,
            value => value.unwrap_or(Val::MISSING),
        })
    }

    /// This key, to be read from `owner` in place of its first owner.
    pub(super) fn on<'a>(&self, owner: Val<'a>) -> Rank0<(Dynamic<'a>, Self)> {
        dynamic(owner).with(self.clone())
    }
}

impl<'a, T: ?Sized, F, Id> Rank0<(Field<'a, T>, Key<F, Id>)> {
    /// The key's value. In a struct, that is the Rust field.
    #[inline(always)]
    pub fn get<U: ?Sized>(
        &self,
        _: &Render<'_>,
        field: impl FnOnce(&'a T) -> &'a U,
        _: Check<Accepted>,
    ) -> Result<Rank0<Field<'a, U>>> {
        Ok(self.first().map(field))
    }
}

impl<'a, T, V, Keys, F, Id> Rank0<(Map<'a, T, V, Keys>, Key<F, Id>)> {
    #[inline(always)]
    pub fn get(
        &self,
        _: &Render<'_>,
        _: Unused<F>,
        _: Check<Accepted>,
    ) -> Result<Rank0<Field<'a, V>>> {
        let (map, key) = &self.subject;
        Ok(ranked(map.get(key.name)))
    }
}

macro_rules! serde_keys {
    ($($rank:ident: $fields:ty;)+) => {$(
        impl<'a, E, S: KeyScope, F, Id> $rank<(EnumView<'a, E, S>, Key<$fields, Id>)>
        where
            E: HasSerdeKey<S, Id> + Enum + Serialize,
        {
            pub fn get(&self, render: &Render<'a>, _: Unused<F>, _: Check<Accepted>) -> Result<Rank0<Dynamic<'a>>> {
                let (view, key) = &self.subject;
                key.renamed(E::SERDE_NAME).read(&view.val(render)?, render)
            }
        }
    )+};
}

serde_keys! {
    Rank0: Leaf<F>;
    Rank3: F;
}

impl<'a, E, S, F, Id, V> Rank1<(EnumView<'a, E, S>, Key<F, Id, V>)>
where
    E: HasSerdeKey<S, Id> + HasKey<'a, S, Id, V>,
{
    #[deprecated = "this key is missing in the enum's newtype variants, even if their content has it; read the key in the cases of a `$is` on the tag"]
    pub fn get(&self, _: &Render<'_>, _: Unused<F>, _: Check<Accepted>) -> Result<Rank0<V>> {
        Ok(ranked(E::get(self.subject.0.0)))
    }
}

impl<'a, E: HasKey<'a, S, Id, V>, S, F, Id, V> Rank2<(EnumView<'a, E, S>, Key<F, Id, V>)> {
    #[inline(always)]
    pub fn get(&self, _: &Render<'_>, _: Unused<F>, _: Check<Accepted>) -> Result<Rank0<V>> {
        Ok(ranked(E::get(self.subject.0.0)))
    }
}

// A row is `rank: [generics] shape, V => verdict, the result's shape, serde's name`.
macro_rules! dynamic_keys {
    ($($rank:ident: [$($generics:tt)*] $shape:ty, $v:ty => $verdict:ty, $result:ty, $name:expr;)+) => {$(
        impl<'a, F, Id, $($generics)*> $rank<(Dynamic<'a, $shape>, Key<F, Id, $v>)> {
            pub fn get(&self, render: &Render<'a>, _: Unused<F>, _: Check<$verdict>) -> Result<Rank0<Dynamic<'a, $result>>> {
                let (owner, key) = &self.subject;
                key.renamed($name).read(&owner.value(), render)
            }
        }
    )+};
}

dynamic_keys! {
    Rank0: [E: HasSerdeKey<S, Id>, S] KeysOf<E, S>, () => Accepted, Unknown, E::SERDE_NAME;
    Rank1: [E: HasKey<'a, S, Id, V>, S, V: HasShape] KeysOf<E, S>, V => Accepted, V::Shape, E::SERDE_NAME;
    Rank2: [E, S] KeysOf<E, S>, () => E, Unknown, None;
}

impl<'a, Shape, F, Id> Rank3<(Dynamic<'a, Shape>, Key<F, Id>)> {
    // rustc has not checked this key, so the render does.
    pub fn get(
        &self,
        render: &Render<'a>,
        _: Unused<F>,
        _: Check<Accepted>,
    ) -> Result<Rank0<Dynamic<'a>>> {
        let (owner, key) = (self.subject.0.value(), &self.subject.1);
        owner.check_has_field(key.name)?;
        key.read(&owner, render)
    }
}

impl<S: Subject, F, Id> Rank4<(S, Key<F, Id>)> {
    pub fn get(
        &self,
        _: &Render<'_>,
        _: Unused<F>,
        _: Check<S::Type>,
    ) -> Result<Rank0<Dynamic<'static>>> {
        refused()
    }
}

/// The step after `property` or `by_exact_name`, if that has replaced the owner with a value.
pub(super) type OnValue<'a, F, Id, V> = Result<Rank0<(Dynamic<'a>, Key<F, Id, V>)>>;

impl<'a, T: Serialize + ?Sized, F, Id, V> Rank0<(Field<'a, T>, Key<Leaf<F>, Id, V>)> {
    /// Prepares a key such as `_id`, for which a struct may have the field `_id`, `id` or both.
    /// Code that names a field which is not there does not compile, so serde has to tell.
    pub fn by_exact_name(
        &self,
        render: &Render<'_>,
        _: Check<Accepted>,
    ) -> OnValue<'a, Leaf<F>, Id, V> {
        let (owner, key) = &self.subject;
        Ok(key.on(owner.val(render)?))
    }
}

impl<'a, T: ?Sized, K: Clone> Rank1<(Field<'a, T>, K)> {
    #[inline(always)]
    pub fn by_exact_name(&self, _: &Render<'_>, _: Check<T>) -> Result<Rank0<(Field<'a, T>, K)>> {
        Ok(self.same())
    }
}

impl<Step: Clone> Rank2<Step> {
    #[inline(always)]
    pub fn by_exact_name(&self, _: &Render<'_>, _: Check<Accepted>) -> Result<Rank0<Step>> {
        Ok(self.same())
    }
}

/// `object`, which `pick` or `omit` is to take the literal `keys` from. A struct must have them.
pub fn with_fields<'a>(object: Val<'a>, keys: &[&str]) -> Result<Val<'a>> {
    keys.iter()
        .try_for_each(|key| object.check_has_field(key))?;
    Ok(object)
}
