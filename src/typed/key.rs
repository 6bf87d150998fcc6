//! Reading a key of the owner that [`step`](super::owner) has found.

use std::marker::PhantomData;
use std::ops::Deref;

use clavis_core::error::{Error, Result};
use clavis_core::value::Val;
use clavis_core::value::path::PathSegment;
use clavis_core::value::text::Text;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::collections::{Collection, Container};
use crate::typed::dynamic::{Dynamic, HasShape, KeysOf, Unknown, dynamic};
use crate::typed::enums::{Enum, HasKey, HasSerdeKey, Scope, SerdeName, View};
use crate::typed::field::Field;
use crate::typed::json_type::JsonType;
use crate::typed::owner::{Map, StringKeys};
use crate::typed::rank::{
    Accepted, Check, Rank0, Rank1, Rank2, Rank3, Rank4, Subject, ranked, refused,
};
use crate::typed::summary::{HasLength, of_collection};
use crate::typed::write::Writable;

/// A key of a path.
///
/// Generated code also passes a closure that reads the Rust field of that name. An owner that is no
/// struct never calls the closure, but it has to compile, so such an owner types it with `Fields`:
/// a generated struct that has every field of the template.
///
/// `Id` is the key's [`Name`](super::enums::Name). rustc infers `V` if the owner is an enum.
pub struct Key<Fields, Id, V = ()> {
    name: &'static str,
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

/// The closure for an owner that is no struct.
type Unused<Fields> = fn(&Fields) -> &();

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
    fn own_value<'a>(&self, owner: &Val<'a>, spelling: Spelling) -> Option<Val<'a>> {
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
    fn on<'a>(&self, owner: Val<'a>) -> Rank0<(Dynamic<'a>, Self)> {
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

impl<'a, E, S: Scope, F, Id> Rank0<(View<'a, E, S>, Key<F, Id>)>
where
    E: HasSerdeKey<S, Id> + Enum + Serialize,
{
    pub fn get(
        &self,
        render: &Render<'a>,
        _: Unused<F>,
        _: Check<Accepted>,
    ) -> Result<Rank0<Dynamic<'a>>> {
        let (view, key) = &self.subject;
        // The key may be one that only other variants have.
        let value = key
            .renamed(E::SERDE_NAME)
            .own_value(&view.val(render)?, Spelling::Any);
        Ok(dynamic(value.unwrap_or(Val::MISSING)))
    }
}

impl<'a, E, S, F, Id, V> Rank1<(View<'a, E, S>, Key<F, Id, V>)>
where
    E: HasSerdeKey<S, Id> + HasKey<'a, S, Id, V>,
{
    #[deprecated = "this key is missing in the enum's newtype variants, even if their content has it; derive `Serialize` for the enum, or read the key in the cases of a `$is` on the tag"]
    pub fn get(&self, _: &Render<'_>, _: Unused<F>, _: Check<Accepted>) -> Result<Rank0<V>> {
        Ok(ranked(E::get(self.subject.0.0)))
    }
}

impl<'a, E: HasKey<'a, S, Id, V>, S, F, Id, V> Rank2<(View<'a, E, S>, Key<F, Id, V>)> {
    #[inline(always)]
    pub fn get(&self, _: &Render<'_>, _: Unused<F>, _: Check<Accepted>) -> Result<Rank0<V>> {
        Ok(ranked(E::get(self.subject.0.0)))
    }
}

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
type OnValue<'a, F, Id, V> = Result<Rank0<(Dynamic<'a>, Key<F, Id, V>)>>;

