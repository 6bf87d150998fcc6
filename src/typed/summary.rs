//! The summary of a value: a scalar itself, or a container's type and length. That is all that a
//! condition, `?`, `size`, `type` and `exists` need.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, LinkedList, VecDeque};
use std::ops::Deref;
use std::sync::{Mutex, OnceLock, RwLock};

use clavis_core::error::Result;
use clavis_core::json::serializer::{Invalid, serialize_into};
use clavis_core::json::sink::{Group, SerializerSink, Sink};
use clavis_core::value::Val;
use clavis_core::value::kind::Kind;
use clavis_core::value::number::Number;
use clavis_runtime::render::Render;
use serde_core::Serialize;

use crate::typed::collections::{Collection, Member};
use crate::typed::field::Field;
use crate::typed::nested::{ByTemplate, Templated};
use crate::typed::rank::{
    Accepted, Check, Rank0, Rank1, Rank2, Rank3, Rank4, Rank5, Rank6, Subject, ranked, refused,
};
use crate::typed::write::Writable;

/// A subject whose summary is known without serde.
pub trait Summarized<'a>: Subject {
    fn summary(&self) -> Result<Val<'a>>;

    #[inline(always)]
    fn is_null(&self) -> bool {
        false
    }
}

/// A string or a container, which has `.length`.
pub trait HasLength<'a>: Summarized<'a> {}

macro_rules! containers {
    ($($kind:ident: $([$($generics:tt)*] $container:ty),+;)+) => {$($(
        impl<'a, $($generics)*> Summarized<'a> for Field<'a, $container> {
            #[inline]
            fn summary(&self) -> Result<Val<'a>> {
                Ok(self.0.map_or(Val::MISSING, |container| Val::Summary(Kind::$kind, container.len())))
            }
        }

        impl<'a, $($generics)*> HasLength<'a> for Field<'a, $container> {}
    )+)+};
}

containers! {
    Array: [T] [T], [T] VecDeque<T>, [T] LinkedList<T>, [T] BTreeSet<T>, [T, S] HashSet<T, S>;
    Object: [K, V] BTreeMap<K, V>, [K, V, S] HashMap<K, V, S>;
}

