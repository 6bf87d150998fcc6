//! `$is`, and the checks of the names that a template expects an enum to have.

use std::marker::PhantomData;
use std::ops::Deref;

use clavis_core::error::Result;
use clavis_runtime::eval::cases::CaseKey;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::dynamic::{Dynamic, dynamic};
use crate::typed::enums::{
    ByVariant, Enum, ExternallyTagged, HasContent, HasKey, HasSerdeKey, HasVariant, Tag, Tagged,
    Variant,
};
use crate::typed::field::Field;
use crate::typed::nested::{Named, Templated};
use crate::typed::rank::{Accepted, Check, Rank0, Rank1, Rank2, Rank3, Subject, ranked, refused};
use crate::typed::write::Writable;

/// A subject that picks a case by the name of a variant.
pub trait NamesVariant: Clone {
    type Enum: Enum;

    fn get(&self) -> Option<&Self::Enum>;
}

impl<E: ExternallyTagged> NamesVariant for Field<'_, E> {
    type Enum = E;

    #[inline(always)]
    fn get(&self) -> Option<&E> {
        self.0
    }
}

impl<E: Enum> NamesVariant for Tag<'_, E> {
    type Enum = E;

    #[inline(always)]
    fn get(&self) -> Option<&E> {
        self.0
    }
}

impl<S: NamesVariant> Rank0<S> {
    /// What `$is` compares with its `_cases` cases.
    #[inline(always)]
    pub fn case_key(
        &self,
        _: &Render<'_>,
        _cases: usize,
        _: Check<Accepted>,
    ) -> Result<CaseKey<'static>> {
        Ok(CaseKey::of_variant(self.subject.get().map(Enum::name)))
    }
}

// A tagged enum is chosen by its tag, and not as a whole.
impl<E: Tagged> Rank1<Field<'_, E>> {
    pub fn case_key(&self, _: &Render<'_>, _: usize, _: Check<E>) -> Result<CaseKey<'static>> {
        refused()
    }
}

impl<'a, S: Writable<'a>> Rank2<S> {
    pub fn case_key(
        &self,
        render: &Render<'a>,
        cases: usize,
        _: Check<Accepted>,
    ) -> Result<CaseKey<'a>> {
        render.case_key(self.subject.val(render)?, cases)
    }
}

impl<S: Subject> Rank3<S> {
    pub fn case_key(
        &self,
        _: &Render<'_>,
        _: usize,
        _: Check<S::Type>,
    ) -> Result<CaseKey<'static>> {
        refused()
    }
}

/// The name of a case of `$is`.
pub struct CaseName<const NAME: u64>;
/// A string that a subject is compared with.
pub struct ComparedName<const NAME: u64>;

macro_rules! name_checks {
    ($($rank:ident: [$($generics:tt)*] $subject:ty, $name:ident => $verdict:ty,)+) => {$(
        impl<$($generics)*, const NAME: u64> $rank<($subject, $name<NAME>)> {
            /// Reports a name that the subject can never have.
            #[inline(always)]
            pub fn check_name(&self, _: Check<$verdict>) -> Rank0<$subject> {
                self.first()
            }
        }
    )+};
}

