//! Indexes, slices and the default `[]`.

use std::marker::PhantomData;

use clavis_core::error::Result;
use clavis_core::value::path::PathSegment;
use clavis_core::value::{Expansion, Val};
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::collections::{Collection, PlainCollection};
use crate::typed::dynamic::{Dynamic, KeysOf, Shape, dynamic};
use crate::typed::enums::{
    AllKeysKnown, Enum, EnumView, HasKey, HasSerdeKey, KeyScope, Name, Whole,
};
use crate::typed::field::Field;
use crate::typed::list::List;
use crate::typed::owner::{Map, OtherKeys, StringKeys};
use crate::typed::rank::{
    Accepted, Check, Rank0, Rank1, Rank2, Rank3, Rank4, Rank5, Rank6, Subject, ranked, refused,
};
use crate::typed::write::Writable;

/// An index of a path. As in a [`Key`](super::key::Key), `Id` and `V` serve an enum, whose tuple
/// variants have their positions as keys.
pub struct PathIndex<'a, Id, V = ()> {
    key: Val<'a>,
    /// The same key, if it is a number in a JSON Pointer. That is never out of range.
    numeral: Option<u32>,
    types: PhantomData<(Id, V)>,
}

/// The `Id` of an index that is only known as it renders.
pub type Computed = Name<0, 0>;

impl<'a, Id, V> PathIndex<'a, Id, V> {
    pub fn new(key: Val<'a>) -> Self {
        Self {
            key,
            numeral: None,
            types: PhantomData,
        }
    }

    pub fn numeral(number: u32) -> Self {
        Self {
            numeral: Some(number),
            ..Self::new(Val::count(number as usize))
        }
    }

    /// The position that it stands for among `length` items.
    fn position(&self, render: &Render<'a>, length: usize) -> Result<Option<usize>> {
        if let Some(number) = self.numeral {
            return Ok(Some(number as usize).filter(|position| *position < length));
        }
        match render.segment_of(self.key.clone())? {
            Ok(PathSegment::Index(index)) => render.position(index, length),
            _ => Ok(None),
        }
    }

    fn in_slice<'s, T>(&self, list: Field<'s, [T]>, render: &Render<'a>) -> Result<Option<&'s T>> {
        let Some(items) = list.0 else { return Ok(None) };
        Ok(self.position(render, items.len())?.map(|at| &items[at]))
    }

    fn in_map<'m, T, U, Keys>(
        &self,
        map: &Map<'m, T, U, Keys>,
        render: &Render<'a>,
    ) -> Result<Field<'m, U>> {
        if let Some(number) = self.numeral {
            return Ok(map.get(&number.to_string()));
        }
        Ok(
            match render.segment_of(render.object_key(self.key.clone()))? {
                Ok(PathSegment::Key(key)) => map.get(&key),
                _ => Field(None),
            },
        )
    }

    fn in_value<S>(&self, owner: Val<'a>, render: &Render<'a>) -> Result<Rank0<Dynamic<'a, S>>> {
        let field = self.key.as_str().and_then(|name| owner.struct_field(name));
        let value = match (self.numeral, field) {
            (Some(number), _) => render.walk(&owner, "", &[PathSegment::Numeral(number)])?,
            (_, Some(field)) => owner.get(&field.key).unwrap_or(Val::MISSING),
            _ => render.index(owner, "", self.key.clone())?,
        };
        Ok(ranked(Dynamic::new(value)))
    }
}

// A row is `rank: [generics] owner, Id, V => verdict, item, body`.
macro_rules! indexes {
    ($(
        $rank:ident: [$($generics:tt)*] $type:ty, $id:ty, $v:ty => $verdict:ty, $item:ty,
        |$owner:pat_param, $index:pat_param, $render:pat_param| $value:expr;
    )+) => {$(
        impl<'a, $($generics)*> $rank<($type, PathIndex<'a, $id, $v>)> {
            /// The item at the index.
            pub fn item(&self, $render: &Render<'a>, _: Check<$verdict>) -> Result<Rank0<$item>> {
                let ($owner, $index) = &self.subject;
                $value
            }
        }
    )+};
}

