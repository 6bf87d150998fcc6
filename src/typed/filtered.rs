//! The result of `where` on a typed list. Its items keep their type.

use clavis_core::error::Result;
use clavis_core::json::sink::{Sink, TextSink};
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::collections::Numbered;
use crate::typed::field::{Bounds, Field, Key};
use crate::typed::methods::AnyField;

/// The items that `keep` is true of.
pub fn filter<K, T: Filterable>(
    render: &Render<'_>,
    items: Option<impl Iterator<Item = (K, T)>>,
    mut keep: impl FnMut(T) -> Result<bool>,
) -> Result<T::List> {
    let kept = |(_, item): (K, T)| {
        keep(item.clone())
            .map(|keep| keep.then_some(item))
            .transpose()
    };
    let kept = items
        .map(|items| items.filter_map(kept).collect())
        .transpose()?;
    Ok(T::list(kept.or_else(|| {
        (!render.none_kept().is_missing()).then(Vec::new)
    })))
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

impl<'a, T> Filterable for Field<'a, T> {
    type List = Filtered<'a, T>;

    fn list(items: Option<Vec<Self>>) -> Self::List {
        Filtered(items.map(|items| items.into_iter().filter_map(|item| item.0).collect()))
    }
}

/// Some of a list's items.
pub struct Filtered<'a, T>(pub(super) Option<Vec<&'a T>>);

impl<T> Clone for Filtered<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

// The same methods as `AnyField` has.
impl<'a, T> Filtered<'a, T> {
    fn field(&self) -> Field<'_, [&'a T]> {
        Field(self.0.as_deref())
    }

    pub fn peel(self) -> Self {
        self
    }

    pub fn optional(self, _: &Render<'_>) -> Result<Self> {
        Ok(self)
    }

    pub fn or_empty(self, _: &Render<'_>) -> Result<Self> {
        Ok(Self(Some(self.0.unwrap_or_default())))
    }

    pub fn required(self, render: &Render<'_>, spelling: &str) -> Result<Self> {
        self.field().required(render, spelling)?;
        Ok(self)
    }

    pub fn summary(self, _: &Render<'_>) -> Result<Val<'static>> {
        Ok(self
            .0
            .map_or(Val::MISSING, |items| Val::Summary(Kind::Array, items.len())))
    }

    pub fn property<N>(
        self,
        render: &Render<'a>,
        key: Key<N>,
        _: fn(&N) -> &(),
    ) -> Result<Val<'a>> {
        key.of(&self.summary(render)?, render)
    }

    pub fn index(self, render: &Render<'_>, key: Val<'_>) -> Result<Field<'a, T>> {
        Ok(Field(self.field().index(render, key)?.0.copied()))
    }

    pub fn numeral(self, render: &Render<'_>, number: u32) -> Result<Field<'a, T>> {
        Ok(Field(self.field().numeral(render, number)?.0.copied()))
    }

    pub fn slice(self, render: &Render<'_>, bounds: Bounds<'_>) -> Result<Self> {
        Ok(Self(
            self.field().slice(render, bounds)?.0.map(<[_]>::to_vec),
        ))
    }

    pub fn items(self, _: &Render<'_>) -> Result<Option<Numbered<std::vec::IntoIter<&'a T>>>> {
        Ok(self.0.map(|items| Numbered(items.into_iter().enumerate())))
    }
}

impl<T: Serialize> Filtered<'_, T> {
    pub fn val(self, render: &Render<'_>) -> Result<Val<'static>> {
        Ok(Val::from_serialize(&self.0, &render.settings.limits)?.verbatim())
    }

    pub fn put<S: Sink + ?Sized>(self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        self.field().put(render, out)
    }

    pub fn put_text<S: TextSink + ?Sized>(self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        self.field().put_text(render, out)
    }
}
