//! A list that a template has picked from a collection. Its items keep their type.

use std::rc::Rc;

use clavis_core::error::Result;
use clavis_core::json::sink::Sink;
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::collections::{Item, items};
use crate::typed::dynamic::{Dynamic, ListOf};
use crate::typed::field::Field;
use crate::typed::rank::{Accepted, Check, Rank0, Subject, ranked};
use crate::typed::summary::{HasLength, Summarized};
use crate::typed::write::Writable;

/// The items, or `None` if the list is missing.
pub struct List<'a, T>(pub(super) Option<Rc<[&'a T]>>);

impl<T> Clone for List<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Subject for List<'_, T> {
    type Type = [T];
    const MISSING: Self = List(None);

    fn is_missing(&self) -> bool {
        self.0.is_none()
    }
}

impl<'a, T> List<'a, T> {
    pub(super) fn as_field(&self) -> Field<'_, [&'a T]> {
        Field(self.0.as_deref())
    }
}

impl<'a, T> Summarized<'a> for List<'a, T> {
    fn summary(&self) -> Result<Val<'a>> {
        let length = self.0.as_ref().map(|items| items.len());
        Ok(length.map_or(Val::MISSING, |length| Val::Summary(Kind::Array, length)))
    }
}

impl<'a, T> HasLength<'a> for List<'a, T> {}

impl<'a, T: Serialize> Writable<'a> for List<'_, T> {
    fn val(&self, render: &Render<'_>) -> Result<Val<'a>> {
        self.as_field().val(render)
    }

    fn put<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        self.as_field().put(render, out)
    }
}

impl<'a, T> Rank0<List<'a, T>> {
    pub fn items(
        &self,
        _: &Render<'_>,
        _: Check<Accepted>,
    ) -> Result<Option<impl ExactSizeIterator<Item = Item<'a, &'a T>> + use<'a, T>>> {
        Ok(self.subject.0.clone().map(|list| {
            let length = list.len();
            items((0..length).map(move |position| list[position]), length)
        }))
    }
}

/// `where`: the items that `keep` is true of.
pub fn filter<K, T: Filterable>(
    render: &Render<'_>,
    items: Option<impl Iterator<Item = (K, T)>>,
    mut keep: impl FnMut(T) -> Result<bool>,
) -> Result<T::List> {
    let Some(items) = items else {
        return Ok(T::list((!render.none_kept().is_missing()).then(Vec::new)));
    };
    let mut kept = Vec::new();
    for (_, item) in items {
        if keep(item.clone())? {
            kept.push(item);
        }
    }
    Ok(T::list(Some(kept)))
}

/// An item that `where` can keep.
pub trait Filterable: Clone {
    /// What the kept items become.
    type List;

    /// Makes the list. `None` is missing.
    fn list(items: Option<Vec<Self>>) -> Self::List;
}

impl Filterable for Val<'_> {
    type List = Self;

    fn list(items: Option<Vec<Self>>) -> Self {
        items.map_or(Val::MISSING, Val::array_with_gaps)
    }
}

impl<'a, Shape> Filterable for Rank0<Dynamic<'a, Shape>> {
    type List = Rank0<Dynamic<'a, ListOf<Shape>>>;

    fn list(items: Option<Vec<Self>>) -> Self::List {
        let values = |items: Vec<Self>| items.iter().map(|item| item.subject.value()).collect();
        ranked(Dynamic::new(Val::list(items.map(values))))
    }
}

impl<'a, T> Filterable for Rank0<Field<'a, T>> {
    type List = Rank0<List<'a, T>>;

    fn list(items: Option<Vec<Self>>) -> Self::List {
        let values = |items: Vec<Self>| items.iter().filter_map(|item| item.subject.0).collect();
        ranked(List(items.map(values)))
    }
}
