//! Payloads inside payloads, which their own templates write.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use clavis_core::error::Result;
use clavis_core::json::sink::Sink;
use clavis_core::value::Val;
use clavis_runtime::render::Render;

use crate::typed::field::Field;
use crate::typed::list::List;
use crate::typed::write::Writable;

/// A payload, an enum of names, or a container of those.
pub trait Templated {
    /// [`Built`], [`Derived`] or [`Named`].
    type Origin;

    /// Writes it, unless it is missing.
    fn write_templated<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<()>;

    /// Whether there is no value.
    #[inline(always)]
    fn is_missing(&self) -> bool {
        false
    }

    /// The string that it writes, if that is known without writing.
    #[inline(always)]
    fn as_name(&self) -> Option<&'static str> {
        None
    }
}

/// The origin of a builder's payload.
pub enum Built {}
/// The origin of a derived payload.
pub enum Derived {}
/// The origin of an enum that has only unit variants.
pub enum Named {}

macro_rules! wrappers {
    ($([$($bound:tt)*] $wrapper:ty => |$value:ident| $inner:expr,)+) => {$(
        impl<T: Templated $($bound)*> Templated for $wrapper {
            type Origin = T::Origin;

            #[inline]
            fn write_templated<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<()> {
                let $value = self;
                $inner.map_or(Ok(()), |inner| T::write_templated(inner, render, out))
            }

            #[inline]
            fn is_missing(&self) -> bool {
                let $value = self;
                $inner.is_none_or(|inner| T::is_missing(inner))
            }

            #[inline]
            fn as_name(&self) -> Option<&'static str> {
                let $value = self;
                T::as_name($inner?)
            }
        }
    )+};
}

wrappers! {
    [+ ?Sized] &T => |value| Some(&**value),
    [+ ?Sized] Box<T> => |value| Some(&**value),
    [+ ?Sized] Rc<T> => |value| Some(&**value),
    [+ ?Sized] Arc<T> => |value| Some(&**value),
    [+ ?Sized] Field<'_, T> => |field| field.0,
    [] Option<T> => |option| option.as_ref(),
}

/// Writes the `members` of a container, each after its key if it has one.
fn write_members<'m, T: Templated + 'm, S: Sink + ?Sized>(
    [open, close]: [&str; 2],
    members: impl Iterator<Item = (Option<&'m str>, &'m T)>,
    render: &Render<'_>,
    out: &mut S,
) -> Result<()> {
    out.fixed(open);
    for (key, member) in members {
        out.comma();
        key.into_iter().for_each(|key| out.key(key));
        match member.is_missing() {
            true => out.fixed("null"),
            false => member.write_templated(render, out)?,
        }
    }
    out.fixed(close);
    Ok(())
}

macro_rules! containers {
    ($([$($generics:tt)*] $container:ty => $brackets:tt $member:expr,)+) => {$(
        impl<T: Templated, $($generics)*> Templated for $container {
            type Origin = T::Origin;

            fn write_templated<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<()> {
                write_members($brackets, self.iter().map($member), render, out)
            }
        }
    )+};
}

containers! {
    [] [T] => ["[", "]"] |item| (None, item),
    [const N: usize] [T; N] => ["[", "]"] |item| (None, item),
    [] Vec<T> => ["[", "]"] |item| (None, item),
    [] VecDeque<T> => ["[", "]"] |item| (None, item),
    [] BTreeSet<T> => ["[", "]"] |item| (None, item),
    [H] HashSet<T, H> => ["[", "]"] |item| (None, item),
    [K: AsRef<str>] BTreeMap<K, T> => ["{", "}"] |(key, value)| (Some(key.as_ref()), value),
    [K: AsRef<str>, H] HashMap<K, T, H> => ["{", "}"] |(key, value)| (Some(key.as_ref()), value),
}

impl<T: Templated> Templated for List<'_, T> {
    type Origin = T::Origin;

    fn write_templated<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<()> {
        self.0.write_templated(render, out)
    }

    fn is_missing(&self) -> bool {
        self.0.is_none()
    }
}

/// A path's value, to be written by its own template.
#[derive(Clone)]
pub struct ByTemplate<T>(pub T);

impl<'a, T: Templated> Writable<'a> for ByTemplate<T> {
    #[inline]
    fn put<S: Sink + ?Sized>(&self, render: &Render<'_>, out: &mut S) -> Result<bool> {
        self.0
            .write_templated(render, out)
            .map(|()| !self.0.is_missing())
    }

    #[inline]
    fn val(&self, render: &Render<'_>) -> Result<Val<'a>> {
        match self.0.as_name() {
            Some(name) => Ok(Val::text(name)),
            None => render.build(0, |out| self.0.write_templated(render, out)),
        }
    }
}
