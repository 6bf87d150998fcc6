//! A bare name inside `where` that is also an outer name. The item's key wins, if it has one.

use clavis_core::error::Result;
use clavis_core::value::Val;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::dynamic::Dynamic;
use crate::typed::field::Field;
use crate::typed::json_type::JsonType;
use crate::typed::key::{Key, Spelling, Unused};
use crate::typed::owner::Map;
use crate::typed::rank::{Accepted, Check, Rank0, Rank1, Rank2, Subject, ranked};
use crate::typed::write::Writable;

// An item that is not `Serialize` never hides an outer name, and released programs rely on that.
impl<'a, T: Serialize + ?Sized, K: Clone> Rank0<(Field<'a, T>, K)> {
    /// Prepares `own` for a name that the item of a `where` is known to have as a Rust field.
    pub fn with_field<U: Serialize + ?Sized + 'a>(
        &self,
        render: &Render<'_>,
        field: impl FnOnce(&'a T) -> &'a U,
    ) -> Result<Rank0<(KnownField<'a>, K)>> {
        let value = self.first().map(field).subject.val(render)?;
        Ok(ranked((KnownField(value), self.subject.1.clone())))
    }
}

type OwnerAndKey<Owner, F, Id, V> = (Owner, Key<F, Id, V>);

impl<Owner: Clone, F, Id, V> Rank1<OwnerAndKey<Owner, F, Id, V>> {
    #[inline(always)]
    pub fn with_field(
        &self,
        _: &Render<'_>,
        _: Unused<F>,
    ) -> Result<Rank0<OwnerAndKey<Owner, F, Id, V>>> {
        Ok(self.same())
    }
}

/// The value of a field that `with_field` has read.
pub struct KnownField<'a>(Val<'a>);

// A row is `rank: [generics] item => verdict, body`.
macro_rules! own_values {
    ($(
        $rank:ident: [$($generics:tt)*] $type:ty => $verdict:ty,
        |$owner:pat_param, $key:pat_param, $render:pat_param, $spelling:pat_param| $value:expr;
    )+) => {$(
        impl<'a, F, Id, $($generics)*> $rank<($type, Key<F, Id>)> {
            /// The value of a name inside `where`, if the item has it. It reports a struct,
            /// since serde may have skipped or renamed a field of that name.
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
