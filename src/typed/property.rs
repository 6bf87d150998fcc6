//! The keys `length`, `upper` and `lower`, which strings and containers have as properties.

use clavis_core::error::{Error, Result};
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::text::Text;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::collections::{Collection, PlainCollection};
use crate::typed::dynamic::Dynamic;
use crate::typed::field::Field;
use crate::typed::key::{Key, OnValue, Spelling};
use crate::typed::owner::{Map, StringKeys};
use crate::typed::rank::{Accepted, Check, Rank0, Rank1, Rank2, Rank3, Rank4, Subject, ranked};
use crate::typed::summary::{HasLength, of_collection};
use crate::typed::write::Writable;

impl<'a, T: Collection<'a>, U: Serialize, Keys, F, Id, V>
    Rank0<(Map<'a, T, U, Keys>, Key<F, Id, V>)>
{
    /// Prepares the owner of a property for `get`. A map's own key wins.
    pub fn property(&self, render: &Render<'_>) -> OnValue<'a, F, Id, V> {
        let (map, key) = &self.subject;
        let own = map.get(key.name);
        Ok(key.on(match own.is_missing() {
            true => of_collection(map.map),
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
        Ok(key.on(of_collection(map.map)))
    }
}

impl<'a, S: HasLength<'a>, F, Id, V> Rank2<(S, Key<F, Id, V>)> {
    pub fn property(&self, _: &Render<'_>) -> OnValue<'a, F, Id, V> {
        let (owner, key) = &self.subject;
        Ok(key.on(owner.summary()?))
    }
}

impl<'a, T: PlainCollection<'a>, F, Id, V> Rank3<(Field<'a, T>, Key<F, Id, V>)> {
    pub fn property(&self, _: &Render<'_>) -> OnValue<'a, F, Id, V> {
        let (Field(container), key) = &self.subject;
        Ok(key.on(of_collection(*container)))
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
    /// Reports `.length` on a map whose other keys the template reads by name.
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

impl<'a, T, U, Keys, F, Id> Rank0<(Map<'a, T, U, Keys>, Key<F, Id>)> {
    /// The owner, or a missing one if it is an object that lacks the key. A bare `length` inside
    /// `where` never counts an object's keys.
    pub fn without_key_count(&self) -> Rank0<Field<'a, T>> {
        let (map, key) = &self.subject;
        ranked(Field(map.map.filter(|_| !map.get(key.name).is_missing())))
    }
}

impl<'a, Shape, F, Id> Rank0<(Dynamic<'a, Shape>, Key<F, Id>)> {
    pub fn without_key_count(&self) -> Rank0<Dynamic<'a, Shape>> {
        let (owner, key) = (self.subject.0.value(), &self.subject.1);
        match owner.kind() == Kind::Object && key.own_value(&owner, Spelling::Any).is_none() {
            true => ranked(Dynamic::MISSING),
            false => self.first(),
        }
    }
}

impl<Owner: Clone, F, Id> Rank1<(Owner, Key<F, Id>)> {
    pub fn without_key_count(&self) -> Rank0<Owner> {
        self.first()
    }
}