impl<'a, T: Collection<'a>, U: Serialize, Keys, F, Id, V>
    Rank0<(Map<'a, T, U, Keys>, Key<F, Id, V>)>
{
    /// Prepares the key `length`, `upper` or `lower`, which strings and containers have without
    /// having a key of that name. A map's own key wins.
    pub fn property(&self, render: &Render<'_>) -> OnValue<'a, F, Id, V> {
        let (map, key) = &self.subject;
        let own = map.get(key.name);
        Ok(key.on(match own.is_missing() {
            true => map.map.map_or(Val::MISSING, of_collection),
            false => Val::object(vec![(
                Text::Borrowed(key.name),
                own.val(render)?.or(Val::Null),
            )]),
        }))
    }
}

impl<'a, T: Collection<'a>, U, Keys, F, Id, V> Rank1<(Map<'a, T, U, Keys>, Key<F, Id, V>)> {
    pub fn property(&self, _: &Render<'_>) -> OnValue<'a, F, Id, V> {
        let (map, key) = &self.subject;
        if !map.get(key.name).is_missing() {
            return Err(Error::type_error(format!(
                "the map has a key `{}`, whose value is not `Serialize`",
                key.name
            ))
            .with_help("write `size(…)` for the number of its keys".to_owned()));
        }
        Ok(key.on(map.map.map_or(Val::MISSING, of_collection)))
    }
}

impl<'a, S: HasLength<'a>, F, Id, V> Rank2<(S, Key<F, Id, V>)> {
    pub fn property(&self, _: &Render<'_>) -> OnValue<'a, F, Id, V> {
        let (owner, key) = &self.subject;
        Ok(key.on(owner.summary()?))
    }
}

impl<'a, T: Container<'a>, F, Id, V> Rank3<(Field<'a, T>, Key<F, Id, V>)> {
    pub fn property(&self, _: &Render<'_>) -> OnValue<'a, F, Id, V> {
        let (Field(container), key) = &self.subject;
        Ok(key.on(container.map_or(Val::MISSING, of_collection)))
    }
}

impl<Step: Clone> Rank4<Step> {
    #[inline(always)]
    pub fn property(&self, _: &Render<'_>) -> Result<Rank0<Step>> {
        Ok(self.same())
    }
}

impl<'a, T, U, K> Rank0<(Map<'a, T, U, StringKeys>, K)>
where
    K: Clone,
{
    /// Objects to `.length` on a map whose other keys the template reads by name.
    #[inline(always)]
    pub fn check_length(&self, _: Check<T>) -> Self {
        self.same()
    }
}

impl<Step: Clone> Rank1<Step> {
    #[inline(always)]
    pub fn check_length(&self, _: Check<Accepted>) -> Rank0<Step> {
        self.same()
    }
}

impl<'a, T: Serialize + ?Sized, F, Id, V> Rank0<(Field<'a, T>, Key<F, Id, V>)> {
    /// Prepares a key such as `_id`, for which a struct may have the field `_id`, `id` or both.
    /// Code that names a field which is not there does not compile, so serde has to tell.
    pub fn by_exact_name(&self, render: &Render<'_>, _: Check<Accepted>) -> OnValue<'a, F, Id, V> {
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

/// Which of a struct's fields a name inside `where` can stand for.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    /// The one that serde calls exactly that.
    Exact,
    /// Also one whose name has the same words, such as `userId` for `user_id`.
    Any,
}

impl<'a, T: ?Sized, F, Id, V> Rank0<(Field<'a, T>, Key<F, Id, V>)> {
    /// Prepares `own` for a name that the item of a `where` is known to have as a Rust field.
    pub fn with_field<U: Serialize + ?Sized + 'a>(
        &self,
        render: &Render<'_>,
        field: impl FnOnce(&'a T) -> &'a U,
    ) -> Result<Rank0<(KnownField<'a>, Key<F, Id, V>)>> {
        let value = self.first().map(field).subject.val(render)?;
        Ok(ranked((KnownField(value), self.subject.1.clone())))
    }
}

impl<Owner: Clone, F, Id, V> Rank1<(Owner, Key<F, Id, V>)> {
    #[inline(always)]
    pub fn with_field(
        &self,
        _: &Render<'_>,
        _: Unused<F>,
    ) -> Result<Rank0<(Owner, Key<F, Id, V>)>> {
        Ok(self.same())
    }
}

/// The value of a field that `with_field` has read.
pub struct KnownField<'a>(Val<'a>);

macro_rules! own_values {
    ($(
        $rank:ident: [$($generics:tt)*] $type:ty => $verdict:ty,
        |$owner:pat_param, $key:pat_param, $render:pat_param, $spelling:pat_param| $value:expr;
    )+) => {$(
        impl<'a, F, Id, $($generics)*> $rank<($type, Key<F, Id>)> {
            /// The value of a name inside `where`, if the item has it. It objects to an item that
            /// may have a field of that name which serde does not show.
            pub fn own(&self, $render: &Render<'_>, $spelling: Spelling, _: Check<$verdict>) -> Result<Option<Val<'a>>> {
                let ($owner, $key) = &self.subject;
                Ok($value)
            }
        }
    )+};
}

own_values! {
    Rank0: [] KnownField<'a> => Accepted, |field, _, _, _| Some(field.0.clone());
    Rank0: [Shape] Dynamic<'a, Shape> => Accepted,
        |item, key, _, spelling| key.own_value(&item.value(), spelling);
    Rank0: [T, V: Serialize, Keys] Map<'a, T, V, Keys> => Accepted, |map, key, render, _| {
        let value = map.get(key.name);
        value.0.map(|_| value.val(render)).transpose()?.map(|value| value.or(Val::Null))
    };
    Rank0: [T: JsonType + ?Sized] Field<'a, T> => Accepted, |_, _, _, _| None;
    Rank1: [S: Writable<'a> + Subject] S => S::Type,
        |item, key, render, spelling| key.own_value(&item.val(render)?, spelling);
    Rank2: [S] S => S, |_, _, _, _| None;
}

/// `object`, which `pick` or `omit` is to take the literal `keys` from. A struct must have them.
pub fn with_fields<'a>(object: Val<'a>, keys: &[&str]) -> Result<Val<'a>> {
    keys.iter()
        .try_for_each(|key| object.check_has_field(key))?;
    Ok(object)
}

/// A value that a key is read from as if it were an enum. If it has no such field, rustc's error
/// shows the name of this type, which is the only way to give that advice.
pub struct DeriveVariantsIfThisIsAnEnum<'a, T: ?Sized>(pub &'a T);

impl<T: ?Sized> Deref for DeriveVariantsIfThisIsAnEnum<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        self.0
    }
}

/// Passes a value on. If `Self` failed to compile, rustc knows nothing of the result, and so gives
/// no further errors about it.
pub trait After<T> {
    /// `T`.
    type Same;

    fn after(&self, value: T) -> Self::Same;
}

impl<U: ?Sized, T> After<T> for U {
    type Same = T;

    #[inline(always)]
    fn after(&self, value: T) -> T {
        value
    }
}