name_checks! {
    Rank0: [S: NamesVariant<Enum: HasVariant<NAME>>] S, CaseName => Accepted,
    Rank1: [S: NamesVariant] S, CaseName => S::Enum,
    Rank2: [S: Clone] S, CaseName => Accepted,

    Rank0: ['a, E: HasContent<NAME>] Field<'a, E>, ComparedName => E,
    Rank1: [S: NamesVariant<Enum: HasVariant<NAME>>] S, ComparedName => Accepted,
    Rank2: [S: NamesVariant] S, ComparedName => S::Enum,
    Rank3: [S: Clone] S, ComparedName => Accepted,
}

/// A generated type that stands for a set of names, and has the name with this hash.
pub trait Lists<const NAME: u64> {}

/// Variants whose names the set `L` all lists.
pub trait ListedBy<L> {}

impl<L> ListedBy<L> for () {}
impl<L: Lists<NAME>, Marker, const NAME: u64> ListedBy<L> for Variant<Marker, NAME> {}
impl<L, A: ListedBy<L>, B: ListedBy<L>> ListedBy<L> for (A, B) {}

/// The verdict on `Variants` that the set `L` does not all list.
///
/// Method lookup derefs through the variants, from the last to the first. It finds `culprit` at the
/// earliest variant that `L` lacks, so that the error can name it.
pub struct Unlisted<L, Variants>(PhantomData<(L, Variants)>);

/// The culprit in an enum so large that its pairs form a tree.
pub struct OneOfTheVariants;

impl<L, Later, Earlier> Deref for Unlisted<L, (Later, Earlier)> {
    type Target = Unlisted<L, Earlier>;

    fn deref(&self) -> &Self::Target {
        refused()
    }
}

impl<L, Marker, const NAME: u64, Earlier> Unlisted<L, (Variant<Marker, NAME>, Earlier)>
where
    Earlier: ListedBy<L>,
{
    /// The marker of the first variant that `L` lacks, for an error to name.
    pub fn culprit(&self) -> &Marker {
        refused()
    }
}

impl<L, A, B, Earlier> Unlisted<L, ((A, B), Earlier)> {
    pub fn culprit(&self) -> &OneOfTheVariants {
        refused()
    }
}

impl Accepted {
    pub fn culprit(&self) -> &Self {
        self
    }
}

type VariantsOf<S> = <<S as NamesVariant>::Enum as Enum>::Variants;

/// A subject that is written as the name of a variant.
pub trait IsName: NamesVariant {}

impl<E: ExternallyTagged + Templated<Origin = Named>> IsName for Field<'_, E> {}
impl<E: Enum> IsName for Tag<'_, E> {}

macro_rules! set_checks {
    ($(#[$doc:meta])* $method:ident applies to $kind:ident) => {
        impl<S: $kind, L> Rank0<(S, PhantomData<L>)>
        where
            VariantsOf<S>: ListedBy<L>,
        {
            $(#[$doc])*
            #[inline(always)]
            pub fn $method(&self, _: Check<Accepted>) -> Rank0<S> {
                self.first()
            }
        }

        impl<S: $kind, L> Rank1<(S, PhantomData<L>)> {
            #[inline(always)]
            pub fn $method(&self, _: Check<Unlisted<L, VariantsOf<S>>>) -> Rank0<S> {
                self.first()
            }
        }

        impl<S: Clone, L> Rank2<(S, PhantomData<L>)> {
            #[inline(always)]
            pub fn $method(&self, _: Check<Accepted>) -> Rank0<S> {
                self.first()
            }
        }
    };
}

set_checks! {
    /// Reports a variant that is not among the cases `L` of a `$is`.
    check_cases applies to NamesVariant
}

set_checks! {
    /// Reports a variant that is not among the strings `L` of a schema.
    check_listed applies to IsName
}

/// A case of a `$is` on a tag: the [`Name`](super::enums::Name) `Id`, and the subject `V` that it
/// leads to, which rustc infers.
pub struct Narrowing<Id, V = ()>(pub PhantomData<(Id, V)>);

impl<'a, E: HasKey<'a, ByVariant, Id, V>, Id, V> Rank0<(Field<'a, E>, Narrowing<Id, V>)> {
    /// A tagged enum as the variant that the case stands for. Any other subject stays as it is.
    #[inline(always)]
    pub fn narrow(&self, _: &Render<'_>) -> Result<Rank0<V>> {
        Ok(ranked(E::get(self.subject.0.0)))
    }
}

impl<'a, E: HasSerdeKey<ByVariant, Id> + Serialize, Id> Rank1<(Field<'a, E>, Narrowing<Id>)> {
    pub fn narrow(&self, render: &Render<'_>) -> Result<Rank0<Dynamic<'a>>> {
        self.subject.0.val(render).map(dynamic)
    }
}

impl<S: Clone, Id> Rank2<(S, Narrowing<Id>)> {
    #[inline(always)]
    pub fn narrow(&self, _: &Render<'_>) -> Result<Rank0<S>> {
        Ok(self.first())
    }
}