// An item of another container than a slice or a map of strings is read through serde if it can be.
// Templates name its fields as serde does, and such a name need not compile as a Rust field.
indexes! {
    Rank0: [T, Id] Field<'a, [T]>, Id, () => Accepted, Field<'a, T>,
        |list, index, render| Ok(ranked(Field(index.in_slice(*list, render)?)));
    Rank0: [T, Id] List<'a, T>, Id, () => Accepted, Field<'a, T>,
        |list, index, render| Ok(ranked(Field(index.in_slice(list.as_field(), render)?.copied())));
    Rank0: [S: Shape, Id] Dynamic<'a, S>, Id, () => Accepted, Dynamic<'a, S::Item>,
        |owner, index, render| index.in_value(owner.value(), render);

    Rank0: [T, U, Id] Map<'a, T, U, StringKeys>, Id, () => Accepted, Field<'a, U>,
        |map, index, render| index.in_map(map, render).map(ranked);
    Rank0: [T, U: Serialize, Id] Map<'a, T, U, OtherKeys>, Id, () => Accepted, Dynamic<'a>,
        |map, index, render| index.in_map(map, render)?.val(render).map(dynamic);
    Rank1: [T, U, Id] Map<'a, T, U, OtherKeys>, Id, () => Accepted, Field<'a, U>,
        |map, index, render| index.in_map(map, render).map(ranked);

    Rank0: [E: Enum + Serialize, S: KeyScope] EnumView<'a, E, S>, Computed, () => Accepted, Dynamic<'a>,
        |view, index, render| index.in_value(view.val(render)?, render);
    Rank1: [E: HasSerdeKey<S, Id> + Enum + Serialize, S: KeyScope, Id] EnumView<'a, E, S>, Id, () => Accepted, Dynamic<'a>,
        |view, index, render| index.in_value(view.val(render)?, render);
    Rank2: [E: HasKey<'a, S, Id, V>, S, Id, V] EnumView<'a, E, S>, Id, V => Accepted, V,
        |view, _, _| Ok(ranked(E::get(view.0)));
    Rank3: [E, S, Id] EnumView<'a, E, S>, Id, () => E, Dynamic<'a>, |_, _, _| refused();

    Rank3: [E: AllKeysKnown + 'a, T: Collection<'a, Member = &'a E> + Serialize, Id] Field<'a, T>, Id, ()
        => Accepted, Dynamic<'a, KeysOf<E, Whole>>,
        |list, index, render| index.in_value(list.val(render)?, render);
    Rank4: [S: Writable<'a>, Id] S, Id, () => Accepted, Dynamic<'a>,
        |owner, index, render| index.in_value(owner.val(render)?, render);
    Rank5: [U: 'a, T: Collection<'a, Member = &'a U> + PlainCollection<'a>, Id] Field<'a, T>, Id, () => Accepted, Field<'a, U>,
        |list, index, render| {
            let Some(list) = list.0 else { return Ok(ranked(Field(None))) };
            let position = index.position(render, list.length())?;
            Ok(ranked(Field(position.and_then(|at| list.members().nth(at)))))
        };
    Rank6: [S: Subject, Id] S, Id, () => S::Type, Dynamic<'a>, |_, _, _| refused();
}

/// The start and the end of a slice, where they are written.
pub type SliceBounds<'a> = [Option<Val<'a>>; 2];

impl<'a, T> Rank0<Field<'a, [T]>> {
    /// `[start:end]`.
    pub fn slice(
        &self,
        render: &Render<'a>,
        bounds: SliceBounds<'a>,
        _: Check<Accepted>,
    ) -> Result<Self> {
        let Some(items) = self.subject.0 else {
            return Ok(*self);
        };
        let range = render.range(bounds, items.len())?;
        Ok(ranked(Field(range.map(|range| &items[range]))))
    }

    /// The default `[]`.
    #[inline]
    pub fn or_empty(&self, _: &Render<'_>, _: Check<Accepted>) -> Result<Self> {
        Ok(ranked(Field(Some(self.subject.0.unwrap_or_default()))))
    }
}

impl<'a, T> Rank0<List<'a, T>> {
    pub fn slice(
        &self,
        render: &Render<'a>,
        bounds: SliceBounds<'a>,
        _: Check<Accepted>,
    ) -> Result<Self> {
        let items = ranked(self.subject.as_field()).slice(render, bounds, |_| ())?;
        Ok(ranked(List(items.subject.0.map(Into::into))))
    }

    pub fn or_empty(&self, _: &Render<'_>, _: Check<Accepted>) -> Result<Self> {
        Ok(ranked(List(Some(
            self.subject.0.clone().unwrap_or_default(),
        ))))
    }
}

impl<'a, S> Rank0<Dynamic<'a, S>> {
    pub fn slice(
        &self,
        render: &Render<'a>,
        bounds: SliceBounds<'a>,
        _: Check<Accepted>,
    ) -> Result<Self> {
        let slice = render.slice(self.subject.value(), bounds)?;
        Ok(ranked(Dynamic::new(slice)))
    }

    pub fn or_empty(&self, _: &Render<'_>, _: Check<Accepted>) -> Result<Self> {
        let empty = Val::JsonArray(&[], Expansion::Off);
        Ok(ranked(Dynamic::new(self.subject.value().or(empty))))
    }
}

impl<'a, S: Writable<'a>> Rank1<S> {
    pub fn slice(
        &self,
        render: &Render<'a>,
        bounds: SliceBounds<'a>,
        check: Check<Accepted>,
    ) -> Result<Rank0<Dynamic<'a>>> {
        dynamic(self.subject.val(render)?).slice(render, bounds, check)
    }

    pub fn or_empty(
        &self,
        render: &Render<'_>,
        check: Check<Accepted>,
    ) -> Result<Rank0<Dynamic<'a>>> {
        dynamic(self.subject.val(render)?).or_empty(render, check)
    }
}

impl<'a, U: 'a, T: Collection<'a, Member = &'a U> + PlainCollection<'a>> Rank2<Field<'a, T>> {
    fn list(&self) -> Rank0<List<'a, U>> {
        ranked(List(self.subject.0.map(|list| list.members().collect())))
    }

    pub fn slice(
        &self,
        render: &Render<'a>,
        bounds: SliceBounds<'a>,
        check: Check<Accepted>,
    ) -> Result<Rank0<List<'a, U>>> {
        self.list().slice(render, bounds, check)
    }

    pub fn or_empty(
        &self,
        render: &Render<'_>,
        check: Check<Accepted>,
    ) -> Result<Rank0<List<'a, U>>> {
        self.list().or_empty(render, check)
    }
}

impl<S: Subject> Rank3<S> {
    pub fn slice(
        &self,
        _: &Render<'_>,
        _: SliceBounds<'_>,
        _: Check<S::Type>,
    ) -> Result<Rank0<Dynamic<'static>>> {
        refused()
    }

    pub fn or_empty(&self, _: &Render<'_>, _: Check<S::Type>) -> Result<Rank0<Dynamic<'static>>> {
        refused()
    }
}