impl<'a, S: Summarized<'a>> Rank0<S> {
    /// The summary for a condition. Whatever a loop would find empty is false.
    #[inline(always)]
    pub fn summary(&self, _: &Render<'_>) -> Result<Val<'a>> {
        self.subject.summary()
    }

    /// The summary for `size` and `type`, which is that of the value as it would be written.
    #[inline(always)]
    pub fn measure(&self, _: &Render<'_>, _: Check<Accepted>) -> Result<Val<'a>> {
        self.subject.summary()
    }

    /// `?`: turns null into missing.
    #[inline(always)]
    pub fn optional(&self, _: &Render<'_>) -> Result<Self> {
        Ok(match self.subject.is_null() {
            true => ranked(S::MISSING),
            false => self.same(),
        })
    }
}

// A `Result` can be iterated, but it is not a collection.
impl<T, E> Rank1<Field<'_, std::result::Result<T, E>>> {
    pub fn summary(&self, _: &Render<'_>) -> Result<Val<'static>> {
        Ok(opaque(&self.subject))
    }
}

impl<'a, T: Collection<'a> + ?Sized> Rank2<Field<'a, T>> {
    pub fn summary(&self, _: &Render<'_>) -> Result<Val<'a>> {
        Ok(of_collection(self.subject.0))
    }
}

// `through_deref` has removed one guard or newtype already. This version sees through a second.
impl<'a, T: Deref<Target: Collection<'a>> + ?Sized> Rank3<Field<'a, T>> {
    pub fn summary(&self, _: &Render<'_>) -> Result<Val<'a>> {
        Ok(of_collection(self.subject.0.map(T::deref)))
    }
}

impl<'a, T: Serialize + ?Sized> Rank4<Field<'a, T>> {
    #[inline]
    pub fn summary(&self, render: &Render<'_>) -> Result<Val<'static>> {
        serde_summary(self.subject, render)
    }

    #[inline]
    pub fn optional(&self, render: &Render<'_>) -> Result<Rank0<Field<'a, T>>> {
        Ok(match self.summary(render)?.is_null_or_missing() {
            true => ranked(Field(None)),
            false => self.same(),
        })
    }
}

/// A type whose content cannot be borrowed through a plain reference.
pub trait Locked {}

impl<T: ?Sized> Locked for RefCell<T> {}
impl<T: ?Sized> Locked for Mutex<T> {}
impl<T: ?Sized> Locked for RwLock<T> {}
impl<T> Locked for OnceCell<T> {}
impl<T> Locked for OnceLock<T> {}

impl<T: Locked + ?Sized> Rank5<Field<'_, T>> {
    #[deprecated = "a condition cannot see into this cell or lock, and is true even if its content is empty; give the payload a guard or a reference to the content"]
    pub fn summary(&self, _: &Render<'_>) -> Result<Val<'static>> {
        Ok(opaque(&self.subject))
    }
}

impl<S: Subject> Rank6<S> {
    #[inline]
    pub fn summary(&self, _: &Render<'_>) -> Result<Val<'static>> {
        Ok(opaque(&self.subject))
    }

    #[inline(always)]
    pub fn optional(&self, _: &Render<'_>) -> Result<Rank0<S>> {
        Ok(self.same())
    }
}

impl<'a, S: Writable<'a>> Rank1<S> {
    pub fn measure(&self, render: &Render<'_>, _: Check<Accepted>) -> Result<Val<'a>> {
        self.subject.val(render)
    }
}

impl<S: Templated> Rank2<S> {
    pub fn measure(&self, render: &Render<'_>, _: Check<Accepted>) -> Result<Val<'static>> {
        ByTemplate(&self.subject).val(render)
    }
}

impl<T, E> Rank3<Field<'_, std::result::Result<T, E>>> {
    pub fn measure(
        &self,
        _: &Render<'_>,
        _: Check<std::result::Result<T, E>>,
    ) -> Result<Val<'static>> {
        refused()
    }
}

impl<'a, T: Collection<'a> + ?Sized> Rank4<Field<'a, T>> {
    pub fn measure(&self, _: &Render<'_>, _: Check<Accepted>) -> Result<Val<'a>> {
        Ok(of_collection(self.subject.0))
    }
}

impl<S: Subject> Rank5<S> {
    pub fn measure(&self, _: &Render<'_>, _: Check<S::Type>) -> Result<Val<'static>> {
        refused()
    }
}

/// The summary of what serde writes for a value.
#[inline]
pub(super) fn serde_summary<T: Serialize + ?Sized>(
    value: Field<'_, T>,
    render: &Render<'_>,
) -> Result<Val<'static>> {
    let Some(value) = value.0 else {
        return Ok(Val::MISSING);
    };
    let mut sink = SummarySink {
        summary: Val::MISSING,
        depth: 0,
    };
    serialize_into(value, &mut sink, &render.settings.limits, Invalid::Keep)?;
    Ok(sink.summary)
}

pub(super) fn of_collection<'a, T: Collection<'a> + ?Sized>(collection: Option<&'a T>) -> Val<'a> {
    collection.map_or(Val::MISSING, |collection| {
        Val::Summary(T::Member::CONTAINER, collection.length())
    })
}

/// The summary of a value whose content is unknown. It is true if the value is there.
#[inline]
fn opaque(subject: &impl Subject) -> Val<'static> {
    match subject.is_missing() {
        true => Val::MISSING,
        false => Val::Summary(Kind::Object, 1),
    }
}

/// Keeps a scalar, or counts the members of a container.
struct SummarySink {
    summary: Val<'static>,
    depth: usize,
}

impl SummarySink {
    #[inline]
    fn scalar(&mut self, value: impl FnOnce() -> Val<'static>) {
        if self.depth == 0 {
            self.summary = value();
        }
    }
}

impl SerializerSink for SummarySink {}

impl Sink for SummarySink {
    fn open(&mut self, group: Group, _: usize) {
        self.scalar(|| {
            Val::Summary(
                if group == Group::Array {
                    Kind::Array
                } else {
                    Kind::Object
                },
                0,
            )
        });
        self.depth += 1;
    }

    // A serializer's only fixed JSON is a single word, or closing brackets.
    #[inline]
    fn fixed(&mut self, json: &str) {
        match json {
            "null" => self.scalar(|| Val::Null),
            "true" | "false" => self.scalar(|| Val::Bool(json == "true")),
            brackets => self.depth -= brackets.len(),
        }
    }

    // A serializer sends a comma before every member.
    fn comma(&mut self) {
        if let (1, Val::Summary(_, members)) = (self.depth, &mut self.summary) {
            *members += 1;
        }
    }

    fn skips_value(&mut self) -> bool {
        true
    }

    fn retract(&mut self, _: usize) {}

    fn string(&mut self, text: &str) {
        self.scalar(|| Val::string(text.to_owned()));
    }

    fn name(&mut self, text: &'static str) {
        self.scalar(|| Val::text(text));
    }

    fn key(&mut self, _: &str) {}

    #[inline]
    fn number(&mut self, number: &Number<'_>) {
        self.scalar(|| Val::Number(number.clone().into_owned()));
    }

    fn as_dyn(&mut self) -> &mut dyn Sink {
        self
    }
}
